"""Records of DWD, the German weather service: daily solar, hourly and 10-minute."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from solarlib.advice import argument
from solarlib.reading.formats.common import (
    drop_unless_named,
    name_columns,
    resample_to_clock,
    solar_time_to_utc,
    wall_times,
    with_columns,
    with_note,
)
from solarlib.reading.tables.table import Table
from solarlib.solar.geometry import HOUR

_TIME = "MESS_DATUM"
_DAILY_COLUMNS = {
    "FG_STRAHL": ("ghi", "J/cm2"),
    "FD_STRAHL": ("dhi", "J/cm2"),
    "SD_STRAHL": ("sunshine_duration", "h"),
}
# Each column's headers in the hourly and 10-minute products, with the preferred one first.
_HEADERS = {
    "ghi": ["FG_LBERG", "GLOBAL_KW_J", "GS_10"],
    "dhi": ["FD_LBERG", "DIFFUS_HIMMEL_KW_J", "DS_10"],
    "sunshine_duration": ["SD_LBERG", "SD_SO", "SONNENSCHEINDAUER", "SD_10"],
    "temp_air": ["TT_TU", "TT_STD", "TT", "TT_10"],
    "relative_humidity": ["RF_TU", "RF_STD", "RF_10"],
    "wind_speed": ["F", "FF", "FF_10"],
    "wind_gust": ["FX_911", "FX_10"],
    "wind_direction": ["D", "DD_10"],
    "pressure": ["P0", "P_STD", "PP_10"],  # P is reduced to sea level
    "cloud_cover": ["V_N"],
    "precipitation": ["R1", "RWS_10"],
}
_UNITS = {
    "ghi": "J/cm2",
    "dhi": "J/cm2",
    "sunshine_duration": "min",
    "temp_air": "°C",
    "relative_humidity": "%",
    "wind_speed": "m/s",
    "wind_gust": "m/s",
    "wind_direction": "degrees",
    "pressure": "hPa",
    "cloud_cover": "okta",
    "precipitation": "mm",
}
_UNIT_OF = {header: _UNITS[name] for name, headers in _HEADERS.items() for header in headers}
_UNIT_OF["SD_10"] = "h"
# Radiation and sunshine, which are sums over the interval.
_SUMS = {
    *_HEADERS["ghi"],
    *_HEADERS["dhi"],
    *_HEADERS["sunshine_duration"],
    "ATMO_LBERG",
    "ATMOSPHAERE_LW_J",
}
_MISSING = -999
_OTHER_MISSING = {"V_N": [-1, 9], "D": [990]}  # a hidden sky, and a variable wind
_TEN_MINUTE_UTC_SINCE = 2000  # Before that year, the 10-minute products are in MEZ (UTC+1).

# Lines of the metadata files in a product's zip archive.
_SITE_LINE = re.compile(rb"^\s*\d+;\s*(-?[\d.]+);\s*([\d.]+);\s*([\d.]+);", re.MULTILINE)
_ANEMOMETER_LINE = re.compile(rb"^\s*\d+;(?:[^;\n]*;){4}\s*([\d.]+);", re.MULTILINE)
_NON_UTC_PERIOD = re.compile(
    r"^\s*\d+;(\d{8});(\d{8})?;[^;\n]*;(\w+);"  # its first and last date, and the header
    r"(?:[^;\n]*;){3}\s*Stundenwerte in (MEZ|WOZ)",  # WOZ is true solar time
    re.MULTILINE,
)


def describe_daily(table: Table) -> Table:
    """Name the daily solar product's columns, and drop its quality levels and end-of-row marks."""
    return table.without("^(QN_|eor$)").with_columns(_DAILY_COLUMNS)


def is_intraday(table: Table) -> bool:
    """Whether the table is an hourly or 10-minute product. A daily one has eight-digit dates."""
    if _TIME not in table.frame or _UNIT_OF.keys().isdisjoint(table.frame):
        return False
    return not re.fullmatch(r"\s*\d{8}\s*", str(table.frame[_TIME].iloc[0]))


