"""Physics on arrays. Knows nothing of files or models."""

from solarlib.solar.clearsky import clear_sky, clear_sky_index, daylight

__all__ = ["clear_sky", "clear_sky_index", "daylight"]
