"""Does a design keep its promise? Its interval against years that it never saw, and its loss of load with gaps.

python benchmarks/reliability.py [intervals] [gaps] [off_grid]
"""

import copy
import sys
import warnings
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
from records import TEST_FROM, daily

import solarlib as sl
from solarlib.sizing import Design, Standalone

LOAD = 3.0  # kWh a day: enough parts that a design lands near its target
TARGETS = (0.001, 0.01, 0.05)
MAX_YEARS = 30
SHUFFLES = 4
DRAWS = 2


def sized(station: sl.Station) -> Standalone:
    return Standalone(station, LOAD, tilts=[round(station.site.latitude) + 10], max_modules=90, max_batteries=24)


def part(system: Standalone, days: np.ndarray) -> Standalone:
    some = copy.copy(system)
    some.yields, some.load, some.observed_years = system.yields[days], system.load[days], None
    return some


def trials(made_on: Standalone, replayed_on: Standalone) -> Iterator[dict[str, float]]:
    """The cheapest design for each target. One pass over every design serves them all."""
    every = Design(*np.transpose(list(product(*made_on.choices))))
    costs, losses = made_on.equipment.cost(every), made_on.loss(every)
    chosen = np.array(every)[:, [np.where(losses <= target, costs, np.inf).argmin() for target in TARGETS]]
    for target, design, real in zip(TARGETS, chosen.T, replayed_on.loss(Design(*chosen)), strict=True):
        low, high = made_on.interval(Design(*design))
        verdict = {"held": low <= real <= high, "above": real > high, "over target": real > target}
        yield {"target": target, "low": low, "high": high, **verdict}


def intervals(station: sl.Station) -> list[dict]:
    """Designs on the early half, the late half and random halves of the years, and on single years."""
    system, random = sized(station), np.random.default_rng(0)
    year = (system.load.index - pd.DateOffset(months=6)).year  # July to June, so that winters stay whole
    years = np.array([each for each in year.unique() if (year == each).sum() >= 365])
    orders = [("early or late half", years), ("early or late half", years[::-1])]
    orders += [("random half", random.permutation(years)) for _ in range(SHUFFLES)]
    half = len(years) // 2
    splits = [(kind, order[:half], order[half:]) for kind, order in orders]
    splits += [("one year", [one], [other]) for one, other in zip(years, np.roll(years, half), strict=True)]
    return [
        {"station": station.name, "split": kind} | trial
        for kind, first, rest in splits
        for trial in trials(part(system, year.isin(first)), part(system, year.isin(rest)))
    ]


def gaps(station: sl.Station) -> list[dict]:
    """The whole record's 1% design, with November to February thinned by single days or by blocks of twenty."""
    system, random = sized(station), np.random.default_rng(0)
    design, times, rows = system.cheapest(0.01), station.data.index, []
    for share, block in [(0.5, 1), (0.5, 20), (0.8, 1), (0.8, 20)] * DRAWS:
        gone = times.month.isin([11, 12, 1, 2]) & (random.random(len(times)) < share)[np.arange(len(times)) // block]
        try:
            thinned = sized(replace(station, data=station.data.mask(pd.Series(gone, times), axis=0)))
        except sl.InputError:  # a month was left with under ten days
            continue
        losses = {"whole": system, "filled": thinned, "skipped": part(system, ~system.load.index.isin(times[gone]))}
        row = {name: each.loss(design).item() for name, each in losses.items()}
        low, high = thinned.interval(design)
        rows.append(
            {"station": station.name, "missing": share, "block": block, "held": low <= row["whole"] <= high} | row
        )
    return rows


def off_grid(station: sl.Station) -> list[bool]:
    """Whether the 1% design from each half of the last twenty years holds its interval on the other."""
    station = station.between(station.data.index[-1].year - 19)
    middle = (station.data.index[0].year + station.data.index[-1].year + 1) // 2
    halves = [sl.sizing.OffGrid(each, LOAD) for each in (station.between(end=middle), station.between(middle))]
    plans = [(made_on.cheapest(0.01), other) for made_on, other in (halves, halves[::-1])]
    return [plan.interval[0] <= other.evaluate(plan.design)["llp"].item() <= plan.interval[1] for plan, other in plans]


if __name__ == "__main__":
    warnings.simplefilter("ignore", sl.DataWarning)
    stations = [daily(name) for name in TEST_FROM]
    stations = [each.between(each.data.index[-1].year + 1 - MAX_YEARS) for each in stations]
    print(", ".join(f"{each.name} {each.period}" for each in stations), "\nAll figures are in percent.")
    if "intervals" in (sys.argv[1:] or ["intervals"]):
        table = pd.DataFrame([row for station in stations for row in intervals(station)])
        for keys in (["split"], ["split", "station"], ["split", "target"]):
            groups = table.groupby(keys)
            means = 100 * groups[["held", "above", "over target", "low", "high"]].mean()
            print(means.round(2).assign(designs=groups.size()).to_string(), end="\n\n")
    if "gaps" in (sys.argv[1:] or ["gaps"]):
        groups = pd.DataFrame([row for each in stations for row in gaps(each)]).groupby(["missing", "block", "station"])
        print((100 * groups.mean()).round(2).assign(draws=groups.size()).to_string())
    if "off_grid" in (sys.argv[1:] or ["off_grid"]):
        print({each.name: off_grid(each) for each in stations})
