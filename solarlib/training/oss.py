"""One-step secant (Battiti, 1992)."""

import numpy as np

from solarlib.training.line_search import Move, descend
from solarlib.training.problem import Problem, Steps


def secant_direction(move: Move) -> np.ndarray:
    """d = −g + A·s + B·y: the BFGS direction, had the Hessian been the identity before the last step."""
    g, s, y = move.gradient, move.step, move.change
    b = s @ g / (s @ y)
    a = -(1 + y @ y / (s @ y)) * b + y @ g / (s @ y)
    return -g + a * s + b * y


def oss(problem: Problem, weights: np.ndarray) -> Steps:
    """A quasi-Newton method that stores no matrix, and can do with a rough line search."""
    return descend(problem, weights, secant_direction, curvature=0.9)
