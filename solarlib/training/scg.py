"""Scaled conjugate gradient (Møller, 1993)."""

from itertools import count

import numpy as np

from solarlib.training.problem import Problem, Steps


def scg(problem: Problem, weights: np.ndarray, *, sigma: float = 5e-5, damping: float = 5e-7) -> Steps:
    """Conjugate directions with no line search.

    A second gradient, σ along the direction, gives the curvature there and so the step. The damping λ
    adds to that curvature, and rises when the loss falls by less than the quadratic model promised.
    """
    if not problem.exact:  # over 5e-5, two float32 gradients differ mostly by rounding
        sigma = max(sigma, 1e-3)
    loss, gradient = problem.loss_and_gradient(weights)
    direction = -gradient
    for epoch in count(1):
        length, descent = direction @ direction, -gradient @ direction
        if not length > 0:
            return
        probe = sigma / np.sqrt(length)
        curvature = direction @ (problem.loss_and_gradient(weights + probe * direction)[1] - gradient) / probe
        while True:
            if curvature + damping * length <= 0:  # not positive definite
                damping = -2 * curvature / length
            scaled = curvature + damping * length
            trial = weights + descent / scaled * direction
            trial_loss, trial_gradient = problem.loss_and_gradient(trial)
            delivered = 2 * scaled * (loss - trial_loss) / descent**2
            if delivered >= 0.75:
                damping = max(damping / 4, 1e-15)
            elif not delivered >= 0.25:
                damping += scaled * (1 - np.fmax(delivered, -100)) / length
            if delivered > 0:
                break
            if not damping < 1e10:  # no step is small enough to help
                return
        beta = trial_gradient @ (trial_gradient - gradient) / descent if epoch % len(weights) else 0.0
        weights, loss, gradient = trial, trial_loss, trial_gradient
        direction = beta * direction - gradient
        yield weights, loss
