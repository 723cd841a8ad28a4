from itertools import islice

import numpy as np
import pandas as pd
import pytest

import solarlib as sl
from solarlib.errors import InputError
from solarlib.training.genetic import GeneticAlgorithm, decode, encode, niche_radius
from solarlib.training.gmdh import GmdhSearch
from solarlib.training.gmdh_nodes import prune_layers, quadratic_terms


def test_the_niche_radius_of_a_worked_case():
    # Of the 1,024 strings of ten bits, 56 lie within 2 of any one, 176 within 3, and 386 within 4.
    assert [niche_radius(10, peaks) for peaks in (19, 18, 6, 5)] == [2, 3, 3, 4]


def test_neighbouring_numbers_differ_by_one_bit():
    codes = np.array([[0, 0, 0], [0, 0, 1], [0, 1, 1], [0, 1, 0], [1, 1, 0], [1, 1, 1], [1, 0, 1], [1, 0, 0]], bool)
    assert decode(codes, [3]).ravel().tolist() == list(range(8))
    assert (encode(np.arange(8)[:, None], [3]) == codes).all()


@pytest.mark.parametrize("seed", range(3))
def test_sharing_keeps_peaks_that_are_lost_without_it(seed):
    tops = np.kron([[0, 0, 0], [0, 1, 1], [1, 0, 1], [1, 1, 0]], np.ones(6)).astype(bool)

    def distances(bits):
        return (bits[:, None] != tops).sum(axis=2)

    def peaks_held(radius):
        run = GeneticAlgorithm(radius=radius).evolve(
            lambda bits: (distances(bits) + np.arange(4) / 10).min(axis=1), 18, seed
        )
        last = next(islice(run, 150, None))
        return int(((distances(last.bits) <= 2).sum(axis=0) >= 5).sum())

    assert (peaks_held(0), peaks_held(7)) == (1, 4)


def test_the_best_is_never_lost():
    run = GeneticAlgorithm(mutation=0.3).evolve(lambda bits: -bits.sum(axis=1), 40)
    best = [generation.costs.min() for generation in islice(run, 50)]
    assert best == sorted(best, reverse=True)


@pytest.mark.parametrize(("generations", "seed"), [(500, 0), (500, 1), (500, 2), (0, 0)])
def test_it_recovers_a_planted_two_layer_polynomial_among_distractors(generations, seed):
    rng = np.random.default_rng(seed)
    x = rng.uniform(-1, 1, (1000, 8))
    u, v = x[:, 1] * x[:, 4] + 0.5 * x[:, 1], x[:, 2] ** 2 - 0.5 * x[:, 6]
    y = u + v + 0.3 * u * v + rng.normal(0, 0.05, 1000)
    grown = GmdhSearch(generations).grow(x, y, np.ones(1000), seed).layers
    assert {grown[0][position].pair for position in grown[1][0].pair} == {(1, 4), (2, 6)}
    assert np.std(prune_layers(grown)[-1][0].output - y) < 0.07


def test_the_description_length_of_one_node_and_no_layer_for_noise():
    x, y = np.random.default_rng(0).normal(size=(2, 500, 3))
    (layer,) = GmdhSearch(0).grow(x, y[:, 0], np.ones(500), 0).layers
    squares = np.linalg.lstsq(quadratic_terms(*x[:, layer[0].pair].T), y[:, 0])[1][0]
    assert layer[0].description_length == pytest.approx(250 * np.log(squares / 500) + 3 * np.log(500))


def planted(seed, count):
    """Inputs, a two-layer polynomial of four of them with noise of 0.1, and its two pairs."""
    rng = np.random.default_rng(seed)
    x, chosen = rng.uniform(-1, 1, (600, count)), rng.permutation(count)[:4].tolist()
    a, b, c, d = x[:, chosen].T
    u, v = a * b + a + 0.5 * b, 0.6 * c * d + 0.4 * c - 0.6 * d**2
    return x, u + v + 0.3 * u * v + rng.normal(0, 0.1, 600), {tuple(sorted(chosen[:2])), tuple(sorted(chosen[2:]))}


def recoveries(count, **settings):
    """For each of 20 polynomials: whether the network reads just its pairs, and the evaluations spent."""
    rows = []
    for seed in range(20):
        x, y, truth = planted(seed, count)
        layers, _, tried = GmdhSearch(**settings).grow(x, y, np.ones(600), seed)
        rows.append(({node.pair for node in prune_layers(layers)[0]} == truth, len(tried), (tried["layer"] == 1).sum()))
    return pd.DataFrame(rows, columns=["found", "evaluations", "first_layer"])


