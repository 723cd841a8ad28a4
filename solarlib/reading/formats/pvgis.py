"""PVGIS. Its irradiance is that of a satellite's scan some minutes into the hour, or else ERA5's hourly mean."""

import json
import re

import pandas as pd
from pvlib import iotools

from solarlib.reading.formats.common import WEATHER, File, from_pvlib, noting, on_grid
from solarlib.reading.tables.table import Table
from solarlib.solar.geometry import HOUR

_OFFSET = re.compile(r'irradiance.time.offset(?: \(h\)|")\s*:[\s,]*(-?[\d.]+)', re.IGNORECASE)
_SUNLIT = "^(ghi|dni|dhi|poa_.*|power)$"


def read(file: File) -> Table:
    path, text = file.path, file.text()
    kind = "json" if text.lstrip().startswith("{") else "csv"
    if "tmy_hourly" in text or "month,year" in text:
        data, meta = iotools.read_pvgis_tmy(path, kind)
        site = meta["inputs"].get("location", meta["inputs"])
        return by_the_hour(data.filter(WEATHER), site, stated_offset(text)).stating(typical=True)

    data, meta = iotools.read_pvgis_hourly(path, kind)
    inputs = json.loads(text)["inputs"] if kind == "json" else meta["inputs"]
    if "poa_global" not in data:
        data["poa_global"] = data[["poa_direct", "poa_sky_diffuse", "poa_ground_diffuse"]].sum(axis=1)
    fixed = inputs.get("mounting_system", {}).get("fixed")
    written = re.findall(r"(?:Slope|Azimuth): (-?[\d.]+) deg", text)
    angles, plane = [fixed[key]["value"] for key in ("slope", "azimuth")] if fixed else written, {}
    if len(angles) == 2:
        plane = {"surface_tilt": float(angles[0]), "surface_azimuth": (float(angles[1]) + 180) % 360}
    if plane.get("surface_tilt") == 0:
        data["ghi"] = data["poa_global"]
    data = data.rename(columns={"P": "power"}).drop(columns=["Int", "solar_elevation"], errors="ignore")
    means = re.search(r'(Radiation database:|"radiation_db")[^\n,]*ERA5', text)
    offset = None if means else data.index[0].minute / 60
    return by_the_hour(data.set_axis(data.index.floor("h")), inputs.get("location", inputs), offset).stating(**plane)


def stated_offset(text: str) -> float | None:
    """How far into its hour a typical year's irradiance was taken. An EPW file counts back from the end. [h]"""
    found = _OFFSET.search(text[:5000])
    return float(found[1]) % 1 if found else None


def at_middles(light: pd.DataFrame, offset: float) -> pd.DataFrame:
    """Scans taken ``offset`` hours into each row's hour, interpolated to the hour's middle."""
    rows = light.index.to_series()
    steps = rows.diff().where(rows.dt.year == rows.shift().dt.year, HOUR)  # a typical year's months follow on
    hours = pd.DatetimeIndex(pd.Timestamp(0) + steps.where(steps > pd.Timedelta(0), HOUR).cumsum())
    return on_grid(light, hours + (offset - 0.5) * HOUR, HOUR, light).reindex(hours).set_axis(light.index)


def by_the_hour(data: pd.DataFrame, site: dict[str, float], offset: float | None, **units: str) -> Table:
    """Rows stamped at their hour's start, with the sun where the hour has it."""
    if offset is None or offset == 0.5:
        return from_pvlib(data, site, "start", **units)
    data = data.assign(**at_middles(data.filter(regex=_SUNLIT), offset))
    note = f"Its irradiance is of {60 * offset:.0f} minutes past the hour, and is interpolated to each hour's middle."
    return noting(from_pvlib(data, site, "start", **units), note)
