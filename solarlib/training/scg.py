"""Scaled conjugate gradient."""

from itertools import count

import numpy as np

from solarlib.training.problem import Epochs, Problem

# Over the customary σ of 5e-5, two float32 gradients differ mostly by rounding.
MIN_FLOAT32_SIGMA = 1e-3

# Møller's rule for the damping. The gain ratio is the fall in the loss over the fall predicted.
GOOD_GAIN_RATIO = 0.75  # from here up, the damping is divided by DAMPING_DIVISOR
POOR_GAIN_RATIO = 0.25  # below this, the damping rises
DAMPING_DIVISOR = 4

# Numerical guards, all rules of thumb.
MIN_GAIN_RATIO = -100  # a step that overflows raises the damping by a finite amount
MIN_DAMPING = 1e-15
MAX_DAMPING = 1e10  # no step is then small enough to help


def scg(
    problem: Problem,
    weights: np.ndarray,
    *,
    sigma: float = 5e-5,
    damping: float = 5e-7,
) -> Epochs:
    """Scaled conjugate gradient (Møller, 1993): conjugate directions with no line search.

    w ← w + α·d, with α = −g·d / (dᵀHd + λ‖d‖²), for the gradient g and the direction d. A second
    gradient, a distance σ along d, gives the curvature dᵀHd. The damping λ rises when the loss
    falls by much less than the quadratic model predicts.

    Parameters
    ----------
    problem, weights : The loss to minimise, and the weights to start from.
    sigma : σ. A float32 network uses at least 1e-3.
    damping : The λ to start with.
    """
    if not problem.is_float64:
        sigma = max(sigma, MIN_FLOAT32_SIGMA)
    loss, gradient = problem.loss_and_gradient(weights)
    direction = -gradient
    for epoch in count(1):
        squared_length = direction @ direction
        descent = -gradient @ direction
        if not squared_length > 0:  # zero or NaN
            return
        probe = sigma / np.sqrt(squared_length)
        _, probe_gradient = problem.loss_and_gradient(weights + probe * direction)
        curvature = direction @ (probe_gradient - gradient) / probe

        while True:
            if curvature + damping * squared_length <= 0:  # not positive definite
                damping = -2 * curvature / squared_length
            damped_curvature = curvature + damping * squared_length
            trial = weights + descent / damped_curvature * direction
            trial_loss, trial_gradient = problem.loss_and_gradient(trial)
            gain_ratio = 2 * damped_curvature * (loss - trial_loss) / descent**2
            if gain_ratio >= GOOD_GAIN_RATIO:
                damping = max(damping / DAMPING_DIVISOR, MIN_DAMPING)
            elif not gain_ratio >= POOR_GAIN_RATIO:  # NaN is poor too
                shortfall = 1 - np.fmax(gain_ratio, MIN_GAIN_RATIO)
                damping += damped_curvature * shortfall / squared_length
            if gain_ratio > 0:
                break
            if not damping < MAX_DAMPING:
                return

        restart = epoch % len(weights) == 0
        beta = 0.0 if restart else trial_gradient @ (trial_gradient - gradient) / descent
        weights = trial
        loss = trial_loss
        gradient = trial_gradient
        direction = beta * direction - gradient
        yield weights, loss
