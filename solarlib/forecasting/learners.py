"""The learners that ``auto`` combines: ridge regression, gradient-boosted trees, small networks.

Forecasting with them needs neither Keras nor JAX.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy.special import expit

from solarlib.forecasting.examples import Examples
from solarlib.forecasting.neural import ridge, with_intercept
from solarlib.forecasting.storage.lightgbm_text import checked_trees

FOLDS = 5  # of blocked cross-validation. Saved models hold a learner for each.

# Tuned: one configuration serves every station, chosen on the years before the benchmarks' test
# periods: see docs/benchmarks.md.
RIDGE_PENALTIES = (1, 10, 100, 1000)
MAX_TREES = 1000
EARLY_STOPPING_ROUNDS = 40  # trees added without a gain on the validation fold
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
    "num_threads": 1,  # Sums then come in one order, and the data is too small to gain from more.
    "verbose": -1,
}

LIGHTGBM_SEEDS = 2**31  # Its seed is a signed 32-bit integer.


def fit_ridge_by_fold(
    splits: list[tuple[Examples, Examples]],
    penalties: Any = RIDGE_PENALTIES,
) -> np.ndarray:
    """Fit a ridge regression to each fold, with one penalty chosen by cross-validation.

    Parameters
    ----------
    splits : The training and the validation examples of each fold.
    penalties : Those to choose from.

    Returns
    -------
    The coefficients. Shape (folds, inputs + 1), with the intercept last.
    """

    def fit_folds(penalty: float) -> np.ndarray:
        coefficients = []
        for training, _ in splits:
            inputs = with_intercept(training.x)
            coefficients.append(ridge(inputs, training.y, training.weight, penalty))
        return np.array(coefficients)

    def validation_error(coefficients: np.ndarray) -> float:
        errors = []
        for (_, validation), of_fold in zip(splits, coefficients, strict=True):
            predicted = with_intercept(validation.x) @ of_fold
            errors.append(validation.error(predicted) * validation.weight.sum())
        return sum(errors)

    return min((fit_folds(penalty) for penalty in penalties), key=validation_error)


def fit_trees(
    training: Examples,
    validation: Examples,
    line: np.ndarray,
    seed: int,
    **settings: Any,
) -> Any:
    """Fit gradient-boosted trees to the residuals of a linear forecast.

    Trees alone would need many steps to imitate a straight line.

    Parameters
    ----------
    training : The examples to learn from.
    validation : The examples for early stopping.
    line : The linear forecast's coefficients, with the intercept last. Zeros for none.
    seed : For LightGBM's sampling of rows, inputs and thresholds.
    **settings : LightGBM's parameters, in place of those in ``TREE_SETTINGS``.

    Returns
    -------
    A ``lightgbm.Booster``. Add the linear forecast to what it predicts.
    """
    import lightgbm as lgb

    mean_weight = training.weight.mean()

    def residual_dataset(examples: Examples) -> Any:
        residuals = examples.y - with_intercept(examples.x) @ line
        return lgb.Dataset(examples.x, residuals, weight=examples.weight / mean_weight)

    return lgb.train(
        {**TREE_SETTINGS, **settings, "seed": seed % LIGHTGBM_SEEDS},
        residual_dataset(training),
        num_boost_round=MAX_TREES,
        valid_sets=[residual_dataset(validation)],
        callbacks=[lgb.early_stopping(EARLY_STOPPING_ROUNDS, verbose=False)],
    )


@lru_cache(maxsize=64)
def _load_booster(text: str) -> Any:
    import lightgbm as lgb

    return lgb.Booster(model_str=checked_trees(text).text)


def predict_trees(texts: list[str], x: np.ndarray) -> np.ndarray:
    """The mean prediction of several boosters, each given as LightGBM's text. Shape (rows,)."""
    return np.mean([_load_booster(text).predict(x, num_threads=1) for text in texts], axis=0)


def predict_silu_network(weights: list[np.ndarray], x: np.ndarray) -> np.ndarray:
    """The forward pass, in NumPy, of dense SiLU layers with a linear output layer.

    Parameters
    ----------
    weights : Each layer's kernel and then its bias, as Keras's ``get_weights`` gives them.
    x : Shape (rows, inputs).

    Returns
    -------
    Shape (rows, outputs).
    """
    *hidden, output_kernel, output_bias = weights
    for kernel, bias in zip(hidden[::2], hidden[1::2], strict=True):
        x = x @ kernel + bias
        x = x * expit(x)
    return x @ output_kernel + output_bias
