"""Two searches for the cheapest design whose loss of load probability (LLP) meets a target.

One is exact, and the other a genetic algorithm. They serve :class:`Standalone` and :class:`Hybrid`,
and know of a system only the values to choose among, and functions for the cost and the LLP of many
designs.
"""

from collections.abc import Callable
from itertools import compress, islice, product
from typing import Any

import numpy as np

from solarlib.sizing.equipment import Design
from solarlib.training.genetic import GeneticAlgorithm, decode

DesignFunction = Callable[[Design], Any]  # from designs with array fields to a value for each

BATCH_SIZE = 256  # designs bisected together. It changes the speed, and not the result.
LLP_TOLERANCE = 1e-12  # an LLP of zero is reached only to rounding
COST_DECIMALS = 6  # costs that agree to this many decimals are equal
COST_TOLERANCE = 1e-6
# The genetic algorithm's settings. Rules of thumb.
MUTATIONS_PER_GENOME = 2  # bits flipped, on average
PENALTY_WEIGHT = 0.1  # of the best cost, per unit of log(1 + excess LLP / target LLP)
MIN_PENALTY_LLP = 1e-3  # stands for a lower target in that ratio, since a target may be zero


def largest_design(choices: Design) -> Design:
    """The design with the last, and so the highest, choice in every field."""
    return Design(*(values[-1] for values in choices))


def exact_search(
    choices: Design,
    cost_of: DesignFunction,
    llp_of: DesignFunction,
    target: float,
) -> Design | None:
    """The cheapest design that meets the target, or None. Of equals, the most reliable.

    More storage never raises the LLP. So for every choice of the other parts, cheapest first,
    bisection finds the fewest batteries, among the counts that cost no more than the best design so
    far.
    """
    candidates = _designs_without_batteries(choices)
    candidates = candidates[np.argsort(cost_of(Design(*candidates.T)), kind="stable")]
    feasible = []  # rows of cost, LLP and fields, so that the least row is the best design
    best_cost = np.inf
    for batch in np.split(candidates, range(BATCH_SIZE, len(candidates), BATCH_SIZE)):
        with_every_bank = Design(*batch.T[:, :, None])._replace(batteries=choices.batteries)
        affordable = cost_of(with_every_bank) <= best_cost + COST_TOLERANCE
        fewest = np.zeros(len(batch), int)
        most = affordable.sum(axis=1) - 1
        batteries = most.copy()  # most fail even with all that they can afford, so try that first
        while np.any(fewest <= most):
            unsettled = fewest <= most
            tried = batteries[unsettled]
            designs = Design(*batch[unsettled].T)._replace(batteries=tried)
            llps = llp_of(designs)
            meets_target = llps <= target + LLP_TOLERANCE
            costs = np.round(np.asarray(cost_of(designs)), COST_DECIMALS)
            feasible.append(np.column_stack([costs, llps, *designs])[meets_target])
            best_cost = costs[meets_target].min(initial=best_cost)

            most[unsettled] = np.where(meets_target, tried - 1, most[unsettled])
            fewest[unsettled] = np.where(meets_target, fewest[unsettled], tried + 1)
            batteries = (fewest + most) // 2
    if best_cost == np.inf:
        return None
    _cost, _llp, *fields = min(map(tuple, np.vstack(feasible)))
    return _single_design(fields)


def _designs_without_batteries(choices: Design) -> np.ndarray:
    """A row of fields for every choice of modules, tilt, turbines and hub height."""
    towers = []
    for turbines in choices.turbines:
        # With no turbine the height makes no difference, so one is enough.
        heights = choices.hub_height if turbines else choices.hub_height[:1]
        towers += [(turbines, height) for height in heights]
    combinations = product(choices.modules, choices.tilt, towers)
    return np.array([(modules, 0, tilt, *tower) for modules, tilt, tower in combinations])


class GeneticSearch:
    """A genetic algorithm over binary-coded designs, with a penalty on those that miss the target.

    Attributes
    ----------
    best : The cheapest design so far that meets the target, or None.
    best_cost : Its cost, or infinity.
    """

    def __init__(
        self,
        choices: Design,
        cost_of: DesignFunction,
        llp_of: DesignFunction,
        target: float,
    ) -> None:
        self.choices = choices
        self.cost_of = cost_of
        self.llp_of = llp_of
        self.target = target
        self.best: Design | None = None
        self.best_cost = np.inf
        self._field_bits = [max((len(values) - 1).bit_length(), 1) for values in choices]
        self._known_llps: dict[Design, float] = {}

    def evolve(self, generations: int, population: int, seed: int) -> list[float]:
        """Search, and return the best cost after each generation."""
        genome_bits = sum(self._field_bits)
        algorithm = GeneticAlgorithm(population, mutation=MUTATIONS_PER_GENOME / genome_bits)
        evolution = algorithm.evolve(self._penalised_costs, genome_bits, seed)
        return [self.best_cost for _ in islice(evolution, generations)]

    def _decode_designs(self, genomes: np.ndarray) -> Design:
        """The genomes as designs. A field's codes are spread evenly over its choices."""
        codes = decode(genomes, self._field_bits).T
        fields = [
            values[code * len(values) // 2**bits]
            for values, code, bits in zip(self.choices, codes, self._field_bits, strict=True)
        ]
        designs = Design(*fields)
        # Designs with no turbine are the same design, whatever their hub height.
        hub_height = np.where(designs.turbines, designs.hub_height, self.choices.hub_height[0])
        return designs._replace(hub_height=hub_height)

    def _penalised_costs(self, genomes: np.ndarray) -> np.ndarray:
        """What the algorithm minimises, for each genome. It also keeps the best design."""
        population = self._decode_designs(genomes)
        costs = self.cost_of(population)
        designs = [_single_design(fields) for fields in zip(*population, strict=True)]

        # A design dearer than the best so far cannot win, so it needs no simulation.
        contenders = set(compress(designs, costs <= self.best_cost))
        new = sorted(contenders - self._known_llps.keys())
        if new:
            llps = self.llp_of(Design(*np.transpose(new)))
            self._known_llps.update(zip(new, llps, strict=True))

        excess_llp = np.zeros(len(designs))
        for n, design in enumerate(designs):
            if design in self._known_llps:
                excess_llp[n] = max(self._known_llps[design] - self.target - LLP_TOLERANCE, 0)
                if not excess_llp[n]:
                    self._keep_if_best(design, costs[n])

        # A design that misses the target ranks just behind the best, which keeps the search near
        # the boundary. Until there is a best, it ranks behind the dearest.
        cost_to_beat = min(self.best_cost, self.cost_of(largest_design(self.choices)) + 1)
        penalty = PENALTY_WEIGHT * np.log1p(excess_llp / max(self.target, MIN_PENALTY_LLP))
        return np.where(excess_llp > 0, cost_to_beat * (1 + penalty), costs)

    def _keep_if_best(self, design: Design, cost: float) -> None:
        """Keep a design that meets the target if it is cheaper, or as cheap and more reliable."""
        best_llp = 1 if self.best is None else self._known_llps[self.best]
        if (cost, self._known_llps[design]) < (self.best_cost, best_llp):
            self.best = design
            self.best_cost = cost


def _single_design(fields: Any) -> Design:
    """A design of plain Python numbers, from a row of an array."""
    modules, batteries, tilt, turbines, hub_height = fields
    return Design(int(modules), int(batteries), float(tilt), int(turbines), float(hub_height))
