"""ERA5 and ERA5-Land, as a table with ECMWF's short names.

ERA5's radiation and rain are sums over the hour before the stamp. ERA5-Land's add up from 00 UTC, so that the row at
00 UTC holds the whole day before, except in its time-series product, which is as ERA5. Only the values tell which.
"""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from solarlib.advice import argument
from solarlib.errors import InputError
from solarlib.reading.formats.common import bare, noting, unless_asked
from solarlib.reading.log import Log
from solarlib.reading.notation.naming import header_words
from solarlib.reading.tables.table import Table
from solarlib.reading.times.clock import localize_stamps
from solarlib.reading.times.stamps import find_stamps
from solarlib.solar.geometry import DAY, HOUR

_SUN = ("ssrd", "surface_solar_radiation_downwards")
_SUMS = {*_SUN, "tp", "fdir", "ssr", "strd", "str", "sf", "e", "pev", "ro", "sshf", "slhf"}
_STATES = {"t2m": ("temp_air", "K"), "sp": ("pressure", "Pa"), "tcc": ("cloud_cover", "fraction")}
_OF_A_FORECAST = {"issue", "issued", "init", "run", "reference", "reftime", "base", "lead", "published", "cycle"}
_MAX_IN_AN_HOUR = 1415 * 3600  # [J/m²]


def matches(table: Table) -> bool:
    """Not a forecast's runs, which add up from their own start, nor values that are no longer in J/m²."""
    headers = {bare(header): header for header in table.frame}
    sun = next((headers[key] for key in _SUN if key in headers), None)
    if sun is None or not {"valid_time", "time"} & headers.keys() or "issue_time" in table.asked.columns.values():
        return False
    forecast = any(_OF_A_FORECAST & set(header_words(header)) for header in headers)
    in_joules = bare(sun) == sun.lower() or re.search(r"[(\[]\s*J\W*m", sun)
    return bool(not forecast and in_joules and table.numeric(sun).values.max() > 20_000)


def describe(table: Table) -> Table:
    table = _one_point(table)
    headers = {bare(header): header for header in table.frame}
    time, sun = headers.get("valid_time", headers.get("time", "")), next(headers[k] for k in _SUN if k in headers)
    stamps = find_stamps(table, [time], table.asked.dayfirst)
    as_dates = not re.search(r"\d:\d\d", str(table.frame[time].iloc[0]))
    ends = localize_stamps(stamps, table.asked.timezone or "UTC", Log())
    table = unless_asked(table, "^(number|expver|step|surface" + "|time" * (time != "time") + ")$")
    sums = {header: table.numeric(header).values for key, header in headers.items() if key in _SUMS}
    frame = table.frame.assign(**sums).groupby(ends.tz_convert("UTC")).first()  # final and early data share stamps
    step = frame.index.to_series().diff().min() if len(frame) > 1 else HOUR
    per, label, shift = "/h", "end", pd.Timedelta(0)
    if step > DAY * 0.9:
        if frame[sun].max() < _MAX_IN_AN_HOUR and not as_dates and frame.index[0].hour:
            raise InputError("It has one hour of each day, which tells nothing of the day's sun. Fetch every hour.")
        per, shift = "", DAY * int(not as_dates and not frame.index[0].hour)
        note = "Each total is of the UTC day before its stamp." if shift else "Each total is taken to be of its date."
    elif _adds_up(frame[sun]):
        amounts, declared = _differences(frame[list(sums)], sun, step), table.asked.counted()
        if any(how and bare(key) in ("ghi", bare(sun)) for key, how in declared.items()):
            amounts[sun] = frame[sun]  # the reader takes the differences of a counter
        frame, per = frame.assign(**amounts), ""
        note = "Its sums add up from 00 UTC, as ERA5-Land's do, and their differences are used."
    elif step > HOUR and table.asked.label is None:
        label, shift = "middle", HOUR / 2
        note = "It leaves hours out, so the hour before each stamp stands for the interval around it."
    else:
        note = "Each sum is of the hour before its stamp."
    columns = {sun: ("ghi", f"J/m2{per}"), headers.get("tp", ""): ("precipitation", f"1000 mm{per}")}
    columns |= {headers[key]: column for key, column in _STATES.items() if key in headers}
    if {"u10", "v10"} <= headers.keys():
        east, north = (pd.to_numeric(frame[headers[key]]) for key in ("u10", "v10"))
        frame = frame.assign(
            wind_speed=np.hypot(east, north), wind_direction=np.degrees(np.arctan2(-east, -north)) % 360
        )
        columns |= {"wind_speed": ("wind_speed", "m/s"), "wind_direction": ("wind_direction", "degrees")}
        table = table.stating(wind_height=10)
    times = frame.index - shift
    if step > DAY * 0.9:
        times = times.tz_convert(ends.tz).tz_localize(None)
    table = replace(table, frame=frame.assign(**{time: times}).reset_index(drop=True))
    return noting(table.naming(columns).stating(label=label), note)


def _one_point(table: Table) -> Table:
    """Of a grid, the point nearest the site that was passed. Longitudes may run to 360."""
    if not {"latitude", "longitude"} <= set(table.frame):
        return table
    north, east = table.numeric("latitude").values, table.numeric("longitude").values
    east = east.where(east <= 180, east - 360)
    frame = table.frame.assign(latitude=north, longitude=east)
    points = frame[["latitude", "longitude"]].dropna().drop_duplicates()
    if len(points) > 1:
        latitude, longitude = table.asked.latitude, table.asked.longitude
        if latitude is None or longitude is None:
            advice = f"Pass {argument('latitude')} and {argument('longitude')}, to read the nearest."
            raise InputError(f"It holds {len(points)} grid points. {advice}")
        away = np.hypot(north - latitude, ((east - longitude + 180) % 360 - 180) * np.cos(np.radians(latitude)))
        at = north[away.idxmin()], east[away.idxmin()]
        if away.min() > 1:
            raise InputError(f"Its nearest grid point, at {at[0]:g}, {at[1]:g}, is {away.min():.0f}° from the site.")
        frame = frame[(north == at[0]) & (east == at[1])].reset_index(drop=True)
        table = noting(table, f"Of its {len(points)} grid points, the one at {at[0]:g}, {at[1]:g} is read.")
    return replace(table, frame=frame)


def _utc_day(ends: pd.DatetimeIndex) -> pd.DatetimeIndex:
    return (ends - pd.Timedelta("1s")).floor("D")


def _adds_up(sun: pd.Series) -> bool:
    """Whether it never falls within a UTC day, and does what no hour's sum can: stays up, or passes an hour's most."""
    noise = 1e-3 * sun.max()  # of packing in 16 bits
    change = sun.groupby(_utc_day(sun.index)).diff()
    telling = sun.max() > _MAX_IN_AN_HOUR or ((change.abs() <= noise) & (sun > 10 * noise)).sum() > 1
    return bool(telling and (change < -noise).sum() <= 0.02 * (change > noise).sum())


def _differences(sums: pd.DataFrame, sun: str, step: pd.Timedelta) -> pd.DataFrame:
    """What came in over each step. After a gap nobody knows when it came."""
    before = sums.shift(freq=step).reindex(sums.index)
    first = sums.index - step == _utc_day(sums.index)
    carried = (sums[sun] >= before[sun])[first & (before[sun] > 0)]
    if len(carried) < 2 or not carried.all():  # if it never starts anew, it is one forecast's total
        before[first] = 0
    amounts = sums - before
    return amounts.assign(**amounts[[header for header in sums if bare(header) in (*_SUN, "tp")]].clip(0))
