"""What the findings say of real records, and of plants simulated from real skies: ``python benchmarks/findings.py``.

Name ``real``, ``healthy``, ``planted``, ``training`` or ``peer`` to run only that part.
"""

import sys
import warnings
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
import records

import solarlib as sl
from solarlib.reading.station_file import bundled_stations
from solarlib.stations.plants.faults import detect_faults
from solarlib.stations.quality import check_quality
from solarlib.stations.stale_values import find_stale_values

DAY = pd.Timedelta("1D")
DUTCH = {"latitude": 52.1, "longitude": 5.18}
COLORADO = {"latitude": 39.74, "longitude": -105.18}
EXPORTS = {
    "tilted/golden*": COLORADO,
    "formats/9999999*": {"latitude": 37, "longitude": -122, "timezone": "America/Los_Angeles"},
    "formats/MET_*": {"latitude": 35.05, "longitude": -106.54, "timezone": -7},
    "formats/Q_91*autres*": {"station": "ORLY"},
    "formats/Q_91*Vent*": {"station": 91027002},
    "formats/SRML*": {"latitude": 44.05, "longitude": -123.07},
    "formats/midc*": COLORADO,
    "formats/etmgeg*": DUTCH,
    "formats/solaredge*": DUTCH,
    **{
        f"formats/{start}*": {}
        for start in ("CRNS", "NLD", "POWER", "cams", "open-", "pvgis", "surfrad", "test", "tmy")
    },
}


def skies() -> dict[str, sl.Station]:
    """The long records of irradiance."""
    found = {name: records.with_runs(name)[0] for name in [*records.SURFRAD, "medellin"]}
    found |= {"ajaccio": records.ajaccio(), "graz": sl.read("graz"), "wageningen": sl.read("wageningen")}
    return found | {name: records.daily(name) for name in records.TEST_FROM}


def real() -> None:
    stations = (
        {name: sl.read(name) for name in bundled_stations()} | skies() | {"pvod": records.pvod(), "dtu": records.dtu()}
    )
    for pattern, arguments in EXPORTS.items():
        stations |= {path.name: sl.read(path, **arguments) for path in sorted(records.DATA.glob(pattern))}
    for name in ("system50", "pvod"):
        alone = stations[name].with_data({"power": stations[name]["power"]})
        coarse = alone.with_data({"power": rounded(alone["power"])})
        for label, each in {"power alone": alone, "rounded": coarse, "by day": alone.resample("1D")}.items():
            stations[f"{name}, {label}"] = replace(each, findings=check_quality(each.data, each.step, each.site))
    print(f"{len(stations)} real records")
    for name, station in stations.items():
        for finding in station.findings:
            print(f"  {name}: {finding.message}")


def rounded(power: pd.Series) -> pd.Series:
    return (power / (unit := power.max() / 50)).round() * unit


