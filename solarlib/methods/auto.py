"""The default model: an ensemble on a station's history, or NWP post-processing if there are runs."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import nnls

from solarlib.errors import InputError, as_integer, as_list, unknown_name_error, warn
from solarlib.forecasting.base import State
from solarlib.forecasting.candidate_features import MIN_VALUES_FOR_ALL_INPUTS, candidate_features
from solarlib.forecasting.examples import Design, Examples, origin_lead_pairs
from solarlib.forecasting.history import History
from solarlib.forecasting.learners import (
    FOLDS,
    fit_ridge_by_fold,
    fit_trees,
    predict_silu_network,
    predict_trees,
)
from solarlib.forecasting.method import Method
from solarlib.forecasting.neural import with_intercept
from solarlib.forecasting.quantiles.analog_ensemble import HoldoutForecasts
from solarlib.forecasting.regression import Direct, restart_seeds
from solarlib.forecasting.storage.validation import check_bands, check_layers, check_numbers, check_trees
from solarlib.forecasting.task import Task
from solarlib.postprocessing.model import NWPPostprocessor
from solarlib.postprocessing.plant_fitting import identify_plant
from solarlib.solar.plant import Plant
from solarlib.stations.vocabulary import SOLAR_QUANTITIES

MEMBERS = ("linear", "trees", "networks")
MAX_EXAMPLES = 30_000  # for each band of horizons, to bound the time

# These are tuned, on the years before the benchmarks' test periods.
PRIOR_WEIGHTS = {"linear": 0.1, "trees": 0.45, "networks": 0.45}
MIN_VALUES_FOR_ALL_MEMBERS = 600
HEAD_START = 0.5  # the share of the linear forecast that the trees start from
WEIGHT_DECAY = 25.0  # the networks' penalty on their squared weights
INITIAL_GAIN = 0.5  # scales their first weights
PATIENCE = 40  # epochs without a gain on the held-out fold
IMPORTANCE_EXPONENT = 0.6  # A network sees each input scaled by this power of its importance to the trees.


@dataclass(frozen=True, kw_only=True)
class Auto(Direct):
    """A linear model, boosted trees and small networks on every input that the record offers, combined.

    It serves any target, step and horizon. The training period is cut into five consecutive folds.
    Each member is trained five times, each time stopped on the fold that it did not see, and the five
    are averaged. Their forecasts of the held-out folds set the members' weights (stacking: Breiman,
    1996) and calibrate the quantiles.

    With ``weather``, irradiance and power are forecast by NWP post-processing instead, which needs no
    history: see :mod:`solarlib.postprocessing`. On a long record that uses trees and networks of its own, if
    ``members`` has them.

    Parameters
    ----------
    members : Any of "linear", "trees" and "networks".
    hidden : The number of SiLU units in each network, or a list with one for each layer.
    epochs : The most that a network is trained for.
    correction : With ``weather``, a file of weights for the pretrained network, in place of the shipped one.
    baseline : The clear sky that the index is taken against: "solis" or "ineichen", or "none" for raw values.
        NWP post-processing always uses Ineichen's.
    """

    name = "auto"
    needs = 10

    members: Any = MEMBERS
    hidden: Any = 24
    epochs: int = 300
    correction: str | None = None

    def for_task(self, task: Task) -> Method:
        if task.weather[:1] == ("ghi",) and task.target in SOLAR_QUANTITIES:
            members = tuple(as_list(self.members))
            return NWPPostprocessor(baseline=self.baseline, members=members, correction=self.correction)
        return self

    def check_settings(self) -> None:
        if not as_list(self.members):
            raise InputError(f"members must name at least one of {', '.join(MEMBERS)}.")
        for member in as_list(self.members):
            if member not in MEMBERS:
                raise unknown_name_error("member", member, MEMBERS)
        for units in as_list(self.hidden):
            as_integer("hidden, the number of units,", units)
        as_integer("epochs", self.epochs)

    def learn(self, history: History) -> State:
        usable = _usable_values(history)
        if usable < MIN_VALUES_FOR_ALL_MEMBERS:
            inputs = "" if usable >= MIN_VALUES_FOR_ALL_INPUTS else " on a few inputs"
            warn(
                f"{history.station.name} is a short record, with {usable} usable values, so auto falls back "
                f"to its linear model{inputs}. Its trees and networks need {MIN_VALUES_FOR_ALL_MEMBERS}."
            )
        state = super().learn(history)
        if history.task.target == "power":
            state["plant"] = identify_plant(history)  # to be read: without runs, no forecast uses it
        return state

    def learn_band(self, history: History, band: list[int]) -> State:
        design = Design.learn(history, candidate_features(history), band, None)
        origins, leads = origin_lead_pairs(history, band)
        stride = math.ceil(len(origins) / MAX_EXAMPLES)
        examples = design.examples(history)[::stride]
        members = ["linear"]
        if _usable_values(history) >= MIN_VALUES_FOR_ALL_MEMBERS:
            members = [member for member in MEMBERS if member in as_list(self.members)]

        # Weighing errors fully in W/m² would all but ignore the winter, which helps the summer's fit too.
        tempered = replace(examples, weight=np.sqrt(examples.weight))
        fold = np.arange(len(examples)) * FOLDS // len(examples)
        splits = [(tempered[fold != n], tempered[fold == n]) for n in range(FOLDS)]
        learnt = {"design": design, **self._fit_members(members, splits, history.task.seed)}
        held_out = np.vstack(
            [_member_forecasts(learnt, members, holdout.x, [n]) for n, (_, holdout) in enumerate(splits)]
        )

        weights = _stacking_weights(members, held_out, examples)
        squared_errors = np.array([examples.error(forecast) for forecast in held_out.T])
        rmse = np.sqrt(squared_errors * examples.weight.mean()) * design.y.width
        learnt["members"] = pd.DataFrame({"weight": weights, "rmse": rmse}, pd.Index(members, name="member"))
        index = design.y.invert(held_out @ weights)
        learnt["holdout"] = HoldoutForecasts(band, origins[::stride], leads[::stride], index)
        return learnt

    def predict_rows(self, learnt: State, x: np.ndarray) -> np.ndarray:
        members = learnt["members"]
        forecasts = _member_forecasts(learnt, list(members.index), x, list(range(FOLDS)))
        return forecasts @ members["weight"].to_numpy()

    def holdout_forecasts(self, state: State, history: History) -> list[HoldoutForecasts]:
        """Those of its own cross-validation."""
        return [learnt["holdout"] for learnt in state["bands"]]

    def state_after_calibration(self, state: State) -> State:
        bands = [{key: learnt[key] for key in learnt if key != "holdout"} for learnt in state["bands"]]
        return state | {"bands": bands}

    def learnt_plant(self, state: State) -> Plant | None:
        return state.get("plant")

    def load_network(self, recipe: str, weights: list[np.ndarray]) -> Any:
        """It forecasts in NumPy, and so needs only the weights."""
        return weights

    def check_state(self, state: State, task: Task) -> None:
        check_bands([learnt["design"].band for learnt in state["bands"]], task)
        for learnt in state["bands"]:
            _check_members(learnt)
        if not isinstance(state.get("plant"), Plant | None):
            raise InputError("its plant is of the wrong type")

    def _fit_members(self, members: list[str], splits: list[tuple[Examples, Examples]], seed: int) -> State:
        """Each member's model for every fold. The linear one is always fitted, since the trees start from it."""
        linear = fit_ridge_by_fold(splits)
        trees = []
        networks = []
        for n, fold_seed in enumerate(restart_seeds(seed, FOLDS)):
            training, holdout = splits[n]
            if "trees" in members:
                trees.append(fit_trees(training, holdout, HEAD_START * linear[n], fold_seed).model_to_string())
            if "networks" in members:
                networks.append(self._fit_network(training, holdout, fold_seed))
        return {"linear": linear, "trees": trees, "networks": networks}

    def _fit_network(self, training: Examples, holdout: Examples, seed: int) -> list[np.ndarray]:
        from solarlib.networks import feedforward
        from solarlib.training import fit

        scales = _input_scales(training, holdout, seed)
        network = feedforward(len(scales), self.hidden, activation="silu", seed=seed, gain=INITIAL_GAIN)
        fit(
            network,
            training.x * scales,
            training.y,
            trainer="scg",
            epochs=self.epochs,
            validation=(holdout.x * scales, holdout.y, holdout.weight),
            sample_weight=training.weight,
            decay=WEIGHT_DECAY,
            patience=PATIENCE,
        )
        first_kernel, *others = network.get_weights()
        return [first_kernel * scales[:, None], *others]  # now it takes the inputs as they are


