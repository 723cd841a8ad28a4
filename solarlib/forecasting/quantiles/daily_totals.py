"""Quantiles of a total over several intervals, which the sums of their quantiles are not."""

from datetime import tzinfo
from functools import lru_cache

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from solarlib.forecasting.quantiles.recalibration import interpolate_quantiles
from solarlib.forecasting.task import quantile_column
from solarlib.solar.geometry import DAY, HOUR

LEVELS = np.array([0.005, 0.02, *np.arange(1, 20) / 20, 0.98, 0.995])
LEVEL_WEIGHTS = np.diff([0, *(LEVELS[1:] + LEVELS[:-1]) / 2, 1])  # of the distribution, that each level stands for
DEFAULT_ERROR_CORRELATION = 0.35  # the usual correlation between the errors of a day's hours


@lru_cache
def copula_sum_matrix(common: float) -> np.ndarray:
    """The matrix that turns a sum of quantiles into the quantiles of the sum, with the same mean.

    Each part's error has that share in common with the others', in a Gaussian copula of one factor, and the rest
    averages out.
    """
    if common >= 1:
        return np.eye(len(LEVELS))
    edges = ndtri(np.append(0, LEVEL_WEIGHTS.cumsum()).clip(0, 1))
    return np.diff(ndtr((edges[:, None] - np.sqrt(common) * ndtri(LEVELS)) / np.sqrt(1 - common)), axis=0)


def interval_error_correlation(seconds: int) -> float:
    """For the hours of an interval that long."""
    return DEFAULT_ERROR_CORRELATION + (1 - DEFAULT_ERROR_CORRELATION) * float(np.exp(-max(seconds / 3600 - 1, 0) / 4))


def _total(parts: np.ndarray, common: float) -> np.ndarray:
    width = np.ptp(parts[:, 3:-3], axis=1)
    own = np.sum(width**2) / max(np.sum(width) ** 2, 1e-12)  # few intervals do not average their errors out
    return parts.sum(axis=0) @ copula_sum_matrix(round(float(common + (1 - common) * own), 2))


def fit_error_correlation(quantiles: np.ndarray, outcomes: np.ndarray, day: np.ndarray) -> float:
    """The correlation with which those intervals, in order, would have given the best 80% interval for their days."""
    days, came, choices = (
        np.split(quantiles, np.flatnonzero(np.diff(day)) + 1),
        np.bincount(np.unique(day, return_inverse=True)[1], outcomes),
        np.arange(10) / 10,
    )

    def pinball(common: float) -> float:
        levels = np.array([0.1, 0.9])
        misses = came[:, None] - interpolate_quantiles(
            np.array([_total(parts, common) for parts in days]), LEVELS, levels
        )
        return np.maximum(levels * misses, (levels - 1) * misses).mean()

    return float(min(choices, key=pinball))


def daily_energy(
    table: pd.DataFrame, step: pd.Timedelta, clock: tzinfo, levels: tuple[float, ...], common: float
) -> pd.DataFrame:
    """Each local day's energy, from a forecast of power with quantiles at ``LEVELS``. [kWh]

    ``common`` is the correlation between the errors of a day's intervals.
    """
    middle = table["time"] + step / 2
    dates = (middle if step >= DAY else middle.dt.tz_convert(clock)).dt.date.rename("date")
    days = []
    keys = ["issue_time"] * ("issue_time" in table and table["issue_time"].nunique() > 1) + ["date"]
    for key, rows in table.assign(date=dates).groupby(keys):
        energy = rows["forecast"].sum() * (step / HOUR) / 1000
        cut_short = step < DAY and (rows["time"].max() + 1.5 * step).tz_convert(clock).date() == key[-1]
        if cut_short and not energy and rows["horizon"].min() > 1:  # the horizon ends before this day's dawn
            continue
        days.append(dict(zip(keys, key, strict=True), energy_kwh=energy))
        if levels:
            parts = rows[list(map(quantile_column, LEVELS))].to_numpy() * (step / HOUR) / 1000
            total = _total(parts, common)
            days[-1] |= dict(
                zip(
                    map(quantile_column, levels),
                    interpolate_quantiles(total[None], LEVELS, np.array(levels))[0],
                    strict=True,
                )
            )
    return pd.DataFrame(days)
