"""What a site's own record adds to a first guess: a better mean, and then better quantiles around it.

Both start as the guess itself, and move from it as far as the record can vouch for.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solarlib.forecasting.base import State
from solarlib.forecasting.examples import Examples, Scaling
from solarlib.forecasting.learners import FOLDS, fit_ridge_by_fold, fit_trees, predict_trees
from solarlib.forecasting.neural import ridge, with_intercept
from solarlib.forecasting.quantiles.daily_totals import LEVEL_WEIGHTS, LEVELS, fit_error_correlation

FOR_A_LINE, FOR_TREES = 10, 40  # days
HALF_TRUST = 12  # With this many days, half of what the unseen runs vouch for is taken.
OTHER_SEASON = 0.2  # so far from any noon sun of the record, a third is left of its correction
STIFFNESS = 250.0  # holds the quantiles to their first shape, in days' worth of misses


class MOSInputs(NamedTuple):
    """Forecasts as indices, which ``scale`` turns into the target's unit."""

    guess: np.ndarray  # quantiles at LEVELS
    x: np.ndarray  # what may tell of the guess's error
    situation: np.ndarray  # the few things that may tell of its size and skew; first, twice the latest error's share
    scale: np.ndarray
    noon: np.ndarray  # the sine of the day's highest sun, which stands for the season


def learn(
    cases: MOSInputs, index: np.ndarray, targets: np.ndarray, day: np.ndarray, with_trees: bool, seed: int
) -> State:
    """From cases in order of time, and the index that came. With too few days there is nothing to learn."""
    days, rank = np.unique(day, return_inverse=True)
    if len(days) < FOR_A_LINE:
        return {}
    scaling, fold, per_day = Scaling.learn(cases.x, None), rank * FOLDS // len(days), len(day) / len(days)
    examples = Examples(scaling.apply(cases.x), index - cases.guess @ LEVEL_WEIGHTS, cases.scale**2)
    splits = [(examples[fold != each], examples[fold == each]) for each in range(FOLDS)]
    # A day's errors are much alike, so the penalty is counted in days.
    lines = fit_ridge_by_fold(splits, per_day * np.array([3, 30, 300]))
    held_out = np.concatenate(
        [with_intercept(unseen.x) @ line for (_, unseen), line in zip(splits, lines, strict=True)]
    )
    learnt: State = {"scaling": scaling, "line": lines.mean(axis=0), "trees": [], "days": len(days)}
    learnt["seasons"] = float(cases.noon.min()), float(cases.noon.max())
    if with_trees and len(days) >= FOR_TREES and len(day) >= 300:
        settings = {"min_data_in_leaf": int(max(2 * per_day, 15)), "feature_fraction": 0.5}
        for (seen, unseen), line in zip(splits, lines, strict=True):
            learnt["trees"].append(fit_trees(seen, unseen, 0 * line, seed, **settings).model_to_string())
        grown = [predict_trees([text], unseen.x) for text, (_, unseen) in zip(learnt["trees"], splits, strict=True)]
        held_out = _blend(held_out, np.concatenate(grown))

    slope = np.sum(examples.weight * held_out * examples.y) / max(np.sum(examples.weight * held_out**2), 1e-12)
    learnt["trust"] = float(np.clip(slope, 0, 1.1)) * len(days) / (len(days) + HALF_TRUST)
    first, terms = _terms(cases, learnt["trust"] * held_out)
    weight = cases.scale / cases.scale.mean()
    learnt["shape"] = np.array(
        [_quantile_line(terms(n), index - first[:, n], weight, level, per_day) for n, level in enumerate(LEVELS)]
    )
    # The next hours' errors are fresh ones, unlike those of a whole day ahead.
    far = np.flatnonzero(cases.situation[:, 0] < 0.2)
    once = far[np.unique(targets[far], return_index=True)[1]]
    quantiles = cases.scale[:, None] * np.sort(first + _moves(learnt, terms)).clip(0)
    if len(once) > 2 * len(days):
        learnt["common"] = fit_error_correlation(quantiles[once], (cases.scale * index)[once], rank[once])
    return learnt


def predict(learnt: State, cases: MOSInputs) -> tuple[np.ndarray, np.ndarray]:
    """The mean of the index, and its quantiles."""
    if not learnt or not len(cases.scale):
        return cases.guess @ LEVEL_WEIGHTS, cases.guess
    x = learnt["scaling"].apply(cases.x)
    shift = with_intercept(x) @ learnt["line"]
    # What one season taught is not trusted in another.
    familiar = np.exp(-(((cases.noon - cases.noon.clip(*learnt["seasons"])) / OTHER_SEASON) ** 2))
    shift = (
        familiar * learnt["trust"] * (_blend(shift, predict_trees(learnt["trees"], x)) if learnt["trees"] else shift)
    )
    first, terms = _terms(cases, shift)
    return cases.guess @ LEVEL_WEIGHTS + shift, np.sort(first + familiar[:, None] * _moves(learnt, terms)).clip(0)


def _moves(learnt: State, terms: Callable[[int], np.ndarray]) -> np.ndarray:
    return np.column_stack([terms(n) @ line for n, line in enumerate(learnt["shape"])])


def _blend(line: np.ndarray, grown: np.ndarray) -> np.ndarray:
    return 0.4 * line + 0.6 * grown


def _terms(cases: MOSInputs, shift: np.ndarray) -> tuple[np.ndarray, Callable[[int], np.ndarray]]:
    """The guess moved by the shift, and for the nth level the terms of a line that corrects it."""
    mean = cases.guess @ LEVEL_WEIGHTS
    level, apart = mean + shift - 0.6, 4 * (cases.guess - mean[:, None])
    common = np.column_stack(
        [np.ones(len(mean)), 3 * level, 8 * level**2, 10 * shift, 20 * shift * level, cases.situation]
    )
    return cases.guess + shift[:, None], lambda n: np.column_stack(
        [common, apart[:, [n]] * with_intercept(cases.situation)]
    )


def _quantile_line(x: np.ndarray, y: np.ndarray, weight: np.ndarray, level: float, per_day: float) -> np.ndarray:
    """Penalised quantile regression, by reweighted least squares (Hunter and Lange, 2000)."""
    line, penalty = np.zeros(x.shape[1]), STIFFNESS * per_day * np.sqrt(level * (1 - level))
    for _ in range(12):
        miss = np.abs(y - x @ line) + 0.005
        pull = weight / miss
        line = ridge(x, y + (2 * level - 1) * miss, pull, penalty / pull.mean())
    return line
