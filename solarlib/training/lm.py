"""Levenberg-Marquardt (Hagan and Menhaj, 1994)."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg.lapack import dposv

from solarlib.errors import InputError, positive
from solarlib.training.problem import Problem, Steps

MOST_WEIGHTS = 5000  # JᵀJ is then 200 MB, and each solve takes about a second
FEW_WEIGHTS = 150


def lm(problem: Problem, weights: np.ndarray, *, mu: float = 1e-3, mu_max: float = 1e10) -> Steps:
    """Solve (JᵀJ + μI)Δ = Jᵀe. μ falls tenfold when the step lowers the loss, and else rises tenfold."""
    size = len(weights)
    if size > MOST_WEIGHTS:
        raise InputError(
            f"This network has {size:,} weights, so Levenberg-Marquardt would solve a matrix of "
            f"{8 * size**2 / 1e9:.1f} GB at every step. Its limit is {MOST_WEIGHTS:,} weights. "
            "Use trainer='scg', which needs no matrix."
        )
    loss, mu = problem.loss(weights), positive("mu", mu)
    while True:
        for damping, trial, trial_loss in _trials(problem, weights, mu):
            if trial_loss < loss:
                weights, loss, mu = trial, trial_loss, max(damping / 10, 1e-20)
                break
            if damping * 10 > mu_max:
                return
        yield weights, loss


def _trials(problem: Problem, weights: np.ndarray, mu: float) -> Iterator[tuple[float, np.ndarray, float]]:
    """μ, the weights that its step leads to, and their loss, for ever larger μ."""
    (curvature, slope), size = problem.normal_equations(weights), len(weights)
    while True:
        # An epoch takes two trials on average, and for a small network waiting on JAX costs more than a trial.
        started = []
        for _ in range(2 if size <= FEW_WEIGHTS else 1):
            damped = curvature.copy()
            damped.flat[:: size + 1] += mu
            _, step, singular = dposv(damped.T, slope, lower=True, overwrite_a=True)
            trial = weights - step
            started.append((mu, trial, None if singular else problem.started_loss(trial)))
            mu *= 10
        for damping, trial, loss in started:
            yield damping, trial, loss() if loss else np.inf  # more damping mends a singular system
