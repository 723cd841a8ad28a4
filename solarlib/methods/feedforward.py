"""The multi-layer perceptron, as a rival in Mellit, Drif and Malek (2010)."""

from dataclasses import dataclass
from typing import Any

from solarlib.forecasting.examples import Examples
from solarlib.forecasting.neural import Neural


@dataclass(frozen=True, kw_only=True)
class Feedforward(Neural):
    """Layers of tanh units. ``hidden`` is a number, or one for each layer: the paper has [17, 12]."""

    name = "feedforward"

    hidden: Any = (6, 4)

    def start(self, examples: Examples, seed: int) -> Any:
        from solarlib.networks import feedforward

        return feedforward(examples.x.shape[1], self.hidden, seed=seed)
