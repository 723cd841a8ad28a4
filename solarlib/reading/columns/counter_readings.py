"""Find a counter's valid readings.

A cycle is the readings from one reset to the next, and within it a true counter only rises. So the
longest non-decreasing subsequence of each cycle is valid, and any other reading is not: a dip, a
spike, a sleeping inverter's zero, a stage of a reset, or yesterday's total.

``sun`` is the mean sine of the sun's elevation in the interval before each reading. Every threshold
here is a rule of thumb.
"""

from bisect import bisect_left

import numpy as np
import pandas as pd

from solarlib.solar.geometry import DAY

RESET_SHARE = 0.3  # A fall to under this share of the reading before is a reset.

# A lifetime counter's fall starts a cycle if the readings ahead stay below the level before it.
LEVEL_READINGS = 5  # The level is the median of so many, so that one wild reading does not set it.
LOOK_AHEAD = 1.5 * DAY
MIN_LOOK_AHEAD_STEPS = 3
LOOK_AHEAD_QUANTILE = 0.9

# A daily counter's reboot.
MAX_REBOOT_JUMP = 0.7  # Of the reading before the fall. A larger rise belongs to a spike or a dip.
MIN_REBOOT_RISES = 2  # That day, both before the fall and after it.

# A daily counter that is reset in daylight, as one on UTC is in Australia.
LARGE_FALL = 0.7  # To under this share of the reading before.
MIN_SAME_TIME_SHARE = 0.8  # Of the large falls, those at one time of day.


def valid_readings(
    counter: pd.Series,
    step: pd.Timedelta,
    daily: bool,
    sun: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The row numbers of a daily or lifetime counter's valid readings, and the cycle of each."""
    rows, cycle = _daily_cycles(counter, step, sun) if daily else _lifetime_cycles(counter, step)
    valid = _is_in_order(counter.to_numpy(float)[rows], cycle)
    return rows[valid], cycle[valid]


def _lifetime_cycles(counter: pd.Series, step: pd.Timedelta) -> tuple[np.ndarray, np.ndarray]:
    """The rows that hold a reading, and the cycle of each. A lasting fall starts a new cycle."""
    not_yet_started = (counter == 0) & (counter.cummax() == 0)  # any later zero is no reading
    rows = np.flatnonzero((counter > 0) | not_yet_started)
    readings = counter.iloc[rows]
    level_before = readings.rolling(LEVEL_READINGS, min_periods=1).median().shift()
    ahead = readings[::-1].rolling(max(LOOK_AHEAD, MIN_LOOK_AHEAD_STEPS * step))
    level_ahead = ahead.quantile(LOOK_AHEAD_QUANTILE, interpolation="higher")[::-1]
    lasting_fall = (readings.diff() < 0) & (level_ahead < level_before)
    return rows, lasting_fall.cumsum().to_numpy()


def _daily_cycles(
    counter: pd.Series,
    step: pd.Timedelta,
    sun: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The rows that hold a reading of their own day, and the cycle of each.

    Until a day's first new value, a counter may still show yesterday's total.
    """
    rows = np.flatnonzero(counter >= 0)
    readings = pd.Series(counter.to_numpy()[rows])
    day = counter_days(counter, step, sun)[rows]
    positive = readings > 0

    yesterdays_total = readings.groupby(day).max().shift().reindex(day).to_numpy()
    last_positive = readings.where(positive).ffill().shift()
    before_sunrise = pd.Series(sun[rows]).groupby(day).cummax() == 0
    repeated = (readings == yesterdays_total) | (readings == last_positive)
    stale = positive & (repeated | before_sunrise)
    counting_has_begun = (positive & ~stale).groupby(day).cummax()
    current = ~stale | counting_has_begun

    reboots = np.cumsum(_is_reboot(readings[current], day[current]))
    return rows[current], day[current] + reboots


def _is_reboot(readings: pd.Series, day: np.ndarray) -> np.ndarray:
    """True where a daily counter starts afresh within its day.

    It has climbed from near zero, falls to near zero, and climbs again with no jump back.
    """
    previous = readings.groupby(day).shift()
    change = readings.groupby(day).diff()
    rose = change > 0
    rises_before = rose.groupby(day).cumsum()
    rises_after = rose[::-1].groupby(day[::-1]).cumsum()[::-1]
    next_change = change.groupby(day).shift(-1)
    largest_rise_after = next_change[::-1].groupby(day[::-1]).cummax()[::-1]  # over the rest of the day

    near_zero = RESET_SHARE * previous
    max_jump = MAX_REBOOT_JUMP * previous
    climbed = (previous.groupby(day).cummin() < near_zero) & (rises_before >= MIN_REBOOT_RISES)
    fell = (readings < near_zero) & (change.shift() < max_jump)  # and not just from a spike
    climbs_again = (rises_after >= MIN_REBOOT_RISES) & (largest_rise_after < max_jump)
    return (climbed & fell & climbs_again).to_numpy()


def counter_days(counter: pd.Series, step: pd.Timedelta, sun: np.ndarray) -> np.ndarray:
    """Number each row by a daily counter's own day.

    That day starts at midnight, unless the counter is regularly reset at one time in daylight.
    """
    steps_per_day = DAY // step
    slot = np.asarray((counter.index - counter.index[0].normalize()) // step)
    falls = np.flatnonzero(counter < LARGE_FALL * counter.shift())
    falls_by_time = np.bincount(slot[falls] % steps_per_day, minlength=steps_per_day)
    reset_slot = falls_by_time.argmax()
    since_reset = (slot - reset_slot) % steps_per_day

    regular = falls_by_time[reset_slot] >= MIN_SAME_TIME_SHARE * max(len(falls), 2)
    in_daylight = sun[since_reset == 0].any()
    counts_on = (counter.to_numpy()[since_reset < 2] > 0).any()  # unlike one that sleeps at dusk
    falls_again = (counter.diff().to_numpy()[since_reset == 1] < 0).any()  # a reset in stages
    if regular and in_daylight and counts_on and not falls_again:
        return (slot - reset_slot) // steps_per_day
    return slot // steps_per_day


def _is_in_order(readings: np.ndarray, cycle: np.ndarray) -> np.ndarray:
    """True for the readings on the longest non-decreasing subsequence of their cycle."""
    in_order = np.ones(len(readings), bool)
    falls_within_cycle = (np.diff(readings) < 0) & (np.diff(cycle) == 0)
    for number in np.unique(cycle[1:][falls_within_cycle]):
        first, stop = np.searchsorted(cycle, [number, number + 1])
        values = readings[first:stop]
        positions = _longest_rising_subsequence(values)
        rising = pd.Series(values[positions], positions).reindex(range(len(values)))
        # A reading that repeats a valid neighbour is valid too.
        in_order[first:stop] = (values == rising.ffill()) | (values == rising.bfill())
    return in_order


def _longest_rising_subsequence(values: np.ndarray) -> list[int]:
    """The positions of the longest strictly rising subsequence, by patience sorting from the end.

    A value that is held for several rows counts once. Of two that conflict, the higher is kept.
    """
    changes = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
    # Entry n of each list is for the subsequence of length n + 1 that starts highest.
    negated_starts: list[float] = []
    start_positions: list[int] = []
    successor = {}
    for position in changes[::-1].tolist():
        length = bisect_left(negated_starts, -values[position])
        successor[position] = start_positions[length - 1] if length else -1
        negated_starts[length : length + 1] = [-values[position]]  # replace, or append
        start_positions[length : length + 1] = [position]

    positions = start_positions[-1:]
    while successor[positions[-1]] >= 0:
        positions.append(successor[positions[-1]])
    return positions
