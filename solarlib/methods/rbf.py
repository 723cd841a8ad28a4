"""The radial-basis network, as a rival in Mellit, Drif and Malek (2010)."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.cluster.vq import kmeans2

from solarlib.errors import as_integer
from solarlib.forecasting.examples import Examples
from solarlib.forecasting.neural import Neural, input_deviations, solve_output


@dataclass(frozen=True, kw_only=True)
class Rbf(Neural):
    """Gaussian units: centres by k-means, the output by least squares, then all tuned together."""

    name = "rbf"

    hidden: int = 8
    decay: float = 1.0

    def start(self, examples: Examples, seed: int) -> Any:
        from solarlib.networks import rbf

        network = rbf(examples.x.shape[1], as_integer("hidden", self.hidden, 1, len(examples)))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # an empty cluster keeps its centre, which does no harm
            centres, _ = kmeans2(examples.x, self.hidden, minit="points", rng=seed)
        # As wide as the cloud of inputs, so that no row falls between the units.
        network.layers[0].set_weights(
            [centres, np.full(self.hidden, np.log(np.linalg.norm(input_deviations(examples.x))))]
        )
        solve_output(network, examples, self.decay)
        return network
