"""Persistence: the target stays at its last observed value."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from solarlib.forecasting.base import Model, State
from solarlib.forecasting.history import History
from solarlib.forecasting.storage.validation import check_numbers
from solarlib.forecasting.task import Task


@dataclass(frozen=True, kw_only=True)
class Persistence(Model):
    """Naive persistence: the last observed value, at every horizon.

    Before there is any observation, the forecast is the training mean, ``state["mean"]``.

    Parameters
    ----------
    baseline : The clear-sky model, ``"solis"`` or ``"ineichen"``, or ``"none"``. The values persist
        as measured whichever it is, but quantiles are calibrated on the index that it gives.
    """

    name = "persistence"
    needs = 1

    def learn(self, history: History) -> State:
        return {"mean": np.nanmean(history.y)}

    def forecast(self, state: State, history: History, origins: np.ndarray) -> np.ndarray:
        last_value = pd.Series(history.y).ffill().fillna(state["mean"]).to_numpy()
        return np.tile(last_value[origins, None], len(history.task.horizons))

    def check_state(self, state: State, task: Task) -> None:
        if type(self) is Persistence:  # a subclass may learn another state
            check_numbers("the mean", state["mean"])
