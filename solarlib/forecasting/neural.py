"""The base class of small neural networks, and the least squares that initialise them.

It holds what the networks of Mellit, Drif and Malek's study (2010) have in common.
"""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from solarlib.forecasting.base import State
from solarlib.forecasting.examples import Examples
from solarlib.forecasting.history import MIN_DEVIATION
from solarlib.forecasting.regression import Regression, restart_seeds

MIN_RIDGE_PENALTY = 1e-6  # keeps the normal equations solvable when inputs are collinear


@dataclass(frozen=True, kw_only=True)
class Neural(Regression):
    """Base class of the methods that average a few restarts of one network.

    A subclass gives :meth:`start`. Each restart is trained with early stopping on the last fifth of
    the training period, and then again on all of it. :class:`Regression` has the other settings.

    Parameters
    ----------
    trainer : The training algorithm: any of ``sl.training.trainer_names()``. ``"lm"`` is
        Levenberg-Marquardt.
    epochs : The most that each restart is trained for. [passes over the examples]
    restarts : How many networks are trained, each from its own random start, and averaged.
    decay : Weight decay: the L2 penalty on the squared weights. It has no unit, since inputs and
        output are scaled.
    """

    trainer: str = "lm"
    epochs: int = 60
    restarts: int = 3
    decay: float = 3.0

    @abstractmethod
    def start(self, examples: Examples, seed: int) -> Any:
        """Build the network of one restart.

        Parameters
        ----------
        examples : The training rows, without those kept for validation.
        seed : For the starting weights.

        Returns
        -------
        A Keras model with ``examples.x.shape[-1]`` inputs and one output, not yet trained.
        """

    def learn_rows(self, examples: Examples, seed: int) -> State:
        """Build and train a network for each restart.

        Parameters
        ----------
        examples : The scaled inputs, the scaled index and the sample weights of one band.
        seed : Each restart's own seed is derived from it.

        Returns
        -------
        The trained ``"networks"``, and under ``"starts"`` the weights that each began with.
        """
        training, _ = examples.split()
        networks = []
        starting_weights = []
        for restart_seed in restart_seeds(seed, self.restarts):
            network = self.start(training, restart_seed)
            starting_weights.append(network.get_weights())
            self.train(network, examples, restart_seed)
            networks.append(network)
        return {"networks": networks, "starts": starting_weights}

    def train(self, network: Any, examples: Examples, seed: int) -> None:
        """Train one restart in place, by :meth:`Examples.train`.

        Parameters
        ----------
        network : What :meth:`start` returned.
        examples : All rows, including those kept for validation.
        seed : For the trainer's random choices.
        """
        examples.train(network, self.trainer, self.epochs, seed, decay=self.decay)


def with_intercept(x: np.ndarray) -> np.ndarray:
    """The inputs, with a last column of ones for the intercept."""
    return np.column_stack([x, np.ones(len(x))])


def ridge(design: np.ndarray, y: np.ndarray, weight: np.ndarray, penalty: float) -> np.ndarray:
    """Weighted ridge regression: minimise Σ w (y − Xβ)² + penalty × Σ β².

    Parameters
    ----------
    design : The matrix X. Shape (rows, inputs). An intercept's column is penalised like the rest.
    y : Shape (rows,).
    weight : Shape (rows,). They are normalised to a mean of one, which gives w.
    penalty : On the squared coefficients.

    Returns
    -------
    The coefficients β. Shape (inputs,).
    """
    weighted = design.T * (weight / weight.mean())
    regulariser = max(penalty, MIN_RIDGE_PENALTY) * np.eye(design.shape[1])
    return np.linalg.solve(weighted @ design + regulariser, weighted @ y)


def solve_output_layer(network: Any, examples: Examples, penalty: float) -> None:
    """Set the output layer of a network with one hidden layer, in place, by ridge regression."""
    from solarlib.training.compiled import last_layer_inputs

    hidden_outputs = last_layer_inputs(network, examples.x)
    coefficients = ridge(with_intercept(hidden_outputs), examples.y, examples.weight, penalty)
    kernel = coefficients[:-1, None]
    bias = coefficients[-1:]
    network.layers[-1].set_weights([kernel, bias])


def input_deviations(x: np.ndarray) -> np.ndarray:
    """Each input's standard deviation, or 1 for an input that is constant."""
    deviations = x.std(axis=0)
    return np.where(deviations > MIN_DEVIATION, deviations, 1.0)
