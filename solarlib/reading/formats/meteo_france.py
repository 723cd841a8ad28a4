"""Météo-France's daily records. Quality code 2 is a value in doubt."""

from dataclasses import replace

from solarlib.reading.tables.table import Table

_COLUMNS = {
    "GLOT": ("ghi", "J/cm2"),
    "DIFT": ("dhi", "J/cm2"),
    "TM": ("temp_air", "°C"),
    "TN": ("temp_air_min", "°C"),
    "TX": ("temp_air_max", "°C"),
    "UM": ("relative_humidity", "%"),
    "FFM": ("wind_speed", "m/s"),
    "FXI": ("wind_gust", "m/s"),
    "DXY": ("wind_direction", "degrees"),
    "PMERM": ("pressure", "hPa"),
    "INST": ("sunshine_duration", "min"),
    "RR": ("precipitation", "mm"),
}


def describe(table: Table) -> Table:
    flags = [header for header in table.frame if header.startswith("Q") and header[1:] in table.frame]
    sound = {flag[1:]: table.numeric(flag[1:]).values.mask(table.numeric(flag).values == 2) for flag in flags}
    return replace(table, frame=table.frame.assign(**sound).drop(columns=flags)).naming(_COLUMNS)
