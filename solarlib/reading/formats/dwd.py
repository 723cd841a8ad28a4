"""The German weather service's daily solar records, and its hourly and 10-minute products."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from solarlib.advice import argument
from solarlib.reading.formats.common import first_of, from_solar_time, noting, on_grid, unless_asked, written_times
from solarlib.reading.tables.table import Table
from solarlib.solar.geometry import HOUR

_DAILY = {"FG_STRAHL": ("ghi", "J/cm2"), "FD_STRAHL": ("dhi", "J/cm2"), "SD_STRAHL": ("sunshine_duration", "h")}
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
_UNITS = {"ghi": "J/cm2", "dhi": "J/cm2", "sunshine_duration": "min", "temp_air": "°C", "relative_humidity": "%"}
_UNITS |= {"wind_speed": "m/s", "wind_gust": "m/s", "wind_direction": "degrees", "pressure": "hPa"}
_UNITS |= {"cloud_cover": "okta", "precipitation": "mm"}
_UNIT_OF = {header: _UNITS[name] for name, headers in _HEADERS.items() for header in headers} | {"SD_10": "h"}
_NO_VALUE = {"V_N": [-1, 9], "D": [990]}  # a hidden sky, and a wind that turns
_SUMS = {*_HEADERS["ghi"], *_HEADERS["dhi"], *_HEADERS["sunshine_duration"], "ATMO_LBERG", "ATMOSPHAERE_LW_J"}
_TIME = "MESS_DATUM"


def daily(table: Table) -> Table:
    return table.without("^(QN_|eor$)").naming(_DAILY)


def within_day(table: Table) -> bool:
    known = _TIME in table.frame and not _UNIT_OF.keys().isdisjoint(table.frame)
    return known and not re.fullmatch(r"\s*\d{8}\s*", str(table.frame[_TIME].iloc[0]))


def describe(table: Table) -> Table:
    """A stamp ends its interval, in UTC. The solar product's are the UTC of whole hours of true solar time."""
    table = unless_asked(table, "^(QN|QUALITAETS_NIVEAU|MESS_DATUM_WOZ|eor$)")
    table = replace(table, frame=table.frame.rename(columns={"DD": "D"}))  # or it would pass for the day of the month
    measured = [header for header in table.frame if header in _UNIT_OF or header in _SUMS]
    values = {h: table.numeric(h).values.replace([-999, *_NO_VALUE.get(h, [])], np.nan) for h in measured}
    table = first_of(replace(table, frame=table.frame.assign(**values)), _HEADERS, _UNIT_OF.__getitem__)
    table, ends = table.stating(timezone="UTC", label="end"), written_times(table, _TIME)
    if not any(header.endswith("_10") for header in measured):
        return _hourly(table, ends)
    if table.asked.timezone is None and (early := ends.year < 2000).any():
        table = noting(table, "Its stamps before 2000 are in MEZ, and are moved to UTC.")
        ends = ends.where(~early, ends - HOUR)
    return replace(table, frame=table.frame.assign(**{_TIME: ends}))


def with_metadata(table: Table, member: Callable[[str], bytes]) -> Table:
    """With what its archive tells: the latest site and anemometer, and the periods that are not in UTC."""
    if places := re.findall(rb"^\s*\d+;\s*(-?[\d.]+);\s*([\d.]+);\s*([\d.]+);", member("Metadaten_Geographie"), re.M):
        table = table.stating(**dict(zip(("altitude", "latitude", "longitude"), map(float, places[-1]), strict=True)))
    masts = re.findall(rb"^\s*\d+;(?:[^;\n]*;){4}\s*([\d.]+);", member("Metadaten_Geraete_Windgeschw"), re.M)
    if masts and "wind_speed" in table.names.values():
        table = table.stating(wind_height=float(masts[-1]))
    period = r"^\s*\d+;(\d{8});(\d{8})?;[^;\n]*;(\w+);(?:[^;\n]*;){3}\s*Stundenwerte in (MEZ|WOZ)"
    periods = re.findall(period, member("Metadaten_Parameter").decode("latin-1"), re.M)
    if not periods or table.asked.timezone is not None or "MESS_DATUM_WOZ" in table.frame:
        return table
    written = ends = written_times(table, _TIME)
    for first, last, header, clock in periods:
        within = (written >= first) & (written.normalize() <= (last or written.max()))
        if header in table.names and not header.endswith("_LBERG") and within.any():
            solar = clock == "WOZ" and table.stated.longitude is not None
            ends = ends.where(
                ~within, from_solar_time(written, table.stated.longitude or 0) if solar else written - HOUR
            )
            note = f"Its metadata has the stamps from {first} in {clock}, so they are moved to UTC."
            table = noting(table, f"{note} To leave them, pass {argument('timezone', 'UTC')}.")
    return _hourly(table, ends)


def _hourly(table: Table, ends: pd.DatetimeIndex) -> Table:
    """On whole hours of UTC, so that the products can be read together."""
    if ends.hasnans:  # the reader says which rows have no time
        table = noting(table, f"{ends.isna().sum():,} rows have no readable time, and are left out.")
    if (ends.dropna().minute != 0).any():
        table = noting(table, "Its hours are of true solar time, and are shared out among the clock's.")
    stations = table.frame.groupby(table.frame.get("STATIONS_ID", np.zeros(len(ends))))
    sums = table.frame.columns.intersection(list(_SUMS))
    parts = [on_grid(rows, ends[rows.index], HOUR, sums) for _, rows in stations]
    frame = pd.concat([part.assign(**part.filter(["STATIONS_ID"]).ffill()) for part in parts])
    return replace(table, frame=frame.assign(**{_TIME: frame.index}).reset_index(drop=True))
