"""NOAA's Surface Radiation Budget network (SURFRAD)."""

from pvlib import iotools

from solarlib.reading.formats.common import File, mask_flagged, table_from_pvlib
from solarlib.reading.tables.table import Table

SIGNATURE = rb"\A.*\n\s*-?[\d.]+\s+-?[\d.]+\s+-?\d+ m version \d"


def read(file: File) -> Table:
    """Read a daily file, and mask every flagged value."""
    data, site = iotools.read_surfrad(file.path)
    # Every station is in the United States, and some headers omit the sign.
    site["longitude"] = -abs(site["longitude"])
    measurements = mask_flagged(data.loc[:, "ghi":], lambda flag: flag > 0)
    return table_from_pvlib(measurements, site, "end", pressure="hPa")
