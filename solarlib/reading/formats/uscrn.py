"""NOAA's U.S. Climate Reference Network (USCRN)."""

from pvlib import iotools

from solarlib.reading.formats.common import File, mask_flagged, table_from_pvlib
from solarlib.reading.tables.table import Table
from solarlib.stations.vocabulary import QUANTITIES

# There is no header. A row has the station, two dates with times, and 18 more cells.
SIGNATURE = rb"\A\s*\d{5} \d{8} \d{4} \d{8} \d{4} +\S+ +-?[\d.]+ +-?[\d.]+( +\S+){15} *\n"

_BAD_FLAG = 3
_WIND_HEIGHT = 1.5  # [m]


def read(file: File) -> Table:
    """Read a five-minute file. Every row states the site."""
    data = iotools.read_crn(file.path).rename(columns={"PRECIPITATION": "precipitation"})
    site = data[["latitude", "longitude"]].median().round(4).to_dict()
    measurements = mask_flagged(data, lambda flag: flag == _BAD_FLAG).filter(QUANTITIES)
    return table_from_pvlib(measurements, site, "end").with_options(wind_height=_WIND_HEIGHT)
