from itertools import islice

import numpy as np
import pytest

from solarlib.training.genetic import GeneticAlgorithm, decode, niche_radius
from solarlib.training.gmdh import Search, pruned, terms


def test_the_niche_radius_of_a_worked_case():
    # Of the 1,024 strings of ten bits, 56 lie within 2 of any one, 176 within 3, and 386 within 4.
    assert [niche_radius(10, peaks) for peaks in (19, 18, 6, 5)] == [2, 3, 3, 4]


def test_neighbouring_numbers_differ_by_one_bit():
    codes = np.array([[0, 0, 0], [0, 0, 1], [0, 1, 1], [0, 1, 0], [1, 1, 0], [1, 1, 1], [1, 0, 1], [1, 0, 0]], bool)
    assert decode(codes, [3]).ravel().tolist() == list(range(8))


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
    grown, _ = Search(generations).grow(x, y, np.ones(1000), seed)
    assert {grown[0][position].pair for position in grown[1][0].pair} == {(1, 4), (2, 6)}
    assert np.std(pruned(grown)[-1][0].output - y) < 0.07


def test_the_description_length_of_one_node_and_no_layer_for_noise():
    x, y = np.random.default_rng(0).normal(size=(2, 500, 3))
    (layer,), _ = Search(0).grow(x, y[:, 0], np.ones(500), 0)
    squares = np.linalg.lstsq(terms(*x[:, layer[0].pair].T), y[:, 0])[1][0]
    assert layer[0].description_length == pytest.approx(250 * np.log(squares / 500) + 3 * np.log(500))
