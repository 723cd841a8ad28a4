"""Tell from its values whether a column is a counter (a running total), and of which kind.

An interval's own energy falls about as often as it rises, while a counter only rises between
resets. Every threshold here is a rule of thumb.
"""

import re

import numpy as np
import pandas as pd

from solarlib.reading.columns.counter_readings import RESET_SHARE
from solarlib.reading.columns.measurements import Origin
from solarlib.reading.notation.naming import header_words
from solarlib.solar.geometry import DAY, HOUR, Sun
from solarlib.solar.site import Site

ROUNDING = 1e-6  # A smaller relative fall is a float's rounding.
MIN_RISES_PER_FALL = 3

# With one row a day. A few clear days in spring rise too, so fewer rises need more other evidence.
MIN_RISES_IF_NAMED = 2  # The header says that it is a counter.
MIN_RISES_OF_POWER = 6
MIN_RISES_OF_IRRADIATION = 9
MIN_RISES_IF_ERRATIC = 12  # It also falls, and its changes are not small.
MAX_SMALL_CHANGE = 0.02  # Of the reading before.
MAX_LASTING_FALLS_PER_RISE = 0.01
# A column that is not taken for a counter gets a warning after so many rises with no fall.
MIN_RISES_TO_WARN = 4
MIN_SLOW_RISES_TO_WARN = 2
MAX_SLOW_RISE = 0.01  # Of the reading before.

# With several rows a day.
MIN_INTRADAY_RISES = 4
MIN_RISES_WITH_NO_FALL = 8
MIN_SPAN = 0.9 * DAY  # Any morning rises.
MAX_SUN_ROWS = 100_000  # Only so many rows are compared with the sun, which bounds the time taken.
MIN_DAYLIGHT_ELEVATION = 8  # [°]
MAX_NIGHT_ELEVATION = -12  # [°]
MIN_EVENING_SHARE = 0.1  # Of the positive readings, those between dusk and midnight.
MIN_HELD_SHARE = 0.8  # Of those, the ones that stay at the day's highest value.
MIN_DAYLONG_RISE_SHARE = 0.66  # Of the changes within a day, the rises.
MIN_VALUES_IN_FULL_DAY = 6

# A lifetime total that is large beside its changes. The first two are shares of the median reading.
MAX_LIFETIME_CHANGE = 0.002  # The upper quartile of the changes.
MIN_LIFETIME_LOW = 0.7  # The lowest decile of the readings.
MIN_RANK_CORRELATION = 0.8  # With time.

# A daily counter. Either most days' lower quartile is under half of their highest reading,
MIN_LOW_DAY_SHARE = 0.6
# or most days start low, and some end no higher than the day before.
MAX_FIRST_READING = 0.7  # Of the median day's highest. A coarse counter's first tick may be half.
MIN_LOW_START_SHARE = 0.8
MIN_LOWER_END_SHARE = 0.2

# A rain gauge's total.
MIN_RAIN_RISES = 3
MAX_RAIN_FALLS_PER_DAY = 2
MAX_RAIN_FALL_SHARE = 0.15  # Of the changes from a positive reading.
MIN_RAIN_RESETS_PER_FALL = 0.8

_COUNTER_WORD = re.compile(
    r"\b(reading|counter|cumulative|accumulated|lifetime"  # English, German, French and Spanish
    r"|zahlerstand|gesamtertrag|index|lectura)\b"
)


def is_counter(values: pd.Series, step: pd.Timedelta, origin: Origin, site: Site | None) -> bool:
    """Whether a column rises too steadily to be each interval's own energy.

    Only positive values are looked at, since a sleeping inverter's counter may read zero. With no
    ``site``, the column is not compared with the sun.
    """
    positive = values[values > 0]
    change = np.diff(positive)
    fell = change < -ROUNDING * positive.to_numpy()[:-1]
    if step >= DAY:
        return _is_counter_by_day(positive, fell, origin.header)

    rises = np.count_nonzero(change > 0)
    if rises >= MIN_INTRADAY_RISES and _is_large_rising_total(positive):
        return True
    if rises < 2 or values.last_valid_index() - values.first_valid_index() + step < MIN_SPAN:
        return False

    mostly_rises = rises > MIN_RISES_PER_FALL * fell.sum()
    climbs = rises >= MIN_INTRADAY_RISES and (mostly_rises or _rises_all_day(positive, step))
    if rises >= MIN_RISES_WITH_NO_FALL and step <= HOUR:
        falls_only_to_zero = not values.where(values > 0).diff().lt(0).any()
        climbs = climbs or falls_only_to_zero
    if site is None or not (climbs or np.mean(change == 0) > 0.5):
        return bool(climbs)

    # It climbs, or it mostly stands still. The sun settles either case.
    positive = positive.iloc[:MAX_SUN_ROWS]
    elevation = Sun.at_middle(positive.index, pd.Timedelta(0), site).elevation
    if climbs:
        return not _declines_in_daylight(positive, elevation)
    return _holds_peak_at_night(positive, elevation)


