"""``auto`` on real runs: ``python benchmarks/weather.py [speed|published|short|medellin|plant|days]...``."""

import resource
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from correction import train
from records import SURFRAD, pvod, pvod_runs, with_runs

import solarlib as sl

PERCENTILES = [n / 100 for n in range(1, 100)]
DAY_AHEAD = {"issue_at": "00:00", "horizon": "24h", "test_start": "2020-01-01"}
END = "2020-12-31"  # the published scores are of 365 days
# The Bernstein quantile network of Gneiting, Lerch and Schulz (2023).
PUBLISHED_CRPS = {"bon": 50.8, "dra": 28.3, "fpk": 44.2, "gwn": 53.9, "tbl": 55.6}


def day_ahead(site: str) -> sl.evaluation.Backtest:
    station, runs = with_runs(site)
    return sl.backtest(
        station.between(end=END), ["raw_weather", "auto"], weather=runs, quantiles=PERCENTILES, **DAY_AHEAD
    )


def speed() -> None:
    began = time.perf_counter()
    day_ahead("bon")
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"Four years of hours, 99 quantiles: {time.perf_counter() - began:.0f} s, {memory:.2f} GB")


def published() -> None:
    table = {}
    for site in SURFRAD:
        result = day_ahead(site)
        rows, errors = result.forecasts.query("scored and model == 'auto'"), result.overall["rmse"]
        crps = 2 * 0.99 * sl.evaluation.pinball(rows["observed"], rows.filter(regex=r"^q\d"), PERCENTILES)
        table[site] = {
            **errors,
            "auto / raw": errors["auto"] / errors["raw_weather"],
            "crps": crps,
            "crps / published": crps / PUBLISHED_CRPS[site],
            "80% covers": sl.evaluation.coverage(rows["observed"], rows["q0.1"], rows["q0.9"]),
        }
    show(table)


def short() -> None:
    """Each site with a correction that has never seen it."""
    table: dict[str, dict[str, float]] = {site: {} for site in SURFRAD}
    with tempfile.TemporaryDirectory() as folder:
        for site, row in table.items():
            train([other for other in SURFRAD if other != site], path := Path(folder, f"{site}.npz"))
            (station, runs), model = with_runs(site), sl.model("auto", correction=str(path))
            for days in (0, 30, 90):
                record = station.between(pd.Timestamp("2020-01-01") - pd.Timedelta(days=days), END)
                result = sl.backtest(record, [model], weather=runs, quantiles=[0.1, 0.9], **DAY_AHEAD)
                row[f"{days} days"] = 1 - result.overall.loc["auto", "skill"]
                row[f"{days} days, 80% covers"] = result.overall.loc["auto", "coverage"]
                if not days:
                    row["never a measurement"] = unmeasured(result, runs, "00:00")
    show(table)


def unmeasured(result: sl.evaluation.Backtest, runs: sl.weather.Runs, issue_at: str) -> float:
    """RMSE over the raw forecast's, when the test period's own measurements are never shown to the model either."""
    station, truth = result.station, result.wide()["observed"]
    blind = station.with_data({"ghi": station["ghi"] * np.nan})
    table = result.fitted["auto"].hindcast(blind, result.test_start, weather=runs, issue_at=issue_at).set_index("time")
    scores = result.overall.loc["auto"]
    return sl.evaluation.rmse(truth, table["forecast"][truth.index]) / (scores["rmse"] / (1 - scores["skill"]))


def medellin() -> None:
    station, runs = with_runs("medellin")
    station, both = station.between(end="2025-05-31"), {"weather": runs, "test_start": "2024-05-31"}
    task = {**both, "issue_at": "06:00", "horizon": "13h", "quantiles": [0.1, 0.9]}
    for name, record in {"All history": station, "No history": station.between("2024-05-31")}.items():
        result = sl.backtest(record, ["raw_weather", "auto"], **task)
        print(name, result.overall[["rmse", "coverage"]].round(3), sep="\n")
    print(f"Never a measurement: {unmeasured(result, runs, '06:00'):.3f} of the raw forecast's RMSE")

    result = sl.backtest(station, ["raw_weather", "auto"], horizon=3, **both)
    history = sl.backtest(station, {"history alone": "auto"}, horizon=3, test_start=both["test_start"])
    # Fitted at a lead where the latest measurements say nothing, and shown none of the test period.
    blind = station.with_data({"ghi": station["ghi"].where(station.data.index < result.test_start)})
    alone = (
        sl.backtest(station, "auto", horizon=[12], **both)
        .fitted["auto"]
        .hindcast(blind, result.test_start, weather=runs)
    )
    truth = result.wide()["observed"]
    print(pd.concat([result.scores, history.scores])["rmse"].unstack().round(1))
    corrected = alone.set_index("time")["forecast"].reindex(truth.index)
    print(f"Weather alone, corrected for the site: {sl.evaluation.point_scores(truth, corrected)['rmse']:.1f}")


def plant() -> None:
    task = {"target": "power", "horizon": [4, 96], "test_start": "2019-04-01", "quantiles": [0.1, 0.9]}
    scores = sl.backtest(pvod(), ["cliper", "raw_weather", "auto"], weather=pvod_runs(), **task).scores
    print(scores[["rmse", "coverage"]].div([1e6, 1]).round(3))


def days() -> None:
    """How often tomorrow's energy falls in its 80% interval."""
    cases = {site: (*with_runs(site), "ghi", "2020-01-01") for site in SURFRAD}
    cases |= {"PVOD": (replace(pvod(), clock=None), pvod_runs(), "power", "2019-04-01")}
    table = {}
    for name, (station, runs, target, start) in cases.items():
        came = station.between(start).resample("1D")[target].dropna().iloc[:-1] * 24 / 1000
        row = table[name] = {}
        for label, first in {"all history": None, "three days": station.moment(start) - pd.Timedelta(days=3)}.items():
            fitted = sl.model("auto").fit(station.between(first, start), target, "24h", [0.1, 0.9], weather=runs)
            totals = fitted.predict(station, weather=runs, issue_at=came.index, by="day")
            row[label] = sl.evaluation.coverage(came, totals["q0.1"], totals["q0.9"])
    show(table)


def show(table: dict[str, dict[str, float]]) -> None:
    print(pd.DataFrame(table).assign(mean=lambda each: each.mean(axis=1)).round(3).to_string())


if __name__ == "__main__":
    parts = {each.__name__: each for each in (speed, published, short, medellin, plant, days)}
    for part in sys.argv[1:] or parts:
        parts[part]()
