"""Change-point detection of a plant's capacity: lasting steps in its power on clear days.

Cloud only ever lowers the power, so the upper envelope of the daily clear-sky index shows the
plant's size. The envelope also follows the seasons, in a way that depends on the tilt. So the tilt
is chosen that leaves it flattest between the steps. Indices and steps are all in logarithms.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.ndimage import grey_closing

from solarlib.solar.site import Site
from solarlib.stations.plants.clearsky_poa import daily_clear_sky_poa

# The first day of the new capacity, and that capacity over the one before.
CapacityChange = tuple[pd.Timestamp, float]

# All are rules of thumb.
MIN_RATIO = 1.2  # Heat, dust and haze move the clear days by less.
MIN_STEP = np.log(MIN_RATIO)
NEARLY_MIN_STEP = 0.8 * MIN_STEP  # for a candidate, and for what is left beside measured irradiance
MIN_DAYS = 13  # A shorter dip is weather.
WINDOW_DAYS = 30  # on each side of a step
ALMOST_A_YEAR = 330  # [days]
CLEAR_QUANTILE = 0.9  # of the days on one side of a step

# The days that are used.
MIN_NOON_GHI = 150  # of a clear sky. Under a lower sun, shade and fog can last for months. [W/m²]
SNOW_SHARE = 0.07  # A day under this share of the brightest days' index may be snow.
TYPICAL_TILT = 30  # at which that index is taken [°]

# The tilts that are tried, as weights: 0 is the horizontal, and 1 is STEEP_TILT.
STEEP_TILT = 50  # [°]
TILT_WEIGHTS = np.linspace(-0.4, 1.4, 10)

# The tests of a step, and its date.
DAILY_MEAN_PENALTY = 1.5  # on the uncertainty, where there is no best hour but only a day's mean
MAX_MISSING_IRRADIANCE = 0.2  # share of the days around a step
LOG_OF_NOTHING = -9  # stands for a missing irradiance, which a high quantile then passes over
KERNEL_WIDTH = 0.1  # of the density of daily indices
DENSITY_FLOOR = 0.1  # keeps one odd day from deciding the date


class _Split(NamedTuple):
    """A candidate step. The days before it are ``[first:cut]``, and those after ``[cut:end]``."""

    first: int
    cut: int
    end: int


def rescaling_factors(times: pd.DatetimeIndex, changes: Sequence[CapacityChange]) -> np.ndarray:
    """For each time, the factor that brings its power to the latest capacity."""
    factors = np.ones(len(times))
    for time, ratio in changes:
        factors[times < time] *= ratio
    return factors


def find_capacity_changes(
    daily_mean: pd.Series,
    daily_peak: pd.Series | None,
    site: Site,
    irradiance: pd.Series | None,
) -> list[CapacityChange]:
    """Detect lasting changes of a plant's capacity.

    Parameters
    ----------
    daily_mean : Each day's mean power. [W]
    daily_peak : The power of each day's best hour, if the record has hours. It is then used. [W]
    site : The place.
    irradiance : If measured: of each day's best hour, or else its mean, like the power. A step that
        it shares is the weather's. [W/m²]

    Returns
    -------
    The changes, in order of time.
    """
    peak = daily_peak is not None
    power = daily_mean if daily_peak is None else daily_peak
    usable = (power > 0).to_numpy() & _usable_days(daily_mean, site)
    if usable.sum() < 2 * MIN_DAYS + 2:
        return []
    days = power.index[usable]
    log_flat = np.log(daily_clear_sky_poa(power.index, site, 0, peak)[usable])
    log_steep = np.log(daily_clear_sky_poa(power.index, site, STEEP_TILT, peak)[usable])
    tilt_gains = TILT_WEIGHTS[:, None] * (log_steep - log_flat)
    indices = np.log(power.to_numpy()[usable]) - log_flat - tilt_gains  # a row for each tilt
    envelopes = grey_closing(indices, (1, MIN_DAYS), mode="reflect")
    sky_index = None
    if irradiance is not None:
        sky_index = np.log(irradiance.where(irradiance > 0).to_numpy()[usable]) - log_flat

    cuts = _candidate_cuts(envelopes[len(TILT_WEIGHTS) // 2])
    while cuts:
        edges = [0, *cuts, len(days)]
        best_tilt, scatter = _flattest_envelope(envelopes, edges)
        index = indices[best_tilt]
        splits = [_Split(*edges[n : n + 3]) for n in range(len(cuts))]
        margins = np.array([_margin(index, sky_index, split, scatter, peak) for split in splits])
        if margins.min() > 0:
            dates = [days[_likeliest_cut(index, split)] for split in splits]
            ratios = [float(np.exp(_step_size(index, split))) for split in splits]
            return list(zip(dates, ratios, strict=True))
        # The weakest third go first, since a false step cuts short the evidence for its neighbour.
        weakest = np.argsort(margins)[: max((margins <= 0).sum() // 3, 1)]
        cuts = [cut for n, cut in enumerate(cuts) if n not in weakest]
    return []


def _usable_days(daily_mean: pd.Series, site: Site) -> np.ndarray:
    """Leave out days of low sun, and those far under the rest: snow is no smaller plant."""
    days = daily_mean.index
    index = daily_mean / np.maximum(daily_clear_sky_poa(days, site, TYPICAL_TILT), 1)
    uncovered = (index > SNOW_SHARE * index.quantile(0.95)).to_numpy()
    return uncovered & (daily_clear_sky_poa(days, site, 0, peak=True) > MIN_NOON_GHI)


def _candidate_cuts(envelope: np.ndarray) -> list[int]:
    """The days across which the envelope's mean moves most, if it moves by nearly enough."""
    totals = np.append(0, envelope.cumsum())
    days = np.arange(MIN_DAYS, len(envelope) - MIN_DAYS + 1)
    after_less_before = totals[days + MIN_DAYS] - 2 * totals[days] + totals[days - MIN_DAYS]
    moves = np.zeros(len(envelope))
    moves[days] = np.abs(after_less_before) / MIN_DAYS
    cuts = []
    while moves.max() > NEARLY_MIN_STEP:
        cut = int(moves.argmax())
        cuts.append(cut)
        moves[max(cut - MIN_DAYS, 0) : cut + MIN_DAYS + 1] = 0
    return sorted(cuts)


