"""An off-grid design's shopping list: what is bought, how fast it wears, and its fuel.

``designs`` is a table with the fields of ``Parts``. ``usage`` has a row for each design, with the
balance's totals in a mean year. :mod:`solarlib.sizing.costs` does the discounting.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from solarlib.sizing.costs import CostItem, PresentCost, net_present_cost
from solarlib.sizing.offgrid.catalogue import Catalogue, InverterSize, Part, Size


@dataclass(frozen=True)
class CostModel:
    """A catalogue, with the inverter and the generator that the peak load calls for.

    Parameters
    ----------
    catalogue : The parts and their prices.
    inverter, n_inverters : The size that every design has, and how many of it.
    generator, n_generators : Likewise, for the designs with a generator.
    """

    catalogue: Catalogue
    inverter: InverterSize
    n_inverters: int
    generator: Size
    n_generators: int

    def items(self, designs: pd.DataFrame, usage: pd.DataFrame) -> list[tuple[str, CostItem]]:
        """Every item's name and costs. Its quantity is zero in a design that lacks it."""
        catalogue = self.catalogue
        module = catalogue.module
        turbine = catalogue.turbine
        array_kw = designs["modules"] * module.power / 1000
        turbine_name = f"turbine, {turbine.power / 1000:g} kW at {turbine.hub_height:g} m"
        items = [
            (f"module, {module.power:g} W", _item(designs["modules"], module)),
            ("mounting for a module", _item(designs["modules"], catalogue.mounting)),
            ("kW of charge controller", _item(array_kw, catalogue.controller)),
            *(self._batteries(kind, designs, usage) for kind in catalogue.batteries),
            self._inverter_count(),
            (turbine_name, _item(designs["turbines"], turbine)),
            self._generator_count(designs, usage),
        ]
        project = catalogue.project
        hardware_price = sum(item.quantity * item.price for _, item in items)
        installation_price = project.fixed_cost + project.installation * hardware_price
        installation = CostItem(quantity=1, price=installation_price, life=project.years)
        return [*items, ("installation and protection", installation)]

    def present_cost(self, item: CostItem) -> PresentCost:
        """An item's net present cost over the project, with its unused life credited at the end."""
        project = self.catalogue.project
        return net_present_cost(item, project.years, project.discount_rate, salvage=True)

    def fuel(self, usage: pd.DataFrame) -> pd.Series:
        """The generator's fuel, from a linear fuel curve. [litres a year]"""
        engine = self.catalogue.generator
        rating = self.n_generators * self.generator.power
        idling = engine.idle_fuel * rating * usage["generator_hours"]
        generating = engine.fuel_slope * usage["generator"]
        return (idling + generating) / 1000  # from W and Wh to the curve's kW and kWh

    def _batteries(self, kind: str, designs: pd.DataFrame, usage: pd.DataFrame) -> tuple[str, CostItem]:
        battery = self.catalogue.batteries[kind]
        dc_discharged = usage["discharged"] / self.catalogue.inverter.efficiency
        yearly_cycles = dc_discharged / battery.energy / designs["batteries"].clip(lower=1)
        item = CostItem(
            quantity=designs["batteries"].where(designs["battery"] == kind, 0),
            price=battery.price,
            life=service_life(battery.life, battery.cycles, yearly_cycles),
            upkeep=battery.upkeep,
        )
        return f"{kind}, {battery.energy / 1000:g} kWh at {battery.voltage:g} V", item

    def _inverter_count(self) -> tuple[str, CostItem]:
        size = self.inverter
        series = self.catalogue.inverter
        item = CostItem(self.n_inverters, size.price, series.life, series.upkeep)
        return f"inverter, {size.power / 1000:g} kW at {size.voltage:g} V", item

    def _generator_count(self, designs: pd.DataFrame, usage: pd.DataFrame) -> tuple[str, CostItem]:
        size = self.generator
        engine = self.catalogue.generator
        quantity = designs["generator"] * self.n_generators
        yearly_hours = usage["generator_hours"]
        servicing = engine.running_cost * yearly_hours * quantity * size.power / 1000
        item = CostItem(
            quantity=quantity,
            price=size.price,
            life=service_life(engine.life, engine.running_life, yearly_hours),
            upkeep=engine.upkeep,
            yearly_cost=engine.fuel_price * self.fuel(usage) + servicing,
        )
        return f"generator, {size.power / 1000:g} kW, and its fuel", item


def _item(quantity: Any, part: Part) -> CostItem:
    return CostItem(quantity, part.price, part.life, part.upkeep)


def service_life(calendar_life: float, endurance: float, yearly_use: Any) -> Any:
    """The years until age or use ends a part, whichever comes first.

    ``endurance`` and ``yearly_use`` are in one unit: full cycles for a battery, or hours for a
    generator.
    """
    yearly_wear = np.maximum(1 / calendar_life, yearly_use / endurance)
    return 1 / yearly_wear
