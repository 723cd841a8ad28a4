"""Rows in any order, with repeats and jitter, become a regular grid."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from solarlib.errors import InputError
from solarlib.reading.log import Log
from solarlib.reading.options import LABELS
from solarlib.reading.sources import MAX_ROWS
from solarlib.solar.geometry import DAY
from solarlib.stations.steps import format_step

_STEPS = np.array([n for n in range(1, 86401) if 86400 % n == 0 and (n <= 30 or n % 60 == 0)])
_USUAL = np.array(
    [1, 2, 5, 10, 15, 20, 30, 60, 120, 180, 300, 600, 900, 1200, 1800, 3600, 7200, 10800, 21600, 43200, 86400]
)
_RUN = 12  # equal gaps in a row that make a step of their own


def in_order(frame: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Sorted, with one row a stamp. Where repeats disagree, neither is believed."""
    if not frame.index.is_monotonic_increasing:
        frame = frame.sort_index(kind="stable")
    if frame.index.is_unique:
        return frame
    repeated = frame.index.duplicated(keep=False)
    groups = frame[repeated].groupby(level=0)
    low, high = groups.min(), groups.max()
    conflict = (high - low).abs() > 1e-9 * high.abs()
    if count := int(conflict.any(axis=1).sum()):
        first = low.index[conflict.any(axis=1)][0]
        if count > max(0.3 * frame.index.nunique(), 5):
            raise InputError(
                f"{count:,} stamps come more than once with different values, the first being {first:%Y-%m-%d %H:%M}. "
                "The file may hold several stations, or a time of day that was not recognised."
            )
        log.warn(f"{count:,} repeated stamps disagree, first at {first:%Y-%m-%d %H:%M}. Those values are set aside.")
    elif groups.count().max(axis=None) > 1:
        log.note(f"{int(repeated.sum()) - len(low):,} repeated rows are dropped.")
    return pd.concat([frame[~repeated], low.mask(conflict)]).sort_index()


def nearest_step(seconds: np.ndarray) -> np.ndarray:
    """Each gap as the usual step that it is, but for jitter."""
    usual = _USUAL[np.searchsorted(np.sqrt(_USUAL[:-1] * _USUAL[1:]), seconds)]
    return np.where(np.abs(seconds - usual) <= np.minimum(0.25 * usual, 120), usual, np.round(seconds))


def stretches(frame: pd.DataFrame, daily: bool) -> Iterator[tuple[pd.DataFrame, pd.Timedelta]]:
    """The parts of the record that each keep one step."""
    seconds = np.diff(frame.index.as_unit("ms").asi8) / 1000
    if daily:
        if len(seconds) and np.quantile(seconds, 0.1) > 86400 and (len(seconds) > 3 or seconds.min() > 27 * 86400):
            raise InputError(f"Its rows are {np.median(seconds) / 86400:.0f} days apart. The longest step is one day.")
        yield frame, DAY
        return
    if not len(seconds):
        raise InputError("It has only one row, which shows no time step.")
    gaps = nearest_step(seconds)
    starts = np.flatnonzero(np.append(True, gaps[1:] != gaps[:-1]))
    lengths = np.diff(np.append(starts, len(gaps)))
    starts = starts[(lengths >= _RUN) & np.isin(gaps[starts], _STEPS)]
    starts = starts[np.append(True, np.diff(gaps[starts]) != 0)[: len(starts)]]
    if len(starts) < 2:
        values, counts = np.unique(gaps[:500_000], return_counts=True)
        common = values[counts >= 0.5 * counts.max()].min()
        yield frame, pd.Timedelta(seconds=int(_STEPS[np.abs(np.log(_STEPS / max(common, 1))).argmin()]))
        return
    for start, end, step in zip([0, *starts[1:]], [*starts[1:], len(frame)], gaps[starts], strict=True):
        yield frame.iloc[start:end], pd.Timedelta(seconds=step)


def check_size(times: pd.DatetimeIndex, step: pd.Timedelta, log: Log) -> None:
    """Refuse a grid that is too large or nearly empty, and point to a gap that makes up most of a smaller one."""
    if (rows := (times[-1] - times[0]) // step) > min(MAX_ROWS, max(200 * len(times), 1_000_000)):
        raise InputError(
            f"From {times[0]:%Y-%m-%d} to {times[-1]:%Y-%m-%d} in steps of {format_step(step)} is {rows:,} rows, "
            f"of which it has {len(times):,}. The limit is {MAX_ROWS // 10**6} million, or 200 for each that it has. "
            "Look for a mistyped year."
        )
    gaps = times[1:] - times[:-1]
    if len(gaps) and gaps.max() > max(360 * DAY, (times[-1] - times[0]) / 2):
        before, after = times[gaps.argmax() :][:2]
        log.warn(f"There are no rows between {before:%Y-%m-%d} and {after:%Y-%m-%d}. Look for a mistyped year.")


def regular(frame: pd.DataFrame, step: pd.Timedelta, label: str, log: Log) -> pd.DataFrame:
    """Each row on the nearest node of the grid, stamped at its interval's start, with rows of NaN between."""
    size = step // pd.Timedelta(milliseconds=1)
    zone, ticks = frame.index.tz, frame.index.as_unit("ms").tz_localize(None).asi8
    angle = np.angle(np.exp(2j * np.pi * (ticks[:: len(ticks) // 5000 + 1] % size) / size).mean())
    grain = max(size // 12, 1) if size >= 3_600_000 else size // 2  # stamps on the half step are meant to be
    phase = round(angle / (2 * np.pi) * size / grain) * grain
    nodes = (ticks - phase + size // 2) // size
    if moved := int(np.count_nonzero(nodes * size + phase != ticks)):
        worst = np.abs(nodes * size + phase - ticks).max() / 1000
        message = f"{moved:,} stamps are moved on to a regular grid, by at most {worst:g} s."
        (log.warn if worst > step.total_seconds() / 4 else log.note)(message)
    frame = frame.set_axis(nodes)
    if moved and not frame.index.is_unique:
        frame = frame.groupby(level=0).mean()
    frame = frame if len(frame) == nodes[-1] - nodes[0] + 1 else frame.reindex(range(nodes[0], nodes[-1] + 1))
    start = pd.Timestamp(int(nodes[0]) * size + phase, unit="ms") - step * (0 if step >= DAY else LABELS[label])
    return frame.set_axis(pd.date_range(start, periods=len(frame), freq=step, unit="us", name="time")).tz_localize(zone)
