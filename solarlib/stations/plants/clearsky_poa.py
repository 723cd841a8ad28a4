"""Clear skies on many planes at once: rough, but quick enough to be tried at every reading."""

from typing import Any

import numpy as np
import pandas as pd
import pvlib

from solarlib.solar.clearsky import solis
from solarlib.solar.geometry import Sun, epoch_days
from solarlib.solar.site import Site

YEAR = 365.2425


def on_plane(sun: Sun, tilt: Any, azimuth: Any) -> np.ndarray:
    """Under an even sky, whose share of the light grows as the sun sinks. The angles broadcast. [W/m²]"""
    ghi = solis(sun)
    diffuse = ghi * 0.13 / (sun.height + 0.13)
    facing = pvlib.irradiance.aoi_projection(tilt, azimuth, sun.zenith, sun.azimuth).clip(0)
    beam = (ghi - diffuse) / np.maximum(sun.height, 0.01) * facing
    return beam + pvlib.irradiance.isotropic(tilt, diffuse) + pvlib.irradiance.get_ground_diffuse(tilt, ghi, 0.2)


def clear_days(days: pd.DatetimeIndex, site: Site, tilt: float, peak: bool = False) -> np.ndarray:
    """Each day's mean, or its peak, on a plane that faces the equator. [W/m²]"""
    weeks = np.arange(0, 365, 7)
    sun = Sun(weeks[:, None] + np.arange(48) / 48 - site.longitude / 360, site)
    light = on_plane(sun, tilt, site.equator_azimuth)
    return np.interp(epoch_days(days), weeks, light.max(axis=1) if peak else light.mean(axis=1), period=YEAR)
