"""An array and a battery on a daily balance: the array charges by day, and the load draws by night."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from solarlib.errors import InputError, as_number, warn
from solarlib.sizing.costs import Design, Equipment
from solarlib.sizing.loads import daily_load
from solarlib.sizing.system import System
from solarlib.stations.hours import Hours
from solarlib.stations.station import Station


def _days(sun: np.ndarray, load: np.ndarray, array: np.ndarray, storage: np.ndarray) -> Iterator[tuple[Any, Any]]:
    """Each day's unserved load and remaining charge, starting from the charge that the record ends on.

    A record that gains energy overall ends on the same charge from any start that it can sustain, the
    full one included; one that loses, likewise from empty. So one pass from there finds the start.
    """
    charge = np.where(array * sun.sum(axis=0) >= load.sum(), storage, 0.0)
    for counted in (False, True):
        for today, demand in zip(sun, load, strict=True):
            left = np.minimum(charge + array * today, storage) - demand
            charge = np.maximum(left, 0)
            if counted:
                yield charge - left, charge


def _sizes(name: str, values: Any) -> np.ndarray:
    try:
        sizes = np.asarray(values, float)
    except (TypeError, ValueError):
        sizes = np.array(np.nan)
    if not (np.isfinite(sizes) & (sizes >= 0)).all():
        raise InputError(f"{name} must be finite and not negative.")
    return sizes


def loss_of_load(daily_ghi: Any, array: Any, storage: Any, load: Any = None) -> Any:
    """The share of the load that goes unserved (Mellit, Drif and Malek, 2010).

    Parameters
    ----------
    daily_ghi : Each day's irradiation on the array, in any unit. A missing day is skipped, with a warning.
    array : C_A, the array's mean daily energy over the mean daily load.
    storage : C_S, the usable storage in days of mean load. It broadcasts with ``array``.
    load : Each day's load, in any unit. By default it is constant.
    """
    return _loss(*_present(daily_ghi, load), array, storage)


def _present(daily_ghi: Any, load: Any) -> tuple[np.ndarray, np.ndarray]:
    """The sun and the load of the days that have a value."""
    sun = np.asarray(daily_ghi, float)
    if sun.ndim != 1 or np.isnan(sun).all():
        raise InputError("daily_ghi must be a series of daily values, with at least one present.")
    demand = np.ones(len(sun)) if load is None else _sizes("load", load)
    if demand.shape != sun.shape or not demand.any():
        raise InputError(f"load must have a value for each of the {len(sun)} days, and not be all zero.")
    if (missing := np.isnan(sun)).any():
        warn(
            f"daily_ghi lacks {missing.sum():,} of its {len(sun):,} days, and they are skipped. If they fall in "
            "winter, the loss of load comes out too low. sl.sizing.Standalone takes a station, and fills its gaps."
        )
    return _sizes("daily_ghi", sun[~missing]), demand[~missing]


def _loss(sun: np.ndarray, demand: np.ndarray, array: Any, storage: Any) -> Any:
    array, storage = np.broadcast_arrays(_sizes("array", array), _sizes("storage", storage))
    days = _days(sun / (sun.mean() or 1), demand / demand.mean(), array, storage)
    return np.clip(sum(unserved for unserved, _ in days) / len(sun), 0, 1)


def array_for(daily_ghi: Any, storage: Any, llp: Any = 0.01, load: Any = None) -> np.ndarray:
    """The least C_A that gives that loss of load with each C_S. NaN where none up to 64 does."""
    storage, llp = np.broadcast_arrays(np.asarray(storage, float), np.asarray(llp, float))
    sun, demand = _present(daily_ghi, load)
    low, high = np.zeros(storage.shape), np.full(storage.shape, 64.0)
    for _ in range(16):
        middle = (low + high) / 2
        holds = _loss(sun, demand, middle, storage) <= llp
        low, high = np.where(holds, low, middle), np.where(holds, middle, high)
    return np.where(high < 64, high, np.nan)


class Standalone(System):
    """PV and batteries at a station. All energy passes through the battery, and pays its efficiency.

    Parameters
    ----------
    load : kWh a day: one number, or twelve for the months.
    tilts, azimuth : The planes to choose from. By default they face the equator. [°]
    max_modules, max_batteries : The bounds of the search. By default they grow with the load.

    Attributes
    ----------
    yields : Wh a day per W of array, for each tilt. Gaps are filled from the same season.
    """

    def __init__(
        self,
        station: Station,
        load: Any = 1.0,
        equipment: Equipment | None = None,
        tilts: Any = range(0, 91, 10),
        azimuth: float | None = None,
        max_modules: int | None = None,
        max_batteries: int | None = None,
    ) -> None:
        hours, parts = Hours(self._whole(station, ["ghi"])), equipment or Equipment()
        demand = daily_load(load, hours.times.normalize().unique())
        super().__init__(parts, demand.mean(), tilts, max_modules, max_batteries)
        azimuth = None if azimuth is None else as_number("azimuth", azimuth, 0, 360)
        pv = {tilt: hours.daily(hours.pv(tilt, azimuth, parts.temperature_coefficient)) for tilt in self.choices.tilt}
        self.yields = pd.DataFrame(pv).dropna() * (1 - parts.losses) * parts.battery_efficiency
        self.load = demand[self.yields.index]

    def _run(self, design: Design) -> Iterator[tuple[Any, Any]]:
        sun = self.yields.to_numpy()[:, np.searchsorted(self.choices.tilt, design.tilt)]
        array, storage = design.modules * self.equipment.module_power, design.batteries * self.equipment.battery_energy
        return _days(sun, self.load.to_numpy(), array, storage)

    def loss(self, designs: Design) -> np.ndarray:
        return sum(unserved for unserved, _ in self._run(self.checked(designs))) / self.load.sum()

    def replay(self, design: Design) -> pd.DataFrame:
        days = pd.DataFrame(self._run(self.checked(design)), self.load.index, ["unserved", "charge"], dtype=float)
        return days.assign(load=self.load)
