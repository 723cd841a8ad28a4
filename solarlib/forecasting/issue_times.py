"""When forecasts are issued.

A forecast issued at T reads the intervals that ended by T. The last of those is its origin, and horizon 1 is the
next: the interval that starts at T, or is under way then.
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


def times_of_day(issue_at: Any) -> list[datetime.time]:
    """The times of day that were given. There are none if instants were."""
    given, found = as_list(issue_at), []
    for each in given:
        if written := isinstance(each, str) and re.fullmatch(r"\s*(\d\d?):(\d\d)(?::00)?\s*", each):
            if int(written[1]) > 23 or int(written[2]) > 59:
                raise InputError(f"{argument('issue_at')} {each!r} is no time of day. Write it like '06:00'.")
            found.append(datetime.time(int(written[1]), int(written[2])))
        elif isinstance(each, datetime.time):
            found.append(each)
    if found and len(found) < len(given):
        raise InputError(f"{argument('issue_at')} mixes times of day with instants. Give one kind.")
    return sorted(set(found))


def issue_times(station: Station, issue_at: Any, start: pd.Timestamp, end: pd.Timestamp) -> pd.DatetimeIndex:
    """The instants that were given, or those times of day on the user's clock from ``start`` up to ``end``."""
    zone = station.data.index.tz
    clock = station.clock or zone
    if daily := times_of_day(issue_at):
        days = pd.date_range(start.date() - DAY, end.date() + DAY)
        wall = pd.DatetimeIndex([datetime.datetime.combine(day, time) for day in days for time in daily])
        times = wall.tz_localize(clock, np.ones(len(wall), bool), "shift_forward").unique().tz_convert(zone)
        return times[(times >= start) & (times < end)]
    instants = [_instant(each, clock).tz_convert(zone) for each in as_list(issue_at)]
    if not instants:
        raise InputError(f"{argument('issue_at')} is empty. Give a time of day like '06:00', or instants.")
    return pd.DatetimeIndex(instants).unique().sort_values()


def _instant(when: Any, clock: Any) -> pd.Timestamp:
    if isinstance(when, str) and when == "now":
        return pd.Timestamp.now("UTC")
    try:
        dated = isinstance(when, datetime.date | np.datetime64) or (isinstance(when, str) and re.search(r"\d{4}", when))
        stamp = pd.Timestamp(when) if dated else pd.NaT
    except ValueError:
        stamp = pd.NaT
    if stamp is pd.NaT:
        raise InputError(
            f"{argument('issue_at')} must be a time of day like '06:00', "
            f"or instants like '2024-06-01 06:00', not {when!r}."
        )
    return stamp if stamp.tz else stamp.tz_localize(clock, True, "shift_forward")


def origin_rows(station: Station, issues: pd.DatetimeIndex) -> np.ndarray:
    """The row of the last interval that had ended by each."""
    return np.asarray((issues - station.data.index[0]) // station.step) - 1


def slice_rows(station: Station, first: int, last: int) -> Station:
    """Those rows, the last included. Any before the record or after it are missing."""
    start = station.data.index[0] + first * station.step
    times = pd.date_range(start, periods=last - first + 1, freq=station.step, unit=station.data.index.unit, name="time")
    late = None if station.late is None else station.late.reindex(times)
    return replace(station, data=station.data.reindex(times), late=late)
