"""A station's record as the arrays that models read.

``matrix`` and ``forecast_of`` read only what was known at the issue time: a feature is read at the
*origin*, the last interval observed, unless it is of a kind that is known ahead. ``y``, ``k`` and
``values`` hold the whole record, so a forecast may index them only at its origin or before.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from solarlib.errors import InputError
from solarlib.forecasting.baseline import Baseline, Calendar
from solarlib.forecasting.features import (
    KNOWN_AHEAD_KINDS,
    NWP_KINDS,
    Feature,
    calendar_term,
    index_feature,
    input_columns,
)
from solarlib.forecasting.issue_times import issue_times, origin_rows
from solarlib.forecasting.task import Task
from solarlib.solar.clearsky import POLAR_NIGHT_IRRADIANCE
from solarlib.solar.geometry import DAY, HOUR
from solarlib.stations.station import Station
from solarlib.stations.subinterval_features import SUBINTERVAL_PREFIX
from solarlib.stations.vocabulary import IRRADIANCE, quantity
from solarlib.weather.as_of import AsOfIndex, epoch_seconds

NWP_MARGIN_HOURS = 3  # The time axis goes on this far, for features that look past the last target.

# Cloud enhancement: for a few minutes, a cloud's edge can lift horizontal irradiance above the
# extraterrestrial. Steps under a day are allowed this factor and this margin. Rules of thumb.
CLOUD_ENHANCEMENT_FACTOR = 1.2
CLOUD_ENHANCEMENT_MARGIN = 50  # [W/m²]

MIN_PAIRS_FOR_CORRELATION = 3
MIN_DEVIATION = 1e-9  # A series with a smaller standard deviation is a constant.


class History:
    """A station's record, extended past its end by the longest horizon.

    A method's ``learn`` and ``forecast`` are given one. Every array below has shape (intervals,),
    with one value for each of ``times``. An *origin* is a position in those arrays, and the
    forecast from origin ``i`` at horizon ``h`` is for the *target* interval ``i + h``.

    Parameters
    ----------
    station : The record, with any neighbours' columns joined to it.
    task : What is to be forecast.
    choice : The kind of baseline: ``"solis"``, ``"ineichen"`` or ``"none"``.
    baselines : Those of an earlier fit, by column. Without them this is the training period, and
        each column's baseline is learnt when the column is first read.
    weather : The NWP runs, as an as-of look-up.
    issues : The issue times, at most one in an interval. By default those of ``task.issue_at``,
        or else the end of every interval.

    Attributes
    ----------
    times : The start of each interval, including those past the record's end.
    rows : How many of those intervals belong to the record.
    per_day : The number of steps in a day, and 1 for steps of a day or longer.
    length : The length of a step. [s]
    y : The target as measured. NaN in a gap and past the record's end. [the target's unit]
    k : The target's index, with ``y = offset + scale * k``. For irradiance and power it is the
        clear-sky index, which has no unit and is also NaN at a low sun. For other targets it is
        the anomaly, in the target's unit.
    scale : The target under a clear sky, in its unit. Ones if the index is not a ratio.
    offset : The target's seasonal and daily mean, in its unit. Zeros if the index is a ratio.
    baseline : The target's :class:`Baseline`, which gives ``scale`` and ``offset``.
    calendar : The sun's position, the clear skies and the harmonics of ``times``.
    columns : The columns that features can read, by name, each with ``rows`` values. They include
        derived ones, such as ``"wind_direction sin"``.
    starts : The start of each interval. [s since 1970]
    issued : The issue time of a forecast from each origin. That is the interval's end, unless one
        of the ``issues`` falls in the next interval. [s since 1970]
    issuing : Whether a forecast is issued from each origin.

    Examples
    --------
    >>> import solarlib as sl
    >>> history = History(sl.read("wageningen").between("1994", "1995"), Task("ghi", (1, 2)))
    >>> len(history.times) - history.rows
    2
    >>> inputs = [Feature("lag", "ghi", 1), Feature("calendar", "cos year")]
    >>> history.matrix(inputs, origins=np.arange(10, 15), lead=1).shape
    (5, 2)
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
        self.station = station
        self.task = task
        self.choice = choice
        self.baselines = dict(baselines or {})
        self.weather = weather
        self.columns = input_columns(station)

        self.rows = len(station.data)
        self.per_day = max(DAY // station.step, 1)
        self.length = int(station.step.total_seconds())
        intervals = self.rows + task.horizons[-1]
        if weather:
            intervals += self.steps_in_hours(NWP_MARGIN_HOURS) + 1
        start = station.data.index[0]
        self.times = pd.date_range(start, periods=intervals, freq=station.step, unit=start.unit)
        self.starts = epoch_seconds(self.times)
        self.calendar = Calendar(self.times, station.step, station.site)

        if issues is None and task.issue_at:
            issues = issue_times(station, task.issue_at, self.times[1], self.times[self.rows])
        self.issued = self.starts + self.length
        self.issuing = np.full(len(self.times), issues is None)
        if issues is not None:
            origins = origin_rows(station, issues)
            self.issued[origins] = epoch_seconds(issues)
            self.issuing[origins] = True

        self._indices: dict[str, np.ndarray] = {}
        self._features: dict[Feature, np.ndarray] = {}
        self.y = self.values(task.target)
        self.k = self.index(task.target)
        self.baseline = self.baselines[task.target]
        self.scale = self.baseline.scale(self.calendar)
        self.offset = self.baseline.offset(self.calendar)

    def steps_in_hours(self, hours: int) -> int:
        """Count the whole steps in part of a day.

        Parameters
        ----------
        hours : Under 24. [h]

        Returns
        -------
        The count, which is 0 if a step is longer. [steps]
        """
        return self.per_day * hours // 24

    def values(self, column: str) -> np.ndarray:
        """A column as measured.

        Parameters
        ----------
        column : One of ``columns``.

        Returns
        -------
        Shape (intervals,). NaN in a gap and past the record's end. [the column's unit]
        """
        if column not in self.columns:
            reason = ""
            if column.startswith(SUBINTERVAL_PREFIX):
                reason = "It was fitted on steps resampled from a finer record. "
            raise InputError(
                f"The model reads {column!r}, which {self.station.name} lacks. {reason}"
                f"Its columns are: {', '.join(self.station.data.columns)}."
            )
        future = np.full(len(self.times) - self.rows, np.nan)
        return np.append(self.columns[column].to_numpy(float), future)

    def index(self, column: str) -> np.ndarray:
        """A column with its baseline taken out, as ``k`` is for the target.

        Parameters
        ----------
        column : One of ``columns``.

        Returns
        -------
        Shape (intervals,): a clear-sky index, or an anomaly in the column's unit.
        """
        if column not in self._indices:
            values = self.values(column)
            if column not in self.baselines:
                self.baselines[column] = Baseline.learn(column, values, self.calendar, self.choice)
            self._indices[column] = self.baselines[column].index(values, self.calendar)
        return self._indices[column]

    @cached_property
    def weight(self) -> np.ndarray:
        """The sample weight of each interval: ``scale`` squared, or zero if it is not scored.

        It turns a squared error in the index into one in the target's unit. Gaps are not scored,
        and nor is a low sun if the target follows the sun. So ``weight > 0`` selects the intervals
        to learn from. Shape (intervals,).
        """
        scored = ~np.isnan(self.k)
        if self.baseline.sunlit:
            scored &= self.calendar.daylight
        return np.where(scored, self.scale**2, 0)

    @cached_property
    def covers_all_months(self) -> bool:
        """Whether all twelve months have scored intervals, so that a season can be learnt."""
        annual_harmonics, _ = self.calendar.orders(self.weight > 0)
        return annual_harmonics > 0

    def to_values(self, index: np.ndarray, origins: np.ndarray) -> np.ndarray:
        """Turn forecasts of the index into forecasts of the target.

        Parameters
        ----------
        index : Shape (origins, horizons), or (origins, 1) for the same index at every horizon.
        origins : The row that each forecast starts from.

        Returns
        -------
        Shape (origins, horizons). [the target's unit]
        """
        targets = origins[:, None] + self.task.horizons
        return self.offset[targets] + self.scale[targets] * index

    def to_index(self, values: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """Turn forecasts of the target into forecasts of the index.

        Parameters
        ----------
        values : Shape (forecasts,). [the target's unit]
        targets : The row that each is a forecast of.

        Returns
        -------
        Shape (forecasts,). Zero where there is no sun to divide by.
        """
        scale = self.scale[targets]
        anomaly = values - self.offset[targets]
        return np.divide(anomaly, scale, out=np.zeros(len(scale)), where=scale > 0)

    @cached_property
    def limits(self) -> tuple[np.ndarray, np.ndarray]:
        """The lowest and the highest value that is physically possible, to clip forecasts to.

        Each has shape (intervals,). [the target's unit]
        """
        target = self.task.target
        step = self.station.step
        plant = self.station.plant
        extraterrestrial = self.calendar.clear("extraterrestrial")
        low = np.full(len(self.times), float(quantity(target).low))
        high = np.full(len(self.times), float(quantity(target).high))
        if target == "sunshine_duration":
            high[:] = step / HOUR
        if target in ("ghi", "dhi"):
            ceiling = extraterrestrial
            if step < DAY:
                ceiling = CLOUD_ENHANCEMENT_FACTOR * extraterrestrial + CLOUD_ENHANCEMENT_MARGIN
            high = np.minimum(high, ceiling)
        if target == "power" and plant and plant.inverter_limit:
            high[:] = plant.inverter_limit
        if self.baseline.sunlit:
            low[:] = 0
            high[extraterrestrial == 0] = 0
        return low, high

    def feature(self, feature: Feature) -> np.ndarray:
        """A feature at every interval, computed from that interval and earlier ones.

        Parameters
        ----------
        feature : Of any kind but those of the NWP runs, which depend on the issue time too. Use
            :meth:`matrix` for those.

        Returns
        -------
        Shape (intervals,), NaN where it is missing. It is cached, so do not change it.
        """
        if feature not in self._features:
            self._features[feature] = np.asarray(self._compute_feature(feature), float)
        return self._features[feature]

    def _compute_feature(self, feature: Feature) -> pd.Series | np.ndarray:
        kind, column, _ = feature
        if kind in ("calendar", "origin"):
            return calendar_term(column, self.calendar, self.scale)
        # Even for a "value": a saved model must hold the baseline of every column that it reads.
        index = pd.Series(self.index(column))
        if kind == "value":
            return self.values(column)
        scale = self.baselines[column].scale(self.calendar)
        return index_feature(feature, index, scale, self.per_day)

    def matrix(
        self,
        features: Sequence[Feature],
        origins: np.ndarray,
        lead: int | np.ndarray,
    ) -> np.ndarray:
        """The inputs of some forecasts, each feature read at the time that its kind allows.

        Parameters
        ----------
        features : One for each column of the result.
        origins : The row that each forecast starts from.
        lead : The horizon: one for all, or one for each origin. [steps]

        Returns
        -------
        Shape (origins, features). Unscaled, and NaN where an input is missing.
        """
        rows_by_kind = dict.fromkeys(KNOWN_AHEAD_KINDS, origins + lead)
        # The last row observed that lies a whole number of days before the target.
        rows_by_kind["yesterday"] = np.maximum(origins - (-lead) % self.per_day, 0)
        columns = []
        for feature in features:
            if feature.kind in NWP_KINDS:
                columns.append(self._nwp_feature(feature, origins, lead))
            else:
                columns.append(self.feature(feature)[rows_by_kind.get(feature.kind, origins)])
        return np.column_stack(columns) if columns else np.empty((len(origins), 0))

    def forecast_of(self, column: str, origins: np.ndarray, lead: int | np.ndarray) -> np.ndarray:
        """The NWP forecast of each target, from the newest run published by the issue time.

        Parameters
        ----------
        column : A column of the runs.
        origins : The row that each forecast starts from.
        lead : The horizon. It is broadcast against ``origins``. [steps]

        Returns
        -------
        In that broadcast shape, and NaN where no run covers the target. [the column's unit]
        """
        assert self.weather
        target_starts = self.starts[origins] + lead * self.length
        return self.weather.values(column, target_starts, self.length, self.issued[origins])

    def published(self, origins: np.ndarray, lead: int | np.ndarray) -> np.ndarray:
        """When the NWP run behind each forecast was published.

        Parameters
        ----------
        origins : The row that each forecast starts from.
        lead : The horizon. It is broadcast against ``origins``. [steps]

        Returns
        -------
        In that broadcast shape. NaN where no run covers the target, so that the forecast rests on
        the record alone. [s since 1970]
        """
        if not self.weather:
            return np.full(np.broadcast(origins, lead).shape, np.nan)
        main_column = self.task.weather[0]
        target_starts = self.starts[origins] + lead * self.length
        return self.weather.published(main_column, target_starts, self.length, self.issued[origins])

    def _nwp_feature(
        self,
        feature: Feature,
        origins: np.ndarray,
        lead: int | np.ndarray,
    ) -> np.ndarray:
        """A feature from the runs: summed forecasts over summed scales, in a window of ±n steps."""
        kind, column, n = feature
        if kind == "served":
            return (~np.isnan(self.published(origins, lead))).astype(float)
        leads = np.arange(-n, n + 1) + np.reshape(lead, (-1, 1))
        rows = (origins[:, None] + leads).clip(0, len(self.times) - 1)
        forecasts = self.forecast_of(column, origins[:, None], leads)

        scale = np.ones(rows.shape)
        min_scale = 0.0
        if column in IRRADIANCE and self.choice != "none":
            scale = self.calendar.clear(self.choice)[rows]
            min_scale = POLAR_NIGHT_IRRADIANCE
        elif column == self.task.target and self.baseline.curve:
            scale = self.scale[rows]
            min_scale = POLAR_NIGHT_IRRADIANCE * self.baseline.gain
        elif column == self.task.target:
            forecasts -= self.offset[rows]
        total_scale = np.where(np.isnan(forecasts), 0, scale).sum(axis=1)
        return np.nansum(forecasts, axis=1) / np.where(total_scale > min_scale, total_scale, np.nan)


def correlation(a: np.ndarray, b: np.ndarray) -> float:
    """Pearson's r where both are present. Zero if there are too few pairs, or one is constant."""
    both = ~np.isnan(a) & ~np.isnan(b)
    if both.sum() < MIN_PAIRS_FOR_CORRELATION or min(a[both].std(), b[both].std()) < MIN_DEVIATION:
        return 0.0
    return float(np.corrcoef(a[both], b[both])[0, 1])
