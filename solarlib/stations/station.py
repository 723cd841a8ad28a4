"""A site and its regular table of measurements."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import tzinfo
from typing import Any

import pandas as pd

from solarlib.errors import InputError
from solarlib.solar.clearsky import clear_sky, clear_sky_index
from solarlib.solar.geometry import DAY
from solarlib.solar.plant import Plant
from solarlib.solar.site import Site
from solarlib.stations.finding import Finding
from solarlib.stations.plants.faults import detect_faults
from solarlib.stations.resampling import resample_table
from solarlib.stations.steps import as_step, format_step, format_time
from solarlib.stations.subinterval_features import subinterval_features
from solarlib.stations.vocabulary import quantity


@dataclass(frozen=True, eq=False, repr=False)
class Station:
    """A site's measurements, on a regular time grid. Make one with :func:`solarlib.read`.

    Parameters
    ----------
    data : One row per interval, stamped at its start, in a fixed UTC offset near solar time.
        A missing interval is a row of NaN. Irradiance [W/m²] and power [W] are interval means.
    site : Where it stands.
    step : The length of an interval.
    name : What messages and reports call it.
    notes : What the reader assumed, converted and set aside.
    typical : Whether this is a typical year (TMY), made of months from different years.
    late : For a record resampled from a finer one, features of how each interval ended, such as
        the clear-sky index of its last minutes. Models may use them as inputs.
    findings : Faults that quality control detected and left in the data. Each has a ``kind``,
        ``column``, ``start``, ``end`` and ``message``.
    plant : The arrays and inverter behind ``power``, as far as they were given.
    clock : The user's time zone, in which ``issue_at`` is read. None is the offset of ``data``.
    wind_height : The anemometer's, above the ground. None is taken as 10. [m]

    Examples
    --------
    >>> import solarlib as sl
    >>> station = sl.read("wageningen")
    >>> station.period
    '1976-01-01 to 1999-12-31'
    >>> round(station["ghi"].mean())
    110
    """

    data: pd.DataFrame
    site: Site
    step: pd.Timedelta
    name: str = "station"
    notes: tuple[str, ...] = ()
    typical: bool = False
    late: pd.DataFrame | None = None
    findings: tuple[Finding, ...] = ()
    plant: Plant | None = None
    clock: tzinfo | None = None
    wind_height: float | None = None

    def __getitem__(self, column: str) -> pd.Series:
        """One column, or an error that lists those with data."""
        if not isinstance(column, str) or column not in self.data or self.data[column].isna().all():
            observed = ", ".join(self.data.dropna(axis=1, how="all").columns) or "none"
            missing = f"{self.name} has no {column!r} measurements."
            raise InputError(f"{missing} Its columns are: {observed}.")
        return self.data[column]

    def moment(self, when: Any) -> pd.Timestamp:
        """Parse a time into the station's own UTC offset.

        Parameters
        ----------
        when : A year, date or time. Without a time zone, it is read in the offset of ``data``.

        Returns
        -------
        A time stamp that compares with the index of ``data``.
        """
        try:
            stamp = pd.Timestamp(str(when))
        except ValueError:
            stamp = pd.NaT
        if stamp is pd.NaT:
            raise InputError(f"{when!r} is not a date. Write it like 1998-01-01.")
        zone = self.data.index.tz
        if stamp.tz is None:
            return stamp.tz_localize(zone)
        if self.step >= DAY and stamp == stamp.normalize():  # a daily row is known by its date
            return stamp.tz_localize(None).tz_localize(zone)
        return stamp.tz_convert(zone)

    def between(self, start: Any = None, end: Any = None) -> "Station":
        """Select a period.

        Parameters
        ----------
        start : The year, date or time that begins it. None is the record's start.
        end : The first year, date or time that is left out. None keeps all to the record's end.

        Returns
        -------
        A station with those intervals, and the findings that overlap them.

        Examples
        --------
        >>> import solarlib as sl
        >>> sl.read("wageningen").between("1990", "1992").period
        '1990-01-01 to 1991-12-31'
        """
        times = self.data.index
        first_row = 0 if start is None else times.searchsorted(self.moment(start))
        end_row = len(times) if end is None else times.searchsorted(self.moment(end))
        if first_row >= end_row:
            extent = f"{self.name} runs from {self.period}"
            raise InputError(f"{extent}: nothing lies in the period asked for.")
        data = self.data.iloc[first_row:end_row]
        late = None if self.late is None else self.late.iloc[first_row:end_row]
        first = data.index[0]
        last = data.index[-1]
        findings = [found for found in self.findings if found.start <= last and found.end >= first]
        return replace(self, data=data, late=late, findings=tuple(findings))

    def with_data(self, columns: Mapping[str, pd.Series]) -> "Station":
        """Replace the measurements with other columns, such as forecasts of them.

        Parameters
        ----------
        columns : Series by name, or a DataFrame, at the station's step.

        Returns
        -------
        A station with the same site and step, and no notes or findings.
        """
        data = pd.DataFrame(columns, dtype=float).asfreq(self.step).rename_axis("time")
        return replace(self, data=data, late=None, notes=(), findings=())

    def resample(self, step: str | pd.Timedelta) -> "Station":
        """Aggregate the record to a longer step.

        Amounts add, extremes stay extremes, directions average as vectors, and the rest average.
        An interval with under 80% of its time observed is missing, not low. For irradiance and
        power that is 80% of its clear-sky irradiation, and precipitation needs 95%.

        Parameters
        ----------
        step : A whole multiple of the station's, such as ``"1h"`` or ``"1D"``.

        Returns
        -------
        A station at that step.

        Examples
        --------
        >>> import solarlib as sl
        >>> hourly = sl.read("greensboro")
        >>> len(hourly.data), len(hourly.resample("1D").data)
        (8760, 365)
        """
        step = as_step(step)
        if step == self.step:
            return self
        if step % self.step:
            raise InputError(
                f"{self.name} has a step of {format_step(self.step)}, which cannot be resampled to "
                f"{format_step(step)}. The new step must be a whole multiple of it."
            )
        data, clear = resample_table(self.data, self.step, step, self.site)
        late = subinterval_features(self.data, clear, self.step, self.site, data.index, step)
        return replace(self, data=data, step=step, late=late)

    def within_day(self, step: str | pd.Timedelta = "1h") -> "Station":
        """Resample a sub-daily record if its step allows. A daily record is refused.

        Parameters
        ----------
        step : The step wanted.

        Returns
        -------
        A station at that step, or this one if that is no whole multiple of its own.
        """
        if self.step >= DAY:
            needed = "this needs measurements within the day"
            raise InputError(f"{self.name} has one value a day, and {needed}.")
        step = as_step(step)
        return self if step % self.step else self.resample(step)

    def summary(self) -> pd.DataFrame:
        """Describe the columns.

        Returns
        -------
        A row for each: its ``unit``, ``count``, ``missing``, ``min``, ``mean`` and ``max``.
        """
        table = self.data.agg(["count", "min", "mean", "max"]).T
        table = table.rename_axis("column").astype({"count": int})
        table.insert(0, "unit", [quantity(name).unit for name in table.index])
        table.insert(2, "missing", len(self.data) - table["count"])
        return table

    def mask(self) -> pd.DataFrame:
        """Quality control of ``power``: flag the intervals that show each fault.

        The faults are detected from this record alone, by :mod:`solarlib.stations.plants.faults`.

        Returns
        -------
        A row of booleans for each interval. At most one is set of ``outage``, ``snow``,
        ``curtailment``, ``battery``, ``stuck sensor`` and ``clipping``. The column ``capacity``
        marks all that came before the last change of capacity.
        """
        self["power"]  # raises if there is none
        return detect_faults(self.data, self.step, self.site).mask

    def clear_sky(self, model: str = "solis") -> pd.Series:
        """Clear-sky irradiance at the station.

        Parameters
        ----------
        model : ``"solis"``, ``"ineichen"``, or another of :func:`solarlib.solar.clear_sky`.

        Returns
        -------
        The mean over each interval. [W/m²]
        """
        return clear_sky(self.data.index, self.step, self.site, model)

    def clear_sky_index(self, column: str = "ghi", model: str = "solis") -> pd.Series:
        """A column divided by the clear-sky irradiance.

        Parameters
        ----------
        column : The measured column.
        model : The clear-sky model, as in :meth:`clear_sky`.

        Returns
        -------
        The index of each interval. It is NaN where the sun is low, and in polar night.
        """
        return clear_sky_index(self[column], self.step, self.site, model)

    @property
    def main_column(self) -> str:
        """The default target of a forecast: ``ghi``, or else ``power``, or else ``poa_global``."""
        return next((name for name in ("ghi", "power", "poa_global") if name in self.data), "ghi")

    @property
    def period(self) -> str:
        """The first and last time stamp, as text."""
        return " to ".join(format_time(time, self.step) for time in self.data.index[[0, -1]])

    def __repr__(self) -> str:
        steps = f"{len(self.data):,} steps of {format_step(self.step)}"
        lines = [
            f"{self.name}: {self.site}",
            f"{steps}, {self.period} ({self.data.index.tz})",
            f"Columns: {', '.join(self.data.columns)}",
        ]
        return "\n".join([*lines, *self.notes, *(finding.message for finding in self.findings)])
