"""Resilient propagation (Riedmiller and Braun, 1993)."""

import numpy as np

from solarlib.training.problem import Problem, Steps


def rprop(problem: Problem, weights: np.ndarray, *, step: float = 0.07, step_max: float = 50.0) -> Steps:
    """Each weight has its own step, which grows ×1.2 while its gradient keeps its sign, and halves when it flips.

    The gradient's size plays no part. After a flip the weight rests for an epoch (Igel and Hüsken's iRprop⁻).
    """
    steps, previous = np.full(len(weights), step), np.zeros(len(weights))
    _, gradient = problem.loss_and_gradient(weights)
    while gradient.any():
        sign = np.sign(gradient)
        agreement = sign * previous
        steps = np.minimum(steps * np.select([agreement > 0, agreement < 0], [1.2, 0.5], 1.0), step_max)
        previous = np.where(agreement < 0, 0, sign)
        weights = weights - previous * steps
        loss, gradient = problem.loss_and_gradient(weights)
        yield weights, loss
