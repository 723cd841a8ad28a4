"""Energy balance and least-cost design. Knows nothing of forecasting models."""

from solarlib.sizing.balance import hourly_balance
from solarlib.sizing.costs import Design, Equipment
from solarlib.sizing.energy import plant_energy
from solarlib.sizing.hybrid import Hybrid, turbine_curve
from solarlib.sizing.loads import hourly_load
from solarlib.sizing.offgrid.catalogue import Catalogue
from solarlib.sizing.offgrid.system import OffGrid, Parts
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
