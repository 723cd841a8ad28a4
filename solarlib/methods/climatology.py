"""The sky will be as it usually is."""

from dataclasses import dataclass

import numpy as np

from solarlib.forecasting.base import Model, State
from solarlib.forecasting.history import History
from solarlib.forecasting.quantiles.calibration import AnalogEnsemble
from solarlib.forecasting.storage.validation import check_harmonics, check_numbers
from solarlib.forecasting.task import Task


@dataclass(frozen=True, kw_only=True)
class Climatology(Model):
    """The training mean of the index for that season and time of day, smoothed by harmonics."""

    name = "climatology"
    needs = 10

    def learn(self, history: History) -> State:
        seen = history.weight > 0
        annual, daily = history.calendar.orders(seen)
        waves, root = history.calendar.harmonics(annual, daily)[seen], np.sqrt(history.weight[seen])
        mean = np.average(history.k[seen], weights=root**2)
        # Daylight covers only part of the day's waves. The cut-off drops what it cannot tell apart.
        shape = np.linalg.lstsq(waves * root[:, None], (history.k[seen] - mean) * root, rcond=1e-2)[0]
        return {"mean": mean, "shape": shape, "orders": [annual, daily]}

    def forecast(self, state: State, history: History, origins: np.ndarray) -> np.ndarray:
        return history.to_values(usual_index(state, history)[origins[:, None] + history.task.horizons], origins)

    def calibrate(self, state: State, history: History) -> list[AnalogEnsemble]:
        """Its quantiles are its own: the ensemble of all past indices for that season and time of day."""
        return [
            AnalogEnsemble.learn(history, trial, by_forecast=False) for trial in self.tried(state, history, history, 0)
        ]

    def check_state(self, state: State, task: Task) -> None:
        if type(self) is Climatology:  # a subclass may learn another state
            check_numbers("the mean", state["mean"])
            check_harmonics(state["shape"], *state["orders"])


def usual_index(state: State, history: History) -> np.ndarray:
    return state["mean"] + history.calendar.harmonics(*state["orders"]) @ state["shape"]