@pytest.mark.parametrize(("count", "share"), [(30, 0.75), (60, 0.35)])
def test_evolution_finds_what_a_random_search_of_the_same_budget_misses(count, share):
    evolved, drawn = recoveries(count), recoveries(count, strategy="random")
    assert evolved["found"].sum() >= 15
    assert drawn["found"].sum() <= evolved["found"].sum() / 2
    assert (evolved["first_layer"] <= drawn["first_layer"]).all()
    assert evolved["evaluations"].max() < share * count * (count - 1) / 2  # all its layers, against one


def test_without_sharing_the_strongest_input_crowds_out_the_weaker_pair():
    assert recoveries(30, sharing=False)["found"].sum() <= 2


@pytest.mark.parametrize("settings", [{}, {"strategy": "random"}, {"generations": 0}, {"evaluations": 7}])
def test_every_least_squares_fit_is_counted(settings, monkeypatch):
    (x, y, _), calls, lstsq = planted(0, 30), [], np.linalg.lstsq
    monkeypatch.setattr(np.linalg, "lstsq", lambda *args, **named: calls.append(1) or lstsq(*args, **named))
    tried = GmdhSearch(**settings).grow(x, y, np.ones(600), 0).tried
    assert len(tried) == len(calls)
    assert (tried["layer"] == 1).sum() <= settings.get("evaluations", 435)


def test_more_generations_forecast_a_planted_polynomial_better_than_one(wageningen):
    errors = []
    for seed in range(3):
        x, y, _ = planted(seed, 30)
        table = pd.DataFrame(x, wageningen.data.index[:600]).add_prefix("x")
        station = wageningen.with_data(dict(table.assign(y=np.roll(y, 1))))
        settings = {"lags": 0, "inputs": list(table), "context": False, "baseline": "none"}
        models = {"many": sl.model("gmdh_ga", **settings), "one": sl.model("gmdh_ga", generations=1, **settings)}
        errors.append(sl.backtest(station, models, target="y", seed=seed).scores["rmse"].droplevel("horizon"))
    typical = pd.DataFrame(errors).median()
    assert typical["many"] < 0.13  # the noise is 0.1
    assert typical["one"] > 2 * typical["many"]


@pytest.mark.parametrize("seed", range(3))
def test_the_papers_distance_grows_a_second_layer_where_one_node_cannot_hold_the_truth(seed):
    rng = np.random.default_rng(seed)
    x = rng.uniform(0.1, 0.9, (1460, 3))
    layers = (
        GmdhSearch(distance="all").grow(x, x @ [0.4, 0.3, 0.3] + rng.normal(0, 0.01, 1460), np.ones(1460), seed).layers
    )
    assert len(layers[0]) == 3
    assert {position for node in prune_layers(layers)[0] for position in node.pair} == {0, 1, 2}


@pytest.mark.parametrize("distance", ["inputs", "all"])
@pytest.mark.parametrize("count", [1, 2])
def test_one_or_two_inputs_make_one_node(count, distance):
    x = np.random.default_rng(0).normal(size=(50, count))
    ((node,),) = GmdhSearch(distance=distance).grow(x, x[:, 0] ** 2, np.ones(50), 0).layers
    assert node.output == pytest.approx(x[:, 0] ** 2)


@pytest.mark.parametrize("setting", [{"strategy": "greedy"}, {"evaluations": 0}, {"mutation": 2}, {"population": 1}])
def test_a_bad_setting_is_refused_by_name(setting, wageningen):
    with pytest.raises(InputError, match=next(iter(setting))):
        sl.model("gmdh_ga", **setting).fit(wageningen)


def test_weak_peaks_do_not_cost_the_second_layer_that_classical_gmdh_finds(wageningen):
    station, inputs = wageningen.between(None, "1997-12-31"), ["relative_humidity", "temp_air_min", "precipitation"]
    evolved, classical = (
        sl.model("gmdh_ga", inputs=inputs, generations=count).fit(station).state["bands"][0]["nodes"]
        for count in (500, 0)
    )
    assert evolved["layer"].max() == 2
    assert evolved["description_length"].min() <= classical["description_length"].min() + 1e-6
