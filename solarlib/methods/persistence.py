"""Tomorrow will be as today."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from solarlib.forecasting.base import Model, State
from solarlib.forecasting.history import History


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
