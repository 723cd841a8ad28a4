"""NREL's typical meteorological years, third edition (TMY3)."""

from pvlib import iotools

from solarlib.reading.formats.common import TMY_COLUMNS, File, table_from_pvlib
from solarlib.reading.notation.dates import TYPICAL_YEAR
from solarlib.reading.tables.table import Table

SIGNATURE = rb"\A.*\nDate \(MM/DD/YYYY\),Time \(HH:MM\),ETR"

_MISSING = -9900  # The code for a missing value.


def read(file: File) -> Table:
    """Read the irradiance and weather columns, all dated in one year."""
    data, site = iotools.read_tmy3(file.path, coerce_year=TYPICAL_YEAR, encoding="utf-8")
    data = data.rename(columns={"TotCld (tenths)": "cloud_cover"})[[*TMY_COLUMNS, "cloud_cover"]]
    data = data.mask(data <= _MISSING)
    table = table_from_pvlib(data, site, "end", cloud_cover="tenths", pressure="hPa")
    return table.with_options(typical=True)
