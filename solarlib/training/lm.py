"""Levenberg-Marquardt (Hagan and Menhaj, 1994)."""

import numpy as np
from scipy.linalg.lapack import dposv

from solarlib.advice import argument
from solarlib.errors import InputError, as_positive
from solarlib.training.problem import Problem, Steps

MAX_WEIGHTS = 5000  # JᵀJ is then 200 MB, and each solve takes about a second


def lm(problem: Problem, weights: np.ndarray, *, mu: float = 1e-3, mu_max: float = 1e10) -> Steps:
    """Solve (JᵀJ + μI)Δ = Jᵀe. μ falls tenfold when the step lowers the loss, and else rises tenfold."""
    size = len(weights)
    if size > MAX_WEIGHTS:
        raise InputError(
            f"This network has {size:,} weights, so Levenberg-Marquardt would solve a matrix of "
            f"{8 * size**2 / 1e9:.1f} GB at every step. Its limit is {MAX_WEIGHTS:,} weights. "
            f"Use {argument('trainer', 'scg')}, which needs no matrix."
        )
    loss, mu = problem.loss(weights), as_positive("mu", mu)
    while True:
        curvature, slope = problem.normal_equations(weights)
        while True:
            damped = curvature.copy()
            damped.flat[:: size + 1] += mu
            _, step, singular = dposv(damped.T, slope, lower=True, overwrite_a=True)
            trial = weights - step
            if not singular and (trial_loss := problem.loss(trial)) < loss:  # more damping mends a singular system
                break
            mu *= 10
            if mu > mu_max:
                return
        weights, loss, mu = trial, trial_loss, max(mu / 10, 1e-20)
        yield weights, loss
