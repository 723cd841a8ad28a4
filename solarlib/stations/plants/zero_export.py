"""Curtailment in a plant that may not export: once its battery is full, it follows the load.

Such a day rises with the sun, drops, and stays low. Afternoon cloud does that to some days, but a
full battery does it after nearly every bright morning. So do shade and a plane that faces east.
Three signs tell a battery from those, and two of them are required:

1. The brighter the morning, the earlier the drop. Shade comes at a fixed position of the sun.
2. Just after the drop, other days are still at full power.
3. The power after the drop ignores the sun. It neither sinks with it, as diffuse light does, nor
   comes back, as when the sun has passed a tree.

A battery that is small for its array is full before noon in almost any weather, which hides the
first two signs. The third then has most of the day to show in, and is enough.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.ndimage import uniform_filter1d

from solarlib.solar.geometry import HOUR, LOW_SUN
from solarlib.solar.series import true_spans
from solarlib.stations.plants.intraday import IntradayPower

# Tuned on simulated plants, with and without a battery. First, what counts as a day's drop.
DROP_SHARE = 0.6  # From the drop on, power is on balance under this share of the day's best hour.
HOURS_BEFORE = 2  # The best hour among these is the power before the drop.
MIN_HOURS_AFTER = 3  # with the sun over MIN_ELEVATION
MIN_ELEVATION = 10  # [°]
MIN_COS_ZENITH = 0.2  # bounds the power per unit of cos(zenith)
MAX_DEPTH = 0.5  # power after over power before, both as it is and per unit of cos(zenith)
MIN_DEPTH = 0.03  # Less is an outage.

# When drops recur.
WINDOW_DAYS = 30
MIN_DROPS = 10  # in a window
MIN_DROP_SHARE = 0.75  # of its days with a bright morning

# The three signs.
MAX_TIMING_CORRELATION = -0.4  # Spearman's, of the morning's energy and the time of the drop
MIN_OTHER_DAYS_POWER = 0.7  # their second highest after the drop, over the power before it
MAX_SUN_EXPONENT = 0.25  # b in power ∝ cos(zenith)^b after the drop
MAX_REBOUND = 0.4  # the usual power at any later time of day, over the power before the drop
MIN_SIGNS = 2
EARLY_DROP = 1  # With drops this long before solar noon, the third sign is enough. [h]

# The intervals that are flagged.
MIN_CHARGE_SHARE = 0.5  # A drop after less than this share of the usual energy is cloud.
MAX_LOAD_RATIO = 2  # Power under this many times the usual level after a drop may be the load.
PARTLY_CURTAILED = 0.9  # power per unit of cos(zenith), over that of the interval before


class ZeroExport(NamedTuple):
    """Flags for each interval: whether it is ``curtailed``, and ``in_period`` of such days."""

    curtailed: np.ndarray
    in_period: np.ndarray


class _DayTable:
    """The record with a row for each solar day, and a column for each time of day.

    Attributes
    ----------
    power, hourly : Of each interval, and of the hour around it. A gap counts as 0. [W]
    energy : Of the day, up to the end of each interval. [Wh]
    complete : For each day, whether it has no gap with the sun over ``MIN_ELEVATION``.
    cells : The row and the column of each of the record's intervals.
    """

    def __init__(self, record: IntradayPower, power: np.ndarray) -> None:
        day = record.solar_day
        lengths = np.bincount(day)
        column = np.arange(len(day)) - np.searchsorted(day, day)
        column[day == 0] += lengths.max() - lengths[0]  # the first day may begin late
        self.cells = (day, column)
        self.columns = np.arange(lengths.max())
        self.per_hour = record.rows_in(HOUR)

        def by_day(values: np.ndarray) -> np.ndarray:
            table = np.zeros((len(lengths), len(self.columns)))
            table[self.cells] = values
            return table

        self.elevation = by_day((record.min_elevation + record.max_elevation) / 2)
        self.cos_zenith = np.sin(np.radians(self.elevation.clip(0)))
        self.power = by_day(np.nan_to_num(power))
        self.hourly = uniform_filter1d(self.power, self.per_hour, axis=1)
        self.energy = self.power.cumsum(axis=1) * (record.step / HOUR)
        gaps = (by_day(np.isnan(power)) > 0) & (self.elevation > MIN_ELEVATION)
        self.complete: np.ndarray = gaps.sum(axis=1) == 0

    def per_cos_zenith(self, power: np.ndarray) -> np.ndarray:
        """A table of power, with the height of the sun divided out. [W]"""
        return power / np.maximum(self.cos_zenith, MIN_COS_ZENITH)


class _Drops(NamedTuple):
    """For each day, the moment after which its power stays low."""

    found: np.ndarray  # whether that is a deep drop, with hours of sun still to come
    column: np.ndarray  # the first low interval
    before: np.ndarray  # [W]
    after: np.ndarray  # [W]
    sun_exponent: np.ndarray


def find_zero_export(record: IntradayPower, power: np.ndarray) -> ZeroExport:
    """Flag the intervals in which a plant with a full battery gave only what the load took.

    Parameters
    ----------
    record : The plant's record. A step of over an hour hides the drops.
    power : Its power, with NaN where an earlier check found a fault. [W]

    Returns
    -------
    The flags, at the record's working step.
    """
    n_days = record.solar_day[-1] + 1
    if record.step > HOUR or n_days < MIN_DROPS:
        return ZeroExport(np.zeros(len(power), bool), np.zeros(len(power), bool))
    table = _DayTable(record, power)
    drops = _daily_drops(table)
    windows = np.array_split(np.arange(n_days), max(round(n_days / WINDOW_DAYS), 1))
    recurring = np.array([_drops_recur(table, drops, days) for days in windows])

    curtailed = np.zeros(table.power.shape, bool)
    in_period = np.zeros(n_days, bool)
    for start, end in zip(*true_spans(recurring), strict=True):
        if _shows_battery(table, drops, windows[start:end]):
            for days in windows[start:end]:
                curtailed[days] = _full_battery_flags(table, drops, days)
                in_period[days] = True
    return ZeroExport(curtailed[table.cells], in_period[record.solar_day])


def _daily_drops(table: _DayTable) -> _Drops:
    """Find each day's drop by a cumulative sum, which a brief peak of the load does not move."""
    surplus = np.cumsum(table.power - DROP_SHARE * table.hourly.max(axis=1, keepdims=True), axis=1)
    past_peak = table.columns >= table.hourly.argmax(axis=1, keepdims=True)
    column = np.where(past_peak, surplus, -np.inf).argmax(axis=1) + 1

    since_drop = table.columns - column[:, None]
    just_before = (since_drop < 0) & (since_drop >= -HOURS_BEFORE * table.per_hour)
    rest_of_day = (since_drop >= 0) & (table.elevation > MIN_ELEVATION)
    n_after = rest_of_day.sum(axis=1)
    first_half = rest_of_day & (since_drop < n_after[:, None] / 2)
    second_half = rest_of_day & ~first_half

    before = (table.hourly * just_before).max(axis=1)
    after = _daily_median(table.power, first_half)
    index_before = (table.per_cos_zenith(table.hourly) * just_before).max(axis=1)
    index_after = _daily_median(table.per_cos_zenith(table.power), first_half)
    found = table.complete & (n_after >= MIN_HOURS_AFTER * table.per_hour)
    found &= (after > MIN_DEPTH * before) & (after < MAX_DEPTH * before)
    found &= index_after < MAX_DEPTH * index_before

    sun_after = _daily_median(table.cos_zenith, first_half)
    sun_ratio = _daily_median(table.cos_zenith, second_half) / sun_after
    with np.errstate(divide="ignore", invalid="ignore"):  # on days that end in no power
        exponent = np.log(_daily_median(table.power, second_half) / after) / np.log(sun_ratio)
    return _Drops(found, column, before, after, exponent)


