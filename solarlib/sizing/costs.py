"""What there is to buy, and what a design costs over its life."""

from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from solarlib.errors import as_integer, as_number, as_positive


class Design(NamedTuple):
    """How many of each part, the array's tilt [°] and the turbines' hub height [m]. Fields may be arrays."""

    modules: Any
    batteries: Any
    tilt: Any
    turbines: Any = 0
    hub_height: Any = 0


@dataclass(frozen=True)
class Equipment:
    """Parts and prices. Sizes and prices are those of Mellit et al. (2010); the rest are assumptions.

    Parameters
    ----------
    module_power, turbine_power : Ratings. [W]
    battery_voltage, battery_capacity : [V] and [Ah].
    battery_efficiency : The share of the energy put in that comes out again.
    depth_of_discharge : The share of the capacity that may be used.
    losses : The share of generation lost to soiling, wiring, the controller and the inverter.
    temperature_coefficient : The share of a module's power lost per kelvin.
    module_price, battery_price, turbine_price : Each. The ``_upkeep`` is a year, and ``tower_price`` a metre.
    years, battery_life, discount_rate : The system's life, a battery's, and the yearly rate.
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
        for name in ("module_power", "turbine_power", "battery_voltage", "battery_capacity", "battery_life"):
            as_positive(name, getattr(self, name))
        for name in ("battery_efficiency", "depth_of_discharge"):
            as_positive(name, getattr(self, name), 1)
        as_number("losses", self.losses, 0, 0.99)
        as_number("discount_rate", self.discount_rate, 0, 1)
        as_integer("years", self.years)

    @property
    def battery_energy(self) -> float:
        """What one battery can give. [Wh]"""
        return self.battery_voltage * self.battery_capacity * self.depth_of_discharge

    @property
    def annuity(self) -> float:
        """Today's value of one unit paid at the end of every year."""
        return float(np.sum((1 + self.discount_rate) ** -np.arange(1.0, self.years + 1)))

    def _lines(self, design: Design) -> dict[str, tuple[Any, float, float]]:
        """For each item: how many, the price of one, and today's value of its upkeep and replacements."""
        replaced = np.sum(
            (1 + self.discount_rate) ** -np.arange(self.battery_life, self.years, self.battery_life, dtype=float)
        )
        battery_later = self.battery_upkeep * self.annuity + self.battery_price * float(replaced)
        return {
            f"{self.module_power:g} W module": (design.modules, self.module_price, self.module_upkeep * self.annuity),
            f"{self.battery_voltage:g} V {self.battery_capacity:g} Ah battery": (
                design.batteries,
                self.battery_price,
                battery_later,
            ),
            f"{self.turbine_power:g} W turbine": (
                design.turbines,
                self.turbine_price,
                self.turbine_upkeep * self.annuity,
            ),
            "metre of tower": (design.turbines * design.hub_height, self.tower_price, 0.0),
        }

    def cost(self, design: Design) -> Any:
        """The purchase, with upkeep and new batteries discounted to today."""
        return sum(count * (price + later) for count, price, later in self._lines(design).values())

    def cost_per_kwh(self, design: Design, kwh_a_year: float) -> float:
        """The lifetime cost over the discounted energy served."""
        return self.cost(design) / (self.annuity * kwh_a_year)

    def shopping_list(self, design: Design) -> pd.DataFrame:
        rows = {item: (n, n * price, n * later) for item, (n, price, later) in self._lines(design).items() if n}
        table = pd.DataFrame(rows, ["count", "purchase", "upkeep and replacement"]).T.rename_axis("item")
        return table.assign(lifetime=table.iloc[:, 1:].sum(axis=1))

    def describe(self, design: Design) -> str:
        """The design in words."""

        def counted(count: int, one: str, many: str) -> str:
            return f"{count} {one if count == 1 else many}"

        parts = [f"{counted(design.modules, 'module', 'modules')} of {self.module_power:g} W at {design.tilt:g}°"]
        if design.turbines:
            turbines = counted(design.turbines, "turbine", "turbines")
            parts.append(f"{turbines} of {self.turbine_power:g} W at {design.hub_height:g} m")
        batteries = counted(design.batteries, "battery", "batteries")
        return f"{', '.join(parts)} and {batteries} of {self.battery_voltage:g} V, {self.battery_capacity:g} Ah"
