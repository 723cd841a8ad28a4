"""Daily records of Météo-France."""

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
_DOUBTFUL = 2  # The quality code of a value in doubt.


def describe(table: Table) -> Table:
    """Name the columns, and mask doubtful values. The quality code of GLOT is in QGLOT."""
    headers = table.frame.columns
    flags = [header for header in headers if header.startswith("Q") and header[1:] in headers]
    masked = {}
    for flag in flags:
        header = flag.removeprefix("Q")
        masked[header] = table.numeric(header).values.mask(table.numeric(flag).values == _DOUBTFUL)
    frame = table.frame.assign(**masked).drop(columns=flags)
    return replace(table, frame=frame).with_columns(_COLUMNS)
