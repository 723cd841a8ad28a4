"""Smart persistence: the clear-sky index stays at its last observed value."""

from dataclasses import dataclass

import numpy as np

from solarlib.forecasting.base import Model, State
from solarlib.forecasting.history import Feature, History
from solarlib.forecasting.storage.validation import check_numbers
from solarlib.forecasting.task import Task


@dataclass(frozen=True, kw_only=True)
class SmartPersistence(Model):
    """The last observed clear-sky index, times the clear sky at the target time.

    Before there is any index, it takes the training mean, ``state["mean"]``.

    Parameters
    ----------
    baseline : What turns the target into the index that is forecast. ``"solis"`` or ``"ineichen"``
        divides irradiance and power by that clear-sky model, and takes the seasonal and daily mean
        out of other columns. ``"none"`` leaves the raw values.
    """

    name = "smart_persistence"
    needs = 1

    def learn(self, history: History) -> State:
        return {"mean": np.nanmean(history.k)}

    def forecast(self, state: State, history: History, origins: np.ndarray) -> np.ndarray:
        last_index = history.feature(Feature("latest", history.task.target))[origins, None]
        return history.to_values(np.nan_to_num(last_index, nan=state["mean"]), origins)

    def check_state(self, state: State, task: Task) -> None:
        if type(self) is SmartPersistence:  # a subclass may learn another state
            check_numbers("the mean", state["mean"])
