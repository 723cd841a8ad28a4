"""EnergyPlus weather files."""

import io
from pathlib import Path

from pvlib import iotools

from solarlib.reading.formats.common import WEATHER, from_pvlib
from solarlib.reading.tables.table import Table


def read(path: Path) -> Table:
    data, site = iotools.read_epw(io.StringIO(path.read_text("utf-8")))
    missing = {"ghi": 9999, "dni": 9999, "dhi": 9999, "temp_air": 99.9, "cloud_cover": 99, "pressure": 999999}
    data = data.rename(columns={"atmospheric_pressure": "pressure", "total_sky_cover": "cloud_cover"})
    data = data[[*WEATHER, "cloud_cover"]]
    data = data.mask(data >= [missing.get(name, 999) for name in data])
    return from_pvlib(data, site, "start", cloud_cover="tenths")  # pvlib has moved each stamp to its hour's start
