"""NASA POWER: hourly means from satellites and MERRA-2, anywhere on earth."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from solarlib.solar.geometry import DAY, HOUR
from solarlib.solar.site import Site
from solarlib.weather import cache, http
from solarlib.weather.cache import Reply

NAME, URL = "NASA POWER", "SOLARLIB_NASA_POWER_URL"
YEARS = 2001, None
SETTLED = 180 * DAY  # hourly radiation comes over three months late, and recent values are revised

_WATTS = {"Wh/m^2": 1.0, "W/m^2": 1.0, "MJ/hr": 1e6 / 3600}
_PARAMETERS = {  # each column's name there, and the factor from each unit that it comes in
    "ghi": ("ALLSKY_SFC_SW_DWN", _WATTS),
    "dni": ("ALLSKY_SFC_SW_DNI", _WATTS),
    "dhi": ("ALLSKY_SFC_SW_DIFF", _WATTS),
    "temp_air": ("T2M", {"C": 1.0}),
    "relative_humidity": ("RH2M", {"%": 1.0}),
    "pressure": ("PS", {"kPa": 1000.0}),
    "wind_speed": ("WS10M", {"m/s": 1.0}),
    "precipitation": ("PRECTOTCORR", {"mm/hour": 1.0, "mm/day": 1 / 24}),
}


def base() -> str:
    return http.address(URL, "https://power.larc.nasa.gov")


def year(site: Site, number: int, patience: http.Timeouts) -> Reply:
    """A year of hours, or as much as has passed."""
    query = {
        "latitude": f"{site.latitude:.4f}",
        "longitude": f"{site.longitude:.4f}",
        "start": f"{number}0101",
        "end": min(f"{number}1231", f"{cache.now():%Y%m%d}"),
        "parameters": ",".join(parameter for parameter, _ in _PARAMETERS.values()),
        "community": "RE",
        "format": "JSON",
        "time-standard": "UTC",
    }
    return http.get(NAME, f"{base()}/api/temporal/hourly/point", query, parse, patience)


def parse(content: Mapping[str, Any]) -> Reply:
    """A reply's hours, which it stamps at their start."""
    header, table = content["header"], pd.DataFrame(content["properties"]["parameter"], dtype=float)
    longitude, _, altitude = content["geometry"]["coordinates"]
    table = table.mask(table == header["fill_value"])
    columns = {}
    for name, (parameter, factors) in _PARAMETERS.items():
        if parameter in table:
            if (unit := content["parameters"][parameter]["units"]) not in factors:
                raise http.Unavailable(f"it gives {parameter} in {unit!r}, a unit that solarlib does not know")
            columns[name] = table[parameter] * factors[unit]
    times = pd.to_datetime(table.index, format="%Y%m%d%H", utc=True)
    times -= HOUR * {"UTC": 0, "LST": round(longitude / 15)}[header["time_standard"]]
    now = cache.now()
    credit = (
        "Data from the NASA Langley Research Center POWER Project (https://power.larc.nasa.gov/): "
        f"Hourly API {header['api']['version']} as accessed on {now:%Y-%m-%d}."
    )
    return Reply(pd.DataFrame(columns).set_axis(times.rename("time")).round(4), now, altitude, credit)
