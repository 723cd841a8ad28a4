"""Stand-alone PV on a daily balance: the array charges by day, and the load draws by night."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from solarlib.errors import InputError, as_number, warn
from solarlib.sizing.equipment import Design, Equipment
from solarlib.sizing.loads import daily_load
from solarlib.sizing.system import System
from solarlib.stations.hours import Hours
from solarlib.stations.station import Station

MAX_ARRAY = 64.0  # the largest C_A that array_for tries
BISECTIONS = 16  # which leave C_A known to 64 / 2¹⁶, or 0.001


def _daily_balance(
    daily_yield: np.ndarray, load: np.ndarray, array: np.ndarray, storage: np.ndarray
) -> Iterator[tuple[Any, Any]]:
    """Each day's unserved load, and the state of charge at its end.

    The battery starts on the charge that the record ends on. A record that gains energy overall
    ends on that charge after a full start, and one that loses after an empty start. So a first pass
    finds it.
    """
    charge = np.where(array * daily_yield.sum(axis=0) >= load.sum(), storage, 0.0)
    for second_pass in (False, True):
        for todays_yield, todays_load in zip(daily_yield, load, strict=True):
            balance = np.minimum(charge + array * todays_yield, storage) - todays_load
            charge = np.maximum(balance, 0)
            if second_pass:
                yield charge - balance, charge


def loss_of_load(daily_ghi: Any, array: Any, storage: Any, load: Any = None) -> Any:
    """Loss of load probability (LLP): the share of the load that PV and a battery leave unserved.

    Each day the array charges the battery up to its capacity, and then the load draws on it. The
    battery starts on the state of charge that the record ends on.

    Parameters
    ----------
    daily_ghi : Each day's irradiation on the array, in any unit. A missing day is skipped, with a
        warning.
    array : C_A, the array's mean daily energy over the mean daily load.
    storage : C_S, the usable storage. It broadcasts with ``array``. [days of mean load]
    load : Each day's load, in any unit. By default it is constant.

    Returns
    -------
    The LLP, from 0 to 1, in the shape that ``array`` and ``storage`` broadcast to.

    References
    ----------
    A. Mellit, M. Drif and A. Malek, "EPNN-based prediction of meteorological data for renewable
    energy systems" (2010).

    Examples
    --------
    Under a steady sun, an array that is 20% too small loses 20% of the load.

    >>> import solarlib as sl
    >>> sl.sizing.loss_of_load([200] * 365, array=[0.8, 1.0], storage=5).round(3).tolist()
    [0.2, 0.0]
    """
    irradiation, demand = _observed_days(daily_ghi, load)
    return _llp(irradiation, demand, array, storage)


def array_for(daily_ghi: Any, storage: Any, llp: Any = 0.01, load: Any = None) -> np.ndarray:
    """The sizing curve (isoreliability line): the smallest array that meets a target with each storage.

    It inverts :func:`loss_of_load` by bisection.

    Parameters
    ----------
    daily_ghi : Each day's irradiation on the array, in any unit. A missing day is skipped, with a
        warning.
    storage : C_S, the usable storage. [days of mean load]
    llp : The highest loss of load probability allowed. It broadcasts with ``storage``.
    load : Each day's load, in any unit. By default it is constant.

    Returns
    -------
    C_A, the array's mean daily energy over the mean daily load. NaN where no C_A up to 64 is
    enough.

    Examples
    --------
    >>> import solarlib as sl
    >>> sl.sizing.array_for([200] * 365, storage=[0.5, 5], llp=0.1).round(2).tolist()
    [nan, 0.9]
    """
    storage, llp = np.broadcast_arrays(np.asarray(storage, float), np.asarray(llp, float))
    irradiation, demand = _observed_days(daily_ghi, load)
    low = np.zeros(storage.shape)
    high = np.full(storage.shape, MAX_ARRAY)
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        meets_target = _llp(irradiation, demand, middle, storage) <= llp
        low = np.where(meets_target, low, middle)
        high = np.where(meets_target, middle, high)
    return np.where(high < MAX_ARRAY, high, np.nan)


def _llp(irradiation: np.ndarray, demand: np.ndarray, array: Any, storage: Any) -> Any:
    array = _as_non_negative("array", array)
    storage = _as_non_negative("storage", storage)
    array, storage = np.broadcast_arrays(array, storage)
    relative_yield = irradiation / (irradiation.mean() or 1)  # a record with no sun stays at zero
    days = _daily_balance(relative_yield, demand / demand.mean(), array, storage)
    total_unserved = sum(unserved for unserved, _ in days)
    return np.clip(total_unserved / len(irradiation), 0, 1)


def _observed_days(daily_ghi: Any, load: Any) -> tuple[np.ndarray, np.ndarray]:
    """The irradiation and the load, checked, on the days that have an irradiation."""
    irradiation = np.asarray(daily_ghi, float)
    missing = np.isnan(irradiation)
    if irradiation.ndim != 1 or missing.all():
        raise InputError("daily_ghi must be a series of daily values, with at least one present.")
    n_days = len(irradiation)
    demand = np.ones(n_days) if load is None else _as_non_negative("load", load)
    if demand.shape != irradiation.shape or not demand.any():
        raise InputError(f"load must have a value for each of the {n_days} days, and not be all zero.")
    if missing.any():
        warn(
            f"daily_ghi lacks {missing.sum():,} of its {n_days:,} days, and they are skipped. "
            "If they fall in winter, the loss of load comes out too low. "
            "sl.sizing.Standalone takes a station, and fills its gaps."
        )
    return _as_non_negative("daily_ghi", irradiation[~missing]), demand[~missing]


def _as_non_negative(name: str, values: Any) -> np.ndarray:
    try:
        numbers = np.asarray(values, float)
    except (TypeError, ValueError):
        numbers = np.array(np.nan)
    if not (np.isfinite(numbers) & (numbers >= 0)).all():
        raise InputError(f"{name} must be finite and not negative.")
    return numbers


class Standalone(System):
    """Size PV and batteries at a station, on the daily balance of Mellit, Drif and Malek (2010).

    All energy passes through the battery, and pays its round-trip efficiency. Gaps in the record
    are filled from the same season.

    Parameters
    ----------
    station : A record with ``ghi``: daily, hourly or finer.
    load : One number, or twelve for the months. [kWh a day]
    equipment : The parts and their prices. By default, ``Equipment()``.
    tilts : The tilts to choose from. [°]
    azimuth : Of the array, clockwise from north. By default it faces the equator. [°]
    max_modules, max_batteries : The bounds of the search. By default they grow with the load.

    Attributes
    ----------
    yields : Each day's energy after losses and the battery, with a column per tilt.
        [Wh per W of array]
    load : On each day. [Wh]
    choices, filled, observed_years : See :class:`solarlib.sizing.system.System`.

    Examples
    --------
    >>> import solarlib as sl
    >>> station = sl.read("wageningen").between("1976", "1986")
    >>> system = sl.sizing.Standalone(station, load=1.0, tilts=[60])
    >>> design = system.cheapest(llp=0.01)
    >>> system.equipment.describe(design)
    '14 modules of 110 W at 60° and 3 batteries of 12 V, 240 Ah'
    >>> round(float(system.loss(design)), 3)
    0.008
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
        hours = Hours(self._prepare_record(station, ["ghi"]))
        equipment = equipment or Equipment()
        demand = daily_load(load, hours.times.normalize().unique())
        super().__init__(equipment, demand.mean(), tilts, max_modules, max_batteries)
        if azimuth is not None:
            azimuth = as_number("azimuth", azimuth, 0, 360)

        dc_yields = {}
        for tilt in self.choices.tilt:
            hourly = hours.pv(tilt, azimuth, equipment.temperature_coefficient)
            dc_yields[tilt] = hours.daily(hourly)
        after_losses = pd.DataFrame(dc_yields).dropna() * (1 - equipment.losses)
        self.yields = after_losses * equipment.battery_efficiency
        self.load = demand[self.yields.index]

    def loss(self, designs: Design) -> np.ndarray:
        """The loss of load probability over the whole record.

        Parameters
        ----------
        designs : One design, or many whose fields are arrays of one length.

        Returns
        -------
        The share of the load that each design leaves unserved.
        """
        return sum(unserved for unserved, _ in self._simulate_days(designs)) / self.load.sum()

    def replay(self, design: Design) -> pd.DataFrame:
        """Simulate one design through the record, day by day.

        Parameters
        ----------
        design : One design.

        Returns
        -------
        A row per day: ``unserved`` load, the state of ``charge`` at the day's end, and ``load``.
        [Wh]
        """
        rows = self._simulate_days(design)
        days = pd.DataFrame(rows, self.load.index, ["unserved", "charge"], dtype=float)
        return days.assign(load=self.load)

    def _simulate_days(self, design: Design) -> Iterator[tuple[Any, Any]]:
        self.checked(design)
        daily_yield = self.yields.to_numpy()[:, np.searchsorted(self.choices.tilt, design.tilt)]
        array_power = design.modules * self.equipment.module_power
        storage = design.batteries * self.equipment.battery_energy
        return _daily_balance(daily_yield, self.load.to_numpy(), array_power, storage)
