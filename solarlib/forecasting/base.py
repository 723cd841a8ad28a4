"""How any method is fitted to a station."""

import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from solarlib.errors import DataWarning, InputError
from solarlib.forecasting.checks.fault_masking import RESCALED, TrainingData, training_data
from solarlib.forecasting.checks.leakage import check_training_inputs, usable_nwp_columns
from solarlib.forecasting.examples import horizon_bands, origin_lead_pairs
from solarlib.forecasting.fitted import Fitted
from solarlib.forecasting.history import History
from solarlib.forecasting.method import Method, State
from solarlib.forecasting.neighbours import as_stations, join_neighbours
from solarlib.forecasting.quantiles.calibration import AnalogEnsemble, HoldoutForecasts
from solarlib.forecasting.task import Task
from solarlib.stations.station import Station
from solarlib.weather.as_of import AsOfIndex, as_of_index
from solarlib.weather.runs import Runs


@dataclass(frozen=True, kw_only=True)
class Model(Method):
    """A method that can be fitted: a station is prepared as a history, learnt from, and the quantiles calibrated."""

    def fit(
        self,
        station: Station,
        target: str = "ghi",
        horizon: Any = 1,
        quantiles: Any = None,
        *,
        known: Any = None,
        neighbours: Any = None,
        seed: int = 0,
        weather: Runs | None = None,
        issue_at: Any = None,
        mask: bool = True,
    ) -> Fitted:
        """Learn from the whole station.

        Parameters
        ----------
        horizon : ``7`` means steps 1 to 7, ``"36h"`` the steps in that time, and ``[4, 96]`` just those.
        quantiles : Levels between 0 and 1, each of which becomes a column such as ``q0.1``.
        known : Columns that are known ahead, such as a weather service's forecasts. Only these are read at
            the target's own time.
        neighbours : Other stations, read up to the origin. ``predict`` then needs them too.
        weather : A weather service's runs. Each is read only from its issue time on. ``predict`` then needs runs too.
        issue_at : The time of day at which forecasts will be issued, if that is fixed. Training favours it.
        mask : For ``power``, whether training leaves out the plant's faults and rescales an earlier capacity.
        """
        task = Task.checked(station, target, horizon, quantiles, known, seed, issue_at, weather is not None)
        past = training_data(station, task.target, mask)
        past.warn()
        return self.fit_task(past, task, neighbours, weather)

    def fit_task(self, past: TrainingData, task: Task, neighbours: Any = None, weather: Runs | None = None) -> Fitted:
        """As :meth:`fit`, for a record that has been prepared and a task that has been checked."""
        station, others, runs = past.station, as_stations(neighbours), None
        if weather is not None and self.reads_weather:
            runs = as_of_index(weather, station.site)
            task = replace(task, weather=usable_nwp_columns(runs, station, task.target))
        worker = self.for_task(task)
        assert isinstance(worker, Model)
        history = worker._history(join_neighbours(station, others, task.target), task, runs)
        check_training_inputs(history, self.name, needs_runs=worker.needs > 0)
        state = worker.learn(history)
        calibration = worker.calibrate(state, history) if task.quantiles else []
        for learnt in state.get("bands", ()):
            learnt.pop("trial", None)
        if past.changes:
            state = {**state, RESCALED: list(past.changes)}
        sites = [other.site for other in others]
        return Fitted(self, task, station.site, station.step, past.last, history.baselines, state, calibration, sites)

    def _history(self, station: Station, task: Task, weather: AsOfIndex | None, purpose: str = "") -> History:
        history = History(station, task, self.baseline, weather=weather)
        have = int((history.weight[task.horizons[-1] :] > 0).sum())
        if have < self.needs:
            raise InputError(
                f"The record is too short for {self.name}{purpose}, which needs {self.needs} usable values of "
                f"{task.target} to learn from. {station.name} has {have} from {station.period}. "
                "Use a longer record, a later test_start or a simpler model."
            )
        return history

    def calibrate(self, state: State, history: History) -> list[AnalogEnsemble]:
        return [AnalogEnsemble.learn(history, trial) for trial in self.trials(state, history)]

    def trials(self, state: State, history: History) -> list[HoldoutForecasts]:
        """Forecasts of the last third of the training period, by a twin that learnt from the rest."""
        scored = np.flatnonzero(history.weight > 0)
        cut = scored[len(scored) * 2 // 3]
        early = history.station.between(end=history.times[max(cut, 1)])
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DataWarning)  # the real fit has given them
            twin_history = self._history(early, history.task, history.weather, " with quantiles")
            twin = self.learn(twin_history)
        return self.tried(
            twin,
            History(history.station, history.task, self.baseline, twin_history.baselines, history.weather),
            history,
            cut,
        )

    def tried(self, state: State, as_seen: History, history: History, first: int) -> list[HoldoutForecasts]:
        """That state's forecasts of the scored intervals from ``first`` on, as indices of ``history``."""
        horizons, trials = history.task.horizons, []
        origins = np.arange(max(first - horizons[-1], 0), history.rows)
        forecasts = self.forecast(state, as_seen, origins)
        for band in horizon_bands(horizons):
            starts, leads = origin_lead_pairs(history, band)
            starts, leads = (each[starts + leads >= first] for each in (starts, leads))
            values = forecasts[starts - origins[0], np.searchsorted(horizons, leads)]
            trials.append(HoldoutForecasts(band, starts, leads, history.to_index(values, starts + leads)))
        return trials
