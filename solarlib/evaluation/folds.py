"""The folds of a backtest: every model is fitted on the past, and forecasts until the next refit.

A forecast belongs to the fold in which it is issued, wherever its target lies. So it comes from the
newest model that existed at its issue time, and no later measurement can leak into it.
"""

import time
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from tqdm import tqdm

from solarlib.errors import InputError
from solarlib.evaluation.scoring import CRPS_LEVELS, crps_by_row
from solarlib.forecasting.base import Model
from solarlib.forecasting.checks.fault_masking import TrainingData, mask_training_data
from solarlib.forecasting.fitted import Fitted
from solarlib.forecasting.issue_times import issue_times, slice_rows
from solarlib.forecasting.task import Task, quantile_column
from solarlib.methods.registry import model
from solarlib.stations.station import Station
from solarlib.stations.steps import steps_in
from solarlib.weather.runs import Runs


class Fold(NamedTuple):
    """Models learn from what precedes ``start``, and issue forecasts from then until ``end``."""

    start: pd.Timestamp
    end: pd.Timestamp

    def contains(self, times: Any) -> Any:
        return (times >= self.start) & (times < self.end)


class Hindcasts(NamedTuple):
    """The forecasts of all models, with each model's last fit and its time spent fitting. [s]

    Beside each forecast are its ``crps``, the ``reference`` model's forecast, and the CRPS of the
    climatological ``ensemble``.
    """

    table: pd.DataFrame
    fitted: dict[str, Fitted]
    seconds: pd.Series


@dataclass(frozen=True)
class Experiment:
    """The data and settings that all models of a backtest share, as ``backtest`` takes them."""

    station: Station
    task: Task
    neighbours: Any
    weather: Runs | None
    issue_at: Any
    mask: bool
    refit: Any

    def hindcasts(self, models: dict[str, Model], reference: str, start: pd.Timestamp) -> Hindcasts:
        """Fit and forecast fold by fold. The table is in the models' order, then by horizon."""
        unlisted_reference = None if reference in models else model(reference)
        folds = self._folds(start)
        seconds = pd.Series(0.0, list(models), name="seconds")
        tables = []
        hide_bar = None if self.refit else True  # None shows it on a terminal only
        for fold in tqdm(folds, "Refitting", unit="fit", leave=False, disable=hide_bar):
            training = self._training_data(fold)
            if fold == folds[-1]:  # warn of masked faults once, for the longest training period
                training.warn()
            fitted = {}
            for name, method in models.items():
                began = time.perf_counter()
                fitted[name] = self._fit(method, training)
                seconds[name] += time.perf_counter() - began
            if unlisted_reference is None:
                fitted_reference = fitted[reference]
            else:
                fitted_reference = self._fit(unlisted_reference, training, quantiles=())
            ensemble = self._fit_climatological_ensemble(training)
            tables.append(self._fold_table(fold, fitted, reference, fitted_reference, ensemble))
        return Hindcasts(_sorted_by_model(pd.concat(tables), list(models)), fitted, seconds)

    def _folds(self, start: pd.Timestamp) -> list[Fold]:
        """One fold for each fit, less those in which no forecast is issued."""
        station = self.station
        end = station.data.index[-1] + station.step
        boundaries = [start, *self._refit_times(start, end), end]
        folds = [Fold(*pair) for pair in pairwise(boundaries)]
        if self.issue_at is not None:
            folds = [fold for fold in folds if self._has_issue_time(fold)]
        if not folds:
            raise InputError(
                f"No issue time falls from {start} to the end of {station.name}, {station.period}.",
            )
        return folds

    def _has_issue_time(self, fold: Fold) -> bool:
        issues = issue_times(self.station, self.issue_at, fold.start, fold.end)
        return fold.contains(issues).any()

    def _refit_times(self, start: pd.Timestamp, end: pd.Timestamp) -> list[pd.Timestamp]:
        if self.refit is None:
            return []
        step = self.station.step
        first = self.station.between(start).data.index[0]
        interval = steps_in("refit", self.refit, step) * step
        times = pd.date_range(first, end, freq=interval, inclusive="neither")
        # A last fit with next to no forecast to score would be wasted.
        return list(times[times < end - self.task.horizons[0] * step])

    def _training_data(self, fold: Fold) -> TrainingData:
        if self.station.data.index[0] < fold.start:
            record = self.station.between(end=fold.start)
        else:  # with NWP runs a model needs no history, and is given one row of missing values
            record = slice_rows(self.station, -1, -1)
        return mask_training_data(record, self.task.target, self.mask)

    def _fit(self, method: Model, training: TrainingData, **task_changes: Any) -> Fitted:
        task = replace(self.task, **task_changes)
        return method.fit_task(training, task, self.neighbours, self.weather)

    def _fit_climatological_ensemble(self, training: TrainingData) -> Fitted | None:
        """The reference for CRPS skill, if quantiles are wanted and there is the history for it."""
        if not self.task.quantiles:
            return None
        try:
            return self._fit(model("climatology"), training, known=())
        except InputError:
            return None

    def _fold_table(
        self,
        fold: Fold,
        fitted: dict[str, Fitted],
        reference: str,
        fitted_reference: Fitted,
        ensemble: Fitted | None,
    ) -> pd.DataFrame:
        """One fold's part of ``Hindcasts.table``."""
        tables = {name: self._hindcast(fit, fold) for name, fit in fitted.items()}
        if reference in tables:
            reference_forecast = tables[reference]["forecast"]
        else:
            reference_forecast = self._hindcast(fitted_reference, fold)["forecast"]
        ensemble_crps = self._hindcast(ensemble, fold)["crps"] if ensemble else np.nan
        for name, table in tables.items():
            tables[name] = table.assign(reference=reference_forecast, ensemble=ensemble_crps)
        return pd.concat(tables, names=["model"]).reset_index("model")

    def _hindcast(self, fitted: Fitted, fold: Fold) -> pd.DataFrame:
        """The forecasts that one model issues in the fold, with the CRPS of each."""
        step = self.station.step
        # The CRPS has levels of its own, so that it does not depend on the quantiles asked for.
        requested = fitted.task.quantiles
        levels = tuple(sorted({*requested, *CRPS_LEVELS})) if requested else ()
        fitted = replace(fitted, task=replace(fitted.task, quantiles=levels))

        # The fold's last forecasts have their targets beyond its end.
        record = self.station.between(end=fold.end + self.task.horizons[-1] * step)
        table = fitted.hindcast(
            record,
            fold.start,
            self.neighbours,
            weather=self.weather,
            issue_at=self.issue_at,
        )
        table["crps"] = crps_by_row(table) if levels else np.nan

        issued = table.get("issue_time", table["time"] - (table["horizon"] - 1) * step)
        crps_only = [quantile_column(level) for level in levels if level not in requested]
        return table[fold.contains(issued)].drop(columns=crps_only)


def _sorted_by_model(table: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    def sort_key(column: pd.Series) -> pd.Series:
        return column.map(names.index) if column.name == "model" else column

    return table.sort_values(["model", "horizon"], kind="stable", key=sort_key, ignore_index=True)
