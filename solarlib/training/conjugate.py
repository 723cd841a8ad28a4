"""Conjugate gradients: three rules for the next direction, on one line search.

In each, g is the gradient, g_prev the gradient before the last step, and d the search direction.
"""

from collections.abc import Callable

import numpy as np

from solarlib.training.line_search import DirectionRule, Move, line_search_descent
from solarlib.training.problem import Epochs, Problem

WOLFE_CURVATURE = 0.1  # conjugacy survives only a nearly exact line search; a rule of thumb

# Powell's (1977) tests for a restart, as shares of ‖g‖².
MAX_GRADIENT_OVERLAP = 0.2  # of |g_prev·g|
MIN_DESCENT = 0.8  # of −d·g
MAX_DESCENT = 1.2


def cgf(problem: Problem, weights: np.ndarray) -> Epochs:
    """Fletcher and Reeves (1964): d ← −g + β·d, with β = ‖g‖² / ‖g_prev‖²."""
    return line_search_descent(problem, weights, _two_term_rule(fletcher_reeves), WOLFE_CURVATURE)


def cgp(problem: Problem, weights: np.ndarray) -> Epochs:
    """Polak and Ribière (1969): d ← −g + β·d, with β = g·(g − g_prev) / ‖g_prev‖², or 0 if less."""
    return line_search_descent(problem, weights, _two_term_rule(polak_ribiere), WOLFE_CURVATURE)


def cgb(problem: Problem, weights: np.ndarray) -> Epochs:
    """Beale's three terms, d ← −g + β·d + γ·d_restart, with the restarts of Powell (1977).

    β and γ keep the new direction conjugate to the last one, and to that of the last restart. It
    restarts when |g_prev·g| ≥ 0.2‖g‖², or when the direction is no longer well downhill.
    """
    return line_search_descent(problem, weights, PowellBeale(), WOLFE_CURVATURE)


def fletcher_reeves(move: Move) -> float:
    """The β of :func:`cgf`."""
    return move.gradient @ move.gradient / (move.old_gradient @ move.old_gradient)


def polak_ribiere(move: Move) -> float:
    """The β of :func:`cgp`. Zero is a restart."""
    return max(move.gradient @ move.gradient_change / (move.old_gradient @ move.old_gradient), 0)


def _two_term_rule(beta_rule: Callable[[Move], float]) -> DirectionRule:
    """d ← −g + β·d, restarted after as many epochs as there are weights."""

    def next_direction(move: Move) -> np.ndarray:
        restart = move.since_restart % len(move.step) == 0
        beta = 0.0 if restart else beta_rule(move)
        return beta * move.direction - move.gradient

    return next_direction


class PowellBeale:
    """The direction rule of :func:`cgb`, which remembers the move at its last restart."""

    def __init__(self) -> None:
        self.restart_move: Move | None = None

    def __call__(self, move: Move) -> np.ndarray:
        gradient = move.gradient
        squared_norm = gradient @ gradient
        two_terms = _conjugate_term(gradient, move) - gradient
        nearly_orthogonal = abs(move.old_gradient @ gradient) < MAX_GRADIENT_OVERLAP * squared_norm
        if self.restart_move and nearly_orthogonal:
            epochs_since = move.since_restart - self.restart_move.since_restart
            if 0 < epochs_since < len(gradient):
                three_terms = two_terms + _conjugate_term(gradient, self.restart_move)
                descent = -three_terms @ gradient
                if MIN_DESCENT * squared_norm <= descent <= MAX_DESCENT * squared_norm:
                    return three_terms
        self.restart_move = move
        return two_terms


def _conjugate_term(gradient: np.ndarray, earlier: Move) -> np.ndarray:
    """The multiple of an earlier direction that, added to −g, makes the sum conjugate to it."""
    change = earlier.gradient_change
    return gradient @ change / (earlier.direction @ change) * earlier.direction
