"""Scores of a forecast. Every one takes the observations first."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from solarlib.forecasting.quantiles.loss import pinball_loss


def _errors(observed: ArrayLike, forecast: ArrayLike) -> np.ndarray:
    return np.asarray(forecast, float) - np.asarray(observed, float)


def rmse(observed: ArrayLike, forecast: ArrayLike) -> float:
    """Root mean squared error."""
    return float(np.sqrt(np.mean(_errors(observed, forecast) ** 2)))


def nrmse(observed: ArrayLike, forecast: ArrayLike) -> float:
    """√(mean(e²) / mean(y²)), as in Voyant et al. (2011)."""
    size = rmse(observed, 0)
    return rmse(observed, forecast) / size if size else np.nan


def mae(observed: ArrayLike, forecast: ArrayLike) -> float:
    """Mean absolute error."""
    return float(np.mean(np.abs(_errors(observed, forecast))))


def mbe(observed: ArrayLike, forecast: ArrayLike) -> float:
    """Mean bias error: forecast minus observed."""
    return float(np.mean(_errors(observed, forecast)))


def pearson(observed: ArrayLike, forecast: ArrayLike) -> float:
    """The correlation coefficient r. NaN if either is constant."""
    both = np.array([observed, forecast], float)
    return float(np.corrcoef(both)[0, 1]) if np.ptp(both, axis=1).all() else np.nan


def point_scores(observed: ArrayLike, forecast: ArrayLike) -> pd.Series:
    """n, rmse, nrmse, mae, mbe and r, where both are present."""
    both = np.array([observed, forecast], float)
    both = both[:, ~np.isnan(both).any(axis=0)]
    metrics = {"rmse": rmse, "nrmse": nrmse, "mae": mae, "mbe": mbe, "r": pearson}
    scores = {name: metric(*both) if both.size else np.nan for name, metric in metrics.items()}
    return pd.Series({"n": both.shape[1], **scores})


def pinball(observed: ArrayLike, quantiles: ArrayLike, levels: ArrayLike) -> float:
    """The mean pinball loss of forecasts with a column per level."""
    return float(np.mean(pinball_loss(observed, quantiles, levels)))


def crps(observed: ArrayLike, quantiles: ArrayLike) -> float:
    """The continuous ranked probability score, from n quantiles at the levels (i − ½) / n."""
    count = np.shape(quantiles)[1]
    return 2 * pinball(observed, quantiles, (np.arange(count) + 0.5) / count)


def coverage(observed: ArrayLike, low: ArrayLike, high: ArrayLike) -> float:
    """The share of observations inside the interval."""
    values = np.asarray(observed, float)
    return float(np.mean((np.asarray(low) <= values) & (values <= np.asarray(high))))


def ramp_score(observed: ArrayLike, forecast: ArrayLike, tolerance: float) -> float:
    """The mean absolute difference between the slopes of the two series' ramps (Vallance et al., 2017). [per step]

    Each series is first drawn as straight lines that keep within ``tolerance`` of it, so that a ramp counts and a
    flicker does not. A gap in either ends a line.
    """
    both = np.array([observed, forecast], float)
    both[:, np.isnan(both).any(axis=0)] = np.nan
    gaps = np.abs(_ramps(both[0], tolerance) - _ramps(both[1], tolerance))
    return float(np.nanmean(gaps)) if not np.isnan(gaps).all() else np.nan


def _ramps(values: np.ndarray, tolerance: float) -> np.ndarray:
    """The slope from each value to the next, by the swinging door."""
    slopes, start = np.full(max(len(values) - 1, 0), np.nan), 0
    while start < len(slopes):
        end, low, high = start, -np.inf, np.inf
        while end < len(slopes) and low <= (slope := (values[end + 1] - values[start]) / (end + 1 - start)) <= high:
            end += 1
            low, high = max(low, slope - tolerance / (end - start)), min(high, slope + tolerance / (end - start))
        if end > start:
            slopes[start:end] = (values[end] - values[start]) / (end - start)
        start = max(end, start + 1)
    return slopes
