"""The default model: a linear model, boosted trees and small networks, combined."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import nnls

from solarlib.errors import InputError, as_list, unknown_name_error, warn
from solarlib.forecasting.base import State
from solarlib.forecasting.candidate_features import MIN_VALUES_FOR_ALL_INPUTS, candidate_features
from solarlib.forecasting.examples import Design, Examples, origin_lead_pairs
from solarlib.forecasting.history import History
from solarlib.forecasting.learners import FOLDS, fit_ridge_by_fold, fit_trees, predict_silu_network, predict_trees
from solarlib.forecasting.method import Method
from solarlib.forecasting.neural import with_intercept
from solarlib.forecasting.quantiles.calibration import HoldoutForecasts
from solarlib.forecasting.regression import Direct, restart_seeds
from solarlib.forecasting.task import Task
from solarlib.postprocessing.model import NWPPostprocessor
from solarlib.stations.vocabulary import SOLAR_QUANTITIES

DEFAULT_WEIGHTS = {"linear": 0.1, "trees": 0.45, "networks": 0.45}
MEMBERS = tuple(DEFAULT_WEIGHTS)
FOR_ALL_MEMBERS = 600  # usable values
MAX_ROWS = 30_000
DECAY = 25.0  # the networks' penalty on their squared weights
HEAD_START = 0.5  # the share of the linear forecast that the trees start from
FOCUS = 0.6  # a network sees each input scaled by this power of its worth to the trees


@dataclass(frozen=True, kw_only=True)
class Auto(Direct):
    """Three kinds of learner on every input that the record offers, for any target, step and horizon.

    The training period is cut into five runs of time. Each learner is trained five times, each time stopped
    on the run that it did not see, and the five are averaged. Their forecasts of those unseen runs set the
    members' ``weights`` and calibrate the quantiles.

    With ``weather``, the sun's quantities are forecast by correcting the runs instead, which needs no history.

    Parameters
    ----------
    members : Any of "linear", "trees" and "networks".
    hidden : The SiLU units of each network.
    correction : With ``weather``, a file of weights to start from in place of the shipped ones.
    """

    name = "auto"
    needs = 10

    members: Any = MEMBERS
    hidden: Any = 24
    epochs: int = 300
    correction: str | None = None

    def for_task(self, task: Task) -> Method:
        if task.weather[:1] == ("ghi",) and task.target in SOLAR_QUANTITIES:
            return NWPPostprocessor(baseline=self.baseline, members=self.members, correction=self.correction)
        return self

    def load_network(self, recipe: str, weights: list[np.ndarray]) -> Any:
        return weights

    def learn(self, history: History) -> State:
        if not as_list(self.members):
            raise InputError(f"members must name at least one of {', '.join(MEMBERS)}.")
        for member in set(as_list(self.members)) - set(MEMBERS):
            raise unknown_name_error("member", member, MEMBERS)
        if (rows := int((history.weight > 0).sum())) < FOR_ALL_MEMBERS:
            inputs = "" if rows >= MIN_VALUES_FOR_ALL_INPUTS else " on a few inputs"
            warn(
                f"{history.station.name} is a short record, with {rows} usable values, so auto falls back to its "
                f"linear model{inputs}. Its trees and networks need {FOR_ALL_MEMBERS}."
            )
        return super().learn(history)

    def learn_band(self, history: History, band: list[int]) -> State:
        rows = int((history.weight > 0).sum())
        design = Design.learn(history, candidate_features(history), band, None)
        origins, leads = origin_lead_pairs(history, band)
        chosen = slice(None, None, -(-len(origins) // MAX_ROWS))
        examples = design.examples(history)[chosen]
        fold = np.arange(len(examples)) * FOLDS // len(examples)
        # Weighing errors fully in W/m² all but throws the winter away, and it has things to teach the summer.
        tempered = replace(examples, weight=np.sqrt(examples.weight))
        splits = [(tempered[fold != each], tempered[fold == each]) for each in range(FOLDS)]
        members = [m for m in MEMBERS if m in as_list(self.members)] if rows >= FOR_ALL_MEMBERS else ["linear"]

        learnt: State = {"design": design, "linear": fit_ridge_by_fold(splits), "trees": [], "networks": []}
        for (seen, unseen), line, seed in zip(
            splits, learnt["linear"], restart_seeds(history.task.seed, FOLDS), strict=True
        ):
            if "trees" in members:
                learnt["trees"].append(fit_trees(seen, unseen, HEAD_START * line, seed).model_to_string())
            if "networks" in members:
                learnt["networks"].append(self._network(seen, unseen, seed))
        held_out = np.vstack([_members(learnt, members, unseen.x, [n]) for n, (_, unseen) in enumerate(splits)])

        weights = _weights(members, held_out, examples)
        errors = [examples.error(each) for each in held_out.T]
        rmse = np.sqrt(np.array(errors) * examples.weight.mean()) * design.y.width
        return learnt | {
            "members": pd.DataFrame({"weight": weights, "rmse": rmse}, pd.Index(members, name="member")),
            "trial": HoldoutForecasts(band, origins[chosen], leads[chosen], design.y.invert(held_out @ weights)),
        }

    def _network(self, seen: Examples, unseen: Examples, seed: int) -> list[np.ndarray]:
        from solarlib.networks import feedforward
        from solarlib.training import fit

        focus = _focus(seen, unseen, seed)
        x, validation = seen.x * focus, (unseen.x * focus, unseen.y, unseen.weight)
        network = feedforward(len(focus), self.hidden, activation="silu", seed=seed, gain=0.5)
        fit(network, x, seen.y, "scg", self.epochs, validation, sample_weight=seen.weight, decay=DECAY, patience=40)
        first, *others = network.get_weights()
        return [first * focus[:, None], *others]  # now it takes the inputs as they are

    def predict_rows(self, learnt: State, x: np.ndarray) -> np.ndarray:
        table = learnt["members"]
        return _members(learnt, list(table.index), x, list(range(FOLDS))) @ table["weight"].to_numpy()

    def trials(self, state: State, history: History) -> list[HoldoutForecasts]:
        return [learnt["trial"] for learnt in state["bands"]]


def _focus(seen: Examples, unseen: Examples, seed: int) -> np.ndarray:
    """A scale for each input. Weight decay then bears hardest on those that trees found little use for."""
    worth = fit_trees(seen, unseen, np.zeros(seen.x.shape[1] + 1), seed).feature_importance("gain")
    focus = (worth + 1e-6) ** FOCUS
    return focus / np.sqrt(np.mean(focus**2))


def _weights(members: list[str], held_out: np.ndarray, examples: Examples) -> np.ndarray:
    """Least squares among near twins swings with the noise, so it is pulled halfway to the usual weights."""
    root, usual = np.sqrt(examples.weight / examples.weight.mean()), np.array([DEFAULT_WEIGHTS[m] for m in members])
    best = nnls(held_out * root[:, None], examples.y * root)[0]
    return np.mean([each / each.sum() for each in (best, usual) if each.any()], axis=0)


def _members(learnt: State, members: list[str], x: np.ndarray, folds: list[int]) -> np.ndarray:
    """A column per member: the mean forecast of its models from those folds."""
    forecasts = {"linear": with_intercept(x) @ learnt["linear"][folds].mean(axis=0)}
    if "trees" in members:
        forecasts["trees"] = HEAD_START * forecasts["linear"] + predict_trees([learnt["trees"][n] for n in folds], x)
    if "networks" in members:
        forecasts["networks"] = np.mean([predict_silu_network(learnt["networks"][n], x)[:, 0] for n in folds], axis=0)
    return np.column_stack([forecasts[member] for member in members])
