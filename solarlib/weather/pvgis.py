"""The client for PVGIS 5.3: hourly irradiance on land, from satellites or else ERA5.

It includes the shade of the terrain.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from solarlib.reading.formats.pvgis import interpolate_to_mid_hour
from solarlib.solar.site import Site
from solarlib.weather import cache, http
from solarlib.weather.cache import Reply

NAME = "PVGIS"
URL_VARIABLE = "SOLARLIB_PVGIS_URL"
YEARS = (2005, 2023)
REVISION_PERIOD = pd.Timedelta(0)
# Under a lower sun, the beam on the horizontal says too little of DNI. A rule of thumb. [°]
MIN_ELEVATION = 2.0


def fetch_year(site: Site, number: int, timeouts: http.Timeouts) -> Reply:
    """Fetch the hours of that year, on the horizontal."""
    query = {
        "lat": f"{site.latitude:.4f}",
        "lon": f"{site.longitude:.4f}",
        "startyear": number,
        "endyear": number,
        "angle": 0,
        "components": 1,
        "outputformat": "json",
    }
    url = http.base_url(URL_VARIABLE, "https://re.jrc.ec.europa.eu") + "/api/v5_3/seriescalc"
    return http.get_json(NAME, url, query, parse_reply, timeouts)


def parse_reply(content: Mapping[str, Any]) -> Reply:
    """The hours in a JSON reply, by their start.

    A satellite's scan is of one instant, such as ten past the hour. Taken for the whole hour it
    would put the sun twenty minutes late, so the scans are interpolated to each hour's middle.
    ERA5's values are means already.
    """
    inputs = content["inputs"]
    database = inputs["meteo_data"]["radiation_db"]
    rows = pd.DataFrame(content["outputs"]["hourly"])
    stamps = pd.to_datetime(rows.pop("time"), format="%Y%m%d:%H%M", utc=True)
    stamps = pd.DatetimeIndex(stamps, name="time")
    starts = stamps.floor("h")
    rows = rows.astype(float)

    irradiance = _irradiance_components(rows)
    if "ERA5" not in database:
        scan_offset = stamps[0].minute / 60
        irradiance = interpolate_to_mid_hour(irradiance.set_axis(starts), scan_offset).set_axis(rows.index)
    data = irradiance.assign(temp_air=rows["T2m"], wind_speed=rows["WS10m"])
    data = data.set_axis(starts).round(2)
    credit = f"Data from PVGIS 5.3 ({database}) by the European Commission's Joint Research Centre."
    return Reply(data, cache.now(), inputs["location"].get("elevation"), credit)


def _irradiance_components(rows: pd.DataFrame) -> pd.DataFrame:
    """``ghi``, with ``dni`` and ``dhi`` if the reply has the beam, diffuse and reflected parts."""
    if "G(i)" in rows:
        return pd.DataFrame({"ghi": rows["G(i)"]})
    ghi = rows["Gb(i)"] + rows["Gd(i)"] + rows["Gr(i)"]
    dni = rows["Gb(i)"] / np.sin(np.radians(rows["H_sun"].clip(MIN_ELEVATION)))
    return pd.DataFrame({"ghi": ghi, "dni": dni, "dhi": rows["Gd(i)"]})
