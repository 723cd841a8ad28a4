"""The ERA5 and ERA5-Land reanalyses, as a table with ECMWF's short names.

ERA5's radiation and rain are sums over the hour before the timestamp. ERA5-Land's accumulate from
00 UTC, so that the row at 00 UTC holds the whole day before; but its time-series product is like
ERA5. Only the values tell which a table holds.
"""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from solarlib.advice import argument
from solarlib.errors import InputError
from solarlib.reading.formats.common import drop_unless_named, header_key, with_note
from solarlib.reading.log import Log
from solarlib.reading.notation.naming import header_words
from solarlib.reading.options import Options
from solarlib.reading.tables.table import Table
from solarlib.reading.times.clock import localize_stamps
from solarlib.reading.times.stamps import find_stamps
from solarlib.solar.geometry import DAY, HOUR

MAX_HOURLY_SSRD = 1415 * 3600  # An hour of the sun above the atmosphere, at its nearest. [J/m²]
# The other numbers are rules of thumb.
MIN_PEAK_SSRD = 20_000  # A column with a lower peak is no longer in J/m². [J/m²]
MIN_DAILY_STEP = DAY * 0.9  # A day can be an hour short on a local clock.
MAX_GRID_DISTANCE = 1  # From the site to the nearest grid point. [°]
PACKING_NOISE = 1e-3  # The error of values that were packed in 16 bits, as a share of the largest.
MAX_FALLS_PER_RISE = 0.02  # Within the UTC days of an accumulated column.

_SSRD_KEYS = ("ssrd", "surface_solar_radiation_downwards")
_SUMS = {*_SSRD_KEYS, "tp", "fdir", "ssr", "strd", "str", "sf", "e", "pev", "ro", "sshf", "slhf"}
_INSTANT_COLUMNS = {
    "t2m": ("temp_air", "K"),
    "sp": ("pressure", "Pa"),
    "tcc": ("cloud_cover", "fraction"),
}
_NWP_RUN_WORDS = {
    "issue", "issued", "init", "run", "reference", "reftime", "base", "lead", "published", "cycle",
}  # fmt: skip


class Convention(NamedTuple):
    """How a table's sums relate to its timestamps."""

    note: str
    per_hour: bool  # each sum is of one hour, whatever the step between rows
    label: str = "end"
    shift: pd.Timedelta = pd.Timedelta(0)  # to subtract from the timestamps


_HOURLY = Convention("Each sum is of the hour before its stamp.", per_hour=True)
_SAMPLED_HOURS = Convention(
    "It leaves hours out, so the hour before each stamp stands for the interval around it.",
    per_hour=True,
    label="middle",
    shift=HOUR / 2,
)
_ACCUMULATED = Convention(
    "Its sums add up from 00 UTC, as ERA5-Land's do, and their differences are used.",
    per_hour=False,
)
_DAY_BEFORE = Convention(
    "Each total is of the UTC day before its stamp.",
    per_hour=False,
    shift=DAY,
)
_OWN_DATE = Convention("Each total is taken to be of its date.", per_hour=False)


def is_era5(table: Table) -> bool:
    """Whether the table has ``ssrd`` in J/m², and no NWP runs, which sum from their own start."""
    headers = {header_key(header): header for header in table.frame}
    ssrd = next((headers[key] for key in _SSRD_KEYS if key in headers), None)
    if ssrd is None or not {"valid_time", "time"} & headers.keys():
        return False
    has_runs = any(_NWP_RUN_WORDS & set(header_words(key)) for key in headers)
    if has_runs or "issue_time" in table.asked.columns.values():
        return False
    in_joules = header_key(ssrd) == ssrd.lower() or re.search(r"[(\[]\s*J\W*m", ssrd)  # or no unit
    return bool(in_joules and table.numeric(ssrd).values.max() > MIN_PEAK_SSRD)


def describe(table: Table) -> Table:
    """Name the columns of one grid point, with each sum as the amount in its own interval."""
    table = _nearest_grid_point(table)
    headers = {header_key(header): header for header in table.frame}
    time = headers.get("valid_time", headers.get("time", ""))
    ssrd = next(headers[key] for key in _SSRD_KEYS if key in headers)
    stamps = find_stamps(table, [time], table.asked.dayfirst)
    dates_only = not re.search(r"\d:\d\d", str(table.frame[time].iloc[0]))
    ends = localize_stamps(stamps, table.asked.timezone or "UTC", Log())

    table = drop_unless_named(table, "^(number|expver|step|surface)$")
    if time != "time":
        table = drop_unless_named(table, "^time$")
    sums = {header: table.numeric(header).values for key, header in headers.items() if key in _SUMS}
    # Final and preliminary data come as two rows with one timestamp.
    frame = table.frame.assign(**sums).groupby(ends.tz_convert("UTC")).first()
    step = frame.index.to_series().diff().min() if len(frame) > 1 else HOUR

    if step > MIN_DAILY_STEP:
        convention = _daily_convention(frame[ssrd], dates_only)
    elif _is_accumulated(frame[ssrd]):
        frame = frame.assign(**_deaccumulate(frame[list(sums)], ssrd, step, table.asked))
        convention = _ACCUMULATED
    elif step > HOUR and table.asked.label is None:
        convention = _SAMPLED_HOURS
    else:
        convention = _HOURLY

    per = "/h" if convention.per_hour else ""
    columns = {
        ssrd: ("ghi", f"J/m2{per}"),
        headers.get("tp", ""): ("precipitation", f"1000 mm{per}"),
    }
    columns |= {headers[key]: column for key, column in _INSTANT_COLUMNS.items() if key in headers}
    if "u10" in headers and "v10" in headers:
        frame = _with_wind(frame, headers["u10"], headers["v10"])
        columns["wind_speed"] = ("wind_speed", "m/s")
        columns["wind_direction"] = ("wind_direction", "degrees")
        table = table.with_options(wind_height=10)

    times = frame.index - convention.shift
    if step > MIN_DAILY_STEP:
        times = times.tz_convert(ends.tz).tz_localize(None)
    table = replace(table, frame=frame.assign(**{time: times}).reset_index(drop=True))
    return with_note(table.with_columns(columns).with_options(label=convention.label), convention.note)


