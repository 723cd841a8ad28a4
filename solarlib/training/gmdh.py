"""Grow a network of quadratic nodes layer by layer, by genetic search or by trying every pair."""

from dataclasses import dataclass, replace
from functools import cache
from itertools import combinations, islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from solarlib.errors import unknown, whole
from solarlib.training.genetic import GeneticAlgorithm, decode, niche_radius

COEFFICIENT_BITS, COEFFICIENT_RANGE = 12, 4.0
DISTANCES = ("inputs", "all")
Pair = tuple[int, int]


class Node(NamedTuple):
    pair: Pair  # outputs of the layer before
    coefficients: np.ndarray
    description_length: float
    lineage: frozenset[Any]  # itself, and every node that feeds it
    output: np.ndarray


def terms(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.column_stack([np.ones(len(a)), a, b, a * b, a * a, b * b])


class _Candidates:
    """Every node that a layer could have.

    A node's squared error is a quadratic form in its coefficients, so one 7×7 Gram matrix per pair of
    inputs scores any number of them without touching the rows again.
    """

    def __init__(self, x: np.ndarray, y: np.ndarray, weight: np.ndarray, lineages: list[frozenset[Any]]) -> None:
        self.x, self.y, self.weight, self.lineages = x, y, weight / weight.sum(), lineages
        self.gram = cache(self._gram)

    def _gram(self, i: int, j: int) -> np.ndarray:
        columns = np.column_stack([terms(self.x[:, i], self.x[:, j]), self.y])
        return columns.T * self.weight @ columns

    def description_length(self, pairs: Any, coefficients: np.ndarray) -> np.ndarray:
        """½·n·log(MSE) + ½·m·log n, where m counts the coefficients of everything that feeds the node."""
        n, vectors = len(self.y), np.column_stack([coefficients, -np.ones(len(pairs))])
        mse = np.einsum("pi,pij,pj->p", vectors, np.array([self.gram(i, j) for i, j in pairs]), vectors)
        m = 6 * np.array([1 + len(self.lineages[i] | self.lineages[j]) for i, j in pairs])
        return n / 2 * np.log(np.maximum(mse, 1e-12)) + m / 2 * np.log(n)

    def refitted(self, pair: Pair, depth: int) -> Node:
        (i, j), gram = pair, self.gram(*pair)
        coefficients = np.linalg.lstsq(gram[:6, :6], gram[:6, 6], rcond=1e-10)[0]
        length = float(self.description_length([pair], coefficients[None])[0])
        lineage = self.lineages[i] | self.lineages[j] | {(depth, pair)}
        return Node(pair, coefficients, length, lineage, terms(self.x[:, i], self.x[:, j]) @ coefficients)


@dataclass(frozen=True)
class Search:
    """How a layer's nodes are found. With ``generations=0`` every pair is tried, as in classical GMDH."""

    generations: int = 500
    algorithm: GeneticAlgorithm = GeneticAlgorithm()  # noqa: RUF009 (it is frozen)
    distance: str = "inputs"
    width: int = 8

    def grow(
        self, x: np.ndarray, y: np.ndarray, weight: np.ndarray, seed: int
    ) -> tuple[list[list[Node]], pd.DataFrame]:
        """The layers, best node first, and the genetic search's log.

        Layers are added until one node is left, or the description length stops falling.
        """
        if self.distance not in DISTANCES:
            raise unknown("distance", self.distance, DISTANCES)
        layers: list[list[Node]] = []
        logs, lineages = [], [frozenset[Any]()] * x.shape[1]
        while not layers or len(layers[-1]) > 1:
            candidates, pairs = _Candidates(x, y, weight, lineages), list(combinations(range(x.shape[1]), 2))
            if whole("generations", self.generations, 0):
                pairs, log = self._evolve(candidates, seed + len(layers))
                logs.append(log.assign(layer=len(layers) + 1))
            nodes = sorted((candidates.refitted(pair, len(layers)) for pair in pairs or [(0, 0)]), key=lambda n: n[2])
            if layers and nodes[0].description_length >= layers[-1][0].description_length:
                break
            layers.append(nodes[: whole("width", self.width)])
            x, lineages = np.column_stack([node.output for node in layers[-1]]), [node.lineage for node in layers[-1]]
        return layers, pd.concat(logs, ignore_index=True) if logs else pd.DataFrame()

    def _evolve(self, candidates: _Candidates, seed: int) -> tuple[list[Pair], pd.DataFrame]:
        """The input pairs of the niche peaks. A chromosome has eight fields: two inputs and six coefficients."""
        count = candidates.x.shape[1]
        widths = [max((count - 1).bit_length(), 1)] * 2 + [COEFFICIENT_BITS] * 6
        compared = sum(widths[:2] if self.distance == "inputs" else widths)
        # Pairs whose codes differ by a bit have nothing else in common, so one must not hide the other's peak.
        apart = 1 if self.distance == "inputs" else None
        algorithm = replace(
            self.algorithm, radius=max(niche_radius(compared, count), 1), compared=compared, apart=apart
        )

        def inputs(fields: np.ndarray) -> np.ndarray:
            """Two different inputs, where there are two."""
            first, second = fields[:, 0] % count, fields[:, 1] % count
            return np.column_stack([first, (second + (first == second)) % count])

        def cost(bits: np.ndarray) -> np.ndarray:
            fields = decode(bits, widths)
            coefficients = (fields[:, 2:] / (2**COEFFICIENT_BITS - 1) * 2 - 1) * COEFFICIENT_RANGE
            return candidates.description_length(inputs(fields).tolist(), coefficients)

        rows = []
        for number, generation in enumerate(islice(algorithm.evolve(cost, sum(widths), seed), self.generations), 1):
            if number == 1 or number % 10 == 0:
                pairs = np.sort(inputs(decode(generation.bits, widths)))
                rows.append(np.column_stack([np.full(len(pairs), number), pairs, generation.costs]))
        individuals = pd.DataFrame(np.vstack(rows), columns=["generation", "first", "second", "cost"])
        individuals = individuals.astype(dict.fromkeys(["generation", "first", "second"], int))
        log = individuals.groupby(["generation", "first", "second"])["cost"].agg(individuals="size", best="min")
        # Peaks on the same pair are one node once their coefficients are refitted.
        peaks = np.sort(inputs(decode(generation.bits[algorithm.peaks(generation)], widths)))
        return list(dict.fromkeys(map(tuple, peaks.tolist()))), log.reset_index().assign(radius=algorithm.radius)


def pruned(layers: list[list[Node]]) -> list[list[Node]]:
    """Only the nodes that feed the last layer's best, renumbered."""
    kept, needed = [], [0]
    for depth in reversed(range(len(layers))):
        nodes = [layers[depth][position] for position in needed]
        needed = sorted({position for node in nodes for position in node.pair})
        if depth:
            nodes = [node._replace(pair=(needed.index(node.pair[0]), needed.index(node.pair[1]))) for node in nodes]
        kept.append(nodes)
    return kept[::-1]
