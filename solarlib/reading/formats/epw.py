"""EnergyPlus weather files (EPW)."""

import io
from typing import Any

import pandas as pd
from pvlib import iotools

from solarlib.reading.formats import pvgis
from solarlib.reading.formats.common import TMY_COLUMNS, File, table_from_pvlib, with_note
from solarlib.reading.tables.table import Table
from solarlib.solar.geometry import HOUR, Sun
from solarlib.solar.site import Site

SIGNATURE = rb"\ALOCATION,.*\nDESIGN CONDITIONS"

_RENAMED = {"atmospheric_pressure": "pressure", "total_sky_cover": "cloud_cover"}
# The format's codes for a missing value. Anything from the code upwards is missing.
_MISSING_FROM = {
    "ghi": 9999,
    "dni": 9999,
    "dhi": 9999,
    "temp_air": 99.9,
    "relative_humidity": 999,
    "pressure": 999999,
    "wind_speed": 999,
    "wind_direction": 999,
    "cloud_cover": 99,
}
# A file may be sub-hourly if a larger share of its rows repeat an hour. A rule of thumb.
MAX_REPEATED_SHARE = 0.25


def read(file: File) -> Table:
    """Read an hourly or sub-hourly file, including those that PVGIS writes."""
    text = file.text()
    rows, site = iotools.read_epw(io.StringIO(text))  # pvlib stamps each row with its hour's start
    data = rows.rename(columns=_RENAMED)[[*TMY_COLUMNS, "cloud_cover"]]
    data = data.mask(data >= [_MISSING_FROM[name] for name in data])

    offset = pvgis.stated_scan_offset(text)
    if offset is not None or (site["city"], site["data_type"]) == ("unknown", "ECMWF/ERA"):
        data = data.tz_localize(None).tz_localize("UTC")
        table = pvgis.hourly_table(data, site, offset, cloud_cover="tenths")
        note = "It is from PVGIS, whose rows are in UTC whatever zone the first line gives."
        return with_note(table, note)

    hours_repeat = data.index.duplicated().mean() > MAX_REPEATED_SHARE
    declared_hourly = "DATA PERIODS,1,1," in text
    if hours_repeat and (rows["minute"].nunique() > 1 or not declared_hourly):
        return _subhourly_table(data, rows["minute"], site)
    return table_from_pvlib(data, site, "start", cloud_cover="tenths")


def _subhourly_table(data: pd.DataFrame, minutes: pd.Series, site: dict[str, Any]) -> Table:
    """Several rows an hour. The format asks for Wh/m² a row, and most programs write W/m²."""
    hours = minutes.groupby(level=0)
    step = HOUR / hours.size().max()
    if minutes.min() > 0 and minutes.nunique() > 1:  # each row's end, as 15, 30, 45 and 60
        into_hour = pd.to_timedelta(minutes.to_numpy(), "min") - step
    else:
        into_hour = pd.TimedeltaIndex(hours.cumcount().to_numpy() * step)
    data = data.set_axis(data.index + into_hour)

    # No row in Wh/m² can exceed the extraterrestrial irradiation of one step.
    sun = Sun.at_middle(data.index, step, Site(site["latitude"], site["longitude"]))
    max_irradiation = sun.ghi_extra.max() * (step / HOUR)
    unit = "Wh/m2" if data["ghi"].max() < max_irradiation else "W/m2"
    return table_from_pvlib(data, site, "start", cloud_cover="tenths", ghi=unit, dni=unit, dhi=unit)
