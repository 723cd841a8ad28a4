"""The reference that any forecast from history must beat."""

from dataclasses import dataclass

import numpy as np

from solarlib.forecasting.base import Model, State
from solarlib.forecasting.history import History, correlation
from solarlib.forecasting.storage.validation import check_numbers
from solarlib.forecasting.task import Task


@dataclass(frozen=True, kw_only=True)
class Cliper(Model):
    """Climatology and persistence combined: ρ·k + (1 − ρ)·mean(k).

    ρ is the training autocorrelation of the index at the horizon. Where the origin has no index, at
    night or in a gap, k is its mean.
    """

    name = "cliper"
    needs = 10

    def learn(self, history: History) -> State:
        rho = [correlation(history.k[:-h], history.k[h:]) for h in history.task.horizons]
        return {"mean": np.nanmean(history.k), "rho": np.array(rho)}

    def forecast(self, state: State, history: History, origins: np.ndarray) -> np.ndarray:
        anomaly = np.nan_to_num(history.k[origins, None] - state["mean"])
        return history.to_values(state["mean"] + state["rho"] * anomaly, origins)

    def check_state(self, state: State, task: Task) -> None:
        if type(self) is Cliper:  # a subclass may learn another state
            check_numbers("the mean", state["mean"])
            check_numbers("the autocorrelations", state["rho"], len(task.horizons))
