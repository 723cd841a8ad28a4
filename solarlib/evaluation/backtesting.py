"""The backtest: prepare the task, fit on the past, predict all that follows, and score."""

import time
from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from tqdm import tqdm

from solarlib.errors import InputError, as_list, as_positive, warn
from solarlib.evaluation.result import Backtest
from solarlib.evaluation.scoring import CRPS_LEVELS, crps_by_row, scores_by
from solarlib.forecasting.base import Model
from solarlib.forecasting.checks.fault_masking import TrainingData, training_data
from solarlib.forecasting.fitted import Fitted
from solarlib.forecasting.issue_times import issue_times, origin_rows, slice_rows, times_of_day
from solarlib.forecasting.task import Task, quantile_column
from solarlib.methods.registry import model
from solarlib.solar.clearsky import daylight
from solarlib.solar.geometry import DAY
from solarlib.stations.station import Station
from solarlib.stations.steps import format_time, steps_in
from solarlib.stations.vocabulary import SOLAR_QUANTITIES
from solarlib.weather.as_of import as_of_index
from solarlib.weather.runs import Runs


def split_time(
    station: Station, test_start: Any = None, target: str | None = None, *, from_first: bool = False
) -> pd.Timestamp:
    """Where the test period starts: by default the last two years, or the last fifth of under five years.

    ``from_first`` lets it be the record's first row, with nothing to learn from.
    """
    observed = station.data.dropna(how="all").index if target is None else station[target].dropna().index
    first, end = observed[0], observed[-1] + station.step
    if test_start is None:
        start = end - pd.DateOffset(years=2) if end - first >= 1825 * DAY else end - (end - first) / 5
        return start.normalize() if end - first > 10 * DAY else start
    start = station.moment(test_start)
    if not (first < start < end or (from_first and station.data.index[0] - DAY < start < end)):
        period = f"{format_time(first, station.step)} to {format_time(observed[-1], station.step)}"
        raise InputError(
            f"test_start {test_start} is outside the record: {station.name} has {target or 'data'} from {period}. "
            "Choose a date with data on both sides of it."
        )
    return start


def backtest(
    station: Station,
    models: Any,
    target: str = "ghi",
    horizon: Any = 1,
    test_start: Any = None,
    seed: int = 0,
    *,
    quantiles: Any = None,
    known: Any = None,
    neighbours: Any = None,
    weather: Runs | None = None,
    issue_at: Any = None,
    reference: str | None = None,
    refit: Any = None,
    capacity: float | None = None,
    mask: bool = True,
) -> Backtest:
    """Fit each model on what precedes ``test_start``, then forecast every later interval.

    Parameters
    ----------
    models : In a list, or in a dict that names them: anything that :func:`model` takes or returns.
    horizon : ``7`` means steps 1 to 7, ``"36h"`` the steps in that time, and ``[4, 96]`` just those. Horizon h
        uses observations up to h steps before the interval that it forecasts.
    test_start : By default the last two years, or the last fifth of a record under five years.
    quantiles, known, neighbours : As ``fit`` takes them.
    weather : A weather service's runs. The test may then start at the first row, and if they have a forecast for the
        target, the reference is ``raw_weather``.
    issue_at : A time of day on the user's clock, or a list of instants. By default every step is an issue time.
    reference : The model that skill is measured against: one of those tested, or any name. By default ``cliper``,
        which ignores the seasons: ``seasonal_cliper`` is the stronger.
    refit : A duration such as ``"90D"``, after each of which every model learns again from all that has passed.
    capacity : In the target's unit, to give errors as a share of it. By default a stated plant's rating.
    mask : As ``fit`` takes it. Each fit finds the faults in its own past, and the test period is scored as measured.
    """
    task = Task.checked(station, target, horizon, quantiles, known, seed, issue_at, weather is not None)
    named, start = _named(models), _start(station, test_start, target, issue_at, weather is not None)
    reference = reference or _reference(station, target, weather)
    if station.typical:
        warn(f"{station.name} is a typical year. Its months come from different years, so scores are only a guide.")

    if capacity is None and target == "power" and station.plant:
        capacity = station.plant.rating
    capacity = None if capacity is None else as_positive("capacity", capacity)
    bench = _Bench(station, task, neighbours, weather, issue_at, mask)
    extra = {} if reference in named else {reference: model(reference)}

    periods = [period for period in _periods(station, start, refit, task.horizons[0]) if bench.issues_in(*period)]
    if not periods:
        raise InputError(f"No issue time falls from {start} to the end of {station.name}, {station.period}.")
    seconds, parts = pd.Series(0.0, list(named), name="seconds"), []
    for first, end in tqdm(periods, "Refitting", unit="fit", leave=False, disable=None if refit else True):
        past, fitted = bench.past(first), {}
        if first == periods[-1][0]:  # the last fit has seen the most
            past.warn()
        for name, method in named.items():
            began = time.perf_counter()
            fitted[name] = bench.fit(method, past)
            seconds[name] += time.perf_counter() - began
        others = {name: bench.fit(method, past, quantiles=()) for name, method in extra.items()}
        tables = bench.tables(fitted | others, reference, past, (first, end))
        parts.append(pd.concat({name: tables[name] for name in named}, names=["model"]).reset_index("model"))

    every = pd.concat(parts).sort_values(
        ["model", "horizon"], kind="stable", key=_in_order(list(named)), ignore_index=True
    )
    every["scored"] = _scored(every, station, fitted)
    scored = every[every["scored"]]
    scores = scores_by(scored, ["horizon"], station.step, task.quantiles, capacity)
    forecasts = every.drop(columns=["crps", "reference", "ensemble"])
    pooled, simulated = issue_at is not None, _simulated(weather, named)
    return Backtest(
        station, target, start, forecasts, scores, fitted, seconds, reference, pooled, simulated, capacity, scored
    )


