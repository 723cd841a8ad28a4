"""A plant's shading, as the share of the modelled beam that arrives, by the sun's position."""

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter

from solarlib.postprocessing.plant_evidence import CLEAR_SKY_LEVEL, Sample
from solarlib.postprocessing.subintervals import solar_day
from solarlib.solar.geometry import Sun
from solarlib.solar.plant import Plant, unclipped_power

# Saved models hold a map of this shape.
CELL_AZIMUTH = 5  # [°]
CELL_ELEVATION = 3  # [°]
MAP_SHAPE = (360 // CELL_AZIMUTH, 90 // CELL_ELEVATION)

HORIZON_BEAM_SHARE = 0.35  # A cell with less lies under the horizon.

MIN_HORIZON = 6  # A loss under this elevation may be the error of the modelled beam. [°]

# These are tuned.
PEAK_OVER_HIGH_POWER = 3  # A day's clearness is judged where the model gives over a third of its peak,
CLEARNESS_QUANTILE = 0.75  # as this quantile of measured over modelled power.
MIN_CLEARNESS = 0.6  # A duller day says nothing of shade.
MIN_CLEARNESS_WITHOUT_WEATHER = 0.9  # a rule of thumb
BRIGHT_QUANTILE = 0.4  # With weather, only intervals with a clearer sky than this count.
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


def fit_shading_map(plant: Plant, samples: list[Sample]) -> np.ndarray:
    """The share of the beam that arrives in each cell, shrunk towards one where the sun has seldom been."""
    lost_hours = np.zeros(MAP_SHAPE)
    sunny_hours = np.zeros(MAP_SHAPE)
    for sample in samples:
        cells, hours, beam_share = _beam_shares(plant, sample)
        np.add.at(lost_hours, cells, hours * (1 - beam_share))
        np.add.at(sunny_hours, cells, hours)
    loss = _smooth_map(lost_hours) / (_smooth_map(sunny_hours) + PRIOR_HOURS)
    return 1 - np.interp(loss, [CLOUD_LOSS, SURE_LOSS, 1], [0, SURE_LOSS, 1])


def shading_as_horizon(shading: np.ndarray) -> dict[float, float] | None:
    """For each azimuth, the elevation up to which most of the beam is lost. None if there is no such shade. [°]"""
    tops = CELL_ELEVATION * np.arange(1, MAP_SHAPE[1] + 1)
    heights = np.where(shading < HORIZON_BEAM_SHARE, tops, 0).max(axis=1)
    if heights.max() <= MIN_HORIZON:
        return None
    # Points within a level stretch add nothing.
    corners = (heights != np.roll(heights, 1)) | (heights != np.roll(heights, -1))
    corners[0] = True
    return {float(CELL_AZIMUTH * (n + 0.5)): float(heights[n]) for n in np.flatnonzero(corners)}


def _beam_shares(plant: Plant, sample: Sample) -> tuple[tuple[np.ndarray, np.ndarray], np.ndarray, np.ndarray]:
    """For each sunny interval that was not clipped: its cell, its weight [h], and the share of its beam that arrived.

    A hazy winter would pass for shade at a low sun. So each interval is compared with the better
    hours of its own day.
    """
    beam, diffuse = (power[:, 0] for power in unclipped_power(plant, sample.sun, **sample.weather))
    modelled = np.maximum(beam + diffuse, 1e-9)
    unclipped = modelled < (plant.inverter_limit or np.inf)
    day = solar_day(sample.intervals.starts[:, 0], sample.intervals.site)
    day_peak = pd.Series(modelled).groupby(day).transform("max").to_numpy()
    ratio = pd.Series(sample.measured / np.minimum(modelled, plant.inverter_limit or np.inf))
    ratio = ratio.where(day_peak < PEAK_OVER_HIGH_POWER * modelled)
    clearness = ratio.groupby(day).transform("quantile", CLEARNESS_QUANTILE).to_numpy()

    if sample.level == CLEAR_SKY_LEVEL:
        sunny = clearness > MIN_CLEARNESS_WITHOUT_WEATHER
    else:
        sky_clearness = sample.weather["ghi"][:, 0] / np.maximum(sample.sun.ghi_extra[:, 0], 1)
        sunny = (clearness > MIN_CLEARNESS) & (sky_clearness >= np.quantile(sky_clearness, BRIGHT_QUANTILE))
    rows = sunny & unclipped & (beam > 0)
    measured_beam = sample.measured[rows] / clearness[rows] - diffuse[rows]
    beam_share = (measured_beam / beam[rows]).clip(*BEAM_SHARE_RANGE)
    hours = (beam / modelled)[rows] ** 2 * sample.intervals.length / 3600
    azimuth_cells, elevation_cells = shading_cells(sample.sun)
    return (azimuth_cells[rows, 0], elevation_cells[rows, 0]), hours, beam_share


def _smooth_map(cells: np.ndarray) -> np.ndarray:
    return gaussian_filter(cells, SMOOTHING, mode=("wrap", "nearest"))
