"""PVGIS's hourly series and typical years, as CSV or JSON.

Its irradiance is either a satellite's scan, taken some minutes into the hour (the scan offset), or
ERA5's hourly mean.
"""

import json
import re
from typing import Any

import pandas as pd
from pvlib import iotools

from solarlib.reading.formats.common import (
    TMY_COLUMNS,
    File,
    resample_to_clock,
    table_from_pvlib,
    with_note,
)
from solarlib.reading.tables.table import Table
from solarlib.solar.geometry import HOUR

SIGNATURE = rb'\ALatitude \(decimal degrees\):|\A\s*\{\s*"inputs"\s*:\s*\{\s*"location"'

_SCAN_OFFSET = re.compile(r'irradiance.time.offset(?: \(h\)|")\s*:[\s,]*(-?[\d.]+)', re.IGNORECASE)
_FROM_ERA5 = re.compile(r'(Radiation database:|"radiation_db")[^\n,]*ERA5')
_SOLAR_COLUMNS = "^(ghi|dni|dhi|poa_.*|power)$"


def read(file: File) -> Table:
    """Read a typical year, or an hourly series with the plane that it is for."""
    text = file.text()
    file_format = "json" if text.lstrip().startswith("{") else "csv"
    if "tmy_hourly" in text or "month,year" in text:
        data, metadata = iotools.read_pvgis_tmy(file.path, file_format)
        site = metadata["inputs"].get("location", metadata["inputs"])
        table = hourly_table(data.filter(TMY_COLUMNS), site, stated_scan_offset(text))
        return table.with_options(typical=True)

    data, metadata = iotools.read_pvgis_hourly(file.path, file_format)
    inputs = json.loads(text)["inputs"] if file_format == "json" else metadata["inputs"]
    if "poa_global" not in data:
        components = data[["poa_direct", "poa_sky_diffuse", "poa_ground_diffuse"]]
        data["poa_global"] = components.sum(axis=1)
    plane = _fixed_plane(inputs, text)
    if plane.get("surface_tilt") == 0:
        data["ghi"] = data["poa_global"]
    data = data.rename(columns={"P": "power"})
    data = data.drop(columns=["Int", "solar_elevation"], errors="ignore")

    offset = None if _FROM_ERA5.search(text) else data.index[0].minute / 60
    data = data.set_axis(data.index.floor("h"))
    return hourly_table(data, inputs.get("location", inputs), offset).with_options(**plane)


def _fixed_plane(inputs: dict[str, Any], text: str) -> dict[str, float]:
    """The tilt and azimuth of a fixed plane, or nothing for a tracker. PVGIS has south at 0°."""
    if fixed := inputs.get("mounting_system", {}).get("fixed"):
        angles = [fixed["slope"]["value"], fixed["azimuth"]["value"]]
    else:
        angles = re.findall(r"(?:Slope|Azimuth): (-?[\d.]+) deg", text)
    if len(angles) != 2:
        return {}
    tilt, azimuth = map(float, angles)
    return {"surface_tilt": tilt, "surface_azimuth": (azimuth + 180) % 360}


def stated_scan_offset(text: str) -> float | None:
    """The scan offset that a typical year states. An EPW counts it from the hour's end. [h]"""
    match = _SCAN_OFFSET.search(text[:5000])
    return float(match[1]) % 1 if match else None


def interpolate_to_mid_hour(scans: pd.DataFrame, offset: float) -> pd.DataFrame:
    """Interpolate scans, taken ``offset`` hours into each row's hour, to the hour's middle."""
    # A typical year's months are from different years, so the rows get a continuous clock.
    times = scans.index.to_series()
    steps = times.diff().where(times.dt.year == times.shift().dt.year, HOUR)
    steps = steps.where(steps > pd.Timedelta(0), HOUR)
    hours = pd.DatetimeIndex(pd.Timestamp(0) + steps.cumsum())

    starts = hours + (offset - 0.5) * HOUR  # of an hour that is centred on each scan
    interpolated = resample_to_clock(scans, starts, HOUR, scans.columns)
    return interpolated.reindex(hours).set_axis(scans.index)


def hourly_table(
    data: pd.DataFrame,
    site: dict[str, float],
    offset: float | None,
    **units: str,
) -> Table:
    """Make a Table of PVGIS's rows, with irradiance and power at each hour's middle.

    Parameters
    ----------
    data : Indexed by each hour's start.
    site : pvlib's metadata.
    offset : The scan offset, or None for hourly means. [h]
    **units : The unit of each column that is not in a station's.
    """
    if offset is None or offset == 0.5:
        return table_from_pvlib(data, site, "start", **units)
    data = data.assign(**interpolate_to_mid_hour(data.filter(regex=_SOLAR_COLUMNS), offset))
    scan_time = f"{60 * offset:.0f} minutes past the hour"
    note = f"Its irradiance is of {scan_time}, and is interpolated to each hour's middle."
    return with_note(table_from_pvlib(data, site, "start", **units), note)
