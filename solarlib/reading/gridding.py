"""Join the rows of all files into one table, on a regular time grid and in solarlib's units."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from solarlib.advice import argument
from solarlib.errors import InputError
from solarlib.reading.columns.counter_detection import is_counter
from solarlib.reading.columns.counters import declared_counters, difference_counters, needs_differencing
from solarlib.reading.columns.measurements import (
    Columns,
    Origin,
    has_energy_unit,
    instants_to_means,
    reject_column,
    to_station_units,
)
from solarlib.reading.log import Log
from solarlib.reading.times import grid, on_change
from solarlib.reading.times.clock import Times
from solarlib.solar.geometry import DAY
from solarlib.solar.site import Site
from solarlib.stations.resampling import resample_table
from solarlib.stations.steps import format_step
from solarlib.stations.vocabulary import QUANTITIES, quantity


@dataclass(frozen=True)
class FileRows:
    """One file's times, and its measurements indexed by them, still in the file's units."""

    times: Times
    columns: Columns


def join_on_grid(
    files: list[FileRows],
    site: Site,
    counters: Mapping[str, Any],
    log: Log,
    follows_sun: bool = True,
) -> tuple[Columns, pd.Timedelta]:
    """One station's or inverter's table, with counters differenced and units converted.

    Parameters
    ----------
    files, site : Its rows in each file, in any order, and where they were measured.
    counters : What the user says of the columns that are running totals.
    log : Is told what was assumed and converted.
    follows_sun : False for a load, which may be drawn at night.

    Returns
    -------
    The columns, stamped at the start of each interval, and their step. If the step changes
    part-way, it is the shortest that all the steps divide.
    """
    origins = _merge_origins(files)
    counters = declared_counters(counters, origins)
    times = files[-1].times
    frames = [file.columns.frame for file in files]
    frame = grid.sort_and_deduplicate(pd.concat(frames) if len(frames) > 1 else frames[0], log)

    on_change_step = _on_change_step(frame, times) if follows_sun else None
    is_on_change = on_change_step is not None
    if on_change_step is None:
        stretches = grid.split_by_step(frame, times.is_daily)
        label = times.label
    else:
        stretches = [(frame, on_change_step)]
        label = None
    steps = list(dict.fromkeys(step for _, step in stretches))
    grid.check_grid_size(frame.index, min(steps), log)
    common_step = grid.common_step(steps)

    # With no label a counter is read at its stamp, which is then the start of its row's interval.
    read_at_start = times.written_before_noon if times.is_daily else label is None
    solar_site = site if follows_sun else None
    pieces = []
    for rows, step in stretches:
        if is_on_change:
            piece = _resample_on_change(Columns(rows, origins), step, counters, site, log)
        else:
            piece = grid.snap_to_grid(rows, step, label or "start", log)
            piece = instants_to_means(Columns(piece, origins), step, label, log)
        columns = Columns(piece, origins)
        columns = difference_counters(columns, step, counters, read_at_start, solar_site, log)
        piece = to_station_units(columns, step, log)
        if step != common_step:
            piece, _ = resample_table(piece, step, common_step, site)
        pieces.append(piece)

    if common_step < DAY and times.label is None and not is_on_change:
        advice = f"If it marks the end, pass {argument('label', 'end')}."
        log.note(f"Each stamp is assumed to mark the start of its interval. {advice}")
    return Columns(_join_stretches(pieces, steps, log), origins), common_step


def _merge_origins(files: list[FileRows]) -> dict[str, Origin]:
    """Each column's header and unit in the first file that has it. The files' units must agree."""
    origins: dict[str, Origin] = {}
    for file in files:
        for name, origin in file.columns.origins.items():
            first = origins.setdefault(name, origin)
            if name in QUANTITIES and first.unit.lower() != origin.unit.lower():
                units = f"{first.unit or 'no unit'} and {origin.unit or 'no unit'}"
                raise InputError(f"The files give {name} in {units}. Make them alike.")
    return origins


def _on_change_step(frame: pd.DataFrame, times: Times) -> pd.Timedelta | None:
    """The step for a log that is written on change, or None for any other."""
    header_says_so = on_change.header_says_on_change(times.headers)
    has_intervals = times.is_daily or (times.label is not None and not header_says_so)
    return None if has_intervals else on_change.detect_on_change_step(frame, header_says_so)


def _resample_on_change(
    columns: Columns,
    step: pd.Timedelta,
    counters: Mapping[str, Any],
    site: Site,
    log: Log,
) -> pd.DataFrame:
    """Put a log that is written on change on a grid, each column in the way that suits it."""
    treatment = f"Each holds until the next, and all is put on {format_step(step)}."
    log.note(f"Rows seem to be written on change. {treatment}")
    starts = on_change.covering_grid(columns.frame.index, step)
    data = {}
    for name, values in columns.frame.items():
        origin = columns.origins[name]
        if columns.frame.shape[1] > 1 and values.count():
            values = values.dropna()  # a blank means that only another column changed
        is_power_rate = name == "power" and not has_energy_unit(name, origin)
        if needs_differencing(name, values, origin, step, counters, site):
            data[name] = on_change.readings_on_grid(values, starts, step)
        elif is_power_rate and is_counter(values, step, origin, site):
            advice = f"Pass its unit, like {argument('units', {'power': 'kWh'})}."
            reject_column(origin, f"{origin.header!r} rises like a counter. {advice}", log)
        elif has_energy_unit(name, origin) or quantity(name).combine == "sum":
            data[name] = values.groupby(values.index.floor(step)).sum(min_count=1).reindex(starts)
        elif quantity(name).combine == "vector":
            data[name] = on_change.readings_on_grid(values, starts, step)
        else:
            data[name] = on_change.time_weighted_mean(values, starts, step, site)
    return pd.DataFrame(data, starts)


def _join_stretches(
    pieces: list[pd.DataFrame],
    original_steps: list[pd.Timedelta],
    log: Log,
) -> pd.DataFrame:
    """Join stretches that had different steps, and have been resampled to their common one."""
    if len(pieces) == 1:
        return pieces[0]
    step = grid.common_step(original_steps)
    listed = ", ".join(map(format_step, original_steps))
    log.warn(f"The step changes part-way ({listed}). All is put on {format_step(step)}.")
    joined = pd.concat(pieces).groupby(level=0).mean()
    return grid.snap_to_grid(joined, step, "start", Log())
