"""Sizing of PV, wind and battery systems: energy balance, loss of load probability (LLP), and cost.

Three classes find the cheapest design that is reliable enough:

- :class:`Standalone`: PV and batteries, on a daily balance (Mellit, Drif and Malek, 2010).
- :class:`Hybrid`: the same with wind turbines, on an hourly balance.
- :class:`OffGrid`: parts from a catalogue, with an inverter, power limits, battery wear and a
  generator.

All three take net present cost and LCOE from ``costs.py``. Nothing here imports a forecasting
model.
"""

from solarlib.sizing.balance import hourly_balance
from solarlib.sizing.energy import plant_energy
from solarlib.sizing.equipment import Design, Equipment
from solarlib.sizing.hybrid import Hybrid, turbine_curve
from solarlib.sizing.loads import hourly_load
from solarlib.sizing.offgrid.catalogue import Catalogue
from solarlib.sizing.offgrid.design import Parts
from solarlib.sizing.offgrid.system import OffGrid
from solarlib.sizing.standalone import Standalone, array_for, loss_of_load

__all__ = [
    "Catalogue",
    "Design",
    "Equipment",
    "Hybrid",
    "OffGrid",
    "Parts",
    "Standalone",
    "array_for",
    "hourly_balance",
    "hourly_load",
    "loss_of_load",
    "plant_energy",
    "turbine_curve",
]
