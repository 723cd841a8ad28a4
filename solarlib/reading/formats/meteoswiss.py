"""MeteoSwiss's open data and IDAweb.

Timestamps are in UTC, and end their interval. A daily row keeps its date.
"""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from solarlib.advice import argument
from solarlib.reading.formats.common import (
    File,
    drop_unless_named,
    name_columns,
    resample_to_clock,
    wall_times,
    with_note,
)
from solarlib.reading.tables.table import Table, table_from_text
from solarlib.solar.geometry import HOUR

_STATION_HEADER = "(?:station_abbr|stn|station/location)"
_HEADER_START = rf'^[ "]*{_STATION_HEADER}\W+(?:reference_timestamp|time|date)\W+'
SIGNATURE = rf"(?mi){_HEADER_START}[a-z][a-z\d]{{5}}[szhd][\dnx]\b".encode()

# A parameter's code has six characters, then its step, then its statistic. The step, written here
# as _, is s or z for 10 minutes, h for an hour, or d for a day.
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
_HEADERS = {
    name: {code.replace("_", step): unit for code, unit in codes.items() for step in "szhd"}
    for name, codes in _PARAMETERS.items()
}
_UNIT_OF = {header: unit for headers in _HEADERS.values() for header, unit in headers.items()}
_SUN_AND_RAIN = ("gre", "ods", "sre", "rre")

# Until 2018, hourly values kept SYNOP hours: the one stamped 13 was from 12:40 to 13:40.
_SYNOP_UNTIL = pd.Timestamp("2018-01-01")
_SYNOP_DELAY = pd.Timedelta("40min")


def read(file: File) -> Table:
    """Read all stations into one table. IDAweb gives each a block, under a header of its own."""
    blocks = [block.strip() for block in re.split(f"(?mi)(?={_HEADER_START})", file.text())[1:]]
    blocks = [block for block in blocks if "\n" in block] or blocks  # a station may have no rows
    tables = [table_from_text(block.encode() + b"\n", file.asked.decimal) for block in blocks]
    tables = [replace(table, asked=file.asked) for table in tables]

    frame = pd.concat(map(_parse_block, tables), ignore_index=True)
    frame = frame.rename(columns=lambda name: "stn" if name.lower() == "station/location" else name)
    table = replace(tables[0], frame=frame)
    if any(_is_synop_hour(block).any() for block in tables):
        table = with_note(
            table,
            "Before 2018 its hours ran from 20 minutes before the stamp to 40 after, "
            "and are shared out among the clock's. "
            f"To leave them, pass {argument('label', 'end')}.",
        )

    # Each parameter may have a column of quality flags (q), and one of corrections (m).
    flags = "|".join(f"[qm]{re.escape(header)}" for header in frame)
    table = drop_unless_named(table, f"^({flags})$")
    return name_columns(table, _HEADERS, _UNIT_OF.__getitem__).with_options(timezone="UTC", label="end")


def _is_synop_hour(table: Table) -> np.ndarray:
    """True for hourly rows before 2018, unless the user states a ``label``."""
    steps = {header[-2] for header in table.frame if header in _UNIT_OF}
    if steps != {"h"} or table.asked.label is not None:
        return np.zeros(len(table.frame), bool)
    return wall_times(table, table.frame.columns[1]) < _SYNOP_UNTIL


def _parse_block(table: Table) -> pd.DataFrame:
    """One block's rows, with times and numbers parsed, and SYNOP hours moved to whole hours."""
    station_header, time_header, *headers = table.frame.columns
    ends = wall_times(table, time_header)
    measured = {header: table.numeric(header).values for header in headers if header in _UNIT_OF}
    frame = table.frame.assign(**{time_header: ends}, **measured)
    is_synop = _is_synop_hour(table)
    if not is_synop.any():
        return frame

    ends = ends.where(~is_synop, ends + _SYNOP_DELAY)
    weighted = [header for header in measured if header.startswith(_SUN_AND_RAIN)]
    stations = []
    for station, rows in frame.groupby(station_header):
        hours = resample_to_clock(rows, ends[rows.index], HOUR, weighted)
        stations.append(hours.assign(**{station_header: station}))
    frame = pd.concat(stations)
    return frame.assign(**{time_header: frame.index})
