"""Detect and resample logs that write a value only when it changes, as Home Assistant's do.

Each value holds until the next (a zero-order hold), but not through a silence that is longer than
the quantity could have stayed the same.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from solarlib.reading.notation.naming import header_words
from solarlib.reading.times.grid import gaps_in_seconds, remove_jitter
from solarlib.solar.geometry import DAY, HOUR, Sun
from solarlib.solar.site import Site
from solarlib.stations.resampling import MIN_OBSERVED_SHARE
from solarlib.stations.vocabulary import SOLAR_QUANTITIES

CIVIL_TWILIGHT_ELEVATION = -6  # With the sun lower than this, it is taken to be dark. [°]
MEAN_DECIMALS = 6  # A mean is a difference of long sums, whose rounding noise this removes.

# Every number below is a rule of thumb.
# Detecting such a log:
MAX_STEP = 3600  # [s]
_STEPS = np.array([60, 300, 600, 900, 1800, MAX_STEP])  # for rows at no steady pace [s]
MIN_ROWS = 30
MIN_ROWS_WITH_HEADER = 8  # under a header such as "last_changed"
SAMPLE_ROWS = 200_000
MIN_STEADY_SHARE = 0.35  # At a steady pace, this share of the gaps equal the one before.
MIN_NIGHT_GAP = 4 * 3600  # [s]
MIN_DARK_GAP_SHARE = 0.8  # If it sleeps at night, this share of such gaps start at zero.

# How long a value holds:
MAX_HOLD = 6 * HOUR
MAX_HOLD_IN_SUNSHINE = HOUR  # for power or irradiance that is neither zero nor on a plateau
MAX_HOLD_OVERNIGHT = 0.9 * DAY  # for power or irradiance at zero, and for a counter
PEAK_QUANTILE = 0.995
MIN_CLIPPED_SHARE = 0.99  # of the peak
MAX_ZERO_SHARE = 0.002  # of the peak
MAX_SINGLE_TICK = 1.5  # A change under this times the smallest is one tick of the log's resolution.

# Reading a counter:
MAX_LATENESS = pd.Timedelta(seconds=30)  # A stamp this soon after a grid point counts as on it.
MIN_STEP_PER_LATENESS = 10  # At short steps, the lateness is also held to a tenth of the step.
# A counter rises evenly between readings that are within either of these limits of each other.
MAX_INTERPOLATED_STEPS = 3
MAX_INTERPOLATED_GAP = HOUR
# A gain of this many times that quantile of its rates is a jump, and is not interpolated.
MAX_RATE_RATIO = 3
HIGH_RATE_QUANTILE = 0.9


def header_says_on_change(headers: Sequence[str]) -> bool:
    """Whether a time column is named like "last_changed" or "last_updated"."""
    return any({"changed", "updated"} & set(header_words(header)) for header in headers)


def detect_on_change_step(frame: pd.DataFrame, header_says_so: bool) -> pd.Timedelta | None:
    """The step to resample to if the rows are written on change, and else None.

    They are if they come at no steady pace. At a steady pace with gaps, they are if the header says
    so, or if no row repeats the one before and the log is silent through the night.
    """
    if len(frame) < (MIN_ROWS_WITH_HEADER if header_says_so else MIN_ROWS):
        return None
    sample = frame.iloc[:SAMPLE_ROWS]
    gaps = remove_jitter(gaps_in_seconds(sample.index))
    median_gap = np.median(gaps)

    steady_share = np.mean(gaps[1:] == gaps[:-1])
    if steady_share < MIN_STEADY_SHARE:
        if median_gap > MAX_STEP and not header_says_so:
            return None
        next_longer = np.searchsorted(_STEPS, min(median_gap, MAX_STEP))
        return pd.Timedelta(seconds=_STEPS[next_longer])

    is_valid_step = 0 < median_gap <= MAX_STEP and MAX_STEP % median_gap == 0
    skips_rows = (gaps > median_gap).any()
    if is_valid_step and skips_rows and (header_says_so or _omits_unchanged_rows(sample, gaps)):
        return pd.Timedelta(seconds=median_gap)
    return None


def _omits_unchanged_rows(frame: pd.DataFrame, gaps: np.ndarray) -> bool:
    """Whether no row repeats the one before, and the long gaps start in the dark."""
    if (frame.diff().iloc[1:] == 0).all(axis=1).any():
        return False
    solar = frame[frame.columns.intersection(SOLAR_QUANTITIES)]
    starts_at_zero = (solar.iloc[:-1] == 0).any(axis=1)[gaps > MIN_NIGHT_GAP]
    return len(starts_at_zero) > 1 and starts_at_zero.mean() > MIN_DARK_GAP_SHARE


def covering_grid(times: pd.DatetimeIndex, step: pd.Timedelta) -> pd.DatetimeIndex:
    """The starts of the intervals from the first of those times to the last."""
    first = times[0].floor(step)
    last = times[-1].floor(step)
    return pd.date_range(first, last, freq=step, unit="us", name="time")


def time_weighted_mean(
    values: pd.Series,
    grid: pd.DatetimeIndex,
    step: pd.Timedelta,
    site: Site,
) -> pd.Series:
    """Each interval's mean, weighted by how long each value held. NaN if too little is known."""
    # Times are counted in steps from the start of the grid.
    starts = np.asarray((values.index - grid[0]) / step)
    edges = np.arange(len(grid) + 1)
    durations = np.append(np.diff(starts), edges[-1] - starts[-1])
    levels = values.to_numpy()
    is_known = ~np.isnan(levels) & (durations <= _max_hold_in_steps(values, step))

    def integrate_by_interval(held: np.ndarray) -> np.ndarray:
        running_integral = np.append(0, np.cumsum(held * durations))
        return np.diff(np.interp(edges, np.append(starts, edges[-1]), running_integral))

    known_share = integrate_by_interval(is_known)
    known_share = np.where(known_share >= MIN_OBSERVED_SHARE, known_share, np.nan)
    integral = integrate_by_interval(np.where(is_known, levels, 0))
    mean = pd.Series(integral / known_share, grid).round(MEAN_DECIMALS)
    if values.name in SOLAR_QUANTITIES:  # however long the silence, its nights were dark
        is_dark = Sun.at_middle(grid, step, site).elevation < CIVIL_TWILIGHT_ELEVATION
        mean[mean.isna() & is_dark] = 0
    return mean


