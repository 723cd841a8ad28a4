"""CLIPER, the reference that any forecast from a station's history must beat."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solarlib.forecasting.base import Model, State
from solarlib.forecasting.history import History, correlation
from solarlib.forecasting.storage.validation import check_numbers
from solarlib.forecasting.task import Task


@dataclass(frozen=True, kw_only=True)
class Cliper(Model):
    """Climatology and persistence combined (CLIPER): ρ·k + (1 − ρ)·mean(k).

    k is the clear-sky index at the origin, and ρ its autocorrelation at the horizon in the training
    period. Where the origin has no index, at night or in a gap, k is its mean. ``state`` holds the
    ``mean``, and a ``rho`` for each horizon.

    Parameters
    ----------
    baseline : What turns the target into the index that is forecast. ``"solis"`` or ``"ineichen"``
        divides irradiance and power by that clear-sky model, and takes the seasonal and daily mean
        out of other columns. ``"none"`` leaves the raw values.

    Examples
    --------
    >>> import solarlib as sl
    >>> station = sl.read("wageningen").between("1996-01-01", "1998-12-31")
    >>> fitted = sl.model("cliper").fit(station, horizon=3)
    >>> fitted.state["rho"].round(2).tolist()
    [0.37, 0.19, 0.12]
    """

    name = "cliper"
    needs = 10

    def learn(self, history: History) -> State:
        rho = autocorrelations(history.k, history.task.horizons)
        return {"mean": np.nanmean(history.k), "rho": rho}

    def forecast(self, state: State, history: History, origins: np.ndarray) -> np.ndarray:
        anomaly = np.nan_to_num(history.k[origins, None] - state["mean"])
        return history.to_values(state["mean"] + state["rho"] * anomaly, origins)

    def check_state(self, state: State, task: Task) -> None:
        if type(self) is Cliper:  # a subclass may learn another state
            check_numbers("the mean", state["mean"])
            check_numbers("the autocorrelations", state["rho"], len(task.horizons))


def autocorrelations(values: np.ndarray, lags: Sequence[int]) -> np.ndarray:
    """Pearson's r of a series with itself at each lag, from the pairs that are present."""
    return np.array([correlation(values[:-lag], values[lag:]) for lag in lags])
