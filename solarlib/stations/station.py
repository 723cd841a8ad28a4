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
from solarlib.stations.subinterval_features import endings
from solarlib.stations.vocabulary import quantity


@dataclass(frozen=True, eq=False, repr=False)
class Station:
    """Measurements on a regular grid. Make one with :func:`solarlib.read`.

    Attributes
    ----------
    data : One row per interval, stamped at its start, in a fixed UTC offset near solar time.
        A missing interval is a row of NaN. Irradiance and power are means over the interval.
    notes : What the reader assumed, converted and set aside.
    typical : Whether this is a typical year, stitched together from months of different years.
    late : For a record made from a finer one, how each interval ended. Models may read it.
    findings : Faults that the reader saw and left as they are: their ``kind``, ``column``, span and ``message``.
    plant : The arrays and inverter behind ``power``, as far as they were given.
    clock : The user's time zone, on which ``issue_at`` is read. None is the offset of ``data``.
    wind_height : The anemometer's, above the ground. None is taken as 10. [m]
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
            raise InputError(f"{self.name} has no {column!r} measurements. Its columns are: {observed}.")
        return self.data[column]

    def moment(self, when: Any) -> pd.Timestamp:
        """A year, date or time in the station's own UTC offset."""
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
        """The intervals from ``start`` up to, but not including, ``end``."""
        times = self.data.index
        first = 0 if start is None else times.searchsorted(self.moment(start))
        last = len(times) if end is None else times.searchsorted(self.moment(end))
        if first >= last:
            raise InputError(f"{self.name} runs from {self.period}: nothing lies in the period asked for.")
        late = None if self.late is None else self.late.iloc[first:last]
        data = self.data.iloc[first:last]
        findings = tuple(each for each in self.findings if each.start <= data.index[-1] and each.end >= data.index[0])
        return replace(self, data=data, late=late, findings=findings)

    def with_data(self, columns: Mapping[str, pd.Series]) -> "Station":
        """The same site and step with other columns, such as forecasts of its own."""
        data = pd.DataFrame(columns, dtype=float).asfreq(self.step).rename_axis("time")
        return replace(self, data=data, late=None, notes=(), findings=())

    def resample(self, step: str | pd.Timedelta) -> "Station":
        """The record at a longer step, such as ``"1h"`` or ``"1D"``.

        Amounts add, extremes stay extremes, and directions average as vectors. An interval with under
        80% of its time observed (of its daylight, for the sun's quantities) is missing, not low.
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
        late = endings(self.data, clear, self.step, self.site, data.index, step)
        return replace(self, data=data, step=step, late=late)

    def within_day(self, step: str | pd.Timedelta = "1h") -> "Station":
        """The record at that step, or at its own if that is longer. A daily record is refused."""
        if self.step >= DAY:
            raise InputError(f"{self.name} has one value a day, and this needs measurements within the day.")
        step = as_step(step)
        return self if step % self.step else self.resample(step)

    def summary(self) -> pd.DataFrame:
        """For each column: its unit, how many values are present and missing, and their range and mean."""
        table = self.data.agg(["count", "min", "mean", "max"]).T.rename_axis("column").astype({"count": int})
        table.insert(0, "unit", [quantity(name).unit for name in table.index])
        table.insert(2, "missing", len(self.data) - table["count"])
        return table

    def mask(self) -> pd.DataFrame:
        """Which intervals of ``power`` show each fault, judged from this record alone.

        The columns are ``outage``, ``snow``, ``curtailment``, ``battery``, ``stuck sensor`` and ``clipping``, of which
        an interval has one at most, and ``capacity``, which marks all that came before the last change of size.
        """
        self["power"]
        return detect_faults(self.data, self.step, self.site).mask

    def clear_sky(self, model: str = "solis") -> pd.Series:
        """Mean clear-sky irradiance of each interval, by ``"solis"`` or ``"ineichen"``. [W/m²]"""
        return clear_sky(self.data.index, self.step, self.site, model)

    def clear_sky_index(self, column: str = "ghi", model: str = "solis") -> pd.Series:
        """The column divided by the clear sky. NaN where the sun is low, and in polar night."""
        return clear_sky_index(self[column], self.step, self.site, model)

    @property
    def main_column(self) -> str:
        """What one would forecast here: the irradiance, or else the power, or else the plane's irradiance."""
        return next((name for name in ("ghi", "power", "poa_global") if name in self.data), "ghi")

    @property
    def period(self) -> str:
        """The first and last stamp, in words."""
        return " to ".join(format_time(time, self.step) for time in self.data.index[[0, -1]])

    def __repr__(self) -> str:
        lines = [
            f"{self.name}: {self.site}",
            f"{len(self.data):,} steps of {format_step(self.step)}, {self.period} ({self.data.index.tz})",
            f"Columns: {', '.join(self.data.columns)}",
        ]
        return "\n".join([*lines, *self.notes, *(finding.message for finding in self.findings)])
