"""Figures of tables, backtests and forecasts, in one style. Nothing here fits or scores a model."""

from solarlib.plots.charts import bars, heatmap, lines, scatter
from solarlib.plots.forecasts import fan, reliability, significance, skill, weeks
from solarlib.plots.networks import polynomial_network
from solarlib.plots.statistics import cumulative, distributions, histogram
from solarlib.plots.style import familiar_unit, panels

__all__ = [
    "bars",
    "cumulative",
    "distributions",
    "familiar_unit",
    "fan",
    "heatmap",
    "histogram",
    "lines",
    "panels",
    "polynomial_network",
    "reliability",
    "scatter",
    "significance",
    "skill",
    "weeks",
]
