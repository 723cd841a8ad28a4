"""The static and NARX networks of Sansa, Boussaada and Mrabet Bellaaj (2014)."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from solarlib.errors import InputError, as_integer, as_list
from solarlib.forecasting.base import Model, State
from solarlib.forecasting.examples import Design, Examples
from solarlib.forecasting.history import Feature, History
from solarlib.forecasting.regression import column_parts, context_features, exogenous_features, restart_seeds
from solarlib.forecasting.storage.validation import check_bands
from solarlib.forecasting.task import Task

MAX_STEPS = 30_000  # over all training sequences
FOLDS = 3


@dataclass(frozen=True, kw_only=True)
class Narx(Model):
    """Past the first step the network runs on its own outputs, and it is trained that way.

    Horizons within a factor of eight share a network: ``state["bands"]`` has an entry for each.

    Parameters
    ----------
    hidden : The number of tanh units, or a list to choose from by blocked cross-validation.
    delays : How many past outputs are fed back. 0 is the paper's static network.
    inputs : Other columns, read at the origin. Columns given as ``known`` are read at every step.
    season : Whether to add the paper's season code: 5 in the hot half of the year, and else 1.
    context : Whether to add the sun's position and, with feedback, the target's running mean and the lead.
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

    def _features(self, history: History) -> list[Feature]:
        features = [Feature("lag", history.task.target, n) for n in range(1, as_integer("delays", self.delays, 0) + 1)]
        features += [
            Feature("lag", part, 1) for column in as_list(self.inputs) for part in column_parts(history, column)
        ]
        if self.context:
            features += context_features(history, own_past=self.delays > 0)
            features += [Feature("calendar", "sin day"), Feature("calendar", "cos day")] * (history.per_day > 1)
        features += exogenous_features(history) + [Feature("calendar", "season")] * self.season
        if not features:
            raise InputError("A static network with no context has no inputs. Give it known columns.")
        return features

    def learn(self, history: History) -> State:
        # Told how far it has run, the network can let what it saw at the origin fade.
        leads = sorted({1, history.task.horizons[-1]}) if self.context and self.delays else [1]
        design = Design.learn(history, self._features(history), leads, None)
        fed_back = np.arange(len(design.names)) < self.delays  # these must be on the output's scale
        scaling = {key: np.where(fed_back, getattr(design.y, key), value) for key, value in vars(design.x).items()}
        design = replace(design, x=replace(design.x, **scaling))

        bands: list[list[int]] = []
        for horizon in history.task.horizons:
            if not bands or horizon > 8 * bands[-1][0]:
                bands.append([])
            bands[-1].append(horizon)
        return {"bands": [self._learn_band(history, design, band) for band in bands]}

    def _learn_band(self, history: History, design: Design, band: list[int]) -> State:
        steps = np.arange(1, band[-1] + 1)
        scored = np.cumsum(history.weight > 0)
        origins = np.arange(history.rows - len(steps))
        origins = origins[scored[origins + len(steps)] > scored[origins]]
        count = min(len(origins), max(MAX_STEPS // len(steps), 60))
        origins = np.sort(np.random.default_rng(0).choice(origins, count, replace=False))
        targets = origins[:, None] + steps
        examples = Examples(
            _sequences(design, history, origins, band[-1]), design.y.apply(history.k[targets]), history.weight[targets]
        )

        sizes = sorted({as_integer("hidden", units) for units in as_list(self.hidden)})
        rivals = sizes if len(sizes) > 1 else []
        errors = {units: self._cross_validate(examples, units, history.task.seed) for units in rivals}
        units = min(errors, key=errors.__getitem__, default=sizes[0])
        networks = [self._network(examples, units, seed) for seed in restart_seeds(history.task.seed, self.restarts)]
        rmse = np.sqrt(pd.Series(errors, dtype=float) * examples.weight[examples.weight > 0].mean()) * design.y.width
        table = rmse.rename_axis("hidden").to_frame("rmse")
        return {"horizons": band, "design": design, "networks": networks, "sizes": table}

    def _network(self, examples: Examples, units: int, seed: int) -> Any:
        from solarlib.networks import narx

        # Small weights keep the loop stable at the start, where gradients would otherwise explode.
        network = narx(examples.x.shape[-1], units, self.delays, seed=seed, gain=0.3)
        examples.train(network, "lm", self.epochs, seed, decay=1.0)
        return network

    def _cross_validate(self, examples: Examples, units: int, seed: int) -> float:
        """The error on each of three runs of time, for a network trained on the other two."""
        from solarlib.training.compiled import predict

        fold = np.arange(len(examples)) * FOLDS // len(examples)
        held_out = [
            predict(self._network(examples[fold != each], units, seed), examples.x[fold == each])
            for each in range(FOLDS)
        ]
        return examples.error(np.concatenate(held_out))

    def forecast(self, state: State, history: History, origins: np.ndarray) -> np.ndarray:
        return history.to_values(np.hstack([_closed_loop(band, history, origins) for band in state["bands"]]), origins)

    def check_state(self, state: State, task: Task) -> None:
        if type(self) is Narx:  # a subclass may learn another state
            check_bands([band["horizons"] for band in state["bands"]], task)


def _closed_loop(learnt: State, history: History, origins: np.ndarray) -> np.ndarray:
    from solarlib.training.compiled import predict

    horizons, blocks = np.array(learnt["horizons"]), []
    for block in np.array_split(origins, -(-len(origins) * horizons[-1] // 500_000)):
        x = _sequences(learnt["design"], history, block, horizons[-1])
        blocks.append(np.mean([predict(network, x)[:, horizons - 1, 0] for network in learnt["networks"]], axis=0))
    return learnt["design"].y.invert(np.concatenate(blocks))


def _sequences(design: Design, history: History, origins: np.ndarray, length: int) -> np.ndarray:
    """For each origin, the inputs of that many steps after it."""
    return np.stack([design.inputs(history, origins, h) for h in range(1, length + 1)], axis=1)