def _is_counter_by_day(positive: pd.Series, fell: np.ndarray, header: str) -> bool:
    """:func:`is_counter` for one row a day. ``fell`` marks the changes that are falls."""
    change = np.diff(positive)
    previous = positive.to_numpy()[:-1]
    small_changes = len(change) > 0 and np.median(np.abs(change) / previous) < MAX_SMALL_CHANGE
    words = header_words(header)
    named_total = "total" in words and small_changes and not fell.any()
    if named_total or _COUNTER_WORD.search(" ".join(words)):
        min_rises = MIN_RISES_IF_NAMED
    elif fell.any() and not small_changes:
        min_rises = MIN_RISES_IF_ERRATIC
    elif positive.name == "power":
        min_rises = MIN_RISES_OF_POWER
    else:
        min_rises = MIN_RISES_OF_IRRADIATION

    # A counter may be reset, or dip for one reading. It hardly ever falls a little and stays down.
    not_reset = change > (RESET_SHARE - 1) * previous
    next_reading = np.append(positive.iloc[2:], np.inf)[: len(previous)]
    lasting_falls = (fell & not_reset & (next_reading < previous)).sum()
    rises = np.count_nonzero(change > 0)
    enough_rises = rises >= max(min_rises, MIN_RISES_PER_FALL * fell.sum())
    return bool(enough_rises and lasting_falls <= MAX_LASTING_FALLS_PER_RISE * rises)


def _is_large_rising_total(positive: pd.Series) -> bool:
    """Whether the values are far from zero and trend upwards, however often they dip."""
    median = positive.median()
    time_order = pd.Series(range(len(positive)), positive.index)
    return bool(
        np.quantile(np.abs(np.diff(positive)), 0.75) < MAX_LIFETIME_CHANGE * median
        and positive.quantile(0.1) > MIN_LIFETIME_LOW * median
        and positive.rank().corr(time_order) > MIN_RANK_CORRELATION
    )


def _rises_all_day(positive: pd.Series, step: pd.Timedelta) -> bool:
    """Whether each day rises in all but a few rows, such as yesterday's total or a staged reset."""
    changed = positive[positive.diff() != 0]
    dates = changed.index.normalize()
    days = changed.groupby(dates)
    rises = (days.diff() > 0).groupby(dates).sum().sum()
    changes = (days.size() - 1).sum()
    full_days = (days.size() >= MIN_VALUES_IN_FULL_DAY).sum()
    return bool(step <= HOUR and full_days > 1 and rises >= MIN_DAYLONG_RISE_SHARE * changes)


def _declines_in_daylight(positive: pd.Series, elevation: np.ndarray) -> bool:
    """Whether most afternoons fall for good, twice in a row, while the sun is well up.

    The energy of a west-facing array rises for hours as a counter does, but then it declines.
    """
    dates = positive.index.normalize()
    highest_to_come = positive[::-1].groupby(dates[::-1]).cummax()[::-1]
    fell_for_good = highest_to_come < highest_to_come.groupby(dates).shift()
    declines = fell_for_good & (positive == highest_to_come) & (positive.index.hour >= 12)
    twice = declines & declines.shift(-1, fill_value=False) & (elevation > MIN_DAYLIGHT_ELEVATION)
    return bool(twice.groupby(dates).any().mean() > 0.5)


def _holds_peak_at_night(positive: pd.Series, elevation: np.ndarray) -> bool:
    """Whether the day's highest value stays after dark. In dull weeks, little else shows."""
    highest_so_far = positive.groupby(positive.index.normalize()).cummax()
    held = (positive == highest_so_far) & (positive.diff() == 0)
    evening = held[(elevation < MAX_NIGHT_ELEVATION) & (positive.index.hour >= 12)]
    enough_evenings = len(evening) > MIN_EVENING_SHARE * len(positive)
    return bool(enough_evenings and evening.mean() > MIN_HELD_SHARE)


def rises_every_day(values: pd.Series) -> bool:
    """Whether a few daily values rise without fail: worth a warning, but no proof of a counter."""
    growth = values.dropna().pct_change().iloc[1:]
    min_rises = MIN_SLOW_RISES_TO_WARN if growth.max() < MAX_SLOW_RISE else MIN_RISES_TO_WARN
    return len(growth) >= min_rises and bool((growth > 0).all())


def resets_daily(counter: pd.Series) -> bool:
    """Whether a counter climbs from about zero each day.

    Zeros prove nothing: a lifetime counter may read zero at night, and then jump back.
    """
    changed = counter[(counter > 0) & (counter.diff() != 0)]
    days = changed.groupby(changed.index.normalize())
    highest = days.max()
    starts_low = days.first() <= MAX_FIRST_READING * highest.median()
    ends_lower = highest.diff() <= 0
    if starts_low.mean() > MIN_LOW_START_SHARE and ends_lower.mean() > MIN_LOWER_END_SHARE:
        return True

    lower_quartile = (days.quantile(0.25, interpolation="lower") / highest)[days.size() > 1]
    if len(lower_quartile) > 1:  # a lifetime counter may climb from zero on its first day too
        lower_quartile = lower_quartile.iloc[1:]
    return bool((lower_quartile < 0.5).mean() > MIN_LOW_DAY_SHARE)


def is_rain_counter(values: pd.Series, step: pd.Timedelta) -> bool:
    """Whether rain stays in the column once it has fallen, as in a console's total for the day."""
    readings = values.dropna().to_numpy()
    change = np.diff(readings)[readings[:-1] > 0]
    rises = np.count_nonzero(change > 0)
    falls = np.count_nonzero(change < 0)
    unchanged = np.count_nonzero(change == 0)
    resets = np.count_nonzero(readings[1:] < RESET_SHARE * readings[:-1])

    max_falls = min(MAX_RAIN_FALLS_PER_DAY * step / DAY, MAX_RAIN_FALL_SHARE) * len(change) + 1
    falls_are_resets = falls <= max_falls and resets >= MIN_RAIN_RESETS_PER_FALL * falls
    return bool(step < DAY and rises >= MIN_RAIN_RISES and unchanged > rises and falls_are_resets)
