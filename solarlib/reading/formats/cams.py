"""The Copernicus radiation service, and its McClear."""

import io
from pathlib import Path

import pandas as pd
from pvlib import iotools

from solarlib.reading.formats.common import from_pvlib
from solarlib.reading.tables.table import Table


def read(path: Path) -> Table:
    text = path.read_text("utf-8")
    data, site = iotools.read_cams(io.StringIO(text))
    if data.index.tz and "True solar time" in text[:5000]:
        data.index -= pd.Timedelta(hours=site["longitude"] / 15).round("min")
    return from_pvlib(data.filter(regex="^(ghi|dni|dhi|bhi)(_clear)?$"), site, "start")
