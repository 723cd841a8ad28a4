"""One-step secant."""

import numpy as np

from solarlib.training.line_search import Move, line_search_descent
from solarlib.training.problem import Epochs, Problem

WOLFE_CURVATURE = 0.9  # a quasi-Newton method can do with a rough line search; a rule of thumb


def oss(problem: Problem, weights: np.ndarray) -> Epochs:
    """One-step secant (Battiti, 1992): a quasi-Newton method that stores no matrix.

    Each epoch is a line search along d = −g + A·s + B·y, where g is the gradient, s the last step,
    y the last change in the gradient, B = s·g / s·y, and A = −(1 + y·y / s·y)·B + y·g / s·y.
    """
    return line_search_descent(problem, weights, secant_direction, WOLFE_CURVATURE)


def secant_direction(move: Move) -> np.ndarray:
    """The BFGS direction, had the Hessian been the identity before the last step."""
    g = move.gradient
    s = move.step
    y = move.gradient_change
    b = s @ g / (s @ y)
    a = -(1 + y @ y / (s @ y)) * b + y @ g / (s @ y)
    return -g + a * s + b * y
