"""Every model, by name."""

import os
from dataclasses import fields
from typing import Any

import pandas as pd

from solarlib.errors import unknown_name_error
from solarlib.forecasting.base import Model
from solarlib.forecasting.fitted import Fitted
from solarlib.forecasting.storage.codec import REGISTERED_METHODS, read_model
from solarlib.forecasting.storage.loaded import checked_model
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
# These cannot run on a station alone.
_WITH_ARGUMENTS: list[type[Model]] = [RawWeather, Regressor, Network, ExternalForecast]
MODELS: dict[str, type[Model]] = REGISTERED_METHODS  # one table, so that whatever saves also loads
MODELS.update({method.name: method for method in (*_METHODS, *_WITH_ARGUMENTS)})


def model_names() -> list[str]:
    """The models that run with no further argument.

    Returns
    -------
    Their names. :func:`model` also takes ``raw_weather`` and ``keras``.
    """
    return [name for name, method in MODELS.items() if method not in _WITH_ARGUMENTS]


def model(name: Any, **settings: Any) -> Model:
    """A forecasting method, ready to ``fit`` or to hand to :func:`backtest`.

    Parameters
    ----------
    name : One of :func:`model_names`. In its place, anything with ``fit(x, y)`` and ``predict(x)``, or
        forecasts made elsewhere, as a Series or as runs.
    **settings : The method's own, which ``help(sl.model(name))`` explains, with the method's source.

    Returns
    -------
    The method, not yet fitted.

    Examples
    --------
    >>> import solarlib as sl
    >>> sl.model("mlp", hidden=3).hidden
    3
    """
    if isinstance(name, pd.Series | Runs):
        return model("elsewhere", forecasts=name, **settings)
    if not isinstance(name, str):
        return model("regressor", estimator=name, **settings)
    if name not in MODELS:
        raise unknown_name_error("model", name, MODELS)
    allowed = [field.name for field in fields(MODELS[name])]
    for setting in settings:
        if setting not in allowed:
            raise unknown_name_error(f"setting of {name}", setting, allowed)
    return MODELS[name](**settings)


def load(path: str | os.PathLike[str]) -> Fitted:
    """Open a saved model. Nothing in the file is run, and a damaged one is refused.

    Parameters
    ----------
    path : A file that ``save`` wrote, with this or any earlier release.

    Returns
    -------
    The fitted model.
    """
    return read_model(path, model, checked_model)
