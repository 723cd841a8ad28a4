"""Clear-sky plane-of-array irradiance on many planes at once.

It is rough, but quick enough to run whenever a record is read.
"""

from typing import Any

import numpy as np
import pandas as pd
import pvlib

from solarlib.solar.clearsky import solis
from solarlib.solar.geometry import YEAR, Sun, epoch_days
from solarlib.solar.site import Site

# Rules of thumb.
DIFFUSE_CONSTANT = 0.13  # c in the diffuse fraction c / (cos(zenith) + c)
MIN_COS_ZENITH = 0.01
ALBEDO = 0.2
SAMPLES_PER_DAY = 48


def clear_sky_poa(sun: Sun, tilt: Any, azimuth: Any) -> np.ndarray:
    """Solis's clear sky on a plane, with isotropic diffuse light. The angles broadcast. [W/m²]"""
    ghi = solis(sun)
    dhi = ghi * DIFFUSE_CONSTANT / (sun.height + DIFFUSE_CONSTANT)
    dni = (ghi - dhi) / np.maximum(sun.height, MIN_COS_ZENITH)
    cos_incidence = pvlib.irradiance.aoi_projection(tilt, azimuth, sun.zenith, sun.azimuth).clip(0)
    sky_diffuse = pvlib.irradiance.isotropic(tilt, dhi)
    ground_diffuse = pvlib.irradiance.get_ground_diffuse(tilt, ghi, ALBEDO)
    return dni * cos_incidence + sky_diffuse + ground_diffuse


def daily_clear_sky_poa(
    days: pd.DatetimeIndex,
    site: Site,
    tilt: float,
    peak: bool = False,
) -> np.ndarray:
    """Each day's mean, or its ``peak``, on a plane that faces the equator. [W/m²]

    One day a week is computed, and the others are interpolated.
    """
    sample_days = np.arange(0, 365, 7)
    times_of_day = np.arange(SAMPLES_PER_DAY) / SAMPLES_PER_DAY
    sun = Sun(sample_days[:, None] + times_of_day - site.longitude / 360, site)
    poa = clear_sky_poa(sun, tilt, site.equator_azimuth)
    daily = poa.max(axis=1) if peak else poa.mean(axis=1)
    return np.interp(epoch_days(days), sample_days, daily, period=YEAR)
