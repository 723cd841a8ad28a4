"""Numerical weather prediction (NWP): read, fetch and check runs, and look them up by issue time.

It also fetches historical weather. It knows nothing of forecasting models.
"""

from solarlib.weather.histories import history
from solarlib.weather.open_meteo import archive, forecast, past_forecasts
from solarlib.weather.reading import read
from solarlib.weather.runs import Runs
from solarlib.weather.simulation import simulate

__all__ = ["Runs", "archive", "forecast", "history", "past_forecasts", "read", "simulate"]
