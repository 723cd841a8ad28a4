"""Full-batch gradient descent."""

import numpy as np

from solarlib.training.problem import Problem, Steps


def gd(problem: Problem, weights: np.ndarray, *, rate: float = 0.01) -> Steps:
    """Step down the gradient of the mean squared error, at a fixed rate."""
    _, gradient = problem.loss_and_gradient(weights)
    while gradient.any():
        weights = weights - rate * gradient
        loss, gradient = problem.loss_and_gradient(weights)
        yield weights, loss
