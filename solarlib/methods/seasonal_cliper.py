"""The strongest simple reference on a station's history."""

from dataclasses import dataclass

import numpy as np

from solarlib.forecasting.base import Model, State
from solarlib.forecasting.history import History, correlation
from solarlib.forecasting.storage.validation import check_harmonics, check_numbers
from solarlib.forecasting.task import Task
from solarlib.methods.climatology import Climatology, usual_index


@dataclass(frozen=True, kw_only=True)
class SeasonalCliper(Model):
    """CLIPER about the usual index of the season and the time of day: m(target) + ρ·(k − m(origin)).

    Plain CLIPER fades to the whole year's mean, so any model that knows the season seems to have skill over it.
    """

    name = "seasonal_cliper"
    needs = 10

    def learn(self, history: History) -> State:
        state = Climatology().learn(history)
        anomaly = history.k - usual_index(state, history)
        return state | {"rho": np.array([correlation(anomaly[:-h], anomaly[h:]) for h in history.task.horizons])}

    def forecast(self, state: State, history: History, origins: np.ndarray) -> np.ndarray:
        usual = usual_index(state, history)
        anomaly = np.nan_to_num(history.k - usual)[origins, None]
        return history.to_values(usual[origins[:, None] + history.task.horizons] + state["rho"] * anomaly, origins)

    def check_state(self, state: State, task: Task) -> None:
        if type(self) is SeasonalCliper:  # a subclass may learn another state
            check_numbers("the mean", state["mean"])
            check_numbers("the autocorrelations", state["rho"], len(task.horizons))
            check_harmonics(state["shape"], *state["orders"])
