"""A release's results, by the public interface alone. Run this at a release to write them.

python -m tests.release.results > tests/fixtures/results/COMMIT.json
"""

import json
import warnings

import numpy as np
import pandas as pd

import solarlib as sl

LEVELS = [0.1, 0.5, 0.9]
SCORES = ["n", "rmse", "mae", "pinball", "crps", "coverage"]


def scores(result):
    return {f"{model} {name}": value for (model, name), value in result.overall[SCORES].stack().items()}


def daily_backtest_without_weather():
    station = sl.read("wageningen").between("1992")
    models = ["smart_persistence", "seasonal_cliper", "arma", sl.model("auto", members=["linear", "trees"])]
    return scores(sl.backtest(station, models, horizon=1, quantiles=LEVELS))


def hourly_backtest_without_weather():
    station = sl.read("greensboro")
    models = ["cliper", sl.model("auto", members=["linear", "trees"])]
    return scores(sl.backtest(station, models, horizon=[1, 3], quantiles=LEVELS))


def backtest_with_simulated_weather(station, target):
    runs = sl.weather.simulate(station)
    options = {"weather": runs, "issue_at": "00:00", "horizon": "36h", "quantiles": LEVELS}
    return scores(sl.backtest(station, ["raw_weather", "auto"], target=target, **options))


def irradiance_backtest_with_weather():
    return backtest_with_simulated_weather(sl.read("greensboro"), "ghi")


def plant_backtest_with_weather():
    station = sl.read("system50").between("2012-03-01", "2012-10-01").resample("1h")
    return backtest_with_simulated_weather(station, "power")


def standalone():
    system = sl.sizing.Standalone(sl.read("wageningen").between("1990"), load=2.5)
    design = system.cheapest(llp=0.01)
    return design._asdict() | {"llp": system.loss(design), "cost": system.equipment.cost(design)}


def hybrid():
    system = sl.sizing.Hybrid(sl.read("greensboro"), load=4, tilts=[30, 60], hub_heights=[12, 16])
    design = system.cheapest(llp=0.02)
    return design._asdict() | {"llp": system.loss(design), "cost": system.equipment.cost(design)}


def off_grid():
    system = sl.sizing.OffGrid(sl.read("greensboro"), load=5, max_turbines=1)
    plan = system.cheapest(llp=0.01, generator_hours=100)
    with_everything = system.evaluate(sl.sizing.Parts(6, 2, "lithium rack", 45, turbines=1, generator=1))
    cheapest = pd.to_numeric(plan.scores, errors="coerce").dropna()
    given = with_everything.select_dtypes("number").iloc[0].dropna()
    return cheapest.add_prefix("cheapest ").to_dict() | given.add_prefix("given ").to_dict()


def wall():
    """A year of a 1 kW wall that faces south, by each public way to a plant's energy. [kWh]"""
    station = sl.read("greensboro")
    hours = sl.Hours(station)
    plant = sl.Plant([sl.Array(1000, tilt=90, azimuth=180)])
    power = plant.power(hours.sun, **hours.sky, temp_air=station["temp_air"], wind_speed=station["wind_speed"])
    energy = sl.sizing.plant_energy(station, station.data[["ghi"]], "ghi", 1, tilt=90, azimuth=180)
    return {
        "Plant.power": np.sum(power) / 1000,
        "Hours.pv": hours.pv(90, 180).sum() * (1 - plant.losses),
        "plant_energy": energy["ghi"].sum(),
    }


CASES = [
    daily_backtest_without_weather,
    hourly_backtest_without_weather,
    irradiance_backtest_with_weather,
    plant_backtest_with_weather,
    standalone,
    hybrid,
    off_grid,
    wall,
]


def results_of(case):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sl.DataWarning)
        return {name: float(np.asarray(value).item()) for name, value in case().items()}


if __name__ == "__main__":
    print(json.dumps({case.__name__: results_of(case) for case in CASES}, indent=1))
