"""``auto`` beside its peers, run again here: ``python benchmarks/auto.py [daily] [intraday] [speed]``."""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd
from peers import auto_arima, regressions
from records import TEST_FROM, ajaccio, daily, dtu, nwp, pvod

import solarlib as sl


def beside(table: pd.DataFrame, peers: dict[str, pd.Series]) -> dict[str, float]:
    """Each RMSE on the backtest's own intervals, and auto's over the best peer's."""
    rmse = (
        table.assign(**peers).drop(columns="observed").apply(lambda each: sl.evaluation.rmse(table["observed"], each))
    )
    return {**rmse, "auto / best": rmse["auto"] / rmse.drop("auto").min()}


def day_ahead() -> None:
    errors, intervals = {}, {}
    for name, year in TEST_FROM.items():
        station = daily(name)
        result = sl.backtest(station, ["cliper", "auto"], test_start=year, quantiles=[0.1, 0.9])
        peers = {"AutoARIMA": auto_arima(station, result.test_start), **regressions(station, result.test_start)}
        errors[name] = beside(result.wide(), peers)
        rows = result.forecasts.query("model == 'auto' and scored")
        inside = rows["observed"].between(rows["q0.1"], rows["q0.9"])
        seasons = inside.groupby(rows["time"].dt.month % 12 // 3).mean().set_axis(["DJF", "MAM", "JJA", "SON"])
        intervals[name] = {
            "coverage": inside.mean(),
            **seasons,
            "CRPS skill": result.scores.loc[("auto", 1), "crps_skill"],
        }
    for table in (pd.DataFrame(errors), pd.DataFrame(intervals)):
        print(table.assign(mean=table.mean(axis=1)).T.round(3).to_string(), end="\n\n")


def within_the_day() -> None:
    means, plant = dtu(), pvod()
    plant = plant.with_data(plant.data.assign(power=plant["power"] / 1e6))
    cases = {
        "Ajaccio": (ajaccio(), "ghi", [1, 4, 24], "2023-01-01", []),
        "DTU": (means.with_data(means.data), "ghi", [1, 6], "2018-07-25", []),
        "DTU with its last minutes": (means, "ghi", [1, 6], "2018-07-25", []),
        "PVOD": (plant, "power", [4, 96], "2019-04-01", []),
        "PVOD with nwp": (plant, "power", [4, 96], "2019-04-01", nwp(plant)),
    }
    rows = {}
    for name, (station, target, leads, start, known) in cases.items():
        result = sl.backtest(station, ["cliper", "auto"], target, leads, start, known=known)
        for lead in leads:
            rows[name, lead] = beside(result.wide(lead), regressions(station, result.test_start, target, lead, known))
    print(pd.DataFrame(rows).T.round(3).to_string(), end="\n\n")

    days = cases["Ajaccio"][0].resample("1D")
    for label, station in {"with": days, "without": days.with_data(days.data)}.items():
        error = sl.backtest(station, "auto", test_start="2023").scores["rmse"].iloc[0]
        print(f"Ajaccio by the day, {label} the last hours of yesterday: {error:.2f}")


def speed() -> None:
    station = daily("De Bilt", every_column=True).between("2000")
    began = time.perf_counter()
    fitted = sl.model("auto").fit(station, horizon=7, quantiles=[0.1, 0.5, 0.9])
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"20 years, 7 horizons, {station.data.shape[1]} columns: {time.perf_counter() - began:.0f} s, {peak:.1f} GB")
    with tempfile.TemporaryDirectory() as folder:
        fitted.save(saved := Path(folder) / "site.solarlib")
        station.data.to_csv(record := Path(folder) / "site.csv")
        began = time.perf_counter()
        options = ["--latitude", "52.1", "--longitude", "5.18", "--model", saved]
        subprocess.run(
            [sys.executable, "-m", "solarlib", "forecast", record, *options], check=True, capture_output=True
        )
        print(f"A forecast from that model, start-up included: {time.perf_counter() - began:.1f} s\n")


if __name__ == "__main__":
    for part, run in {"speed": speed, "daily": day_ahead, "intraday": within_the_day}.items():
        if part in sys.argv[1:] or not sys.argv[1:]:
            run()
