"""Forecasts that were made elsewhere, such as a vendor's."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from solarlib.errors import InputError, warn
from solarlib.forecasting.base import Model, State
from solarlib.forecasting.checks.leakage import leakage_correlation
from solarlib.forecasting.history import History
from solarlib.forecasting.quantiles.calibration import AnalogEnsemble, HoldoutForecasts
from solarlib.forecasting.task import Task
from solarlib.solar.geometry import DAY
from solarlib.stations.steps import format_step
from solarlib.weather.as_of import as_of_index
from solarlib.weather.runs import Runs


@dataclass(frozen=True, kw_only=True)
class ExternalForecast(Model):
    """Forecasts in the station's unit, as they stand. Where one is missing, no model is scored.

    Runs are read as they could be had at each issue time. A Series by the start of each interval cannot say when it
    was made, so it stands for every horizon, on trust. Quantiles come from its errors in the training period, and
    with too few of those they are the forecast.
    """

    name = "elsewhere"
    needs = 0

    forecasts: Any = None

    def learn(self, history: History) -> State:
        return {}

    def forecast(self, state: State, history: History, origins: np.ndarray) -> np.ndarray:
        targets, target = origins[:, None] + history.task.horizons, history.task.target
        if isinstance(self.forecasts, Runs):
            if target not in self.forecasts.columns:
                raise InputError(
                    f"{self.forecasts.name} has no forecast of {target}, only of {', '.join(self.forecasts.columns)}."
                )
            runs = as_of_index(self.forecasts, history.station.site)
            return runs.values(target, history.starts[targets], history.length, history.issued[origins, None])
        values = _on_the_grid(self.forecasts, history)
        if r := leakage_correlation(history.baseline.index(values, history.calendar), history.k, history.per_day == 1):
            warn(f"A Series of forecasts tracks {target} too closely (r = {r:.2f}). Was it made from the measurements?")
        seen = ~np.isnan(values + history.y)
        ours, theirs = np.abs(history.y[seen]).sum(), np.abs(values[seen]).sum()
        if history.baseline.sunlit and ours > 0 and seen.sum() > 10 and not 0.1 < theirs / ours < 10:
            warn(f"A Series of forecasts is {theirs / ours:.3g} times the measured {target}. Is its unit the same?")
        return values[targets]

    def calibrate(self, state: State, history: History) -> list[AnalogEnsemble]:
        if (history.weight[history.task.horizons[-1] :] > 0).sum() < 30:
            return []
        trials = [
            HoldoutForecasts(t.band, *(each[~np.isnan(t.forecast)] for each in t[1:]))
            for t in self.tried(state, history, history, 0)
        ]
        return (
            [AnalogEnsemble.learn(history, trial) for trial in trials]
            if min(len(t.origins) for t in trials) >= 30
            else []
        )

    def check_state(self, state: State, task: Task) -> None:
        if type(self) is ExternalForecast:  # a subclass may learn a state that can be saved
            raise InputError(f"a {self.name} model cannot be saved")


def _on_the_grid(series: Any, history: History) -> np.ndarray:
    step, times = history.station.step, history.times
    if not isinstance(series, pd.Series) or not isinstance(series.index, pd.DatetimeIndex):
        raise InputError("Forecasts made elsewhere must be runs, or a Series whose index is a DatetimeIndex.")
    if series.index.has_duplicates:
        raise InputError(
            "The Series has several forecasts for one time. Read them with their issue_time, by sl.weather.read."
        )
    series = pd.to_numeric(series, errors="coerce").astype(float).sort_index()
    own = series.index.to_series().diff().min()
    if step >= DAY and not own < DAY * 0.9:  # a daily row is known by its date
        return series.tz_localize(None).tz_localize(times.tz).reindex(times).to_numpy()
    if series.index.tz is None:
        raise InputError("The Series of forecasts has no time zone. Give it one, like series.tz_localize('UTC').")
    if own == own and (own > step or step % own or (series.index[0] - times[0]) % own):
        raise InputError(
            f"The Series has steps of {format_step(own)}, which do not fit the station's of {format_step(step)}. "
            "Resample the station, or read the forecasts by sl.weather.read."
        )
    intervals = series.tz_convert(times.tz).resample(step, origin=times[0])
    return intervals.mean().where(intervals.count() >= (step // own if own == own else 1)).reindex(times).to_numpy()
