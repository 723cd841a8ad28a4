"""The Dutch weather service's daily and hourly records."""

import re
from dataclasses import replace

from solarlib.reading.tables.table import Table

_DAILY = {
    "Q": ("ghi", "J/cm2"),
    "TG": ("temp_air", "0.1 °C"),
    "TN": ("temp_air_min", "0.1 °C"),
    "TX": ("temp_air_max", "0.1 °C"),
    "UG": ("relative_humidity", "%"),
    "FG": ("wind_speed", "0.1 m/s"),
    "FXX": ("wind_gust", "0.1 m/s"),
    "DDVEC": ("wind_direction", "degrees"),
    "PG": ("pressure", "0.1 hPa"),
    "NG": ("cloud_cover", "okta"),
    "SQ": ("sunshine_duration", "0.1 h"),
    "RH": ("precipitation", "0.1 mm"),
}
_AS_DAILY = {"T": "TG", "U": "UG", "FH": "FG", "FX": "FXX", "direction": "DDVEC", "P": "PG", "N": "NG"}
_HOURLY = {header: _DAILY[_AS_DAILY.get(header, header)] for header in ("Q", "SQ", "RH", *_AS_DAILY)}


def describe(table: Table) -> Table:
    headers = table.frame.columns
    amounts = {h: table.numeric(h).values.replace(-1, 0) for h in headers if h in ("SQ", "RH", "RHX")}  # −1 is a trace
    no_direction = dict.fromkeys([0, 990], float("nan"))  # calm or variable
    directions = {h: table.numeric(h).values.replace(no_direction) for h in headers if h in ("DDVEC", "DD")}
    frame = table.frame.assign(**amounts, **directions)
    if "HH" in headers:  # hour 1 runs from 00:00 to 01:00 UTC
        table = table.stating(timezone="UTC", label="end")
        frame = frame.rename(columns={"DD": "direction"})  # or it would pass for the day of the month
    places = re.findall(r"^#?\s*\d{3}:?\s+(\d+\.\d+)\s+(\d+\.\d+)\s+(-?\d+\.\d+)", table.preamble, re.M)
    if len(places) == 1:  # only some of KNMI's downloads list their stations
        table = table.stating(**dict(zip(("longitude", "latitude", "altitude"), map(float, places[0]), strict=True)))
    table = replace(table, frame=frame, has_codes=False)  # a missing value is blank, and −99 is −9.9 °C
    return table.naming(_HOURLY if "HH" in headers else _DAILY)
