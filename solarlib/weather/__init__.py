"""A weather service's runs, and what was known when. Knows nothing of models."""

from solarlib.weather.histories import history
from solarlib.weather.open_meteo import archive, forecast, past_forecasts
from solarlib.weather.reading import read
from solarlib.weather.runs import Runs
from solarlib.weather.simulation import simulate

__all__ = ["Runs", "archive", "forecast", "history", "past_forecasts", "read", "simulate"]
