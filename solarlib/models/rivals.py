"""Four of the five rivals in Mellit, Drif and Malek (2010). ANFIS has a file of its own."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.cluster.vq import kmeans2

from solarlib.errors import positive, whole
from solarlib.models.examples import Examples
from solarlib.models.neural import Neural, solve_output, spread
from solarlib.models.recurrent import Recurrent


@dataclass(frozen=True, kw_only=True)
class Feedforward(Neural):
    """Layers of tanh units. ``hidden`` is a number, or one for each layer: the paper has [17, 12]."""

    name = "feedforward"

    hidden: Any = (6, 4)

    def start(self, examples: Examples, seed: int) -> Any:
        from solarlib.networks import feedforward

        return feedforward(examples.x.shape[1], self.hidden, seed=seed)


@dataclass(frozen=True, kw_only=True)
class Rbf(Neural):
    """Gaussian units: centres by k-means, the output by least squares, then all tuned together."""

    name = "rbf"

    hidden: int = 8
    decay: float = 1.0

    def start(self, examples: Examples, seed: int) -> Any:
        from solarlib.networks import rbf

        network = rbf(examples.x.shape[1], whole("hidden", self.hidden, 1, len(examples)))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # an empty cluster keeps its centre, which does no harm
            centres, _ = kmeans2(examples.x, self.hidden, minit="points", rng=seed)
        # As wide as the cloud of inputs, so that no row falls between the units.
        network.layers[0].set_weights([centres, np.full(self.hidden, np.log(np.linalg.norm(spread(examples.x))))])
        solve_output(network, examples, self.decay)
        return network


@dataclass(frozen=True, kw_only=True)
class Wavelet(Neural):
    """Morlet units, each with a learnt shift and scale. ``omega`` is their frequency: 1.75 and 5 are both in use."""

    name = "wavelet"

    hidden: int = 6
    omega: float = 1.75
    decay: float = 1.0

    def start(self, examples: Examples, seed: int) -> Any:
        from solarlib.networks import wavelet

        network = wavelet(examples.x.shape[1], self.hidden, positive("omega", self.omega))
        shifts = np.random.default_rng(seed).choice(examples.x, self.hidden)
        # Wide enough that the data lies in the central lobe, however many inputs multiply.
        scales = spread(examples.x) * np.sqrt(shifts.shape[1] * (1 + self.omega**2))
        network.layers[0].set_weights([shifts, np.log(scales) * np.ones_like(shifts)])
        solve_output(network, examples, self.decay)
        return network


@dataclass(frozen=True, kw_only=True)
class LocalFeedback(Recurrent, Neural):
    """A recurrent network in which each tanh unit feeds back to itself only."""

    name = "local_feedback"

    hidden: int = 4
    window: int = 16

    def start(self, examples: Examples, seed: int) -> Any:
        from solarlib.networks import local_feedback

        return local_feedback(examples.x.shape[-1] - 1, self.hidden, seed=seed)