def _usable_values(history: History) -> int:
    return int((history.weight > 0).sum())


def _input_scales(training: Examples, holdout: Examples, seed: int) -> np.ndarray:
    """A scale for each input. Weight decay then bears hardest on those that trees found little use for."""
    no_head_start = np.zeros(training.x.shape[1] + 1)
    importance = fit_trees(training, holdout, no_head_start, seed).feature_importance("gain")
    scales = (importance + 1e-6) ** IMPORTANCE_EXPONENT
    return scales / np.sqrt(np.mean(scales**2))


def _stacking_weights(members: list[str], held_out: np.ndarray, examples: Examples) -> np.ndarray:
    """Non-negative least squares. That is noisy for similar members, so it is averaged with the prior."""
    root_weight = np.sqrt(examples.weight / examples.weight.mean())
    fitted, _ = nnls(held_out * root_weight[:, None], examples.y * root_weight)
    prior = np.array([PRIOR_WEIGHTS[member] for member in members])
    return np.mean([weights / weights.sum() for weights in (fitted, prior) if weights.any()], axis=0)


def _member_forecasts(learnt: State, members: list[str], x: np.ndarray, folds: list[int]) -> np.ndarray:
    """A column per member: the mean forecast of its models from those folds."""
    forecasts = {"linear": with_intercept(x) @ learnt["linear"][folds].mean(axis=0)}
    if "trees" in members:
        residual = predict_trees([learnt["trees"][n] for n in folds], x)
        forecasts["trees"] = HEAD_START * forecasts["linear"] + residual
    if "networks" in members:
        by_fold = [predict_silu_network(learnt["networks"][n], x)[:, 0] for n in folds]
        forecasts["networks"] = np.mean(by_fold, axis=0)
    return np.column_stack([forecasts[member] for member in members])


def _check_members(learnt: State) -> None:
    input_count = len(learnt["design"].names)
    members = list(learnt["members"].index)
    if not members or members != [member for member in MEMBERS if member in members]:
        raise InputError(f"its members are {members}")
    check_numbers("the members' weights", learnt["members"]["weight"].to_numpy(), len(members))
    check_numbers("the linear member", learnt["linear"], FOLDS, input_count + 1)
    for member in ("trees", "networks"):
        if len(learnt[member]) != (FOLDS if member in members else 0):
            raise InputError(f"it has {len(learnt[member])} folds of {member}")
    check_trees(learnt["trees"], input_count)
    for weights in learnt["networks"]:
        check_layers(weights, input_count, 1)
