"""A plant's shading, as the share of the modelled beam that arrives, by the sun's position."""

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter

from solarlib.postprocessing.subintervals import SubIntervals, solar_day
from solarlib.solar.geometry import Sun

# Saved models hold a map of this shape.
CELL_AZIMUTH = 5  # [°]
CELL_ELEVATION = 3  # [°]
MAP_SHAPE = (360 // CELL_AZIMUTH, 90 // CELL_ELEVATION)

# These are tuned.
PEAK_OVER_HIGH_POWER = 3  # A day's clearness is judged where the model gives over a third of its peak,
CLEARNESS_QUANTILE = 0.75  # as this quantile of measured over modelled power.
MIN_CLEARNESS = 0.6  # A duller day says nothing of shade.
BEAM_SHARE_RANGE = (-0.2, 1.3)  # bounds one interval's estimate
SMOOTHING = 0.8  # [cells]
PRIOR_HOURS = 0.15  # Every cell starts with this much unshaded sun.
CLOUD_LOSS = 0.2  # Passing clouds could cause a loss up to this, so it is not counted.
SURE_LOSS = 0.6  # From this on, a loss is counted in full.


def shading_cells(sun: Sun) -> tuple[np.ndarray, np.ndarray]:
    """The row and the column of the map for each position of the sun."""
    rows = (sun.azimuth % 360 // CELL_AZIMUTH).astype(int)
    columns = (sun.elevation.clip(0, 89) // CELL_ELEVATION).astype(int)
    return rows, columns


def fit_shading_map(intervals: SubIntervals, measured: np.ndarray, beam: np.ndarray, diffuse: np.ndarray) -> np.ndarray:
    """The share of the beam that arrives in each cell, shrunk towards one where the sun has seldom been.

    A hazy winter would pass for shade at a low sun. So each interval is compared with the better
    hours of its own day.

    Parameters
    ----------
    intervals : Bright ones that were not clipped.
    measured : Their power. [W]
    beam, diffuse : The power that the model of the plant makes of each kind of light. [W]
    """
    modelled = beam + diffuse
    day = solar_day(intervals.starts, intervals.site)
    day_peak = pd.Series(modelled).groupby(day).transform("max").to_numpy()
    ratio = pd.Series(measured / modelled).where(day_peak < PEAK_OVER_HIGH_POWER * modelled)
    clearness = ratio.groupby(day).transform("quantile", CLEARNESS_QUANTILE).to_numpy()
    usable = (clearness > MIN_CLEARNESS) & (beam > 0)

    lost_hours = np.zeros(MAP_SHAPE)
    sunny_hours = np.zeros(MAP_SHAPE)
    if usable.any():
        measured_beam = measured[usable] / clearness[usable] - diffuse[usable]
        beam_share = (measured_beam / beam[usable]).clip(*BEAM_SHARE_RANGE)
        hours = (beam / modelled)[usable] ** 2 * intervals.length / 3600
        cells = shading_cells(intervals[usable].sun)
        np.add.at(lost_hours, cells, hours * (1 - beam_share))
        np.add.at(sunny_hours, cells, hours)
    loss = _smooth_map(lost_hours) / (_smooth_map(sunny_hours) + PRIOR_HOURS)
    return 1 - np.interp(loss, [CLOUD_LOSS, SURE_LOSS, 1], [0, SURE_LOSS, 1])


def _smooth_map(cells: np.ndarray) -> np.ndarray:
    return gaussian_filter(cells, SMOOTHING, mode=("wrap", "nearest"))
