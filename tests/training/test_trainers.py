from itertools import islice
from types import SimpleNamespace

import keras
import numpy as np
import pytest

import solarlib as sl
from solarlib.training.compiled import flat_weights
from solarlib.training.conjugate import PowellBeale, cgb, cgf, cgp, fletcher_reeves, polak_ribiere
from solarlib.training.gd import gd
from solarlib.training.line_search import Move
from solarlib.training.oss import oss, secant_direction
from solarlib.training.problem import Problem
from solarlib.training.pso_ea import pso_ea
from solarlib.training.rprop import rprop
from solarlib.training.scg import scg

NAMES = sl.training.trainer_names()
GRADIENT = [name for name in NAMES if name != "pso_ea"]


def linear_problem(stretch=1.0, inputs=5):
    rng = np.random.default_rng(0)
    x = rng.normal(size=(200, inputs)) * np.geomspace(1, stretch, inputs)
    y = x @ rng.normal(size=inputs) / stretch + 0.5 + rng.normal(0, 0.1, 200)
    return x, y, np.linalg.lstsq(np.column_stack([x, np.ones(200)]), y)[0]


def line(inputs=5):
    layer = keras.layers.Dense(1, kernel_initializer="zeros")
    return keras.Sequential([keras.Input((inputs,)), layer])


class Rosenbrock(keras.Model):
    def __init__(self):
        super().__init__()
        self.point = self.add_weight(shape=(2,), initializer="zeros")
        self.point.assign([-1.2, 1.0])

    def call(self, x):
        return x * keras.ops.stack([10 * (self.point[1] - self.point[0] ** 2), 1 - self.point[0]])


@pytest.mark.parametrize("name", NAMES)
def test_it_finds_the_least_squares_line(name):
    (x, y, solution), model = linear_problem(inputs=3), line(3)
    history = sl.training.fit(model, x, y, name, epochs=500)
    assert flat_weights(model) == pytest.approx(solution, abs=5e-3)
    assert history.index.tolist() == list(range(1, len(history) + 1))


@pytest.mark.parametrize("name", [name for name in GRADIENT if name != "gd"])
def test_it_follows_rosenbrocks_valley_to_the_minimum(name):
    model = Rosenbrock()
    sl.training.fit(model, np.ones((1, 2)), np.zeros((1, 2)), name, epochs=5000)
    assert flat_weights(model) == pytest.approx([1, 1], abs=0.03)


@pytest.mark.parametrize("trainer", [cgf, cgp, cgb, scg, oss])
def test_conjugate_directions_finish_a_quadratic_in_n_steps(trainer):
    # In plain float64: the property is one of exact arithmetic, and Keras multiplies in float32.
    x, y, solution = linear_problem(stretch=5)
    design = np.column_stack([x, np.ones(200)])
    problem = SimpleNamespace(
        is_float64=True, loss_and_gradient=lambda w: (np.mean((design @ w - y) ** 2), design.T @ (design @ w - y) / 100)
    )
    path = [weights for weights, _ in islice(trainer(problem, np.zeros(6)), 6)]
    assert path[3] != pytest.approx(solution, abs=1e-3)
    assert path[5] == pytest.approx(solution, abs=1e-4)


def test_no_trainer_is_another_under_its_name():
    x = np.random.default_rng(0).uniform(-2, 2, (100, 2))
    ends = {
        sl.training.fit(sl.networks.feedforward(2, 4), x, np.sin(x).prod(axis=1), name, 25)["loss"].iloc[-1]
        for name in NAMES
    }
    assert len(ends) == 9


def test_gd_steps_by_its_rate_and_rprop_by_signs_alone():
    x, y = np.array([[1.0], [3.0]]), np.array([100.0, 300.0])
    problem = Problem(line(1), x, y)
    assert next(gd(problem, np.zeros(2)))[0] == pytest.approx([0.01 * 2 * 500, 0.01 * 2 * 200])
    steps = rprop(problem, np.zeros(2))
    assert [next(steps)[0][0] for _ in range(3)] == pytest.approx(np.cumsum([0.07, 0.084, 0.1008]))


