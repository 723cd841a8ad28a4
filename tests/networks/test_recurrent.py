import keras
import numpy as np
import pytest

import solarlib as sl
from solarlib.training.compiled import flat_weights
from solarlib.training.problem import Problem


def joined(x):
    return np.concatenate([x, np.ones((*x.shape[:2], 1))], axis=-1)


def test_first_order_elman_is_keras_simple_rnn():
    x, ours = np.random.default_rng(0).normal(size=(2, 6, 3)), sl.networks.elman(3, 4)
    stock = keras.Sequential(
        [keras.Input((None, 3)), keras.layers.SimpleRNN(4, return_sequences=True), keras.layers.Dense(1)]
    )
    stock.set_weights(ours.get_weights())
    assert sl.training.predict(ours, joined(x)) == pytest.approx(np.asarray(stock(x)), abs=1e-5)


def test_a_delay_line_of_radial_units_by_hand():
    network = sl.networks.elman(1, 1, activation="radbas", order=2)
    network.set_weights([np.array(each) for each in ([[1.0]], [[0.0], [0.5]], [0.0], [[1.0]], [0.0])])
    outputs = sl.training.predict(network, joined(np.array([[[0.0], [1.0], [1.0]]])))
    assert outputs.ravel() == pytest.approx([1, np.exp(-1), np.exp(-(1.5**2))])


def test_narx_runs_on_its_own_outputs():
    network = sl.networks.narx(2, 1, 1)
    network.set_weights([np.array(each) for each in ([[0.5], [1.0]], [[2.0]], [0.0], [0.0])])
    first = 2 * np.tanh(0.5 * 0.4 + 0.1)
    outputs = sl.training.predict(network, np.array([[[0.4, 0.1], [99.0, -0.3]]]))
    assert outputs.ravel() == pytest.approx([first, 2 * np.tanh(0.5 * first - 0.3)], rel=1e-5)


def test_the_papers_network_has_its_6481_weights():
    assert sl.networks.zhang(90, [40, 20], 10).count_params() == (100 + 40 + 1) * 40 + 41 * 20 + 21


@pytest.mark.parametrize(
    "build", [lambda: sl.networks.elman(2, [3, 3], order=3), lambda: sl.networks.zhang(2, [3, 2], 2)]
)
def test_a_gap_wipes_the_memory_and_gradients_run_through_time(build):
    rng, network = np.random.default_rng(0), build()
    x = joined(rng.normal(size=(1, 8, 2)))
    afresh = sl.training.predict(network, x[:, 4:])
    assert sl.training.predict(network, x)[:, 4:] != pytest.approx(afresh, abs=1e-3)

    problem, weights = Problem(network, x, rng.normal(size=(1, 8))), flat_weights(network)
    by_differences = [
        (problem.loss(weights + d) - problem.loss(weights - d)) / 2e-3 for d in 1e-3 * np.eye(len(weights))
    ]
    assert problem.loss_and_gradient(weights)[1] == pytest.approx(by_differences, abs=2e-3)
    assert problem.normal_equations(weights)[1] * 2 / 8 == pytest.approx(by_differences, abs=2e-3)

    x[0, 4, -1] = 0
    assert sl.training.predict(network, x)[:, 4:] == pytest.approx(afresh, abs=1e-6)
