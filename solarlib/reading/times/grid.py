"""Sort rows, drop duplicates, detect the time step, and snap stamps with jitter to a regular grid."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from solarlib.errors import InputError
from solarlib.reading.log import Log
from solarlib.reading.options import LABEL_POSITIONS
from solarlib.reading.sources import MAX_ROWS
from solarlib.reading.times.stamp_parsing import SECONDS_PER_DAY
from solarlib.solar.geometry import DAY, HOUR
from solarlib.stations.steps import format_step

# A step divides a day, and is a whole number of minutes unless it is 30 s or less. [s]
_POSSIBLE_STEPS = np.array(
    [
        seconds
        for seconds in range(1, SECONDS_PER_DAY + 1)
        if SECONDS_PER_DAY % seconds == 0 and (seconds <= 30 or seconds % 60 == 0)
    ],
)
# The steps that loggers commonly use. [s]
_USUAL_STEPS = np.array(
    [1, 2, 5, 10, 15, 20, 30]
    + [60 * minutes for minutes in (1, 2, 3, 5, 10, 15, 20, 30)]
    + [3600 * hours for hours in (1, 2, 3, 6, 12, 24)],
)

# Every number below is a rule of thumb.
DUPLICATE_TOLERANCE = 1e-9  # Values at one stamp agree if they differ by less than this share.
# A file is refused if its stamps with conflicting values pass both of these limits.
MAX_CONFLICT_SHARE = 0.3
MAX_CONFLICTS = 5

MAX_JITTER_SHARE = 0.25  # A stamp that is off by more of a step than this has more than jitter.
MAX_JITTER_SECONDS = 120
MIN_EQUAL_GAPS = 12  # This many in a row make a stretch with a step of its own.
STEP_SAMPLE_ROWS = 500_000
MIN_STEP_FREQUENCY = 0.5  # A gap is frequent at this share of the most frequent one's count.
PHASE_SAMPLE_ROWS = 5000
PHASES_PER_LONG_STEP = 12  # A grid of hours or longer may be offset by twelfths of its step.

# Rows are too far apart to be daily if under this share of their gaps are a day or less.
MIN_DAILY_GAP_SHARE = 0.1
MIN_GAPS_TO_JUDGE = 4  # With fewer gaps, only monthly rows are refused.
MIN_MONTHLY_GAP_DAYS = 27

# A grid is too empty if it passes both of these limits.
MAX_SPARSE_GRID_ROWS = 1_000_000
MAX_GRID_ROWS_PER_ROW = 200
MISTYPED_YEAR_GAP = 360 * DAY  # A longer gap that is over half the record gets a warning.

Stretch = tuple[pd.DataFrame, pd.Timedelta]  # consecutive rows, and their step


def sort_and_deduplicate(frame: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Sort the rows, and keep one for each stamp. Where duplicates disagree, the value is missing."""
    if not frame.index.is_monotonic_increasing:
        frame = frame.sort_index(kind="stable")
    if frame.index.is_unique:
        return frame
    is_repeated = frame.index.duplicated(keep=False)
    by_stamp = frame[is_repeated].groupby(level=0)
    lowest = by_stamp.min()
    highest = by_stamp.max()
    is_conflict = (highest - lowest).abs() > DUPLICATE_TOLERANCE * highest.abs()

    conflicts = lowest.index[is_conflict.any(axis=1)]
    if len(conflicts) > max(MAX_CONFLICT_SHARE * frame.index.nunique(), MAX_CONFLICTS):
        raise InputError(
            f"{len(conflicts):,} stamps come more than once with different values, "
            f"the first being {conflicts[0]:%Y-%m-%d %H:%M}. "
            "The file may hold several stations, or a time of day that was not recognised.",
        )
    if len(conflicts):
        log.warn(
            f"{len(conflicts):,} repeated stamps disagree, first at {conflicts[0]:%Y-%m-%d %H:%M}. "
            "Those values are set aside.",
        )
    elif by_stamp.count().max(axis=None) > 1:  # else the rows only fill each other's blanks
        log.note(f"{int(is_repeated.sum()) - len(lowest):,} repeated rows are dropped.")
    return pd.concat([frame[~is_repeated], lowest.mask(is_conflict)]).sort_index()


