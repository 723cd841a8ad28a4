"""Hourly dispatch of PV, wind, a battery with power limits, and a generator, all as AC power.

One rule, :func:`_dispatch_hour`, moves the battery's state of charge in both compiled loops. The
replay's loop follows one design. The search's loop follows a block of designs side by side in
single precision, on one flat array with fixed offsets: that is what lets the compiler fill the
vector units.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

BLOCK_SIZE = 128  # designs simulated together, whose state stays in the fastest cache
CHUNK_HOURS = 720  # summed in single precision, before the sums move to double
# The record's last hours are simulated from empty, to find the starting charge. A rule of thumb.
WARM_UP_HOURS = 60 * 24
CACHE_LINE = 64  # [bytes]
ZERO = np.float32(0)  # a plain 0.0 would turn the search's loop to double precision
ONE = np.float32(1)
TOTALS = ("unserved", "generator", "generator_hours", "discharged")

# The rows of the search's work array: the fields of Sizes, 1 / efficiency, the state of charge, and
# TOTALS.
N_ROWS = 14
MODULES, TURBINES, STORAGE, EFFICIENCY, MAX_CHARGING, MAX_DISCHARGING, RATING, SETPOINT = range(8)
INVERSE_EFFICIENCY, CHARGE, UNSERVED, GENERATED, GENERATOR_HOURS, DISCHARGED = range(8, N_ROWS)


class Sizes(NamedTuple):
    """A design as the balance sees it. Each field is a number, or an array with one for each design.

    Parameters
    ----------
    modules, turbines : How many of each.
    storage : The battery's usable energy. [Wh]
    efficiency : Its round-trip efficiency, paid on the way in.
    max_charging, max_discharging : Its power limits. [W]
    rating : The generator's, or 0 for none. [W]
    setpoint : What the generator makes once started, if the battery can take the surplus. [W]
    """

    modules: Any
    turbines: Any
    storage: Any
    efficiency: Any
    max_charging: Any
    max_discharging: Any
    rating: Any
    setpoint: Any


def _dispatch_hour(
    surplus: Any,
    charge: Any,
    storage: Any,
    efficiency: Any,
    inverse_efficiency: Any,
    max_charging: Any,
    max_discharging: Any,
    rating: Any,
    setpoint: Any,
) -> tuple[Any, ...]:
    """Dispatch one hour, given PV and wind less the demand (``surplus``) and the state of charge.

    The generator starts only in an hour that PV, wind and the battery cannot cover. It then works
    at its setpoint and charges the battery (cycle charging), or with a setpoint of 0 follows the
    load.

    Returns the generator's energy, the flow into the battery, that flow's negative part, the
    shortfall, and the new state of charge. [Wh]
    """
    can_charge = min((storage - charge) * inverse_efficiency, max_charging)
    can_discharge = min(charge, max_discharging)
    deficit = -surplus - can_discharge
    generated = min(rating, max(deficit, min(setpoint, can_charge - surplus))) if deficit > ZERO else ZERO
    flow = min(max(surplus + generated, -can_discharge), can_charge)
    outflow = min(flow, ZERO)
    shortfall = max(deficit - generated, ZERO)
    return generated, flow, outflow, shortfall, charge + outflow + efficiency * (flow - outflow)


def _advance_block(series: np.ndarray, standby: Any, work: np.ndarray) -> None:
    """Advance a block of designs through the hours of ``series``. ``work`` is flat."""
    for hour in range(len(series)):
        pv = series[hour, 0]
        wind = series[hour, 1]
        load = series[hour, 2]
        demand = load + standby
        for n in range(BLOCK_SIZE):
            generated, _, outflow, shortfall, charge = _dispatch_hour(
                pv * work[MODULES * BLOCK_SIZE + n] + (wind * work[TURBINES * BLOCK_SIZE + n] - demand),
                work[CHARGE * BLOCK_SIZE + n],
                work[STORAGE * BLOCK_SIZE + n],
                work[EFFICIENCY * BLOCK_SIZE + n],
                work[INVERSE_EFFICIENCY * BLOCK_SIZE + n],
                work[MAX_CHARGING * BLOCK_SIZE + n],
                work[MAX_DISCHARGING * BLOCK_SIZE + n],
                work[RATING * BLOCK_SIZE + n],
                work[SETPOINT * BLOCK_SIZE + n],
            )
            work[CHARGE * BLOCK_SIZE + n] = charge
            work[UNSERVED * BLOCK_SIZE + n] += min(shortfall, load)
            work[GENERATED * BLOCK_SIZE + n] += generated
            work[GENERATOR_HOURS * BLOCK_SIZE + n] += ONE if generated > ZERO else ZERO
            work[DISCHARGED * BLOCK_SIZE + n] -= outflow


def _trace_design(
    surplus: np.ndarray,
    charge: float,
    limits: tuple[float, ...],
    trace: np.ndarray,
) -> None:
    """Fill ``trace`` with each hour's generator energy, battery flow, shortfall and state of charge."""
    storage, efficiency, max_charging, max_discharging, rating, setpoint = limits
    for hour in range(len(surplus)):
        generated, flow, _, shortfall, charge = _dispatch_hour(
            surplus[hour],
            charge,
            storage,
            efficiency,
            1 / efficiency,
            max_charging,
            max_discharging,
            rating,
            setpoint,
        )
        trace[hour, 0] = generated
        trace[hour, 1] = flow
        trace[hour, 2] = shortfall
        trace[hour, 3] = charge


