"""Decomposition: the diffuse fraction by CLIMED2, and daily irradiance downscaled to hours.

The coefficients are published ones. CLIMED2 is by de Miguel et al. (2001), taken here from a
secondary source.
"""

import numpy as np
from numpy.polynomial.polynomial import polyval

from solarlib.solar.geometry import Sun

MIN_HOURLY_WEIGHT = 0.1  # a floor under Collares-Pereira and Rabl's factor: a rule of thumb


def climed2_hourly(clearness: np.ndarray) -> np.ndarray:
    """The diffuse fraction of an hour, from its clearness index (global / extraterrestrial)."""
    kt = np.asarray(clearness, float)
    pieces = [0.995 - 0.081 * kt, polyval(kt, [0.724, 2.738, -8.32, 4.967]), 0.180]
    return np.select([kt <= 0.21, kt <= 0.76, kt > 0.76], pieces, np.nan)


def climed2_daily(clearness: np.ndarray) -> np.ndarray:
    """The diffuse fraction of a day, from its clearness index (global / extraterrestrial)."""
    kt = np.asarray(clearness, float)
    pieces = [0.952, polyval(kt, [0.868, 1.335, -5.782, 3.721]), 0.141]
    return np.select([kt <= 0.13, kt <= 0.80, kt > 0.80], pieces, np.nan)


def spread_over_hours(ghi: np.ndarray, sun: Sun) -> tuple[np.ndarray, np.ndarray]:
    """Downscale the means of longer intervals to hours, keeping each interval's mean.

    The global irradiance follows the daily profile of Collares-Pereira and Rabl (1979). A day's
    diffuse irradiance follows the extraterrestrial (Liu and Jordan, 1960).

    Parameters
    ----------
    ghi : The mean of each interval. [W/m²]
    sun : A row of hours for each interval.

    Returns
    -------
    Hourly GHI and DHI, each in the shape of ``sun``. [W/m²]
    """
    hourly_ghi = _distribute_means(ghi, _collares_pereira_rabl(sun))
    if hourly_ghi.shape[1] < 24:
        hourly_clearness = hourly_ghi / np.maximum(sun.ghi_extra, 1e-9)
        return hourly_ghi, hourly_ghi * climed2_hourly(hourly_clearness)
    daily_clearness = ghi / np.maximum(sun.ghi_extra.mean(axis=1), 1e-9)
    hourly_dhi = _distribute_means(ghi * climed2_daily(daily_clearness), sun.ghi_extra)
    return hourly_ghi, np.minimum(hourly_dhi, hourly_ghi)


def _collares_pereira_rabl(sun: Sun) -> np.ndarray:
    """The relative GHI of each hour: the extraterrestrial, times a + b·cos(hour angle)."""
    cos_sunset = -np.tan(np.radians(sun.site.latitude)) * np.tan(sun.declination)
    sunset_angle = np.arccos(np.clip(cos_sunset, -1, 1))
    day_length_term = np.sin(sunset_angle - np.pi / 3)
    a = 0.409 + 0.5016 * day_length_term
    b = 0.6609 - 0.4767 * day_length_term
    return sun.ghi_extra * np.maximum(a + b * np.cos(sun.hour_angle), MIN_HOURLY_WEIGHT)


def _distribute_means(means: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """A row for each mean, in proportion to its row of weights."""
    mean_weight = weights.mean(axis=1, keepdims=True)
    # In polar night all weights are zero, and the twilight is spread evenly.
    relative = np.divide(weights, mean_weight, out=np.ones_like(weights), where=mean_weight > 0)
    return means[:, None] * relative
