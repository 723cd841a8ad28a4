"""Resilient propagation."""

import numpy as np

from solarlib.training.problem import Epochs, Problem

# The customary factors on a weight's step.
STEP_INCREASE = 1.2
STEP_DECREASE = 0.5


def rprop(
    problem: Problem,
    weights: np.ndarray,
    *,
    step: float = 0.07,
    step_max: float = 50.0,
) -> Epochs:
    """Resilient propagation (Riedmiller and Braun, 1993): wᵢ ← wᵢ − sign(gᵢ)·stepᵢ.

    Each weight has its own step, which grows ×1.2 while its gradient g keeps its sign, and halves
    when the sign flips. The gradient's size plays no part. After a flip the weight rests for an
    epoch (Igel and Hüsken's iRprop⁻).

    Parameters
    ----------
    problem, weights : The loss to minimise, and the weights to start from.
    step : Every weight's first step.
    step_max : The largest step.
    """
    steps = np.full(len(weights), step)
    last_sign = np.zeros(len(weights))
    _, gradient = problem.loss_and_gradient(weights)
    while gradient.any():
        sign = np.sign(gradient)
        kept_sign = sign * last_sign > 0
        flipped = sign * last_sign < 0
        factor = np.select([kept_sign, flipped], [STEP_INCREASE, STEP_DECREASE], 1.0)
        steps = np.minimum(steps * factor, step_max)
        last_sign = np.where(flipped, 0, sign)
        weights = weights - last_sign * steps
        loss, gradient = problem.loss_and_gradient(weights)
        yield weights, loss
