"""The search for the cheapest design that is reliable enough, whatever the energy balance."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from itertools import islice, product
from typing import Any

import numpy as np
import pandas as pd

from solarlib.advice import argument
from solarlib.errors import InputError, as_integer, as_list, as_number, unknown_name_error
from solarlib.sizing.costs import Design, Equipment
from solarlib.sizing.gaps import filled, observed_years
from solarlib.sizing.uncertainty import loss_interval, warn_if_short
from solarlib.solar.geometry import HOUR
from solarlib.stations.station import Station
from solarlib.training.genetic import GeneticAlgorithm, decode

BATCH = 256
MAX_PARTS = 10_000
TOLERANCE = 1e-12  # a loss of load of zero is reached only to rounding


class System(ABC):
    """A site's weather and a load, and the designs to choose among.

    Attributes
    ----------
    choices : Each field's values.
    filled : The share of the record that was missing, and was filled from the same season.
    observed_years : How many times the record saw its least observed season.
    """

    filled: float = 0.0
    observed_years: float | None = None

    def __init__(self, equipment: Equipment, daily_wh: float, tilts: Any, modules: Any, batteries: Any) -> None:
        # By default, room for a December of a quarter of an hour's full sun a day, and a month of storage.
        modules = max(np.ceil(4 * daily_wh / equipment.module_power), 8) if modules is None else modules
        batteries = max(np.ceil(30 * daily_wh / equipment.battery_energy), 4) if batteries is None else batteries
        tilts = sorted({as_number("A tilt", tilt, 0, 90) for tilt in as_list(tilts)})
        if not tilts:
            raise InputError("tilts must hold at least one angle.")
        self.equipment, self.daily_wh = equipment, daily_wh
        modules, batteries = as_integer("max_modules", modules, 0), as_integer("max_batteries", batteries, 0)
        if max(modules, batteries) > MAX_PARTS:
            raise InputError(
                f"For a load of {daily_wh / 1000:,.0f} kWh a day, the search would run to {modules:,} modules and "
                f"{batteries:,} batteries. Its limit is {MAX_PARTS:,} of each. If the load was meant in Wh, give it "
                f"in kWh. If not, count in strings and banks: raise {argument('module_power')} and "
                f"{argument('battery_capacity')}, and their prices."
            )
        counts = np.arange(modules + 1), np.arange(batteries + 1)
        self.choices = Design(*counts, np.array(tilts), np.zeros(1, int), np.zeros(1))

    def _whole(self, station: Station, columns: list[str]) -> Station:
        """The record with no gap in those columns, in steps of an hour or longer."""
        if station.step < HOUR:
            station = station.resample(HOUR)
        record, self.filled = filled(station, columns)
        self.observed_years = observed_years(station, columns)
        warn_if_short(station)
        return record

    @abstractmethod
    def loss(self, designs: Design) -> np.ndarray:
        """The share of the load that each design leaves unserved. Fields are arrays of one length."""

    @abstractmethod
    def replay(self, design: Design) -> pd.DataFrame:
        """One design through the record: ``load``, ``unserved`` and ``charge`` in Wh, at each step."""

    def checked(self, design: Design) -> Design:
        """The design, if its tilt and hub height are among those that the weather was worked out for."""
        heights = np.extract(np.atleast_1d(design.turbines), design.hub_height)
        for name, given in {"tilt": design.tilt, "hub_height": heights}.items():
            for value in np.setdiff1d(given, getattr(self.choices, name)):
                raise unknown_name_error(name, float(value), getattr(self.choices, name))
        return design

    def yearly_loss(self, design: Design) -> pd.Series:
        """The loss of load in each calendar year."""
        steps = self.replay(design)
        years = steps.groupby(steps.index.year.rename("year")).sum()
        return years["unserved"] / years["load"]

    def interval(self, design: Design, level: float = 0.9) -> tuple[float, float]:
        """Where the design's loss of load will lie over as many other years, with probability ``level``."""
        return loss_interval(self.replay(design), level, self.observed_years)

    def cheapest(self, llp: float = 0.01) -> Design:
        """The exact optimum. Of equally cheap designs, the most reliable.

        More storage never raises the loss of load, so for every choice of the other parts, bisection finds
        the fewest batteries among those that the best design so far leaves money for.
        """
        as_number("llp", llp, 0, 1)
        c, cost = self.choices, self.equipment.cost
        towers = [(n, hub) for n in c.turbines for hub in (c.hub_height if n else c.hub_height[:1])]
        rest = np.array([(m, 0, tilt, *tower) for m, tilt, tower in product(c.modules, c.tilt, towers)])
        rest = rest[np.argsort(cost(Design(*rest.T)), kind="stable")]
        found, budget = [], np.inf
        for batch in np.split(rest, range(BATCH, len(rest), BATCH)):
            prices = cost(Design(*batch.T[:, :, None])._replace(batteries=c.batteries))
            low, high = np.zeros(len(batch), int), (prices <= budget + 1e-6).sum(axis=1) - 1
            trial = high.copy()  # most fail even with every battery they can afford, so that is tried first
            while (live := low <= high).any():
                designs = Design(*batch[live].T)._replace(batteries=trial[live])
                losses = self.loss(designs)
                holds = losses <= llp + TOLERANCE
                found.append(np.column_stack([np.round(cost(designs), 6), losses, *designs])[holds])
                budget = found[-1][:, 0].min(initial=budget)
                high[live], low[live] = (
                    np.where(holds, trial[live] - 1, high[live]),
                    np.where(holds, low[live], trial[live] + 1),
                )
                trial = (low + high) // 2
        if budget == np.inf:
            raise self._unreachable(llp)
        return _design(min(map(tuple, np.vstack(found)))[2:])

    def evolve(
        self, llp: float = 0.01, seed: int = 0, generations: int = 300, population: int = 80
    ) -> tuple[Design, pd.Series]:
        """The cheapest design that a genetic algorithm finds, and the best cost after each generation."""
        as_number("llp", llp, 0, 1)
        widths = [max((len(values) - 1).bit_length(), 1) for values in self.choices]
        losses: dict[Design, float] = {}
        best, lowest = None, np.inf

        def cost(bits: np.ndarray) -> np.ndarray:
            nonlocal best, lowest
            fields = zip(self.choices, decode(bits, widths).T, widths, strict=True)
            designs = Design(*(values[code * len(values) >> width] for values, code, width in fields))
            designs = designs._replace(
                hub_height=np.where(designs.turbines, designs.hub_height, self.choices.hub_height[0])
            )
            prices, each = self.equipment.cost(designs), [_design(row) for row in zip(*designs, strict=True)]
            # A design dearer than the best so far cannot win, so it needs no simulation.
            new = sorted({d for d, price in zip(each, prices, strict=True) if price <= lowest} - losses.keys())
            if new:
                losses.update(zip(new, self.loss(Design(*np.transpose(new))), strict=True))
            excess = np.array([max(losses.get(design, 0) - llp - TOLERANCE, 0) for design in each])
            for design, price, over in zip(each, prices, excess, strict=True):
                if design in losses and not over and (price, losses[design]) < (lowest, losses[best] if best else 1):
                    best, lowest = design, price
            # One that falls short ranks just behind the best, which keeps the search near the boundary.
            behind = min(lowest, self.equipment.cost(self._largest()) + 1) * (
                1 + 0.1 * np.log1p(excess / max(llp, 1e-3))
            )
            return np.where(excess > 0, behind, prices)

        search = GeneticAlgorithm(population, mutation=2 / sum(widths)).evolve(cost, sum(widths), seed)
        progress = [lowest for _ in islice(search, as_integer("generations", generations))]
        if best is None:
            raise self._unreachable(llp)
        return best, pd.Series(progress, pd.RangeIndex(1, len(progress) + 1, name="generation")).replace(np.inf, np.nan)

    def front(self, levels: Sequence[float]) -> pd.DataFrame:
        """The cheapest design for each loss of load that can be reached."""
        rows = {}
        for level in levels:
            if self._least_loss() <= level + TOLERANCE:
                design = self.cheapest(level)
                rows[level] = {**design._asdict(), "cost": self.equipment.cost(design)}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("llp")

    def edges(self, design: Design) -> list[str]:
        """The fields in which the design is at an end of the search range, so that a better one may lie beyond."""
        c = self.choices
        at_edge = {
            name: 0 < getattr(design, name) == getattr(c, name)[-1] for name in ("modules", "batteries", "turbines")
        }
        at_edge["tilt"] = design.modules and len(c.tilt) > 1 and design.tilt in set(c.tilt[[0, -1]]) - {0, 90}
        at_edge["hub_height"] = design.turbines and len(c.hub_height) > 1 and design.hub_height in c.hub_height[[0, -1]]
        return [name for name, edge in at_edge.items() if edge]

    def _largest(self) -> Design:
        return Design(*(values[-1] for values in self.choices))

    def _least_loss(self) -> float:
        return float(self.loss(Design(*np.broadcast_arrays(*self._largest()._replace(tilt=self.choices.tilt)))).min())

    def _unreachable(self, llp: float) -> InputError:
        largest = self._largest()
        turbines = f", {largest.turbines} turbines" if largest.turbines else ""
        return InputError(
            f"No design within the bounds reaches a loss of load of {llp:.2%}. The largest, with {largest.modules} "
            f"modules{turbines} and {largest.batteries} batteries, loses {self._least_loss():.2%}. "
            f"Raise {argument('max_modules')} or {argument('max_batteries')}, or accept a higher {argument('llp')}."
        )


def _design(values: Any) -> Design:
    modules, batteries, tilt, turbines, hub_height = values
    return Design(int(modules), int(batteries), float(tilt), int(turbines), float(hub_height))
