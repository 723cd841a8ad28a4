"""Descent along the directions that a rule proposes, with a Wolfe line search."""

import warnings
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import line_search

from solarlib.training.problem import Epochs, Problem

# All three are rules of thumb.
FIRST_PROBE_LENGTH = 0.1  # in the space of the weights; later probes are as long as the last step
MAX_EXTRAPOLATION = 1e3  # the secant's estimate of the step, in probe lengths
FALLBACK_STEPS = (1.0, 1e-1, 1e-2, 1e-4)  # shares of that estimate, tried if the search fails


class Move(NamedTuple):
    """The epoch just made, from which a rule finds the next direction."""

    direction: np.ndarray
    step: np.ndarray  # the change in the weights
    old_gradient: np.ndarray  # before the step
    gradient: np.ndarray  # after it
    since_restart: int  # epochs since a line search last failed, or since the start

    @property
    def gradient_change(self) -> np.ndarray:
        return self.gradient - self.old_gradient


DirectionRule = Callable[[Move], np.ndarray]


def line_search_descent(
    problem: Problem,
    weights: np.ndarray,
    rule: DirectionRule,
    wolfe_curvature: float,
) -> Epochs:
    """Follow the rule's directions, and restart down the gradient when one does not lower the loss.

    Parameters
    ----------
    problem, weights : The loss to minimise, and the weights to start from.
    rule : Gives the next search direction.
    wolfe_curvature : The second Wolfe constant: the share of the slope that a step may leave.
    """
    loss, gradient = problem.loss_and_gradient(weights)
    direction = -gradient
    since_restart = 0
    probe_length = FIRST_PROBE_LENGTH
    while gradient.any():
        found = None
        if gradient @ direction < 0:  # downhill
            estimate = _secant_step(problem, weights, gradient, direction, probe_length)
            found = _wolfe_step(problem, weights, loss, gradient, estimate, wolfe_curvature)
        if found is None:
            if since_restart == 0:  # even the gradient leads no lower
                return
            direction = -gradient
            since_restart = 0
            continue
        step, loss, new_gradient = found
        weights = weights + step
        since_restart += 1
        probe_length = float(np.linalg.norm(step))
        direction = rule(Move(direction, step, gradient, new_gradient, since_restart))
        gradient = new_gradient
        yield weights, loss


def _secant_step(
    problem: Problem,
    weights: np.ndarray,
    gradient: np.ndarray,
    direction: np.ndarray,
    probe_length: float,
) -> np.ndarray:
    """Estimate the step to the minimum from the slope at a probe. It is exact on a quadratic."""
    probe = direction * probe_length / np.linalg.norm(direction)
    _, probe_gradient = problem.loss_and_gradient(weights + probe)
    curvature = (probe_gradient - gradient) @ probe
    if curvature > 0:
        return probe * min(-(gradient @ probe) / curvature, MAX_EXTRAPOLATION)
    return probe


def _wolfe_step(
    problem: Problem,
    weights: np.ndarray,
    loss: float,
    gradient: np.ndarray,
    estimate: np.ndarray,
    wolfe_curvature: float,
) -> tuple[np.ndarray, float, np.ndarray] | None:
    """A multiple of the estimated step that lowers the loss, with the loss and gradient there."""

    @cache
    def evaluate(multiple: float) -> tuple[float, np.ndarray]:
        return problem.loss_and_gradient(weights + multiple * estimate)

    # scipy is given a problem in one dimension, which is the multiple of the estimate.
    def loss_at(point: np.ndarray) -> float:
        return evaluate(point[0])[0]

    def slope_at(point: np.ndarray) -> np.ndarray:
        return np.array([evaluate(point[0])[1] @ estimate])

    start_slope = np.array([gradient @ estimate])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # scipy warns when it gives up, which is handled below
        wolfe_multiple, *_ = line_search(
            loss_at,
            slope_at,
            np.zeros(1),
            np.ones(1),
            start_slope,
            loss,
            c2=wolfe_curvature,
        )
    # Near the limits of precision Wolfe's conditions cannot be met, and any lower loss will do.
    for multiple in (wolfe_multiple, *FALLBACK_STEPS):
        if not multiple:
            continue
        new_loss, new_gradient = evaluate(multiple)
        if new_loss < loss:
            return multiple * estimate, new_loss, new_gradient
    return None
