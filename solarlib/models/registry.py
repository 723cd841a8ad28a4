"""Every model, by name."""

from dataclasses import fields
from typing import Any

from solarlib.errors import unknown
from solarlib.models.anfis import Anfis
from solarlib.models.arma import Arma
from solarlib.models.auto import Auto
from solarlib.models.base import Model
from solarlib.models.elman_pso_ea import ElmanPsoEa
from solarlib.models.gmdh_ga import GmdhGa
from solarlib.models.mlp import Mlp
from solarlib.models.narx import Narx
from solarlib.models.references import Climatology, Cliper, Persistence, SmartPersistence
from solarlib.models.rivals import Feedforward, LocalFeedback, Rbf, Wavelet

_METHODS: list[type[Model]] = [
    Persistence,
    SmartPersistence,
    Climatology,
    Cliper,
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
MODELS = {method.name: method for method in _METHODS}


def model_names() -> list[str]:
    """Every name that :func:`model` takes."""
    return list(MODELS)


def model(name: str, **settings: Any) -> Model:
    """A forecasting method, ready to ``fit`` or to hand to ``backtest``: ``model("mlp", hidden=3)``."""
    if not isinstance(name, str) or name not in MODELS:
        raise unknown("model", name, MODELS)
    allowed = [field.name for field in fields(MODELS[name])]
    for key in settings.keys() - set(allowed):
        raise unknown(f"setting of {name}", key, allowed)
    return MODELS[name](**settings)