def gaps_in_seconds(times: pd.DatetimeIndex) -> np.ndarray:
    """The time from each stamp to the next. [s]"""
    return np.diff(times.as_unit("ms").asi8) / 1000


def remove_jitter(gaps: np.ndarray) -> np.ndarray:
    """Round each gap to a usual step if it is near one, and else to whole seconds. [s]"""
    geometric_midpoints = np.sqrt(_USUAL_STEPS[:-1] * _USUAL_STEPS[1:])
    nearest = _USUAL_STEPS[np.searchsorted(geometric_midpoints, gaps)]
    tolerance = np.minimum(MAX_JITTER_SHARE * nearest, MAX_JITTER_SECONDS)
    return np.where(np.abs(gaps - nearest) <= tolerance, nearest, np.round(gaps))


def split_by_step(frame: pd.DataFrame, is_daily: bool) -> list[Stretch]:
    """Cut sorted rows into stretches that each keep one step. Most records are a single stretch."""
    gaps = gaps_in_seconds(frame.index)
    if is_daily:
        _check_not_longer_than_daily(gaps)
        return [(frame, DAY)]
    if not len(gaps):
        raise InputError("It has only one row, which shows no time step.")
    gaps = remove_jitter(gaps)
    starts = _find_step_changes(gaps)
    if len(starts) < 2:
        return [(frame, _most_likely_step(gaps))]
    first_rows = [0, *starts[1:]]
    end_rows = [*starts[1:], len(frame)]
    return [
        (frame.iloc[first:end], pd.Timedelta(seconds=step))
        for first, end, step in zip(first_rows, end_rows, gaps[starts], strict=True)
    ]


def _check_not_longer_than_daily(gaps: np.ndarray) -> None:
    """Refuse weekly or monthly rows."""
    if not len(gaps) or np.quantile(gaps, MIN_DAILY_GAP_SHARE) <= SECONDS_PER_DAY:
        return
    if len(gaps) >= MIN_GAPS_TO_JUDGE or gaps.min() > MIN_MONTHLY_GAP_DAYS * SECONDS_PER_DAY:
        days = np.median(gaps) / SECONDS_PER_DAY
        raise InputError(f"Its rows are {days:.0f} days apart. The longest step is one day.")


def _find_step_changes(gaps: np.ndarray) -> np.ndarray:
    """The rows at which a lasting step starts that differs from the lasting step before it."""
    starts = np.flatnonzero(np.append(True, gaps[1:] != gaps[:-1]))
    lengths = np.diff(np.append(starts, len(gaps)))
    starts = starts[(lengths >= MIN_EQUAL_GAPS) & np.isin(gaps[starts], _POSSIBLE_STEPS)]
    is_new_step = np.diff(gaps[starts], prepend=np.nan) != 0
    return starts[is_new_step]


def _most_likely_step(gaps: np.ndarray) -> pd.Timedelta:
    """The possible step that is nearest, by ratio, to the shortest of the frequent gaps."""
    lengths, counts = np.unique(gaps[:STEP_SAMPLE_ROWS], return_counts=True)
    shortest = lengths[counts >= MIN_STEP_FREQUENCY * counts.max()].min()
    log_ratios = np.abs(np.log(_POSSIBLE_STEPS / max(shortest, 1)))
    return pd.Timedelta(seconds=int(_POSSIBLE_STEPS[log_ratios.argmin()]))


def common_step(steps: Sequence[pd.Timedelta]) -> pd.Timedelta:
    """The shortest step that each of these divides."""
    seconds = [int(step.total_seconds()) for step in steps]
    return pd.Timedelta(seconds=int(np.lcm.reduce(seconds)))


