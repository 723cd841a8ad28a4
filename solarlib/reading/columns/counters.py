"""Which columns are running counters, and their amounts in each interval."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from solarlib.advice import argument
from solarlib.errors import InputError, unknown_name_error
from solarlib.reading.columns.increments import RESET, amounts, differences
from solarlib.reading.columns.measurements import Columns, Origin, is_energy
from solarlib.reading.log import Log
from solarlib.reading.notation.naming import header_words, without_brackets
from solarlib.solar.geometry import DAY, HOUR, Sun
from solarlib.solar.site import Site
from solarlib.stations.vocabulary import SOLAR_QUANTITIES

_NAMED = re.compile(r"\b(reading|counter|cumulative|accumulated|lifetime|zahlerstand|gesamtertrag|index|lectura)\b")


def declared(counters: Mapping[str, Any], origins: Mapping[str, Origin]) -> dict[str, Any]:
    """What the user says of each column, by its name."""
    names = {
        spelling.lower(): name
        for name, origin in origins.items()
        for spelling in (without_brackets(origin.header)[0], origin.header, name)
    }
    said = {}
    for key, how in counters.items():
        if (name := names.get(key.lower())) is None:
            raise unknown_name_error(f"column in {argument('counters')}:", key, origins)
        if how and name in SOLAR_QUANTITIES and not is_energy(name, origins[name]):
            example = argument("units", {name: "kWh" if name == "power" else "kWh/m2"})
            raise InputError(f"The counter {origins[name].header!r} needs a unit of energy, like {example}.")
        said[name] = how
    return said


def runs_up(
    name: str, values: pd.Series, origin: Origin, step: pd.Timedelta, said: Mapping[str, Any], site: Site | None
) -> bool:
    """Whether a column is a counter. A daily one that is read once a day is just the day's amount."""
    if said.get(name) is False:
        return False
    if name in said:
        falls = (values[values > 0].diff() < 0).sum() > 0.25 * values.count()
        return step < DAY or said[name] == "lifetime" or not (said[name] == "daily" or falls)
    if name == "precipitation":
        return _is_rain_total(values, step)
    return is_energy(name, origin) and is_counter(values, step, origin, site)


def differenced(
    columns: Columns, step: pd.Timedelta, counters: Mapping[str, Any], back: bool | None, site: Site | None, log: Log
) -> Columns:
    """Each counter as its gain in each row's interval. With no ``site``, the columns do not follow the sun.

    ``back`` says that a reading is taken as its row's interval starts, and None that a date alone cannot tell.
    """
    data = dict(columns.frame.items())
    for name, values in data.items():
        origin = columns.origins[name]
        if not runs_up(name, values, origin, step, counters, site):
            if name not in counters and step >= DAY and is_energy(name, origin) and _only_rises(values):
                advice = argument("counters", name)
                log.warn(f"{origin.header!r} rises every day. If it is a meter's reading, pass {advice}.")
            continue
        log.note(f"{origin.header!r} is a running counter, and its differences are used.")
        if back is None:
            advice = argument("label", "end")
            log.note(f"Each reading is assumed to be from the end of its date. If from the start, pass {advice}.")
        if site is None or name not in SOLAR_QUANTITIES:
            gains = differences(values)
        else:
            how = counters.get(name)
            restarts = step < DAY and _restarts_daily(values)
            daily = step < DAY and (how == "daily" or (how != "lifetime" and restarts))
            if restarts and not daily:
                log.warn(f"{origin.header!r} is declared a lifetime counter, but seems to start again each day.")
            gains = amounts(
                values, step, daily, _sunlight(values.index - step if back else values.index, step, site), log
            )
        data[name] = gains.shift(-1) if back else gains
    return Columns(pd.DataFrame(data, copy=False), columns.origins)


def _sunlight(starts: pd.DatetimeIndex, step: pd.Timedelta, site: Site) -> np.ndarray:
    """Each interval's share of an overhead sun."""
    if step >= DAY:
        return np.ones(len(starts))
    sun = Sun.across(starts, step, site)
    return np.sin(np.radians(sun.elevation)).clip(0).mean(axis=1)


