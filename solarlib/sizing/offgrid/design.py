"""An off-grid design, the counts of parts that the search tries, and the plan that it returns."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from solarlib.errors import InputError, as_integer, unknown_name_error
from solarlib.sizing.offgrid.catalogue import Battery, Catalogue
from solarlib.sizing.system import DULLEST_SUN_HOURS
from solarlib.sizing.years import HOURS_PER_YEAR

# The range of the search. Rules of thumb.
MAX_STORAGE_DAYS = 15  # of the mean load, in the largest bank
DENSE_MODULE_COUNTS = 60  # every count up to this is tried, and then steps of about 3%
DENSE_STRING_COUNTS = 24  # likewise for strings of batteries, and then steps of about 8%
MIN_COUNTS = 4  # tried of each part, however small the load

NEGLIGIBLE_ENERGY = 1e-6  # less unserved load in an hour is rounding error [Wh]
MIN_YEAR_COVERAGE = 0.98  # a calendar year with more of its hours counts as whole. A rule of thumb.


class Parts(NamedTuple):
    """A design of an :class:`OffGrid` system.

    Parameters
    ----------
    modules, batteries, turbines : How many of each.
    battery : The kind of battery, by its name in the catalogue, such as ``"lithium rack"``.
    tilt : Of the array, from the horizontal. [°]
    generator : 1 for a generator that carries the peak load, or 0 for none.
    """

    modules: int
    batteries: int
    battery: str
    tilt: float
    turbines: int = 0
    generator: int = 0


@dataclass(frozen=True, eq=False)
class Plan:
    """The design that :meth:`OffGrid.cheapest` chose, with its reliability and its costs.

    Parameters
    ----------
    design : The parts to buy.
    meets_target : Whether its loss of load probability (LLP) is as low as was asked.
    binding : The names of the limits that keep it from being more reliable or cheaper.
    scores : Its row of :meth:`OffGrid.evaluate`, with ``dark_hours`` in the median year and
        ``worst_dark_hours`` in the worst. An hour with any unserved load is dark.
    interval : A 90% prediction interval for its LLP over as many other years as the record has.
    shopping_list : From :meth:`OffGrid.shopping_list`.
    hours : From :meth:`OffGrid.replay`. [Wh]
    years : Each whole year's ``dark_hours``, ``generator_hours`` and ``llp``.
    """

    design: Parts
    meets_target: bool
    binding: tuple[str, ...]
    scores: pd.Series
    interval: tuple[float, float]
    shopping_list: pd.DataFrame
    hours: pd.DataFrame
    years: pd.DataFrame

    def __repr__(self) -> str:
        shopping_list = self.shopping_list.round().to_string()
        return f"{self.design}\n{shopping_list}\nLoss of load: {self.scores['llp']:.2%}"


def design_table(
    designs: Any,
    tilts: list[float],
    battery_kinds: list[str],
    max_turbines: int,
) -> pd.DataFrame:
    """One design or many as a checked table, in which ``battery`` is categorical."""
    rows = [designs] if isinstance(designs, Parts) else designs
    table = pd.DataFrame(rows, columns=list(Parts._fields))
    for name, choices in (("tilt", tilts), ("battery", battery_kinds)):
        for value in table[name].unique():
            if value not in set(choices):
                raise unknown_name_error(name, value, choices)
    maxima = {"modules": math.inf, "batteries": math.inf, "turbines": max_turbines, "generator": 1}
    for name, maximum in maxima.items():
        for value in table[name].unique().tolist():
            as_integer(name, value, 0, maximum)
    return table.assign(battery=pd.Categorical(table["battery"], battery_kinds))


def parts_of_row(row: pd.Series) -> Parts:
    """The design in a row of such a table, in plain Python numbers."""
    return Parts(
        modules=int(row["modules"]),
        batteries=int(row["batteries"]),
        battery=row["battery"],
        tilt=float(row["tilt"]),
        turbines=int(row["turbines"]),
        generator=int(row["generator"]),
    )


def yearly_reliability(hours: pd.DataFrame) -> pd.DataFrame:
    """``dark_hours``, ``generator_hours`` and ``llp`` in each whole calendar year of a replay.

    A record with no whole calendar year is scaled to one year, and listed under the year of its
    start.
    """
    counted = hours[["load", "unserved"]].assign(
        dark_hours=hours["unserved"] > NEGLIGIBLE_ENERGY,
        generator_hours=hours["generator"] > 0,
        hours=1,
    )
    years = counted.groupby(hours.index.year.rename("year")).sum()
    is_whole = years["hours"] > MIN_YEAR_COVERAGE * HOURS_PER_YEAR
    if is_whole.any():
        years = years[is_whole]
    else:
        mean_year = years.sum() * HOURS_PER_YEAR / len(hours)
        years = pd.DataFrame([mean_year], years.index[:1])
    return years[["dark_hours", "generator_hours"]].assign(llp=years["unserved"] / years["load"])


def string_lengths(catalogue: Catalogue, voltage: float) -> dict[str, int]:
    """How many batteries in series make up the inverter's voltage, for each kind that can."""
    lengths = {}
    for name, battery in catalogue.batteries.items():
        in_series = voltage / battery.voltage
        if in_series.is_integer():
            lengths[name] = int(in_series)
    if not lengths:
        raise InputError(f"No battery in the catalogue makes up the inverter's {voltage:g} V.")
    return lengths


def module_counts(daily_wh: float, module_power: float) -> np.ndarray:
    """The numbers of modules to try: up to an array that carries the load in the dullest weather."""
    return _count_grid(1, daily_wh / DULLEST_SUN_HOURS / module_power, DENSE_MODULE_COUNTS)


def battery_counts(
    daily_wh: float, peak: float, battery: Battery, string_length: int, inverter_efficiency: float
) -> np.ndarray:
    """The numbers of batteries to try: whole strings that can deliver the peak in W."""
    effective_batteries = string_length * inverter_efficiency  # of a string, as felt at the sockets
    string_power = effective_batteries * battery.energy * battery.discharge_rate
    string_energy = effective_batteries * battery.usable
    fewest_strings = math.ceil(peak / string_power)
    most_strings = MAX_STORAGE_DAYS * daily_wh / string_energy
    return string_length * _count_grid(fewest_strings, most_strings, DENSE_STRING_COUNTS)


def _count_grid(fewest: int, most: float, dense_up_to: int) -> np.ndarray:
    """Every whole number up to ``dense_up_to``, and then steps of 2 / ``dense_up_to`` of the count."""
    counts = [fewest]
    while counts[-1] < most or len(counts) < MIN_COUNTS:
        step = max(1, 2 * counts[-1] // dense_up_to)
        counts.append(counts[-1] + step)
    return np.array(counts)
