"""The Elman network trained by PSO-EA, of Zhang, Behera and Williams."""

from dataclasses import dataclass, field
from typing import Any

from solarlib.errors import as_integer
from solarlib.forecasting.base import State
from solarlib.forecasting.examples import Examples
from solarlib.forecasting.history import Feature, History
from solarlib.forecasting.recurrent import Recurrent
from solarlib.forecasting.regression import restart_seeds


@dataclass(frozen=True, kw_only=True)
class ElmanPsoEa(Recurrent):
    """An all-tanh Elman network whose weights are set by a swarm. ``state`` keeps each run's ``logs``.

    The defaults are small, since a swarm searches a few dozen weights well and thousands badly. The paper's
    size is ``hidden=[40, 20], lags=45, differences=45, predictions=10``.

    Parameters
    ----------
    differences : How many past first differences are inputs.
    predictions : How many of the network's own earlier outputs are inputs.
    trainer, options : Another trainer, or other settings of the swarm, to compare with.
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
        steps = range(1, as_integer("differences", self.differences, 0) + 1)
        return super().features(history) + [Feature("difference", history.task.target, n) for n in steps]

    def learn_rows(self, examples: Examples, seed: int) -> State:
        from solarlib.networks import zhang
        from solarlib.training import fit

        options = {"particles": self.particles, **self.options} if self.trainer == "pso_ea" else self.options
        networks, logs = [], []
        for each in restart_seeds(seed, self.restarts):
            # At Glorot's scale the units saturate, and the swarm spends its generations getting out.
            network = zhang(examples.x.shape[-1] - 1, self.hidden, self.predictions, seed=each, gain=0.3)
            data = (examples.x, examples.y)
            logs.append(
                fit(network, *data, self.trainer, self.generations, seed=each, sample_weight=examples.weight, **options)
            )
            networks.append(network)
        return {"networks": networks, "logs": logs}
