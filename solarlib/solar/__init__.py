"""Solar physics on arrays: the sun, clear skies, transposition and PV power.

Nothing here reads a file or knows of a forecasting model. A plant's physics is
``pv.array_power``, and clipping detection is in ``clipping``.
"""

from solarlib.solar.clearsky import clear_sky, clear_sky_index, daylight, linke_turbidity
from solarlib.solar.geometry import Sun
from solarlib.solar.identification import exclusions, identify, nameplate, orientation
from solarlib.solar.module import Module
from solarlib.solar.pv import cell_temperature, flat_rate, pv_output
from solarlib.solar.transposition import components, in_plane

__all__ = [
    "Module",
    "Sun",
    "cell_temperature",
    "clear_sky",
    "clear_sky_index",
    "components",
    "daylight",
    "exclusions",
    "flat_rate",
    "identify",
    "in_plane",
    "linke_turbidity",
    "nameplate",
    "orientation",
    "pv_output",
]
