"""The columns that solarlib knows: their units, physical limits and rules of aggregation."""

import math
from typing import NamedTuple


class Quantity(NamedTuple):
    """What is known of one column."""

    label: str  # for figures and tables
    unit: str
    low: float  # the physically possible range, in that unit
    high: float
    combine: str = "mean"  # over a longer interval: mean, sum, min, max or vector


QUANTITIES = {
    "ghi": Quantity("Global irradiance", "W/m²", 0, 2000),
    "dni": Quantity("Direct normal irradiance", "W/m²", 0, 1415),
    "dhi": Quantity("Diffuse irradiance", "W/m²", 0, 1400),
    "poa_global": Quantity("In-plane irradiance", "W/m²", 0, 2200),
    "power": Quantity("Power", "W", 0, math.inf),
    "temp_air": Quantity("Air temperature", "°C", -90, 60),
    "temp_air_min": Quantity("Lowest temperature", "°C", -90, 60, "min"),
    "temp_air_max": Quantity("Highest temperature", "°C", -90, 60, "max"),
    "temp_air_night": Quantity("Night temperature", "°C", -90, 60),
    "temp_module": Quantity("Module temperature", "°C", -90, 110),
    "relative_humidity": Quantity("Relative humidity", "%", 0, 100),
    "wind_speed": Quantity("Wind speed", "m/s", 0, 75),
    "wind_gust": Quantity("Wind gust", "m/s", 0, 115, "max"),
    "wind_direction": Quantity("Wind direction", "°", 0, 360, "vector"),
    "pressure": Quantity("Pressure", "Pa", 30_000, 110_000),
    "cloud_cover": Quantity("Cloud cover", "okta", 0, 8),
    "sunshine_duration": Quantity("Sunshine", "h", 0, math.inf, "sum"),
    "precipitation": Quantity("Precipitation", "mm", 0, 2000, "sum"),
}
IRRADIANCE = ("ghi", "dni", "dhi", "poa_global")
SOLAR_QUANTITIES = (*IRRADIANCE, "power")  # these follow the sun, and are zero at night


def quantity(column: str) -> Quantity:
    """Look a column up. One that is not in ``QUANTITIES`` has no unit and no limits."""
    return QUANTITIES.get(column, Quantity(column, "", -math.inf, math.inf))
