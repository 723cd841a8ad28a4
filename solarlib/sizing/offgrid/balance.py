"""The hourly balance of PV, wind, a battery with power limits, and a generator. All power is as at the sockets.

One rule, :func:`_hour`, serves both loops. The search's loop runs a block of designs side by side in single
precision, on one flat array with fixed offsets: that is what lets the compiler fill the vector units.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

BLOCK = 128  # designs whose state stays in the fastest cache
STRETCH = 720  # hours summed in single precision, before the sums move to double
WARM_UP = 60 * 24  # the record's last hours, run from empty to find the charge that it starts on
ZERO, ONE = np.float32(0), np.float32(1)
TOTALS = ("unserved", "generator", "generator_hours", "discharged")


class Sizes(NamedTuple):
    """A design as the balance sees it. Each field is a number, or an array with one for each design."""

    modules: Any
    turbines: Any
    storage: Any  # usable, in Wh
    efficiency: Any  # of the round trip, paid on the way in
    most_in: Any  # W, as are the rest
    most_out: Any
    rating: Any  # the generator's
    setpoint: Any  # what it makes once started, if the battery can take the surplus


def _hour(
    net: Any, charge: Any, storage: Any, gain: Any, inverse: Any, most_in: Any, most_out: Any, rating: Any, aim: Any
) -> tuple[Any, ...]:
    """The generator's power, the flow into the battery and its negative part, the shortfall, and the new charge.

    The generator starts only in an hour that sun, wind and battery cannot cover.
    """
    room, reserve = min((storage - charge) * inverse, most_in), min(charge, most_out)
    need = -net - reserve
    made = min(rating, max(need, min(aim, room - net))) if need > ZERO else ZERO
    flow = min(max(net + made, -reserve), room)
    out = min(flow, ZERO)
    return made, flow, out, max(need - made, ZERO), charge + out + gain * (flow - out)


def _block(series: np.ndarray, standby: Any, work: np.ndarray) -> None:
    """Advance a block. The rows of ``work`` are the fields of Sizes, 1 / efficiency, the charge, and TOTALS."""
    for hour in range(len(series)):
        pv, wind, load = series[hour, 0], series[hour, 1], series[hour, 2]
        demand = load + standby
        for n in range(BLOCK):
            made, _, out, short, charge = _hour(
                pv * work[n] + (wind * work[BLOCK + n] - demand),
                work[9 * BLOCK + n],
                work[2 * BLOCK + n],
                work[3 * BLOCK + n],
                work[8 * BLOCK + n],
                work[4 * BLOCK + n],
                work[5 * BLOCK + n],
                work[6 * BLOCK + n],
                work[7 * BLOCK + n],
            )
            work[9 * BLOCK + n] = charge
            work[10 * BLOCK + n] += min(short, load)
            work[11 * BLOCK + n] += made
            work[12 * BLOCK + n] += ONE if made > ZERO else ZERO
            work[13 * BLOCK + n] -= out


def _trace(net: np.ndarray, charge: float, sizes: tuple[float, ...], steps: np.ndarray) -> None:
    storage, gain, most_in, most_out, rating, aim = sizes
    for hour in range(len(net)):
        made, flow, _, short, charge = _hour(net[hour], charge, storage, gain, 1 / gain, most_in, most_out, rating, aim)
        steps[hour, 0], steps[hour, 1], steps[hour, 2], steps[hour, 3] = made, flow, short, charge


@cache
def _compiled() -> tuple[Any, Any]:
    import numba.extending

    options: dict[str, Any] = {"fastmath": {"nnan", "nsz", "contract"}}  # lets min and max use the vector units
    numba.extending.register_jitable(**options)(_hour)
    return numba.njit(**options)(_block), numba.njit(**options)(_trace)


def totals(series: np.ndarray, standby: float, sizes: Sizes) -> np.ndarray:
    """A row for each of TOTALS over the record, and a column for each design. [Wh, and hours]

    Parameters
    ----------
    series : A row an hour: the power of one module, that of one turbine, and the load. [W]
    standby : What the inverter draws for itself. It is served before the load. [W]
    """
    advance, series, idle = _compiled()[0], np.ascontiguousarray(series, np.float32), np.float32(standby)
    rows = np.array(np.broadcast_arrays(*np.atleast_1d(*sizes, 1 / sizes.efficiency)))
    sums = np.zeros((len(TOTALS), rows.shape[1]))
    spare = np.zeros(14 * BLOCK + 16, np.float32)
    work = spare[-spare.ctypes.data % 64 // 4 :][: 14 * BLOCK]  # aligned, so that no vector straddles a cache line
    table = work.reshape(14, BLOCK)
    for first in range(0, rows.shape[1], BLOCK):
        count = min(BLOCK, rows.shape[1] - first)
        table[:] = 0
        table[:9, :count] = rows[:, first : first + count]
        advance(series[-WARM_UP:], idle, work)
        for start in range(0, len(series), STRETCH):
            table[10:] = 0
            advance(series[start : start + STRETCH], idle, work)
            sums[:, first : first + count] += table[10:, :count]
    return sums


def steps(series: np.ndarray, standby: float, sizes: Sizes) -> dict[str, np.ndarray]:
    """Where each hour's energy goes in one design, and the ``charge`` at the hour's end. [Wh]

    pv + wind + generator + discharged + unserved = load + standby + charged + spilled
    """
    pv, wind, load = series[:, 0] * sizes.modules, series[:, 1] * sizes.turbines, series[:, 2]
    trace, fixed, net = _compiled()[1], tuple(map(float, sizes[2:])), pv + wind - load - standby
    before, out = np.zeros((len(net[-WARM_UP:]), 4)), np.zeros((len(net), 4))
    trace(net[-WARM_UP:], 0.0, fixed, before)
    trace(net, before[-1, 3], fixed, out)
    made, flow, short, charge = out.T
    unserved = np.minimum(short, load)
    return {
        "pv": pv,
        "wind": wind,
        "generator": made,
        "load": load,
        "standby": standby - (short - unserved),
        "unserved": unserved,
        "spilled": np.maximum(net + made - flow, 0),
        "charged": np.maximum(flow, 0),
        "discharged": np.maximum(-flow, 0),
        "charge": charge,
    }
