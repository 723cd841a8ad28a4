"""The exact likelihood of an ARMA process with gaps (Jones, 1980).

A search asks for it thousands of times. statsmodels' filter is made for any state space, and pays for that at each
step of a record with gaps, so Numba compiles this one.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np


def log_likelihood(values: np.ndarray, parameters: np.ndarray, order: tuple[int, int]) -> float:
    """Of a series with mean zero. ``parameters`` are the AR terms, the MA terms and the variance of the noise."""
    (p, q), size = order, max(order[0], order[1] + 1)
    ar, ma = np.zeros((2, size))
    ar[:p], ma[0], ma[1 : q + 1] = parameters[:p], 1, parameters[p : p + q]
    noise, transition = parameters[-1] * np.outer(ma, ma), np.eye(size, k=1)
    transition[:, 0] = ar
    covariance = np.zeros((size + 1, size + 1))  # the last row and column stay zero, and are shifted in
    stationary = np.linalg.solve(np.eye(size**2) - np.kron(transition, transition), noise.ravel())
    covariance[:size, :size] = stationary.reshape(size, size)
    return _compiled()(np.array(values, float), ar, noise, np.zeros(size + 1), covariance, np.zeros(size + 1))


def _filter(
    values: np.ndarray, ar: np.ndarray, noise: np.ndarray, state: np.ndarray, covariance: np.ndarray, first: np.ndarray
) -> float:
    """The state's first entry is the value itself, so seeing it leaves that entry no variance."""
    size, total = len(ar), 0.0
    for t in range(len(values)):
        for i in range(size):
            first[i] = covariance[0, i]
        seen, variance = not math.isnan(values[t]), first[0]
        value = values[t] if seen else state[0]
        surprise = (value - state[0]) / variance
        if seen:
            total -= (math.log(2 * math.pi * variance) + surprise * surprise * variance) / 2
        for i in range(size):
            state[i] = ar[i] * value + state[i + 1] + first[i + 1] * surprise
            for j in range(i, size):
                if seen:
                    change = -first[i + 1] * first[j + 1] / variance
                else:
                    change = ar[i] * ar[j] * variance + ar[i] * first[j + 1] + ar[j] * first[i + 1]
                covariance[i, j] = covariance[i + 1, j + 1] + change + noise[i, j]
    return total


@cache
def _compiled() -> Callable[..., float]:
    import numba

    return numba.njit(_filter, error_model="numpy")
