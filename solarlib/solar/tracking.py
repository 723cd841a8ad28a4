"""The orientation of modules on a single-axis tracker."""

import numpy as np
import pvlib

from solarlib.solar.geometry import Sun

TRACKERS = ("single-axis",)

AXIS_AZIMUTH = 180.0  # The axis is horizontal, and runs from north to south. [°]
MAX_ROTATION = 60.0  # either way from the horizontal: a rule of thumb [°]
GROUND_COVERAGE_RATIO = 2 / 7  # the width of a row over the rows' spacing: pvlib's default


def tracker_orientation(sun: Sun) -> tuple[np.ndarray, np.ndarray]:
    """The plane of a horizontal north-south tracker that backtracks. At night it lies flat.

    Parameters
    ----------
    sun : The solar positions, in an array of any shape.

    Returns
    -------
    The tilt and the azimuth for each position. [°]

    References
    ----------
    ``pvlib.tracking.singleaxis``.
    """
    angles = pvlib.tracking.singleaxis(
        np.ravel(sun.zenith),  # pvlib takes only one dimension
        np.ravel(sun.azimuth),
        axis_azimuth=AXIS_AZIMUTH,
        max_angle=MAX_ROTATION,
        backtrack=True,
        gcr=GROUND_COVERAGE_RATIO,
    )
    tilt = np.nan_to_num(angles["surface_tilt"], nan=0.0)
    azimuth = np.nan_to_num(angles["surface_azimuth"], nan=AXIS_AZIMUTH)
    shape = np.shape(sun.zenith)
    return tilt.reshape(shape), azimuth.reshape(shape)
