"""NREL's National Solar Radiation Database."""

import io
from pathlib import Path

from pvlib import iotools

from solarlib.reading.formats.common import from_pvlib
from solarlib.reading.tables.table import Table


def read(path: Path) -> Table:
    data, site = iotools.read_nsrdb_psm4(io.StringIO(path.read_text("utf-8")))
    data = data.drop(columns=["Year", "Month", "Day", "Hour", "Minute"], errors="ignore")
    return from_pvlib(data, site, "middle", pressure="hPa")  # each value is an instant's
