"""Quantiles of a day's energy, from those of its intervals, by a one-factor Gaussian copula.

The sum of the intervals' quantiles would be too wide: it supposes that they all err together.
"""

from datetime import tzinfo
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from solarlib.forecasting.quantiles.grid import (
    LEVEL_WEIGHTS,
    LEVELS,
    central_width,
    interpolate_quantiles,
)
from solarlib.forecasting.quantiles.loss import pinball_loss
from solarlib.forecasting.task import quantile_column
from solarlib.solar.geometry import DAY, HOUR

DEFAULT_ERROR_CORRELATION = 0.35  # Tuned: between the forecast errors of one day's hours.
PLANT_ERROR_CORRELATION = 0.5  # Dust, snow and outages last all day, so a plant's hours err more alike.
CORRELATION_DECAY_HOURS = 4  # Tuned: neighbouring hours err more alike, and that fades over this time.
CANDIDATE_CORRELATIONS = np.arange(10) / 10
FITTED_LEVELS = np.array([0.1, 0.9])  # the interval on which a correlation is chosen


@lru_cache
def copula_sum_matrix(error_correlation: float) -> np.ndarray:
    """The matrix that turns a sum of quantiles at ``LEVELS`` into the quantiles of the sum.

    The parts' errors share one Gaussian factor, which has that share of their variance. The rest
    averages out. The mean is kept.
    """
    if error_correlation >= 1:
        return np.eye(len(LEVELS))
    edges = ndtri(np.append(0, LEVEL_WEIGHTS.cumsum()).clip(0, 1))
    shared_error = np.sqrt(error_correlation) * ndtri(LEVELS)
    conditional_cdf = ndtr((edges[:, None] - shared_error) / np.sqrt(1 - error_correlation))
    return np.diff(conditional_cdf, axis=0)


def interval_error_correlation(seconds: int) -> float:
    """The correlation between the errors of the hours within one interval of that length."""
    extra_hours = max(seconds / 3600 - 1, 0)
    closeness = float(np.exp(-extra_hours / CORRELATION_DECAY_HOURS))
    return DEFAULT_ERROR_CORRELATION + (1 - DEFAULT_ERROR_CORRELATION) * closeness


def quantiles_of_total(quantiles: np.ndarray, error_correlation: float) -> np.ndarray:
    """The quantiles at ``LEVELS`` of a sum, from a row of them for each of its intervals."""
    width = central_width(quantiles)
    # The errors of a few intervals do not average out. For n equal ones, this is 1 / n.
    concentration = np.sum(width**2) / max(np.sum(width) ** 2, 1e-12)
    effective_correlation = float(error_correlation + (1 - error_correlation) * concentration)
    return quantiles.sum(axis=0) @ copula_sum_matrix(round(effective_correlation, 2))


def fit_error_correlation(quantiles: np.ndarray, observed: np.ndarray, day: np.ndarray) -> float:
    """The correlation that gives the days' totals the 80% interval with the least pinball loss.

    Parameters
    ----------
    quantiles : A row at ``LEVELS`` for each interval, in order of time. [the target's unit]
    observed : Each interval's measurement. [the target's unit]
    day : A number for each interval's day.
    """
    quantiles_by_day = np.split(quantiles, np.flatnonzero(np.diff(day)) + 1)
    _, day_number = np.unique(day, return_inverse=True)
    observed_totals = np.bincount(day_number, observed)

    def mean_loss(correlation: float) -> float:
        totals = np.array([quantiles_of_total(one_day, correlation) for one_day in quantiles_by_day])
        bounds = interpolate_quantiles(totals, LEVELS, FITTED_LEVELS)
        return pinball_loss(observed_totals, bounds, FITTED_LEVELS).mean()

    return float(min(CANDIDATE_CORRELATIONS, key=mean_loss))


def daily_energy(
    table: pd.DataFrame,
    step: pd.Timedelta,
    clock: tzinfo,
    levels: tuple[float, ...],
    error_correlation: float,
) -> pd.DataFrame:
    """Each local day's energy and its quantiles. [kWh, or kWh/m² of irradiance]

    Parameters
    ----------
    table : A forecast of power or irradiance. If ``levels`` are asked for, it has quantiles at ``LEVELS``.
    step : The length of its intervals.
    clock : The time zone whose midnights divide the days.
    levels : Of the quantiles to give.
    error_correlation : Between the errors of a day's intervals.
    """
    middles = table["time"] + step / 2
    if step < DAY:
        middles = middles.dt.tz_convert(clock)
    several_issues = "issue_time" in table and table["issue_time"].nunique() > 1
    keys = ["issue_time", "date"] if several_issues else ["date"]

    days = []
    for key, rows in table.assign(date=middles.dt.date).groupby(keys):
        day: dict[str, Any] = dict(zip(keys, key, strict=True))
        day["energy_kwh"] = rows["forecast"].sum() * (step / HOUR) / 1000
        next_middle = rows["time"].max() + 1.5 * step
        cut_short = step < DAY and next_middle.tz_convert(clock).date() == day["date"]
        if cut_short and not day["energy_kwh"] and rows["horizon"].min() > 1:
            continue  # the horizon ends before this day's dawn
        if levels:
            energies = rows[list(map(quantile_column, LEVELS))].to_numpy() * (step / HOUR) / 1000
            total = quantiles_of_total(energies, error_correlation)
            (at_levels,) = interpolate_quantiles(total[None], LEVELS, np.array(levels))
            day |= dict(zip(map(quantile_column, levels), at_levels, strict=True))
        days.append(day)
    return pd.DataFrame(days)
