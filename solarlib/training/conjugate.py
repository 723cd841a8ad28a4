"""Conjugate gradients: three rules for the next direction, on one line search."""

from collections.abc import Callable

import numpy as np

from solarlib.training.line_search import Move, descend
from solarlib.training.problem import Problem, Steps

CURVATURE = 0.1  # conjugacy survives only a nearly exact line search


def fletcher_reeves(move: Move) -> float:
    return move.gradient @ move.gradient / (move.old_gradient @ move.old_gradient)


def polak_ribiere(move: Move) -> float:
    return max(move.gradient @ move.change / (move.old_gradient @ move.old_gradient), 0)


def _two_term(beta: Callable[[Move], float]) -> Callable[[Move], np.ndarray]:
    """d = −g + β·d, restarted after as many epochs as there are weights."""
    return lambda move: bool(move.since_restart % len(move.step)) * beta(move) * move.direction - move.gradient


def cgf(problem: Problem, weights: np.ndarray) -> Steps:
    """Fletcher and Reeves (1964): β = ‖g‖² / ‖g_prev‖²."""
    return descend(problem, weights, _two_term(fletcher_reeves), CURVATURE)


def cgp(problem: Problem, weights: np.ndarray) -> Steps:
    """Polak and Ribière (1969): β = g·(g − g_prev) / ‖g_prev‖², restarting where that is negative."""
    return descend(problem, weights, _two_term(polak_ribiere), CURVATURE)


class PowellBeale:
    """Beale's direction, which also stays conjugate to the move at the last restart."""

    def __init__(self) -> None:
        self.anchor: Move | None = None

    def __call__(self, move: Move) -> np.ndarray:
        def term(earlier: Move) -> np.ndarray:
            return move.gradient @ earlier.change / (earlier.direction @ earlier.change) * earlier.direction

        squared, direction = move.gradient @ move.gradient, term(move) - move.gradient
        orthogonal = abs(move.old_gradient @ move.gradient) < 0.2 * squared
        if self.anchor and orthogonal and 0 < move.since_restart - self.anchor.since_restart < len(direction):
            three_term = direction + term(self.anchor)
            if 0.8 * squared <= -three_term @ move.gradient <= 1.2 * squared:  # still well downhill
                return three_term
        self.anchor = move
        return direction


def cgb(problem: Problem, weights: np.ndarray) -> Steps:
    """Beale's three terms, restarted as Powell (1977) does: when |g_prev·g| ≥ 0.2‖g‖²."""
    return descend(problem, weights, PowellBeale(), CURVATURE)
