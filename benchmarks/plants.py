"""``auto`` on plants of which nothing is stated: ``python benchmarks/plants.py [real|layouts|changes|snow]...``."""

import sys
import warnings
from collections.abc import Callable
from unittest.mock import patch

import numpy as np
import pandas as pd
import pvlib
from records import plant_with_runs, with_runs

import solarlib as sl
from solarlib.forecasting.history import History

DAY = pd.Timedelta("1D")
TRONDHEIM = {"test_start": "2023-02-15", "horizon": list(range(17, 41))}
PVOD = {"test_start": "2019-03-01", "horizon": 24}
# A SURFRAD site's measured sky, and the first day of a simulated plant's record under it.
SKIES = {"bon": "2020-05-01", "dra": "2020-01-10", "fpk": "2020-07-15", "gwn": "2020-10-01", "tbl": "2020-03-01"}
TEST_DAYS = 30


def scores(result: sl.evaluation.Backtest) -> dict[str, float]:
    """Of auto, on the scored rows that a run covers."""
    rows = result.forecasts.query("scored and model == 'auto' and source == 'weather'")
    return {
        "RMSE, W": sl.evaluation.rmse(rows["observed"], rows["forecast"]),
        "energy ratio": rows["forecast"].sum() / rows["observed"].sum(),
        "80% covers": sl.evaluation.coverage(rows["observed"], rows["q0.1"], rows["q0.9"]),
    }


def real_backtest(name: str, record_start: str | None = None) -> sl.evaluation.Backtest:
    """One fit, and a forecast on the hour after each run is published."""
    station, runs = plant_with_runs(name)
    task = TRONDHEIM if name.startswith("trondheim") else PVOD
    issues = pd.DatetimeIndex(runs.data["issue_time"].unique()).ceil("h")
    issues = issues[issues >= pd.Timestamp(task["test_start"], tz="UTC")]
    options = {"weather": runs, "issue_at": issues, "test_start": issues[0], "quantiles": [0.1, 0.9]}
    return sl.backtest(station.between(record_start), ["auto"], "power", task["horizon"], **options)


def real() -> None:
    cases = {name: (name, None) for name in ("trondheim_a", "trondheim_b", "pvod00", "pvod07")}
    cases["trondheim_b from 2022-10-20"] = ("trondheim_b", "2022-10-20")
    table = {}
    for label, case in cases.items():
        result = real_backtest(*case)
        table[label] = scores(result)
        print(f"{label}: {result.fitted['auto'].plant}")
    print(pd.DataFrame(table).T.round(2).to_string())


def snow() -> None:
    """The rule for snow at trondheim_a, beside none, and beside pvlib's model of Marion et al. (2013)."""
    station, runs = plant_with_runs("trondheim_a")
    hours = runs.data.drop_duplicates("time", keep="last").set_index("time").asfreq("h").ffill()
    tilt = (
        sl.model("auto").fit(station.between(end=TRONDHEIM["test_start"]), "power", weather=runs).plant.arrays[0].tilt
    )

    def by_pvlib(threshold: float) -> Callable[..., np.ndarray]:
        cover = pvlib.snow.coverage_nrel(
            hours["snowfall"], hours["ghi"], hours["temp_air"], tilt, threshold_snowfall=threshold
        )

        def at_targets(history: History, origins: np.ndarray, leads: np.ndarray) -> np.ndarray:
            return cover.reindex(history.times[origins + leads]).fillna(0).to_numpy()

        return at_targets

    rivals = {"no snow": by_pvlib(np.inf), "pvlib": by_pvlib(1.0), "pvlib from 0.3 cm/h": by_pvlib(0.3)}
    table = {"the rule": scores(real_backtest("trondheim_a"))}
    for label, snow_cover in rivals.items():
        with patch("solarlib.postprocessing.model.snow_cover", snow_cover):
            table[label] = scores(real_backtest("trondheim_a"))
    print(pd.DataFrame(table).T.round(2).to_string())


