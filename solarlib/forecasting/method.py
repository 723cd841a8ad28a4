"""What a forecasting method must do: learn from a history, and forecast from one."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np

from solarlib.errors import unknown_name_error
from solarlib.forecasting.baseline import BASELINES
from solarlib.forecasting.history import History
from solarlib.forecasting.quantiles.calibration import AnalogEnsemble, with_quantiles
from solarlib.forecasting.task import Task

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
    reads_weather: ClassVar[bool] = False
    memory: ClassVar[int | None] = None  # the days of a record that a forecast reads, if not all

    baseline: str = "solis"

    def __post_init__(self) -> None:
        if self.baseline not in BASELINES:
            raise unknown_name_error("baseline", self.baseline, BASELINES)

    @abstractmethod
    def learn(self, history: History) -> State:
        """Everything that the method takes from its training period."""

    @abstractmethod
    def forecast(self, state: State, history: History, origins: np.ndarray) -> np.ndarray:
        """The target, a row per origin and a column per horizon, from what each origin had seen."""

    def predict(
        self, state: State, calibration: list[AnalogEnsemble], history: History, origins: np.ndarray, new: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """Those forecasts, and their quantiles on a third axis. ``new`` is the first interval after the fit."""
        if history.task.quantiles and calibration:
            return with_quantiles(partial(self.forecast, state, history), calibration, history, origins, new)
        forecasts = self.forecast(state, history, origins)
        return forecasts, np.repeat(forecasts[..., None], len(history.task.quantiles), axis=2)

    def for_task(self, task: Task) -> "Method":
        """The method that does the work. It is this one, unless it hands some tasks to another."""
        return self

    def check_state(self, state: State, task: Task) -> None:
        """Raise an ``InputError`` if :meth:`learn` could not have made this state, which comes from a file."""
        return

    def load_network(self, recipe: str, weights: list[np.ndarray]) -> Any:
        """A saved network, in the form that this method forecasts with."""
        from solarlib.networks.recipes import rebuild

        return rebuild(recipe, weights)
