"""PVGIS 5.3: hourly irradiance on land, from satellites or else ERA5, with the shade of the terrain."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from solarlib.reading.formats.pvgis import at_middles
from solarlib.solar.site import Site
from solarlib.weather import cache, http
from solarlib.weather.cache import Reply

NAME, URL = "PVGIS", "SOLARLIB_PVGIS_URL"
YEARS = 2005, 2023
SETTLED = pd.Timedelta(0)
LOW_SUN = 2.0  # Below this, the beam on the ground says too little of the beam itself. [°]


def base() -> str:
    return http.address(URL, "https://re.jrc.ec.europa.eu")


def year(site: Site, number: int, patience: http.Timeouts) -> Reply:
    """A year of hours, on the horizontal."""
    query = {
        "lat": f"{site.latitude:.4f}",
        "lon": f"{site.longitude:.4f}",
        "startyear": number,
        "endyear": number,
        "angle": 0,
        "components": 1,
        "outputformat": "json",
    }
    return http.get(NAME, f"{base()}/api/v5_3/seriescalc", query, parse, patience)


def parse(content: Mapping[str, Any]) -> Reply:
    """A reply's hours, by their start.

    A satellite's scan is of one instant, such as ten past the hour. Taken for the whole hour it would put the sun
    twenty minutes late, so the scans are interpolated to each hour's middle. ERA5's values are means already.
    """
    inputs, rows = content["inputs"], pd.DataFrame(content["outputs"]["hourly"])
    stamps = pd.DatetimeIndex(pd.to_datetime(rows.pop("time"), format="%Y%m%d:%H%M", utc=True), name="time")
    rows, database = rows.astype(float), inputs["meteo_data"]["radiation_db"]
    if "G(i)" in rows:
        light = pd.DataFrame({"ghi": rows["G(i)"]})
    else:
        beam = rows["Gb(i)"] / np.sin(np.radians(rows["H_sun"].clip(LOW_SUN)))
        light = pd.DataFrame({"ghi": rows["Gb(i)"] + rows["Gd(i)"] + rows["Gr(i)"], "dni": beam, "dhi": rows["Gd(i)"]})
    starts = stamps.floor("h")
    if "ERA5" not in database:
        light = at_middles(light.set_axis(starts), stamps[0].minute / 60).set_axis(rows.index)
    data = light.assign(temp_air=rows["T2m"], wind_speed=rows["WS10m"]).set_axis(starts).round(2)
    credit = f"Data from PVGIS 5.3 ({database}) by the European Commission's Joint Research Centre."
    return Reply(data, cache.now(), inputs["location"].get("elevation"), credit)
