"""Localize wall-clock times in a zone that keeps daylight saving time (DST).

In autumn one hour comes twice, and its stamps are ambiguous. In spring one hour is skipped, and its
stamps should not exist.
"""

import datetime

import numpy as np
import pandas as pd

from solarlib.advice import argument
from solarlib.reading.log import Log
from solarlib.solar.geometry import HOUR

# A rule of thumb: rows are in order if this share of them follow each other in one direction.
MIN_ORDERED_SHARE = 0.9
# Where the clocks change at midnight, the repeated hour may lie on two dates. This moves it to one.
MIDNIGHT_MARGIN = 2 * HOUR


def localize_wall_times(
    wall: pd.DatetimeIndex,
    zone: datetime.tzinfo,
    log: Log,
) -> pd.DatetimeIndex:
    """Wall-clock times in that zone. The order of the rows tells the two passes of an hour apart.

    A stamp that cannot be placed becomes NaT, with a warning.
    """
    localized = wall.tz_localize(zone, ambiguous="NaT", nonexistent="NaT")
    rows_at_change = np.flatnonzero(localized.isna() & wall.notna())
    if not len(rows_at_change):
        return localized
    at_change = wall[rows_at_change]
    is_skipped = _localize_as(at_change, zone, dst=True).isna()
    resolved = _resolve_repeated_hours(at_change, zone, _row_direction(wall), log)

    # An interval that ends as the clocks go forward may be stamped with the hour that they skip.
    shifted = pd.Series(at_change.tz_localize(zone, ambiguous="NaT", nonexistent="shift_forward"))
    is_free = ~shifted.isin(localized) & ~shifted.duplicated()
    resolved = resolved.fillna(shifted.where(is_free))
    lost_rows = int((is_skipped & resolved.isna()).sum())
    if lost_rows:
        log.warn(
            f"{lost_rows} rows are stamped in the hour that daylight saving skips, "
            "and are left out. If the logger keeps standard time all year, "
            f"pass a fixed offset like {argument('timezone', 'UTC+01:00')}.",
        )
    times = pd.Series(localized)
    times.iloc[rows_at_change] = resolved.array
    return pd.DatetimeIndex(times)


def _localize_as(wall: pd.DatetimeIndex, zone: datetime.tzinfo, dst: bool) -> pd.DatetimeIndex:
    """Take every ambiguous time for summer time, or for standard time. Skipped times become NaT."""
    return wall.tz_localize(zone, ambiguous=np.full(len(wall), dst), nonexistent="NaT")


def _row_direction(wall: pd.DatetimeIndex) -> int | None:
    """1 if the oldest row comes first, −1 if the newest does, and None if the rows are shuffled."""
    gaps = np.diff(wall.dropna().asi8)
    rising_share = np.mean(gaps >= 0)
    falling_share = np.mean(gaps <= 0)
    if max(rising_share, falling_share) < MIN_ORDERED_SHARE:
        return None
    return 1 if rising_share > falling_share else -1


def _resolve_repeated_hours(
    wall: pd.DatetimeIndex,
    zone: datetime.tzinfo,
    direction: int | None,
    log: Log,
) -> pd.Series:
    """Put the first pass of each repeated hour in summer time, and the second in standard time."""
    as_summer_time = _localize_as(wall, zone, dst=True)
    as_standard_time = _localize_as(wall, zone, dst=False)
    is_ambiguous = as_summer_time.notna()
    change_dates = (wall + MIDNIGHT_MARGIN).normalize()[is_ambiguous]

    resolved = pd.Series(as_summer_time)
    for _, hour in pd.Series(wall)[is_ambiguous].groupby(change_dates):
        if direction is None:
            resolved[hour.index] = pd.NaT
            date = f"{hour.iloc[0]:%Y-%m-%d}"
            log.warn(f"The rows are shuffled, so the hour that came twice on {date} is left out.")
        else:
            second_pass = _second_pass(hour.iloc[::direction])
            resolved[second_pass] = as_standard_time[second_pass]
    return resolved


def _second_pass(hour: pd.Series) -> pd.Index:
    """The rows written after the clocks went back, of a repeated hour's stamps, oldest first."""
    steps_back = np.flatnonzero(hour.diff() < pd.Timedelta(0))
    if len(steps_back):
        return hour.index[steps_back[0] :]
    if hour.nunique() == 1:  # hourly stamps never step back, but repeat
        return hour.index[(len(hour) + 1) // 2 :]
    return hour.index[:0]
