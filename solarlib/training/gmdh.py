"""Grow a GMDH network layer by layer, by genetic search or by trying every pair of inputs.

The genetic search is after Mellit, Drif and Malek (2010). docs/methods.md lists the departures.
"""

from collections import Counter
from dataclasses import dataclass, field, replace
from itertools import cycle, islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from solarlib.errors import as_integer, as_number, unknown_name_error
from solarlib.training.genetic import (
    MIN_POPULATION,
    Generation,
    GeneticAlgorithm,
    encode,
    niche_radius,
)
from solarlib.training.gmdh_nodes import COEFFICIENTS, Candidates, Lineage, Node, Pair

DISTANCES = ("inputs", "all")
STRATEGIES = ("genetic", "random")

# A chromosome holds each coefficient in this many bits, over ± this range. Both are rules of thumb,
# since the paper leaves them open.
COEFFICIENT_BITS = 12
MAX_COEFFICIENT = 4.0
# The default budget of a layer, which covers every pair of up to 17 inputs. A rule of thumb.
EVALUATIONS_PER_INPUT = 8
# The share of children that are bred from one niche peak alone. Tournaments of two take many
# generations to favour a new peak, and the budget lasts for few. A rule of thumb.
PEAK_CHILD_SHARE = 0.5
# With a bit per input, nodes are 0, 2 or 4 bits apart. So within this radius, a niche is the nodes
# that have an input in common.
SHARED_INPUT_RADIUS = 4

LOG_COLUMNS = ["generation", "first", "second", "individuals", "best", "radius", "layer"]
TRIED_COLUMNS = ["layer", "generation", "first", "second", "description_length"]


class GrownNetwork(NamedTuple):
    """The layers, and the record of the search for them."""

    layers: list[list[Node]]  # best node first
    log: pd.DataFrame  # the individuals on each pair, in each generation
    tried: pd.DataFrame  # a row per evaluation, in order, with those of a refused last layer


