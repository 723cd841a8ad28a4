"""Solar forecasting and PV design from your own measurements.

Names are imported on first use, so that ``import solarlib`` and ``solarlib --help`` cost nothing.
"""

import os
import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from solarlib.errors import DataWarning, InputError
from solarlib.moved import MovedModules
from solarlib.version import __version__ as __version__

if TYPE_CHECKING:
    from solarlib import evaluation, networks, plots, sizing, solar, training, weather
    from solarlib.evaluation.backtesting import backtest
    from solarlib.methods.registry import load, model, model_names
    from solarlib.reading.reader import read
    from solarlib.reports.report import Report
    from solarlib.solar.plant import Array, Plant
    from solarlib.solar.site import Site
    from solarlib.stations.hours import Hours
    from solarlib.stations.station import Station

# Keras reads this when it is first imported, whether by solarlib or by the user.
os.environ.setdefault("KERAS_BACKEND", "jax")

sys.meta_path.insert(0, MovedModules())

__all__ = [
    "Array",
    "DataWarning",
    "Hours",
    "InputError",
    "Plant",
    "Report",
    "Site",
    "Station",
    "backtest",
    "evaluation",
    "load",
    "model",
    "model_names",
    "networks",
    "plots",
    "read",
    "sizing",
    "solar",
    "training",
    "weather",
]

_HOMES = {
    "Array": "solar.plant",
    "Hours": "stations.hours",
    "Plant": "solar.plant",
    "Report": "reports.report",
    "Site": "solar.site",
    "Station": "stations.station",
    "backtest": "evaluation.backtesting",
    "load": "methods.registry",
    "model": "methods.registry",
    "model_names": "methods.registry",
    "read": "reading.reader",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"solarlib.{_HOMES[name]}"), name)
    if name in __all__:
        return import_module(f"solarlib.{name}")
    raise AttributeError(f"module 'solarlib' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
