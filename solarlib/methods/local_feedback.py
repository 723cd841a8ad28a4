"""The recurrent network, as a rival in Mellit, Drif and Malek (2010)."""

from dataclasses import dataclass
from typing import Any

from solarlib.forecasting.examples import Examples
from solarlib.forecasting.neural import Neural
from solarlib.forecasting.recurrent import Recurrent


@dataclass(frozen=True, kw_only=True)
class LocalFeedback(Recurrent, Neural):
    """A recurrent network in which each tanh unit feeds back to itself only."""

    name = "local_feedback"

    hidden: int = 4
    window: int = 16

    def start(self, examples: Examples, seed: int) -> Any:
        from solarlib.networks import local_feedback

        return local_feedback(examples.x.shape[-1] - 1, self.hidden, seed=seed)
