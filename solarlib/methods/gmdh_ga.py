"""The evolving polynomial neural network (EPNN) of Mellit, Drif and Malek (2010)."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from solarlib.forecasting.base import State
from solarlib.forecasting.examples import Examples
from solarlib.forecasting.regression import Regression

if TYPE_CHECKING:
    from solarlib.training.gmdh_nodes import Node

# How far a node's output may leave its training range, as a share of that range. A rule of thumb.
OUTPUT_MARGIN = 0.1


@dataclass(frozen=True, kw_only=True)
class GmdhGa(Regression):
    """A GMDH network (group method of data handling), found by a genetic algorithm.

    Each node is a quadratic of two outputs of the layer before. Layers are added while the
    description length falls. Each band of ``state["bands"]`` holds the ``nodes`` of every layer,
    the ``log`` of each generation, and ``tried``, with a row for each evaluation: one pair of
    inputs fitted by least squares.

    Parameters
    ----------
    generations : The most for each layer. 0 tries every pair of inputs, as classical GMDH does.
    population : The number of individuals in a generation, each a pair of inputs.
    crossover : The probability that a child takes one input from each parent.
    mutation : The probability that each bit of an input's number flips, which replaces that input.
    alpha : The exponent of the sharing function, 1 − (distance / niche radius)^α.
    distance : Whether niches are told apart by the two ``"inputs"``, or by ``"all"`` the bits of
        inputs and coefficients, as in the paper.
    width : The most nodes in a layer.
    strategy : ``"genetic"``, or ``"random"`` to spend the same evaluations on random pairs.
    sharing : Whether nodes in one niche share their fitness, and the best of each niche gets a
        place in the layer.
    evaluations : The most pairs fitted in each search for a layer. None allows 8 for each of its
        inputs, which is every pair of up to 17.
    lags : How many past values of the index are inputs. 0 uses the other inputs alone. [steps]
    inputs : Other columns of the station to use as inputs, each read at the forecast's origin.
    context : Whether the index's running mean, and the season or the sun's height, are inputs.
    span : The range that inputs and output are scaled to, such as ``(0.1, 0.9)``. None gives zero
        mean and unit variance, and ``"peak"`` zero mean and a largest size of one.
    baseline : What turns the target into the index that is forecast. ``"solis"`` or ``"ineichen"``
        divides irradiance and power by that clear-sky model, and takes the seasonal and daily mean
        out of other columns. ``"none"`` leaves the raw values.

    References
    ----------
    Mellit, Drif and Malek (2010), "EPNN-based prediction of meteorological data for renewable
    energy systems".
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
        from solarlib.training.genetic import GeneticAlgorithm
        from solarlib.training.gmdh import GmdhSearch
        from solarlib.training.gmdh_nodes import prune_layers

        algorithm = GeneticAlgorithm(
            self.population,
            self.crossover,
            self.mutation,
            alpha=self.alpha,
        )
        search = GmdhSearch(
            generations=self.generations,
            algorithm=algorithm,
            distance=self.distance,
            width=self.width,
            strategy=self.strategy,
            sharing=self.sharing,
            evaluations=self.evaluations,
        )
        grown = search.grow(examples.x, examples.y, examples.weight, seed)
        return {
            "networks": [_keras_network(examples.x.shape[1], prune_layers(grown.layers))],
            "nodes": _node_table(grown.layers),
            "log": grown.log,
            "tried": grown.tried,
        }


def _keras_network(inputs: int, layers: list[list["Node"]]) -> Any:
    """The nodes as a Keras model, with each one's output held near its training range."""
    from solarlib.networks import polynomial

    network = polynomial(inputs, [[list(node.pair) for node in nodes] for nodes in layers])
    for layer, nodes in zip(network.layers, layers, strict=True):
        coefficients = np.array([node.coefficients for node in nodes])
        outputs = np.array([node.output for node in nodes])
        margin = OUTPUT_MARGIN * np.ptp(outputs, axis=1)
        limits = np.array([outputs.min(axis=1) - margin, outputs.max(axis=1) + margin])
        layer.set_weights([coefficients, limits])
    return network


def _node_table(layers: list[list["Node"]]) -> pd.DataFrame:
    """A row per node, with its coefficients a to f, and whether the forecast uses it."""
    output_node = layers[-1][0]
    rows = []
    for depth, nodes in enumerate(layers):
        for position, node in enumerate(nodes):
            used = (depth, node.pair) in output_node.lineage
            place = (depth + 1, position)
            rows.append((*place, *node.pair, node.description_length, used, *node.coefficients))
    columns = ["layer", "node", "first", "second", "description_length", "used", *"abcdef"]
    return pd.DataFrame(rows, columns=columns)
