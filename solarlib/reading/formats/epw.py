"""EnergyPlus weather files."""

import io
from typing import Any

import pandas as pd
from pvlib import iotools

from solarlib.reading.formats import pvgis
from solarlib.reading.formats.common import WEATHER, File, from_pvlib, noting
from solarlib.reading.tables.table import Table
from solarlib.solar.geometry import HOUR, Sun
from solarlib.solar.site import Site

_MISSING = {"ghi": 9999, "dni": 9999, "dhi": 9999, "temp_air": 99.9, "cloud_cover": 99, "pressure": 999999}


def read(file: File) -> Table:
    text = file.text()
    rows, site = iotools.read_epw(io.StringIO(text))  # pvlib moves each stamp to its hour's start
    data = rows.rename(columns={"atmospheric_pressure": "pressure", "total_sky_cover": "cloud_cover"})
    data = data[[*WEATHER, "cloud_cover"]]
    data = data.mask(data >= [_MISSING.get(name, 999) for name in data])
    offset = pvgis.stated_offset(text)
    if offset is not None or (site["city"], site["data_type"]) == ("unknown", "ECMWF/ERA"):
        table = pvgis.by_the_hour(data.tz_localize(None).tz_localize("UTC"), site, offset, cloud_cover="tenths")
        return noting(table, "It is from PVGIS, whose rows are in UTC whatever zone the first line gives.")
    if data.index.duplicated().mean() > 0.25 and (rows["minute"].nunique() > 1 or "DATA PERIODS,1,1," not in text):
        return _within_the_hour(data, rows["minute"], site)
    return from_pvlib(data, site, "start", cloud_cover="tenths")


def _within_the_hour(data: pd.DataFrame, minutes: pd.Series, site: dict[str, Any]) -> Table:
    """Several rows an hour. The format asks for Wh/m² a row, and most programs write W/m²: the sun tells which."""
    hours = minutes.groupby(level=0)
    step = HOUR / hours.size().max()
    numbered = minutes.min() > 0 and minutes.nunique() > 1  # by their ends, as 15, 30, 45 and 60
    into = pd.to_timedelta(minutes.to_numpy(), "min") - step if numbered else hours.cumcount().to_numpy() * step
    data = data.set_axis(data.index + pd.TimedeltaIndex(into))
    above = Sun.at_middle(data.index, step, Site(site["latitude"], site["longitude"])).ghi_extra.max()
    unit = "Wh/m2" if data["ghi"].max() < above * (step / HOUR) else "W/m2"
    return from_pvlib(data, site, "start", cloud_cover="tenths", ghi=unit, dni=unit, dhi=unit)