@cache
def _compiled_loops() -> tuple[Any, Any]:
    """:func:`_advance_block` and :func:`_trace_design`. Each is compiled at its first call."""
    import numba.extending

    # These flags let min and max use the vector units.
    options: dict[str, Any] = {"fastmath": {"nnan", "nsz", "contract"}}
    numba.extending.register_jitable(**options)(_dispatch_hour)
    return numba.njit(**options)(_advance_block), numba.njit(**options)(_trace_design)


def _aligned_zeros(size: int) -> np.ndarray:
    """Single-precision zeros that start on a cache line, so that no vector straddles two."""
    item_bytes = np.dtype(np.float32).itemsize
    padded = np.zeros(size + CACHE_LINE // item_bytes, np.float32)
    start = -padded.ctypes.data % CACHE_LINE // item_bytes
    return padded[start : start + size]


def total_flows(series: np.ndarray, standby: float, sizes: Sizes) -> np.ndarray:
    """Simulate many designs, and sum each one's energy flows over the record.

    Parameters
    ----------
    series : A row per hour: the power of one module, that of one turbine, and the load. [W]
    standby : What the inverter draws for itself. It is served before the load. [W]
    sizes : The designs.

    Returns
    -------
    A row for each of ``TOTALS``, and a column for each design. [Wh, and hours]
    """
    advance_block, _ = _compiled_loops()
    series = np.ascontiguousarray(series, np.float32)
    standby_single = np.float32(standby)
    design_rows = np.array(np.broadcast_arrays(*np.atleast_1d(*sizes, 1 / sizes.efficiency)))
    n_designs = design_rows.shape[1]

    sums = np.zeros((len(TOTALS), n_designs))
    work = _aligned_zeros(N_ROWS * BLOCK_SIZE)
    rows = work.reshape(N_ROWS, BLOCK_SIZE)  # a view of the same memory
    for first in range(0, n_designs, BLOCK_SIZE):
        count = min(BLOCK_SIZE, n_designs - first)
        block = slice(first, first + count)
        rows[:] = 0
        rows[:CHARGE, :count] = design_rows[:, block]
        advance_block(series[-WARM_UP_HOURS:], standby_single, work)
        for start in range(0, len(series), CHUNK_HOURS):
            rows[UNSERVED:] = 0
            advance_block(series[start : start + CHUNK_HOURS], standby_single, work)
            sums[:, block] += rows[UNSERVED:, :count]
    return sums


def hourly_flows(series: np.ndarray, standby: float, sizes: Sizes) -> dict[str, np.ndarray]:
    """Simulate one design, and give where each hour's energy goes.

    pv + wind + generator + discharged + unserved = load + standby + charged + spilled

    Parameters
    ----------
    series, standby : As for :func:`total_flows`.
    sizes : One design.

    Returns
    -------
    Those flows, and ``charge``, the state of charge at the hour's end. [Wh]
    """
    _, trace_design = _compiled_loops()
    pv = series[:, 0] * sizes.modules
    wind = series[:, 1] * sizes.turbines
    load = series[:, 2]
    surplus = pv + wind - load - standby
    limits = tuple(float(value) for value in sizes[STORAGE:])

    def simulate(hourly_surplus: np.ndarray, starting_charge: float) -> np.ndarray:
        trace = np.zeros((len(hourly_surplus), 4))
        trace_design(hourly_surplus, starting_charge, limits, trace)
        return trace.T

    *_, warm_up_charge = simulate(surplus[-WARM_UP_HOURS:], 0.0)
    generated, flow, shortfall, charge = simulate(surplus, warm_up_charge[-1])
    unserved = np.minimum(shortfall, load)
    return {
        "pv": pv,
        "wind": wind,
        "generator": generated,
        "load": load,
        "standby": standby - (shortfall - unserved),
        "unserved": unserved,
        "spilled": np.maximum(surplus + generated - flow, 0),
        "charged": np.maximum(flow, 0),
        "discharged": np.maximum(-flow, 0),
        "charge": charge,
    }
