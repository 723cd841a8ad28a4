"""Descent along directions that a rule proposes, with a Wolfe line search."""

import warnings
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import line_search

from solarlib.training.problem import Problem, Steps


class Move(NamedTuple):
    """The epoch just made."""

    direction: np.ndarray
    step: np.ndarray
    old_gradient: np.ndarray
    gradient: np.ndarray
    since_restart: int

    @property
    def change(self) -> np.ndarray:
        return self.gradient - self.old_gradient


def descend(problem: Problem, weights: np.ndarray, rule: Callable[[Move], np.ndarray], curvature: float) -> Steps:
    """Follow the rule's directions, restarting down the gradient when one leads nowhere.

    ``curvature`` is the second Wolfe constant: the share of the slope that may remain after a step.
    """
    loss, gradient = problem.loss_and_gradient(weights)
    direction, since_restart, distance = -gradient, 0, 0.1
    while gradient.any():
        found = _search(problem, weights, loss, gradient, direction, distance, curvature)
        if found is None:
            if since_restart == 0:
                return
            direction, since_restart = -gradient, 0
            continue
        step, loss, new_gradient = found
        weights, since_restart, distance = weights + step, since_restart + 1, float(np.linalg.norm(step))
        direction, gradient = rule(Move(direction, step, gradient, new_gradient, since_restart)), new_gradient
        yield weights, loss


def _search(
    problem: Problem,
    weights: np.ndarray,
    loss: float,
    gradient: np.ndarray,
    direction: np.ndarray,
    distance: float,
    curvature: float,
) -> tuple[np.ndarray, float, np.ndarray] | None:
    """A step along the direction that lowers the loss, with the loss and gradient there."""
    if not gradient @ direction < 0:
        return None
    # The slope at a probe gives a secant estimate of the minimum, which is exact on a quadratic.
    unit = direction * distance / np.linalg.norm(direction)
    bend = (problem.loss_and_gradient(weights + unit)[1] - gradient) @ unit
    if bend > 0:
        unit = unit * min(-(gradient @ unit) / bend, 1e3)
    at = cache(lambda size: problem.loss_and_gradient(weights + size * unit))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # scipy warns when it gives up, which is handled below
        size = line_search(
            lambda a: at(a[0])[0],
            lambda a: np.array([at(a[0])[1] @ unit]),
            np.zeros(1),
            np.ones(1),
            np.array([gradient @ unit]),
            loss,
            c2=curvature,
        )[0]
    # Near the limits of precision Wolfe's conditions cannot be met, and any fall in the loss will do.
    for trial in (size, 1.0, 1e-1, 1e-2, 1e-4):
        if trial and at(trial)[0] < loss:
            return trial * unit, *at(trial)
    return None
