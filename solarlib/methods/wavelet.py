"""The wavelet network that Mellit, Drif and Malek (2010) compare their network with."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from solarlib.errors import as_positive
from solarlib.forecasting.examples import Examples
from solarlib.forecasting.neural import Neural, input_deviations, solve_output_layer


@dataclass(frozen=True, kw_only=True)
class Wavelet(Neural):
    """A wavelet network: Morlet units, cos(ω·z)·exp(−z²/2), each with a learnt shift and scale.

    The shifts start on random training rows, and the output from least squares.

    Parameters
    ----------
    hidden : The number of Morlet units. The paper has 8 for irradiation.
    omega : Their frequency ω, per unit of z. 1.75 and 5 are both in use. [rad]
    trainer : Any of ``sl.training.trainer_names()``. The default is Levenberg-Marquardt.
    epochs : The most epochs of training. It stops early on the last fifth of the training period.
    restarts : How many networks are trained, from different starts. Their forecasts are averaged.
    decay : Weight decay: the penalty on the sum of the squared weights, in scaled units.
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

    name = "wavelet"

    hidden: int = 6
    omega: float = 1.75
    decay: float = 1.0

    def start(self, examples: Examples, seed: int) -> Any:
        from solarlib.networks import wavelet

        inputs = examples.x.shape[1]
        network = wavelet(inputs, self.hidden, as_positive("omega", self.omega))
        shifts = np.random.default_rng(seed).choice(examples.x, self.hidden)
        # Wide enough that the data lies in the central lobe, however many inputs multiply.
        scales = input_deviations(examples.x) * np.sqrt(inputs * (1 + self.omega**2))
        network.layers[0].set_weights([shifts, np.log(scales) * np.ones_like(shifts)])
        solve_output_layer(network, examples, self.decay)
        return network
