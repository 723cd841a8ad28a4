"""The nodes of a GMDH network (group method of data handling): quadratics of two inputs.

Each is fitted by least squares and scored by its description length, as in Mellit, Drif and Malek
(2010).
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np

COEFFICIENTS = 6  # of a full quadratic in two inputs

# Numerical guards, both rules of thumb.
SINGULAR_VALUE_CUTOFF = 1e-10  # relative; the terms of two similar inputs are nearly collinear
MIN_MSE = 1e-12  # keeps the logarithm of an exact fit finite

Pair = tuple[int, int]  # the positions of two outputs of the layer before
Lineage = frozenset[tuple[int, Pair]]  # nodes, each known by its depth and its pair


class Node(NamedTuple):
    """A fitted quadratic."""

    pair: Pair
    coefficients: np.ndarray  # in the order of quadratic_terms
    description_length: float
    lineage: Lineage  # itself, and every node that feeds it
    output: np.ndarray  # on the training rows


class PairFit(NamedTuple):
    """The least-squares fit of one pair, and the generation of the search that first tried it."""

    coefficients: np.ndarray
    description_length: float
    generation: int


def quadratic_terms(u: np.ndarray, v: np.ndarray) -> np.ndarray:
    """The columns 1, u, v, u·v, u² and v²."""
    return np.column_stack([np.ones(len(u)), u, v, u * v, u * u, v * v])


class Candidates:
    """The nodes that a layer could have. Fitting a pair is one evaluation, done only once.

    Parameters
    ----------
    x : The layer's inputs, with a row per sample.
    y, weight : The target, and each sample's weight.
    lineages : The nodes behind each input. Empty for the network's own inputs.
    """

    def __init__(
        self,
        x: np.ndarray,
        y: np.ndarray,
        weight: np.ndarray,
        lineages: list[Lineage],
    ) -> None:
        self.x = x
        self.y = y
        self.weight = weight / weight.sum()
        self.lineages = lineages
        self.input_count = x.shape[1]
        # A single input is paired with itself.
        self.pairs = list(combinations(range(self.input_count), 2)) or [(0, 0)]
        self.fits: dict[Pair, PairFit] = {}

    def fit_pairs(self, pairs: list[Pair], budget: int, generation: int = 1) -> list[Pair]:
        """Fit the new pairs until the layer has ``budget`` fits, and return those that have one."""
        for pair in pairs:
            if pair not in self.fits and len(self.fits) < budget:
                self.fits[pair] = self._fit_pair(pair, generation)
        return [pair for pair in pairs if pair in self.fits]

    def description_length(self, pair: Pair) -> float:
        """The cost of a pair that has been fitted."""
        return self.fits[pair].description_length

    def ranked_pairs(self) -> list[Pair]:
        """The pairs that have been fitted, best first."""
        return sorted(self.fits, key=self.description_length)

    def make_node(self, pair: Pair, depth: int) -> Node:
        """The node of a fitted pair, for the layer at that depth. The first has depth 0."""
        fit = self.fits[pair]
        lineage = self._ancestors(pair) | {(depth, pair)}
        output = self._terms(pair) @ fit.coefficients
        return Node(pair, fit.coefficients, fit.description_length, lineage, output)

    def _fit_pair(self, pair: Pair, generation: int) -> PairFit:
        """Least squares, and the description length ½·n·log(MSE) + ½·m·log n.

        n counts the rows, and m the coefficients of this node and of all that feed it.
        """
        # One Gram matrix of the terms and the target gives both the coefficients and their error.
        columns = np.column_stack([self._terms(pair), self.y])
        gram = columns.T * self.weight @ columns
        term_products = gram[:-1, :-1]
        coefficients = np.linalg.lstsq(term_products, gram[:-1, -1], rcond=SINGULAR_VALUE_CUTOFF)[0]
        to_residual = np.append(coefficients, -1)
        mse = max(to_residual @ gram @ to_residual, MIN_MSE)

        n = len(self.y)
        m = COEFFICIENTS * (1 + len(self._ancestors(pair)))
        return PairFit(coefficients, float(n / 2 * np.log(mse) + m / 2 * np.log(n)), generation)

    def _terms(self, pair: Pair) -> np.ndarray:
        return quadratic_terms(self.x[:, pair[0]], self.x[:, pair[1]])

    def _ancestors(self, pair: Pair) -> Lineage:
        return self.lineages[pair[0]] | self.lineages[pair[1]]


def prune_layers(layers: list[list[Node]]) -> list[list[Node]]:
    """Keep only the last layer's best node and those that feed it, with their pairs renumbered."""
    pruned = []
    needed = [0]
    for depth in reversed(range(len(layers))):
        nodes = [layers[depth][position] for position in needed]
        needed = sorted({position for node in nodes for position in node.pair})
        if depth > 0:  # the network's own inputs keep their numbers
            nodes = [_renumber_inputs(node, needed) for node in nodes]
        pruned.append(nodes)
    return pruned[::-1]


def _renumber_inputs(node: Node, kept: list[int]) -> Node:
    """The node, for a layer before it that keeps only those positions."""
    first, second = node.pair
    return node._replace(pair=(kept.index(first), kept.index(second)))
