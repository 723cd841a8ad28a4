"""Seasonal CLIPER, the strongest simple reference on a station's history."""

from dataclasses import dataclass

import numpy as np

from solarlib.forecasting.base import Model, State
from solarlib.forecasting.history import History
from solarlib.forecasting.storage.validation import check_harmonics, check_numbers
from solarlib.forecasting.task import Task
from solarlib.methods.climatology import Climatology, climatological_index
from solarlib.methods.cliper import autocorrelations


@dataclass(frozen=True, kw_only=True)
class SeasonalCliper(Model):
    """CLIPER about the climatology m of the season and time of day: m(target) + ρ·(k − m(origin)).

    k is the clear-sky index at the origin, and ρ the autocorrelation of k − m at the horizon. Plain
    CLIPER fades to the whole year's mean, so any model that knows the season seems to have skill
    over it. ``state`` is that of ``climatology``, with a ``rho`` for each horizon.

    Parameters
    ----------
    baseline : What turns the target into the index that is forecast. ``"solis"`` or ``"ineichen"``
        divides irradiance and power by that clear-sky model, and takes the seasonal and daily mean
        out of other columns. ``"none"`` leaves the raw values.
    """

    name = "seasonal_cliper"
    needs = 10

    def learn(self, history: History) -> State:
        state = Climatology().learn(history)
        anomaly = history.k - climatological_index(state, history)
        return state | {"rho": autocorrelations(anomaly, history.task.horizons)}

    def forecast(self, state: State, history: History, origins: np.ndarray) -> np.ndarray:
        climatology = climatological_index(state, history)
        anomaly = np.nan_to_num(history.k - climatology)[origins, None]
        targets = origins[:, None] + history.task.horizons
        return history.to_values(climatology[targets] + state["rho"] * anomaly, origins)

    def check_state(self, state: State, task: Task) -> None:
        if type(self) is SeasonalCliper:  # a subclass may learn another state
            check_numbers("the mean", state["mean"])
            check_numbers("the autocorrelations", state["rho"], len(task.horizons))
            check_harmonics(state["shape"], *state["orders"])