def test_the_secant_direction_is_bfgs_from_the_identity():
    s, old, g = np.random.default_rng(0).normal(size=(3, 4))
    y = g - old
    left = np.eye(4) - np.outer(s, y) / (s @ y)
    assert secant_direction(Move(s, s, old, g, 1)) == pytest.approx(-(left @ left.T + np.outer(s, s) / (s @ y)) @ g)


def test_the_betas_of_a_worked_case():
    move = Move(np.ones(2), np.ones(2), np.array([2.0, 0.0]), np.array([1.0, 3.0]), 1)
    assert (fletcher_reeves(move), polak_ribiere(move)) == (10 / 4, 8 / 4)


@pytest.mark.parametrize(("overlap", "restarts"), [(0.0, False), (0.5, True)])
def test_powell_restarts_when_gradients_stop_being_orthogonal(overlap, restarts):
    rule, (a, b, c, _) = PowellBeale(), np.eye(4)
    first = Move(a, a, -a, b, 1)
    second = Move(rule(first), rule(first), b, c + overlap * b, 2)
    rule(second)
    assert (rule.restart_move is second) == restarts


def test_the_swarm_needs_no_gradient_and_each_half_works_alone():
    x, y, _ = linear_problem(inputs=2)
    problem = Problem(line(2), x, y)
    problem.loss_and_gradient = problem.normal_equations = None
    for options in ({}, {"offspring": 0}, {"flight": False}):
        steps = pso_ea(problem, np.zeros(3), **options)
        losses = [next(steps)[1] for _ in range(100)]
        assert losses == sorted(losses, reverse=True)
        assert losses[-1] < 0.015


@pytest.mark.parametrize("name", NAMES)
def test_a_stock_recurrent_model_with_two_outputs_learns_through_time(name):
    keras.utils.set_random_seed(0)
    x, steps = np.random.default_rng(0).uniform(-0.5, 0.5, (200, 3, 1)), keras.Input((3, 1))
    state = keras.layers.SimpleRNN(4)(steps)
    model = keras.Model(steps, [keras.layers.Dense(1)(state), keras.layers.Dense(1)(state)])
    history = sl.training.fit(model, x, [x[:, 0], x[:, 2]], name, 300, **({"rate": 0.5} if name == "gd" else {}))
    assert history["loss"].min() < 0.2 * x.var()


def test_validation_stops_training_and_the_best_weights_are_kept():
    x, y, held_x, held_y = np.random.default_rng(0).normal(size=(4, 30, 1))
    network = sl.networks.feedforward(1, 10)
    history = sl.training.fit(network, x, y, validation=(held_x, held_y))
    start = np.mean((sl.training.predict(sl.networks.feedforward(1, 10), held_x) - held_y) ** 2)
    assert len(history) < 200
    assert np.mean((network.predict(held_x, verbose=0) - held_y) ** 2) == pytest.approx(
        min(start, history["val_loss"].min()), rel=1e-4
    )


def test_weights_and_decay_give_weighted_ridge_regression():
    (x, y, _), model = linear_problem(), line()
    weight = np.linspace(0.1, 1.9, 200)
    sl.training.fit(model, x, y, sample_weight=weight, decay=30)
    design = np.column_stack([x, np.ones(200)])
    expected = np.linalg.solve(design.T * weight @ design + 30 * np.eye(6), design.T * weight @ y)
    assert flat_weights(model) == pytest.approx(expected, abs=1e-3)


def test_a_diverging_trainer_leaves_the_best_weights():
    (x, y, _), model = linear_problem(), line()
    history = sl.training.fit(model, x, y, "gd", rate=100)
    assert np.isfinite(history["loss"]).all()
    assert not flat_weights(model).any()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"y": np.r_[np.nan, np.ones(199)]}, "y holds NaN.*row 0"),
        ({"y": np.ones(3)}, "equally many rows"),
        ({"y": np.ones((200, 2))}, "gives 1 values a row, but y has 2"),
        ({"x": np.ones((200, 9))}, "does not take an x of shape"),
        ({"trainer": "adam"}, "Unknown trainer"),
        ({"learning_rate": 1}, "Unknown setting of lm"),
        ({"sample_weight": -np.ones(200)}, "never negative"),
    ],
)
def test_bad_input_names_its_cause(change, message):
    x, y, _ = linear_problem()
    with pytest.raises(sl.InputError, match=message):
        sl.training.fit(line(), **{"x": x, "y": y, **change})
