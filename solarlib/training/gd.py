"""Full-batch gradient descent."""

import numpy as np

from solarlib.training.problem import Epochs, Problem


def gd(problem: Problem, weights: np.ndarray, *, rate: float = 0.01) -> Epochs:
    """Gradient descent at a fixed learning rate: w ← w − rate·g, for the gradient g of the loss.

    It is one of the eight trainers that Jallal et al. (2021) compare.

    Parameters
    ----------
    problem, weights : The loss to minimise, and the weights to start from.
    rate : The learning rate.
    """
    _, gradient = problem.loss_and_gradient(weights)
    while gradient.any():
        weights = weights - rate * gradient
        loss, gradient = problem.loss_and_gradient(weights)
        yield weights, loss
