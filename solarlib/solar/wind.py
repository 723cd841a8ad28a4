"""A small wind turbine's power, from a weather station's wind speed."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from solarlib.errors import as_number, as_positive

STANDARD_HEIGHT = 10.0  # of an anemometer [m]
GAS_CONSTANT = 287.05  # of dry air [J/(kg K)]
ZERO_CELSIUS = 273.15  # [K]

# The standard atmosphere.
STANDARD_DENSITY = 1.225  # at sea level, for which power curves are stated [kg/m³]
SEA_LEVEL_TEMPERATURE = 288.15  # [K]
SEA_LEVEL_PRESSURE = 101_325  # [Pa]
LAPSE_RATE = 0.0065  # [K/m]
BAROMETRIC_EXPONENT = 5.25588
TROPOPAUSE = 11_000  # The lapse rate holds up to here. [m]

WEIBULL_SHAPE = 2.5  # of a day's hourly speeds about their mean: a rule of thumb
N_WEIBULL_QUANTILES = 200  # over which the power curve is averaged
DAILY_MEAN_SPEEDS = np.linspace(0, 60, 601)  # at which that average is tabulated [m/s]


def air_density(altitude: float = 0.0, temp_air: Any = None, pressure: Any = None) -> np.ndarray:
    """The density of dry air, p / (R·T).

    What is not given, or missing, is taken from the standard atmosphere.

    Parameters
    ----------
    altitude : Above sea level. [m]
    temp_air : Air temperature. [°C]
    pressure : At the site, and not reduced to sea level. [Pa]

    Returns
    -------
    The density. [kg/m³]
    """
    altitude = as_number("altitude", altitude, -500, TROPOPAUSE)
    standard_kelvin = SEA_LEVEL_TEMPERATURE - LAPSE_RATE * altitude
    pressure_ratio = (standard_kelvin / SEA_LEVEL_TEMPERATURE) ** BAROMETRIC_EXPONENT
    kelvin = np.asarray(temp_air, float) + ZERO_CELSIUS
    kelvin = np.where(np.isnan(kelvin), standard_kelvin, kelvin)
    pascal = np.asarray(pressure, float)
    pascal = np.where(np.isnan(pascal), SEA_LEVEL_PRESSURE * pressure_ratio, pascal)
    return pascal / (GAS_CONSTANT * kelvin)


def hub_speed(
    speed: Any,
    sensor_height: float,
    hub_height: float,
    shear: float = 1 / 7,
) -> np.ndarray:
    """Extrapolate wind speed to the hub by the power law, v·(hub / sensor)^shear.

    Parameters
    ----------
    speed : At the sensor. [m/s]
    sensor_height, hub_height : Above the ground. [m]
    shear : The exponent. 1/7 suits open country.

    Returns
    -------
    The speed at the hub. [m/s]
    """
    ratio = as_positive("hub_height", hub_height) / as_positive("sensor_height", sensor_height)
    return np.asarray(speed, float) * ratio ** as_number("shear", shear, 0, 1)


def turbine_output(
    speed: Any,
    curve: pd.Series,
    daily: bool = False,
    density: Any = STANDARD_DENSITY,
) -> np.ndarray:
    """A turbine's power, from its power curve.

    Parameters
    ----------
    speed : At the hub. [m/s]
    curve : Power as a share of the rating, indexed by wind speed. Outside it, the power is zero.
    daily : Whether the speeds are daily means. Power is far from linear in speed, so the curve is
        then averaged over a Weibull distribution of speeds about each mean.
    density : Of the air. The wind's power is ½·ρ·v³, so the curve is read at the speed that carries
        the same power, v·(ρ / 1.225)^⅓. Thin air then delays the rated power, and does not lower
        it. [kg/m³]

    Returns
    -------
    The power, as a share of the rating.
    """
    speed = np.asarray(speed, float) * np.cbrt(np.asarray(density, float) / STANDARD_DENSITY)

    def power_at(speeds: Any) -> np.ndarray:
        return np.interp(speeds, curve.index, curve, left=0, right=0)

    if not daily:
        return power_at(speed)
    weibull = stats.weibull_min(WEIBULL_SHAPE)
    levels = (np.arange(N_WEIBULL_QUANTILES) + 0.5) / N_WEIBULL_QUANTILES
    relative_speeds = weibull.ppf(levels) / weibull.mean()
    daily_curve = power_at(np.outer(DAILY_MEAN_SPEEDS, relative_speeds)).mean(axis=1)
    return np.interp(speed, DAILY_MEAN_SPEEDS, daily_curve)
