"""A regular table at a longer step."""

import numpy as np
import pandas as pd

from solarlib.solar.clearsky import clear_sky
from solarlib.solar.site import Site
from solarlib.stations.vocabulary import SOLAR_QUANTITIES, quantity

MIN_OBSERVED_SHARE = 0.8  # the share of an interval that must be observed
ENOUGH_TO_ADD = 0.95  # a shower can hide in a short gap, so a sum needs more


def dark_at_night(values: pd.Series, night: np.ndarray) -> bool:
    """Whether a column is zero or unrecorded at night, as the sun's quantities are."""
    if not night.any() or not values[~night].notna().any():
        return False
    by_night, by_day = values[night].abs().fillna(0).mean(), values[~night].mean()
    return bool(by_night < 0.02 * by_day)


def resample_table(
    data: pd.DataFrame, old: pd.Timedelta, new: pd.Timedelta, site: Site
) -> tuple[pd.DataFrame, pd.Series]:
    """Each column combined by its own rule (see :meth:`Station.resample`), and the clear sky of the old rows."""
    times, count = data.index, new // old
    midnight = times[0].normalize()
    start = midnight + (times[0] + old / 2 - midnight) // new * new
    before = (times[0] + old / 2 - start) // old  # a row goes to the interval that holds its middle
    rows = -(-(before + len(times)) // count)
    data = data.reindex(pd.date_range(times[0] - before * old, periods=rows * count, freq=old, unit=times.unit))
    sky = clear_sky(data.index, old, site)
    clear = sky.to_numpy()

    columns = {}
    for name, values in data.items():
        blocks, rule = values.to_numpy().reshape(rows, count), quantity(name).combine
        if name in SOLAR_QUANTITIES or name == "sunshine_duration" or dark_at_night(values, clear == 0):
            mean = _daylight_mean(blocks, clear.reshape(rows, count))
            columns[name] = mean * count if rule == "sum" else mean
        else:
            columns[name] = _combined(pd.DataFrame(blocks), rule)
    starts = pd.date_range(start, periods=rows, freq=new, unit=times.unit, name="time")
    return pd.DataFrame(columns, starts), sky.reindex(times)


def _daylight_mean(blocks: np.ndarray, clear: np.ndarray) -> np.ndarray:
    """The mean, with a short gap taken to have had the same sky as the rest of its interval."""
    seen = ~np.isnan(blocks)
    total = clear.sum(axis=1)
    share = np.divide((clear * seen).sum(axis=1), total, out=seen.any(axis=1) * 1.0, where=total > 0)
    return np.nansum(blocks, axis=1) / blocks.shape[1] / np.where(share >= MIN_OBSERVED_SHARE, share, np.nan)


def _combined(blocks: pd.DataFrame, rule: str) -> np.ndarray:
    if rule == "vector":
        angles = np.radians(blocks)
        values = np.degrees(np.arctan2(np.sin(angles).mean(axis=1), np.cos(angles).mean(axis=1))).round(9) % 360
    else:
        values = blocks.agg(rule, axis=1)
    return values.where(
        blocks.notna().mean(axis=1) >= (ENOUGH_TO_ADD if rule == "sum" else MIN_OBSERVED_SHARE)
    ).to_numpy()
