"""The Copernicus radiation service, and its McClear."""

import io
import re

import pandas as pd
from pvlib import iotools

from solarlib.reading.formats.common import File, from_pvlib, from_solar_time, noting, on_grid
from solarlib.reading.tables.table import Table

_NOTE = "Its intervals are in true solar time, and are shared out among the clock's."


def read(file: File) -> Table:
    text = file.text()
    data, site = iotools.read_cams(io.StringIO(text))
    data = data.filter(regex="^(ghi|dni|dhi|bhi)(_clear)?$")
    if not (data.index.tz and re.search("(?i)Time reference:.*(true solar|TST)", text[:5000])):
        return from_pvlib(data, site, "start")
    starts = from_solar_time(data.index, site["longitude"])
    return noting(from_pvlib(on_grid(data, starts, pd.Timedelta(site["time_step"]), data), site, "start"), _NOTE)
