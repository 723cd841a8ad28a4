"""Physics on arrays. Knows nothing of files or models."""

from solarlib.solar.clearsky import clear_sky, clear_sky_index, daylight, linke_turbidity
from solarlib.solar.geometry import Sun
from solarlib.solar.transposition import components, in_plane

__all__ = ["Sun", "clear_sky", "clear_sky_index", "components", "daylight", "in_plane", "linke_turbidity"]
