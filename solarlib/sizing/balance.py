"""The hourly balance of generation, load and a battery, for many designs at once.

It is a loop over time with a few sums in it. numpy and JAX both spend ten times longer stepping through
such a loop than computing, so Numba compiles it.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from solarlib.errors import InputError, as_number, as_positive

BLOCK = 256  # designs whose state stays in the fastest cache


def _run(
    output: np.ndarray,
    load: np.ndarray,
    kinds: np.ndarray,
    counts: np.ndarray,
    storage: np.ndarray,
    efficiency: float,
    levels: np.ndarray,
) -> np.ndarray:
    """Each design's unserved energy. ``levels`` gets the first one's charge, before its floor and ceiling.

    The load is served directly where it can be, and only a surplus pays the battery's efficiency.
    The record is a cycle that starts on the charge it ends on. If it gains energy overall, a full start
    already ends on that charge; if it loses, an empty one does. So a first pass runs from both.
    """
    size = len(storage)
    empty, full, gain = np.zeros(size), storage.copy(), np.zeros(size)
    short_empty, short_full, net = np.zeros(size), np.zeros(size), np.zeros(size)
    for counted in range(2 if len(levels) else 1):
        if counted:
            empty[:] = np.where(gain >= 0, full, empty)
        for hour in range(len(load)):
            for n in range(size):
                net[n] = (
                    output[hour, kinds[0, n]] * counts[0, n] + output[hour, kinds[1, n]] * counts[1, n] - load[hour]
                )
            if counted:
                levels[hour] = empty[0] + min(net[0], efficiency * net[0])
            for n in range(size):
                change = min(net[n], efficiency * net[n])
                low, high = empty[n] + change, full[n] + change
                gain[n] += change
                short_empty[n] -= min(low, 0.0)
                short_full[n] -= min(high, 0.0)
                empty[n], full[n] = min(max(low, 0.0), storage[n]), min(max(high, 0.0), storage[n])
    # Each Wh of starting charge saves one of shortfall, until the shortfall is that of a full start.
    return np.maximum(short_full, short_empty - np.where(gain >= 0, full, empty))


@cache
def _compiled() -> Callable[..., np.ndarray]:
    import numba

    return numba.njit(_run, fastmath={"nnan", "nsz", "contract"})  # lets min and max use the vector units


def unserved_energy(
    output: np.ndarray, load: Any, kinds: Any, counts: Any, storage: Any, efficiency: float, levels: Any = None
) -> np.ndarray:
    """The energy that each design leaves unserved over the record. [Wh]

    Parameters
    ----------
    output : The power of one unit: a row per hour, and a column per kind, such as a module at one tilt. [W]
    kinds, counts : Two rows each: every design's two columns of ``output``, and how many units of each.
    """
    load, counts, storage = (np.array(each, float) for each in (load, counts, storage))
    kinds, levels = np.array(kinds, np.uint64), np.zeros(0) if levels is None else levels
    blocks = (slice(first, first + BLOCK) for first in range(0, len(storage), BLOCK))
    designs = ((kinds[:, rows].copy(), counts[:, rows].copy(), storage[rows]) for rows in blocks)
    return np.concatenate([_compiled()(output, load, *block, float(efficiency), levels) for block in designs])


def hourly_balance(generation: Any, load: Any, storage: float, efficiency: float = 0.8) -> pd.DataFrame:
    """Where each hour's energy goes, starting from the charge that the record ends on. [Wh]

    Parameters
    ----------
    generation, load : Mean power in each hour. [W]
    storage : The battery's usable energy. [Wh]
    efficiency : Its round-trip efficiency, charged on the way in.

    Returns
    -------
    ``generation``, ``load``, ``unserved``, ``spilled``, ``lost`` in the battery, and ``charge`` at the hour's end.
    """
    hours = pd.DataFrame({"generation": generation, "load": load}, dtype=float)
    if not (hours >= 0).all(axis=None):
        raise InputError("generation and load must not be negative or missing. Leave gaps out.")
    storage, efficiency = as_number("storage", storage, 0), as_positive("efficiency", efficiency, 1)
    output, level = np.array(hours[["generation"]], order="C"), np.zeros(len(hours))
    unserved_energy(output, hours["load"], [[0], [0]], [[1], [0]], [storage], efficiency, level)
    spilled = np.maximum(level - storage, 0) / efficiency
    lost = ((hours["generation"] - hours["load"]).clip(lower=0) - spilled) * (1 - efficiency)
    return hours.assign(unserved=np.maximum(-level, 0), spilled=spilled, lost=lost, charge=level.clip(0, storage))
