"""The energy balances and the searches, against microgrids and exhaustion.

``python benchmarks/sizing.py`` runs every part. Name some to run only those: papers, peer, daily, search.
"""

import sys
import time
import timeit
import tracemalloc
import warnings
from dataclasses import replace
from itertools import product

import microgrids as mgs
import numpy as np
import pandas as pd

import solarlib as sl
from solarlib.sizing import Design, OffGrid, Parts
from solarlib.sizing.offgrid import balance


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


def papers() -> None:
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


def as_microgrid(system: OffGrid, design: Parts) -> mgs.Microgrid:
    """The same system, for a catalogue with a lossless inverter and no installation cost.

    Beside the battery's losses, microgrids counts cycles from the mean of what goes in and what comes out.
    """
    parts, hours, bill = system.catalogue, system.replay(design) / 1000, system.shopping_list(design)
    cell, engine, module = parts.batteries[design.battery], parts.generator, parts.module
    loss, nominal = (1 - cell.efficiency) / (1 + cell.efficiency), design.batteries * cell.energy / 1000
    storage, price = design.batteries * cell.usable / 1000 * (1 + loss), design.batteries * cell.price
    battery = mgs.Battery(
        storage,
        price / storage,
        cell.upkeep * price / storage,
        cell.life,
        cell.cycles * nominal / storage / (1 - loss),
        cell.charge_rate * nominal / storage,
        cell.discharge_rate * nominal / storage,
        loss,
        SoC_ini=hours["charge"].iloc[-1] * (1 + loss) / storage,
    )
    rating, each = design.generator * engine.sizes[0].power / 1000, engine.sizes[0].price / engine.sizes[0].power * 1000
    fuel = engine.idle_fuel, engine.fuel_slope, engine.fuel_price
    generator = mgs.DispatchableGenerator(rating, *fuel, each, engine.running_cost, engine.running_life)
    array, inverter = design.modules * module.price, bill.filter(like="inverter", axis=0)["purchase"].item()
    sources = {
        "pv": mgs.Photovoltaic(1, hours["pv"].to_numpy(), array, array * module.upkeep, module.life, 1),
        "inverter": mgs.Photovoltaic(1, np.zeros(len(hours)), inverter, 0, parts.inverter.life),
    }
    project = mgs.Project(parts.project.years, parts.project.discount_rate)
    return mgs.Microgrid(project, hours["load"].to_numpy(), generator, battery, sources)


def peer() -> None:
    """A case that both can state: the generator follows the load, and is too small for the evening."""
    parts = sl.sizing.Catalogue.read()
    small = replace(parts.generator.sizes[0], power=250, price=400)
    parts = replace(
        parts,
        project=replace(parts.project, fixed_cost=0, installation=0),
        mounting=replace(parts.mounting, price=0),
        controller=replace(parts.controller, price=0),
        inverter=replace(parts.inverter, efficiency=1, sizes=[replace(parts.inverter.sizes[2], standby=0)]),
        generator=replace(parts.generator, loading=0, life=1e9, upkeep=0, sizes=[small]),
    )
    system, rows = OffGrid(sl.read("greensboro"), 5, catalogue=parts), {}
    system._generator_count = 1  # one, where the peak would call for several
    cases = [Parts(4, 1, "lithium rack", 45, 0, 1), Parts(3, 4, "lead block", 30, 0, 1), Parts(6, 1, "lead block", 45)]
    for design, ours in zip(cases, system.evaluate(cases).itertuples(), strict=True):
        grid = as_microgrid(system, design)
        run = mgs.sim_operation(grid)
        costs, year = mgs.sim_economics(grid, run), 8766 / len(system.load)
        name = f"{design.modules} modules, {design.batteries} {design.battery}, {design.generator} generator"
        rows[name, "solarlib"] = ours.llp, ours.fuel / year, ours.generator_hours / year, ours.lifetime_cost
        rows[name, "microgrids"] = run.shed_rate, run.gen_fuel, run.gen_hours, costs.npc
    print(pd.DataFrame(rows, ["llp", "litres", "generator hours", "lifetime cost"]).T.round(5).to_string())

    def seconds(run: object) -> float:
        return timeit.timeit(run, number=1, timer=time.process_time)

    grid, table = as_microgrid(system, cases[0]), system.designs().query("generator == 1")
    table = table.sample(10_240, replace=True, random_state=0).assign(tilt=45.0)
    sizes = system._balance_sizes(system._design_table(table))
    runs = [
        lambda: mgs.sim_operation(grid),
        lambda: balance.total_flows(system._hourly_inputs[45], 0, sizes),
        lambda: system.evaluate(table),
    ]
    theirs, *ours = np.min([[seconds(run) for run in runs] for _ in range(9)], axis=0)
    for name, each in zip(["The balance", "With costs"], np.divide(ours, len(table)), strict=True):
        print(f"{name}: {1e3 * each:.4f} ms a design-year, not {1e3 * theirs:.1f}: {theirs / each:,.0f} times")


def daily() -> None:
    """Designs made from daily values, replayed on the real hours."""
    rows = {}
    for name, shape in product(["greensboro", "graz", "system50"], ["home", "office", "constant"]):
        station = sl.read(name)
        hourly, by_day = (OffGrid(each, 20, shape) for each in (station, station.resample("1D")))
        for llp in (0.05, 0.01):
            real, made = hourly.cheapest(llp), by_day.cheapest(llp)
            dearer = made.scores["lifetime_cost"] / real.scores["lifetime_cost"] - 1
            losses = made.scores["llp"], hourly.evaluate(made.design)["llp"].item()
            rows[name, shape, llp] = 100 * dearer, *np.multiply(losses, 100)
    print(pd.DataFrame(rows, ["dearer, %", "stated llp, %", "real llp, %"]).T.round(2).to_string())


def search() -> None:
    """Twenty years with every kind of part. Run alone, its time includes start-up and compiling."""
    system = OffGrid(sl.read("wageningen").between("1980"), 5, max_turbines=2)
    plan = system.cheapest(0.01, generator_hours=200, roof_area=40)
    print(f"{plan.design}, after {time.process_time():.1f} s of processor time")
    every = system.evaluate(system.designs()).query("llp <= 0.01 and generator_hours <= 200 and area <= 40")
    best = every["lifetime_cost"].min()
    print(f"It costs {plan.scores['lifetime_cost']:,.2f}. The best of all {len(system.designs()):,} costs {best:,.2f}.")


if __name__ == "__main__":
    warnings.simplefilter("ignore", sl.DataWarning)
    for name in sys.argv[1:] or ["papers", "peer", "daily", "search"]:
        {"papers": papers, "peer": peer, "daily": daily, "search": search}[name]()
