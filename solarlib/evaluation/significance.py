"""Whether one forecast's advantage over another could be chance."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import fft, stats

from solarlib.errors import InputError

WAVES = 0.35  # n days give this × n^(2/3) cosine waves


class Comparison(NamedTuple):
    statistic: float  # negative where the first forecast is the better
    p_value: float


def diebold_mariano(
    observed: ArrayLike, first: ArrayLike, second: ArrayLike, horizon: int = 1, groups: ArrayLike | None = None
) -> Comparison:
    """The two-sided test of equal squared error, with the correction of Harvey, Leybourne and Newbold.

    Errors h steps ahead overlap, so the variance of the mean difference takes in h − 1 autocovariances.

    Within the day, errors also last for hours. ``groups`` gives each row's day, and days are then the units, with
    ``horizon`` counted in days. Weather lasts longer still, so the variance is taken from the slowest cosine waves
    of the days' differences, with a t distribution to match (Lazarus, Lewis, Stock and Watson, 2018).
    """
    observed, first, second = (np.asarray(values, float) for values in (observed, first, second))
    difference = (first - observed) ** 2 - (second - observed) ** 2
    if groups is not None:
        if np.shape(groups) != difference.shape:
            raise InputError(
                f"groups has {np.size(groups)} labels, for {len(difference)} forecasts. Give one for each."
            )
        difference = np.bincount(pd.factorize(pd.Index(groups), sort=True, use_na_sentinel=False)[0], difference)
    n = len(difference)
    if n <= horizon + 1:
        return Comparison(np.nan, np.nan)
    if np.allclose(first, second, rtol=1e-9, atol=1e-9):
        return Comparison(0.0, 1.0)

    if groups is not None:
        waves = max(int(min(WAVES * n ** (2 / 3), n / (3 * horizon))), 1)
        with np.errstate(divide="ignore"):
            statistic = difference.mean() / np.sqrt(np.mean(fft.dct(difference, norm="ortho")[1 : waves + 1] ** 2) / n)
        return Comparison(float(statistic), float(2 * stats.t.sf(abs(statistic), waves)))

    centred = difference - difference.mean()
    covariance = np.array([centred[lag:] @ centred[: n - lag] for lag in range(horizon)]) / n
    variance = covariance[0] + 2 * covariance[1:].sum()
    if variance <= 0:  # the plain sum can be negative, and Bartlett's weights cannot
        variance = covariance[0] + 2 * covariance[1:] @ (1 - np.arange(1, horizon) / horizon)
    correction = np.sqrt((n + 1 - 2 * horizon + horizon * (horizon - 1) / n) / n)
    with np.errstate(divide="ignore"):  # one is better by the same amount every time
        statistic = correction * difference.mean() / np.sqrt(variance / n)
    return Comparison(float(statistic), float(2 * stats.t.sf(abs(statistic), n - 1)))


def format_p_value(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.2g}"


def holm(p_values: ArrayLike) -> np.ndarray:
    """Those p-values, raised so that the chance of any false finding among them stays at the level (Holm, 1979)."""
    from statsmodels.stats.multitest import multipletests

    adjusted = np.array(p_values, float)
    if (tested := ~np.isnan(adjusted)).any():
        adjusted[tested] = multipletests(adjusted[tested], method="holm")[1]
    return adjusted
