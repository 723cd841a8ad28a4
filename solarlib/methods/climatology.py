"""Climatology: the mean clear-sky index for the season and the time of day."""

from dataclasses import dataclass

import numpy as np

from solarlib.forecasting.base import Model, State
from solarlib.forecasting.history import History
from solarlib.forecasting.quantiles.analog_ensemble import AnalogEnsemble
from solarlib.forecasting.storage.validation import check_harmonics, check_numbers
from solarlib.forecasting.task import Task

# Daylight covers only part of the daily harmonics' cycle, so some of them look alike. Least squares
# drops singular values under this share of the largest. A rule of thumb.
SINGULAR_VALUE_CUTOFF = 1e-2


@dataclass(frozen=True, kw_only=True)
class Climatology(Model):
    """The training mean of the index for that season and time of day, smoothed by harmonics.

    ``state`` holds the overall ``mean``, the ``orders`` of the annual and the daily harmonics, and
    their coefficients as ``shape``.

    Parameters
    ----------
    baseline : What turns the target into the index that is forecast. ``"solis"`` or ``"ineichen"``
        divides irradiance and power by that clear-sky model, and takes the seasonal and daily mean
        out of other columns. ``"none"`` leaves the raw values.
    """

    name = "climatology"
    needs = 10

    def learn(self, history: History) -> State:
        scored = history.weight > 0
        annual_order, daily_order = history.calendar.orders(scored)
        harmonics = history.calendar.harmonics(annual_order, daily_order)[scored]
        root_weight = np.sqrt(history.weight[scored])
        mean = np.average(history.k[scored], weights=root_weight**2)
        anomaly = history.k[scored] - mean
        coefficients, *_ = np.linalg.lstsq(
            harmonics * root_weight[:, None],
            anomaly * root_weight,
            rcond=SINGULAR_VALUE_CUTOFF,
        )
        return {"mean": mean, "shape": coefficients, "orders": [annual_order, daily_order]}

    def forecast(self, state: State, history: History, origins: np.ndarray) -> np.ndarray:
        targets = origins[:, None] + history.task.horizons
        return history.to_values(climatological_index(state, history)[targets], origins)

    def calibrate(self, state: State, history: History) -> list[AnalogEnsemble]:
        """Take the quantiles from all past indices for that season and time of day."""
        hindcasts = self.forecasts_from_row(state, history, history, 0)
        return [AnalogEnsemble.learn(history, band, by_forecast=False) for band in hindcasts]

    def check_state(self, state: State, task: Task) -> None:
        if type(self) is Climatology:  # a subclass may learn another state
            check_numbers("the mean", state["mean"])
            check_harmonics(state["shape"], *state["orders"])


def climatological_index(state: State, history: History) -> np.ndarray:
    """The index that a fitted climatology gives each interval of the history."""
    return state["mean"] + history.calendar.harmonics(*state["orders"]) @ state["shape"]
