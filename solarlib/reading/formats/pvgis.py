"""PVGIS. A value is that of a satellite scan some minutes into its hour, and stands for the hour."""

import json
import re
from pathlib import Path

from pvlib import iotools

from solarlib.reading.formats.common import WEATHER, from_pvlib
from solarlib.reading.tables.table import Table


def read(path: Path) -> Table:
    text = path.read_text("utf-8")
    kind = "json" if text.lstrip().startswith("{") else "csv"
    if "tmy_hourly" in text or "month,year" in text:
        data, meta = iotools.read_pvgis_tmy(path, kind)
        site = meta["inputs"].get("location", meta["inputs"])
        return from_pvlib(data.filter(WEATHER), site, "start").stating(typical=True)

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
    return from_pvlib(data.set_axis(data.index.floor("h")), inputs.get("location", inputs), "start").stating(**plane)
