"""Significance tests: whether one forecast's advantage over another could be chance."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import fft, stats

from solarlib.errors import InputError

# The long-run variance of n days is estimated from this × n^(2/3) cosine terms. The form is that of
# Lazarus et al. (2018), and the factor a rule of thumb. With it, planted forecasts that are equally
# good are told apart 3% to 8% of the time at the 5% level.
COSINE_TERMS_FACTOR = 0.35
MIN_HORIZONS_PER_TERM = 3  # fewer terms where forecasts overlap for days; a rule of thumb
SAME_FORECAST_TOLERANCE = 1e-9  # rounding error, relative and absolute
MIN_SHOWN_P_VALUE = 0.001


class Comparison(NamedTuple):
    """The result of :func:`diebold_mariano`.

    Parameters
    ----------
    statistic : The t statistic. It is negative where the first forecast is the better.
    p_value : Two-sided.
    """

    statistic: float
    p_value: float


def diebold_mariano(
    observed: ArrayLike,
    first: ArrayLike,
    second: ArrayLike,
    horizon: int = 1,
    groups: ArrayLike | None = None,
) -> Comparison:
    """The Diebold-Mariano test of whether two forecasts have the same mean squared error.

    Errors h steps ahead overlap, so the variance of the mean loss differential takes in h − 1
    autocovariances. The small-sample correction is that of Harvey, Leybourne and Newbold.

    Solar forecast errors also last for hours, and weather for days, so that test finds differences
    that are not there. With ``groups``, the differential is summed by day. Its long-run variance
    then comes from the slowest cosine terms, with a t distribution to match: the equal-weighted
    cosine estimator of Lazarus, Lewis, Stock and Watson (2018).

    Parameters
    ----------
    observed : In order of time, with none missing. [the target's unit]
    first, second : The two forecasts of those values. [the target's unit]
    horizon : How far ahead they were made. [steps, or days with ``groups``]
    groups : The day of each value, as any label that sorts in order of time.

    Returns
    -------
    ``statistic``, which is negative where the first forecast is the better, and the two-sided
    ``p_value``. Both are NaN if a value is missing, or with at most ``horizon`` + 1 values or days.

    Examples
    --------
    >>> import solarlib as sl
    >>> observed = [500, 420, 610, 380, 550, 470]
    >>> close = [510, 400, 620, 395, 540, 480]
    >>> far = [560, 350, 650, 460, 500, 400]
    >>> test = sl.evaluation.diebold_mariano(observed, close, far)
    >>> round(test.statistic, 1), round(test.p_value, 3)
    (-5.5, 0.003)
    """
    observed, first, second = (np.asarray(values, float) for values in (observed, first, second))
    differential = (first - observed) ** 2 - (second - observed) ** 2
    if groups is not None:
        differential = _sum_by_group(differential, groups)
    if len(differential) <= horizon + 1:
        return Comparison(np.nan, np.nan)
    if np.allclose(first, second, rtol=SAME_FORECAST_TOLERANCE, atol=SAME_FORECAST_TOLERANCE):
        return Comparison(0.0, 1.0)

    t_statistic = _harvey_statistic if groups is None else _cosine_statistic
    with np.errstate(divide="ignore"):  # no variance: one is better by the same amount every time
        statistic, degrees_of_freedom = t_statistic(differential, horizon)
    p_value = 2 * stats.t.sf(abs(statistic), degrees_of_freedom)
    return Comparison(float(statistic), float(p_value))


def _sum_by_group(differential: np.ndarray, groups: ArrayLike) -> np.ndarray:
    if np.shape(groups) != differential.shape:
        raise InputError(f"groups has {np.size(groups)} labels, for {len(differential)} forecasts. Give one for each.")
    group_numbers, _ = pd.factorize(pd.Index(groups), sort=True, use_na_sentinel=False)
    return np.bincount(group_numbers, differential)


def _harvey_statistic(differential: np.ndarray, horizon: int) -> tuple[float, int]:
    """The statistic of Harvey, Leybourne and Newbold, and its degrees of freedom."""
    n = len(differential)
    centred = differential - differential.mean()
    autocovariance = np.array([centred[lag:] @ centred[: n - lag] for lag in range(horizon)]) / n
    variance = autocovariance[0] + 2 * autocovariance[1:].sum()
    if variance <= 0:  # the plain sum can be negative, and one with Bartlett's weights cannot
        bartlett_weights = 1 - np.arange(1, horizon) / horizon
        variance = autocovariance[0] + 2 * autocovariance[1:] @ bartlett_weights
    correction = np.sqrt((n + 1 - 2 * horizon + horizon * (horizon - 1) / n) / n)
    return correction * differential.mean() / np.sqrt(variance / n), n - 1


def _cosine_statistic(differential: np.ndarray, horizon: int) -> tuple[float, int]:
    """The statistic with the equal-weighted cosine variance, and its degrees of freedom."""
    n = len(differential)
    terms = min(COSINE_TERMS_FACTOR * n ** (2 / 3), n / (MIN_HORIZONS_PER_TERM * horizon))
    terms = max(int(terms), 1)
    slowest_cosines = fft.dct(differential, norm="ortho")[1 : terms + 1]  # term 0 is the mean
    variance = np.mean(slowest_cosines**2)
    return differential.mean() / np.sqrt(variance / n), terms


def format_p_value(p: float) -> str:
    """Like "p = 0.023" or "p < 0.001"."""
    return f"p < {MIN_SHOWN_P_VALUE}" if p < MIN_SHOWN_P_VALUE else f"p = {p:.2g}"


def holm_adjusted(p_values: ArrayLike) -> np.ndarray:
    """P-values adjusted for multiple testing, to hold the family-wise error rate (Holm, 1979)."""
    from statsmodels.stats.multitest import multipletests

    adjusted = np.array(p_values, float)
    tested = ~np.isnan(adjusted)
    if tested.any():
        adjusted[tested] = multipletests(adjusted[tested], method="holm")[1]
    return adjusted
