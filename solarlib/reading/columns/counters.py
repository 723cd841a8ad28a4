"""Turn counters (running totals, such as a meter's kWh) into the amount in each interval.

A lifetime counter is rarely reset, and a daily counter starts from zero each day.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from solarlib.advice import argument
from solarlib.errors import InputError, unknown_name_error
from solarlib.reading.columns.counter_detection import (
    is_counter,
    is_rain_counter,
    resets_daily,
    rises_every_day,
)
from solarlib.reading.columns.increments import plain_increments, solar_increments
from solarlib.reading.columns.measurements import Columns, Origin, has_energy_unit
from solarlib.reading.log import Log
from solarlib.reading.notation.naming import split_brackets
from solarlib.solar.geometry import DAY, Sun
from solarlib.solar.site import Site
from solarlib.stations.vocabulary import SOLAR_QUANTITIES

# A declared counter with one row a day is a daily counter if it falls in a larger share of the
# rows. A rule of thumb.
MAX_LIFETIME_FALL_SHARE = 0.25


def declared_counters(counters: Mapping[str, Any], origins: Mapping[str, Origin]) -> dict[str, Any]:
    """Check the user's ``counters``, and key them by column name where they give a header.

    Each value is ``"lifetime"``, ``"daily"``, True for either kind, or False for no counter.
    """
    name_of = {
        spelling.lower(): name
        for name, origin in origins.items()
        for spelling in (split_brackets(origin.header)[0], origin.header, name)
    }
    kinds = {}
    for key, kind in counters.items():
        name = name_of.get(key.lower())
        if name is None:
            raise unknown_name_error(f"column in {argument('counters')}:", key, origins)
        if kind and name in SOLAR_QUANTITIES and not has_energy_unit(name, origins[name]):
            header = origins[name].header
            example = argument("units", {name: "kWh" if name == "power" else "kWh/m2"})
            raise InputError(f"The counter {header!r} needs a unit of energy, like {example}.")
        kinds[name] = kind
    return kinds


def needs_differencing(
    name: str,
    values: pd.Series,
    origin: Origin,
    step: pd.Timedelta,
    counters: Mapping[str, Any],
    site: Site | None,
) -> bool:
    """Whether to difference a column: as ``counters`` declares, or else as its values show."""
    if name not in counters:
        if name == "precipitation":
            return is_rain_counter(values, step)
        return has_energy_unit(name, origin) and is_counter(values, step, origin, site)

    kind = counters[name]
    if kind is False:
        return False
    if step < DAY or kind == "lifetime":
        return True
    # A daily counter that is read once a day already holds each day's amount.
    falls = (values[values > 0].diff() < 0).sum()
    return not (kind == "daily" or falls > MAX_LIFETIME_FALL_SHARE * values.count())


def difference_counters(
    columns: Columns,
    step: pd.Timedelta,
    counters: Mapping[str, Any],
    read_at_start: bool | None,
    site: Site | None,
    log: Log,
) -> Columns:
    """Replace each counter by its gain in each row's interval.

    Parameters
    ----------
    columns : On a regular grid, and in the file's units.
    step : The length of an interval.
    counters : What the user declares, by column name.
    read_at_start : Whether a reading is taken as its row's interval starts. None if the rows have
        only a date, which cannot tell: the end is then assumed.
    site : None for columns that do not follow the sun, such as a load.
    log : Gets a note for each counter.
    """
    data = dict(columns.frame.items())
    for name, values in data.items():
        origin = columns.origins[name]
        if not needs_differencing(name, values, origin, step, counters, site):
            undeclared_energy = name not in counters and has_energy_unit(name, origin)
            if undeclared_energy and step >= DAY and rises_every_day(values):
                advice = f"If it is a meter's reading, pass {argument('counters', name)}."
                log.warn(f"{origin.header!r} rises every day. {advice}")
            continue

        log.note(f"{origin.header!r} is a running counter, and its differences are used.")
        if read_at_start is None:
            log.note(
                "Each reading is assumed to be from the end of its date. "
                f"If from the start, pass {argument('label', 'end')}."
            )
        if site is None or name not in SOLAR_QUANTITIES:
            gains = plain_increments(values)
        else:
            daily = step < DAY and _is_daily_counter(values, counters.get(name), origin, log)
            starts = values.index - step if read_at_start else values.index
            gains = solar_increments(values, step, daily, _sun_height(starts, step, site), log)
        data[name] = gains.shift(-1) if read_at_start else gains
    return Columns(pd.DataFrame(data, copy=False), columns.origins)


def _is_daily_counter(counter: pd.Series, declared_kind: Any, origin: Origin, log: Log) -> bool:
    """Whether to read a counter as a daily one. A declared kind overrides the values."""
    resets = resets_daily(counter)
    if declared_kind != "lifetime":
        return declared_kind == "daily" or resets
    if resets:
        conflict = "is declared a lifetime counter, but seems to start again each day"
        log.warn(f"{origin.header!r} {conflict}.")
    return False


def _sun_height(starts: pd.DatetimeIndex, step: pd.Timedelta, site: Site) -> np.ndarray:
    """The mean sine of the sun's elevation in each interval: 0 at night, and 1 for whole days."""
    if step >= DAY:
        return np.ones(len(starts))
    sun = Sun.across(starts, step, site)
    return np.sin(np.radians(sun.elevation)).clip(0).mean(axis=1)
