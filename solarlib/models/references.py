"""The forecasts that any method must beat."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from solarlib.models.base import Model, State
from solarlib.models.calibration import Analogues
from solarlib.models.history import Feature, History, correlation


@dataclass(frozen=True, kw_only=True)
class Persistence(Model):
    """The last observed value."""

    name = "persistence"
    needs = 1

    def learn(self, history: History) -> State:
        return {"mean": np.nanmean(history.y)}

    def forecast(self, state: State, history: History, origins: np.ndarray) -> np.ndarray:
        last = pd.Series(history.y).ffill().fillna(state["mean"]).to_numpy()
        return np.tile(last[origins, None], len(history.task.horizons))


@dataclass(frozen=True, kw_only=True)
class SmartPersistence(Model):
    """The last observed index, times the clear sky to come."""

    name = "smart_persistence"
    needs = 1

    def learn(self, history: History) -> State:
        return {"mean": np.nanmean(history.k)}

    def forecast(self, state: State, history: History, origins: np.ndarray) -> np.ndarray:
        last = history.feature(Feature("latest", history.task.target))[origins, None]
        return history.to_values(np.nan_to_num(last, nan=state["mean"]), origins)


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
        usual = state["mean"] + history.calendar.harmonics(*state["orders"]) @ state["shape"]
        return history.to_values(usual[origins[:, None] + history.task.horizons], origins)

    def calibrate(self, state: State, history: History) -> list[Analogues]:
        """Its quantiles are its own: the ensemble of all past indices for that season and time of day."""
        return [Analogues.learn(history, trial, by_forecast=False) for trial in self.tried(state, history, history, 0)]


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
