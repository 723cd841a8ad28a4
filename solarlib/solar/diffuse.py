"""The diffuse share of global irradiance by CLIMED2 (de Miguel et al., 2001), and a day spread over its hours."""

import numpy as np
from numpy.polynomial.polynomial import polyval

from solarlib.solar.geometry import Sun


def climed2_hourly(clearness: np.ndarray) -> np.ndarray:
    """The diffuse fraction of an hour, from its global / extraterrestrial irradiance."""
    kt = np.asarray(clearness, float)
    pieces = [0.995 - 0.081 * kt, polyval(kt, [0.724, 2.738, -8.32, 4.967]), 0.180]
    return np.select([kt <= 0.21, kt <= 0.76, kt > 0.76], pieces, np.nan)


def climed2_daily(clearness: np.ndarray) -> np.ndarray:
    """The diffuse fraction of a day, from its global / extraterrestrial irradiation."""
    k = np.asarray(clearness, float)
    return np.select(
        [k <= 0.13, k <= 0.80, k > 0.80], [0.952, polyval(k, [0.868, 1.335, -5.782, 3.721]), 0.141], np.nan
    )


def spread_over_hours(ghi: np.ndarray, sun: Sun) -> tuple[np.ndarray, np.ndarray]:
    """Hourly global and diffuse irradiance from the means of longer intervals, keeping each mean. [W/m²]

    ``sun`` has a row of hours for each interval. The global follows the daily shape of Collares-Pereira and
    Rabl (1979), and the diffuse that of the sun above the atmosphere (Liu and Jordan, 1960).
    """
    sunset = np.arccos(np.clip(-np.tan(np.radians(sun.site.latitude)) * np.tan(sun.declination), -1, 1))
    lean = np.sin(sunset - np.pi / 3)
    shape = sun.ghi_extra * np.maximum(0.409 + 0.5016 * lean + (0.6609 - 0.4767 * lean) * np.cos(sun.hour_angle), 0.1)

    def spread(means: np.ndarray, weights: np.ndarray) -> np.ndarray:
        mean = weights.mean(axis=1, keepdims=True)  # zero in polar night, whose twilight is spread evenly
        return means[:, None] * np.divide(weights, mean, out=np.ones_like(weights), where=mean > 0)

    hourly = spread(ghi, shape)
    if hourly.shape[1] < 24:
        return hourly, hourly * climed2_hourly(hourly / np.maximum(sun.ghi_extra, 1e-9))
    diffuse = ghi * climed2_daily(ghi / np.maximum(sun.ghi_extra.mean(axis=1), 1e-9))
    return hourly, np.minimum(spread(diffuse, sun.ghi_extra), hourly)
