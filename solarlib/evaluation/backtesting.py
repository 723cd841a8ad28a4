"""The backtest: prepare the task, fit on the past, predict all that follows, and score."""

import time
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from solarlib.errors import InputError, listed, warn
from solarlib.evaluation.result import Backtest
from solarlib.evaluation.scoring import CRPS_LEVELS, crps_by_row, scores_by
from solarlib.forecasting.base import Model
from solarlib.forecasting.fitted import Fitted
from solarlib.forecasting.issues import issue_times, origins_of, rows_of, times_of_day
from solarlib.forecasting.task import Task, quantile_column
from solarlib.methods.registry import model
from solarlib.solar.clearsky import daylight
from solarlib.solar.geometry import DAY
from solarlib.stations.station import Station
from solarlib.stations.steps import spell_time
from solarlib.stations.vocabulary import SOLAR
from solarlib.weather.outlook import outlook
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
        period = f"{spell_time(first, station.step)} to {spell_time(observed[-1], station.step)}"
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
) -> Backtest:
    """Fit each model on what precedes ``test_start``, then forecast every later interval.

    Parameters
    ----------
    models : Names or models, in a list, or in a dict that names them.
    horizon : ``7`` means steps 1 to 7, ``"36h"`` the steps in that time, and ``[4, 96]`` just those. Horizon h
        uses observations up to h steps before the interval that it forecasts.
    test_start : By default the last two years, or the last fifth of a record under five years.
    quantiles, known, neighbours : As ``fit`` takes them.
    weather : A weather service's runs. The reference is then ``raw_weather``, and the test may start at the first row.
    issue_at : A time of day on the user's clock, or a list of instants. By default every step is an issue time.
    reference : The model that skill is measured against: one of those tested, or any name. By default ``cliper``,
        which ignores the seasons: ``seasonal_cliper`` is the stronger.
    """
    task = Task.checked(station, target, horizon, quantiles, known, seed, issue_at, weather is not None)
    named, start = _named(models), _start(station, test_start, target, issue_at, weather is not None)
    reference = reference or _reference(station, target, weather)
    if station.typical:
        warn(f"{station.name} is a typical year. Its months come from different years, so scores are only a guide.")

    rows = int(station.data.index.searchsorted(start))
    past = station.between(end=start) if rows else rows_of(station, -1, -1)
    fitted, seconds = _fit(named, past, task, neighbours, weather)
    standard = model(reference).fit_task(past, replace(task, quantiles=(), known=()), None, weather)
    ensemble = _ensemble(past, task) if task.quantiles else None

    def predict(each: Fitted, others: Any = None) -> pd.DataFrame:
        """With the quantiles that the CRPS needs, so that it does not depend on which were asked for."""
        levels = tuple(sorted({*each.task.quantiles, *CRPS_LEVELS})) if each.task.quantiles else ()
        each = replace(each, task=replace(each.task, quantiles=levels))
        table = each.hindcast(station, start, others, weather=weather, issue_at=issue_at)
        table["crps"] = crps_by_row(table) if levels else np.nan
        return table.drop(columns=[quantile_column(level) for level in levels if level not in task.quantiles])

    tables = {name: predict(each, neighbours) for name, each in fitted.items()}
    beside = predict(standard).rename(columns={"forecast": "reference"})
    beside["ensemble"] = predict(ensemble)["crps"] if ensemble else np.nan
    beside["scored"] = _scored(beside, station, standard)

    joined = {name: table.join(beside[["scored", "reference", "ensemble"]]) for name, table in tables.items()}
    every = pd.concat(joined, names=["model", None]).reset_index("model").reset_index(drop=True)
    scored = every[every["scored"]]
    scores = scores_by(scored, ["horizon"], station.step, task.quantiles)
    forecasts, simulated = every.drop(columns=["crps", "reference", "ensemble"]), bool(weather and weather.simulated)
    return Backtest(
        station, target, start, forecasts, scores, fitted, seconds, reference, issue_at is not None, simulated, scored
    )


def _start(station: Station, test_start: Any, target: str, issue_at: Any, from_first: bool) -> pd.Timestamp:
    """A list of issue times starts the test by itself."""
    station[target]
    if test_start is None and issue_at is not None and not times_of_day(issue_at):
        first = origins_of(station, issue_times(station, issue_at, *station.data.index[[0, -1]]))[0] + 1
        test_start = station.data.index[0] + max(first, 0) * station.step
    return split_time(station, test_start, target, from_first=from_first)


def _reference(station: Station, target: str, weather: Runs | None) -> str:
    forecast = weather is not None and (target in SOLAR or target in outlook(weather, station.site).since)
    return "raw_weather" if forecast else "cliper"


def _fit(named: dict[str, Model], past: Station, task: Task, *given: Any) -> tuple[dict[str, Fitted], pd.Series]:
    fitted, seconds = {}, {}
    for name, method in named.items():
        began = time.perf_counter()
        fitted[name] = method.fit_task(past, task, *given)
        seconds[name] = time.perf_counter() - began
    return fitted, pd.Series(seconds, name="seconds")


def _ensemble(past: Station, task: Task) -> Fitted | None:
    """The climatological ensemble, if there is the history for one."""
    try:
        return model("climatology").fit_task(past, replace(task, known=()))
    except InputError:
        return None


def _scored(table: pd.DataFrame, station: Station, reference: Fitted) -> pd.Series:
    """The rows that were observed, and for the sun's quantities by daylight."""
    target, times = reference.task.target, pd.DatetimeIndex(table["time"])
    scored = table["observed"].notna() & table["reference"].notna()
    if reference.baselines[target].sunlit:
        scored &= daylight(times, station.step, station.site)
    if not scored.any():
        raise InputError(
            f"{station.name} has no {target} by daylight among the intervals forecast from {times.min()} on. "
            "Choose an earlier test_start, or a longer horizon."
        )
    if reference.task.weather and (alone := (table["source"][scored] == "history").mean()) > 0.02:
        message = f"{alone:.0%} of the forecasts have no run published by their issue time, and rest on history alone."
        if alone == 1:
            raise InputError(f"{message} Check the runs' period and reach against test_start, issue_at and horizon.")
        warn(message)
    return scored


def forecast_weather(station: Station, forecaster: Any, columns: Any, test_start: Any = None, seed: int = 0) -> Station:
    """The test period as a model forecast it, one step ahead: a station to hand to any calculation.

    Of ``columns``, those that the station has are forecast. The forecasts have the measurements' gaps.
    """
    present = [column for column in listed(columns) if column in station.data and station.data[column].notna().any()]
    start = split_time(station, test_start, listed(columns)[0])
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
        for each in map(resolved, listed(models)):
            seen[each.name] += 1
            named[each.name if seen[each.name] == 1 else f"{each.name} {seen[each.name]}"] = each
    if not named:
        raise InputError("There is no model to test. Pass a list like ['persistence', 'cliper'].")
    return named
