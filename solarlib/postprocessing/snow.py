"""Forecast snow on a plant's modules. This is a rule: no record here could calibrate it."""

import numpy as np

from solarlib.forecasting.history import History

FRESH_HOURS = 36
COVERS = 2.0  # This much fresh snow hides the modules. [cm]
LYING = 0.1  # This much on the ground may lie on them too, with half the effect, since they shed it sooner. [m]
CM_PER_MM = 0.7  # of snow, for each of water
THAW = (1.0, 7.0)  # Between these air temperatures, snow goes from staying to gone. [°C]


def cover(history: History, origins: np.ndarray, leads: np.ndarray) -> np.ndarray:
    """From 0 to 1: how likely the modules are to be under snow, by the runs published at the issue time."""
    runs = history.weather
    if (
        not runs
        or history.task.target != "power"
        or not {"snowfall", "snow_depth", "precipitation"} & runs.since.keys()
    ):
        return np.zeros(len(origins))
    # The hours of one issue share the fall of their day and of the night before it.
    ends = (history.starts[origins + leads] + history.length + 3599) // 3600 * 3600
    _, chosen, row = np.unique(runs.state(history.issued[origins]) * 10**7 + ends // 3600, True, True)
    hours, as_of_times = (
        ends[chosen, None] - 3600 * np.arange(1, FRESH_HOURS + 1),
        history.issued[origins[chosen], None],
    )
    fall, air = (runs.values(name, hours, 3600, as_of_times) for name in ("snowfall", "temp_air"))
    if np.isnan(fall).any():
        fall = np.where(
            np.isnan(fall), CM_PER_MM * runs.values("precipitation", hours, 3600, as_of_times) * (air < 0.5), fall
        )
    warmest_since = np.fmax.accumulate(air, axis=1)
    stays = np.nan_to_num(np.interp(warmest_since, THAW, [1, 0]), nan=1)
    depth = np.nan_to_num(runs.values("snow_depth", hours[:, 0], 3600, as_of_times[:, 0]))
    fresh, lying = np.nansum(fall * stays, axis=1) / COVERS, np.minimum(depth / LYING, 1) * stays[:, :3].min(axis=1)
    return np.maximum(np.minimum(fresh, 1), 0.5 * lying)[row]


def left(cover: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """The share that is left of each quantile. The top stays, since snow can slide off at any time."""
    return 1 - 0.95 * cover[:, None] * np.interp(levels, [0.5, 0.9], [1, 0])
