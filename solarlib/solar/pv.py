"""An array's temperature and power, without a datasheet."""

from typing import Any

import numpy as np
import pvlib

from solarlib.errors import as_number, as_positive


def cell_temperature(poa: Any, temp_air: Any, wind_speed: Any = 1.0) -> Any:
    """Faiman's model of an open rack. Where the wind is missing it is taken as 1 m/s. [°C]"""
    return pvlib.temperature.faiman(poa, temp_air, np.nan_to_num(wind_speed, nan=1.0))


def pv_output(poa: Any, temp_cell: Any, temperature_coefficient: float = 0.004) -> Any:
    """DC power as a share of the rating, by PVWatts: G / 1000 · (1 − λ·(Tc − 25))."""
    loss = as_number("temperature_coefficient, the share lost per kelvin,", temperature_coefficient, 0, 0.01)
    return pvlib.pvsystem.pvwatts_dc(poa, temp_cell, 1.0, -loss)


def flat_rate(area: float, efficiency: float, performance_ratio: float) -> float:
    """PR·η·S: a plant's AC energy per unit of irradiation on its plane (Voyant et al., 2011). [m²]"""
    shares = as_positive("efficiency", efficiency, 1) * as_positive("performance_ratio", performance_ratio, 1)
    return as_positive("area", area) * shares
