"""The Elman network trained by a particle swarm, of Zhang, Behera and Williams."""

from dataclasses import dataclass, field
from typing import Any

from solarlib.errors import as_integer
from solarlib.forecasting.base import State
from solarlib.forecasting.examples import Examples
from solarlib.forecasting.history import Feature, History
from solarlib.forecasting.recurrent import Recurrent
from solarlib.forecasting.regression import restart_seeds

# The starting weights, as a share of Glorot's scale. At the full scale the units saturate, and the
# swarm spends its generations getting out. A rule of thumb.
START_GAIN = 0.3


@dataclass(frozen=True, kw_only=True)
class ElmanPsoEa(Recurrent):
    """An all-tanh Elman network, trained by particle swarm optimisation and evolution (PSO-EA).

    The defaults are small, since a swarm searches a few dozen weights well and thousands badly. The
    paper's size is ``hidden=[40, 20], lags=45, differences=45, predictions=10``. Each band of
    ``state["bands"]`` keeps the training ``logs`` of its restarts.

    Parameters
    ----------
    hidden : The number of hidden units, or a list with one number a layer. The first is recurrent.
    differences : How many past first differences of the index are inputs. [steps]
    predictions : How many of the network's own earlier outputs are inputs. Any but 0 needs two
        hidden layers. [steps]
    particles : The size of the swarm.
    generations : How long the swarm searches, or the epochs of another trainer.
    restarts : How many networks are trained, from different starts. Their forecasts are averaged.
    trainer : Any of ``sl.training.trainer_names()``, to compare the swarm with.
    options : The trainer's own settings, such as ``{"offspring": 0}`` for plain PSO. Those of the
        swarm are in ``solarlib/training/pso_ea.py``.
    window : The length of the training sequences, each of which starts with no memory. [steps]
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
    Zhang, Behera and Williams, "Solar radiation prediction based on particle swarm optimization and
    evolutionary algorithm using recurrent neural networks".
    """

    name = "elman_pso_ea"

    hidden: Any = 3
    differences: int = 0
    predictions: int = 0
    particles: int = 40
    generations: int = 200
    restarts: int = 3
    span: Any = "peak"
    trainer: str = "pso_ea"
    options: dict[str, Any] = field(default_factory=dict)

    def features(self, history: History) -> list[Feature]:
        lags = range(1, as_integer("differences", self.differences, 0) + 1)
        differences = [Feature("difference", history.task.target, lag) for lag in lags]
        return super().features(history) + differences

    def learn_rows(self, examples: Examples, seed: int) -> State:
        from solarlib.networks import zhang
        from solarlib.training import fit

        options = self.options
        if self.trainer == "pso_ea":
            options = {"particles": self.particles, **options}
        inputs = examples.x.shape[-1] - 1  # the last column marks the gaps
        networks = []
        logs = []
        for restart_seed in restart_seeds(seed, self.restarts):
            network = zhang(
                inputs,
                self.hidden,
                self.predictions,
                seed=restart_seed,
                gain=START_GAIN,
            )
            log = fit(
                network,
                examples.x,
                examples.y,
                self.trainer,
                self.generations,
                seed=restart_seed,
                sample_weight=examples.weight,
                **options,
            )
            networks.append(network)
            logs.append(log)
        return {"networks": networks, "logs": logs}
