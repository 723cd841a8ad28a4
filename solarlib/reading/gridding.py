"""The rows of all files become one regular table in the station's units."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from solarlib.advice import argument
from solarlib.errors import InputError
from solarlib.reading.columns.counters import declared, differenced, is_counter, runs_up
from solarlib.reading.columns.measurements import Columns, Origin, doubt, from_instants, in_station_units, is_energy
from solarlib.reading.log import Log
from solarlib.reading.times import changes, grid
from solarlib.reading.times.clock import Times
from solarlib.solar.geometry import DAY
from solarlib.solar.site import Site
from solarlib.stations.resampling import resample_table
from solarlib.stations.steps import format_step
from solarlib.stations.vocabulary import QUANTITIES, quantity

Part = tuple[Times, Columns]


def gridded(
    parts: list[Part], site: Site, counters: Mapping[str, Any], log: Log, sunlit: bool = True
) -> tuple[Columns, pd.Timedelta]:
    """One entity's table, at the longest step that any stretch has. A load is not ``sunlit``."""
    origins, times = _origins(parts), parts[-1][0]
    counters = declared(counters, origins)
    frames = [each.frame for _, each in parts]
    frame = grid.in_order(pd.concat(frames) if frames[1:] else frames[0], log)
    said = changes.says_changed(times.headers)
    on_change = sunlit and not times.daily and (said or times.label is None) and changes.step_of_changes(frame, said)
    stretches = [(frame, on_change)] if on_change else list(grid.stretches(frame, times.daily))
    steps = list(dict.fromkeys(step for _, step in stretches))
    grid.check_size(frame.index, min(steps), log)
    longest = _common_step(steps)

    pieces, label = [], None if on_change else times.label
    for rows, step in stretches:
        if on_change:
            piece = _held(Columns(rows, origins), step, counters, site, log)
        else:
            piece = from_instants(Columns(grid.regular(rows, step, label or "start", log), origins), step, label, log)
        back = times.early if times.daily else label is None
        columns = differenced(Columns(piece, origins), step, counters, back, site if sunlit else None, log)
        piece = in_station_units(columns, step, log)
        pieces.append(piece if step == longest else resample_table(piece, step, longest, site)[0])
    if longest < DAY and times.label is None and not on_change:
        log.note(
            "Each stamp is assumed to mark the start of its interval. "
            f"If it marks the end, pass {argument('label', 'end')}."
        )
    if len(pieces) == 1:
        return Columns(pieces[0], origins), longest
    log.warn(f"The step changes part-way ({', '.join(map(format_step, steps))}). All is put on {format_step(longest)}.")
    return Columns(grid.regular(pd.concat(pieces).groupby(level=0).mean(), longest, "start", Log()), origins), longest


def _common_step(steps: list[pd.Timedelta]) -> pd.Timedelta:
    """The shortest that each divides."""
    return pd.Timedelta(seconds=int(np.lcm.reduce([int(step.total_seconds()) for step in steps])))


def _origins(parts: list[Part]) -> dict[str, Origin]:
    origins: dict[str, Origin] = {}
    for name, origin in (item for _, each in parts for item in each.origins.items()):
        if origins.setdefault(name, origin).unit.lower() != origin.unit.lower() and name in QUANTITIES:
            raise InputError(
                f"The files give {name} in {origins[name].unit or 'no unit'} and {origin.unit or 'no unit'}."
                " Make them alike."
            )
    return origins


def _held(columns: Columns, step: pd.Timedelta, counters: Mapping[str, Any], site: Site, log: Log) -> pd.DataFrame:
    """A log that is written on change, on a grid."""
    log.note(f"Rows seem to be written on change. Each holds until the next, and all is put on {format_step(step)}.")
    nodes, data = changes.nodes_of(columns.frame.index, step), {}
    for name, values in columns.frame.items():
        origin = columns.origins[name]
        values = values.dropna() if columns.frame.shape[1] > 1 and values.count() else values  # a blank is no change
        if runs_up(name, values, origin, step, counters, site):
            data[name] = changes.held_reading(values, nodes, step)
        elif name == "power" and not is_energy(name, origin) and is_counter(values, step, origin, site):
            advice = f"Pass its unit, like {argument('units', {'power': 'kWh'})}."
            doubt(origin, f"{origin.header!r} rises like a counter. {advice}", log)
        elif is_energy(name, origin) or quantity(name).combine == "sum":
            data[name] = values.groupby(values.index.floor(step)).sum(min_count=1).reindex(nodes)
        elif quantity(name).combine == "vector":
            data[name] = changes.held_reading(values, nodes, step)
        else:
            data[name] = changes.held_mean(values, nodes, step, site)
    return pd.DataFrame(data, nodes)


def added(
    entities: Mapping[str, tuple[pd.DataFrame, pd.Timedelta]], site: Site, log: Log
) -> tuple[pd.DataFrame, pd.Timedelta]:
    """Several inverters as one plant. Their power adds up, and their weather is averaged."""
    if len(entities) == 1:
        return next(iter(entities.values()))
    if without := [name for name, (data, _) in entities.items() if "power" not in data]:
        raise InputError(f"Several stations are read to add up their power, and {without[0]} has none.")
    step = _common_step([own for _, own in entities.values()])
    frames = {name: d if own == step else resample_table(d, own, step, site)[0] for name, (d, own) in entities.items()}
    if len({(frame.index[0] - frame.index[0].normalize()) % step for frame in frames.values()}) > 1:
        raise InputError(f"{', '.join(frames)} are not logged at the same times. Read each on its own.")
    wide = grid.regular(pd.concat(frames, axis=1, sort=True), step, "start", Log())

    data = {}
    for name in wide.columns.unique(1):
        each = wide.xs(name, axis=1, level=1)
        if name == "power":  # one that sleeps while the others idle adds nothing
            idle = each.max(axis=1) <= 0.02 * each.max().min()
            data[name] = each.sum(axis=1).where(each.notna().all(axis=1) | idle)
            if lost := int((data[name].isna() & each.notna().any(axis=1)).sum()):
                log.warn(f"In {lost:,} intervals one of {', '.join(frames)} has no power, so their sum is missing.")
        elif name in QUANTITIES:
            data[name] = each.iloc[:, 0] if quantity(name).combine == "vector" else each.mean(axis=1)
        else:
            data |= {f"{name} ({entity})": values for entity, values in each.items()}
    log.note(f"power is the sum of {', '.join(frames)}.")
    return pd.DataFrame(data), step
