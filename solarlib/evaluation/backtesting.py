"""The backtest: prepare the task, fit on the past, predict all that follows, and score."""

import time
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from solarlib.errors import InputError, listed, unknown, warn
from solarlib.evaluation.scoring import CRPS_LEVELS, gain_over, score, scored_rows
from solarlib.forecasting.base import Model
from solarlib.forecasting.fitted import Fitted
from solarlib.forecasting.task import Task, quantile_column
from solarlib.methods.registry import model
from solarlib.solar.geometry import DAY
from solarlib.stations.station import Station
from solarlib.stations.steps import spell_time

REFERENCE = "cliper"
SIGNIFICANT = 0.05


@dataclass(frozen=True, eq=False)
class Backtest:
    """The result of :func:`backtest`.

    Attributes
    ----------
    forecasts : ``model``, ``time``, ``horizon``, ``observed`` and ``forecast``, for every interval of the
        test period. ``scored`` is False in a gap, and where the sun is low.
    scores : By model and horizon. ``skill`` is 1 − RMSE / RMSE of CLIPER, and ``p_value`` is the
        Diebold-Mariano test of that difference. With quantiles there are also ``pinball``, ``crps``,
        ``crps_skill`` against the climatological ensemble, and the ``coverage`` and ``width`` of the outer two.
    fitted : Each model as it was fitted on the training period.
    seconds : How long each took to fit.
    """

    station: Station = field(repr=False)
    target: str
    test_start: pd.Timestamp
    forecasts: pd.DataFrame = field(repr=False)
    scores: pd.DataFrame
    fitted: dict[str, Fitted] = field(repr=False)
    seconds: pd.Series = field(repr=False)

    def wide(self, horizon: int | None = None, scored: bool = True) -> pd.DataFrame:
        """By time: ``observed``, and a column per model, at one horizon (by default the first)."""
        horizons = self.forecasts["horizon"].unique()
        horizon = horizons[0] if horizon is None else horizon
        if horizon not in horizons:
            raise unknown("horizon", horizon, horizons)
        rows = self.forecasts[(self.forecasts["horizon"] == horizon) & (self.forecasts["scored"] | (not scored))]
        table = rows.pivot(index="time", columns="model", values="forecast")[list(self.fitted)]
        table.insert(0, "observed", self.station[self.target])
        return table.rename_axis(columns=None)

    def compare(self, first: str, second: str, horizon: int | None = None) -> tuple[float, float]:
        """1 − RMSE of the first / RMSE of the second, and the Diebold-Mariano p-value of that gain."""
        for name in {first, second} - self.fitted.keys():
            raise unknown("model", name, self.fitted)
        table = self.wide(horizon)
        return gain_over(table["observed"], table[first], table[second], horizon or self.forecasts["horizon"].iloc[0])

    def verdict(self, first: str, second: str, horizon: int | None = None) -> str:
        """That comparison as a sentence."""
        gain, p = self.compare(first, second, horizon)
        if abs(gain) < 0.0005:
            return f"The RMSE of {first} is within 0.05% of that of {second}."
        size = f"{abs(gain):.1%} {'lower' if gain > 0 else 'higher'}"
        chance = "p < 0.001" if p < 0.001 else f"p = {p:.2g}"
        if p < SIGNIFICANT:
            return f"The RMSE of {first} is {size} than that of {second} ({chance})."
        return f"The RMSE of {first} is {size} than that of {second}, which could be chance ({chance})."


def split_time(station: Station, test_start: Any = None, target: str | None = None) -> pd.Timestamp:
    """Where the test period starts: by default the last two years, or the last fifth of under five years."""
    observed = station.data.dropna(how="all").index if target is None else station[target].dropna().index
    first, end = observed[0], observed[-1] + station.step
    if test_start is None:
        start = end - pd.DateOffset(years=2) if end - first >= 1825 * DAY else end - (end - first) / 5
        return start.normalize() if end - first > 10 * DAY else start
    start = station.moment(test_start)
    if not first < start < end:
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
) -> Backtest:
    """Fit each model on what precedes ``test_start``, then forecast every later interval.

    Parameters
    ----------
    models : Names or models, in a list, or in a dict that names them.
    horizon : ``7`` means steps 1 to 7, and ``[4, 96]`` means just those. Horizon h uses observations up
        to h steps before the interval that it forecasts.
    test_start : By default the last two years, or the last fifth of a record under five years.
    quantiles, known, neighbours : As ``fit`` takes them.
    """
    task, named = Task.checked(station, target, horizon, quantiles, known, seed), _named(models)
    start = split_time(station, test_start, target)
    if station.typical:
        warn(f"{station.name} is a typical year. Its months come from different years, so scores are only a guide.")

    past = station.between(end=start)
    fitted, seconds = _fit(named, past, task, neighbours)
    cliper = model(REFERENCE).fit(past, target, task.horizons)
    ensemble = model("climatology").fit(past, target, task.horizons, task.quantiles) if task.quantiles else None

    tables = {name: _predict(each, station, start, neighbours) for name, each in fitted.items()}
    reference, usual = _predict(cliper, station, start), ensemble and _predict(ensemble, station, start)

    scored = scored_rows(reference, station, cliper.baselines[target].sunlit)
    if not scored.any():
        raise InputError(f"{station.name} has no {target} by daylight after {start}. Choose an earlier test_start.")
    scores = score({name: table[scored] for name, table in tables.items()}, reference, usual, task.quantiles)

    columns = [*reference.columns, *map(quantile_column, task.quantiles)]
    forecasts = pd.concat(
        {name: table[columns].assign(scored=scored) for name, table in tables.items()}, names=["model"]
    )
    return Backtest(
        station, target, start, forecasts.reset_index("model").reset_index(drop=True), scores, fitted, seconds
    )


def _fit(named: dict[str, Model], past: Station, task: Task, neighbours: Any) -> tuple[dict[str, Fitted], pd.Series]:
    fitted, seconds = {}, {}
    for name, method in named.items():
        began = time.perf_counter()
        fitted[name] = method.fit_task(past, task, neighbours)
        seconds[name] = time.perf_counter() - began
    return fitted, pd.Series(seconds, name="seconds")


def _predict(fitted: Fitted, station: Station, start: pd.Timestamp, neighbours: Any = None) -> pd.DataFrame:
    """With the quantiles that the CRPS needs, so that it does not depend on which were asked for."""
    levels = tuple(sorted({*fitted.task.quantiles, *CRPS_LEVELS})) if fitted.task.quantiles else ()
    return replace(fitted, task=replace(fitted.task, quantiles=levels)).hindcast(station, start, neighbours)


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
