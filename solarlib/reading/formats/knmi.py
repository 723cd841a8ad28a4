"""Daily and hourly records of KNMI, the Dutch weather service."""

import re
from dataclasses import replace

import numpy as np

from solarlib.reading.tables.table import Table

_DAILY_COLUMNS = {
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
_HOURLY_COLUMNS = {
    "Q": ("ghi", "J/cm2"),
    "SQ": ("sunshine_duration", "0.1 h"),
    "RH": ("precipitation", "0.1 mm"),
    "T": ("temp_air", "0.1 °C"),
    "U": ("relative_humidity", "%"),
    "FH": ("wind_speed", "0.1 m/s"),
    "FX": ("wind_gust", "0.1 m/s"),
    "direction": ("wind_direction", "degrees"),  # DD in the file
    "P": ("pressure", "0.1 hPa"),
    "N": ("cloud_cover", "okta"),
}
_TRACE = -1  # The code for a trace of sunshine or rain.
_CALM_OR_VARIABLE = [0, 990]  # The codes for a wind with no direction.
_STATION_LINE = re.compile(r"^#?\s*\d{3}:?\s+(\d+\.\d+)\s+(\d+\.\d+)\s+(-?\d+\.\d+)", re.MULTILINE)


def describe(table: Table) -> Table:
    """Name the columns, decode traces and calms, and take the site from the preamble."""
    decoded = {}
    for header in table.frame:
        if header in ("SQ", "RH", "RHX"):
            decoded[header] = table.numeric(header).values.replace(_TRACE, 0)
        elif header in ("DDVEC", "DD"):
            decoded[header] = table.numeric(header).values.replace(_CALM_OR_VARIABLE, np.nan)
    frame = table.frame.assign(**decoded)

    hourly = "HH" in frame
    if hourly:  # hour 1 is from 00:00 to 01:00 UTC
        table = table.with_options(timezone="UTC", label="end")
        frame = frame.rename(columns={"DD": "direction"})  # or it is taken for the day of the month

    stations = _STATION_LINE.findall(table.preamble)
    if len(stations) == 1:  # only some of KNMI's downloads list their stations
        longitude, latitude, altitude = map(float, stations[0])
        table = table.with_options(longitude=longitude, latitude=latitude, altitude=altitude)
    table = replace(table, frame=frame, has_codes=False)  # missing is blank, and −99 is −9.9 °C
    return table.with_columns(_HOURLY_COLUMNS if hourly else _DAILY_COLUMNS)
