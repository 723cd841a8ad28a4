"""The hourly energy balance of generation, load and a battery, for many designs at once.

It tracks the battery's state of charge in a loop over time with a few sums in it. numpy and JAX
both spend ten times longer stepping through such a loop than computing, so Numba compiles it.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from solarlib.errors import InputError, as_number, as_positive

BLOCK_SIZE = 256  # designs simulated together, whose state stays in the fastest cache


def _battery_kernel(
    unit_power: np.ndarray,
    load: np.ndarray,
    columns: np.ndarray,
    counts: np.ndarray,
    storage: np.ndarray,
    efficiency: float,
    trace: np.ndarray,
) -> np.ndarray:
    """Each design's unserved energy. The arguments are those of :func:`unserved_energy`. [Wh]

    The load is served directly where it can be, and only a surplus pays the battery's efficiency.

    The record is taken as a cycle, which starts on the state of charge that it ends on. If it gains
    energy overall, a full start already ends on that charge. If it loses, an empty start does. So
    the first pass follows both starts. A second pass, from the cycle's own charge, is needed only
    to fill ``trace``.
    """
    n_designs = len(storage)
    from_empty = np.zeros(n_designs)  # the state of charge after an empty start
    from_full = storage.copy()
    net_gain = np.zeros(n_designs)
    unserved_from_empty = np.zeros(n_designs)
    unserved_from_full = np.zeros(n_designs)
    surplus = np.zeros(n_designs)
    for second_pass in range(2 if len(trace) else 1):
        if second_pass:
            from_empty[:] = np.where(net_gain >= 0, from_full, from_empty)
        for hour in range(len(load)):
            for n in range(n_designs):
                surplus[n] = (
                    unit_power[hour, columns[0, n]] * counts[0, n]
                    + unit_power[hour, columns[1, n]] * counts[1, n]
                    - load[hour]
                )
            if second_pass:
                trace[hour] = from_empty[0] + min(surplus[0], efficiency * surplus[0])
            for n in range(n_designs):
                change = min(surplus[n], efficiency * surplus[n])
                low = from_empty[n] + change
                high = from_full[n] + change
                net_gain[n] += change
                unserved_from_empty[n] -= min(low, 0.0)
                unserved_from_full[n] -= min(high, 0.0)
                capacity = storage[n]
                from_empty[n] = min(max(low, 0.0), capacity)
                from_full[n] = min(max(high, 0.0), capacity)
    # Each Wh of starting charge saves one of shortfall, until the shortfall is that of a full
    # start.
    starting_charge = np.where(net_gain >= 0, from_full, from_empty)
    return np.maximum(unserved_from_full, unserved_from_empty - starting_charge)


@cache
def _compiled_kernel() -> Callable[..., np.ndarray]:
    import numba

    # These flags let min and max use the vector units.
    return numba.njit(_battery_kernel, fastmath={"nnan", "nsz", "contract"})


def unserved_energy(
    unit_power: np.ndarray,
    load: Any,
    columns: Any,
    counts: Any,
    storage: Any,
    efficiency: float,
    trace: np.ndarray | None = None,
) -> np.ndarray:
    """The energy that each design leaves unserved over the record.

    Parameters
    ----------
    unit_power : A row per hour, and a column per kind of unit, such as one module at one tilt. [W]
    load : In each hour. [W]
    columns : Two rows, with a value per design: its two columns of ``unit_power``, for PV and for
        wind.
    counts : Two rows, likewise: how many of those units it has.
    storage : Each design's usable battery energy. [Wh]
    efficiency : The battery's round-trip efficiency, paid on the way in.
    trace : For a single design: an array to fill with each hour's state of charge, before that is
        limited to the range from empty to full. [Wh]

    Returns
    -------
    A value for each design, which is valid only without ``trace``. [Wh]
    """
    load = np.array(load, float)
    columns = np.array(columns, np.uint64)
    counts = np.array(counts, float)
    storage = np.array(storage, float)
    if trace is None:
        trace = np.zeros(0)

    kernel = _compiled_kernel()
    unserved = []
    for first in range(0, len(storage), BLOCK_SIZE):
        block = slice(first, first + BLOCK_SIZE)
        designs = (columns[:, block].copy(), counts[:, block].copy(), storage[block])
        unserved.append(kernel(unit_power, load, *designs, float(efficiency), trace))
    return np.concatenate(unserved)


def hourly_balance(
    generation: Any,
    load: Any,
    storage: float,
    efficiency: float = 0.8,
) -> pd.DataFrame:
    """Where each hour's energy goes, and the battery's state of charge.

    The battery starts on the charge that the record ends on, so it brings no free energy.

    Parameters
    ----------
    generation, load : Mean power in each hour. [W]
    storage : The battery's usable energy. [Wh]
    efficiency : Its round-trip efficiency, paid on the way in.

    Returns
    -------
    A row per hour: ``generation``, ``load``, ``unserved`` load, ``spilled`` (curtailed) generation,
    energy ``lost`` in the battery, and ``charge``, the state of charge at the hour's end. [Wh]
    """
    hours = pd.DataFrame({"generation": generation, "load": load}, dtype=float)
    if not (hours >= 0).all(axis=None):
        raise InputError("generation and load must not be negative or missing. Leave gaps out.")
    storage = as_number("storage", storage, 0)
    efficiency = as_positive("efficiency", efficiency, 1)

    unlimited_charge = np.zeros(len(hours))  # a shortfall if below 0, a spill if above storage
    unserved_energy(
        np.array(hours[["generation"]], order="C"),
        hours["load"],
        columns=[[0], [0]],
        counts=[[1], [0]],
        storage=[storage],
        efficiency=efficiency,
        trace=unlimited_charge,
    )
    spilled = np.maximum(unlimited_charge - storage, 0) / efficiency
    surplus = (hours["generation"] - hours["load"]).clip(lower=0)
    return hours.assign(
        unserved=np.maximum(-unlimited_charge, 0),
        spilled=spilled,
        lost=(surplus - spilled) * (1 - efficiency),
        charge=unlimited_charge.clip(0, storage),
    )
