"""A small turbine's power from a weather station's wind."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from solarlib.errors import as_number, as_positive

WITHIN_A_DAY = 2.5  # the Weibull shape of a day's hourly speeds about their mean
STANDARD_HEIGHT = 10.0  # of an anemometer [m]
STANDARD_DENSITY = 1.225  # of the air that power curves are stated for [kg/m³]
GAS_CONSTANT = 287.05  # of dry air [J/(kg K)]


def air_density(altitude: float = 0.0, temp_air: Any = None, pressure: Any = None) -> np.ndarray:
    """The density of dry air, p / (R·T). What is not given, or missing, is the standard atmosphere's. [kg/m³]

    Parameters
    ----------
    altitude : Above sea level. [m]
    temp_air : [°C]
    pressure : At the site, and not reduced to sea level. [Pa]
    """
    standard = 288.15 - 0.0065 * as_number("altitude", altitude, -500, 11_000)
    kelvin, pascal = np.asarray(temp_air, float) + 273.15, np.asarray(pressure, float)
    pascal = np.where(np.isnan(pascal), 101_325 * (standard / 288.15) ** 5.25588, pascal)
    return pascal / (GAS_CONSTANT * np.where(np.isnan(kelvin), standard, kelvin))


def hub_speed(speed: Any, sensor_height: float, hub_height: float, shear: float = 1 / 7) -> np.ndarray:
    """The power law, v·(hub / sensor)^shear. 1/7 suits open country. [m/s]"""
    ratio = as_positive("hub_height", hub_height) / as_positive("sensor_height", sensor_height)
    return np.asarray(speed, float) * ratio ** as_number("shear", shear, 0, 1)


def turbine_output(speed: Any, curve: pd.Series, daily: bool = False, density: Any = STANDARD_DENSITY) -> np.ndarray:
    """Power as a share of the rating, from a curve indexed by wind speed. Past the curve's end, none.

    Power is far from linear in speed, so the curve at a day's mean misstates the day's yield. With
    ``daily``, the curve is averaged over a Weibull spread of speeds about each mean.

    The wind's power is ½·ρ·v³, so in air of another ``density`` [kg/m³] the curve is read at the speed that
    carries the same power, v·(ρ / 1.225)^⅓. Thin air then delays the rated power, and does not lower it.
    """
    speed = np.asarray(speed, float) * np.cbrt(np.asarray(density, float) / STANDARD_DENSITY)

    def at(speeds: Any) -> np.ndarray:
        return np.interp(speeds, curve.index, curve, left=0, right=0)

    if not daily:
        return at(speed)
    spread = stats.weibull_min(WITHIN_A_DAY)
    means, ratios = np.linspace(0, 60, 601), spread.ppf((np.arange(200) + 0.5) / 200) / spread.mean()
    return np.interp(speed, means, at(np.outer(means, ratios)).mean(axis=1))
