"""How any method is fitted to a station."""

import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from solarlib.errors import DataWarning, InputError
from solarlib.forecasting.checks.fault_masking import TrainingData, mask_training_data
from solarlib.forecasting.checks.leakage import check_training_inputs, usable_nwp_columns
from solarlib.forecasting.examples import horizon_bands, origin_lead_pairs
from solarlib.forecasting.fitted import Fitted
from solarlib.forecasting.history import History
from solarlib.forecasting.method import Method, State
from solarlib.forecasting.neighbours import as_stations, join_neighbours
from solarlib.forecasting.quantiles.analog_ensemble import AnalogEnsemble, HoldoutForecasts
from solarlib.forecasting.task import Task
from solarlib.stations.station import Station
from solarlib.weather.as_of import AsOfIndex, as_of_index
from solarlib.weather.runs import Runs

__all__ = ["Model", "State"]


@dataclass(frozen=True, kw_only=True)
class Model(Method):
    """A method that can be fitted: it learns from a station, and its quantiles are then calibrated."""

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
        station : The record to learn from.
        target : The column to forecast.
        horizon : ``7`` means steps 1 to 7, ``"36h"`` the steps in that time, and ``[4, 96]`` just those.
        quantiles : Levels between 0 and 1, each of which becomes a column such as ``q0.1``.
        known : Columns that are known ahead, such as a weather service's forecasts. Only these are
            read at the target's own time.
        neighbours : Other stations, read up to the origin. ``predict`` then needs them too.
        seed : For every random draw. The same seed gives the same model.
        weather : NWP runs. Each is read only from its issue time on. ``predict`` then needs runs too.
        issue_at : The time of day at which forecasts will be issued, such as ``"06:00"``, if that is
            fixed. Training favours it.
        mask : For ``power``, whether training leaves out the plant's faults and rescales an earlier
            capacity.

        Returns
        -------
        The fitted model, with ``predict``, ``hindcast`` and ``save``.

        Examples
        --------
        >>> import solarlib as sl
        >>> station = sl.read("wageningen")
        >>> fitted = sl.model("cliper").fit(station, "ghi", horizon=2, quantiles=[0.1, 0.9])
        >>> fitted.predict(station).columns.tolist()
        ['time', 'horizon', 'forecast', 'q0.1', 'q0.9']
        """
        task = Task.checked(station, target, horizon, quantiles, known, seed, issue_at, weather is not None)
        training = mask_training_data(station, task.target, mask)
        training.warn()
        return self.fit_task(training, task, neighbours, weather)

    def fit_task(
        self, training: TrainingData, task: Task, neighbours: Any = None, weather: Runs | None = None
    ) -> Fitted:
        """As :meth:`fit`, for a record that has been prepared and a task that has been checked."""
        self.check_settings()
        station = training.station
        others = as_stations(neighbours)
        runs = None
        if weather is not None and self.reads_weather:
            runs = as_of_index(weather, station.site)
            task = replace(task, weather=usable_nwp_columns(runs, station, task.target))
        method = self.for_task(task)
        assert isinstance(method, Model)
        history = method._training_history(join_neighbours(station, others, task.target), task, runs)
        check_training_inputs(history, self.name, needs_runs=method.needs > 0)
        state = method.learn(history)
        calibration = method.calibrate(state, history) if task.quantiles else []
        return Fitted(
            model=self,
            task=task,
            site=station.site,
            step=station.step,
            last=training.last,
            baselines=history.baselines,
            state=method.state_after_calibration(state),
            calibration=calibration,
            neighbours=[other.site for other in others],
            capacity_changes=list(training.changes),
        )

    def check_settings(self) -> None:
        """Raise an ``InputError`` for a setting that is wrong, whether or not this task would use it.

        It is called before every fit, and not by ``load``, so a saved model opens whatever it was given.
        """
        return

    def calibrate(self, state: Any, history: History) -> list[AnalogEnsemble]:
        """For each band of horizons, the analog ensemble that will give the quantiles."""
        return [AnalogEnsemble.learn(history, band) for band in self.holdout_forecasts(state, history)]

    def state_after_calibration(self, state: Any) -> Any:
        """The state to keep, without anything that only :meth:`calibrate` needed."""
        return state

    def holdout_forecasts(self, state: Any, history: History) -> list[HoldoutForecasts]:
        """Forecasts of the last third of the training period, by a second fit on the rest."""
        scored = np.flatnonzero(history.weight > 0)
        first_held_out = scored[len(scored) * 2 // 3]
        early = history.station.between(end=history.times[max(first_held_out, 1)])
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DataWarning)  # the real fit has given them
            early_history = self._training_history(early, history.task, history.weather, " with quantiles")
            early_state = self.learn(early_history)
        with_early_baselines = History(
            history.station, history.task, self.baseline, early_history.baselines, history.weather
        )
        return self.forecasts_from_row(early_state, with_early_baselines, history, first_held_out)

    def forecasts_from_row(self, state: Any, inputs: History, history: History, first: int) -> list[HoldoutForecasts]:
        """That state's forecasts of the scored intervals from row ``first`` on, for each band of horizons.

        They are made from ``inputs``, and given as indices of ``history``. The two differ only in their
        baselines.
        """
        horizons = history.task.horizons
        all_origins = np.arange(max(first - horizons[-1], 0), history.rows)
        forecasts = self.forecast(state, inputs, all_origins)
        by_band = []
        for band in horizon_bands(horizons):
            origins, leads = origin_lead_pairs(history, band)
            held_out = origins + leads >= first
            origins = origins[held_out]
            leads = leads[held_out]
            values = forecasts[origins - all_origins[0], np.searchsorted(horizons, leads)]
            by_band.append(HoldoutForecasts(band, origins, leads, history.to_index(values, origins + leads)))
        return by_band

    def _training_history(self, station: Station, task: Task, weather: AsOfIndex | None, purpose: str = "") -> History:
        history = History(station, task, self.baseline, weather=weather)
        usable = int((history.weight[task.horizons[-1] :] > 0).sum())
        if usable < self.needs:
            raise InputError(
                f"The record is too short for {self.name}{purpose}, which needs {self.needs} usable values "
                f"of {task.target} to learn from. {station.name} has {usable} from {station.period}. "
                "Use a longer record or a simpler model, or in a backtest a later test_start."
            )
        return history