def _daily_median(values: np.ndarray, selected: np.ndarray) -> np.ndarray:
    """Each row's median over its selected cells, or NaN if it has none."""
    return np.ma.median(np.ma.array(values, mask=~selected), axis=1).filled(np.nan)


def _bright_mornings(table: _DayTable, drops: _Drops, days: np.ndarray) -> np.ndarray:
    """The days that had given, by the usual time of a drop, as much as the usual day with one."""
    dropped = days[drops.found[days]]
    energy = table.energy[:, int(np.median(drops.column[dropped])) - 1]
    return days[table.complete[days] & (energy[days] >= np.median(energy[dropped]))]


def _drops_recur(table: _DayTable, drops: _Drops, days: np.ndarray) -> bool:
    """Whether drops follow bright mornings more regularly than afternoon cloud does."""
    if drops.found[days].sum() < MIN_DROPS:
        return False
    return bool(drops.found[_bright_mornings(table, drops, days)].mean() >= MIN_DROP_SHARE)


def _shows_battery(table: _DayTable, drops: _Drops, windows: list[np.ndarray]) -> bool:
    """Whether those windows show enough of a battery's signs, each in the median of them."""
    correlation = np.median([_timing_correlation(table, drops, days) for days in windows])
    other_days = np.median([_power_on_other_days(table, drops, days) for days in windows])
    all_days = np.concatenate(windows)
    dropped = all_days[drops.found[all_days]]
    exponent = pd.Series(drops.sun_exponent[dropped]).median()
    rebound = np.median([_rebound(table, drops, days) for days in windows])
    ignores_sun = exponent < MAX_SUN_EXPONENT and rebound < MAX_REBOUND
    signs = [correlation < MAX_TIMING_CORRELATION, other_days > MIN_OTHER_DAYS_POWER, ignores_sun]
    noon = table.elevation[dropped].argmax(axis=1)
    hours_before_noon = np.median(noon - drops.column[dropped]) / table.per_hour
    return bool(np.sum(signs) >= MIN_SIGNS or (ignores_sun and hours_before_noon >= EARLY_DROP))


