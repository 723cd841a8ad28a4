"""Forecast snow on a plant's modules. Every number here is a rule of thumb, fitted to no record."""

import numpy as np

from solarlib.forecasting.history import History

NWP_COLUMNS = {"snowfall", "snow_depth", "precipitation"}
FRESH_SNOW_HOURS = 36  # Snow that fell longer ago is not counted.
COVERING_SNOWFALL = 2.0  # This much fresh snow hides the modules. [cm]
COVERING_DEPTH = 0.1  # This much on the ground may lie on them too. [m]
LYING_SNOW_WEIGHT = 0.5  # Modules shed their snow sooner than the ground does.
LYING_SNOW_HOURS = 3  # It counts if these last hours have not thawed.
SNOW_PER_WATER = 0.7  # [cm/mm]
MAX_SNOWING_TEMPERATURE = 0.5  # [°C]
THAW_TEMPERATURES = (1.0, 7.0)  # Between these, snow goes from staying to gone. [°C]
FULL_COVER_LOSS = 0.95
LOSS_FADE_LEVELS = (0.5, 0.9)  # Between these quantile levels, the loss goes from all to none.
HOUR_KEY_BASE = 10**7  # above any number of hours since 1970, so that two numbers make one key


def snow_cover(history: History, origins: np.ndarray, leads: np.ndarray) -> np.ndarray:
    """From 0 to 1: how likely the modules are to be under snow, by the runs published at the issue time."""
    runs = history.weather
    if not runs or history.task.target != "power" or NWP_COLUMNS.isdisjoint(runs.first_issue_times):
        return np.zeros(len(origins))

    # Forecasts of the same hour from the same runs are worked out once.
    hour_ends = (history.starts[origins + leads] + history.length + 3599) // 3600 * 3600
    keys = runs.issues_passed(history.issued[origins]) * HOUR_KEY_BASE + hour_ends // 3600
    _, distinct, row_of_forecast = np.unique(keys, return_index=True, return_inverse=True)
    hours = hour_ends[distinct, None] - 3600 * np.arange(1, FRESH_SNOW_HOURS + 1)  # the latest first
    as_of_times = history.issued[origins[distinct], None]

    temp_air = runs.values("temp_air", hours, 3600, as_of_times)
    snowfall = runs.values("snowfall", hours, 3600, as_of_times)
    if np.isnan(snowfall).any():
        precipitation = runs.values("precipitation", hours, 3600, as_of_times)
        frozen = SNOW_PER_WATER * precipitation * (temp_air < MAX_SNOWING_TEMPERATURE)
        snowfall = np.where(np.isnan(snowfall), frozen, snowfall)
    warmest_since = np.fmax.accumulate(temp_air, axis=1)
    unmelted = np.nan_to_num(np.interp(warmest_since, THAW_TEMPERATURES, [1, 0]), nan=1)
    fresh = np.minimum(np.nansum(snowfall * unmelted, axis=1) / COVERING_SNOWFALL, 1)

    depth = np.nan_to_num(runs.values("snow_depth", hours[:, 0], 3600, as_of_times[:, 0]))
    lying = np.minimum(depth / COVERING_DEPTH, 1) * unmelted[:, :LYING_SNOW_HOURS].min(axis=1)
    return np.maximum(fresh, LYING_SNOW_WEIGHT * lying)[row_of_forecast]


def snow_factors(cover: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """What each forecast's quantiles are multiplied by. The top stays, since snow can slide off at any time."""
    return 1 - FULL_COVER_LOSS * cover[:, None] * np.interp(levels, LOSS_FADE_LEVELS, [1, 0])
