"""Issue times of forecasts, and the rows of a record that they correspond to.

A forecast issued at T reads the intervals that ended by T. The last of those is its *origin*.
Horizon 1 is the next interval: the one that starts at T, or is under way then.
"""

import datetime
import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from solarlib.advice import argument
from solarlib.errors import InputError, as_list
from solarlib.solar.geometry import DAY
from solarlib.stations.station import Station

TIME_OF_DAY = re.compile(r"\s*(?P<hour>\d\d?):(?P<minute>\d\d)(?::00)?\s*")


def times_of_day(issue_at: Any) -> list[datetime.time]:
    """The times of day in ``issue_at``, in order. The list is empty if it holds instants."""
    given = as_list(issue_at)
    parsed = [_parse_time_of_day(item) for item in given]
    times = [time for time in parsed if time is not None]
    if times and len(times) < len(given):
        raise InputError(f"{argument('issue_at')} mixes times of day with instants. Give one kind.")
    return sorted(set(times))


def _parse_time_of_day(item: Any) -> datetime.time | None:
    if isinstance(item, datetime.time):
        return item
    match = TIME_OF_DAY.fullmatch(item) if isinstance(item, str) else None
    if match is None:
        return None
    hour = int(match["hour"])
    minute = int(match["minute"])
    if hour > 23 or minute > 59:
        name = argument("issue_at")
        raise InputError(f"{name} {item!r} is no time of day. Write it like '06:00'.")
    return datetime.time(hour, minute)


def issue_times(
    station: Station,
    issue_at: Any,
    start: pd.Timestamp,
    end: pd.Timestamp,
) -> pd.DatetimeIndex:
    """Turn the user's ``issue_at`` into instants.

    Parameters
    ----------
    station : Its ``clock`` is the time zone of any time that states none.
    issue_at : Times of day, which repeat daily, or instants, or ``"now"``.
    start, end : The period in which times of day repeat, without ``end``. Instants are returned
        wherever they fall.

    Returns
    -------
    The issue times, in order, in the time zone of the station's index.
    """
    zone = station.data.index.tz
    clock = station.clock or zone
    daily_times = times_of_day(issue_at)
    if daily_times:
        days = pd.date_range(start.date() - DAY, end.date() + DAY)
        wall_times = [datetime.datetime.combine(day, time) for day in days for time in daily_times]
        # When the clocks go back, a time occurs twice, and the first is taken.
        summer_time = np.ones(len(wall_times), bool)
        times = pd.DatetimeIndex(wall_times).tz_localize(clock, summer_time, "shift_forward")
        times = times.unique().tz_convert(zone)
        return times[(times >= start) & (times < end)]

    instants = [_parse_instant(item, clock).tz_convert(zone) for item in as_list(issue_at)]
    if not instants:
        name = argument("issue_at")
        raise InputError(f"{name} is empty. Give a time of day like '06:00', or instants.")
    return pd.DatetimeIndex(instants).unique().sort_values()


def _parse_instant(when: Any, clock: Any) -> pd.Timestamp:
    if isinstance(when, str) and when == "now":
        return pd.Timestamp.now("UTC")
    is_date = isinstance(when, datetime.date | np.datetime64)
    states_a_year = isinstance(when, str) and re.search(r"\d{4}", when)
    try:
        instant = pd.Timestamp(when) if is_date or states_a_year else pd.NaT
    except ValueError:
        instant = pd.NaT
    if instant is pd.NaT:
        raise InputError(
            f"{argument('issue_at')} must be a time of day like '06:00', "
            f"or instants like '2024-06-01 06:00', not {when!r}."
        )
    if instant.tz:
        return instant
    return instant.tz_localize(clock, ambiguous=True, nonexistent="shift_forward")


def origin_rows(station: Station, issues: pd.DatetimeIndex) -> np.ndarray:
    """The origin of each issue time: the row of the last interval that had ended by then.

    It is negative before the record, and past the last row after it.
    """
    return np.asarray((issues - station.data.index[0]) // station.step) - 1


def slice_rows(station: Station, first: int, last: int) -> Station:
    """The station from row ``first`` to row ``last`` inclusive. Rows outside the record are NaN."""
    index = station.data.index
    times = pd.date_range(
        index[0] + first * station.step,
        periods=last - first + 1,
        freq=station.step,
        unit=index.unit,
        name="time",
    )
    late = None if station.late is None else station.late.reindex(times)
    return replace(station, data=station.data.reindex(times), late=late)
