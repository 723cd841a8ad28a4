"""Replay the solar track of GEFCom2014 (Hong et al., 2016), and print auto's place on its leaderboard.

    pip install --no-deps emflow==0.1.0    # only its data files are read
    python benchmarks/gefcom.py [--trial]

For each month from July 2013 to June 2014, entrants forecast the 99 percentiles of every hour at three
plants. They had that month's weather forecasts, and all power before the month but none from within it.
The score is the mean pinball loss as a share of capacity, night included. ``--trial`` replays the three
unscored months before those, on which settings may be chosen.
"""

import sys
from importlib.metadata import distribution
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import ttest_rel

import solarlib as sl

PLANTS = ("Site1", "Site2", "Site3")
SITE = {"latitude": -35.3, "longitude": 149.1}  # It was not published. This is a guess, near Canberra.
CAPACITY = 4000  # Power was published as a share of capacity, and is scaled to this. [W]
PERCENTILES = [n / 100 for n in range(1, 100)]
MONTHS = pd.period_range("2013-04", "2014-06", freq="M")  # the competition's tasks 1 to 15
TRIAL_MONTHS = 3
HOUR = pd.Timedelta("1h")


def emflow_file(name: str) -> Path:
    return Path(str(distribution("emflow").locate_file(f"emflow/examples/data/{name}")))


def read_plant(plant: str) -> tuple[sl.Station, sl.weather.Runs]:
    """One plant's power, and ECMWF's runs for it, which start at 00 UTC and reach 24 hours."""
    table = pd.read_csv(emflow_file("gefcom2014-solar.csv"), header=[0, 1], index_col=[0, 1])[plant]
    starts = pd.to_datetime(table.index.get_level_values(1), utc=True) - HOUR  # stamps mark the hour's end
    table = table.set_axis(starts)
    issue_times = starts.normalize()

    def hourly_amount(variable: str) -> pd.Series:
        """ECMWF accumulates these from the run's start."""
        return table[variable].groupby(issue_times).diff().fillna(table[variable]).clip(lower=0)

    nwp = {
        "issue_time": issue_times,
        "time": starts,
        "ghi": hourly_amount("VAR169") / 3600,
        "temp_air": table["VAR167"] - 273.15,
        "cloud_cover": 8 * table["VAR164"],
        "relative_humidity": table["VAR157"],
        "wind_speed": np.hypot(table["VAR165"], table["VAR166"]),
        "pressure": table["VAR134"],
        "precipitation": 1000 * hourly_amount("VAR228"),
        "cloud_water": table["VAR78"],
        "cloud_ice": table["VAR79"],
        "thermal": hourly_amount("VAR175") / 3600,
        "top_net": hourly_amount("VAR178") / 3600,
    }
    power = pd.DataFrame({"power": CAPACITY * table["Power"]}).rename_axis("time")
    station = sl.read(power, **SITE, label="start", clock="UTC", name=plant)
    return station, sl.weather.read(pd.DataFrame(nwp).reset_index(drop=True), label="start")


def month_loss(station: sl.Station, runs: sl.weather.Runs, month: pd.Period) -> float:
    """Fit on all that precedes the month, and forecast it with no measurement from within it."""
    days = pd.date_range(month.start_time, periods=month.days_in_month, freq="D", tz="UTC")
    past = station.between(end=days[0])
    fitted = sl.model("auto").fit(past, "power", "24h", PERCENTILES, weather=runs, issue_at="00:00")
    forecast = fitted.predict(past, weather=runs, issue_at=days)
    observed = station["power"].reindex(forecast["time"])
    assert len(forecast) == 24 * len(days)
    return sl.evaluation.pinball(observed, forecast.filter(regex=r"^q\d"), PERCENTILES) / CAPACITY


def leaderboard(months: pd.PeriodIndex) -> pd.DataFrame:
    """A row for each entrant that forecast all of those months."""
    scores = pd.read_csv(emflow_file("gefcom2014-solar-scores.csv"), index_col=0).set_axis(MONTHS)
    return scores.loc[months].dropna(axis="columns").T


def main(months: pd.PeriodIndex) -> None:
    plants = [read_plant(plant) for plant in PLANTS]
    table = leaderboard(months)
    table.loc["solarlib"] = [np.mean([month_loss(*plant, month) for plant in plants]) for month in months]
    table = table.assign(mean=table.mean(axis=1)).sort_values("mean")
    print("Pinball loss × 10⁵", (1e5 * table).round().astype(int).to_string(), sep="\n")
    place = table.index.get_loc("solarlib") + 1
    print(f"solarlib scores {table.loc['solarlib', 'mean']:.5f}: place {place} of {len(table)}.")
    by_month = table.drop(columns="mean")
    best_entrant = by_month.drop(index="solarlib").iloc[0]
    p_value = ttest_rel(by_month.loc["solarlib"], best_entrant).pvalue
    print(f"Against {best_entrant.name}, p = {p_value:.2f} in a paired t-test.")


if __name__ == "__main__":
    main(MONTHS[:TRIAL_MONTHS] if "--trial" in sys.argv else MONTHS[TRIAL_MONTHS:])
