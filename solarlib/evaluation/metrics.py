"""Forecast verification metrics, for point forecasts and for quantiles.

Every metric takes the observations first, and pairs its arguments by position. A case with a
missing (NaN) observation or forecast is left out. With no complete case, the metric is NaN.
"""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from solarlib.forecasting.quantiles.loss import pinball_loss


def rmse(observed: ArrayLike, forecast: ArrayLike) -> float:
    """Root mean squared error, over the cases where both values are present.

    Parameters
    ----------
    observed, forecast : One value for each case. [the target's unit]

    Returns
    -------
    √mean((forecast − observed)²). [the target's unit]

    Examples
    --------
    >>> import solarlib as sl
    >>> sl.evaluation.rmse([400, 500], [410, 430])
    50.0
    """
    squared_errors = _errors(observed, forecast) ** 2
    return float(np.sqrt(_mean(squared_errors, _is_complete(observed, forecast))))


def nrmse(observed: ArrayLike, forecast: ArrayLike) -> float:
    """RMSE normalised by the root mean square of the observations, as in Voyant et al. (2011).

    Parameters
    ----------
    observed, forecast : One value for each case. [the target's unit]

    Returns
    -------
    √(mean(error²) / mean(observed²)), or NaN if every observation is zero. [fraction]
    """
    mean_square = _mean(np.asarray(observed, float) ** 2, _is_complete(observed, forecast))
    if mean_square == 0:
        return np.nan
    return rmse(observed, forecast) / float(np.sqrt(mean_square))


def mae(observed: ArrayLike, forecast: ArrayLike) -> float:
    """Mean absolute error, over the cases where both values are present.

    Parameters
    ----------
    observed, forecast : One value for each case. [the target's unit]

    Returns
    -------
    mean(|forecast − observed|). [the target's unit]
    """
    return _mean(np.abs(_errors(observed, forecast)), _is_complete(observed, forecast))


def mbe(observed: ArrayLike, forecast: ArrayLike) -> float:
    """Mean bias error, over the cases where both values are present.

    Parameters
    ----------
    observed, forecast : One value for each case. [the target's unit]

    Returns
    -------
    mean(forecast − observed), which is positive if the forecast is too high. [the target's unit]
    """
    return _mean(_errors(observed, forecast), _is_complete(observed, forecast))


def pearson(observed: ArrayLike, forecast: ArrayLike) -> float:
    """Pearson's correlation coefficient, over the cases where both values are present.

    Parameters
    ----------
    observed, forecast : One value for each case. [the target's unit]

    Returns
    -------
    r, from −1 to 1. It is NaN if either series is constant.
    """
    pairs = np.array([observed, forecast], float).compress(_is_complete(observed, forecast), axis=1)
    if not pairs.size or not np.ptp(pairs, axis=1).all():
        return np.nan
    return float(np.corrcoef(pairs)[0, 1])


def point_scores(observed: ArrayLike, forecast: ArrayLike) -> pd.Series:
    """All the metrics of a point forecast, over the cases where both values are present.

    Parameters
    ----------
    observed, forecast : One value for each case. [the target's unit]

    Returns
    -------
    ``n``, the number of those cases, then ``rmse``, ``nrmse``, ``mae``, ``mbe`` and ``r``.
    """
    pairs = np.array([observed, forecast], float)[:, _is_complete(observed, forecast)]
    metrics = {"rmse": rmse, "nrmse": nrmse, "mae": mae, "mbe": mbe, "r": pearson}
    scores = {name: metric(*pairs) for name, metric in metrics.items()}
    return pd.Series({"n": pairs.shape[1], **scores})


def pinball(observed: ArrayLike, quantiles: ArrayLike, levels: ArrayLike) -> float:
    """Mean pinball loss, or quantile score, over the cases where every value is present.

    Parameters
    ----------
    observed : One value for each case. [the target's unit]
    quantiles : A row for each case, and a column for each level. [the target's unit]
    levels : The probability level τ of each column, between 0 and 1.

    Returns
    -------
    The mean of max(τ·e, (τ − 1)·e), where e = observed − quantile. [the target's unit]

    Examples
    --------
    At the 90% level, a quantile that is too low costs nine times as much as one that is too high.

    >>> import solarlib as sl
    >>> round(sl.evaluation.pinball([500], [[400]], levels=[0.9]), 6)
    90.0
    >>> round(sl.evaluation.pinball([500], [[600]], levels=[0.9]), 6)
    10.0
    """
    complete = _is_complete(observed, *np.asarray(quantiles, float).T)
    return _mean(pinball_loss(observed, quantiles, levels), complete)


