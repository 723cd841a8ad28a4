"""What :class:`Standalone` and :class:`Hybrid` share: all but the energy balance itself."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from solarlib.advice import argument
from solarlib.errors import InputError, as_integer, as_list, as_number, unknown_name_error
from solarlib.sizing.equipment import Design, Equipment
from solarlib.sizing.gaps import fill_gaps, observed_years
from solarlib.sizing.search import LLP_TOLERANCE, GeneticSearch, exact_search, largest_design
from solarlib.sizing.uncertainty import loss_interval, warn_if_short
from solarlib.solar.geometry import HOUR
from solarlib.stations.station import Station

# The default bounds of the search. Rules of thumb.
DULLEST_SUN_HOURS = 0.25  # the largest array carries the load on this much full sun a day [h]
MAX_STORAGE_DAYS = 30  # of the mean load, in the largest bank
MIN_MODULES_SEARCHED = 8
MIN_BATTERIES_SEARCHED = 4
MAX_PARTS = 10_000  # modules, or batteries. A larger search is refused.


def as_tilts(tilts: Any) -> list[float]:
    """The tilts to choose from, checked, in rising order and without repeats. [°]"""
    angles = sorted({as_number("A tilt", tilt, 0, 90) for tilt in as_list(tilts)})
    if not angles:
        raise InputError("tilts must hold at least one angle.")
    return angles


class System(ABC):
    """A site's weather, a load and the designs to choose among. A subclass adds the balance.

    Parameters
    ----------
    equipment : The parts and their prices.
    daily_wh : The mean load of a day. [Wh]
    tilts : The tilts to choose from. [°]
    max_modules, max_batteries : The bounds of the search. With None, they grow with the load.

    Attributes
    ----------
    choices : A :class:`Design` whose fields hold the values that are searched, in rising order.
    filled : The share of the record that was missing, and was filled from the same season.
    observed_years : How many years of its least observed season the record holds.
    """

    filled: float = 0.0
    observed_years: float | None = None

    def __init__(
        self,
        equipment: Equipment,
        daily_wh: float,
        tilts: Any,
        max_modules: Any,
        max_batteries: Any,
    ) -> None:
        self.equipment = equipment
        self.daily_wh = daily_wh
        tilts = as_tilts(tilts)
        if max_modules is None:
            largest_array = daily_wh / DULLEST_SUN_HOURS
            needed = np.ceil(largest_array / equipment.module_power)
            max_modules = max(needed, MIN_MODULES_SEARCHED)
        if max_batteries is None:
            largest_bank = MAX_STORAGE_DAYS * daily_wh
            needed = np.ceil(largest_bank / equipment.battery_energy)
            max_batteries = max(needed, MIN_BATTERIES_SEARCHED)
        max_modules = as_integer("max_modules", max_modules, 0)
        max_batteries = as_integer("max_batteries", max_batteries, 0)
        if max(max_modules, max_batteries) > MAX_PARTS:
            raise InputError(
                f"For a load of {daily_wh / 1000:,.0f} kWh a day, the search would run to "
                f"{max_modules:,} modules and {max_batteries:,} batteries. "
                f"Its limit is {MAX_PARTS:,} of each. If the load was meant in Wh, give it in kWh. "
                f"If not, count in strings and banks: raise {argument('module_power')} and "
                f"{argument('battery_capacity')}, and their prices."
            )
        self.choices = Design(
            modules=np.arange(max_modules + 1),
            batteries=np.arange(max_batteries + 1),
            tilt=np.array(tilts),
            turbines=np.zeros(1, int),
            hub_height=np.zeros(1),
        )

    @abstractmethod
    def loss(self, designs: Design) -> np.ndarray:
        """The loss of load probability of each design. Fields are arrays of one length."""

    @abstractmethod
    def replay(self, design: Design) -> pd.DataFrame:
        """One design through the record: ``load``, ``unserved`` and ``charge`` at each step. [Wh]"""

    def checked(self, design: Design) -> Design:
        """Refuse a design whose tilt or hub height is not among those that the output was computed for.

        Parameters
        ----------
        design : One design, or many with arrays as fields.

        Returns
        -------
        The same design.
        """
        heights_in_use = np.extract(np.atleast_1d(design.turbines), design.hub_height)
        for name, values in {"tilt": design.tilt, "hub_height": heights_in_use}.items():
            choices = getattr(self.choices, name)
            unknown = np.setdiff1d(values, choices)
            if len(unknown):
                raise unknown_name_error(name, float(unknown[0]), choices)
        return design

    def yearly_loss(self, design: Design) -> pd.Series:
        """The loss of load probability in each calendar year.

        Parameters
        ----------
        design : One design.

        Returns
        -------
        The share of the load that is unserved, by year.
        """
        steps = self.replay(design)
        years = steps.groupby(steps.index.year.rename("year")).sum()
        return years["unserved"] / years["load"]

    def interval(self, design: Design, level: float = 0.9) -> tuple[float, float]:
        """Prediction interval for the LLP over as many other years as the record has.

        :func:`solarlib.sizing.uncertainty.loss_interval` gives the method.

        Parameters
        ----------
        design : One design.
        level : The probability that the interval holds.

        Returns
        -------
        The lower and the upper end, as shares of the load.
        """
        return loss_interval(self.replay(design), level, self.observed_years)

    def cheapest(self, llp: float = 0.01) -> Design:
        """The design of least net present cost that meets the target, found exactly.

        Parameters
        ----------
        llp : The highest loss of load probability allowed: the share of the load that may go
            unserved.

        Returns
        -------
        The optimum among ``choices``. Of equally cheap designs, it is the most reliable.
        """
        as_number("llp", llp, 0, 1)
        design = exact_search(self.choices, self.equipment.cost, self.loss, llp)
        if design is None:
            raise self._unreachable_error(llp)
        return design

    def evolve(
        self, llp: float = 0.01, seed: int = 0, generations: int = 300, population: int = 80
    ) -> tuple[Design, pd.Series]:
        """The cheapest design that a genetic algorithm finds. :meth:`cheapest` gives the exact answer.

        Parameters
        ----------
        llp : The highest loss of load probability allowed: the share of the load that may go
            unserved.
        seed : Of the random draws.
        generations : How many are bred.
        population : The number of designs in each.

        Returns
        -------
        The design, and the best net present cost after each generation, which is NaN until a design
        meets the target.
        """
        as_number("llp", llp, 0, 1)
        search = GeneticSearch(self.choices, self.equipment.cost, self.loss, llp)
        best_costs = search.evolve(as_integer("generations", generations), population, seed)
        if search.best is None:
            raise self._unreachable_error(llp)
        generation = pd.RangeIndex(1, len(best_costs) + 1, name="generation")
        return search.best, pd.Series(best_costs, generation).replace(np.inf, np.nan)

    def front(self, levels: Sequence[float]) -> pd.DataFrame:
        """The Pareto front of cost against reliability: the cheapest design for each target.

        Parameters
        ----------
        levels : Loss of load probabilities, as shares of the load.

        Returns
        -------
        A row for each level that can be reached, with the design's fields and its net present
        ``cost``.
        """
        rows = {}
        for level in levels:
            if self._lowest_llp() <= level + LLP_TOLERANCE:
                design = self.cheapest(level)
                rows[level] = {**design._asdict(), "cost": self.equipment.cost(design)}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("llp")

    def edges(self, design: Design) -> list[str]:
        """Where a design lies on a bound of the search, so that a better one may lie beyond.

        Parameters
        ----------
        design : One design.

        Returns
        -------
        The names of those fields.
        """
        on_bound = []
        for name in ("modules", "batteries", "turbines"):
            count = getattr(design, name)
            if count > 0 and count == getattr(self.choices, name)[-1]:
                on_bound.append(name)
        # Nothing lies beyond the horizontal or the vertical.
        if design.modules and design.tilt in _ends(self.choices.tilt) - {0, 90}:
            on_bound.append("tilt")
        if design.turbines and design.hub_height in _ends(self.choices.hub_height):
            on_bound.append("hub_height")
        return on_bound

    def _prepare_record(self, station: Station, columns: list[str]) -> Station:
        """The record with no gap in those columns, in steps of an hour or longer.

        It sets ``filled`` and ``observed_years``.
        """
        if station.step < HOUR:
            station = station.resample(HOUR)
        record, self.filled = fill_gaps(station, columns)
        self.observed_years = observed_years(station, columns)
        warn_if_short(station)
        return record

    def _lowest_llp(self) -> float:
        """The loss of load probability of the largest design, at its best tilt."""
        at_every_tilt = largest_design(self.choices)._replace(tilt=self.choices.tilt)
        return float(self.loss(Design(*np.broadcast_arrays(*at_every_tilt))).min())

    def _unreachable_error(self, llp: float) -> InputError:
        largest = largest_design(self.choices)
        turbines = f", {largest.turbines} turbines" if largest.turbines else ""
        return InputError(
            f"No design within the bounds reaches a loss of load of {llp:.2%}. The largest, with "
            f"{largest.modules} modules{turbines} and {largest.batteries} batteries, loses "
            f"{self._lowest_llp():.2%}. Raise {argument('max_modules')} or "
            f"{argument('max_batteries')}, or accept a higher {argument('llp')}."
        )


def _ends(values: np.ndarray) -> set[float]:
    """The first and last of the values that were searched. A single value was given, not searched."""
    return {values[0], values[-1]} if len(values) > 1 else set()