def check_grid_size(times: pd.DatetimeIndex, step: pd.Timedelta, log: Log) -> None:
    """Refuse a grid that is too large or nearly empty, and warn of a very long gap."""
    duration = times[-1] - times[0]
    grid_rows = duration // step
    max_grid_rows = min(MAX_ROWS, max(MAX_GRID_ROWS_PER_ROW * len(times), MAX_SPARSE_GRID_ROWS))
    if grid_rows > max_grid_rows:
        raise InputError(
            f"From {times[0]:%Y-%m-%d} to {times[-1]:%Y-%m-%d} in steps of {format_step(step)} "
            f"is {grid_rows:,} rows, of which it has {len(times):,}. "
            f"The limit is {MAX_ROWS // 10**6} million, "
            f"or {MAX_GRID_ROWS_PER_ROW} for each that it has. Look for a mistyped year.",
        )
    gaps = times[1:] - times[:-1]
    if len(gaps) and gaps.max() > max(MISTYPED_YEAR_GAP, duration / 2):
        before = times[gaps.argmax()]
        after = times[gaps.argmax() + 1]
        period = f"between {before:%Y-%m-%d} and {after:%Y-%m-%d}"
        log.warn(f"There are no rows {period}. Look for a mistyped year.")


def snap_to_grid(frame: pd.DataFrame, step: pd.Timedelta, label: str, log: Log) -> pd.DataFrame:
    """Move each row to the nearest point of a regular grid, and fill the gaps with rows of NaN.

    Parameters
    ----------
    frame : Sorted by time. Rows that land on one point are averaged.
    step : Of the grid.
    label : Whether the stamps mark the "start", "middle" or "end" of their intervals.
    log : Is told how many stamps were moved.

    Returns
    -------
    The rows, each stamped at the start of its interval. A daily row keeps its date.
    """
    zone = frame.index.tz
    step_ms = step // pd.Timedelta(milliseconds=1)
    stamps_ms = frame.index.as_unit("ms").tz_localize(None).asi8
    phase_ms = _grid_phase(stamps_ms, step_ms)
    points = (stamps_ms - phase_ms + step_ms // 2) // step_ms
    shifts_ms = points * step_ms + phase_ms - stamps_ms

    frame = frame.set_axis(points)
    moved = np.count_nonzero(shifts_ms)
    if moved:
        max_shift = np.abs(shifts_ms).max() / 1000
        message = f"{moved:,} stamps are moved on to a regular grid, by at most {max_shift:g} s."
        if max_shift > MAX_JITTER_SHARE * step.total_seconds():
            log.warn(message)
        else:
            log.note(message)
        if not frame.index.is_unique:
            frame = frame.groupby(level=0).mean()
    if len(frame) != points[-1] - points[0] + 1:
        frame = frame.reindex(range(points[0], points[-1] + 1))

    first_stamp = pd.Timestamp(int(points[0]) * step_ms + phase_ms, unit="ms")
    share_into_interval = 0 if step >= DAY else LABEL_POSITIONS[label]
    start = first_stamp - step * share_into_interval
    index = pd.date_range(start, periods=len(frame), freq=step, unit="us", name="time")
    return frame.set_axis(index).tz_localize(zone)


def _grid_phase(stamps_ms: np.ndarray, step_ms: int) -> int:
    """How far the grid is offset from whole steps: the stamps' circular mean, rounded. [ms]

    Under an hour it is rounded to half steps, since stamps on the half step are meant to be there.
    """
    sample = stamps_ms[:: len(stamps_ms) // PHASE_SAMPLE_ROWS + 1]
    mean_angle = np.angle(np.exp(2j * np.pi * (sample % step_ms) / step_ms).mean())
    is_long_step = step_ms >= HOUR.total_seconds() * 1000
    resolution_ms = step_ms // (PHASES_PER_LONG_STEP if is_long_step else 2)
    return round(mean_angle / (2 * np.pi) * step_ms / resolution_ms) * resolution_ms