def crps(observed: ArrayLike, quantiles: ArrayLike) -> float:
    """Continuous ranked probability score, as twice the mean pinball loss at evenly spaced levels.

    Parameters
    ----------
    observed : One value for each case. [the target's unit]
    quantiles : A row for each case. Of n columns, column i = 1 … n is the quantile at the level
        (i − ½) / n. [the target's unit]

    Returns
    -------
    The mean CRPS of the cases where every value is present. [the target's unit]

    Examples
    --------
    A forecast with no spread scores its absolute error.

    >>> import solarlib as sl
    >>> sl.evaluation.crps([500], [[460, 460, 460, 460]])
    40.0
    """
    count = np.shape(quantiles)[1]
    levels = (np.arange(count) + 0.5) / count
    return 2 * pinball(observed, quantiles, levels)


def coverage(observed: ArrayLike, low: ArrayLike, high: ArrayLike) -> float:
    """Prediction interval coverage probability (PICP), over the cases where every value is present.

    Parameters
    ----------
    observed : One value for each case. [the target's unit]
    low, high : The interval's bounds, which count as inside it. [the target's unit]

    Returns
    -------
    The share of the observations that lie inside their interval. [fraction]

    Examples
    --------
    >>> import solarlib as sl
    >>> sl.evaluation.coverage([450, 700, float("nan")], low=[400] * 3, high=[600] * 3)
    0.5
    """
    values = np.asarray(observed, float)
    inside = (np.asarray(low, float) <= values) & (values <= np.asarray(high, float))
    return _mean(inside, _is_complete(observed, low, high))


def ramp_score(observed: ArrayLike, forecast: ArrayLike, tolerance: float) -> float:
    """The ramp score of Vallance et al. (2017): the mean absolute error in the slopes of the ramps.

    Each series is first approximated by straight segments with the swinging door algorithm, so that
    a ramp counts and a small fluctuation does not. A gap in either series ends a segment in both.

    Parameters
    ----------
    observed, forecast : Consecutive values at a constant step. [the target's unit]
    tolerance : How far a segment may stray from its series. [the target's unit]

    Returns
    -------
    mean(|observed slope − forecast slope|). [the target's unit per step]
    """
    pairs = np.array([observed, forecast], float)
    pairs[:, ~_is_complete(observed, forecast)] = np.nan
    observed_slopes = _swinging_door_slopes(pairs[0], tolerance)
    forecast_slopes = _swinging_door_slopes(pairs[1], tolerance)
    slope_errors = np.abs(observed_slopes - forecast_slopes)
    if np.isnan(slope_errors).all():
        return np.nan
    return float(np.nanmean(slope_errors))


def _errors(observed: ArrayLike, forecast: ArrayLike) -> np.ndarray:
    return np.asarray(forecast, float) - np.asarray(observed, float)


def _is_complete(*series: ArrayLike) -> np.ndarray:
    """For each case, whether all the series have a value. Every metric scores just those cases."""
    missing = [np.isnan(np.asarray(values, float)) for values in series]
    return ~np.any(np.broadcast_arrays(*missing), axis=0)


def _mean(values: np.ndarray, complete: np.ndarray) -> float:
    """The mean over the complete cases, or NaN if there are none."""
    if not complete.any():
        return np.nan
    return float(np.mean(values if complete.all() else values[complete]))


def _swinging_door_slopes(values: np.ndarray, tolerance: float) -> np.ndarray:
    """For each step, the slope of the straight segment that covers it. NaN beside a gap."""
    slopes = np.full(max(len(values) - 1, 0), np.nan)
    start = 0
    while start < len(slopes):
        # The "door" is the range of slopes that keep every value so far within the tolerance.
        min_slope = -np.inf
        max_slope = np.inf
        end = start
        while end < len(slopes):
            length = end + 1 - start
            slope = (values[end + 1] - values[start]) / length
            if not min_slope <= slope <= max_slope:  # also at a gap, where the slope is NaN
                break
            end += 1
            min_slope = max(min_slope, slope - tolerance / length)
            max_slope = min(max_slope, slope + tolerance / length)
        if end > start:
            slopes[start:end] = (values[end] - values[start]) / (end - start)
        start = max(end, start + 1)
    return slopes
