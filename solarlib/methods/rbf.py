"""The radial basis network that Mellit, Drif and Malek (2010) compare their network with."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.cluster.vq import kmeans2

from solarlib.errors import as_integer
from solarlib.forecasting.examples import Examples
from solarlib.forecasting.neural import Neural, input_deviations, solve_output_layer


@dataclass(frozen=True, kw_only=True)
class Rbf(Neural):
    """A radial basis function (RBF) network of Gaussian units.

    The centres start from k-means, and the output from least squares. Training then tunes all.

    Parameters
    ----------
    hidden : The number of Gaussian units. The paper has 17 for irradiation.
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
        width = np.linalg.norm(input_deviations(examples.x))
        network.layers[0].set_weights([centres, np.full(self.hidden, np.log(width))])
        solve_output_layer(network, examples, self.decay)
        return network
