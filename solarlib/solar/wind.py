"""A small turbine's power from a weather station's wind."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from solarlib.errors import number, positive

WITHIN_A_DAY = 2.5  # the Weibull shape of a day's hourly speeds about their mean


def hub_speed(speed: Any, sensor_height: float, hub_height: float, shear: float = 1 / 7) -> np.ndarray:
    """The power law, v·(hub / sensor)^shear. 1/7 suits open country. [m/s]"""
    ratio = positive("hub_height", hub_height) / positive("sensor_height", sensor_height)
    return np.asarray(speed, float) * ratio ** number("shear", shear, 0, 1)


def turbine_output(speed: Any, curve: pd.Series, daily: bool = False) -> np.ndarray:
    """Power as a share of the rating, from a curve indexed by wind speed. Past the curve's end, none.

    Power is far from linear in speed, so the curve at a day's mean misstates the day's yield. With
    ``daily``, the curve is averaged over a Weibull spread of speeds about each mean.
    """

    def at(speeds: Any) -> np.ndarray:
        return np.interp(speeds, curve.index, curve, left=0, right=0)

    if not daily:
        return at(speed)
    spread = stats.weibull_min(WITHIN_A_DAY)
    means, ratios = np.linspace(0, 60, 601), spread.ppf((np.arange(200) + 0.5) / 200) / spread.mean()
    return np.interp(speed, means, at(np.outer(means, ratios)).mean(axis=1))
