"""A genetic algorithm on bit strings, with optional fitness sharing to keep several optima."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from scipy.stats import rankdata

from solarlib.errors import as_integer, as_number

MIN_POPULATION = 4  # a rule of thumb


class Generation(NamedTuple):
    """A population, and the cost of each individual. Lower is better."""

    bits: np.ndarray  # a row per individual
    costs: np.ndarray


def niche_radius(length: int, peaks: int) -> int:
    """The smallest Hamming radius that holds 1/peaks of all bit strings of that length.

    It is equation 9 of Mellit, Drif and Malek (2010).
    """
    within = accumulate(math.comb(length, distance) for distance in range(length + 1))
    return next(radius for radius, strings in enumerate(within) if strings * peaks >= 2**length)


def decode(bits: np.ndarray, widths: Sequence[int]) -> np.ndarray:
    """Read each bit string as whole numbers, in fields of those widths.

    The fields are Gray-coded, so that neighbouring numbers differ by one bit.
    """
    numbers = []
    for gray in np.split(bits, np.cumsum(widths)[:-1], axis=1):
        binary = np.bitwise_xor.accumulate(gray, axis=1)
        place_values = 1 << np.arange(gray.shape[1])[::-1]
        numbers.append(binary @ place_values)
    return np.column_stack(numbers)


def encode(numbers: np.ndarray, widths: Sequence[int]) -> np.ndarray:
    """The bit strings that :func:`decode` reads as those whole numbers."""
    gray = numbers ^ (numbers >> 1)
    fields = []
    for column, width in enumerate(widths):
        places = np.arange(width)[::-1]
        fields.append((gray[:, [column]] >> places) & 1)
    return np.hstack(fields).astype(bool)


def hamming_distances(bits: np.ndarray) -> np.ndarray:
    """The number of bits in which each row differs from each other."""
    signs = 2 * bits.astype(np.float32) - 1
    return (signs.shape[1] - signs @ signs.T) / 2


@dataclass(frozen=True)
class GeneticAlgorithm:
    """Tournament selection, single-point crossover, point mutation and elitism.

    Fitness sharing and mating within a niche follow Mellit, Drif and Malek (2010).

    Parameters
    ----------
    population : The number of individuals.
    crossover : The probability that a child has bits of two parents.
    mutation : The probability that each bit of a child flips.
    radius : Individuals nearer than this Hamming distance share their fitness, and mate with each
        other. 0 turns both off. [bits]
    alpha : The exponent of the sharing function, 1 − (distance / radius)^α.
    """

    population: int = 100
    crossover: float = 0.9
    mutation: float = 0.01
    radius: int = 0
    alpha: float = 1.0

    def evolve(
        self,
        cost: Callable[[np.ndarray], np.ndarray],
        length: int,
        seed: int = 0,
    ) -> Iterator[Generation]:
        """Yield one generation after another, without end.

        Parameters
        ----------
        cost : Scores a whole population at once, from a row of bits per individual.
        length : Of each individual. [bits]
        seed : For the random numbers.
        """
        rng = np.random.default_rng(seed)
        size = as_integer("population", self.population, MIN_POPULATION)
        bits = rng.random((size, length)) < 0.5
        while True:
            generation = Generation(bits, np.nan_to_num(cost(bits), nan=np.inf, posinf=np.inf))
            yield generation
            elite = bits[self.niche_peaks(generation)[: size // 2]]
            children = self._breed_children(generation, size - len(elite), rng)
            flips = rng.random(children.shape) < as_number("mutation", self.mutation, 0, 1)
            bits = np.vstack([elite, children ^ flips])

    def niche_peaks(self, generation: Generation) -> list[int]:
        """The position of the best individual of each niche, best first."""
        remaining = np.argsort(generation.costs, kind="stable")
        peaks = []
        while len(remaining):
            peak = int(remaining[0])
            peaks.append(peak)
            if not self.radius:  # the whole population is one niche
                break
            distances = (generation.bits[remaining] != generation.bits[peak]).sum(axis=1)
            remaining = remaining[distances >= self.radius]
        return peaks

    def select_parents(
        self,
        generation: Generation,
        count: int,
        rng: np.random.Generator,
    ) -> tuple[np.ndarray, np.ndarray]:
        """The winners of ``count`` tournaments on shared fitness, and a mate for each."""
        size = len(generation.bits)
        # A cost may be negative, and sharing needs a positive fitness, so the rank stands for it.
        fitness = rankdata(-generation.costs)
        distances = np.zeros((size, size))
        if self.radius:
            distances = hamming_distances(generation.bits)
            sharing = np.maximum(1 - (distances / self.radius) ** self.alpha, 0)
            fitness = fitness / sharing.sum(axis=1)
        first, second = rng.integers(size, size=(2, count))
        parents = np.where(fitness[first] >= fitness[second], first, second)

        # Each takes a random mate among the parents in its niche, or among them all if none is.
        same_niche = distances[np.ix_(parents, parents)] < self.radius
        preferred = same_niche & (parents[:, None] != parents)
        mates = parents[(rng.random((count, count)) + preferred).argmax(axis=1)]
        return parents, mates

    def _breed_children(
        self,
        generation: Generation,
        count: int,
        rng: np.random.Generator,
    ) -> np.ndarray:
        """Single-point crossover: a parent's bits up to a random cut, and then its mate's."""
        length = generation.bits.shape[1]
        parents, mates = self.select_parents(generation, count, rng)
        crossed = rng.random(count) < as_number("crossover", self.crossover, 0, 1)
        cuts = np.where(crossed, rng.integers(1, max(length, 2), count), length)
        before_cut = np.arange(length) < cuts[:, None]
        return np.where(before_cut, generation.bits[parents], generation.bits[mates])
