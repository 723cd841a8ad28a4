"""A weather service's runs, and what was known when. Knows nothing of models."""

from solarlib.weather.reading import read
from solarlib.weather.runs import Runs
from solarlib.weather.simulation import simulate

__all__ = ["Runs", "read", "simulate"]