def _flattest_envelope(envelopes: np.ndarray, edges: list[int]) -> tuple[int, float]:
    """The row that varies least between those edges, and its standard deviation there."""
    squares = np.zeros(len(envelopes))
    for start, end in pairwise(edges):
        squares += envelopes[:, start:end].var(axis=1) * (end - start)
    row = int(np.argmin(squares))
    return row, float(np.sqrt(squares[row] / envelopes.shape[1]))


def _sides(index: np.ndarray, split: _Split, n_days: int) -> tuple[np.ndarray, np.ndarray]:
    """Up to that many days before the step, and after it."""
    first, cut, end = split
    return index[max(first, cut - n_days) : cut], index[cut : min(end, cut + n_days)]


def _step_over(index: np.ndarray, split: _Split, n_days: int) -> float:
    """The step in the clear days' index, from up to that many days on each side."""
    before, after = _sides(index, split, n_days)
    return float(np.quantile(after, CLEAR_QUANTILE) - np.quantile(before, CLEAR_QUANTILE))


def _step_size(index: np.ndarray, split: _Split) -> float:
    """Whole years cancel the seasons. Short of those, the nearest weeks are the most alike."""
    has_years = min(split.cut - split.first, split.end - split.cut) > ALMOST_A_YEAR
    return _step_over(index, split, 365 if has_years else 2 * WINDOW_DAYS)


def _margin(
    index: np.ndarray,
    sky_index: np.ndarray | None,
    split: _Split,
    scatter: float,
    peak: bool,
) -> float:
    """By how much a step passes the hardest of its tests. It fails unless this is positive."""
    near_step = _step_over(index, split, WINDOW_DAYS)
    far_step = _step_over(index, split, len(index))
    sign = np.sign(near_step)
    before, after = _sides(index, split, len(index))
    # Each side is ordered from the step outwards.
    low_side = before[::-1] if sign > 0 else after
    high_side = after if sign > 0 else before[::-1]

    # 1. The step is large, near it and far from it. A short low side may have had no clear day,
    # least of all if its best days are unlike each other.
    best_low_days = np.sort(low_side[: 2 * WINDOW_DAYS])[::-1]
    noise = scatter + best_low_days[0] - best_low_days[3]
    if not peak:
        noise *= DAILY_MEAN_PENALTY
    uncertainty = noise * WINDOW_DAYS / min(len(low_side), 3 * WINDOW_DAYS)
    margins = [min(sign * near_step, sign * far_step) - MIN_STEP - uncertainty]

    # 2. A fifth of the high side's days are well above the low side's second best.
    margins.append(np.quantile(high_side[:WINDOW_DAYS], 0.8) - best_low_days[1] - 0.5 * MIN_STEP)

    # 3. The measured irradiance does not make the same step.
    if sky_index is not None:
        around = sky_index[max(split.cut - WINDOW_DAYS, 0) : split.cut + WINDOW_DAYS]
        if np.isnan(around).mean() <= MAX_MISSING_IRRADIANCE:
            sky_step = _step_over(np.nan_to_num(sky_index, nan=LOG_OF_NOTHING), split, WINDOW_DAYS)
            margins.append(sign * (near_step - sky_step) - NEARLY_MIN_STEP)
    return float(min(margins))


def _likeliest_cut(index: np.ndarray, split: _Split) -> int:
    """The first day of the new capacity, by maximum likelihood under a kernel density."""
    first, cut, end = split
    size = _step_size(index, split)
    before, after = _sides(index, split, 2 * WINDOW_DAYS)
    sample = np.append(before, after - size)  # all at the old capacity
    reach = min(MIN_DAYS, (cut - first) // 2, (end - cut) // 2)
    candidates = index[cut - reach : cut + reach, None]

    def log_density(values: np.ndarray) -> np.ndarray:
        kernels = np.exp(-0.5 * ((values - sample) / KERNEL_WIDTH) ** 2)
        return np.log(kernels.sum(axis=1) + DENSITY_FLOOR)

    evidence_for_old = log_density(candidates) - log_density(candidates - size)
    return cut - reach + int(np.append(0, np.cumsum(evidence_for_old)).argmax())
