"""A method with its settings, and the same method once it has learnt from a station."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from solarlib.errors import InputError, unknown
from solarlib.models.baseline import BASELINES, Baseline
from solarlib.models.history import History
from solarlib.models.task import Task
from solarlib.solar.site import Site
from solarlib.stations.station import Station
from solarlib.stations.steps import spell_step

State = dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class Model(ABC):
    """A forecasting method. Its fields are its settings, and it holds nothing else.

    Parameters
    ----------
    baseline : What is taken out of the data before the method sees it. ``"solis"`` and ``"ineichen"``
        divide the sun's quantities by that clear sky, and take the seasonal and daily mean out of the
        weather. ``"none"`` leaves the raw values, as most of the papers do.
    """

    name: ClassVar[str]
    needs: ClassVar[int] = 100  # usable observations

    baseline: str = "solis"

    def __post_init__(self) -> None:
        if self.baseline not in BASELINES:
            raise unknown("baseline", self.baseline, BASELINES)

    @abstractmethod
    def learn(self, history: History) -> State:
        """Everything that the method takes from its training period."""

    @abstractmethod
    def forecast(self, state: State, history: History, origins: np.ndarray) -> np.ndarray:
        """The target, a row per origin and a column per horizon, from what each origin had seen."""

    def fit(
        self, station: Station, target: str = "ghi", horizon: Any = 1, *, known: Any = None, seed: int = 0
    ) -> "Fitted":
        """Learn from the whole station.

        ``horizon=7`` means steps 1 to 7, and ``horizon=[4, 96]`` means just those.
        """
        task = Task.checked(station, target, horizon, None, known, seed)
        history = History(station, task, self.baseline)
        have = int((history.weight[task.horizons[-1] :] > 0).sum())
        if have < self.needs:
            raise InputError(
                f"The record is too short for {self.name}, which needs {self.needs} usable values of {target} "
                f"to learn from. {station.name} has {have} from {station.period}. "
                "Use a longer record, a later test_start or a simpler model."
            )
        state = self.learn(history)
        return Fitted(self, task, station.site, station.step, history.baselines, state)


@dataclass(frozen=True, eq=False)
class Fitted:
    """A model that has learnt from a station. ``state`` holds what it learnt."""

    model: Model
    task: Task
    site: Site
    step: pd.Timedelta
    baselines: dict[str, Baseline] = field(repr=False)
    state: State = field(repr=False)

    def predict(self, station: Station) -> pd.DataFrame:
        """The steps after the last observation: ``time``, ``horizon`` and ``forecast``."""
        history = self._history(station)
        origin = np.flatnonzero(station[self.task.target].notna())[-1:]
        return self._table(history, origin).drop(columns="observed")

    def hindcast(self, station: Station, start: Any) -> pd.DataFrame:
        """Every interval from ``start`` on, forecast from the observations before it, with ``observed``."""
        history = self._history(station)
        first = history.times.searchsorted(station.moment(start))
        horizons = self.task.horizons
        table = self._table(history, np.arange(max(first - horizons[-1], 0), history.rows - horizons[0]))
        return table[table["time"].between(history.times[first], station.data.index[-1])].reset_index(drop=True)

    def _history(self, station: Station) -> History:
        if station.step != self.step:
            raise InputError(
                f"The model was fitted on steps of {spell_step(self.step)}, but {station.name} has steps of "
                f"{spell_step(station.step)}. Resample the station, or fit again."
            )
        return History(station, self.task, self.model.baseline, self.baselines)

    def _table(self, history: History, origins: np.ndarray) -> pd.DataFrame:
        targets = (origins[:, None] + self.task.horizons).T.ravel()
        low, high = (limit[targets] for limit in history.limits)
        forecast = self.model.forecast(self.state, history, origins).T.ravel()
        return pd.DataFrame(
            {
                "time": history.times[targets],
                "horizon": np.repeat(self.task.horizons, len(origins)),
                "observed": history.y[targets],
                "forecast": np.clip(forecast, low, high),
            }
        )
