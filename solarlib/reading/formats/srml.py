"""The University of Oregon's Solar Radiation Monitoring Laboratory (SRML)."""

from pvlib import iotools

from solarlib.reading.formats.common import File, mask_flagged, table_from_pvlib
from solarlib.reading.tables.table import Table
from solarlib.stations.vocabulary import QUANTITIES

SIGNATURE = rb"\A\d{5}\t\d{4}(\t\w{4}\t0)+\s*\n"

_BAD_FLAG = 99


def read(file: File) -> Table:
    """Read the first instrument of each kind. Columns are numbered by instrument, as in dni_1."""
    data = mask_flagged(iotools.read_srml(file.path), lambda flag: flag == _BAD_FLAG)
    names: dict[str, str] = {}
    for header in data.columns:
        name = header.rpartition("_")[0]
        if name in QUANTITIES and name not in names.values():
            names[header] = name
    return table_from_pvlib(data.rename(columns=names), site={}, label="start")
