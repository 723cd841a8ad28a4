"""Tables become figures. Knows nothing of how they were computed."""

from solarlib.plots.charts import bars, cumulative, heatmap, lines, scatter
from solarlib.plots.forecasts import skill, weeks
from solarlib.plots.networks import polynomial_network
from solarlib.plots.style import panels

__all__ = ["bars", "cumulative", "heatmap", "lines", "panels", "polynomial_network", "scatter", "skill", "weeks"]
