"""What several formats share."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pvlib.solarposition import equation_of_time_spencer71

from solarlib.reading.notation.naming import without_brackets
from solarlib.reading.options import Options
from solarlib.reading.tables.table import Table, from_frame
from solarlib.reading.times.stamps import find_stamps
from solarlib.solar.geometry import DAY
from solarlib.stations.vocabulary import QUANTITIES

WEATHER = ["ghi", "dni", "dhi", "temp_air", "relative_humidity", "pressure", "wind_speed", "wind_direction"]


@dataclass(frozen=True)
class File:
    """A file as UTF-8 on disk, since some of pvlib's readers take only a path; its own name; and the user's word."""

    path: Path
    name: str
    asked: Options

    def text(self) -> str:
        return self.path.read_text("utf-8")


def from_pvlib(data: pd.DataFrame, site: Any, label: str, **units: str) -> Table:
    """What one of pvlib's readers gave. ``units`` are those that differ from a station's."""
    columns = {name: (name, units.get(name, quantity.unit)) for name, quantity in QUANTITIES.items()}
    site = {"altitude": site.get("elevation"), **site}
    found = {key: float(site[key]) for key in ("latitude", "longitude", "altitude") if site.get(key) is not None}
    return from_frame(data.rename_axis("time")).naming(columns).stating(**found, label=label)


def trusted(data: pd.DataFrame, bad: Callable[[pd.Series], pd.Series]) -> pd.DataFrame:
    """The measurements, less those whose flag is bad."""
    flags = data.filter(regex="_flag$").rename(columns=lambda name: name.removesuffix("_flag"))
    flagged = flags.apply(bad).reindex(columns=data.columns, fill_value=False)
    return data.mask(flagged).drop(columns=data.filter(regex="_flag$").columns)


def first_of(table: Table, choices: dict[str, list[str]], unit_of: Callable[[str], str]) -> Table:
    """Each column is the first of its choices of header that the table has."""
    headers = {without_brackets(header)[0]: header for header in table.frame}
    found = {name: next((headers[key] for key in keys if key in headers), None) for name, keys in choices.items()}
    return table.naming({header: (name, unit_of(header)) for name, header in found.items() if header})


def bare(header: object) -> str:
    """A header as ``columns`` may spell it: in any letter case, and with or without its unit."""
    return without_brackets(str(header).strip())[0].lower()


def noting(table: Table, *notes: str) -> Table:
    return replace(table, notes=(*table.notes, *notes))


def unless_asked(table: Table, pattern: str) -> Table:
    """Without the columns that match, but for those that the user has named."""
    named = set(map(bare, table.asked.columns))
    unwanted = [header for header in table.frame.filter(regex=pattern) if bare(header) not in named]
    return replace(table, frame=table.frame.drop(columns=unwanted))


def written_times(table: Table, header: str) -> pd.DatetimeIndex:
    """A column's stamps as they stand, in whatever spelling."""
    return pd.DatetimeIndex(find_stamps(table, [header], table.asked.dayfirst).wall)


def from_solar_time(times: pd.DatetimeIndex, longitude: float) -> pd.DatetimeIndex:
    """True solar times in UTC."""
    day = np.asarray(times.dayofyear + (times - times.normalize()) / DAY - 0.5)
    return times - pd.to_timedelta(np.round(240 * longitude + 60 * equation_of_time_spencer71(day)), "s")


def on_grid(frame: pd.DataFrame, times: pd.DatetimeIndex, step: pd.Timedelta, shared: Iterable[str]) -> pd.DataFrame:
    """Rows whose stamps lie between the clock's whole steps, on those steps.

    In a ``shared`` column each interval counts toward the two that it overlaps, by how much, which keeps both the
    energy and its time of day. An interval that is less than half covered is missing. Any other column goes to the
    nearest step.
    """
    frame, times = frame[times.notna()], times.dropna()
    nearest = (times + step / 2).floor(step)
    result = frame.set_axis(nearest).groupby(level=0).first()
    before, late = times.floor(step), np.asarray((times - times.floor(step)) / step)
    nodes, share = before.append(before + step), np.append(1 - late, late)
    inner = nearest[1:][np.diff(nearest) == 2 * step] - step  # as the stamps drift past a half step, one is skipped
    result = result.reindex(result.index.union(inner[inner.isin(nodes[share > 0])]))
    for name in shared:
        values = np.tile(frame[name].to_numpy(float), 2)
        sums = (
            pd.DataFrame({"amount": values * share, "cover": ~np.isnan(values) * share}, nodes).groupby(level=0).sum()
        )
        result[name] = (sums["amount"] / sums["cover"]).where(sums["cover"] >= 0.5)
    return result
