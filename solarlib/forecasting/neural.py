"""What the networks of Mellit, Drif and Malek's study (2010) have in common."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from solarlib.forecasting.base import State
from solarlib.forecasting.examples import Examples
from solarlib.forecasting.regression import Regression, restart_seeds


@dataclass(frozen=True, kw_only=True)
class Neural(Regression):
    """A few restarts of one network, each stopped on validation data, and their mean.

    Parameters
    ----------
    trainer : Any of ``sl.training.trainer_names()``.
    decay : The penalty on the squared weights.
    """

    trainer: str = "lm"
    epochs: int = 60
    restarts: int = 3
    decay: float = 3.0

    @abstractmethod
    def start(self, examples: Examples, seed: int) -> Any:
        """The Keras network, with its starting weights."""

    def learn_rows(self, examples: Examples, seed: int) -> State:
        networks, starts = [], []
        for each in restart_seeds(seed, self.restarts):
            networks.append(self.start(examples.split()[0], each))
            starts.append(networks[-1].get_weights())
            self.train(networks[-1], examples, each)
        return {"networks": networks, "starts": starts}

    def train(self, network: Any, examples: Examples, seed: int) -> None:
        examples.train(network, self.trainer, self.epochs, seed, decay=self.decay)


def with_intercept(x: np.ndarray) -> np.ndarray:
    """The inputs, and a last column for the intercept."""
    return np.column_stack([x, np.ones(len(x))])


def ridge(design: np.ndarray, y: np.ndarray, weight: np.ndarray, penalty: float) -> np.ndarray:
    """Weighted least squares, with that penalty on the squared coefficients."""
    weighted = design.T * (weight / weight.mean())
    return np.linalg.solve(weighted @ design + max(penalty, 1e-6) * np.eye(design.shape[1]), weighted @ y)


def solve_output(network: Any, examples: Examples, penalty: float) -> None:
    """Set the output layer of a network of one hidden layer by least squares."""
    from solarlib.training.compiled import last_layer_inputs

    solution = ridge(with_intercept(last_layer_inputs(network, examples.x)), examples.y, examples.weight, penalty)
    network.layers[-1].set_weights([solution[:-1, None], solution[-1:]])


def input_deviations(x: np.ndarray) -> np.ndarray:
    """Each input's standard deviation, and one for a constant."""
    return np.where(x.std(axis=0) > 1e-9, x.std(axis=0), 1.0)
