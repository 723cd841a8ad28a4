"""Levenberg-Marquardt."""

import numpy as np
from scipy.linalg.lapack import dposv

from solarlib.advice import argument
from solarlib.errors import InputError, as_positive
from solarlib.training.problem import Epochs, Problem

MAX_WEIGHTS = 5000  # JᵀJ is then 200 MB, and each solve takes about a second
MU_FACTOR = 10  # by which the damping falls or rises: the customary value
MIN_MU = 1e-20  # a damping of zero could never rise again


def lm(problem: Problem, weights: np.ndarray, *, mu: float = 1e-3, mu_max: float = 1e10) -> Epochs:
    """Levenberg-Marquardt (Hagan and Menhaj, 1994): w ← w − Δ, where (JᵀJ + μI)Δ = Jᵀe.

    e holds the residuals, and J is their Jacobian. The damping μ falls tenfold when a step lowers
    the loss. Otherwise it rises tenfold, and the step is tried again.

    Parameters
    ----------
    problem, weights : The loss to minimise, and the weights to start from.
    mu : The damping to start with.
    mu_max : Training ends when the damping passes this.
    """
    size = len(weights)
    if size > MAX_WEIGHTS:
        gigabytes = 8 * size**2 / 1e9
        raise InputError(
            f"This network has {size:,} weights, so Levenberg-Marquardt would solve a matrix of "
            f"{gigabytes:.1f} GB at every step. Its limit is {MAX_WEIGHTS:,} weights. "
            f"Use {argument('trainer', 'scg')}, which needs no matrix."
        )
    loss = problem.loss(weights)
    mu = as_positive("mu", mu)
    while True:
        curvature, slope = problem.normal_equations(weights)
        while True:
            damped = curvature.copy()
            damped.flat[:: size + 1] += mu  # the diagonal
            _, step, singular = dposv(damped.T, slope, lower=True, overwrite_a=True)  # by Cholesky
            if not singular:  # else more damping mends it
                trial = weights - step
                trial_loss = problem.loss(trial)
                if trial_loss < loss:
                    break
            mu *= MU_FACTOR
            if mu > mu_max:
                return
        weights = trial
        loss = trial_loss
        mu = max(mu / MU_FACTOR, MIN_MU)
        yield weights, loss
