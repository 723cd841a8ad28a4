"""A predictive distribution as quantiles on a fixed grid of levels, and look-ups in it."""

import numpy as np

# Saved models and the pretrained network hold one value for each level, so the grid cannot change.
LEVELS = np.array([0.005, 0.02, *np.arange(1, 20) / 20, 0.98, 0.995])
# The probability that each level stands for. ``quantiles @ LEVEL_WEIGHTS`` is the mean.
LEVEL_WEIGHTS = np.diff([0, *(LEVELS[1:] + LEVELS[:-1]) / 2, 1])


def quantile_at(quantiles: np.ndarray, level: float) -> np.ndarray:
    """The column of one of ``LEVELS``, from a row of quantiles for each forecast."""
    (column,) = np.flatnonzero(np.isclose(LEVELS, level))
    return quantiles[:, column]


def central_width(quantiles: np.ndarray) -> np.ndarray:
    """The width of each forecast's 80% interval, from a row of quantiles at ``LEVELS``."""
    central = (LEVELS >= 0.1) & (LEVELS <= 0.9)
    return np.ptp(quantiles[:, central], axis=1)


def interpolate_quantiles(quantiles: np.ndarray, levels: np.ndarray, new_levels: np.ndarray) -> np.ndarray:
    """Each row of quantiles at other levels. ``new_levels`` is one row, or a row for each forecast."""
    position = np.interp(new_levels, levels, np.arange(len(levels)))
    position = np.broadcast_to(position, (len(quantiles), new_levels.shape[-1]))
    below = np.take_along_axis(quantiles, np.floor(position).astype(int), axis=1)
    above = np.take_along_axis(quantiles, np.ceil(position).astype(int), axis=1)
    return below + position % 1 * (above - below)


def pit_values(quantiles: np.ndarray, levels: np.ndarray, observed: np.ndarray) -> np.ndarray:
    """The probability integral transform (PIT): the level of each observation in its row of quantiles."""
    upper = (quantiles < observed[:, None]).sum(axis=1).clip(1, len(levels) - 1)
    lower = upper - 1
    rows = np.arange(len(quantiles))
    below = quantiles[rows, lower]
    above = quantiles[rows, upper]
    fraction = ((observed - below) / np.maximum(above - below, 1e-12)).clip(0, 1)
    return levels[lower] + fraction * (levels[upper] - levels[lower])
