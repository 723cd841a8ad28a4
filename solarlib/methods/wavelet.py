"""The wavelet network, as a rival in Mellit, Drif and Malek (2010)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from solarlib.errors import as_positive
from solarlib.forecasting.examples import Examples
from solarlib.forecasting.neural import Neural, input_deviations, solve_output


@dataclass(frozen=True, kw_only=True)
class Wavelet(Neural):
    """Morlet units, each with a learnt shift and scale. ``omega`` is their frequency: 1.75 and 5 are both in use."""

    name = "wavelet"

    hidden: int = 6
    omega: float = 1.75
    decay: float = 1.0

    def start(self, examples: Examples, seed: int) -> Any:
        from solarlib.networks import wavelet

        network = wavelet(examples.x.shape[1], self.hidden, as_positive("omega", self.omega))
        shifts = np.random.default_rng(seed).choice(examples.x, self.hidden)
        # Wide enough that the data lies in the central lobe, however many inputs multiply.
        scales = input_deviations(examples.x) * np.sqrt(shifts.shape[1] * (1 + self.omega**2))
        network.layers[0].set_weights([shifts, np.log(scales) * np.ones_like(shifts)])
        solve_output(network, examples, self.decay)
        return network
