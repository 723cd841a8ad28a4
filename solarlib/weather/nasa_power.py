"""The client for NASA POWER: hourly means from satellites and MERRA-2, anywhere on earth."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from solarlib.solar.geometry import DAY, HOUR
from solarlib.solar.site import DEGREES_PER_HOUR, Site
from solarlib.weather import cache, http
from solarlib.weather.cache import Reply

NAME = "NASA POWER"
URL_VARIABLE = "SOLARLIB_NASA_POWER_URL"
YEARS = (2001, None)  # None: up to the present
# A rule of thumb: hourly radiation comes over three months late, and recent values are revised.
REVISION_PERIOD = 180 * DAY

# For each column: the service's name for it, and the factor from each unit that it may come in.
IRRADIANCE_FACTORS = {"Wh/m^2": 1.0, "W/m^2": 1.0, "MJ/hr": 1e6 / 3600}
PARAMETERS = {
    "ghi": ("ALLSKY_SFC_SW_DWN", IRRADIANCE_FACTORS),
    "dni": ("ALLSKY_SFC_SW_DNI", IRRADIANCE_FACTORS),
    "dhi": ("ALLSKY_SFC_SW_DIFF", IRRADIANCE_FACTORS),
    "temp_air": ("T2M", {"C": 1.0}),
    "relative_humidity": ("RH2M", {"%": 1.0}),
    "pressure": ("PS", {"kPa": 1000.0}),
    "wind_speed": ("WS10M", {"m/s": 1.0}),
    "precipitation": ("PRECTOTCORR", {"mm/hour": 1.0, "mm/day": 1 / 24}),
}


def fetch_year(site: Site, number: int, timeouts: http.Timeouts) -> Reply:
    """Fetch the hours of that year, or as many as have passed."""
    query = {
        "latitude": f"{site.latitude:.4f}",
        "longitude": f"{site.longitude:.4f}",
        "start": f"{number}0101",
        "end": min(f"{number}1231", f"{cache.now():%Y%m%d}"),
        "parameters": ",".join(parameter for parameter, _ in PARAMETERS.values()),
        "community": "RE",
        "format": "JSON",
        "time-standard": "UTC",
    }
    url = http.base_url(URL_VARIABLE, "https://power.larc.nasa.gov") + "/api/temporal/hourly/point"
    return http.get_json(NAME, url, query, parse_reply, timeouts)


def parse_reply(content: Mapping[str, Any]) -> Reply:
    """The hours in a JSON reply, which the service stamps at their start."""
    header = content["header"]
    longitude, _, altitude = content["geometry"]["coordinates"]
    table = pd.DataFrame(content["properties"]["parameter"], dtype=float)
    table = table.mask(table == header["fill_value"])

    columns = {}
    for name, (parameter, factors) in PARAMETERS.items():
        if parameter not in table:
            continue
        unit = content["parameters"][parameter]["units"]
        if unit not in factors:
            problem = f"it gives {parameter} in {unit!r}, a unit that solarlib does not know"
            raise http.Unavailable(problem)
        columns[name] = table[parameter] * factors[unit]

    utc_offsets = {"UTC": 0, "LST": round(longitude / DEGREES_PER_HOUR)}  # LST: local solar time
    times = pd.to_datetime(table.index, format="%Y%m%d%H", utc=True)
    times -= HOUR * utc_offsets[header["time_standard"]]
    data = pd.DataFrame(columns).set_axis(times.rename("time")).round(4)

    now = cache.now()
    credit = (
        "Data from the NASA Langley Research Center POWER Project (https://power.larc.nasa.gov/): "
        f"Hourly API {header['api']['version']} as accessed on {now:%Y-%m-%d}."
    )
    return Reply(data, now, altitude, credit)
