"""A model that has learnt from a station, and its forecasts as tables."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from solarlib.advice import ANY_VALUE, argument
from solarlib.errors import InputError, unknown_name_error, warn
from solarlib.forecasting.baseline import Baseline
from solarlib.forecasting.checks.fault_masking import to_capacity_at_the_time, to_latest_capacity
from solarlib.forecasting.checks.input_checks import check_forecast_inputs
from solarlib.forecasting.history import History
from solarlib.forecasting.issue_times import issue_times, origin_rows, slice_rows, times_of_day
from solarlib.forecasting.method import Method
from solarlib.forecasting.neighbours import as_stations, join_neighbours
from solarlib.forecasting.quantiles.analog_ensemble import AnalogEnsemble
from solarlib.forecasting.quantiles.daily_totals import daily_energy
from solarlib.forecasting.quantiles.grid import LEVELS
from solarlib.forecasting.storage.codec import write_model
from solarlib.forecasting.task import Task, as_horizons, quantile_column
from solarlib.solar.geometry import DAY
from solarlib.solar.plant import Plant
from solarlib.solar.site import MAX_SITE_DISTANCE, Site
from solarlib.stations.plants.capacity import CapacityChange
from solarlib.stations.station import Station
from solarlib.stations.steps import format_step, format_time
from solarlib.stations.vocabulary import SOLAR_QUANTITIES
from solarlib.weather.as_of import as_of_index
from solarlib.weather.runs import Runs

NOON_HOURS = range(8, 17)  # If a clock puts solar noon outside these, its midnight is near daylight.
MEMORY_MARGIN_DAYS = 2  # read beyond what a method says that it needs


@dataclass(frozen=True, eq=False)
class Fitted:
    """What ``fit`` and :func:`solarlib.load` return.

    Attributes
    ----------
    model : The method, with its settings.
    task : The target, the horizons, the quantiles and the inputs that it was fitted for.
    site, step : Of the station that it learnt from.
    last : The start of the last interval whose target it learnt from.
    baselines : By column, what is taken out of the data before the method sees it.
    state : What the method learnt. Its layout is the method's own, and not part of the interface.
    calibration : The analog ensembles that give the quantiles, for each band of horizons.
    neighbours : The sites of the other stations that it reads.
    clock : The time zone that ``solarlib forecast`` fitted it with, for forecasts that have no station.
    capacity_changes : Of the plant, in the training period.
    """

    model: Method
    task: Task
    site: Site
    step: pd.Timedelta
    last: pd.Timestamp
    baselines: dict[str, Baseline] = field(repr=False)
    state: Any = field(repr=False)
    calibration: list[AnalogEnsemble] = field(repr=False)
    neighbours: list[Site] = field(repr=False)
    clock: str | None = field(default=None, repr=False)
    capacity_changes: list[CapacityChange] = field(default_factory=list, repr=False)

    @property
    def plant(self) -> Plant | None:
        """The plant that was learnt: its arrays, its inverter's limit, and its shading as a horizon.

        ``auto`` and ``raw_weather`` learn one for ``power``. Otherwise it is None.
        """
        return self._method.learnt_plant(self.state)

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
        """Forecast the coming steps.

        Parameters
        ----------
        station : The record so far. The future values of ``known`` columns come from its rows after the
            last observation.
        neighbours : The other stations that the model was fitted with, in the same order.
        weather : NWP runs, if the model was fitted with them. Give the recent ones too.
        issue_at : An instant, "now", or the next such time of day. By default, when the last observation
            ended.
        horizon : Only the fitted steps up to this number or duration, or those in a list.
        by : ``"day"`` gives each day on the user's clock instead.

        Returns
        -------
        A row for each step: ``time``, ``horizon``, ``forecast`` and any quantiles, in the target's unit.
        With ``weather`` or ``issue_at`` there is also ``issue_time``. With ``weather``, ``source`` says
        whether a row rests on the "weather" or on "history" alone, and ``run`` when its run was published.

        By day, a row has the ``date``, ``energy_kwh`` (for irradiance, per m²) and the quantiles of that
        total. A day counts only the steps that were forecast, and is left out if they end before its dawn.

        Examples
        --------
        >>> import solarlib as sl
        >>> station = sl.read("wageningen").between(end="1999-07-01")
        >>> forecast = sl.model("persistence").fit(station, horizon=2).predict(station)
        >>> bool((forecast["forecast"].round(6) == station["ghi"].round(6).iloc[-1]).all())
        True
        """
        if by not in (None, "day"):
            raise unknown_name_error("by", by, ["day"])
        if by is None:
            return self._forecast_steps(station, neighbours, weather, issue_at, horizon)
        _, days = self._forecast_days(station, neighbours, weather, issue_at, horizon)
        return days

    def steps_and_days(self, station: Station, neighbours: Any, **when: Any) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The coming steps and their days' totals, from one forecast.

        Parameters
        ----------
        station, neighbours : As for :meth:`predict`.
        **when : Its ``weather``, ``issue_at`` and ``horizon``.

        Returns
        -------
        What :meth:`predict` gives without ``by``, and with it.
        """
        return self._forecast_days(station, neighbours, **when)

    def hindcast(
        self,
        station: Station,
        start: Any,
        neighbours: Any = None,
        *,
        weather: Runs | None = None,
        issue_at: Any = None,
    ) -> pd.DataFrame:
        """Forecast every interval of a record from ``start`` on, each from what was known before it.

        Unless ``start`` lies within the training period, no forecast is issued before that period's end.

        Parameters
        ----------
        station : The record, with the past that the first forecasts read.
        start : The first interval to forecast.
        neighbours, weather : As for :meth:`predict`.
        issue_at : Times of day, or instants. By default, a forecast is issued at every step.

        Returns
        -------
        The columns of :meth:`predict`, and ``observed``.
        """
        station = self._model_input(station, neighbours, weather)
        times = station.data.index
        first = station.between(start).data.index[0]
        end = times[-1] + station.step
        if issue_at is None:
            earliest = first if weather is not None else self._earliest_issue(times[0], first)
            issues = pd.date_range(earliest, end - self.task.horizons[0] * self.step, freq=self.step)
        else:
            issues = issue_times(station, issue_at, first, end)
            issues = issues[(issues >= first) & (issues < end)]
        if issues.empty:
            raise InputError(f"No issue time falls from {first} to the end of {station.name}, {station.period}.")
        table = self._forecast_table(station, weather, issues, chosen_times=issue_at is not None)
        return table[table["time"].between(first, times[-1])].reset_index(drop=True)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write one zip file, which :func:`solarlib.load` opens. The method must be a registered one.

        Parameters
        ----------
        path : The file. It is replaced whole, or not at all.
        """
        write_model(vars(self), path)

    @property
    def _method(self) -> Method:
        """The method whose state this is."""
        return self.model.for_task(self.task)

    def _forecast_steps(
        self, station: Station, neighbours: Any, weather: Runs | None, issue_at: Any, horizon: Any
    ) -> pd.DataFrame:
        station = self._model_input(station, neighbours, weather)
        issues = self._live_issue_times(station, issue_at)
        horizons = self._asked_horizons(horizon)
        table = self._forecast_table(station, weather, issues, chosen_times=issue_at is not None, live=True)
        table = table[table["horizon"].isin(horizons)].drop(columns="observed")
        return table.sort_values([*table.filter(["issue_time"]), "horizon"], ignore_index=True)

    def _forecast_days(
        self,
        station: Station,
        neighbours: Any,
        weather: Runs | None = None,
        issue_at: Any = None,
        horizon: Any = None,
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The steps, and their days."""
        task = self.task
        if task.target not in SOLAR_QUANTITIES or self.step > DAY:
            raise InputError(f"A day's energy needs power or irradiance in steps of up to a day, not {task.target}.")
        if task.horizons != tuple(range(1, len(task.horizons) + 1)):
            raise InputError("A day's energy needs every step. Fit with one horizon like '48h', and not with a list.")

        # The quantiles of a total need each step's whole distribution.
        all_levels = sorted([*task.quantiles, *LEVELS]) if task.quantiles else []
        level_of_column = {quantile_column(level): level for level in all_levels}
        on_grid = replace(self, task=replace(task, quantiles=tuple(level_of_column.values())))
        steps = on_grid._forecast_steps(station, neighbours, weather, issue_at, horizon)

        clock = station.clock or station.data.index.tz
        if len(steps) and self.step < DAY:
            noon = steps["time"].iloc[0].tz_convert(station.site.timezone).normalize() + DAY / 2
            if noon.tz_convert(clock).hour not in NOON_HOURS:
                warn(
                    f"Days on the clock {clock} end near daylight at {station.name}. "
                    f"Pass your own zone as {argument('clock')}."
                )
        correlation = self._method.error_correlation(self.state)
        days = daily_energy(steps, self.step, clock, task.quantiles, correlation)
        not_asked_for = level_of_column.keys() - map(quantile_column, task.quantiles)
        return steps.drop(columns=list(not_asked_for)), days

    def _live_issue_times(self, station: Station, issue_at: Any) -> pd.DatetimeIndex:
        """When :meth:`predict` issues its forecasts."""
        target = self.task.target
        may_be_empty = self.task.weather and target in station.data
        measured = station.data[target] if may_be_empty else station[target]
        end = (measured.last_valid_index() or measured.index[-1]) + station.step
        if issue_at is None:
            if not measured.count():
                raise InputError(
                    f"{station.name} has no {target} to start from. Say when to, like {argument('issue_at', 'now')}."
                )
            return pd.DatetimeIndex([end])

        issues = issue_times(station, issue_at, end, end + 2 * DAY)
        if times_of_day(issue_at):
            issues = issues[:1]
        if issues[0] < self.last + self.step and measured[issues[0] - self.step :].count() > 1:
            warn(
                f"The model learnt from the record up to {format_time(self.last, self.step)}, which had not all "
                "been measured by the issue time. So this forecast could not have been made then: use backtest."
            )
        return issues

    def _asked_horizons(self, horizon: Any) -> Sequence[int]:
        if horizon is None:
            return self.task.horizons
        asked = as_horizons(horizon, self.step)
        if asked[-1] > self.task.horizons[-1]:
            reach = format_step(self.step * self.task.horizons[-1])
            raise InputError(f"The model was fitted for up to {reach} ahead, which {horizon} is past. Fit it again.")
        if set(asked).isdisjoint(self.task.horizons):
            raise InputError(
                f"The model was fitted for the steps {', '.join(map(str, self.task.horizons))} alone, and "
                f"{argument('horizon', horizon)} takes in none of them. Ask for one of those, or fit it again."
            )
        return asked

    def _earliest_issue(self, record_start: pd.Timestamp, first_target: pd.Timestamp) -> pd.Timestamp:
        """The first issue time whose forecast reaches that target, but none before the model existed."""
        lead_in = (self.task.horizons[-1] - 1) * self.step
        earliest = max(first_target - lead_in, record_start + self.step)
        training_end = self.last + self.step
        if first_target < training_end:  # the caller has asked for the training period itself
            return earliest
        return max(earliest, training_end.tz_convert(first_target.tz))

    def _model_input(self, station: Station, neighbours: Any, weather: Runs | None) -> Station:
        """The station as the model reads it: checked, at the site of the fit, and joined to its neighbours."""
        if not isinstance(station, Station):
            raise InputError(f"Expected a Station, not a {type(station).__name__}. Make one with sl.read.")
        if station.step != self.step:
            raise InputError(
                f"The model was fitted on steps of {format_step(self.step)}, but {station.name} has steps of "
                f"{format_step(station.step)}. Resample it to the model's {argument('step')}, or fit again."
            )
        others = as_stations(neighbours)
        if len(others) != len(self.neighbours):
            raise InputError(
                f"The model was fitted with {len(self.neighbours)} neighbours, and was given {len(others)}."
            )
        for given, site in zip([station, *others], [self.site, *self.neighbours], strict=True):
            distance = site.distance(given.site)
            if distance > MAX_SITE_DISTANCE:
                raise InputError(
                    f"{given.name} is {distance:,.0f} km from the site that the model was fitted for ({site}). "
                    "Check its latitude and longitude, or fit again."
                )
        known = [column for column in self.baselines if column in self.task.known]
        missing = [column for column in known if column not in station.data]
        if missing:
            raise InputError(f"The model needs the known columns {', '.join(missing)}, which {station.name} lacks.")
        if self.task.weather and weather is None:
            raise InputError(
                f"The model was fitted with weather, and needs runs to predict. Pass {argument('weather', ANY_VALUE)}"
            )
        if weather is not None and self.model.reads_weather and not self.task.weather:
            raise InputError("The model was fitted without weather, so it cannot use runs. Fit it again with them.")
        return replace(join_neighbours(station, others, self.task.target), site=self.site)

    def _forecast_table(
        self, station: Station, weather: Any, issues: pd.DatetimeIndex, chosen_times: bool, live: bool = False
    ) -> pd.DataFrame:
        """The forecasts issued at those times, by horizon.

        ``chosen_times`` says that the user chose the times, and ``live`` that doubtful inputs should warn.
        """
        record, origins = self._rows_to_read(station, origin_rows(station, issues))
        record = to_latest_capacity(record, self.capacity_changes)  # the past is read as it was learnt
        runs = as_of_index(weather, self.site) if self.task.weather else None

        # A history holds one issue time for each interval, so several within one are taken in turns.
        turn_of_issue = pd.Series(origins).groupby(origins).cumcount().to_numpy()
        tables = []
        for turn in range(turn_of_issue.max() + 1):
            now = turn_of_issue == turn
            history = History(record, self.task, self.model.baseline, self.baselines, runs, issues[now])
            if live and turn == 0:
                lead_times = self._method.trained_lead_times(self.state)
                check_forecast_inputs(history, origins[0], chosen_times, lead_times)
            tables.append(self._forecast_rows(history, origins[now], issues[now]))
        table = pd.concat(tables).sort_values(["horizon", "issue_time"], ignore_index=True)

        if self.capacity_changes:
            table = to_capacity_at_the_time(table, station, self.capacity_changes, self.task.quantiles)
        if weather is None:
            table = table.drop(columns=["source", "run"])
            if not chosen_times:
                table = table.drop(columns="issue_time")
        return table

    def _rows_to_read(self, station: Station, origins: np.ndarray) -> tuple[Station, np.ndarray]:
        """The part of the record that forecasts from those rows need, and their rows within it."""
        first = min(origins[0], 0)
        last = max(origins[-1], len(station.data) - 1)
        memory = self._method.memory
        longest = self.task.horizons[-1]
        if memory is not None:
            first = max(first, origins[0] - (memory + MEMORY_MARGIN_DAYS) * DAY // self.step - longest)
        if memory:
            last = origins[-1] + longest
        return slice_rows(station, first, last), origins - first

    def _forecast_rows(self, history: History, origins: np.ndarray, issues: pd.DatetimeIndex) -> pd.DataFrame:
        """A row for each origin and horizon, held within the target's physical limits."""
        horizons = np.array(self.task.horizons)
        training_end = int(history.times.searchsorted(self.last, side="right"))
        forecasts, quantiles = self._method.predict(self.state, self.calibration, history, origins, training_end)
        targets = (origins[:, None] + horizons).ravel()
        lowest, highest = history.limits
        values = np.dstack([forecasts, quantiles]).reshape(len(targets), -1)
        values = np.clip(values, lowest[targets, None], highest[targets, None])

        published = history.published(origins[:, None], horizons).ravel()
        # By way of NumPy, since pandas 2.3 can overflow on a NaN.
        run = pd.to_datetime((1e6 * published).astype("datetime64[us]"), utc=True)
        value_columns = ["forecast", *map(quantile_column, self.task.quantiles)]
        times = {
            "time": history.times[targets],
            "horizon": np.tile(horizons, len(origins)),
            "issue_time": issues.repeat(len(horizons)),
            "observed": history.y[targets],
        }
        sources = {"source": np.where(run.isna(), "history", "weather"), "run": run.tz_convert(history.times.tz)}
        parts = [pd.DataFrame(times), pd.DataFrame(values, columns=value_columns), pd.DataFrame(sources)]
        return pd.concat(parts, axis=1)
