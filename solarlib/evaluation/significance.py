"""Whether one forecast's advantage over another could be chance."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats


class Comparison(NamedTuple):
    statistic: float  # negative where the first forecast is the better
    p_value: float


def diebold_mariano(observed: ArrayLike, first: ArrayLike, second: ArrayLike, horizon: int = 1) -> Comparison:
    """The two-sided test of equal squared error, with the correction of Harvey, Leybourne and Newbold.

    Errors h steps ahead overlap, so the variance of the mean difference takes in h − 1 autocovariances.
    """
    observed, first, second = (np.asarray(values, float) for values in (observed, first, second))
    difference = (first - observed) ** 2 - (second - observed) ** 2
    n = len(difference)
    if n <= horizon + 1:
        return Comparison(np.nan, np.nan)
    if np.allclose(first, second, rtol=1e-9, atol=1e-9):
        return Comparison(0.0, 1.0)

    centred = difference - difference.mean()
    covariance = np.array([centred[lag:] @ centred[: n - lag] for lag in range(horizon)]) / n
    variance = covariance[0] + 2 * covariance[1:].sum()
    if variance <= 0:  # the plain sum can be negative, and Bartlett's weights cannot
        variance = covariance[0] + 2 * covariance[1:] @ (1 - np.arange(1, horizon) / horizon)
    correction = np.sqrt((n + 1 - 2 * horizon + horizon * (horizon - 1) / n) / n)
    with np.errstate(divide="ignore"):  # one is better by the same amount every time
        statistic = correction * difference.mean() / np.sqrt(variance / n)
    return Comparison(float(statistic), float(2 * stats.t.sf(abs(statistic), n - 1)))
