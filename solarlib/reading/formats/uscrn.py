"""NOAA's U.S. Climate Reference Network."""

from pvlib import iotools

from solarlib.reading.formats.common import File, from_pvlib, trusted
from solarlib.reading.tables.table import Table
from solarlib.stations.vocabulary import QUANTITIES


def read(file: File) -> Table:
    data = iotools.read_crn(file.path).rename(columns={"PRECIPITATION": "precipitation"})
    site = data[["latitude", "longitude"]].median().round(4).to_dict()
    return from_pvlib(trusted(data, lambda flag: flag == 3).filter(QUANTITIES), site, "end").stating(wind_height=1.5)
