"""MeteoSwiss's open data and IDAweb. Stamps are in UTC, and end their interval; a daily row keeps its date."""

import re
from dataclasses import replace

import pandas as pd

from solarlib.advice import argument
from solarlib.reading.formats.common import File, first_of, noting, on_grid, unless_asked, written_times
from solarlib.reading.tables.table import Table, from_text
from solarlib.solar.geometry import HOUR

_HEADER = r'^[ "]*(?:station_abbr|stn|station/location)\W+(?:reference_timestamp|time|date)\W+'
SIGN = rf"(?mi){_HEADER}[a-z][a-z\d]{{5}}[szhd][\dnx]\b".encode()
# A parameter is six characters, then s or z for 10 minutes, h for an hour or d for a day, then its statistic.
_PARAMETERS = {
    "ghi": {"gre000_0": "W/m2"},
    "dhi": {"ods000_0": "W/m2"},
    "temp_air": {"tre200_0": "°C"},
    "temp_air_min": {"tre200_n": "°C"},
    "temp_air_max": {"tre200_x": "°C"},
    "relative_humidity": {"ure200_0": "%"},
    "wind_speed": {"fkl010_0": "m/s", "fu3010_0": "km/h"},
    "wind_gust": {"fkl010_1": "m/s", "fu3010_1": "km/h"},
    "wind_direction": {"dkl010_0": "degrees"},
    "pressure": {"presta_0": "hPa"},
    "cloud_cover": {"nto000d0": "%"},
    "sunshine_duration": {"sre000_0": "min"},
    "precipitation": {"rka150d0": "mm", "rre150_0": "mm"},  # a day of rre150 runs from 06 UTC
}
_UNITS = {
    name: {code.replace("_", step): unit for code, unit in codes.items() for step in "szhd"}
    for name, codes in _PARAMETERS.items()
}
_UNIT_OF = {code: unit for codes in _UNITS.values() for code, unit in codes.items()}
_SYNOP_UNTIL, _SYNOP_LATE = pd.Timestamp("2018-01-01"), pd.Timedelta("40min")
_SYNOP = "Before 2018 its hours ran from 20 minutes before the stamp to 40 after, and are shared out among the clock's."


def read(file: File) -> Table:
    """IDAweb gives each station a block, under a header of its own."""
    blocks = re.split(f"(?mi)(?={_HEADER})", file.text())[1:]
    blocks = [block for block in blocks if "\n" in block.strip()] or blocks  # a station may have no rows
    tables = [
        replace(from_text(block.strip().encode() + b"\n", file.asked.decimal), asked=file.asked) for block in blocks
    ]
    table = replace(tables[0], frame=pd.concat(map(_rows, tables), ignore_index=True))
    table = replace(table, frame=table.frame.rename(columns=lambda h: "stn" if h.lower() == "station/location" else h))
    if any(_on_synop_hours(each).any() for each in tables):
        table = noting(table, f"{_SYNOP} To leave them, pass {argument('label', 'end')}.")
    flags = "|".join(f"[qm]{re.escape(header)}" for header in table.frame)  # of quality, and of corrections
    table = first_of(unless_asked(table, f"^({flags})$"), {k: [*v] for k, v in _UNITS.items()}, _UNIT_OF.__getitem__)
    return table.stating(timezone="UTC", label="end")


def _on_synop_hours(table: Table) -> pd.Series:
    hourly = table.asked.label is None and all(header[-2] == "h" for header in table.frame if header in _UNIT_OF)
    hourly &= not _UNIT_OF.keys().isdisjoint(table.frame)
    return pd.Series(hourly and written_times(table, table.frame.columns[1]) < _SYNOP_UNTIL, table.frame.index)


def _rows(table: Table) -> pd.DataFrame:
    station, time, *headers = table.frame.columns
    ends, early = written_times(table, time), _on_synop_hours(table).to_numpy()
    frame = table.frame.assign(**{time: ends}, **{h: table.numeric(h).values for h in headers if h in _UNIT_OF})
    if not early.any():
        return frame
    ends = ends.where(~early, ends + _SYNOP_LATE)
    shared = [header for header in headers if header in _UNIT_OF and header.startswith(("gre", "ods", "sre", "rre"))]
    parts = [
        on_grid(rows, ends[rows.index], HOUR, shared).assign(**{station: key}) for key, rows in frame.groupby(station)
    ]
    frame = pd.concat(parts)
    return frame.assign(**{time: frame.index})
