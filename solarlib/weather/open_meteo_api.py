"""Open-Meteo's HTTP interface: its hosts, its variables, and how its replies are parsed."""

import os
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import pandas as pd

from solarlib.errors import InputError
from solarlib.solar.geometry import HOUR
from solarlib.solar.site import Site
from solarlib.weather import cache, http
from solarlib.weather.cache import Reply

NAME = "Open-Meteo"
URL_VARIABLE = "SOLARLIB_OPEN_METEO_URL"
KEY_VARIABLE = "SOLARLIB_OPEN_METEO_KEY"
CREDIT = "Weather data by Open-Meteo.com (https://open-meteo.com/) under CC BY 4.0. Converted by solarlib."
VALID_KEY = re.compile(r"[!#-\[\]-~]*")  # printable ASCII, but no space, quote or backslash

# For each column: the service's name for it, and the factor from each unit that it may come in.
VARIABLES = {
    "ghi": ("shortwave_radiation", {"W/m²": 1.0}),
    "dni": ("direct_normal_irradiance", {"W/m²": 1.0}),
    "dhi": ("diffuse_radiation", {"W/m²": 1.0}),
    "temp_air": ("temperature_2m", {"°C": 1.0}),
    "relative_humidity": ("relative_humidity_2m", {"%": 1.0}),
    "pressure": ("surface_pressure", {"hPa": 100.0}),
    "wind_speed": ("wind_speed_10m", {"m/s": 1.0, "km/h": 1 / 3.6}),
    "cloud_cover": ("cloud_cover", {"%": 0.08}),  # to oktas
    "precipitation": ("precipitation", {"mm": 1.0}),
    "snowfall": ("snowfall", {"cm": 1.0}),
    "snow_depth": ("snow_depth", {"m": 1.0}),
}
# These are means or sums of the hour before their stamp. The rest are instantaneous.
HOUR_ENDING_COLUMNS = {"ghi", "dni", "dhi", "precipitation", "snowfall"}


def base_url(api: str = "api") -> str:
    """The scheme and host of one of the APIs. Paying users have hosts of their own."""
    prefix = "customer-" if _api_key() else ""
    return http.base_url(URL_VARIABLE, f"https://{prefix}{api}.open-meteo.com")


def parse_reply(content: Mapping[str, Any], suffixes: Iterable[str] = ("",)) -> Reply:
    """The hours in a JSON reply, by their start, with a column for each variable and suffix.

    An instantaneous variable becomes the mean of its values at the hour's two ends.
    """
    hourly = content["hourly"]
    units = content["hourly_units"]
    stamps = pd.to_datetime(hourly["time"], format="%Y-%m-%dT%H:%M", utc=True).as_unit("us")
    stamps -= pd.Timedelta(seconds=content["utc_offset_seconds"])
    if len(stamps) < 2 or (stamps[1:] - stamps[:-1] != HOUR).any():
        raise http.Unavailable("its reply is not hour by hour")

    columns = {}
    for suffix in suffixes:
        for name, (variable, factors) in VARIABLES.items():
            if variable + suffix not in hourly:
                continue
            at_start = pd.Series(hourly[variable + suffix], stamps, float)
            if at_start.count():  # a column of nulls may have no unit
                at_start *= factors[units[variable + suffix]]
            at_end = at_start.shift(-1)
            if name in HOUR_ENDING_COLUMNS:
                columns[name + suffix] = at_end.clip(0)
            else:
                columns[name + suffix] = (at_start + at_end) / 2
    data = pd.DataFrame(columns, stamps).iloc[:-1].round(4).rename_axis("time")
    return Reply(data, cache.now(), content.get("elevation"), CREDIT)


def fetch_hours(
    api: str,
    site: Site,
    first: pd.Timestamp,
    last: pd.Timestamp,
    *,
    columns: Iterable[str],
    model: str | None,
    timeouts: http.Timeouts,
    suffixes: Iterable[str] = ("",),
    parse: Callable[[Any], Reply] = parse_reply,
) -> Reply:
    """Fetch whole days in UTC, which hold at least the hours from ``first`` up to ``last``."""
    variables = [VARIABLES[name][0] + suffix for name in columns for suffix in suffixes]
    query = {
        "latitude": f"{site.latitude:.4f}",
        "longitude": f"{site.longitude:.4f}",
        "start_date": f"{first:%Y-%m-%d}",
        "end_date": f"{last.ceil('h'):%Y-%m-%d}",
        "hourly": ",".join(variables),
        "wind_speed_unit": "ms",
        "timezone": "GMT",
    }
    if model:
        query["models"] = model
    path = "/v1/archive" if api == "archive-api" else "/v1/forecast"
    return http.get_json(NAME, base_url(api) + path, query, parse, timeouts, _api_key())


def _api_key() -> str:
    """A paid plan's key, or an empty string."""
    key = os.environ.get(KEY_VARIABLE, "").strip()
    if not VALID_KEY.fullmatch(key):
        raise InputError(
            f"{KEY_VARIABLE} has a space or another character that no key has. Set it again.",
        )
    return key