def pieces(
    lengths: tuple[int, ...], planes: tuple[tuple[int, int], ...], most: int
) -> Iterator[tuple[str, int, pd.Series, sl.Site]]:
    """Simulated 5 kW plants with nothing but their power, cut to those numbers of days, hourly and daily."""
    rng = np.random.default_rng(0)
    for name, sky in skies().items():
        # Graz's January is brighter than the sun above the atmosphere, and Medellín's sensor has light at night.
        if name == "medellin":
            continue
        sky = sky.between("2017-02") if name == "graz" else sky
        hours = sl.Hours(sky.between(sky.data.index[-1] - 3650 * DAY))
        for tilt, azimuth in planes:
            power = (5000 * hours.pv(tilt, azimuth)).rename("power")
            site = replace(sky.site, surface_tilt=tilt, surface_azimuth=azimuth)
            for step in ["1D"] if sky.step >= DAY else ["1h", "1D"]:
                station = sl.Station(power.to_frame(), site, pd.Timedelta("1h")).resample(step)
                per_day = DAY // station.step
                for days in lengths:
                    for first in rng.integers(0, max(len(station.data) // per_day - days, 1), most):
                        piece = station.data["power"].iloc[first * per_day : (first + days) * per_day]
                        if piece.notna().mean() > 0.4:
                            yield step, days, piece, site


def kinds(power: pd.Series, step: str, site: sl.Site) -> set[str]:
    return {each.kind for each in check_quality(power.to_frame("power"), pd.Timedelta(step), site)}


def healthy() -> None:
    counts: dict[tuple[str, int], Counter] = {}
    for n, (step, days, power, site) in enumerate(pieces((60, 360), ((30, 180), (45, 100), (10, 250)), 6)):
        power = rounded(power) if n % 3 == 0 else power
        counts.setdefault((step, days), Counter()).update(["records", *kinds(power, step, site)])
    print("False alarms on simulated plants", pd.DataFrame(counts).fillna(0).astype(int).to_string(), sep="\n")


def faulty(power: pd.Series, site: sl.Site, step: str) -> dict[str, tuple[str, pd.Series, sl.Site]]:
    """By name: the finding that is due, and the record with that fault."""
    day, hour, peak = (power.index - power.index[0]).days, power.index.hour, power.max()
    middle, times = day[-1] // 2, power.index
    cases = {
        f"capacity × {ratio}": ("capacity", power.mask(day >= middle, ratio * power), site) for ratio in (2, 1.4, 0.5)
    }
    week = (day >= middle) & (day < middle + 6)
    cases["outage"] = "outage", power.mask(week, 0), site
    if site.latitude > 35 and times[week][0].month in (12, 1, 2):
        cases["snow"] = "snow", power.mask(week, 0.03 * power), site
    if step != "1D":
        held = (day % 5 == 0) & (hour >= 11) & (hour < 16)
        cases["curtailment"] = "curtailment", power.mask(held, power.clip(upper=0.15 * peak)), site
        cases["battery"] = "battery", power.mask((hour >= 19) & (hour < 23), power + 0.15 * peak), site
        cases["clipping"] = "clipping", power.clip(upper=0.75 * peak), site
        cases["azimuth"] = "azimuth", power, replace(site, surface_azimuth=(site.surface_azimuth + 180) % 360)
    return cases


def planted() -> None:
    rows, errors = [], {}
    for step, days, power, site in pieces((60, 360), ((30, 180), (35, 240)), 2):
        before = kinds(power, step, site)
        for name, (kind, values, where) in faulty(power, site, step).items():
            found = kinds(values, step, where)
            rows.append((name, step, days, kind in found, bool(found - before - {kind})))
            if name == "capacity × 2" and kind in found:
                changes = detect_faults(values.to_frame(), pd.Timedelta(step), site).changes
                errors.setdefault((step, days), []).append(abs(np.prod([ratio for _, ratio in changes]) / 2 - 1))
    table = pd.DataFrame(rows, columns=["fault", "step", "days", "found", "another too"])
    table = table.groupby(["fault", "step", "days"]).agg(
        cases=("found", "size"), found=("found", "sum"), other=("another too", "sum")
    )
    print("Planted faults", table.unstack(["step", "days"]).astype("Int64").to_string(), sep="\n")
    for key, each in errors.items():
        print(f"Error in the size of a doubling, {key}: median {np.median(each):.0%}, worst {max(each):.0%}")


def training() -> None:
    """Faults are planted in the training period alone, so every row is scored on the same measurements."""
    pvod = records.pvod()
    station, start = pvod.with_data({"power": pvod["power"]}).resample("1h"), "2019-03-15"
    options = {"weather": records.pvod_runs(), "issue_at": "06:00", "horizon": "24h", "test_start": start}
    power = station["power"]
    day, hour = (power.index - power.index[0]).days, power.index.hour
    past = power.index < station.moment(start)
    held = past & (day % 3 == 0) & (hour >= 11) & (hour < 16)
    cases = {
        "as measured": power,
        "half the size until 60 days before": power.mask(day < day[past][-1] - 60, power / 2),
        "curtailed every third day": power.mask(held, power.clip(upper=0.15 * power.max())),
        "out for 6 days in 30": power.mask(past & (day % 30 < 6), 0),
    }
    print("PVOD's RMSE, % of the peak")
    for case, values in cases.items():
        record = replace(station, data=station.data.assign(power=values), late=None)
        for mask in (False, True):
            rmse = sl.backtest(record, ["cliper", "auto"], "power", mask=mask, **options).overall["rmse"]
            print(f"  {case}, {mask=}: {(100 * rmse / power.max()).round(2).to_dict()}", flush=True)


def peer() -> None:
    """The checks of pvanalytics that need only power, with their defaults, on the same simulated plants."""
    from pvanalytics.features import clipping
    from pvanalytics.quality import data_shifts, gaps

    def shifted(power: pd.Series) -> bool:
        return data_shifts.detect_data_shifts(power.resample("1D").mean().dropna()).any()

    def stale(power: pd.Series) -> bool:
        return (gaps.stale_values_diff(power) & (power > 0.02 * power.max())).any()

    checks = {
        "clipping": {check.__name__: check for check in (clipping.geometric, clipping.threshold, clipping.levels)},
        "capacity": {"detect_data_shifts": shifted},
        "stuck sensor": {"stale_values_diff, by day": stale},
    }
    rows = []
    for step, _, power, site in pieces((360,), ((30, 180),), 2):
        if step == "1D":
            continue
        cases, frozen = faulty(power, site, step), power.copy()
        noon = power.index.get_loc(power[power > 0.5 * power.max()].index[50])
        frozen.iloc[noon : noon + 24] = power.iloc[noon]
        broken = {"clipping": cases["clipping"][1], "capacity": cases["capacity × 1.4"][1], "stuck sensor": frozen}
        for kind, values in broken.items():
            for case, record in {"planted": values, "healthy": power, "healthy, rounded": rounded(power)}.items():
                rows.append((kind, "solarlib", case, kind in kinds(record, step, site)))
                rows += [(kind, name, case, bool(np.any(check(record)))) for name, check in checks[kind].items()]
    table = pd.DataFrame(rows, columns=["kind", "check", "case", "alarm"]).groupby(["kind", "check", "case"])["alarm"]
    print(f"Alarms in {table.size().max()} hourly years", table.sum().unstack().to_string(), sep="\n")
    plant = sl.read("system50")
    coarse = rounded(plant["power"])
    print("Stuck in system50, rounded:", stale(coarse), "against", bool(find_stale_values(coarse, plant.step)))


if __name__ == "__main__":
    warnings.simplefilter("ignore", sl.DataWarning)
    for part in (real, healthy, planted, training, peer):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