def _daily_convention(ssrd: pd.Series, dates_only: bool) -> Convention:
    """Which day a total is of, with one row a day."""
    if not dates_only and ssrd.index[0].hour == 0:
        return _DAY_BEFORE
    if not dates_only and ssrd.max() < MAX_HOURLY_SSRD:
        problem = "It has one hour of each day, which tells nothing of the day's sun."
        raise InputError(f"{problem} Fetch every hour.")
    return _OWN_DATE


def _with_wind(frame: pd.DataFrame, u_header: str, v_header: str) -> pd.DataFrame:
    """Add the wind's speed, and the direction that it blows from."""
    eastward = pd.to_numeric(frame[u_header])
    northward = pd.to_numeric(frame[v_header])
    direction = np.degrees(np.arctan2(-eastward, -northward)) % 360
    return frame.assign(wind_speed=np.hypot(eastward, northward), wind_direction=direction)


def _nearest_grid_point(table: Table) -> Table:
    """Keep the rows of the grid point nearest the user's site. Longitudes may go up to 360."""
    if not {"latitude", "longitude"} <= set(table.frame):
        return table
    latitudes = table.numeric("latitude").values
    longitudes = table.numeric("longitude").values
    longitudes = longitudes.where(longitudes <= 180, longitudes - 360)
    frame = table.frame.assign(latitude=latitudes, longitude=longitudes)
    point_count = len(frame[["latitude", "longitude"]].dropna().drop_duplicates())
    if point_count <= 1:
        return replace(table, frame=frame)

    site = table.asked
    if site.latitude is None or site.longitude is None:
        raise InputError(
            f"It holds {point_count} grid points. "
            f"Pass {argument('latitude')} and {argument('longitude')}, to read the nearest."
        )
    degrees_east = (longitudes - site.longitude + 180) % 360 - 180
    distance = np.hypot(latitudes - site.latitude, degrees_east * np.cos(np.radians(site.latitude)))
    latitude = latitudes[distance.idxmin()]
    longitude = longitudes[distance.idxmin()]
    point = f"{latitude:g}, {longitude:g}"
    degrees_away = distance.min()
    if degrees_away > MAX_GRID_DISTANCE:
        raise InputError(
            f"Its nearest grid point, at {point}, is {degrees_away:.0f}° from the site.",
        )
    frame = frame[(latitudes == latitude) & (longitudes == longitude)].reset_index(drop=True)
    note = f"Of its {point_count} grid points, the one at {point} is read."
    return with_note(replace(table, frame=frame), note)


def _utc_day(ends: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """The UTC day of each interval. One that ends at midnight belongs to the day before."""
    return (ends - pd.Timedelta("1s")).floor("D")


def _is_accumulated(ssrd: pd.Series) -> bool:
    """Whether radiation accumulates through each UTC day.

    It must hardly ever fall within one, and do what hourly sums cannot: hold a positive value, or
    exceed an hour's maximum.
    """
    noise = PACKING_NOISE * ssrd.max()
    change = ssrd.groupby(_utc_day(ssrd.index)).diff()
    held = (change.abs() <= noise) & (ssrd > 10 * noise)
    cannot_be_hourly = ssrd.max() > MAX_HOURLY_SSRD or held.sum() > 1
    rarely_falls = (change < -noise).sum() <= MAX_FALLS_PER_RISE * (change > noise).sum()
    return bool(cannot_be_hourly and rarely_falls)


def _deaccumulate(
    sums: pd.DataFrame,
    ssrd: str,
    step: pd.Timedelta,
    asked: Options,
) -> pd.DataFrame:
    """The amount in each step. The step after a gap is missing."""
    previous = sums.shift(freq=step).reindex(sums.index)
    first_of_day = sums.index - step == _utc_day(sums.index)
    carried_over = (sums[ssrd] >= previous[ssrd])[first_of_day & (previous[ssrd] > 0)]
    never_resets = len(carried_over) >= 2 and carried_over.all()  # then it is one forecast's total
    if not never_resets:
        previous[first_of_day] = 0
    amounts = sums - previous
    never_negative = [header for header in sums if header_key(header) in (*_SSRD_KEYS, "tp")]
    amounts = amounts.assign(**amounts[never_negative].clip(0))

    counters = {header_key(key) for key, kind in asked.counter_kinds().items() if kind}
    if counters & {"ghi", header_key(ssrd)}:  # the reader differences a declared counter itself
        amounts[ssrd] = sums[ssrd]
    return amounts
