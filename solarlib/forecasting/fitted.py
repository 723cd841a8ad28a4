"""A model that has learnt from a station, and its forecasts as tables."""

import os
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from solarlib.errors import InputError, unknown_name_error, warn
from solarlib.forecasting.baseline import Baseline
from solarlib.forecasting.checks.fault_masking import RESCALED, to_capacity_at_the_time, to_latest_capacity
from solarlib.forecasting.checks.input_checks import warn_of_doubtful_inputs
from solarlib.forecasting.history import History
from solarlib.forecasting.issue_times import issue_times, origin_rows, slice_rows, times_of_day
from solarlib.forecasting.method import Method
from solarlib.forecasting.neighbours import as_stations, join_neighbours
from solarlib.forecasting.quantiles.calibration import AnalogEnsemble
from solarlib.forecasting.quantiles.daily_totals import DEFAULT_ERROR_CORRELATION, LEVELS, daily_energy
from solarlib.forecasting.storage import codec
from solarlib.forecasting.task import Task, as_horizons, quantile_column
from solarlib.solar.geometry import DAY
from solarlib.solar.site import MAX_SITE_DISTANCE, Site
from solarlib.stations.station import Station
from solarlib.stations.steps import format_step, format_time
from solarlib.stations.vocabulary import SOLAR_QUANTITIES
from solarlib.weather.as_of import as_of_index
from solarlib.weather.runs import Runs


