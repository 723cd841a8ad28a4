"""A counter's gain between its readings.

A true counter only rises, between resets. So the longest rising chain of its readings is believed, and whatever
lies off that chain is not: a dip, a sleeping inverter's zero, a stage of a reset, or yesterday's total.
"""

from bisect import bisect_left

import numpy as np
import pandas as pd

from solarlib.reading.log import Log
from solarlib.solar.geometry import DAY, HOUR

RESET = 0.3  # A fall to under this share of the last reading is a new start.
_LEAP = 20  # No gain is so many times a sunny interval's.


def differences(counter: pd.Series) -> pd.Series:
    """For what does not follow the sun. Across a gap nobody knows when it came, so those intervals stay missing."""
    change = counter.diff()
    return change.where(~(change < 0), counter.where(counter <= RESET * counter.shift()))


def amounts(counter: pd.Series, step: pd.Timedelta, daily: bool, sun: np.ndarray, log: Log) -> pd.Series:
    """What came in up to each reading since the one before.

    ``sun`` weighs each of those intervals. The gain across a night, or across readings that are not believed, is
    shared out by it.
    """
    read = counter.to_numpy(float)
    at, spell = _daily_readings(counter, step, sun) if daily else _lifetime_readings(counter, step)
    believed = _on_chain(read[at], spell)
    at, spell = at[believed], spell[believed]
    if doubted := np.count_nonzero(np.delete(read * sun, at) > 0):
        log.note(f"{counter.name}: {doubted:,} readings of the counter are out of line with the rest, and passed over.")
    if len(at) < 2:
        return counter * np.nan

    # Each link runs from one believed reading to the next.
    start, end, gain, anew = at[:-1], at[1:], np.diff(read[at]), np.diff(spell) != 0
    gain[anew] = np.where(daily | (read[end] <= RESET * read[start]), read[end], np.nan)[anew]
    gain[anew & (read[end] == 0) & (sun[end] > 0.1)] = np.nan  # a reset in daylight hides what came just before it
    if daily:  # the day's first reading counts from that day's start
        day = _day_numbers(counter, step, sun)
        start = np.maximum(start, np.searchsorted(day, day[end]) - 1)
    start, end, gain = _caught_up(start, end, gain, sun, step)
    light = np.append(0, np.cumsum(sun))
    placed = _placeable(start, end, gain, light[end + 1] - light[start + 1], read, sun, step)
    gain[_leaps(gain, end - start, read[start]) | ~placed] = np.nan
    if step < DAY:
        start, end, gain = _eased(start, end, gain, sun)

    length, lit = end - start, light[end + 1] - light[start + 1]
    link = np.repeat(np.arange(len(end)), length)
    rows = end[link] + np.arange(len(link)) + 1 - np.cumsum(length)[link]
    share = np.divide(sun[rows], lit[link], out=1 / length[link], where=(lit[link] > 0) & (length[link] > 1))
    gains = np.full(len(read), np.nan)
    gains[rows] = gain[link] * share
    gains[np.isnan(gains) & (sun == 0) & (read >= 0)] = 0  # a counter that sleeps by night has missed nothing
    if shared := np.count_nonzero((length[link] > 1) & (gains[rows] > 0)):
        log.note(f"{counter.name}: in {shared:,} intervals with no sound reading, the gain is shared out by the sun.")
    return pd.Series(gains, counter.index)


def _lifetime_readings(counter: pd.Series, step: pd.Timedelta) -> tuple[np.ndarray, np.ndarray]:
    """The rows that hold a reading, and the number of each one's spell. A lasting fall starts a new spell."""
    at = np.flatnonzero((counter > 0) | ((counter == 0) & (counter.cummax() == 0)))
    read = counter.iloc[at]
    before = read.rolling(5, min_periods=1).median().shift()  # one wild reading is no level to fall from
    ahead = read[::-1].rolling(max(1.5 * DAY, 3 * step)).quantile(0.9, interpolation="higher")[::-1]
    return at, ((read.diff() < 0) & (ahead < before)).cumsum().to_numpy()


