"""What each method must have learnt, checked when a saved model is opened. A method of the user's is not checked."""

from typing import Any

import numpy as np

from solarlib.errors import InputError, as_integer, as_list, as_number
from solarlib.forecasting.base import State
from solarlib.forecasting.learners import FOLDS
from solarlib.forecasting.quantiles.daily_totals import DEFAULT_ERROR_CORRELATION, LEVELS
from solarlib.forecasting.regression import Direct
from solarlib.forecasting.storage.lightgbm_text import checked_trees
from solarlib.forecasting.storage.loaded import Loaded
from solarlib.forecasting.storage.validation import check_bands, check_harmonics, check_numbers
from solarlib.methods.arma import Arma
from solarlib.methods.auto import MEMBERS, Auto
from solarlib.methods.climatology import Climatology
from solarlib.methods.cliper import Cliper
from solarlib.methods.external import ExternalForecast
from solarlib.methods.narx import Narx
from solarlib.methods.network import Network
from solarlib.methods.persistence import Persistence
from solarlib.methods.regressor import Regressor
from solarlib.methods.seasonal_cliper import SeasonalCliper
from solarlib.methods.smart_persistence import SmartPersistence
from solarlib.postprocessing import pretrained
from solarlib.postprocessing.model import NWPPostprocessor

MAX_ORDER = 400  # The Kalman filter keeps a square of ARMA's order for every step.


def checked(**fields: Any) -> Loaded:
    """The fitted model with those saved fields."""
    fitted = Loaded(**fields)
    fitted.check()
    method, state, task = fitted.model.for_task(fitted.task), fitted.state, fitted.task
    method.check_state(state, task)
    kind = type(method)
    if kind in (Network, Regressor, ExternalForecast):
        raise InputError(f"a {method.name} model cannot be saved")
    if kind in (Persistence, SmartPersistence, Cliper, Climatology, SeasonalCliper, Arma):
        check_numbers("the mean", state["mean"])
    if kind in (Cliper, SeasonalCliper):
        check_numbers("the autocorrelations", state["rho"], len(task.horizons))
    if kind in (Climatology, SeasonalCliper):
        check_harmonics(state["shape"], *state["orders"])
    if isinstance(method, Arma):
        p, q = (as_integer("ARMA's order", each, 0, MAX_ORDER) for each in state["order"])
        check_numbers("ARMA's parameters", state["parameters"], p + q + 1)
        check_numbers("the spread", state["spread"])
        if p + q and (p not in as_list(method.p) or q not in as_list(method.q)):
            raise InputError(f"ARMA's order ({p}, {q}) is not one that its settings try")
    if kind is Narx:
        check_bands([band["horizons"] for band in state["bands"]], task)
    elif kind is Auto or kind.learn is Direct.learn:
        check_bands([band["design"].band for band in state["bands"]], task)
    if kind is Auto:
        for band in state["bands"]:
            _check_ensemble(band)
    if kind is NWPPostprocessor:
        _check_correction(state)
    return fitted


def _check_ensemble(learnt: State) -> None:
    inputs, members = len(learnt["design"].names), list(learnt["members"].index)
    if not members or members != [each for each in MEMBERS if each in members]:
        raise InputError(f"its members are {members}")
    check_numbers("the members' weights", learnt["members"]["weight"].to_numpy(), len(members))
    check_numbers("the linear member", learnt["linear"], FOLDS, inputs + 1)
    for member in ("trees", "networks"):
        if len(learnt[member]) != FOLDS * (member in members):
            raise InputError(f"it has {len(learnt[member])} folds of {member}")
    _check_trees(learnt["trees"], inputs)
    for weights in learnt["networks"]:
        _check_layers(weights, inputs, 1)


def _check_correction(state: State) -> None:
    weights = state["weights"]
    for name, size in {"centre": pretrained.INPUTS, "width": pretrained.INPUTS, "usual": len(LEVELS)}.items():
        check_numbers(f"the correction's {name}", weights[name], size)
    layers = [weights[name] for name in sorted(weights) if name.startswith("layer")]
    for member in zip(*layers, strict=True):
        _check_layers(list(member), pretrained.INPUTS, len(LEVELS))
    check_numbers("the usual quantiles", state["usual"], len(LEVELS))
    as_number("the share of the error that lasts all day", state.get("common", DEFAULT_ERROR_CORRELATION), 0, 1)
    for learnt in filter(None, (state["served"], state["alone"])):
        inputs = len(learnt["scaling"].mean)
        check_numbers("the site's line", learnt["line"], inputs + 1)
        _check_trees(learnt["trees"], inputs)


def _check_trees(texts: list[str], inputs: int) -> None:
    for text in texts:
        if (reads := checked_trees(text).inputs) != inputs:
            raise InputError(f"its trees read {reads} inputs, and are given {inputs}")


def _check_layers(weights: list[np.ndarray], inputs: int, outputs: int) -> None:
    for kernel, bias in zip(weights[::2], weights[1::2], strict=True):
        check_numbers("a layer's weights", kernel, inputs, len(bias))
        check_numbers("a layer's biases", bias, inputs := len(bias))
    if inputs != outputs:
        raise InputError(f"a network has {inputs} outputs in place of {outputs}")
