"""NREL's typical meteorological years, third edition."""

from pvlib import iotools

from solarlib.reading.formats.common import WEATHER, File, from_pvlib
from solarlib.reading.notation.dates import TYPICAL_YEAR
from solarlib.reading.tables.table import Table


def read(file: File) -> Table:
    data, site = iotools.read_tmy3(file.path, coerce_year=TYPICAL_YEAR, encoding="utf-8")
    data = data.rename(columns={"TotCld (tenths)": "cloud_cover"})[[*WEATHER, "cloud_cover"]]
    table = from_pvlib(data.mask(data <= -9900), site, "end", cloud_cover="tenths", pressure="hPa")
    return table.stating(typical=True)
