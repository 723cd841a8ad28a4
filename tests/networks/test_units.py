import subprocess
import sys

import numpy as np
import pytest

import solarlib as sl


def output(network, weights, x):
    network.set_weights([np.array(each, float) for each in weights])
    return sl.training.predict(network, np.array(x, float)).ravel()


def test_a_gaussian_unit():
    weights = [[[1, 1]], [np.log(5)], [[2]], [1]]
    assert output(sl.networks.rbf(2, 1), weights, [[4, 5]]) == pytest.approx(2 * np.exp(-0.5) + 1)


def test_a_morlet_unit():
    weights = [[[1, 0]], np.log([[2, 1]]), [[1]], [0]]
    expected = np.cos(5 * 0.5) * np.exp(-0.125) * np.cos(5) * np.exp(-0.5)
    assert output(sl.networks.wavelet(2, 1, 5), weights, [[2, 1]]) == pytest.approx(expected, rel=1e-5)


def test_sugeno_rules():
    # Sets at 0 and 2, of width 1 and slope 2, on both inputs. The four rules give x₁, x₂, 10 and 20.
    weights = [[[0, 2]] * 2, np.zeros((2, 2)), np.zeros((2, 2)), np.c_[[1, 0, 0, 0, 1, 0, 0, 0, 10, 0, 0, 20]]]
    strengths = np.outer([1, 1 / 17], [1 / 2, 1 / 2]).ravel()
    expected = strengths @ [0, 1, 10, 20] / strengths.sum()
    assert output(sl.networks.anfis(2, [0, 1], 2), weights, [[0, 1]]) == pytest.approx(expected, rel=1e-5)


def test_a_quadratic_node_and_its_guard():
    weights = [[[1, 2, 3, 4, 5, 6]], [[-200], [200]]]
    network = sl.networks.polynomial(3, [[[2, 0]]])
    assert output(network, weights, [[3, 9, 2], [1e6, 0, 0]]) == pytest.approx([1 + 4 + 9 + 24 + 20 + 54, 200])


def test_local_feedback_reaches_only_its_own_unit():
    weights = [[[1, 2]], [0.5, -1], [0, 0], [[1], [0]], [0]]
    outputs = output(sl.networks.local_feedback(1, 2), weights, [[[1, 1], [0, 1], [0, 0]]])
    assert outputs == pytest.approx([np.tanh(1), np.tanh(0.5 * np.tanh(1)), 0], rel=1e-5)


def test_every_layer_loads_again_in_a_new_process(tmp_path):
    build, rng = sl.networks, np.random.default_rng(0)
    flat = [build.rbf(3, 2), build.wavelet(3, 2, 5), build.anfis(3, [0, 2], 3), build.polynomial(3, [[[0, 2]]])]
    recurrent = [
        build.elman(2, 2, 1, "radbas", 3),
        build.zhang(2, [3, 2], 2),
        build.narx(3, 2, 2),
        build.local_feedback(2, 2),
    ]
    for n, network in enumerate(flat + recurrent):
        network.set_weights([np.sort(rng.normal(size=each.shape), axis=0) for each in network.get_weights()])
        x = rng.normal(size=(4, 3) if network in flat else (4, 5, 3))
        network.save(tmp_path / f"{n}.keras")
        np.savez(tmp_path / f"{n}.npz", x=x, y=network(x))
    code = """
import solarlib.networks, keras, numpy as np
for n in range(8):
    case = np.load(f"{n}.npz")
    np.testing.assert_allclose(keras.saving.load_model(f"{n}.keras")(case["x"]), case["y"], atol=1e-5)
"""
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)


def test_anfis_refuses_more_rules_than_the_data_supports(wageningen):
    with pytest.raises(sl.InputError, match="3,125 rules.*fewer sets"):
        sl.model("anfis", sets=5, premises=5).fit(wageningen)


def test_a_morlet_unit_holds_over_many_turns_of_its_cosine():
    x, network = np.linspace(-3, 3, 2001)[:, None], sl.networks.wavelet(1, 1, omega=12)
    network.layers[-1].set_weights([np.ones((1, 1)), np.zeros(1)])
    assert sl.training.predict(network, x) == pytest.approx(np.cos(12 * x) * np.exp(-(x**2) / 2), abs=5e-6)
