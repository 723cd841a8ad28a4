"""What a forecasting method must do: learn from a history, and forecast from one."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from solarlib.errors import unknown
from solarlib.forecasting.baseline import BASELINES
from solarlib.forecasting.history import History

State = dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class Method(ABC):
    """A forecasting method. Its fields are its settings, and it holds nothing else.

    Parameters
    ----------
    baseline : What is taken out of the data before the method sees it. ``"solis"`` and ``"ineichen"``
        divide the sun's quantities by that clear sky, and take the seasonal and daily mean out of the
        weather. ``"none"`` leaves the raw values, as most of the papers do.
    """

    name: ClassVar[str]
    needs: ClassVar[int] = 100  # usable observations

    baseline: str = "solis"

    def __post_init__(self) -> None:
        if self.baseline not in BASELINES:
            raise unknown("baseline", self.baseline, BASELINES)

    @abstractmethod
    def learn(self, history: History) -> State:
        """Everything that the method takes from its training period."""

    @abstractmethod
    def forecast(self, state: State, history: History, origins: np.ndarray) -> np.ndarray:
        """The target, a row per origin and a column per horizon, from what each origin had seen."""
