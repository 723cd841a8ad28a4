"""The static and NARX networks of Sansa, Boussaada and Mrabet Bellaaj (2014)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from solarlib.errors import InputError, as_integer, as_list
from solarlib.forecasting.base import Model, State
from solarlib.forecasting.examples import Design, Examples
from solarlib.forecasting.history import Feature, History
from solarlib.forecasting.regression import (
    column_parts,
    context_features,
    exogenous_features,
    restart_seeds,
)
from solarlib.forecasting.storage.validation import check_bands
from solarlib.forecasting.task import Task

# All are rules of thumb.
MAX_BAND_RATIO = 8  # of the longest horizon that a network serves to its shortest
MAX_TRAINING_STEPS = 30_000  # over all training sequences
MIN_SEQUENCES = 60  # to train on, even if that makes more steps
MAX_FORECAST_STEPS = 500_000  # over all sequences in one call of a network, to bound the memory
FOLDS = 3  # of the cross-validation
WEIGHT_DECAY = 1.0
# The starting weights, as a share of Glorot's scale. Small ones keep the loop stable at the start,
# where gradients would otherwise explode.
START_GAIN = 0.3


@dataclass(frozen=True, kw_only=True)
class Narx(Model):
    """A nonlinear autoregressive network with exogenous inputs (NARX), in closed loop.

    Past the first step the network reads its own outputs, and it is trained that way, by
    Levenberg-Marquardt. Horizons within a factor of eight share a network. ``state["bands"]`` has
    an entry for each such band, with the cross-validated RMSE of its ``sizes``.

    Parameters
    ----------
    hidden : The number of tanh units, or a list to choose from by blocked cross-validation.
    delays : How many past outputs are fed back. 0 is the paper's static network. [steps]
    inputs : Other columns, read at the origin. Columns given as ``known`` are read at every step.
    season : Whether to add the paper's season code: 5 in the hot half of the year, and else 1.
    context : Whether to add the season or the sun's position and, with feedback, the index's
        running mean and the lead time.
    restarts : How many networks are trained, from different starts. Their forecasts are averaged.
    epochs : The most epochs of training. It stops early on the last fifth of the training period.
    baseline : What turns the target into the index that is forecast. ``"solis"`` or ``"ineichen"``
        divides irradiance and power by that clear-sky model, and takes the seasonal and daily mean
        out of other columns. ``"none"`` leaves the raw values.

    References
    ----------
    Sansa, Boussaada and Mrabet Bellaaj (2014), "PV power forecasting using different artificial
    neural networks strategies".
    """

    name = "narx"
    reads_weather = True

    hidden: Any = 3
    delays: int = 2
    inputs: Any = ()
    season: bool = False
    context: bool = True
    restarts: int = 3
    epochs: int = 40

    def learn(self, history: History) -> State:
        design = self._learn_design(history)
        bands = _horizon_bands(history.task.horizons)
        return {"bands": [self._learn_band(history, design, band) for band in bands]}

    def forecast(self, state: State, history: History, origins: np.ndarray) -> np.ndarray:
        indices = [_closed_loop_forecast(band, history, origins) for band in state["bands"]]
        return history.to_values(np.hstack(indices), origins)

    def check_state(self, state: State, task: Task) -> None:
        if type(self) is Narx:  # a subclass may learn another state
            check_bands([band["horizons"] for band in state["bands"]], task)

    def _features(self, history: History) -> list[Feature]:
        """The inputs. The network expects the lags that start its delay line to come first."""
        delays = as_integer("delays", self.delays, 0)
        features = [Feature("lag", history.task.target, lag) for lag in range(1, delays + 1)]
        for column in as_list(self.inputs):
            features += [Feature("lag", part, 1) for part in column_parts(history, column)]
        if self.context:
            features += context_features(history, own_past=delays > 0)
            if history.per_day > 1:
                features += [Feature("calendar", "sin day"), Feature("calendar", "cos day")]
        features += exogenous_features(history)
        if self.season:
            features.append(Feature("calendar", "season"))
        if not features:
            raise InputError("A static network with no context has no inputs. Give it known columns.")
        return features

    def _learn_design(self, history: History) -> Design:
        """The inputs and their scaling, which all bands share."""
        # A design of several leads has the lead time as an input. With it, the network can let what
        # it observed at the origin fade.
        leads = sorted({1, history.task.horizons[-1]}) if self.context and self.delays else [1]
        design = Design.learn(history, self._features(history), leads, None)
        # Outputs take the place of the first inputs, so those must be scaled as the output is.
        fed_back = np.arange(len(design.names)) < self.delays
        scaling = {}
        for name, of_inputs in vars(design.x).items():
            scaling[name] = np.where(fed_back, getattr(design.y, name), of_inputs)
        return replace(design, x=replace(design.x, **scaling))

    def _learn_band(self, history: History, design: Design, band: list[int]) -> State:
        seed = history.task.seed
        examples = _training_sequences(design, history, band[-1])
        sizes = sorted({as_integer("hidden", units) for units in as_list(self.hidden)})
        errors = {}
        best_size = sizes[0]
        if len(sizes) > 1:
            errors = {units: self._cross_validate(examples, units, seed) for units in sizes}
            best_size = min(errors, key=lambda units: errors[units])
        networks = [
            self._train_network(examples, best_size, restart_seed)
            for restart_seed in restart_seeds(seed, self.restarts)
        ]
        # The weights turn an error in the index into one in the target's unit.
        mean_weight = examples.weight[examples.weight > 0].mean()
        rmse = np.sqrt(pd.Series(errors, dtype=float) * mean_weight) * design.y.width
        table = rmse.rename_axis("hidden").to_frame("rmse")
        return {"horizons": band, "design": design, "networks": networks, "sizes": table}

    def _train_network(self, examples: Examples, units: int, seed: int) -> Any:
        from solarlib.networks import narx

        network = narx(examples.x.shape[-1], units, self.delays, seed=seed, gain=START_GAIN)
        examples.train(network, "lm", self.epochs, seed, decay=WEIGHT_DECAY)
        return network

    def _cross_validate(self, examples: Examples, units: int, seed: int) -> float:
        """The mean squared error over blocks of time, each forecast by a network of the others."""
        from solarlib.training.compiled import predict

        fold_of_row = np.arange(len(examples)) * FOLDS // len(examples)
        predictions = []
        for fold in range(FOLDS):
            held_out = fold_of_row == fold
            network = self._train_network(examples[~held_out], units, seed)
            predictions.append(predict(network, examples.x[held_out]))
        return examples.error(np.concatenate(predictions))


def _horizon_bands(horizons: Sequence[int]) -> list[list[int]]:
    """Group the horizons that share a network."""
    bands: list[list[int]] = []
    for horizon in horizons:
        if not bands or horizon > MAX_BAND_RATIO * bands[-1][0]:
            bands.append([])
        bands[-1].append(horizon)
    return bands


def _training_sequences(design: Design, history: History, length: int) -> Examples:
    """Sequences of that many steps, from a sample of the origins that a scored interval follows."""
    scored_so_far = np.cumsum(history.weight > 0)
    origins = np.arange(history.rows - length)
    origins = origins[scored_so_far[origins + length] > scored_so_far[origins]]
    count = min(len(origins), max(MAX_TRAINING_STEPS // length, MIN_SEQUENCES))
    origins = np.sort(np.random.default_rng(0).choice(origins, count, replace=False))
    targets = origins[:, None] + np.arange(1, length + 1)
    x = _input_sequences(design, history, origins, length)
    return Examples(x, design.y.apply(history.k[targets]), history.weight[targets])


def _closed_loop_forecast(band: State, history: History, origins: np.ndarray) -> np.ndarray:
    """The index, with a row per origin and a column per horizon of the band."""
    from solarlib.training.compiled import predict

    horizons = np.array(band["horizons"])
    length = horizons[-1]
    block_count = math.ceil(len(origins) * length / MAX_FORECAST_STEPS)
    blocks = []
    for block_origins in np.array_split(origins, block_count):
        x = _input_sequences(band["design"], history, block_origins, length)
        by_restart = [predict(network, x)[:, horizons - 1, 0] for network in band["networks"]]
        blocks.append(np.mean(by_restart, axis=0))
    return band["design"].y.invert(np.concatenate(blocks))


def _input_sequences(
    design: Design,
    history: History,
    origins: np.ndarray,
    length: int,
) -> np.ndarray:
    """For each origin, the inputs of that many steps after it, as (origins, steps, inputs)."""
    by_lead = [design.inputs(history, origins, lead) for lead in range(1, length + 1)]
    return np.stack(by_lead, axis=1)