def is_counter(values: pd.Series, step: pd.Timedelta, origin: Origin, site: Site | None) -> bool:
    """Whether amounts rise too steadily to be each interval's own, which fall as often as they rise."""
    seen = values[values > 0]
    change, level = np.diff(seen), seen.to_numpy()[:-1]
    rises, falls = np.count_nonzero(change > 0), change < -1e-6 * level  # less is a float's rounding
    if step >= DAY:  # a few clear days in spring rise too, so a short run needs its header's word
        said, creeps = header_words(origin.header), len(change) > 0 and np.median(np.abs(change) / level) < 0.02
        if _NAMED.search(" ".join(said)) or ("total" in said and creeps and not falls.any()):
            least = 2
        else:
            least = 12 if falls.any() and not creeps else 6 if values.name == "power" else 9
        lasting = falls & (change > (RESET - 1) * level) & (np.append(seen.iloc[2:], np.inf)[: len(level)] < level)
        return bool(rises >= max(least, 3 * falls.sum()) and lasting.sum() <= 0.01 * rises)
    if (
        rises >= 4
        and np.quantile(np.abs(change), 0.75) < 0.002 * seen.median()
        and seen.quantile(0.1) > 0.7 * seen.median()
        and seen.rank().corr(pd.Series(range(len(seen)), seen.index)) > 0.8
    ):
        return True  # far from nothing and ever higher, however often it dips
    if rises < 2 or values.last_valid_index() - values.first_valid_index() + step < 0.9 * DAY:
        return False
    climbs = rises >= 4 and bool(rises > 3 * falls.sum() or _drops_at_once(seen, step))
    climbs |= rises >= 8 and step <= HOUR and not values.where(values > 0).diff().lt(0).any()  # it falls only to zero
    if site is None or not (climbs or np.mean(change == 0) > 0.5):
        return bool(climbs)
    seen = seen.iloc[:100_000]
    elevation = Sun.at_middle(seen.index, pd.Timedelta(0), site).elevation
    return not _wanes(seen, elevation) if climbs else _stands_at_night(seen, elevation)


def _wanes(seen: pd.Series, elevation: np.ndarray) -> bool:
    """Whether most days sink for good while the sun is well up. A plane that faces west rises for hours, then does."""
    days = seen.index.normalize()
    later = seen[::-1].groupby(days[::-1]).cummax()[::-1]
    sinks = (later < later.groupby(days).shift()) & (seen == later) & (seen.index.hour >= 12)
    twice = sinks & sinks.shift(-1, fill_value=False) & (elevation > 8)
    return bool(twice.groupby(days).any().mean() > 0.5)


def _stands_at_night(seen: pd.Series, elevation: np.ndarray) -> bool:
    """Whether the day's highest value stays on after dark. In dull weeks a coarse counter shows little else."""
    top = (seen == seen.groupby(seen.index.normalize()).cummax()) & (seen.diff() == 0)
    evening = top[(elevation < -12) & (seen.index.hour >= 12)]
    return bool(len(evening) > 0.1 * len(seen) and evening.mean() > 0.8)


def _drops_at_once(seen: pd.Series, step: pd.Timedelta) -> bool:
    """Whether each day ends on its highest value, but for a few rows: yesterday's total, or a reset in stages."""
    moved = seen[seen.diff() != 0]
    days = moved.groupby(moved.index.normalize())
    rises, size = (days.diff() > 0).groupby(moved.index.normalize()).sum(), days.size()
    return bool(step <= HOUR and (size > 5).sum() > 1 and rises.sum() >= 0.66 * (size - 1).sum())


def _only_rises(values: pd.Series) -> bool:
    growth = values.dropna().pct_change().iloc[1:]
    return len(growth) >= (2 if growth.max() < 0.01 else 4) and bool((growth > 0).all())


def _restarts_daily(counter: pd.Series) -> bool:
    """Whether each day's readings climb from about nothing. A lifetime's zeros jump back to where they were."""
    seen = counter[(counter > 0) & (counter.diff() != 0)]
    days = seen.groupby(seen.index.normalize())
    if (days.first() <= 0.7 * days.max().median()).mean() > 0.8 and (days.max().diff() <= 0).mean() > 0.2:
        return True  # a coarse one's first tick may be half its day
    low = (days.quantile(0.25, interpolation="lower") / days.max())[days.size() > 1]
    return bool((low.iloc[int(len(low) > 1) :] < 0.5).mean() > 0.6)


def _is_rain_total(values: pd.Series, step: pd.Timedelta) -> bool:
    """Whether rain stays on the gauge once it has fallen, as in a console's total for the day."""
    seen = values.dropna().to_numpy()
    change = np.diff(seen)[seen[:-1] > 0]
    rises, falls, level = (np.count_nonzero(each) for each in (change > 0, change < 0, change == 0))
    emptied = np.count_nonzero(seen[1:] < RESET * seen[:-1])
    rarely = falls <= min(2 * step / DAY, 0.15) * len(change) + 1 and emptied >= 0.8 * falls
    return bool(step < DAY and rises >= 3 and level > rises and rarely)
