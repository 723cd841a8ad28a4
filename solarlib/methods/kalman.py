"""The exact likelihood of an ARMA process with gaps, by the Kalman filter (Jones, 1980).

A search asks for it thousands of times. statsmodels' filter is made for any state space, and pays
for that at each step of a record with gaps, so Numba compiles this one.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np


def log_likelihood(values: np.ndarray, parameters: np.ndarray, order: tuple[int, int]) -> float:
    """The Gaussian log-likelihood of a series under a stationary ARMA(p, q) process.

    Parameters
    ----------
    values : The series, with mean zero and NaN in its gaps.
    parameters : The p AR terms, the q MA terms and the variance of the noise.
    order : p and q.
    """
    p, q = order
    size = max(p, q + 1)  # of the state
    ar = np.zeros(size)
    ar[:p] = parameters[:p]
    ma = np.zeros(size)
    ma[0] = 1
    ma[1 : q + 1] = parameters[p : p + q]
    noise_covariance = parameters[-1] * np.outer(ma, ma)
    transition = np.eye(size, k=1)
    transition[:, 0] = ar

    # The filter starts from the stationary covariance, which solves P = T·P·Tᵀ + Q.
    lyapunov = np.eye(size**2) - np.kron(transition, transition)
    stationary = np.linalg.solve(lyapunov, noise_covariance.ravel())
    # Each array has one more entry than the state. It stays zero, and is shifted in at every step.
    covariance = np.zeros((size + 1, size + 1))
    covariance[:size, :size] = stationary.reshape(size, size)
    state = np.zeros(size + 1)
    first_row = np.zeros(size + 1)
    values = np.array(values, float)
    return _compiled_filter()(values, ar, noise_covariance, state, covariance, first_row)


def _kalman_filter(
    values: np.ndarray,
    ar: np.ndarray,
    noise_covariance: np.ndarray,
    state: np.ndarray,
    covariance: np.ndarray,
    first_row: np.ndarray,
) -> float:
    """Sum the log-likelihood, with each step's update and prediction done together, in place.

    The state's first entry is the value itself, so observing it leaves that entry no variance. Only
    the covariance's upper triangle is kept up to date. ``first_row`` is room to copy its top row.
    """
    size = len(ar)
    total = 0.0
    for t in range(len(values)):
        for i in range(size):
            first_row[i] = covariance[0, i]
        variance = first_row[0]
        observed = not math.isnan(values[t])
        value = values[t] if observed else state[0]
        scaled_innovation = (value - state[0]) / variance
        if observed:
            squared_error = scaled_innovation * scaled_innovation * variance
            total -= (math.log(2 * math.pi * variance) + squared_error) / 2
        for i in range(size):
            state[i] = ar[i] * value + state[i + 1] + first_row[i + 1] * scaled_innovation
            for j in range(i, size):
                if observed:
                    change = -first_row[i + 1] * first_row[j + 1] / variance
                else:
                    change = ar[i] * ar[j] * variance + ar[i] * first_row[j + 1]
                    change += ar[j] * first_row[i + 1]
                covariance[i, j] = covariance[i + 1, j + 1] + change + noise_covariance[i, j]
    return total


@cache
def _compiled_filter() -> Callable[..., float]:
    import numba

    return numba.njit(_kalman_filter, error_model="numpy")
