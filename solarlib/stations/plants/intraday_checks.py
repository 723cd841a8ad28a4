"""Faults that show within a day: battery discharge, curtailment, clipping and short outages.

Each function takes the ``record``, and its ``power`` with NaN where an earlier check found a fault.
``peak`` is the plant's peak power in W, and a ``_SHARE`` is a share of it. Flags have one value for
each interval of the record's working step.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.ndimage import binary_dilation, maximum_filter1d, minimum_filter1d

from solarlib.solar.clipping import clipping_limit, is_clipped
from solarlib.solar.geometry import DAY, HOUR
from solarlib.solar.series import true_spans
from solarlib.stations.plants import capacity
from solarlib.stations.plants.intraday import IntradayPower
from solarlib.stations.stale_values import MIN_ROUNDING_STEPS

# All are rules of thumb.
MIN_RECURRING_DAYS = 3  # A battery or curtailment shows on at least this many days,
RECURRENCE_WINDOW_DAYS = 61  # and curtailment does so within this centred window.

# Battery discharge.
DARK_ELEVATION = -4.0  # With the sun lower, no module gives anything. [°]
PRODUCING_SHARE = 0.001
WEAK_DISCHARGE_SHARE = 0.01
WEAK_DISCHARGE_DURATION = 2 * HOUR
STRONG_DISCHARGE_SHARE = 0.04  # A short trickle is only dusk, at a site that is given roughly.
STRONG_DISCHARGE_DURATION = HOUR / 2
TWILIGHT_REACH = 3 * HOUR  # Discharge is followed this far out of the dark,
TWILIGHT_ELEVATION = 20  # while the sun is under this. [°]

# Plateaus. A tolerance is a share of the plateau's level.
MIN_PLATEAU_ELEVATION = 3  # [°]
MIN_PLATEAU_SHARE = 0.02
MIN_PLATEAU_DURATION = 2 * HOUR
MIN_PLATEAU_ROWS = 3
FLAT_TOLERANCE = 0.002
STEADY_TOLERANCE = 0.1
MIN_STEADY_DURATION = 3 * HOUR
MIN_STEP_RATIO = 1.6  # the power on both sides of a steady plateau, over its level
MIN_DIP_RATIO = 1.3  # the power on one side of a coarsely rounded flat plateau, over its level
FINE_ROUNDING_STEPS = 100  # A level of more rounding steps would show the curve of a clear noon.
BELOW_LIMIT = 0.8  # Power under this share of an export limit is taken to be free of it.

# Short outages.
HIGH_SUN = 15  # [°]
MIN_OUTAGE_DURATION = 2 * HOUR
COARSE_ROUNDING_SHARE = 0.01  # With coarser rounding a thunderstorm reads as zero,
MIN_COARSE_OUTAGE_DURATION = 4 * HOUR  # so an outage must last longer.
ABRUPT_SHARE = 0.2  # the power just before or after an outage


def find_battery_discharge(record: IntradayPower, power: np.ndarray, peak: float) -> np.ndarray:
    """Flag output in the dark, and the dusk or dawn that it runs into.

    A wrong clock puts output in the dark too, but it takes as much from the other end of the day.
    So the days must also produce for longer than the sun is up.
    """

    def daily_count(flags: np.ndarray) -> np.ndarray:
        return np.bincount(record.solar_day, flags)

    output = power > WEAK_DISCHARGE_SHARE * peak
    in_dark = output & (record.max_elevation < DARK_ELEVATION)
    dark_rows = daily_count(in_dark)
    strong_rows = daily_count(in_dark & (power > STRONG_DISCHARGE_SHARE * peak))
    nights = strong_rows >= record.rows_in(STRONG_DISCHARGE_DURATION)
    nights |= dark_rows >= record.rows_in(WEAK_DISCHARGE_DURATION)
    extra_rows = daily_count(power > PRODUCING_SHARE * peak) - daily_count(record.max_elevation > 0)
    n_longer_days = (nights & (extra_rows >= 0.5 * dark_rows)).sum()
    if n_longer_days < MIN_RECURRING_DAYS or n_longer_days < 0.5 * nights.sum():
        return np.zeros(len(power), bool)

    discharge_level = np.quantile(power[in_dark], 0.9)
    twilight = output & (power < 2 * discharge_level) & (record.max_elevation < TWILIGHT_ELEVATION)
    reach = record.rows_in(TWILIGHT_REACH)
    return binary_dilation(in_dark, iterations=reach, mask=in_dark | twilight)


def find_plateaus(record: IntradayPower, power: np.ndarray, peak: float) -> np.ndarray:
    """Flag two hours or more at one level by day, which may be curtailment or clipping.

    A plateau is either flat, or only steady but entered and left by a step.
    """
    candidate = (record.min_elevation > MIN_PLATEAU_ELEVATION) & (power > MIN_PLATEAU_SHARE * peak)
    values = np.where(candidate, power, 0)
    window = record.rows_in(MIN_PLATEAU_DURATION, at_least=MIN_PLATEAU_ROWS)
    looking_ahead = {"size": window, "origin": -(window // 2), "mode": "constant"}
    highest = maximum_filter1d(values, **looking_ahead)
    lowest = minimum_filter1d(values, **looking_ahead)
    min_steady_rows = record.rows_in(MIN_STEADY_DURATION, at_least=MIN_PLATEAU_ROWS + 1)
    slack = 2 * record.rounding

    plateaus = np.zeros(len(power), bool)
    for tolerance in (FLAT_TOLERANCE, STEADY_TOLERANCE):
        starts, ends = true_spans((lowest > 0) & (highest - lowest <= tolerance * highest))
        for start, end in zip(starts, ends + window - 1, strict=True):
            level = values[start:end].max()
            sides = _power_beside(power, start, end)
            stepped = min(sides) > MIN_STEP_RATIO * level + slack and end - start >= min_steady_rows
            # Coarse rounding flattens a clear noon too, but nothing beside a noon is higher.
            fine = level > FINE_ROUNDING_STEPS * record.rounding and end - start > MIN_PLATEAU_ROWS
            resolved = level > 2 * MIN_ROUNDING_STEPS * record.rounding
            dip = resolved and max(sides) > MIN_DIP_RATIO * level + slack
            flat = tolerance == FLAT_TOLERANCE and (fine or dip)
            plateaus[start:end] |= stepped or flat
    return plateaus


def find_clipping(
    record: IntradayPower,
    power: np.ndarray,
    changes: Sequence[capacity.CapacityChange],
) -> np.ndarray:
    """Flag inverter clipping, with one limit for each period between changes of capacity.

    The detection itself is in :mod:`solarlib.solar.clipping`, which also lists its other users.
    """
    clipped = np.zeros(len(power), bool)
    change_rows = [record.times.searchsorted(time) for time, _ in changes]
    for start, end in pairwise([0, *change_rows, len(power)]):
        clipped[start:end] = is_clipped(power[start:end], clipping_limit(power[start:end]))
    return clipped


def find_curtailment(record: IntradayPower, power: np.ndarray, plateaus: np.ndarray) -> np.ndarray:
    """Flag the plateaus that lie below the record's maximum, and recur within a month of there."""
    held_down = plateaus & ~is_clipped(power, np.nanmax(record.power))
    on_day = pd.Series(np.bincount(record.solar_day, held_down) > 0)
    days_nearby = on_day.rolling(RECURRENCE_WINDOW_DAYS, min_periods=1, center=True).sum()
    return held_down & (days_nearby.to_numpy() >= MIN_RECURRING_DAYS)[record.solar_day]


