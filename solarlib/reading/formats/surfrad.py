"""NOAA's Surface Radiation Budget network."""

from pvlib import iotools

from solarlib.reading.formats.common import File, from_pvlib, trusted
from solarlib.reading.tables.table import Table


def read(file: File) -> Table:
    data, site = iotools.read_surfrad(file.path)
    site["longitude"] = -abs(site["longitude"])  # every station is in the United States, and some headers omit the sign
    return from_pvlib(trusted(data.loc[:, "ghi":], lambda flag: flag > 0), site, "end", pressure="hPa")