def describe_intraday(table: Table) -> Table:
    """Name the columns of an hourly or 10-minute product. Timestamps end their interval, in UTC.

    Those of the hourly solar product are the UTC of whole hours of true solar time.
    """
    table = drop_unless_named(table, "^(QN|QUALITAETS_NIVEAU|MESS_DATUM_WOZ|eor$)")
    # DD would be taken for the day of the month.
    table = replace(table, frame=table.frame.rename(columns={"DD": "D"}))
    measured = {}
    for header in table.frame:
        if header in _UNIT_OF or header in _SUMS:
            codes = [_MISSING, *_OTHER_MISSING.get(header, [])]
            measured[header] = table.numeric(header).values.replace(codes, np.nan)
    table = name_columns(with_columns(table, measured), _HEADERS, _UNIT_OF.__getitem__)
    table = table.with_options(timezone="UTC", label="end")

    ends = wall_times(table, _TIME)
    if not any(header.endswith("_10") for header in measured):
        return _on_whole_hours(table, ends)
    in_mez = ends.year < _TEN_MINUTE_UTC_SINCE
    if table.asked.timezone is None and in_mez.any():
        table = with_note(table, "Its stamps before 2000 are in MEZ, and are moved to UTC.")
        ends = ends.where(~in_mez, ends - HOUR)
    return with_columns(table, {_TIME: ends})


def with_metadata(table: Table, read_member: Callable[[str], bytes]) -> Table:
    """Add what the zip archive says: the latest site and anemometer, and periods not in UTC.

    ``read_member`` returns the archive's file whose name starts with a prefix, or no bytes.
    """
    if sites := _SITE_LINE.findall(read_member("Metadaten_Geographie")):
        altitude, latitude, longitude = map(float, sites[-1])
        table = table.with_options(altitude=altitude, latitude=latitude, longitude=longitude)
    heights = _ANEMOMETER_LINE.findall(read_member("Metadaten_Geraete_Windgeschw"))
    if heights and "wind_speed" in table.names.values():
        table = table.with_options(wind_height=float(heights[-1]))

    periods = _NON_UTC_PERIOD.findall(read_member("Metadaten_Parameter").decode("latin-1"))
    if not periods or table.asked.timezone is not None or "MESS_DATUM_WOZ" in table.frame:
        return table
    return _move_periods_to_utc(table, periods)


def _move_periods_to_utc(table: Table, periods: list[tuple[str, str, str, str]]) -> Table:
    """Convert the hourly timestamps of each period that is in MEZ or in true solar time."""
    written = wall_times(table, _TIME)
    longitude = table.stated.longitude
    ends = written
    for first_date, last_date, header, clock in periods:
        in_period = (written >= first_date) & (written.normalize() <= (last_date or written.max()))
        already_utc = header.endswith("_LBERG")  # the solar product
        if header not in table.names or already_utc or not in_period.any():
            continue
        if clock == "WOZ" and longitude is not None:
            ends = ends.where(~in_period, solar_time_to_utc(written, longitude))
        else:
            ends = ends.where(~in_period, written - HOUR)
        table = with_note(
            table,
            f"Its metadata has the stamps from {first_date} in {clock}, so they are moved to UTC. "
            f"To leave them, pass {argument('timezone', 'UTC')}.",
        )
    return _on_whole_hours(table, ends)


def _on_whole_hours(table: Table, ends: pd.DatetimeIndex) -> Table:
    """Resample to whole hours of UTC, so that the hourly products can be read together."""
    if ends.hasnans:  # resampling drops these rows, before the reader could report them
        note = f"{ends.isna().sum():,} rows have no readable time, and are left out."
        table = with_note(table, note)
    if (ends.dropna().minute != 0).any():
        note = "Its hours are of true solar time, and are shared out among the clock's."
        table = with_note(table, note)

    sums = table.frame.columns.intersection(list(_SUMS))
    station_ids = table.frame.get("STATIONS_ID", np.zeros(len(ends)))
    stations = []
    for _, rows in table.frame.groupby(station_ids):
        hours = resample_to_clock(rows, ends[rows.index], HOUR, sums)
        stations.append(hours.assign(**hours.filter(["STATIONS_ID"]).ffill()))  # in added rows too
    frame = pd.concat(stations)
    return replace(table, frame=frame.assign(**{_TIME: frame.index}).reset_index(drop=True))
