"""Fit once on the past, forecast all that follows, and score every model on the same intervals."""

import time
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from solarlib.errors import InputError, listed, unknown, warn
from solarlib.evaluation.metrics import coverage, crps, pinball, point_scores, rmse
from solarlib.evaluation.significance import diebold_mariano
from solarlib.models.base import Model
from solarlib.models.fitted import Fitted
from solarlib.models.registry import model
from solarlib.models.task import Task, quantile_column
from solarlib.solar.clearsky import daylight
from solarlib.solar.geometry import DAY
from solarlib.stations.station import Station
from solarlib.stations.steps import spell_time

REFERENCE = "cliper"
SIGNIFICANT = 0.05
CRPS_LEVELS = tuple(round((n + 0.5) / 20, 3) for n in range(20))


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
        return _gain(table["observed"], table[first], table[second], horizon or self.forecasts["horizon"].iloc[0])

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
    task = Task.checked(station, target, horizon, quantiles, known, seed)
    named = _named(models)
    start = split_time(station, test_start, target)
    past = station.between(end=start)
    if station.typical:
        warn(f"{station.name} is a typical year. Its months come from different years, so scores are only a guide.")

    fitted, seconds = {}, {}
    for name, method in named.items():
        began = time.perf_counter()
        fitted[name] = method.fit(
            past, target, task.horizons, task.quantiles, known=task.known, neighbours=neighbours, seed=seed
        )
        seconds[name] = time.perf_counter() - began
    cliper = model(REFERENCE).fit(past, target, task.horizons)
    reference = cliper.hindcast(station, start)

    scored = reference["observed"].notna()
    if cliper.baselines[target].sunlit:
        scored &= daylight(pd.DatetimeIndex(reference["time"]), station.step, station.site)
    if not scored.any():
        raise InputError(f"{station.name} has no {target} by daylight after {start}. Choose an earlier test_start.")
    tables = {name: _hindcast(each, station, start, neighbours).assign(scored=scored) for name, each in fitted.items()}
    if task.quantiles:
        ensemble = _hindcast(model("climatology").fit(past, target, task.horizons, task.quantiles), station, start)
    scores = {}
    for name, table in tables.items():
        for h, rows in table[scored].groupby("horizon"):
            scores[name, h] = _scores(rows, reference["forecast"][rows.index], h)
            if task.quantiles:
                scores[name, h] |= _quantile_scores(rows, ensemble.loc[rows.index], task.quantiles)
    columns = [*reference.columns, *map(quantile_column, task.quantiles), "scored"]
    tables = {name: table[columns] for name, table in tables.items()}
    return Backtest(
        station,
        target,
        start,
        pd.concat(tables, names=["model", None]).reset_index("model").reset_index(drop=True),
        pd.DataFrame(scores).T.rename_axis(["model", "horizon"]).astype({"n": int}),
        fitted,
        pd.Series(seconds, name="seconds"),
    )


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


def _gain(observed: pd.Series, first: pd.Series, second: pd.Series, horizon: int) -> tuple[float, float]:
    ours, theirs = rmse(observed, first), rmse(observed, second)
    gain = 1 - ours / theirs if theirs > 1e-9 else 0.0 if ours <= 1e-9 else np.nan
    return gain, diebold_mariano(observed, first, second, int(horizon)).p_value


def _scores(rows: pd.DataFrame, reference: pd.Series, horizon: int) -> dict[str, float]:
    skill, p_value = _gain(rows["observed"], rows["forecast"], reference, horizon)
    return {**point_scores(rows["observed"], rows["forecast"]), "skill": skill, "p_value": p_value}


def _hindcast(fitted: Fitted, station: Station, start: pd.Timestamp, neighbours: Any = None) -> pd.DataFrame:
    """With the quantiles that the CRPS needs, so that it does not depend on which were asked for."""
    levels = tuple(sorted({*fitted.task.quantiles, *CRPS_LEVELS})) if fitted.task.quantiles else ()
    return replace(fitted, task=replace(fitted.task, quantiles=levels)).hindcast(station, start, neighbours)


def _quantile_scores(rows: pd.DataFrame, ensemble: pd.DataFrame, levels: tuple[float, ...]) -> dict[str, float]:
    observed, asked = rows["observed"], rows[list(map(quantile_column, levels))]
    ours, theirs = (crps(observed, each[list(map(quantile_column, CRPS_LEVELS))]) for each in (rows, ensemble))
    scores = {
        "pinball": pinball(observed, asked, levels),
        "crps": ours,
        "crps_skill": 1 - ours / theirs if theirs else np.nan,
    }
    if len(levels) > 1:
        low, high = asked.iloc[:, 0], asked.iloc[:, -1]
        scores |= {"coverage": coverage(observed, low, high), "width": (high - low).mean()}
    return scores
