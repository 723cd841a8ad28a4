"""A plant's record as its model learns from it: without its faults, and all at its latest capacity."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from solarlib.advice import argument
from solarlib.errors import InputError, warn
from solarlib.forecasting.task import quantile_column
from solarlib.solar.clearsky import daylight
from solarlib.stations.plants.capacity import CapacityChange, rescaling_factors
from solarlib.stations.plants.faults import MASKED_FAULTS, detect_faults
from solarlib.stations.station import Station

RESCALED = "changes of capacity"  # their key in a fitted model's state


@dataclass(frozen=True)
class TrainingData:
    """A record to learn from, when its target was ``last`` measured, and an ``account`` of what was done to it."""

    station: Station
    last: pd.Timestamp
    changes: Sequence[CapacityChange] = ()
    account: str = ""

    def warn(self) -> None:
        if self.account:
            warn(self.account)


def training_data(station: Station, target: str, mask: bool) -> TrainingData:
    """It rests on nothing but the rows given: the station's own findings may have seen later ones."""
    if not isinstance(mask, bool):
        raise InputError("mask is True or False. To leave out intervals of your own choice, make them missing.")
    measured = station.data[target]
    last = measured.last_valid_index() or measured.index[-1]
    if not (mask and target == "power" and measured.max() > 0):
        return TrainingData(station, last)
    seen = detect_faults(station.data, station.step, station.site)
    flags, late = seen.mask[list(MASKED_FAULTS)], station.late
    unsound = flags.any(axis=1)
    if late is not None:
        late = late.assign(**{name: late[name].mask(unsound) for name in _endings(late)})
    sound = replace(station, data=station.data.assign(power=measured.mask(unsound)), late=late)
    return TrainingData(
        to_latest_capacity(sound, seen.changes), last, seen.changes, _account(station, flags, seen.changes)
    )


def to_latest_capacity(station: Station, changes: Sequence[CapacityChange]) -> Station:
    """Its power before each change, as the plant would have given it after the last."""
    if not changes or "power" not in station.data:
        return station
    factor, late = rescaling_factors(station.data.index, changes), station.late
    if late is not None:
        late = late.assign(**{name: late[name] * factor for name in _endings(late)})
    power = station.data["power"] * factor
    limit = station.plant.inverter_limit if station.plant else None
    return replace(station, data=station.data.assign(power=power.mask(factor > 1, power.clip(upper=limit))), late=late)


def to_capacity_at_the_time(
    table: pd.DataFrame, station: Station, changes: Sequence[CapacityChange], quantiles: Sequence[float]
) -> pd.DataFrame:
    """Forecasts made from a rescaled record, at the capacity of their own time and beside what was measured."""
    times, columns = pd.DatetimeIndex(table["time"]), ["forecast", *map(quantile_column, quantiles)]
    observed = station.data.reindex(times, columns=["power"])["power"].to_numpy()
    return table.assign(observed=observed, **table[columns].div(rescaling_factors(times, changes), axis=0))


def _endings(late: pd.DataFrame) -> list[str]:
    return [name for name in late if name.rpartition(" ")[0] == "power"]


def _account(station: Station, mask: pd.DataFrame, changes: list[CapacityChange]) -> str:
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
        factor = rescaling_factors(pd.DatetimeIndex([time - station.step]), changes)[0]
        parts.append(f"For a change of capacity, training takes power up to {time:%Y-%m-%d} times {factor:.2f}.")
    if not parts:
        return ""
    return f"{station.name}: {' '.join(parts)} To learn from the record as it is, pass {argument('mask', False)}."
