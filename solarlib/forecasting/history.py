"""A station as the arrays that models read.

This is the one place where time is kept straight: a feature is read at the origin, the last interval
observed, unless it is one of the kinds that are known ahead.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from solarlib.errors import InputError
from solarlib.forecasting.baseline import YEAR, Baseline, Calendar
from solarlib.forecasting.issue_times import issue_times, origin_rows
from solarlib.forecasting.task import Task
from solarlib.solar.clearsky import POLAR_NIGHT_IRRADIANCE
from solarlib.solar.geometry import DAY
from solarlib.stations.station import Station
from solarlib.stations.subinterval_features import SUBINTERVAL_PREFIX
from solarlib.stations.vocabulary import IRRADIANCE, quantity
from solarlib.weather.as_of import AsOfIndex, epoch_seconds

AHEAD = ("known", "known mean", "calendar")
NWP_KINDS = ("weather", "around", "served")
RECENT_DAYS = 180


class Feature(NamedTuple):
    """One input of a model. Saved models hold these, so a kind's meaning must never change.

    At the origin, from a column's index, where n = 1 is the newest step:
    ``lag``; ``difference``, of that lag and the one before; ``departure``, a lag less the mean of the last
    half-year, which a replaced sensor does not shift; ``change`` over n steps; the ``mean`` or ``spread``
    of the last n steps; and ``latest``, the last index there was, however long ago.
    ``value`` is the column as measured, in its own unit.
    ``origin`` is the calendar there, and ``yesterday`` the mean of the last n days seen, at the target's time of day.
    At the target's time: ``known``, the ``known mean`` of the n steps up to it, and the ``calendar``.
    From the runs published by the issue time: the ``weather`` at the target, its mean over the n steps ``around``
    it on each side, and whether the target is ``served`` at all.
    """

    kind: str
    column: str
    n: int = 0

    def __str__(self) -> str:
        words = {
            "lag": f"lag {self.n}",
            "departure": f"lag {self.n}",
            "difference": f"difference {self.n}",
            "latest": "latest",
            "value": "as measured",
            "change": "change" if self.n == 1 else f"change over {self.n}",
            "known": "known",
            "origin": "at the origin",
            "weather": "forecast",
            "around": "forecast around",
            "served": "has a forecast",
        }
        detail = words.get(self.kind, f"{self.kind} of {self.n}")
        return self.column if self.kind == "calendar" else f"{self.column} ({detail})"


class History:
    """A station's record, extended past its end by the longest horizon.

    ``baselines`` come from an earlier fit. Without them, this is the training period, and each
    column's baseline is learnt when it is first read. ``issued`` is the moment of a forecast from each origin, in
    seconds since 1970: that interval's end, unless one of the ``issues`` falls in the next.
    """

    def __init__(
        self,
        station: Station,
        task: Task,
        choice: str = "solis",
        baselines: dict[str, Baseline] | None = None,
        weather: AsOfIndex | None = None,
        issues: pd.DatetimeIndex | None = None,
    ) -> None:
        self.station, self.task, self.choice = station, task, choice
        self.baselines = dict(baselines or {})
        self.rows = len(station.data)
        start = station.data.index[0]
        self.per_day = max(DAY // station.step, 1)
        beyond = task.horizons[-1] + (self.per_day // 8 + 1) * bool(weather)  # runs are read around each target
        self.times = pd.date_range(start, periods=self.rows + beyond, freq=station.step, unit=start.unit)
        self.calendar = Calendar(self.times, station.step, station.site)
        self.columns = _columns(station)
        self.weather, self.starts, self.length = weather, epoch_seconds(self.times), int(station.step.total_seconds())
        if issues is None and task.issue_at:
            issues = issue_times(station, task.issue_at, self.times[1], self.times[self.rows])
        self.issued, self.issuing = self.starts + self.length, np.full(len(self.times), issues is None)
        if issues is not None:
            origins = origin_rows(station, issues)
            self.issued[origins], self.issuing[origins] = epoch_seconds(issues), True
        self._indices: dict[str, np.ndarray] = {}
        self._features: dict[Feature, np.ndarray] = {}

        self.y, self.k = self.values(task.target), self.index(task.target)
        self.baseline = self.baselines[task.target]
        self.scale, self.offset = self.baseline.scale(self.calendar), self.baseline.offset(self.calendar)

    def values(self, column: str) -> np.ndarray:
        if column not in self.columns:
            finer = (
                "It was fitted on steps resampled from a finer record. "
                if column.startswith(SUBINTERVAL_PREFIX)
                else ""
            )
            raise InputError(
                f"The model reads {column!r}, which {self.station.name} lacks. {finer}"
                f"Its columns are: {', '.join(self.station.data.columns)}."
            )
        return np.append(self.columns[column].to_numpy(float), np.full(len(self.times) - self.rows, np.nan))

    def index(self, column: str) -> np.ndarray:
        """The column with its baseline taken out."""
        if column not in self._indices:
            values = self.values(column)
            if column not in self.baselines:
                self.baselines[column] = Baseline.learn(column, values, self.calendar, self.choice)
            self._indices[column] = self.baselines[column].index(values, self.calendar)
        return self._indices[column]

    @cached_property
    def weight(self) -> np.ndarray:
        """What makes a squared error in the index one in the target's units. Zero where nothing is scored."""
        scored = ~np.isnan(self.k) & (self.calendar.daylight | (not self.baseline.sunlit))
        return np.where(scored, self.scale**2, 0)

    def to_values(self, index: np.ndarray, origins: np.ndarray) -> np.ndarray:
        """Forecasts of the index, a row per origin and a column per horizon, in the target's units."""
        targets = origins[:, None] + self.task.horizons
        return self.offset[targets] + self.scale[targets] * index

    def to_index(self, values: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """Forecasts of those intervals as indices. Zero where there is no sun to divide by."""
        scale = self.scale[targets]
        return np.divide(values - self.offset[targets], scale, out=np.zeros(len(scale)), where=scale > 0)

    @cached_property
    def limits(self) -> tuple[np.ndarray, np.ndarray]:
        """The least and the most that the target can be in each interval."""
        target, top = self.task.target, self.calendar.clear("extraterrestrial")
        low, high = (np.full(len(top), float(limit)) for limit in quantity(target)[2:4])
        if target == "sunshine_duration":
            high[:] = self.station.step / pd.Timedelta(hours=1)
        if target in IRRADIANCE[::2]:  # horizontal; for a few minutes, a cloud's edge can add to the sun
            high = np.minimum(high, top if self.station.step >= DAY else 1.2 * top + 50)
        if target == "power" and self.station.plant and self.station.plant.inverter_limit:
            high[:] = self.station.plant.inverter_limit
        if self.baseline.sunlit:
            low[:], high[top == 0] = 0, 0
        return low, high

    def feature(self, feature: Feature) -> np.ndarray:
        """The feature at every interval, from that interval and earlier ones. NaN where it is missing."""
        if feature not in self._features:
            self._features[feature] = np.asarray(self._computed(*feature), float)
        return self._features[feature]

    def _computed(self, kind: str, column: str, n: int) -> pd.Series | np.ndarray:
        if kind in ("calendar", "origin"):
            return self._calendar(column)
        index = pd.Series(self.index(column))
        if kind == "value":
            return self.values(column)
        if kind == "lag":
            return index.shift(n - 1)
        if kind == "departure":
            return (index - index.rolling(RECENT_DAYS * self.per_day, min_periods=1).mean()).shift(n - 1)
        if kind == "known":
            return index
        if kind == "yesterday":
            return pd.concat([index.shift(back * self.per_day) for back in range(n)], axis=1).mean(axis=1)
        if kind == "latest":
            return index.ffill()
        if kind == "difference":
            return index.diff().shift(n - 1)
        if kind == "change":
            return index.diff(n)
        if kind == "spread":
            return index.diff().abs().rolling(n, min_periods=1).mean()
        # A bright hour counts for more than a dim one, as it does in a day's total.
        weight = pd.Series(self.baselines[column].scale(self.calendar)).where(index.notna())
        return (index * weight).rolling(n, min_periods=1).sum() / weight.rolling(n, min_periods=1).sum()

    def _calendar(self, name: str) -> np.ndarray:
        year, sun = 2 * np.pi * self.calendar.days / YEAR, self.calendar.sun
        if name == "season":  # Sansa et al.'s code: 5 for the hot half of the year, 1 for the cold
            return np.where(self.times.month.isin(range(4, 10)) == (self.station.site.latitude >= 0), 5, 1)
        if name == "sun height":
            return sun.height
        if name == "clear sky":
            return self.scale
        wave, cycle = name.split()
        angle = {"year": year, "half-year": 2 * year, "day": sun.hour_angle}[cycle]
        return np.sin(angle) if wave == "sin" else np.cos(angle)

    def matrix(self, features: Sequence[Feature], origins: np.ndarray, lead: int | np.ndarray) -> np.ndarray:
        """A row of inputs for each forecast from those origins, that many steps ahead."""
        rows = dict.fromkeys(AHEAD, origins + lead)
        rows["yesterday"] = np.maximum(origins - (-lead) % self.per_day, 0)  # whole days before the target
        columns = [
            self._from_runs(f, origins, lead) if f.kind in NWP_KINDS else self.feature(f)[rows.get(f.kind, origins)]
            for f in features
        ]
        return np.column_stack(columns) if columns else np.empty((len(origins), 0))

    def forecast_of(self, column: str, origins: np.ndarray, lead: int | np.ndarray) -> np.ndarray:
        """The weather service's value for each target, as it could be had at the issue time."""
        assert self.weather
        return self.weather.values(column, self.starts[origins] + lead * self.length, self.length, self.issued[origins])

    def published(self, origins: np.ndarray, lead: int | np.ndarray) -> np.ndarray:
        """When the run behind each forecast was published. NaN where there is none, and it rests on history alone."""
        if not self.weather:
            return np.full(np.broadcast(origins, lead).shape, np.nan)
        targets = self.starts[origins] + lead * self.length
        return self.weather.published(self.task.weather[0], targets, self.length, self.issued[origins])

    def _from_runs(self, feature: Feature, origins: np.ndarray, lead: int | np.ndarray) -> np.ndarray:
        kind, column, n = feature
        if kind == "served":
            return 1.0 * ~np.isnan(self.published(origins, lead))
        leads = np.arange(-n, n + 1) + np.reshape(lead, (-1, 1))
        rows = (origins[:, None] + leads).clip(0, len(self.times) - 1)
        values, scale, least = self.forecast_of(column, origins[:, None], leads), np.ones(rows.shape), 0.0
        if column in IRRADIANCE and self.choice != "none":
            scale, least = self.calendar.clear(self.choice)[rows], POLAR_NIGHT_IRRADIANCE
        elif column == self.task.target and self.baseline.curve:
            scale, least = self.scale[rows], POLAR_NIGHT_IRRADIANCE * self.baseline.gain
        elif column == self.task.target:
            values -= self.offset[rows]
        total = np.where(np.isnan(values), 0, scale).sum(axis=1)
        return np.nansum(values, axis=1) / np.where(total > least, total, np.nan)


def _columns(station: Station) -> dict[str, pd.Series]:
    """The station's columns, and others that follow from them without looking ahead."""
    columns = dict(station.data.items())
    if "wind_direction" in columns:  # 359° and 1° are neighbours, which their numbers hide
        angle = np.radians(columns["wind_direction"])
        columns |= {"wind_direction sin": np.sin(angle), "wind_direction cos": np.cos(angle)}
        if "wind_speed" in columns:
            columns |= {
                "wind_speed east": columns["wind_speed"] * np.sin(angle),
                "wind_speed north": columns["wind_speed"] * np.cos(angle),
            }
    if "temp_air_min" in columns and "temp_air_max" in columns:
        columns["temp_air range"] = columns["temp_air_max"] - columns["temp_air_min"]
    if station.late is not None:
        columns |= dict(station.late.add_prefix(SUBINTERVAL_PREFIX).items())
    if "pressure" in columns:
        columns["pressure gradient"] = columns["pressure"].diff()
    return columns


def correlation(a: np.ndarray, b: np.ndarray) -> float:
    """Pearson's r where both are present, and zero where there is nothing to correlate."""
    both = ~np.isnan(a) & ~np.isnan(b)
    if both.sum() < 3 or min(a[both].std(), b[both].std()) < 1e-9:
        return 0.0
    return float(np.corrcoef(a[both], b[both])[0, 1])
