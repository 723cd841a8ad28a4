"""The energy balances and the genetic search, against microgrids and exhaustion: ``python benchmarks/sizing.py``."""

import time
import timeit
import tracemalloc
from itertools import product

import microgrids as mgs
import numpy as np

import solarlib as sl
from solarlib.sizing import Design


def in_microgrids(system: sl.sizing.Hybrid, design: Design) -> tuple[float, float]:
    """The loss of load, and the seconds that it took.

    microgrids loses a share a on the way in and on the way out. That is a round trip of (1 − a) / (1 + a),
    in a battery 1 + a times as large.
    """
    hours, parts = system.replay(design), system.equipment
    loss, storage = (
        (1 - parts.battery_efficiency) / (1 + parts.battery_efficiency),
        design.batteries * parts.battery_energy,
    )
    battery = mgs.Battery(
        storage * (1 + loss), 0, 0, 1, 1, loss_factor=loss, SoC_ini=hours["charge"].iloc[-1] / storage
    )
    sources = {"both": mgs.WindPower(1, hours["generation"].to_numpy(), 0, 0, 1)}
    grid = mgs.Microgrid(
        mgs.Project(), hours["load"].to_numpy(), mgs.DispatchableGenerator(0, 0, 0, 0, 0, 0, 1), battery, sources
    )
    began = time.perf_counter()
    return mgs.sim_operation(grid).shed_rate, time.perf_counter() - began


if __name__ == "__main__":
    system = sl.sizing.Hybrid(sl.read("greensboro"))
    cases = [Design(2, 1, 30, 0, 10), Design(2, 2, 50, 1, 15), Design(3, 1, 40, 1, 10), Design(1, 3, 20, 2, 17)]
    began = time.perf_counter()
    ours = system.loss(Design(*np.transpose(cases)))
    print(f"Import and compile: {time.perf_counter() - began:.2f} s")
    theirs, seconds = np.transpose([in_microgrids(system, design) for design in cases])
    print(f"Loss of load: {ours.round(5)}; microgrids: {theirs.round(5)}")

    batch = Design(*np.transpose(list(product(range(20), range(8), range(0, 80, 10), range(4), (10, 17)))))
    each = min(timeit.repeat(lambda: system.loss(batch), number=1, repeat=len(cases))) / len(batch.tilt)
    print(f"A design-year: {1e3 * each:.4f} ms, not {1e3 * seconds.min():.1f}: {seconds.min() / each:,.0f} times")

    days = sl.read("wageningen")["ghi"]["1980":]
    tracemalloc.start()
    began = time.perf_counter()
    sl.sizing.loss_of_load(days, np.linspace(1, 6, 100), np.linspace(1, 20, 100)[:, None])
    megabytes = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    print(f"10,000 designs over 20 years of days: {time.perf_counter() - began:.1f} s, {megabytes:.0f} MB")

    for name, options in {"greensboro": {}, "wageningen": {"sensor_height": 2}}.items():
        system = sl.sizing.Hybrid(sl.read(name), **options)
        best = system.equipment.cost(system.cheapest())
        found = sum(np.isclose(system.equipment.cost(system.evolve(seed=seed)[0]), best) for seed in range(20))
        print(f"{name}: the genetic algorithm finds the optimum with {found} of 20 seeds")