def _daily_readings(counter: pd.Series, step: pd.Timedelta, sun: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows that hold a reading of their own day, and their spell. Before a day's first rise, all is yesterday's."""
    at = np.flatnonzero(counter >= 0)
    read, day = pd.Series(counter.to_numpy()[at]), _day_numbers(counter, step, sun)[at]
    yesterday = read.groupby(day).max().shift().reindex(day).to_numpy()
    carried = (read > 0) & ((read == yesterday) | (read == read.where(read > 0).ffill().shift()))
    carried |= (read > 0) & (pd.Series(sun[at]).groupby(day).cummax() == 0)
    own = ~carried | ((read > 0) & ~carried).groupby(day).cummax()
    return at[own], day[own] + np.cumsum(_reboots(read[own], day[own]))


def _reboots(read: pd.Series, day: np.ndarray) -> np.ndarray:
    """Where a day's count starts afresh: it climbed from little, falls to little, and goes on with no jump back."""
    before, change = read.groupby(day).shift(), read.groupby(day).diff()
    earlier, later = (change > 0).groupby(day).cumsum(), (change > 0)[::-1].groupby(day[::-1]).cumsum()[::-1]
    steepest = change.groupby(day).shift(-1)[::-1].groupby(day[::-1]).cummax()[::-1]
    fell = (read < RESET * before) & (before.groupby(day).cummin() < RESET * before) & (change.shift() < 0.7 * before)
    return (fell & (earlier >= 2) & (later >= 2) & (steepest < 0.7 * before)).to_numpy()


def _day_numbers(counter: pd.Series, step: pd.Timedelta, sun: np.ndarray) -> np.ndarray:
    """The counter's own day of each reading. It turns in the night, unless it is seen to turn at one time of day."""
    slot, each_day = np.asarray((counter.index - counter.index[0].normalize()) // step), DAY // step
    falls = np.flatnonzero(counter < 0.7 * counter.shift())
    counts = np.bincount(slot[falls] % each_day, minlength=each_day)
    turn = counts.argmax()
    after = counter.to_numpy()[(slot - turn) % each_day < 2]  # a counter on UTC goes on counting after it turns
    mid_day = counts[turn] >= 0.8 * max(len(falls), 2) and sun[slot % each_day == turn].any() and (after > 0).any()
    mid_day &= not (counter.diff().to_numpy()[(slot - turn) % each_day == 1] < 0).any()
    return (slot - turn * mid_day) // each_day


def _on_chain(read: np.ndarray, spell: np.ndarray) -> np.ndarray:
    """Which readings lie on the longest rising chain of their spell. Of two that conflict, the higher is kept."""
    kept = np.ones(len(read), bool)
    for number in np.unique(spell[1:][(np.diff(read) < 0) & (np.diff(spell) == 0)]):
        first, last = np.searchsorted(spell, [number, number + 1])
        values = read[first:last]
        moves = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)  # a value held for long counts once
        tops: list[float] = []
        heads: list[int] = []
        following = {}
        for at in moves[::-1].tolist():  # patience sorting, from the end
            rank = bisect_left(tops, -values[at])
            following[at] = heads[rank - 1] if rank else -1
            tops[rank : rank + 1], heads[rank : rank + 1] = [-values[at]], [at]
        links = heads[-1:]
        while following[links[-1]] >= 0:
            links.append(following[links[-1]])
        chain = pd.Series(values[links], links).reindex(range(len(values)))
        kept[first:last] = (values == chain.ffill()) | (values == chain.bfill())
    return kept


def _caught_up(
    start: np.ndarray, end: np.ndarray, gain: np.ndarray, sun: np.ndarray, step: pd.Timedelta
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The links, with a standstill joined to the jump that makes up for it: a late start, or a coarse counter."""
    if step >= DAY or not (gain > 0).any():
        return start, end, gain
    rate = pd.Series(gain / (end - start))
    coarse = np.quantile(gain[gain > 0], 0.95) < 2.5 * gain[gain > 0].min()
    soon = rate[::-1].rolling(3, min_periods=1).max()[::-1].shift(-1)
    jump = (gain > 0) & (coarse | (rate > 1.5 * soon))
    still = (gain == 0) & (sun[end] > 0) & (end == np.append(start[1:], -1))
    joined = still & pd.Series(jump, dtype=float).mask(still).bfill().eq(1).to_numpy()
    return start[~np.append(False, joined[:-1])], end[~joined], gain[~joined]


def _eased(
    start: np.ndarray, end: np.ndarray, gain: np.ndarray, sun: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The links, with a jump that the plant could not give joined to those before it. So ends a dip of some hours."""
    rate, kept = gain / (end - start), np.ones(len(gain), bool)
    if np.count_nonzero(rate > 0) < 100:
        return start, end, gain
    start, gain, high = start.copy(), gain.copy(), np.quantile(rate[rate > 0], 0.98)
    for jump in np.flatnonzero((rate > 2 * high) & (rate > 2 * np.append(rate[1:], 0))):
        for link in range(jump - 1, -1, -1):
            usable = kept[link] and end[link] == start[jump] and gain[link] >= 0 and sun[end[link]] > 0
            if not usable or gain[jump] <= high * (end[jump] - start[jump]):
                break
            start[jump], gain[jump], kept[link] = start[link], gain[jump] + gain[link], False
    return start[kept], end[kept], gain[kept]


def _leaps(gain: np.ndarray, length: np.ndarray, before: np.ndarray) -> np.ndarray:
    """Gains that are no yield: another meter's reading, or the first after a start at zero."""
    rate = gain / length
    if not (rate > 0).any():
        return np.zeros(len(gain), bool)
    leaps = rate > _LEAP * np.quantile(rate[rate > 0], 0.9, method="lower")
    first = int((gain > 0).argmax())
    if not before[first] and gain[first] > _LEAP * np.nanmax(gain[first + 1 :], initial=0):
        leaps[: first + 1] = True
    return leaps


def _placeable(
    start: np.ndarray,
    end: np.ndarray,
    gain: np.ndarray,
    lit: np.ndarray,
    read: np.ndarray,
    sun: np.ndarray,
    step: pd.Timedelta,
) -> np.ndarray:
    """The links whose gain can be placed in time: those over part of one day's light, with no long silence in it."""
    if step >= DAY:
        return end - start == 1
    a_day = pd.Series(sun).rolling(min(DAY // step, len(sun))).sum().bfill().to_numpy()[end]
    silent = np.isnan(read[start + 1]) & (sun[start + 1] > 0.2 * sun.max()) & (end - start > max(HOUR / step, 2))
    much = gain > 0.03 * np.nansum(gain) / max(len(sun) * step / DAY, 1)
    return (end - start == 1) | (lit <= np.where(gain > 0, 0.6, 1) * a_day) & ~(silent & much)
