"""Resample a regular table to a longer step."""

import numpy as np
import pandas as pd

from solarlib.solar.clearsky import clear_sky
from solarlib.solar.site import Site
from solarlib.stations.vocabulary import SOLAR_QUANTITIES, quantity

# Rules of thumb.
MIN_OBSERVED_SHARE = 0.8  # the share of an interval that must be observed
MIN_OBSERVED_SHARE_FOR_SUM = 0.95  # A shower can hide in a short gap, so a sum needs more.
MAX_NIGHT_SHARE = 0.02  # a solar quantity's mean at night, over its mean by day


def dark_at_night(values: pd.Series, night: np.ndarray) -> bool:
    """Whether a column is zero or unrecorded at night, as irradiance and PV power are."""
    if not night.any() or not values[~night].notna().any():
        return False
    night_mean = values[night].abs().fillna(0).mean()
    return bool(night_mean < MAX_NIGHT_SHARE * values[~night].mean())


def resample_table(
    data: pd.DataFrame,
    old: pd.Timedelta,
    new: pd.Timedelta,
    site: Site,
) -> tuple[pd.DataFrame, pd.Series]:
    """Aggregate each column by its own rule, as :meth:`Station.resample` describes.

    Parameters
    ----------
    data : A regular table, stamped at the start of each interval.
    old, new : Its step, and the step wanted, which is a whole multiple of it.
    site : The place, for the clear sky.

    Returns
    -------
    The table at the new step, and the clear-sky GHI of the old rows. [W/m²]
    """
    times = data.index
    block_size = new // old
    # New intervals are aligned to midnight. An old row goes to the one that holds its middle.
    midnight = times[0].normalize()
    first_middle = times[0] + old / 2
    start = midnight + (first_middle - midnight) // new * new
    rows_before = (first_middle - start) // old
    n_blocks = int(np.ceil((rows_before + len(times)) / block_size))
    padded_start = times[0] - rows_before * old
    padded = pd.date_range(padded_start, periods=n_blocks * block_size, freq=old, unit=times.unit)
    clear_ghi = clear_sky(padded, old, site)
    clear = clear_ghi.to_numpy()

    columns = {}
    for name, values in data.reindex(padded).items():
        blocks = values.to_numpy().reshape(n_blocks, block_size)
        rule = quantity(name).combine
        if name in (*SOLAR_QUANTITIES, "sunshine_duration") or dark_at_night(values, clear == 0):
            mean = _daylight_mean(blocks, clear.reshape(n_blocks, block_size))
            columns[name] = mean * block_size if rule == "sum" else mean
        else:
            columns[name] = _aggregate_rows(pd.DataFrame(blocks), rule)
    starts = pd.date_range(start, periods=n_blocks, freq=new, unit=times.unit, name="time")
    return pd.DataFrame(columns, starts), clear_ghi.reindex(times)


def _daylight_mean(blocks: np.ndarray, clear: np.ndarray) -> np.ndarray:
    """Each row's mean. A short gap is given the clear-sky index of the rest of its row."""
    observed = ~np.isnan(blocks)
    clear_total = clear.sum(axis=1)
    share = observed.any(axis=1).astype(float)  # at night, one observation is enough
    np.divide((clear * observed).sum(axis=1), clear_total, out=share, where=clear_total > 0)
    share = np.where(share >= MIN_OBSERVED_SHARE, share, np.nan)
    return np.nansum(blocks, axis=1) / blocks.shape[1] / share


def _aggregate_rows(blocks: pd.DataFrame, rule: str) -> np.ndarray:
    """Each row's mean, sum, min, max or vector mean, and NaN if too little of it is observed."""
    if rule == "vector":
        angles = np.radians(blocks)
        direction = np.arctan2(np.sin(angles).mean(axis=1), np.cos(angles).mean(axis=1))
        values = np.degrees(direction).round(9) % 360  # rounded, so that north is 0 and not 360
    else:
        values = blocks.agg(rule, axis=1)
    min_share = MIN_OBSERVED_SHARE_FOR_SUM if rule == "sum" else MIN_OBSERVED_SHARE
    return values.where(blocks.notna().mean(axis=1) >= min_share).to_numpy()
