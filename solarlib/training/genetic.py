"""A genetic algorithm on bit strings, with optional fitness sharing to keep several peaks alive."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from scipy.stats import rankdata

from solarlib.errors import as_integer, as_number


class Generation(NamedTuple):
    bits: np.ndarray  # a row per individual
    costs: np.ndarray


def niche_radius(length: int, peaks: int) -> int:
    """The smallest Hamming radius that holds 1/peaks of all strings (Mellit et al., 2010, equation 9)."""
    within = accumulate(math.comb(length, distance) for distance in range(length + 1))
    return next(radius for radius, count in enumerate(within) if count * peaks >= 2**length)


def decode(bits: np.ndarray, widths: Sequence[int]) -> np.ndarray:
    """Fields of those widths as whole numbers. They are Gray-coded, so that neighbours differ by one bit."""
    fields = np.split(bits, np.cumsum(widths)[:-1], axis=1)
    return np.column_stack([np.bitwise_xor.accumulate(f, axis=1) @ (1 << np.arange(f.shape[1])[::-1]) for f in fields])


def encode(fields: np.ndarray, widths: Sequence[int]) -> np.ndarray:
    """The bit strings that ``decode`` reads as those whole numbers."""
    gray = fields ^ (fields >> 1)
    return np.hstack([gray[:, [n]] >> np.arange(width)[::-1] & 1 for n, width in enumerate(widths)]).astype(bool)


def hamming(bits: np.ndarray) -> np.ndarray:
    """The number of bits in which each row differs from each other."""
    signs = 2 * bits.astype(np.float32) - 1
    return (signs.shape[1] - signs @ signs.T) / 2


@dataclass(frozen=True)
class GeneticAlgorithm:
    """Tournament selection, single-point crossover, point mutation and elitism.

    Parameters
    ----------
    radius : Individuals nearer than this Hamming distance share their fitness, and mate with each other.
        0 turns both off.
    alpha : The exponent of the sharing function, 1 − (d / radius)^α.
    """

    population: int = 100
    crossover: float = 0.9
    mutation: float = 0.01
    radius: int = 0
    alpha: float = 1.0

    def peaks(self, generation: Generation) -> list[int]:
        """The best individual of each niche, best first."""
        order, found = np.argsort(generation.costs, kind="stable"), []
        while len(order):
            found.append(int(order[0]))
            apart = (generation.bits[order] != generation.bits[order[0]]).sum(axis=1)
            order = order[apart >= self.radius] if self.radius else order[:0]
        return found

    def evolve(self, cost: Callable[[np.ndarray], np.ndarray], length: int, seed: int = 0) -> Iterator[Generation]:
        """One generation after another, without end. ``cost`` scores a whole population at once."""
        rng, size = np.random.default_rng(seed), as_integer("population", self.population, 4)
        bits = rng.random((size, length)) < 0.5
        while True:
            generation = Generation(bits, np.nan_to_num(cost(bits), nan=np.inf, posinf=np.inf))
            yield generation
            elite = bits[self.peaks(generation)[: size // 2]]
            children = self._children(generation, size - len(elite), rng)
            flips = rng.random(children.shape) < as_number("mutation", self.mutation, 0, 1)
            bits = np.vstack([elite, children ^ flips])

    def couples(self, generation: Generation, count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """The winners of ``count`` tournaments on shared fitness, and a mate for each."""
        bits, size = generation.bits, len(generation.bits)
        fitness = rankdata(-generation.costs)  # a cost may be negative, and sharing needs a positive fitness
        distances = hamming(bits) if self.radius else np.zeros((size, size))
        if self.radius:
            fitness = fitness / np.maximum(1 - (distances / self.radius) ** self.alpha, 0).sum(axis=1)
        first, second = rng.integers(size, size=(2, count))
        parents = np.where(fitness[first] >= fitness[second], first, second)

        # Each takes a random mate among the parents near it, or among them all if none is.
        near = (distances[np.ix_(parents, parents)] < self.radius) & (parents[:, None] != parents)
        return parents, parents[(rng.random((count, count)) + near).argmax(axis=1)]

    def _children(self, generation: Generation, count: int, rng: np.random.Generator) -> np.ndarray:
        bits, (parents, mates) = generation.bits, self.couples(generation, count, rng)
        crossed = rng.random(count) < as_number("crossover", self.crossover, 0, 1)
        cuts = np.where(crossed, rng.integers(1, max(bits.shape[1], 2), count), bits.shape[1])
        return np.where(np.arange(bits.shape[1]) < cuts[:, None], bits[parents], bits[mates])
