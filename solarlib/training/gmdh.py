"""Grow a network of quadratic nodes layer by layer, by genetic search or by trying every pair."""

from collections import Counter
from dataclasses import dataclass, replace
from itertools import combinations, cycle, islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from solarlib.errors import as_integer, as_number, unknown_name_error
from solarlib.training.genetic import Generation, GeneticAlgorithm, encode, niche_radius

COEFFICIENT_BITS, COEFFICIENT_RANGE = 12, 4.0
DISTANCES, STRATEGIES = ("inputs", "all"), ("genetic", "random")
EVALUATIONS_PER_INPUT = 8
ELITE_SHARE = 0.5  # of children, which are bred from one niche's peak
Pair = tuple[int, int]


class Node(NamedTuple):
    pair: Pair  # outputs of the layer before
    coefficients: np.ndarray
    description_length: float
    lineage: frozenset[Any]  # itself, and every node that feeds it
    output: np.ndarray


def terms(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.column_stack([np.ones(len(a)), a, b, a * b, a * a, b * b])


class Grown(NamedTuple):
    layers: list[list[Node]]  # best node first
    log: pd.DataFrame  # the individuals on each pair, in each generation
    tried: pd.DataFrame  # a row per evaluation, in order, with those of a last layer that was refused


class _Fit(NamedTuple):
    coefficients: np.ndarray
    description_length: float
    generation: int


class _Candidates:
    """The nodes that a layer could have. Fitting one pair is one evaluation, and no pair is fitted twice."""

    def __init__(self, x: np.ndarray, y: np.ndarray, weight: np.ndarray, lineages: list[frozenset[Any]]) -> None:
        self.x, self.y, self.weight, self.lineages = x, y, weight / weight.sum(), lineages
        self.count = x.shape[1]
        self.pairs = list(combinations(range(self.count), 2)) or [(0, 0)]
        self.fits: dict[Pair, _Fit] = {}

    def evaluate(self, pairs: list[Pair], budget: int, generation: int = 1) -> list[Pair]:
        """Fit the new ones while the budget lasts, and give those that have a fit."""
        for pair in pairs:
            if pair not in self.fits and len(self.fits) < budget:
                self.fits[pair] = _Fit(*self._fit(*pair), generation)
        return [pair for pair in pairs if pair in self.fits]

    def _fit(self, i: int, j: int) -> tuple[np.ndarray, float]:
        """Least squares, and ½·n·log(MSE) + ½·m·log n, where m counts the coefficients of all that feeds the node."""
        columns = np.column_stack([terms(self.x[:, i], self.x[:, j]), self.y])
        gram = columns.T * self.weight @ columns
        coefficients = np.linalg.lstsq(gram[:6, :6], gram[:6, 6], rcond=1e-10)[0]
        vector, n, m = np.append(coefficients, -1), len(self.y), 6 * (1 + len(self.lineages[i] | self.lineages[j]))
        return coefficients, float(n / 2 * np.log(max(vector @ gram @ vector, 1e-12)) + m / 2 * np.log(n))

    def cost(self, pair: Pair) -> float:
        return self.fits[pair].description_length

    def node(self, pair: Pair, depth: int) -> Node:
        (i, j), (coefficients, length, _) = pair, self.fits[pair]
        lineage = self.lineages[i] | self.lineages[j] | {(depth, pair)}
        return Node(pair, coefficients, length, lineage, terms(self.x[:, i], self.x[:, j]) @ coefficients)


@dataclass(frozen=True)
class Search:
    """How a layer's nodes are found. With ``generations=0`` every pair is tried, as in classical GMDH.

    Evolution chooses a node's two inputs, and least squares gives its coefficients before it is scored. Were they
    evolved too, a cost would tell how lucky the coefficients are, and next to nothing about the inputs.
    """

    generations: int = 500
    algorithm: GeneticAlgorithm = GeneticAlgorithm()  # noqa: RUF009 (it is frozen)
    distance: str = "inputs"
    width: int = 8
    strategy: str = "genetic"
    sharing: bool = True
    evaluations: int | None = None

    def grow(self, x: np.ndarray, y: np.ndarray, weight: np.ndarray, seed: int) -> Grown:
        """Add layers until one node is left, or the description length stops falling."""
        self._check()
        layers: list[list[Node]] = []
        spare: list[Node] = []
        logs, tried, lineages = [], [], [frozenset[Any]()] * x.shape[1]
        while not layers or len(layers[-1]) > 1:
            depth, candidates = len(layers), _Candidates(x, y, weight, lineages)
            populations = self._search(candidates, np.random.default_rng([seed, depth]))
            logs += [
                (generation, *pair, size, candidates.cost(pair), self._radius(candidates.count), depth + 1)
                for generation, population in enumerate(populations, 1)
                for pair, size in sorted(Counter(population).items())
            ]
            tried += [(depth + 1, f.generation, *pair, f.description_length) for pair, f in candidates.fits.items()]
            nodes = [candidates.node(pair, depth) for pair in self._layer(candidates)]
            if not layers:
                best = sorted(candidates.fits, key=candidates.cost)[: self.width]
                if best != [node.pair for node in nodes]:
                    spare = [candidates.node(pair, 0) for pair in best]
            if not layers or nodes[0].description_length < layers[-1][0].description_length:
                layers.append(nodes)
            elif len(layers) == 1 and spare:
                # Before settling for one node, build on the good nodes that lost their places to weak peaks.
                layers, nodes, spare = [spare], spare, []
            else:
                break
            x, lineages = np.column_stack([node.output for node in nodes]), [node.lineage for node in nodes]
        return Grown(
            layers,
            pd.DataFrame(logs, columns=["generation", "first", "second", "individuals", "best", "radius", "layer"]),
            pd.DataFrame(tried, columns=["layer", "generation", "first", "second", "description_length"]),
        )

    def _check(self) -> None:
        for name, allowed in {"distance": DISTANCES, "strategy": STRATEGIES}.items():
            if getattr(self, name) not in allowed:
                raise unknown_name_error(name, getattr(self, name), allowed)
        as_integer("width", self.width)
        if as_integer("generations", self.generations, 0):
            as_integer("population", self.algorithm.population, 4)
            as_number("crossover", self.algorithm.crossover, 0, 1)
            as_number("mutation", self.algorithm.mutation, 0, 1)
        if self.evaluations is not None:
            as_integer("evaluations", self.evaluations)

    def _search(self, candidates: _Candidates, rng: np.random.Generator) -> list[list[Pair]]:
        """Evaluate some of the candidates, and give the population of each generation."""
        pairs = candidates.pairs
        if not self.generations:
            candidates.evaluate(pairs, len(pairs))
            return []
        budget = min(self.evaluations or EVALUATIONS_PER_INPUT * candidates.count, len(pairs))
        shuffled = [pairs[n] for n in rng.permutation(len(pairs))]
        if self.strategy == "random":
            candidates.evaluate(shuffled, budget)
            return []
        algorithm = replace(self.algorithm, radius=self._radius(candidates.count))
        populations = [candidates.evaluate(list(islice(cycle(shuffled), algorithm.population)), budget)]
        while len(populations) < self.generations and len(candidates.fits) < budget:
            offspring = self._offspring(algorithm, candidates, populations[-1], rng)
            populations.append(candidates.evaluate(offspring, budget, len(populations) + 1))
        return populations

    def _offspring(
        self, algorithm: GeneticAlgorithm, candidates: _Candidates, population: list[Pair], rng: np.random.Generator
    ) -> list[Pair]:
        """The elite, and children. An input is a name, so crossover never cuts one in two."""
        generation, count = self._generation(candidates, population), candidates.count
        peaks = algorithm.peaks(generation)[: min(_places(self.width), len(population) // 2)]
        elite, size = [population[n] for n in peaks], len(population) - len(peaks)
        parents, partners = algorithm.couples(generation, size, rng)
        # Tournaments of two take many generations to favour a new peak, and the budget lasts for few.
        selfed = rng.random(size) < ELITE_SHARE
        parents[selfed] = partners[selfed] = rng.choice(peaks, selfed.sum())
        children, mates = (rng.permuted(np.array(population)[n], axis=1) for n in (parents, partners))
        crossed = rng.random(size) < algorithm.crossover
        children[crossed, 1] = mates[crossed, 1]
        # A field with a flipped bit names another input, and the numbering of inputs means nothing.
        mutated = rng.random(children.shape) < 1 - (1 - algorithm.mutation) ** _widths(count)[0]
        children[mutated] = rng.integers(count, size=mutated.sum())
        # Parents that hand down the same input agree on it, so their child tries it with a new partner.
        same = children[:, 0] == children[:, 1]
        children[same, 1] = (children[same, 0] + rng.integers(1, count, same.sum())) % count
        return elite + [(i, j) for i, j in np.sort(children).tolist()]

    def _radius(self, count: int) -> int:
        if not self.sharing:
            return 0
        # With a bit per input, nodes are 0, 2 or 4 apart, and those with an input in common share a niche.
        return 4 if self.distance == "inputs" else niche_radius(sum(_widths(count)), count)

    def _generation(self, candidates: _Candidates, pairs: list[Pair]) -> Generation:
        """The strings that distance is measured on, and their costs."""
        if self.distance == "inputs":
            bits = (np.array(pairs)[:, :, None] == np.arange(candidates.count)).any(axis=1)
        else:
            scaled = np.array([candidates.fits[pair].coefficients for pair in pairs]) / COEFFICIENT_RANGE
            levels = np.rint((scaled.clip(-1, 1) + 1) / 2 * (2**COEFFICIENT_BITS - 1)).astype(int)
            bits = encode(np.hstack([np.array(pairs), levels]), _widths(candidates.count))
        return Generation(bits, np.array([candidates.cost(pair) for pair in pairs]))

    def _layer(self, candidates: _Candidates) -> list[Pair]:
        """Niche peaks in up to half the places, and the best other nodes in the rest, best first.

        Peaks alone will not do: the paper's radius is nearly half the string, so one niche can hold every good node.
        """
        ranked, peaks = sorted(candidates.fits, key=candidates.cost), []
        if self.generations and self.sharing:
            algorithm = replace(self.algorithm, radius=self._radius(candidates.count))
            peaks = [ranked[n] for n in algorithm.peaks(self._generation(candidates, ranked))[: _places(self.width)]]
        return sorted(list(dict.fromkeys(peaks + ranked))[: self.width], key=candidates.cost)


def _places(width: int) -> int:
    """How many of a layer's places are for niche peaks."""
    return (width + 1) // 2


def _widths(count: int) -> list[int]:
    """The bits in each of a chromosome's eight fields: two inputs and six coefficients."""
    return [max((count - 1).bit_length(), 1)] * 2 + [COEFFICIENT_BITS] * 6


def prune_layers(layers: list[list[Node]]) -> list[list[Node]]:
    """Only the nodes that feed the last layer's best, renumbered."""
    kept, needed = [], [0]
    for depth in reversed(range(len(layers))):
        nodes = [layers[depth][position] for position in needed]
        needed = sorted({position for node in nodes for position in node.pair})
        if depth:
            nodes = [node._replace(pair=(needed.index(node.pair[0]), needed.index(node.pair[1]))) for node in nodes]
        kept.append(nodes)
    return kept[::-1]
