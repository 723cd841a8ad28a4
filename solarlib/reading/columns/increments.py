"""A counter's gain in each interval.

The gain between two valid readings (see ``counter_readings.py``) is spread over the intervals
between them, in proportion to ``sun``: the mean sine of the sun's elevation in the interval before
each reading. Every threshold here is a rule of thumb.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from solarlib.reading.columns.counter_readings import RESET_SHARE, counter_days, valid_readings
from solarlib.reading.log import Log
from solarlib.solar.geometry import DAY, HOUR

MAX_SUN_AT_RESET = 0.1  # Under a higher sun, a reset to zero hides the energy just before it.
MAX_GAIN_RATIO = 20  # No real gain is this many times a sunny interval's.
SUNNY_QUANTILE = 0.9  # Of the positive gains per interval.

# A jump that makes up for a standstill.
MIN_CATCH_UP_RATIO = 1.5  # To the highest rate in the next few spans.
CATCH_UP_SPANS = 3
MAX_COARSE_TICKS = 2.5  # A coarse counter's large gains are under so many times its smallest.

# A jump that the plant could not give.
TOP_RATE_QUANTILE = 0.98
MIN_GAINS_FOR_TOP_RATE = 100
MIN_JUMP_RATIO = 2  # To the top rate, and to the next span's rate.

# A gain that cannot be placed in time.
MAX_DAYLIGHT_SHARE = 0.6  # Of one day's sun, the most that a gain is spread over.
FULL_DAYLIGHT = 0.2  # Of the record's highest sun.
MAX_GAP = HOUR  # With no rows, in full daylight. Two steps are always allowed.
MAX_GAIN_IN_GAP = 0.03  # Of the mean day's. A smaller gain is spread over a longer gap too.


class Spans(NamedTuple):
    """The spans from each valid reading to the next. Each covers rows ``start + 1`` to ``end``."""

    start: np.ndarray
    end: np.ndarray
    gain: np.ndarray  # NaN if unknown

    @property
    def length(self) -> np.ndarray:
        """The number of intervals in each span."""
        return self.end - self.start

    @property
    def rate(self) -> np.ndarray:
        """The mean gain per interval."""
        return self.gain / self.length

    def total(self, values: np.ndarray) -> np.ndarray:
        """The sum of a value per row over each span."""
        cumulative = np.append(0, np.cumsum(values))
        return cumulative[self.end + 1] - cumulative[self.start + 1]


def plain_increments(counter: pd.Series) -> pd.Series:
    """The gain since the row before, for a counter that does not follow the sun, such as rain.

    After a reset, the gain is the new reading. After a gap or any other fall, it is missing.
    """
    change = counter.diff()
    since_reset = counter.where(counter <= RESET_SHARE * counter.shift())
    return change.where(~(change < 0), since_reset)


def solar_increments(
    counter: pd.Series,
    step: pd.Timedelta,
    daily: bool,
    sun: np.ndarray,
    log: Log,
) -> pd.Series:
    """The gain since the row before, for a counter of PV energy or irradiation, despite its faults.

    Parameters
    ----------
    counter : On a regular grid.
    step : The length of an interval.
    daily : Whether the counter starts from zero each day.
    sun : The weight of the interval before each reading, 0 at night.
    log : Gets notes on how many readings are ignored, and how many intervals are estimated.
    """
    readings = counter.to_numpy(float)
    rows, cycle = valid_readings(counter, step, daily, sun)
    ignored = np.count_nonzero(np.delete(readings * sun, rows) > 0)  # positive, and in daylight
    if ignored:
        log.note(
            f"{counter.name}: {ignored:,} readings of the counter are out of line with the rest, "
            "as dips, spikes or stale values are, and are ignored."
        )
    if len(rows) < 2:
        return counter * np.nan

    spans = _spans_between(readings, rows, cycle, daily, sun)
    if daily:  # a day's first reading counts from the start of that day
        day = counter_days(counter, step, sun)
        last_row_of_day_before = np.searchsorted(day, day[spans.end]) - 1
        spans = spans._replace(start=np.maximum(spans.start, last_row_of_day_before))
    if step < DAY:
        spans = _merge_standstills(spans, sun)
    unknown = _is_impossible_gain(spans, readings) | ~_can_be_spread(spans, readings, sun, step)
    spans = spans._replace(gain=np.where(unknown, np.nan, spans.gain))
    if step < DAY:
        spans = _merge_jumps_backwards(spans, sun)

    gains, estimated = _spread_gains(spans, sun)
    gains[np.isnan(gains) & (sun == 0) & (readings >= 0)] = 0  # nothing is missed at night
    if estimated:
        log.note(
            f"{counter.name}: in {estimated:,} intervals with no valid reading, "
            "the gain is shared out by the height of the sun."
        )
    return pd.Series(gains, counter.index)


def _spans_between(
    readings: np.ndarray,
    rows: np.ndarray,
    cycle: np.ndarray,
    daily: bool,
    sun: np.ndarray,
) -> Spans:
    """The spans between the valid rows. Across a reset, the gain is the new reading."""
    start = rows[:-1]
    end = rows[1:]
    gain = np.diff(readings[rows])
    new_cycle = np.diff(cycle) != 0
    from_zero = daily | (readings[end] <= RESET_SHARE * readings[start])  # or else another meter
    gain[new_cycle] = np.where(from_zero, readings[end], np.nan)[new_cycle]
    gain[new_cycle & (readings[end] == 0) & (sun[end] > MAX_SUN_AT_RESET)] = np.nan
    return Spans(start, end, gain)


def _merge_standstills(spans: Spans, sun: np.ndarray) -> Spans:
    """Merge a standstill in daylight with the jump that makes up for it.

    That is a late start, a frozen reading, or a coarse counter between two ticks.
    """
    start, end, gain = spans
    positive_gains = gain[gain > 0]
    if not len(positive_gains):
        return spans
    is_coarse = np.quantile(positive_gains, 0.95) < MAX_COARSE_TICKS * positive_gains.min()
    rate = pd.Series(spans.rate)
    rate_after = rate[::-1].rolling(CATCH_UP_SPANS, min_periods=1).max()[::-1].shift(-1)
    catches_up = (gain > 0) & (is_coarse | (rate > MIN_CATCH_UP_RATIO * rate_after))

    touches_next = end == np.append(start[1:], -1)
    standstill = (gain == 0) & (sun[end] > 0) & touches_next
    ends_in_catch_up = pd.Series(catches_up, dtype=float).mask(standstill).bfill().eq(1).to_numpy()
    joins_next = standstill & ends_in_catch_up
    joins_previous = np.append(False, joins_next[:-1])
    return Spans(start[~joins_previous], end[~joins_next], gain[~joins_next])


def _is_impossible_gain(spans: Spans, readings: np.ndarray) -> np.ndarray:
    """True for gains that are no yield: a change of meter, or a jump from leading zeros."""
    rate = spans.rate
    if not (rate > 0).any():
        return np.zeros(len(rate), bool)
    sunny_rate = np.quantile(rate[rate > 0], SUNNY_QUANTILE, method="lower")
    impossible = rate > MAX_GAIN_RATIO * sunny_rate

    first = int((spans.gain > 0).argmax())
    if readings[spans.start[first]] == 0:
        largest_later_gain = np.nanmax(spans.gain[first + 1 :], initial=0)
        if spans.gain[first] > MAX_GAIN_RATIO * largest_later_gain:
            impossible[: first + 1] = True
    return impossible


def _can_be_spread(
    spans: Spans,
    readings: np.ndarray,
    sun: np.ndarray,
    step: pd.Timedelta,
) -> np.ndarray:
    """True where a gain can be placed in time: it covers part of one day's sun, and no long gap."""
    one_interval = spans.length == 1
    if step >= DAY:
        return one_interval

    window = min(DAY // step, len(sun))
    sun_in_a_day = pd.Series(sun).rolling(window).sum().bfill().to_numpy()[spans.end]
    max_share = np.where(spans.gain > 0, MAX_DAYLIGHT_SHARE, 1)
    short_enough = spans.total(sun) <= max_share * sun_in_a_day

    first_row = spans.start + 1
    gap_in_daylight = np.isnan(readings[first_row]) & (sun[first_row] > FULL_DAYLIGHT * sun.max())
    long_gap = gap_in_daylight & (spans.length > max(MAX_GAP / step, 2))
    days = max(len(sun) * step / DAY, 1)
    large_gain = spans.gain > MAX_GAIN_IN_GAP * np.nansum(spans.gain) / days
    return one_interval | (short_enough & ~(long_gap & large_gain))


def _merge_jumps_backwards(spans: Spans, sun: np.ndarray) -> Spans:
    """Merge a jump that the plant could not give with the spans before it, until its rate is usual.

    A dip of some hours ends in such a jump.
    """
    rate = spans.rate
    if np.count_nonzero(rate > 0) < MIN_GAINS_FOR_TOP_RATE:
        return spans
    top_rate = np.quantile(rate[rate > 0], TOP_RATE_QUANTILE)
    next_rate = np.append(rate[1:], 0)
    is_jump = (rate > MIN_JUMP_RATIO * top_rate) & (rate > MIN_JUMP_RATIO * next_rate)

    start = spans.start.copy()
    end = spans.end
    gain = spans.gain.copy()
    kept = np.ones(len(gain), bool)
    for jump in np.flatnonzero(is_jump):
        for earlier in range(jump - 1, -1, -1):
            adjacent = kept[earlier] and end[earlier] == start[jump]
            can_merge = adjacent and gain[earlier] >= 0 and sun[end[earlier]] > 0
            if not can_merge or gain[jump] <= top_rate * (end[jump] - start[jump]):
                break
            start[jump] = start[earlier]
            gain[jump] += gain[earlier]
            kept[earlier] = False
    return Spans(start[kept], end[kept], gain[kept])


def _spread_gains(spans: Spans, sun: np.ndarray) -> tuple[np.ndarray, int]:
    """Share each span's gain among its rows by the sun, or evenly if it has no sun.

    Returns
    -------
    gains : For every row, and NaN outside the spans.
    estimated : How many rows got a positive share of a longer span's gain.
    """
    # These arrays have an entry for each row that lies in a span.
    span = np.repeat(np.arange(len(spans.end)), spans.length)
    rows = spans.end[span] + np.arange(len(span)) + 1 - np.cumsum(spans.length)[span]
    length = spans.length[span]
    sun_in_span = spans.total(sun)[span]
    by_sun = (sun_in_span > 0) & (length > 1)
    share = np.divide(sun[rows], sun_in_span, out=1 / length, where=by_sun)

    gains = np.full(len(sun), np.nan)
    gains[rows] = spans.gain[span] * share
    return gains, int(np.count_nonzero((length > 1) & (gains[rows] > 0)))