def drop_export_limits(
    record: IntradayPower,
    power: np.ndarray,
    plateaus: np.ndarray,
    changes: Sequence[capacity.CapacityChange],
) -> list[capacity.CapacityChange]:
    """The changes of capacity that an export limit does not explain."""
    return [change for change in changes if not _is_export_limit(record, power, plateaus, change)]


def _is_export_limit(
    record: IntradayPower,
    power: np.ndarray,
    plateaus: np.ndarray,
    change: capacity.CapacityChange,
) -> bool:
    """Whether a seeming change of capacity is a limit that began or ended.

    A limit moves only the top of the days, and leaves their mornings and evenings as they were.
    """
    time, ratio = change
    cut = int(record.times.searchsorted(time))
    reach = record.rows_in(capacity.WINDOW_DAYS * DAY)
    before = slice(max(cut - reach, 0), cut)
    after = slice(cut, cut + reach)
    low_side = before if ratio > 1 else after
    high_side = after if ratio > 1 else before

    on_plateau = plateaus[low_side]
    if len(np.unique(record.solar_day[low_side][on_plateau])) < MIN_RECURRING_DAYS:
        return False
    limit = np.median(power[low_side][on_plateau])
    if np.nanquantile(power[low_side], 0.98) > capacity.MIN_RATIO * limit:
        return False  # other days were free of the limit, and show the real top

    # Compare the two sides at one quantile below the limit. A real change moves that too.
    level = BELOW_LIMIT * limit
    unlimited = np.where(plateaus, np.nanmax(power), power)  # a plateau would have been higher
    low_power = unlimited[low_side][unlimited[low_side] > 0]
    high_power = unlimited[high_side][unlimited[high_side] > 0]
    growth = np.quantile(high_power, np.mean(low_power < level)) / level
    return bool(np.log(growth) < 0.5 * abs(np.log(ratio)))


def find_short_outages(
    record: IntradayPower,
    power: np.ndarray,
    peak: float,
    in_dark_day: np.ndarray,
) -> np.ndarray:
    """Flag two hours or more of zero power under a high sun.

    They must begin or end abruptly, or join a day of outage or snow, which ``in_dark_day`` flags.
    """
    # A time of day that seldom gives anything is behind a wall, or on a wrong clock.
    high_sun = record.min_elevation > HIGH_SUN
    time_of_day = np.arange(len(power)) % record.rows_in(DAY)
    observed = high_sun & ~in_dark_day & ~np.isnan(power)
    n_observed = np.bincount(time_of_day, observed)
    n_producing = np.bincount(time_of_day, observed & (power > 0))
    should_produce = high_sun & (2 * n_producing >= n_observed)[time_of_day]

    coarse = record.rounding > COARSE_ROUNDING_SHARE * peak
    min_duration = MIN_COARSE_OUTAGE_DURATION if coarse else MIN_OUTAGE_DURATION
    starts, ends = true_spans(power <= 0)
    rows_due = np.append(0, should_produce.cumsum())
    long_enough = rows_due[ends] - rows_due[starts] >= record.rows_in(min_duration, at_least=2)

    outages = np.zeros(len(power), bool)
    for start, end in zip(starts[long_enough], ends[long_enough], strict=True):
        abrupt = max(_power_beside(power, start, end)) > ABRUPT_SHARE * peak + 2 * record.rounding
        if abrupt or in_dark_day[start:end].any():
            outages[start:end] = record.max_elevation[start:end] > 0
    return outages


def _power_beside(power: np.ndarray, start: int, end: int) -> tuple[float, float]:
    """The highest power in the two rows before a span, and in the two after. A gap counts as 0."""
    before = np.nan_to_num(power[max(start - 2, 0) : start])
    after = np.nan_to_num(power[end : end + 2])
    return before.max(initial=0), after.max(initial=0)