@dataclass(frozen=True)
class _Bench:
    """What every model is given alike."""

    station: Station
    task: Task
    neighbours: Any
    weather: Runs | None
    issue_at: Any
    mask: bool

    def issues_in(self, first: pd.Timestamp, end: pd.Timestamp) -> bool:
        issues = None if self.issue_at is None else issue_times(self.station, self.issue_at, first, end)
        return issues is None or bool(((issues >= first) & (issues < end)).any())

    def past(self, before: pd.Timestamp) -> TrainingData:
        rows = int(self.station.data.index.searchsorted(before))
        past = self.station.between(end=before) if rows else slice_rows(self.station, -1, -1)
        return training_data(past, self.task.target, self.mask)

    def fit(self, method: Model, past: TrainingData, **changes: Any) -> Fitted:
        return method.fit_task(past, replace(self.task, **changes), self.neighbours, self.weather)

    def ensemble(self, past: TrainingData) -> Fitted | None:
        """The climatological ensemble, if quantiles are wanted and there is the history for one."""
        with suppress(InputError):
            return self.fit(model("climatology"), past, known=()) if self.task.quantiles else None
        return None

    def tables(
        self,
        fitted: dict[str, Fitted],
        reference: str,
        past: TrainingData,
        period: tuple[pd.Timestamp, pd.Timestamp],
    ) -> dict[str, pd.DataFrame]:
        """Each model's forecasts of the period, beside the reference's and the ensemble's CRPS."""
        ensemble = self.ensemble(past)
        tables = {name: self.predict(each, *period) for name, each in fitted.items()}
        beside = {
            "reference": tables[reference]["forecast"],
            "ensemble": self.predict(ensemble, *period)["crps"] if ensemble else np.nan,
        }
        return {name: table.assign(**beside) for name, table in tables.items()}

    def predict(self, fitted: Fitted, first: pd.Timestamp, end: pd.Timestamp) -> pd.DataFrame:
        """What is issued in that period, with each row's CRPS, which does not depend on the quantiles asked for."""
        asked, step = fitted.task.quantiles, self.station.step
        levels = tuple(sorted({*asked, *CRPS_LEVELS})) if asked else ()
        record = self.station.between(end=end + self.task.horizons[-1] * step)
        fitted = replace(fitted, task=replace(fitted.task, quantiles=levels))
        table = fitted.hindcast(record, first, self.neighbours, weather=self.weather, issue_at=self.issue_at)
        table["crps"] = crps_by_row(table) if levels else np.nan
        issued = table.get("issue_time", table["time"] - (table["horizon"] - 1) * step)
        unasked = [quantile_column(level) for level in levels if level not in asked]
        return table[(issued >= first) & (issued < end)].drop(columns=unasked)


def _periods(
    station: Station, start: pd.Timestamp, refit: Any, nearest: int
) -> list[tuple[pd.Timestamp, pd.Timestamp]]:
    """Each fit's first issue time, and the next one's."""
    end = station.data.index[-1] + station.step
    if refit is None:
        return [(start, end)]
    first = station.between(start).data.index[0]
    later = pd.date_range(first, end, freq=steps_in("refit", refit, station.step) * station.step, inclusive="neither")
    # A last fit with no forecast to score would be wasted.
    return list(pairwise([start, *later[later < end - nearest * station.step], end]))