@dataclass(frozen=True, eq=False)
class Fitted:
    """What ``fit`` returns. ``state`` holds what the method learnt, from the intervals up to ``last``.

    ``clock`` is the time zone that ``solarlib forecast`` fitted it with, for later forecasts that have no station.
    """

    model: Method
    task: Task
    site: Site
    step: pd.Timedelta
    last: pd.Timestamp
    baselines: dict[str, Baseline] = field(repr=False)
    state: dict[str, Any] = field(repr=False)
    calibration: list[AnalogEnsemble] = field(repr=False)
    neighbours: list[Site] = field(repr=False)
    clock: str | None = field(default=None, repr=False)

    def predict(
        self,
        station: Station,
        neighbours: Any = None,
        *,
        weather: Runs | None = None,
        issue_at: Any = None,
        horizon: Any = None,
        by: str | None = None,
    ) -> pd.DataFrame:
        """The coming steps: ``time``, ``horizon``, ``forecast`` and any quantiles.

        With ``weather`` or ``issue_at`` there is also ``issue_time``. With ``weather``, ``source`` says whether a
        row rests on the "weather" or on "history" alone, and ``run`` when its run was published.

        Parameters
        ----------
        station : The future values of ``known`` columns come from its rows after the last observation.
        issue_at : An instant, "now", or the next such time of day. By default, when the last observation ended.
        horizon : Fewer steps than the model was fitted for, as a number or a duration.
        by : ``"day"`` gives each day on the user's clock instead: its ``date``, ``energy_kwh`` (for irradiance, per
            m²) and the quantiles of that total. A day counts only the steps that were forecast, and is left out
            if they end before its dawn.
        """
        if by not in (None, "day"):
            raise unknown_name_error("by", by, ["day"])
        if by:
            return self.steps_and_days(station, neighbours, weather=weather, issue_at=issue_at, horizon=horizon)[1]
        station, target = self._checked(station, neighbours, weather), self.task.target
        measured = station.data[target] if self.task.weather and target in station.data else station[target]
        if issue_at is None and not measured.count():
            raise InputError(f"{station.name} has no {target} to start from. Say when to, like issue_at='now'.")
        end = (measured.last_valid_index() or measured.index[-1]) + station.step
        issues = pd.DatetimeIndex([end]) if issue_at is None else issue_times(station, issue_at, end, end + 2 * DAY)
        issues = issues[:1] if times_of_day(issue_at) else issues
        if issue_at is not None and issues[0] < self.last + self.step and measured[issues[0] - self.step :].count() > 1:
            warn(
                f"The model learnt from the record up to {format_time(self.last, self.step)}, which had not all been "
                "measured by the issue time. So this forecast could not have been made then: use backtest."
            )

        wanted = self.task.horizons if horizon is None else as_horizons(horizon, self.step)
        if wanted[-1] > self.task.horizons[-1]:
            reach = format_step(self.step * self.task.horizons[-1])
            raise InputError(f"The model was fitted for up to {reach} ahead, which {horizon} is past. Fit it again.")
        table = self._table(station, weather, issues, timed=issue_at is not None, live=True).drop(columns="observed")
        table = table[table["horizon"].isin(wanted)]
        return table.sort_values([*table.filter(["issue_time"]), "horizon"], ignore_index=True)

    def steps_and_days(self, station: Station, neighbours: Any, **when: Any) -> tuple[pd.DataFrame, pd.DataFrame]:
        """What :meth:`predict` gives without ``by`` and with it, from one forecast."""
        if self.task.target not in SOLAR_QUANTITIES or self.step > DAY:
            raise InputError(
                f"A day's energy needs power or irradiance in steps of up to a day, not {self.task.target}."
            )
        if self.task.horizons != tuple(range(1, len(self.task.horizons) + 1)):
            raise InputError("A day's energy needs every step. Fit with one horizon like '48h', and not with a list.")
        asked = self.task.quantiles
        levels = {quantile_column(level): level for level in sorted([*asked, *LEVELS] if asked else ())}
        fine = replace(self, task=replace(self.task, quantiles=tuple(levels.values())))
        table, clock = fine.predict(station, neighbours, **when), station.clock or station.data.index.tz
        noon = table["time"].iloc[0].tz_convert(station.site.timezone).normalize() + DAY / 2 if len(table) else None
        if noon and self.step < DAY and not 8 <= noon.tz_convert(clock).hour <= 16:
            warn(f"Days on the clock {clock} end near daylight at {station.name}. Pass your own zone as clock.")
        days = daily_energy(table, self.step, clock, asked, self.state.get("common", DEFAULT_ERROR_CORRELATION))
        return table.drop(columns=list(levels.keys() - map(quantile_column, asked))), days

    def hindcast(
        self, station: Station, start: Any, neighbours: Any = None, *, weather: Runs | None = None, issue_at: Any = None
    ) -> pd.DataFrame:
        """Every interval from ``start`` on, forecast from what could be had before it, with ``observed``."""
        station = self._checked(station, neighbours, weather)
        times, horizons = station.data.index, self.task.horizons
        first, end = station.between(start).data.index[0], times[-1] + station.step
        if issue_at is None:
            earliest = first if weather is not None else self._earliest_issue(times[0], first)
            issues = pd.date_range(earliest, end - horizons[0] * self.step, freq=self.step)
        else:
            issues = issue_times(station, issue_at, first, end)
            issues = issues[(issues >= first) & (issues < end)]
        if issues.empty:
            raise InputError(f"No issue time falls from {first} to the end of {station.name}, {station.period}.")
        table = self._table(station, weather, issues, timed=issue_at is not None)
        return table[table["time"].between(first, times[-1])].reset_index(drop=True)

    def _earliest_issue(self, record_start: pd.Timestamp, first_target: pd.Timestamp) -> pd.Timestamp:
        """The first issue time whose forecast reaches that target, but none before the model existed."""
        lead_in = (self.task.horizons[-1] - 1) * self.step
        earliest = max(first_target - lead_in, record_start + self.step)
        training_end = self.last + self.step
        if first_target < training_end:  # the caller has asked for the training period itself
            return earliest
        return max(earliest, training_end.tz_convert(first_target.tz))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write one zip file, which :func:`solarlib.load` opens."""
        codec.write(self, path)

    def _checked(self, station: Station, neighbours: Any, weather: Runs | None) -> Station:
        """The station as the model reads it: at the site of the fit, and joined to its neighbours."""
        if not isinstance(station, Station):
            raise InputError(f"Expected a Station, not a {type(station).__name__}. Make one with sl.read.")
        if station.step != self.step:
            raise InputError(
                f"The model was fitted on steps of {format_step(self.step)}, but {station.name} has steps of "
                f"{format_step(station.step)}. Resample it to the model's, by resample() or --step, or fit again."
            )
        others = as_stations(neighbours)
        if len(others) != len(self.neighbours):
            raise InputError(
                f"The model was fitted with {len(self.neighbours)} neighbours, and was given {len(others)}."
            )
        for given, site in zip([station, *others], [self.site, *self.neighbours], strict=True):
            if (distance := site.distance(given.site)) > MAX_SITE_DISTANCE:
                raise InputError(
                    f"{given.name} is {distance:,.0f} km from the site that the model was fitted for ({site}). "
                    "Check its latitude and longitude, or fit again."
                )
        if missing := [column for column in self.baselines if column in self.task.known and column not in station.data]:
            raise InputError(f"The model needs the known columns {', '.join(missing)}, which {station.name} lacks.")
        if self.task.weather and weather is None:
            raise InputError(
                "The model was fitted with weather, and needs runs to predict. Pass weather=, or --weather."
            )
        if weather is not None and self.model.reads_weather and not self.task.weather:
            raise InputError("The model was fitted without weather, so it cannot use runs. Fit it again with them.")
        return replace(join_neighbours(station, others, self.task.target), site=self.site)

    def _table(
        self, station: Station, weather: Any, issues: pd.DatetimeIndex, timed: bool, live: bool = False
    ) -> pd.DataFrame:
        """The forecasts issued at those times, by horizon. ``timed`` says that the user chose them."""
        method, origins = self.model.for_task(self.task), origin_rows(station, issues)
        first = min(origins[0], 0)
        if method.memory is not None:
            first = max(first, origins[0] - (method.memory + 2) * DAY // self.step - self.task.horizons[-1])
        last = origins[-1] + self.task.horizons[-1] if method.memory else max(origins[-1], len(station.data) - 1)
        record, origins = slice_rows(station, first, last), origins - first
        changes = self.state.get(RESCALED, [])
        record = to_latest_capacity(record, changes)  # the past is read as it was learnt
        runs = as_of_index(weather, self.site) if self.task.weather else None

        tables, turn = [], pd.Series(origins).groupby(origins).cumcount().to_numpy()
        for each in range(turn.max() + 1):  # a history holds one issue time an interval
            history = History(record, self.task, self.model.baseline, self.baselines, runs, issues[turn == each])
            if live and not each:
                warn_of_doubtful_inputs(history, origins[0], timed, self.state.get("ages"))
            tables.append(self._rows(method, history, origins[turn == each], issues[turn == each]))
        table = pd.concat(tables).sort_values(["horizon", "issue_time"], ignore_index=True)
        if changes:
            table = to_capacity_at_the_time(table, station, changes, self.task.quantiles)
        return table if weather is not None else table.drop(columns=["source", "run", *["issue_time"] * (not timed)])

    def _rows(self, method: Method, history: History, origins: np.ndarray, issues: pd.DatetimeIndex) -> pd.DataFrame:
        horizons, new = np.array(self.task.horizons), int(history.times.searchsorted(self.last, side="right"))
        forecasts, quantiles = method.predict(self.state, self.calibration, history, origins, new)
        targets = (origins[:, None] + horizons).ravel()
        low, high = (limit[targets, None] for limit in history.limits)
        values = np.clip(np.dstack([forecasts, quantiles]).reshape(len(targets), -1), low, high)
        seconds = history.published(origins[:, None], horizons).ravel()
        run = pd.to_datetime((1e6 * seconds).astype("datetime64[us]"), utc=True)  # pandas 2.3 can overflow on a NaN
        when = {
            "time": history.times[targets],
            "horizon": np.tile(horizons, len(origins)),
            "issue_time": issues.repeat(len(horizons)),
            "observed": history.y[targets],
        }
        what = pd.DataFrame(values, columns=["forecast", *map(quantile_column, self.task.quantiles)])
        whence = {"source": np.where(run.isna(), "history", "weather"), "run": run.tz_convert(history.times.tz)}
        return pd.concat([pd.DataFrame(when), what, pd.DataFrame(whence)], axis=1)
