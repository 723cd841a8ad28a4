"""Helpers that several formats share."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pvlib.solarposition import equation_of_time_spencer71

from solarlib.reading.notation.naming import split_brackets
from solarlib.reading.options import Options
from solarlib.reading.tables.table import Table, table_from_frame
from solarlib.reading.times.stamps import find_stamps
from solarlib.solar.geometry import DAY
from solarlib.stations.vocabulary import QUANTITIES

# The columns that are kept from a typical meteorological year (TMY).
TMY_COLUMNS = [
    "ghi",
    "dni",
    "dhi",
    "temp_air",
    "relative_humidity",
    "pressure",
    "wind_speed",
    "wind_direction",
]
SECONDS_PER_DEGREE = 240  # Of longitude: the Earth turns 360° in a day.
MIN_COVERAGE = 0.5  # A resampled interval with data for less of it is missing. A rule of thumb.


@dataclass(frozen=True)
class File:
    """What a format's ``read`` is given.

    Attributes
    ----------
    path : A UTF-8 copy on disk, since some of pvlib's readers take only a path.
    name : The original file's name, which may hold its date.
    asked : The user's arguments.
    """

    path: Path
    name: str
    asked: Options

    def text(self) -> str:
        return self.path.read_text("utf-8")


def table_from_pvlib(data: pd.DataFrame, site: Any, label: str, **units: str) -> Table:
    """Make a Table of what one of pvlib's readers returns.

    Parameters
    ----------
    data : With pvlib's column names, and indexed by time.
    site : pvlib's metadata. Its latitude, longitude and altitude (or elevation) are used.
    label : Whether a timestamp is the ``"start"``, ``"middle"`` or ``"end"`` of its interval.
    **units : The unit of each column that is not in a station's.
    """
    columns = {name: (name, units.get(name, QUANTITIES[name].unit)) for name in QUANTITIES}
    site = {"altitude": site.get("elevation"), **site}
    coordinates = {
        key: float(site[key])  # some readers give text
        for key in ("latitude", "longitude", "altitude")
        if site.get(key) is not None
    }
    return table_from_frame(data.rename_axis("time")).with_columns(columns).with_options(**coordinates, label=label)


def mask_flagged(data: pd.DataFrame, is_bad: Callable[[pd.Series], pd.Series]) -> pd.DataFrame:
    """Mask the values whose quality flag is bad, and drop the ``_flag`` columns."""
    flags = data.filter(regex="_flag$")
    bad = flags.rename(columns=lambda name: name.removesuffix("_flag")).apply(is_bad)
    bad = bad.reindex(columns=data.columns, fill_value=False)
    return data.mask(bad).drop(columns=flags.columns)


def name_columns(
    table: Table,
    choices: Mapping[str, Iterable[str]],
    unit_of: Callable[[str], str],
) -> Table:
    """Give each column the first of its choices of header that the table has, and its unit."""
    headers = {split_brackets(header)[0]: header for header in table.frame}
    columns = {}
    for name, keys in choices.items():
        if header := next((headers[key] for key in keys if key in headers), None):
            columns[header] = (name, unit_of(header))
    return table.with_columns(columns)


def header_key(header: object) -> str:
    """A header in lower case and without its unit, to compare with what the user types."""
    return split_brackets(str(header).strip())[0].lower()


def with_note(table: Table, note: str) -> Table:
    """The table with one more note for the user."""
    return replace(table, notes=(*table.notes, note))


def with_columns(table: Table, columns: Mapping[str, Any]) -> Table:
    """The table with those columns added or replaced, by header."""
    return replace(table, frame=table.frame.assign(**columns))


def drop_unless_named(table: Table, pattern: str) -> Table:
    """Drop the columns whose header matches, except those that the user names in ``columns``."""
    named = set(map(header_key, table.asked.columns))
    matching = table.frame.filter(regex=pattern)
    unwanted = [header for header in matching if header_key(header) not in named]
    return replace(table, frame=table.frame.drop(columns=unwanted))


def wall_times(table: Table, header: str) -> pd.DatetimeIndex:
    """Parse one column's timestamps as they are written, with no time zone."""
    return pd.DatetimeIndex(find_stamps(table, [header], table.asked.dayfirst).wall)


def solar_time_to_utc(times: pd.DatetimeIndex, longitude: float) -> pd.DatetimeIndex:
    """Convert true solar time to UTC, with the equation of time of Spencer (1971)."""
    day_of_year = np.asarray(times.dayofyear + (times - times.normalize()) / DAY - 0.5)
    seconds_ahead = SECONDS_PER_DEGREE * longitude + 60 * equation_of_time_spencer71(day_of_year)
    return times - pd.to_timedelta(np.round(seconds_ahead), "s")


def resample_to_clock(
    frame: pd.DataFrame,
    times: pd.DatetimeIndex,
    step: pd.Timedelta,
    weighted: Iterable[str],
) -> pd.DataFrame:
    """Move intervals that lie between the clock's whole steps onto those steps.

    Parameters
    ----------
    frame : One row for each interval. Its own index is not used.
    times : Each row's timestamp. Rows with NaT are dropped.
    step : The length of an interval.
    weighted : The columns in which each interval counts toward the two that it overlaps, by how
        much. That keeps the energy and its time of day. Any other column goes to the nearest step.
    """
    frame = frame[times.notna()]
    times = times.dropna()
    nearest = (times + step / 2).floor(step)
    resampled = frame.set_axis(nearest).groupby(level=0).first()

    earlier = times.floor(step)
    later_weight = np.asarray((times - earlier) / step)
    targets = earlier.append(earlier + step)
    weights = np.append(1 - later_weight, later_weight)
    # As the timestamps drift past a half step, one step is nearest to none of them.
    skipped = nearest[1:][np.diff(nearest) == 2 * step] - step
    skipped = skipped[skipped.isin(targets[weights > 0])]
    resampled = resampled.reindex(resampled.index.union(skipped))

    for name in weighted:
        values = np.tile(frame[name].to_numpy(float), 2)
        coverage = np.where(np.isnan(values), 0.0, weights)
        parts = pd.DataFrame({"amount": values * weights, "coverage": coverage}, targets)
        sums = parts.groupby(level=0).sum()
        mean = sums["amount"] / sums["coverage"]
        resampled[name] = mean.where(sums["coverage"] >= MIN_COVERAGE)
    return resampled
