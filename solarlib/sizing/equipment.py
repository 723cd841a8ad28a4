"""The parts and prices of a :class:`Standalone` or :class:`Hybrid` system, and what a design costs."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

from solarlib.errors import as_integer, as_number, as_positive
from solarlib.sizing.costs import CostItem, annuity_factor, lcoe, net_present_cost

MAX_LOSSES = 0.99  # a share of generation, just short of all of it


class Design(NamedTuple):
    """A :class:`Standalone` or :class:`Hybrid` design. Fields may be arrays, for many designs.

    Parameters
    ----------
    modules, batteries, turbines : How many of each.
    tilt : Of the array, from the horizontal. [°]
    hub_height : Of the turbines. [m]
    """

    modules: Any
    batteries: Any
    tilt: Any
    turbines: Any = 0
    hub_height: Any = 0


class _UnitCost(NamedTuple):
    """One unit's price, and the present value of its upkeep and replacements."""

    price: float
    later: float


@dataclass(frozen=True)
class Equipment:
    """Parts and prices for :class:`Standalone` and :class:`Hybrid`. Money is in any one currency.

    The default sizes and prices are those of Mellit, Drif and Malek (2010). The rest are
    assumptions.

    Parameters
    ----------
    module_power, turbine_power : The rating of one. [W]
    module_price, battery_price, turbine_price : The price of one.
    module_upkeep, battery_upkeep, turbine_upkeep : The yearly cost of maintaining one.
    temperature_coefficient : The share of a module's power that is lost per kelvin. [1/K]
    battery_voltage : Of one battery. [V]
    battery_capacity : Of one battery. [Ah]
    battery_efficiency : Round-trip efficiency: the share of the energy put in that comes out again.
    depth_of_discharge : The share of the capacity that may be used.
    battery_life : Batteries are replaced this often. All other parts last as long as the system.
        [years]
    tower_price : The price of one metre of a turbine's tower.
    losses : The share of generation lost to soiling, wiring, the controller and the inverter.
    years : The system's life. [years]
    discount_rate : A year, as a fraction.

    Examples
    --------
    >>> import solarlib as sl
    >>> equipment = sl.sizing.Equipment(module_power=400, module_price=120)
    >>> design = sl.sizing.Design(modules=3, batteries=2, tilt=40)
    >>> equipment.describe(design)
    '3 modules of 400 W at 40° and 2 batteries of 12 V, 240 Ah'
    >>> round(equipment.cost(design))  # net present cost
    2213
    >>> round(equipment.cost_per_kwh(design, kwh_a_year=730), 2)  # LCOE
    0.24
    """

    module_power: float = 110
    module_price: float = 655
    module_upkeep: float = 6
    temperature_coefficient: float = 0.004
    battery_voltage: float = 12
    battery_capacity: float = 240
    battery_efficiency: float = 0.8
    depth_of_discharge: float = 0.8
    battery_price: float = 270
    battery_upkeep: float = 3
    battery_life: float = 5
    turbine_power: float = 500
    turbine_price: float = 600
    turbine_upkeep: float = 14
    tower_price: float = 50
    losses: float = 0.1
    years: int = 20
    discount_rate: float = 0.05

    def __post_init__(self) -> None:
        for field in fields(self):
            as_number(field.name, getattr(self, field.name), 0)
        for name in (
            "module_power",
            "turbine_power",
            "battery_voltage",
            "battery_capacity",
            "battery_life",
        ):
            as_positive(name, getattr(self, name))
        for name in ("battery_efficiency", "depth_of_discharge"):
            as_positive(name, getattr(self, name), 1)
        as_number("losses", self.losses, 0, MAX_LOSSES)
        as_number("discount_rate", self.discount_rate, 0, 1)
        as_integer("years", self.years)

    @property
    def battery_energy(self) -> float:
        """The usable energy of one battery. [Wh]"""
        return self.battery_voltage * self.battery_capacity * self.depth_of_discharge

    @property
    def annuity(self) -> float:
        """The annuity factor: the present value of 1 paid at the end of every year."""
        return annuity_factor(self.years, self.discount_rate)

    def cost(self, design: Design) -> Any:
        """Net present cost: the purchase, and discounted upkeep and batteries. No salvage credit.

        Parameters
        ----------
        design : One design, or many with arrays as fields.

        Returns
        -------
        The cost of each design, in the currency of the prices.
        """
        return sum(count * (unit.price + unit.later) for _, count, unit in self._bill(design))

    def cost_per_kwh(self, design: Design, kwh_a_year: float) -> float:
        """Levelised cost of energy (LCOE): the net present cost over the discounted energy served.

        Parameters
        ----------
        design : The system.
        kwh_a_year : The load that it serves in a year. [kWh]

        Returns
        -------
        The cost of one kWh, in the currency of the prices.
        """
        return lcoe(self.cost(design), kwh_a_year, self.years, self.discount_rate)

    def shopping_list(self, design: Design) -> pd.DataFrame:
        """What to buy, and what it costs now and over the system's life.

        Parameters
        ----------
        design : One design.

        Returns
        -------
        A row per item, with its ``count``, its ``purchase``, the present value of its
        ``upkeep and replacement``, and the sum of those two, ``lifetime``.
        """
        rows = {
            name: (count, count * unit.price, count * unit.later)
            for name, count, unit in self._bill(design)
            if count  # a part that the design lacks gets no row
        }
        costs = ["purchase", "upkeep and replacement"]
        table = pd.DataFrame(rows, ["count", *costs]).T.rename_axis("item")
        return table.assign(lifetime=table[costs].sum(axis=1))

    def describe(self, design: Design) -> str:
        """The design in words.

        Parameters
        ----------
        design : One design.

        Returns
        -------
        A phrase like "3 modules of 110 W at 40° and 2 batteries of 12 V, 240 Ah".
        """
        modules = _format_count(design.modules, "module", "modules")
        sources = f"{modules} of {self.module_power:g} W at {design.tilt:g}°"
        if design.turbines:
            turbines = _format_count(design.turbines, "turbine", "turbines")
            sources += f", {turbines} of {self.turbine_power:g} W at {design.hub_height:g} m"
        batteries = _format_count(design.batteries, "battery", "batteries")
        bank = f"{batteries} of {self.battery_voltage:g} V, {self.battery_capacity:g} Ah"
        return f"{sources} and {bank}"

    def _bill(self, design: Design) -> Iterator[tuple[str, Any, _UnitCost]]:
        """Each item's name, how many of it the design has, and the cost of one."""
        tower_metres = design.turbines * design.hub_height
        counts = (design.modules, design.batteries, design.turbines, tower_metres)
        for count, (name, unit) in zip(counts, self._unit_costs.items(), strict=True):
            yield name, count, unit

    @cached_property
    def _unit_costs(self) -> dict[str, _UnitCost]:
        """The cost of a module, a battery, a turbine and a metre of tower."""
        module = f"{self.module_power:g} W module"
        battery = f"{self.battery_voltage:g} V {self.battery_capacity:g} Ah battery"
        turbine = f"{self.turbine_power:g} W turbine"
        return {
            module: self._unit_cost(self.module_price, self.module_upkeep, self.years),
            battery: self._unit_cost(self.battery_price, self.battery_upkeep, self.battery_life),
            turbine: self._unit_cost(self.turbine_price, self.turbine_upkeep, self.years),
            "metre of tower": self._unit_cost(self.tower_price, 0, self.years),
        }

    def _unit_cost(self, price: float, yearly_upkeep: float, life: float) -> _UnitCost:
        item = CostItem(quantity=1, price=price, life=life, yearly_cost=yearly_upkeep)
        cost = net_present_cost(item, self.years, self.discount_rate, salvage=False)
        return _UnitCost(price, later=float(cost.running + cost.replacement))


def _format_count(count: int, singular: str, plural: str) -> str:
    return f"{count} {singular if count == 1 else plural}"
