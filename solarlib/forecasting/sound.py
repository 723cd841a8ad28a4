"""A plant's record as its model learns from it: without its faults, and all at its latest capacity."""

from dataclasses import replace

import pandas as pd

from solarlib.errors import warn
from solarlib.solar.clearsky import daylight
from solarlib.stations.plants.capacity import Change, factors
from solarlib.stations.plants.faults import UNSOUND, faults
from solarlib.stations.station import Station

RESCALED = "changes of capacity"  # their key in a fitted model's state


def sound_record(station: Station, tell: bool) -> tuple[Station, list[Change]]:
    """The station to learn from, and its changes of capacity. Both rest on nothing but the rows given."""
    power = station.data["power"]
    if not power.max() > 0:
        return station, []
    seen = faults(station.data, station.step, station.site)
    mask = seen.mask[list(UNSOUND)]
    if tell and (message := _account(station, mask, seen.changes)):
        warn(message)
    unsound, late = mask.any(axis=1), station.late
    if late is not None:
        late = late.assign(**{name: late[name].mask(unsound) for name in _endings(late)})
    station = replace(station, data=station.data.assign(power=power.mask(unsound)), late=late)
    return rescaled(station, seen.changes), seen.changes


def rescaled(station: Station, changes: list[Change]) -> Station:
    """Its power before each change, as the plant would have given it after the last."""
    if not changes or "power" not in station.data:
        return station
    factor, late = factors(station.data.index, changes), station.late
    if late is not None:
        late = late.assign(**{name: late[name] * factor for name in _endings(late)})
    power = station.data["power"] * factor
    limit = station.plant.inverter_limit if station.plant else None
    return replace(station, data=station.data.assign(power=power.mask(factor > 1, power.clip(upper=limit))), late=late)


def _endings(late: pd.DataFrame) -> list[str]:
    return [name for name in late if name.rpartition(" ")[0] == "power"]


def _account(station: Station, mask: pd.DataFrame, changes: list[Change]) -> str:
    parts = []
    if mask.any(axis=None):
        counted = station.data["power"].notna() & daylight(mask.index, station.step, station.site)
        kinds = ", ".join(f"{kind} {count:,}" for kind, count in mask.sum().items() if count)
        share = mask[counted].any(axis=1).sum() / max(counted.sum(), 1)
        parts.append(
            f"{mask.any(axis=1).sum():,} intervals of power are left out of training ({kinds}), with {share:.1%} of "
            "the daylight. station.mask() shows which."
        )
    for time, _ in changes:
        factor = factors(pd.DatetimeIndex([time - station.step]), changes)[0]
        parts.append(f"For a change of capacity, training takes power up to {time:%Y-%m-%d} times {factor:.2f}.")
    return f"{station.name}: {' '.join(parts)}" if parts else ""
