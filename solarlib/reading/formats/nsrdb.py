"""NREL's National Solar Radiation Database. Each value is an instant's."""

import io

from pvlib import iotools

from solarlib.reading.formats.common import File, from_pvlib
from solarlib.reading.tables.layout import split
from solarlib.reading.tables.table import Table
from solarlib.stations.zones import as_zone

_WHOLE = ("Time Zone", "Local Time Zone", "Elevation")  # pvlib takes only whole numbers here, and India is at 5.5


def read(file: File) -> Table:
    keys, values, rows = file.text().split("\n", 2)
    head = dict(zip(split(keys, ","), split(values, ","), strict=False))
    for_pvlib = {key: head[key] for key in ("Latitude", "Longitude")} | dict.fromkeys(_WHOLE, "0")
    data, site = iotools.read_nsrdb_psm4(io.StringIO(f"{','.join(for_pvlib)}\n{','.join(for_pvlib.values())}\n{rows}"))
    data = data.drop(columns=["Year", "Month", "Day", "Hour", "Minute"], errors="ignore")
    data = data.tz_localize(None).tz_localize(as_zone(head["Time Zone"]))
    height = 10 if head.get("Version", "").lstrip("v").startswith("2") else 2
    return from_pvlib(data, site | {"altitude": head["Elevation"]}, "middle", pressure="hPa").stating(
        wind_height=height
    )
