"""Every model, by name."""

import os
from dataclasses import fields
from typing import Any

import pandas as pd

from solarlib.errors import unknown_name_error
from solarlib.forecasting.base import Model
from solarlib.forecasting.fitted import Fitted
from solarlib.forecasting.storage import codec
from solarlib.methods.anfis import Anfis
from solarlib.methods.arma import Arma
from solarlib.methods.auto import Auto
from solarlib.methods.climatology import Climatology
from solarlib.methods.cliper import Cliper
from solarlib.methods.elman_pso_ea import ElmanPsoEa
from solarlib.methods.external import ExternalForecast
from solarlib.methods.feedforward import Feedforward
from solarlib.methods.gmdh_ga import GmdhGa
from solarlib.methods.local_feedback import LocalFeedback
from solarlib.methods.mlp import Mlp
from solarlib.methods.narx import Narx
from solarlib.methods.network import Network
from solarlib.methods.persistence import Persistence
from solarlib.methods.raw_weather import RawWeather
from solarlib.methods.rbf import Rbf
from solarlib.methods.regressor import Regressor
from solarlib.methods.seasonal_cliper import SeasonalCliper
from solarlib.methods.smart_persistence import SmartPersistence
from solarlib.methods.stored import checked
from solarlib.methods.wavelet import Wavelet
from solarlib.weather.runs import Runs

_METHODS: list[type[Model]] = [
    Persistence,
    SmartPersistence,
    Climatology,
    Cliper,
    SeasonalCliper,
    Arma,
    Mlp,
    GmdhGa,
    Feedforward,
    Rbf,
    Wavelet,
    Anfis,
    LocalFeedback,
    ElmanPsoEa,
    Narx,
    Auto,
]
_WITH_ARGUMENTS: list[type[Model]] = [
    RawWeather,
    Regressor,
    Network,
    ExternalForecast,
]  # these cannot run on a station alone
MODELS = {method.name: method for method in (*_METHODS, *_WITH_ARGUMENTS)}


def model_names() -> list[str]:
    """The models that run with no further argument. :func:`model` also takes ``raw_weather`` and ``keras``."""
    return [name for name, method in MODELS.items() if method not in _WITH_ARGUMENTS]


def model(name: Any, **settings: Any) -> Model:
    """A forecasting method, ready to ``fit`` or to hand to ``backtest``: ``model("mlp", hidden=3)``.

    In place of a name it takes anything with ``fit(x, y)`` and ``predict(x)``, or forecasts made elsewhere.
    """
    if isinstance(name, pd.Series | Runs):
        return model("elsewhere", forecasts=name, **settings)
    if not isinstance(name, str):
        return model("regressor", estimator=name, **settings)
    if name not in MODELS:
        raise unknown_name_error("model", name, MODELS)
    allowed = [field.name for field in fields(MODELS[name])]
    for key in settings.keys() - set(allowed):
        raise unknown_name_error(f"setting of {name}", key, allowed)
    return MODELS[name](**settings)


def load(path: str | os.PathLike[str]) -> Fitted:
    """A model that ``save`` wrote, with this or any earlier release."""
    return codec.read(path, model, checked)