def _simulated(weather: Runs | None, models: dict[str, Model]) -> bool:
    offered = [weather, *(getattr(each, "forecasts", None) for each in models.values())]
    return any(isinstance(each, Runs) and each.simulated for each in offered)


def _in_order(names: list[str]) -> Callable[[pd.Series], pd.Series]:
    return lambda column: column.map(names.index) if column.name == "model" else column


def _start(station: Station, test_start: Any, target: str, issue_at: Any, from_first: bool) -> pd.Timestamp:
    """A list of issue times starts the test by itself."""
    station[target]  # raises if there is none, which with runs the task allows
    if test_start is None and issue_at is not None and not times_of_day(issue_at):
        first = origin_rows(station, issue_times(station, issue_at, *station.data.index[[0, -1]]))[0] + 1
        test_start = station.data.index[0] + max(first, 0) * station.step
    return split_time(station, test_start, target, from_first=from_first)


def _reference(station: Station, target: str, weather: Runs | None) -> str:
    forecast = weather is not None and (
        target in SOLAR_QUANTITIES or target in as_of_index(weather, station.site).since
    )
    return "raw_weather" if forecast else "cliper"


def _scored(table: pd.DataFrame, station: Station, fitted: dict[str, Fitted]) -> pd.Series:
    """The rows that were observed and that every model forecast, and for the sun's quantities by daylight."""
    first, reads = next(iter(fitted.values())), [name for name, each in fitted.items() if each.task.weather]
    target, times = first.task.target, pd.DatetimeIndex(table["time"])
    scored = table["observed"].notna()
    if first.baselines[target].sunlit:
        scored &= daylight(times, station.step, station.site)
    if (absent := scored & table[["forecast", "reference"]].isna().any(axis=1)).any():
        lost = absent.groupby([table[name] for name in table.filter(["time", "horizon", "issue_time"])]).transform(
            "any"
        )
        names = ", ".join(table["model"][scored & table["forecast"].isna()].unique()) or "The reference"
        message = f"{names} has no forecast for {lost[scored].mean():.1%} of the test period, where no model is scored."
        if lost[scored].all():
            raise InputError(f"{message} Check its period and time zone.")
        warn(message)
        scored &= ~lost
    if not scored.any():
        raise InputError(
            f"{station.name} has no {target} by daylight among the intervals forecast from {times.min()} on. "
            "Choose an earlier test_start, or a longer horizon."
        )
    by_model = (table.get("source", table["model"])[scored] == "history").groupby(table["model"]).mean()
    if reads and (alone := by_model[reads].min()) > 0.02:
        message = f"{alone:.0%} of the forecasts have no run published by their issue time, and rest on history alone."
        if alone == 1:
            raise InputError(f"{message} Check the runs' period and reach against test_start, issue_at and horizon.")
        warn(message)
    return scored


def forecast_weather(station: Station, forecaster: Any, columns: Any, test_start: Any = None, seed: int = 0) -> Station:
    """The test period as a model forecast it, one step ahead: a station to hand to any calculation.

    Of ``columns``, those that the station has are forecast. The forecasts have the measurements' gaps.
    """
    present = [column for column in as_list(columns) if column in station.data and station.data[column].notna().any()]
    start = split_time(station, test_start, as_list(columns)[0])
    tables = {name: backtest(station, [forecaster], name, 1, start, seed).wide(scored=False) for name in present}
    return station.with_data(
        {name: table.iloc[:, 1].where(table["observed"].notna()) for name, table in tables.items()}
    )


def _named(models: Any) -> dict[str, Model]:
    def resolved(each: Any) -> Model:
        return each if isinstance(each, Model) else model(each)

    if isinstance(models, Mapping):
        named = {str(name): resolved(each) for name, each in models.items()}
    else:
        named, seen = {}, Counter[str]()
        for given in as_list([models] if isinstance(models, pd.Series) or hasattr(models, "fit") else models):
            own = given if isinstance(given, str) else getattr(given, "name", None)
            name = own if isinstance(own, str) else type(given).__name__
            seen[name] += 1
            named[name if seen[name] == 1 else f"{name} {seen[name]}"] = resolved(given)
    if not named:
        raise InputError("There is no model to test. Pass a list like ['persistence', 'cliper'].")
    return named
