"""The evolving polynomial network of Mellit, Drif and Malek (2010)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from solarlib.forecasting.base import State
from solarlib.forecasting.examples import Examples
from solarlib.forecasting.regression import Regression


@dataclass(frozen=True, kw_only=True)
class GmdhGa(Regression):
    """Layers of quadratic nodes, found by a genetic algorithm with fitness sharing.

    Each band of ``state["bands"]`` holds the ``nodes`` of every layer, the ``log`` of each generation, and
    ``tried``, with a row for each evaluation: one pair of inputs fitted by least squares.

    Parameters
    ----------
    generations : The most for each layer. 0 tries every pair of inputs instead, as classical GMDH does.
    distance : Whether niches are told apart by the two ``"inputs"`` fields, or by ``"all"`` the bits as
        in the paper.
    width : The most nodes in a layer.
    strategy : ``"genetic"``, or ``"random"`` to spend the same evaluations on pairs drawn at random.
    sharing : Whether nodes in one niche share their fitness, and the peaks of niches get places in the layer.
    evaluations : The most pairs fitted in each search for a layer. None allows 8 for each of its inputs, which is
        every pair of up to 17.
    """

    name = "gmdh_ga"

    generations: int = 500
    population: int = 100
    crossover: float = 0.9
    mutation: float = 0.01
    alpha: float = 1.0
    distance: str = "inputs"
    width: int = 8
    strategy: str = "genetic"
    sharing: bool = True
    evaluations: int | None = None

    def learn_rows(self, examples: Examples, seed: int) -> State:
        from solarlib.networks import polynomial
        from solarlib.training.genetic import GeneticAlgorithm
        from solarlib.training.gmdh import Search, prune_layers

        algorithm = GeneticAlgorithm(self.population, self.crossover, self.mutation, alpha=self.alpha)
        search = Search(
            self.generations, algorithm, self.distance, self.width, self.strategy, self.sharing, self.evaluations
        )
        grown, log, tried = search.grow(examples.x, examples.y, examples.weight, seed)
        layers = prune_layers(grown)
        network = polynomial(examples.x.shape[1], [[list(node.pair) for node in nodes] for nodes in layers])
        for layer, nodes in zip(network.layers, layers, strict=True):
            outputs = np.array([node.output for node in nodes])
            margin = 0.1 * np.ptp(outputs, axis=1)
            limits = [outputs.min(axis=1) - margin, outputs.max(axis=1) + margin]
            layer.set_weights([np.array([node.coefficients for node in nodes]), np.array(limits)])

        used = grown[-1][0].lineage
        rows = [
            (depth + 1, position, *node.pair, node.description_length, (depth, node.pair) in used, *node.coefficients)
            for depth, nodes in enumerate(grown)
            for position, node in enumerate(nodes)
        ]
        columns = ["layer", "node", "first", "second", "description_length", "used", *"abcdef"]
        return {"networks": [network], "nodes": pd.DataFrame(rows, columns=columns), "log": log, "tried": tried}
