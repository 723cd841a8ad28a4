"""NREL's National Solar Radiation Database (NSRDB)."""

import io

from pvlib import iotools

from solarlib.reading.formats.common import File, table_from_pvlib
from solarlib.reading.tables.layout import split_line
from solarlib.reading.tables.table import Table
from solarlib.stations.zones import as_zone

SIGNATURE = rb"\ASource,Location ID,.*\n.*\nYear,Month,Day"

# The height of the wind speed. [m]
_WIND_HEIGHT = 2
_WIND_HEIGHT_IN_VERSION_2 = 10


def read(file: File) -> Table:
    """Read a CSV. Its values are instantaneous, so each interval is centred on its timestamp."""
    keys, values, rows = file.text().split("\n", 2)
    metadata = dict(zip(split_line(keys, ","), split_line(values, ","), strict=False))

    # pvlib takes only whole numbers for the zone and the elevation, and India is at 5.5 hours. So
    # it is given zeros, and the true values are applied afterwards.
    head = (
        "Latitude,Longitude,Time Zone,Local Time Zone,Elevation\n"
        f"{metadata['Latitude']},{metadata['Longitude']},0,0,0\n"
    )
    data, site = iotools.read_nsrdb_psm4(io.StringIO(head + rows))
    data = data.drop(columns=["Year", "Month", "Day", "Hour", "Minute"], errors="ignore")
    data = data.tz_localize(None).tz_localize(as_zone(metadata["Time Zone"]))
    site["altitude"] = metadata["Elevation"]

    is_version_2 = metadata.get("Version", "").lstrip("v").startswith("2")
    wind_height = _WIND_HEIGHT_IN_VERSION_2 if is_version_2 else _WIND_HEIGHT
    return table_from_pvlib(data, site, "middle", pressure="hPa").with_options(wind_height=wind_height)