@dataclass(frozen=True)
class GmdhSearch:
    """How a layer's nodes are found. ``sl.model("gmdh_ga")`` documents the settings.

    Evolution chooses a node's two inputs, and least squares gives its coefficients before it is
    scored. Were they evolved too, a cost would mostly measure the luck of the coefficients, and
    say next to nothing about the inputs.
    """

    generations: int = 500
    algorithm: GeneticAlgorithm = field(default_factory=GeneticAlgorithm)
    distance: str = "inputs"
    width: int = 8
    strategy: str = "genetic"
    sharing: bool = True
    evaluations: int | None = None

    def grow(self, x: np.ndarray, y: np.ndarray, weight: np.ndarray, seed: int) -> GrownNetwork:
        """Add layers until one node is left, or the description length stops falling."""
        self._check_settings()
        layers: list[list[Node]] = []
        fallback_layer: list[Node] = []
        lineages: list[Lineage] = [frozenset()] * x.shape[1]
        log_rows = []
        tried_rows = []
        while not layers or len(layers[-1]) > 1:
            depth = len(layers)
            candidates = Candidates(x, y, weight, lineages)
            populations = self._search_pairs(candidates, np.random.default_rng([seed, depth]))
            log_rows += self._log_rows(candidates, populations, depth)
            for pair, fit in candidates.fits.items():
                tried_rows.append((depth + 1, fit.generation, *pair, fit.description_length))
            pairs = self._select_pairs(candidates)
            nodes = [candidates.make_node(pair, depth) for pair in pairs]

            if depth == 0:
                layers.append(nodes)
                best_pairs = candidates.ranked_pairs()[: self.width]
                if best_pairs != pairs:
                    fallback_layer = [candidates.make_node(pair, 0) for pair in best_pairs]
            elif nodes[0].description_length < layers[-1][0].description_length:
                layers.append(nodes)
            elif depth == 1 and fallback_layer:
                # Before settling for one node, try a first layer of the best nodes, some of which
                # lost their places to weak niche peaks.
                layers = [fallback_layer]
                fallback_layer = []
            else:
                break
            x = np.column_stack([node.output for node in layers[-1]])
            lineages = [node.lineage for node in layers[-1]]

        log = pd.DataFrame(log_rows, columns=LOG_COLUMNS)
        return GrownNetwork(layers, log, pd.DataFrame(tried_rows, columns=TRIED_COLUMNS))

    def _check_settings(self) -> None:
        if self.distance not in DISTANCES:
            raise unknown_name_error("distance", self.distance, DISTANCES)
        if self.strategy not in STRATEGIES:
            raise unknown_name_error("strategy", self.strategy, STRATEGIES)
        as_integer("width", self.width)
        if as_integer("generations", self.generations, 0):
            as_integer("population", self.algorithm.population, MIN_POPULATION)
            as_number("crossover", self.algorithm.crossover, 0, 1)
            as_number("mutation", self.algorithm.mutation, 0, 1)
        if self.evaluations is not None:
            as_integer("evaluations", self.evaluations)

    def _search_pairs(self, candidates: Candidates, rng: np.random.Generator) -> list[list[Pair]]:
        """Fit some of the candidates, and return the population of each generation, if any."""
        pairs = candidates.pairs
        if not self.generations:  # classical GMDH
            candidates.fit_pairs(pairs, len(pairs))
            return []
        budget = min(self.evaluations or EVALUATIONS_PER_INPUT * candidates.input_count, len(pairs))
        shuffled = [pairs[position] for position in rng.permutation(len(pairs))]
        if self.strategy == "random":
            candidates.fit_pairs(shuffled, budget)
            return []
        algorithm = self._layer_algorithm(candidates)
        first_population = list(islice(cycle(shuffled), algorithm.population))
        populations = [candidates.fit_pairs(first_population, budget)]
        while len(populations) < self.generations and len(candidates.fits) < budget:
            offspring = self._next_population(algorithm, candidates, populations[-1], rng)
            populations.append(candidates.fit_pairs(offspring, budget, len(populations) + 1))
        return populations

    def _next_population(
        self,
        algorithm: GeneticAlgorithm,
        candidates: Candidates,
        population: list[Pair],
        rng: np.random.Generator,
    ) -> list[Pair]:
        """The elite of niche peaks, and children.

        An input's number is only a label, so crossover and mutation act on whole inputs, not bits.
        """
        input_count = candidates.input_count
        generation = self._encode_pairs(candidates, population)
        peaks = algorithm.niche_peaks(generation)[: min(self._max_peaks, len(population) // 2)]
        elite = [population[position] for position in peaks]
        child_count = len(population) - len(elite)

        parents, mates = algorithm.select_parents(generation, child_count, rng)
        from_peak = rng.random(child_count) < PEAK_CHILD_SHARE
        parents[from_peak] = rng.choice(peaks, from_peak.sum())
        mates[from_peak] = parents[from_peak]

        # Crossover: one input of the parent, and one of its mate, each chosen at random.
        children = rng.permuted(np.array(population)[parents], axis=1)
        mate_inputs = rng.permuted(np.array(population)[mates], axis=1)
        crossed = rng.random(child_count) < algorithm.crossover
        children[crossed, 1] = mate_inputs[crossed, 1]

        # Mutation: if any bit of an input's field would flip, a random input takes its place.
        field_mutation = 1 - (1 - algorithm.mutation) ** _input_bits(input_count)
        mutated = rng.random(children.shape) < field_mutation
        children[mutated] = rng.integers(input_count, size=mutated.sum())

        # A child that got the same input from both parents keeps it, with a random other input.
        doubled = children[:, 0] == children[:, 1]
        shift = rng.integers(1, input_count, doubled.sum())
        children[doubled, 1] = (children[doubled, 0] + shift) % input_count
        return elite + [(first, second) for first, second in np.sort(children).tolist()]

    def _select_pairs(self, candidates: Candidates) -> list[Pair]:
        """A layer: niche peaks in up to half the places, and the best other nodes, best first.

        Peaks alone will not do: the paper's radius is nearly half the string, so one niche can hold
        every good node.
        """
        ranked = candidates.ranked_pairs()
        peaks = []
        if self.generations and self.sharing:
            algorithm = self._layer_algorithm(candidates)
            positions = algorithm.niche_peaks(self._encode_pairs(candidates, ranked))
            peaks = [ranked[position] for position in positions[: self._max_peaks]]
        others = [pair for pair in ranked if pair not in peaks]
        return sorted((peaks + others)[: self.width], key=candidates.description_length)

    @property
    def _max_peaks(self) -> int:
        """How many of a layer's places are for niche peaks."""
        return (self.width + 1) // 2

    def _layer_algorithm(self, candidates: Candidates) -> GeneticAlgorithm:
        """The genetic algorithm, with the niche radius for this layer's number of inputs."""
        if not self.sharing:
            radius = 0
        elif self.distance == "inputs":
            radius = SHARED_INPUT_RADIUS
        else:
            length = sum(_field_widths(candidates.input_count))
            radius = niche_radius(length, candidates.input_count)
        return replace(self.algorithm, radius=radius)

    def _encode_pairs(self, candidates: Candidates, pairs: list[Pair]) -> Generation:
        """The bit strings on which the distance between nodes is measured, and their costs."""
        if self.distance == "inputs":  # a bit per input, set for the two that the node reads
            bits = (np.array(pairs)[:, :, None] == np.arange(candidates.input_count)).any(axis=1)
        else:  # the paper's chromosome
            coefficients = np.array([candidates.fits[pair].coefficients for pair in pairs])
            share_of_range = ((coefficients / MAX_COEFFICIENT).clip(-1, 1) + 1) / 2
            levels = np.rint(share_of_range * (2**COEFFICIENT_BITS - 1)).astype(int)
            fields = np.hstack([np.array(pairs), levels])
            bits = encode(fields, _field_widths(candidates.input_count))
        return Generation(bits, np.array([candidates.description_length(pair) for pair in pairs]))

    def _log_rows(
        self,
        candidates: Candidates,
        populations: list[list[Pair]],
        depth: int,
    ) -> list[tuple[Any, ...]]:
        """A row of ``LOG_COLUMNS`` for each distinct pair in each generation."""
        radius = self._layer_algorithm(candidates).radius
        return [
            (generation, *pair, individuals, candidates.description_length(pair), radius, depth + 1)
            for generation, population in enumerate(populations, 1)
            for pair, individuals in sorted(Counter(population).items())
        ]


def _input_bits(input_count: int) -> int:
    """The bits that it takes to number one of that many inputs."""
    return max((input_count - 1).bit_length(), 1)


def _field_widths(input_count: int) -> list[int]:
    """The bits in each of a chromosome's eight fields: two inputs and six coefficients."""
    return [_input_bits(input_count)] * 2 + [COEFFICIENT_BITS] * COEFFICIENTS
