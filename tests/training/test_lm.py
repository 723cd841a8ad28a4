import jax
import numpy as np
import pytest
from scipy.optimize import least_squares

import solarlib as sl
from solarlib.training import problem
from solarlib.training.compiled import flat_weights


def test_it_finds_the_minimum_that_scipy_finds():
    rng = np.random.default_rng(0)
    x = rng.uniform(-2, 2, (300, 1))
    y = 1.5 * np.tanh(0.8 * x[:, 0] - 0.4) + 0.3 + rng.normal(0, 0.05, 300)
    network = sl.networks.feedforward(1, 1)
    theirs = least_squares(
        lambda w: w[2] * np.tanh(w[0] * x[:, 0] + w[1]) + w[3] - y, flat_weights(network), method="lm"
    )
    history = sl.training.fit(network, x, y)
    assert history["loss"].iloc[-1] == pytest.approx(np.mean(theirs.fun**2), rel=1e-4)
    assert np.abs(flat_weights(network)) == pytest.approx(np.abs(theirs.x), abs=5e-3)


def test_blocks_sum_to_the_whole_jacobian(monkeypatch):
    rng = np.random.default_rng(0)
    x, y, network = rng.normal(size=(101, 3)), rng.normal(size=(101, 2)), sl.networks.feedforward(3, 4, 2)
    weights = flat_weights(network)

    def residuals(w):
        hidden = jax.numpy.tanh(x @ w[:12].reshape(3, 4) + w[12:16])
        return (hidden @ w[16:24].reshape(4, 2) + w[24:] - y).ravel()

    jacobian = np.asarray(jax.jacobian(residuals)(weights))
    monkeypatch.setattr(problem, "MAX_JACOBIAN_ENTRIES", 1000)
    curvature, slope = problem.Problem(network, x, y).normal_equations(weights)
    assert curvature == pytest.approx(jacobian.T @ jacobian, abs=1e-3)
    assert slope == pytest.approx(jacobian.T @ np.asarray(residuals(weights)), abs=1e-3)


def test_a_singular_system_still_ends_in_a_fit():
    x = np.repeat(np.linspace(-1, 1, 50)[:, None], 3, axis=1) * 1e3
    network = sl.networks.feedforward(3, [])
    assert sl.training.fit(network, x, x[:, 0] / 1e3, mu=1e-15)["loss"].iloc[-1] < 1e-6


def test_a_network_too_large_for_the_matrix_is_refused_with_an_alternative():
    with pytest.raises(sl.InputError, match="6,121 weights.*scg"):
        sl.training.fit(sl.networks.feedforward(100, 60), np.ones((5, 100)), np.ones(5))
