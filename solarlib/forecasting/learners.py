"""The learners that ``auto`` combines. Forecasting with them needs neither Keras nor JAX."""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy.special import expit

from solarlib.forecasting.examples import Examples
from solarlib.forecasting.neural import ridge, with_intercept
from solarlib.forecasting.storage.lightgbm_text import checked_trees

FOLDS = 5
TREE_SETTINGS = {
    "objective": "l2",
    "learning_rate": 0.05,
    "num_leaves": 31,
    "min_data_in_leaf": 20,
    "feature_fraction": 0.4,
    "bagging_fraction": 0.7,
    "bagging_freq": 1,
    "extra_trees": True,
    "max_bin": 63,
    "lambda_l2": 10,
    "deterministic": True,
    "force_col_wise": True,
    "num_threads": 1,  # the sums then come in one order, and the data is too small to gain from more
    "verbose": -1,
}


def fit_ridge_by_fold(splits: list[tuple[Examples, Examples]], penalties: Any = (1, 10, 100, 1000)) -> np.ndarray:
    """Ridge coefficients for each fold, with the penalty that does best on the unseen runs."""
    tried = [np.array([ridge(with_intercept(s.x), s.y, s.weight, penalty) for s, _ in splits]) for penalty in penalties]

    def error(lines: np.ndarray) -> float:
        return sum(
            u.error(with_intercept(u.x) @ line) * u.weight.sum() for (_, u), line in zip(splits, lines, strict=True)
        )

    return min(tried, key=error)


def fit_trees(seen: Examples, unseen: Examples, line: np.ndarray, seed: int, **settings: Any) -> Any:
    """Trees that start from a linear forecast, which they would need many steps to imitate."""
    import lightgbm as lgb

    scale = seen.weight.mean()
    train, valid = (lgb.Dataset(e.x, e.y - with_intercept(e.x) @ line, weight=e.weight / scale) for e in (seen, unseen))
    stop = lgb.early_stopping(40, verbose=False)
    return lgb.train({**TREE_SETTINGS, **settings, "seed": seed % 2**31}, train, 1000, [valid], callbacks=[stop])


@lru_cache(maxsize=64)
def _booster(text: str) -> Any:
    import lightgbm as lgb

    return lgb.Booster(model_str=checked_trees(text).text)


def predict_trees(texts: list[str], x: np.ndarray) -> np.ndarray:
    """The mean forecast of those saved trees."""
    return np.mean([_booster(text).predict(x, num_threads=1) for text in texts], axis=0)


def predict_silu_network(weights: list[np.ndarray], x: np.ndarray) -> np.ndarray:
    """What a Keras stack of dense SiLU layers with a linear output gives, from its kernels and biases."""
    for kernel, bias in zip(weights[:-2:2], weights[1:-2:2], strict=True):
        x = x @ kernel + bias
        x = x * expit(x)
    return x @ weights[-2] + weights[-1]