def _timing_correlation(table: _DayTable, drops: _Drops, days: np.ndarray) -> float:
    """Rank correlation of the drop's time with the energy up to an hour before the early drops."""
    dropped = days[drops.found[days]]
    columns = pd.Series(drops.column[dropped])
    morning_end = max(int(columns.quantile(0.25)) - table.per_hour - 1, 0)
    energy = pd.Series(table.energy[dropped, morning_end])
    if columns.nunique() == 1 or energy.nunique() == 1:
        return 0.0
    return float(energy.rank().corr(columns.rank()))


def _power_on_other_days(table: _DayTable, drops: _Drops, days: np.ndarray) -> float:
    """What other days give in the hour after a bright day's drop, over its power before it."""
    bright = _bright_mornings(table, drops, days)
    dropped = bright[drops.found[bright]]
    second_highest = np.sort(table.hourly[days], axis=0)[-2]
    hour_after = drops.column[dropped] + table.per_hour // 2
    return float(np.median(second_highest[hour_after] / drops.before[dropped]))


def _rebound(table: _DayTable, drops: _Drops, days: np.ndarray) -> float:
    """The peak of the bright days' median profile after their drops, over the power before them."""
    bright = _bright_mornings(table, drops, days)
    dropped = bright[drops.found[bright]]
    later = table.columns >= drops.column[dropped, None] + table.per_hour
    profile = np.median(table.power[dropped] * later / drops.before[dropped, None], axis=0)
    return float(profile.max())


def _full_battery_flags(table: _DayTable, drops: _Drops, days: np.ndarray) -> np.ndarray:
    """Flag the rest of the day after each drop, and low power once the usual charge is in.

    The second rule covers cloudy days, on which the battery fills without a clear drop.
    """
    found = drops.found[days]
    energy_at_drop = table.energy[days, drops.column[days] - 1]
    usual_charge = np.median(energy_at_drop[found])
    usual_load = np.median(drops.after[days][found])

    filled = found & (energy_at_drop > MIN_CHARGE_SHARE * usual_charge)
    since_drop = table.columns - drops.column[days, None]
    index = table.per_cos_zenith(table.power)[days]
    sinking = index < PARTLY_CURTAILED * np.roll(index, 1, axis=1)
    after_drop = filled[:, None] & ((since_drop >= 0) | ((since_drop == -1) & sinking))
    charged = np.roll(table.energy[days], 1, axis=1) > usual_charge
    at_load = charged & (table.power[days] < MAX_LOAD_RATIO * usual_load)
    return (after_drop | at_load) & (table.elevation[days] > LOW_SUN)
