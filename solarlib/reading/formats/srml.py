"""The University of Oregon's network. Columns are numbered by instrument, as in dni_1. The first is taken."""

from pvlib import iotools

from solarlib.reading.formats.common import File, from_pvlib, trusted
from solarlib.reading.tables.table import Table
from solarlib.stations.vocabulary import QUANTITIES


def read(file: File) -> Table:
    data = trusted(iotools.read_srml(file.path), lambda flag: flag == 99)
    firsts = {name.rpartition("_")[0]: name for name in reversed(data.columns) if name.rpartition("_")[0] in QUANTITIES}
    return from_pvlib(data.rename(columns={name: column for column, name in firsts.items()}), {}, "start")
