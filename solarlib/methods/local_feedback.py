"""The recurrent network that Mellit, Drif and Malek (2010) compare their network with."""

from dataclasses import dataclass
from typing import Any

from solarlib.forecasting.examples import Examples
from solarlib.forecasting.neural import Neural
from solarlib.forecasting.recurrent import Recurrent


@dataclass(frozen=True, kw_only=True)
class LocalFeedback(Recurrent, Neural):
    """A recurrent network in which each tanh unit feeds back to itself only.

    A gap or a night resets its memory.

    Parameters
    ----------
    hidden : The number of recurrent units. The paper has 11 for irradiation.
    window : The length of the training sequences, and so how far back gradients reach. [steps]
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

    name = "local_feedback"

    hidden: int = 4
    window: int = 16

    def start(self, examples: Examples, seed: int) -> Any:
        from solarlib.networks import local_feedback

        inputs = examples.x.shape[-1] - 1  # the last column marks the gaps
        return local_feedback(inputs, self.hidden, seed=seed)
