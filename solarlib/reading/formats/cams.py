"""The Copernicus radiation service (CAMS), and its clear-sky model McClear."""

import io
import re

import pandas as pd
from pvlib import iotools

from solarlib.reading.formats.common import (
    File,
    resample_to_clock,
    solar_time_to_utc,
    table_from_pvlib,
    with_note,
)
from solarlib.reading.tables.table import Table

SIGNATURE = rb"(?s)\A#.*(CAMS|McClear).*# Observation period;"


def read(file: File) -> Table:
    """Read the irradiance columns. Intervals in true solar time are resampled to UTC's."""
    text = file.text()
    data, site = iotools.read_cams(io.StringIO(text))
    data = data.filter(regex="^(ghi|dni|dhi|bhi)(_clear)?$")
    in_solar_time = re.search("(?i)Time reference:.*(true solar|TST)", text[:5000])
    if not (in_solar_time and data.index.tz):  # pvlib gives daily rows no zone
        return table_from_pvlib(data, site, "start")

    starts = solar_time_to_utc(data.index, site["longitude"])
    data = resample_to_clock(data, starts, pd.Timedelta(site["time_step"]), data.columns)
    note = "Its intervals are in true solar time, and are shared out among the clock's."
    return with_note(table_from_pvlib(data, site, "start"), note)
