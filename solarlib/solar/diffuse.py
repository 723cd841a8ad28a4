"""The diffuse share of global irradiance, by the CLIMED2 correlations (de Miguel et al., 2001)."""

import numpy as np
from numpy.polynomial.polynomial import polyval


def climed2_hourly(clearness: np.ndarray) -> np.ndarray:
    """The diffuse fraction of an hour, from its global / extraterrestrial irradiance."""
    kt = np.asarray(clearness, float)
    pieces = [0.995 - 0.081 * kt, polyval(kt, [0.724, 2.738, -8.32, 4.967]), 0.180]
    return np.select([kt <= 0.21, kt <= 0.76, kt > 0.76], pieces, np.nan)