def simulated_power(layout: str, ghi: pd.Series, site: sl.Site) -> pd.Series:
    """By pvlib alone, and with other models of the sky than solarlib's: Erbs, and Hay and Davies. [W]"""
    middles = ghi.index + pd.Timedelta("30min")
    sun = pvlib.solarposition.ephemeris(middles, site.latitude, site.longitude).set_axis(ghi.index)
    sky = pvlib.irradiance.erbs(ghi, sun["zenith"], ghi.index)

    def one_kw(tilt: float, azimuth: float) -> pd.Series:
        light = pvlib.irradiance.get_total_irradiance(
            tilt, azimuth, sun["zenith"], sun["azimuth"], sky["dni"], ghi, sky["dhi"], 1367, model="haydavies"
        )
        poa = light["poa_global"].fillna(0).where(ghi.notna())
        return 0.86 * pvlib.pvsystem.pvwatts_dc(poa, pvlib.temperature.faiman(poa, 15), 1000, -0.004)

    tracker = pvlib.tracking.singleaxis(sun["zenith"], sun["azimuth"], max_angle=55, gcr=0.35).fillna(0)
    layouts = {
        "one plane": 5 * one_kw(35, 210),
        "east-west roof": 2.5 * one_kw(35, 90) + 2.5 * one_kw(35, 270),
        "tracker": 5 * one_kw(tracker["surface_tilt"], tracker["surface_azimuth"]),
        "fence": 2.7 * one_kw(90, 90) + 2.3 * one_kw(90, 270),
        "capped": (1.7 * one_kw(35, 180)).clip(upper=800),
    }
    return layouts[layout].rename("power")


def simulated_backtest(
    layout: str, sky: str, training_days: int, perfect: bool, change: Callable[[np.ndarray], np.ndarray] = np.ones_like
) -> sl.evaluation.Backtest:
    """``change`` gives a factor on the power, from the days since the fit."""
    measured, runs = with_runs(sky)
    cut = measured.moment(SKIES[sky]) + training_days * DAY
    ghi = measured.between(SKIES[sky], cut + TEST_DAYS * DAY)["ghi"]
    power = simulated_power(layout, ghi, measured.site) * change(((ghi.index - cut) / DAY).to_numpy())
    if perfect:
        table = pd.DataFrame({"issue_time": ghi.index.normalize(), "time": ghi.index, "ghi": ghi.to_numpy()})
        runs = sl.weather.read(table.dropna())
    station = sl.read(power, latitude=measured.site.latitude, longitude=measured.site.longitude)
    options = {"weather": runs, "issue_at": "00:00", "test_start": cut, "quantiles": [0.1, 0.9]}
    return sl.backtest(station, ["auto"], "power", 24, **options)


def kind_of(plant: sl.Plant) -> str:
    first = plant.arrays[0]
    if first.tracker:
        return "tracker"
    if len(plant.arrays) == 2:
        return "fence" if first.tilt == 90 else "east-west roof"
    return "capped" if plant.inverter_limit else "one plane"


def layouts() -> None:
    """Simulated plants with 14 days of record, under five skies."""
    table = {}
    for layout in ("one plane", "east-west roof", "tracker", "fence", "capped"):
        for weather in ("perfect", "ECMWF"):
            results = [simulated_backtest(layout, sky, 14, weather == "perfect") for sky in SKIES]
            table[layout, weather] = {
                "recognised": sum(kind_of(result.fitted["auto"].plant) == layout for result in results),
                "worst energy error": max((scores(result)["energy ratio"] - 1 for result in results), key=abs),
                "highest q0.9, W": max(result.forecasts["q0.9"].max() for result in results),
            }
    print("Simulated plants", pd.DataFrame(table).T.round(3).to_string(), sep="\n")


def changes() -> None:
    """A simulated plant changes on the day of its fit, with ECMWF's runs. These are the scores from the sixth day."""
    factors = {
        "none": np.ones_like,
        "doubled": lambda days: np.where(days >= 0, 2, 1),
        "halved": lambda days: np.where(days >= 0, 0.5, 1),
        "thaw after 12 days of snow": lambda days: np.where((days >= -12) & (days < 0), 0.05, 1),
        "soiling of 1% a day": lambda days: 1 - 0.01 * days.clip(0),
    }
    table = {}
    for label, change in factors.items():
        results = [simulated_backtest("one plane", sky, 60, perfect=False, change=change) for sky in SKIES]
        rows = pd.concat(each.forecasts[each.forecasts["time"] >= each.test_start + 5 * DAY] for each in results)
        rows = rows.query("scored and model == 'auto'")
        table[label] = {
            "energy ratio": rows["forecast"].sum() / rows["observed"].sum(),
            "80% covers": sl.evaluation.coverage(rows["observed"], rows["q0.1"], rows["q0.9"]),
        }
    print("Simulated plants", pd.DataFrame(table).T.round(2).to_string(), sep="\n")


if __name__ == "__main__":
    warnings.simplefilter("ignore", sl.DataWarning)
    parts = {part.__name__: part for part in (real, layouts, changes, snow)}
    for name in sys.argv[1:] or parts:
        parts[name]()
