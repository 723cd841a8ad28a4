"""What a forecasting method must do: learn from a history, and forecast from one."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np

from solarlib.errors import unknown_name_error
from solarlib.forecasting.baseline import BASELINES
from solarlib.forecasting.history import History
from solarlib.forecasting.quantiles.analog_ensemble import AnalogEnsemble
from solarlib.forecasting.quantiles.calibration import calibrated_quantiles
from solarlib.forecasting.quantiles.daily_totals import DEFAULT_ERROR_CORRELATION
from solarlib.forecasting.task import Task
from solarlib.solar.plant import Plant

State = dict[str, Any]  # what most methods learn, and what a saved model holds of any


@dataclass(frozen=True, kw_only=True)
class Method(ABC):
    """A forecasting method. Its fields are its settings, and it holds nothing else.

    What it learns is its *state*, which only the method itself reads. Shared code hands the state
    back, and asks the method for anything that it needs to know.

    Parameters
    ----------
    baseline : What is taken out of the data before the method sees it. ``"solis"`` and ``"ineichen"``
        divide the sun's quantities by that clear sky, and take the seasonal and daily mean out of the
        weather. ``"none"`` leaves the raw values, as most of the papers do.
    """

    name: ClassVar[str]
    needs: ClassVar[int] = 100  # the fewest usable observations that it can learn from
    reads_weather: ClassVar[bool] = False
    memory: ClassVar[int | None] = None  # the days of a record that a forecast reads, if not all

    baseline: str = "solis"

    def __post_init__(self) -> None:
        if self.baseline not in BASELINES:
            raise unknown_name_error("baseline", self.baseline, BASELINES)

    @abstractmethod
    def learn(self, history: History) -> Any:
        """The state: everything that the method takes from its training period."""

    @abstractmethod
    def forecast(self, state: Any, history: History, origins: np.ndarray) -> np.ndarray:
        """The target, a row per origin and a column per horizon, from what each origin had seen."""

    def predict(
        self,
        state: Any,
        calibration: list[AnalogEnsemble],
        history: History,
        origins: np.ndarray,
        training_end: int,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Those forecasts, and their quantiles on a third axis.

        ``training_end`` is the first row after the training period. With no ``calibration``, every
        quantile is the forecast.
        """
        if history.task.quantiles and calibration:
            forecast = partial(self.forecast, state, history)
            return calibrated_quantiles(forecast, calibration, history, origins, training_end)
        forecasts = self.forecast(state, history, origins)
        return forecasts, np.repeat(forecasts[..., None], len(history.task.quantiles), axis=2)

    def for_task(self, task: Task) -> "Method":
        """The method that does the work. It is this one, unless it hands some tasks to another."""
        return self

    def error_correlation(self, state: Any) -> float:
        """Between the errors of one day's intervals, for the quantiles of the day's total."""
        return DEFAULT_ERROR_CORRELATION

    def trained_lead_times(self, state: Any) -> tuple[float, float] | None:
        """The shortest and longest NWP lead time in training, if a forecast beyond them should warn. [h]"""
        return None

    def learnt_plant(self, state: Any) -> Plant | None:
        """The plant that it learnt from a record of power, if it learns one."""
        return None

    def encode_state(self, state: Any) -> State:
        """The state as a saved model holds it. A method whose state is not a dict overrides this."""
        return state

    def decode_state(self, stored: State) -> Any:
        """The inverse of :meth:`encode_state`."""
        return stored

    def check_state(self, state: Any, task: Task) -> None:
        """Raise an ``InputError`` if :meth:`learn` could not have made this state, which comes from a file."""
        return

    def load_network(self, recipe: str, weights: list[np.ndarray]) -> Any:
        """A saved network, in the form that this method forecasts with."""
        from solarlib.networks.recipes import rebuild

        return rebuild(recipe, weights)