def _max_hold_in_steps(values: pd.Series, step: pd.Timedelta) -> np.ndarray | float:
    """How long each value could really have stayed the same. [steps]"""
    if values.name not in SOLAR_QUANTITIES:
        return MAX_HOLD / step
    levels = values.to_numpy()
    peak = values.quantile(PEAK_QUANTILE)
    next_change = values.diff(-1).abs()
    resolution = next_change[next_change > 0].min()
    is_zero = levels <= MAX_ZERO_SHARE * peak
    # A plateau is inverter clipping, or a log too coarse to show a slow change.
    is_plateau = (levels >= MIN_CLIPPED_SHARE * peak) | (next_change < MAX_SINGLE_TICK * resolution)
    return np.select(
        [is_zero, is_plateau],
        [MAX_HOLD_OVERNIGHT / step, MAX_HOLD / step],
        default=MAX_HOLD_IN_SUNSHINE / step,
    )


def readings_on_grid(readings: pd.Series, grid: pd.DatetimeIndex, step: pd.Timedelta) -> pd.Series:
    """A counter or a wind direction as it stood at each point of the grid.

    A counter of solar energy is interpolated between readings that are close together.
    """
    lateness = min(step / MIN_STEP_PER_LATENESS, MAX_LATENESS)

    def latest(series: pd.Series, max_age: pd.Timedelta | None = None) -> pd.Series:
        return series.reindex(grid + lateness, method="ffill", tolerance=max_age).set_axis(grid)

    times = readings.index.to_series()
    gap_to_next = times.diff(-1).abs()
    # A reading before a long silence is good only for the step that follows it.
    held = latest(readings.where(~(gap_to_next > MAX_HOLD_OVERNIGHT)))
    held = held.fillna(latest(readings, max_age=step))
    if readings.name not in SOLAR_QUANTITIES:
        return held

    gain_per_step = readings.diff(-1) / -(gap_to_next / step)
    max_gap = max(MAX_INTERPOLATED_STEPS * step, MAX_INTERPOLATED_GAP)
    gain_per_step = gain_per_step.where(gap_to_next <= max_gap)
    max_gain = MAX_RATE_RATIO * gain_per_step[gain_per_step > 0].quantile(HIGH_RATE_QUANTILE)
    gain_per_step = gain_per_step.where((gain_per_step > 0) & (gain_per_step < max_gain))
    age = grid - latest(times)
    gain_since_reading = latest(gain_per_step) * (age / step).where(age > lateness)
    return held + gain_since_reading.fillna(0)
