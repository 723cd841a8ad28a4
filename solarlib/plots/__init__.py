"""Tables become figures. Knows nothing of how they were computed."""

from solarlib.plots.charts import bars, heatmap, lines, scatter
from solarlib.plots.forecasts import skill, weeks
from solarlib.plots.style import panels

__all__ = ["bars", "heatmap", "lines", "panels", "scatter", "skill", "weeks"]
