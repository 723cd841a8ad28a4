"""What the findings say of real records, and of plants simulated from real skies: ``python benchmarks/findings.py``.

Name ``real``, ``healthy``, ``planted``, ``zero_export``, ``half_turn``, ``training`` or ``peer`` to
run only that part.
"""

import sys
import warnings
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import records

import solarlib as sl
from solarlib.reading.station_file import bundled_stations
from solarlib.solar import Sun
from solarlib.stations.plants.faults import detect_faults
from solarlib.stations.quality import check_quality
from solarlib.stations.stale_values import find_stale_values

DAY = pd.Timedelta("1D")
HOUR = pd.Timedelta("1h")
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


def sky_years() -> Iterator[tuple[pd.Series, pd.Timedelta, sl.Site]]:
    """The first year of each sub-daily GHI. The thresholds were tuned on the last."""
    stations = [records.with_runs(name)[0] for name in [*records.SURFRAD, "medellin"]]
    for station in [*stations, records.ajaccio()]:
        ghi = station["ghi"].iloc[: 365 * DAY // station.step]
        sun = Sun.at_middle(ghi.index, station.step, station.site)
        yield ghi.clip(0).where(sun.elevation > -2, 0), station.step, station.site


def household_loads(times: pd.DatetimeIndex) -> dict[str, np.ndarray]:
    """A real load by date and time of day, a smooth one and a noisy one. [W]"""
    home = pd.read_csv(records.DATA / "homes" / "ausgrid_12.csv.gz")["load"].to_numpy(float)
    hour = (times.hour + times.minute / 60).to_numpy()
    half_hour_of_year = (times.day_of_year.to_numpy() - 1) * 48 + (2 * hour).astype(int)
    return {
        "real": home[half_hour_of_year],
        "smooth": 400 + 250 * np.exp(-(((hour - 19) / 2.5) ** 2)),
        "noisy": np.random.default_rng(0).lognormal(np.log(450), 0.5, len(times)),
    }


def without_export(available: np.ndarray, load: np.ndarray, storage: float, hours: float) -> np.ndarray:
    """The power that a load and a lossless battery of that many Wh can take. [W]"""
    power = available.copy()
    charge = 0.0
    for row in np.flatnonzero(~np.isnan(available)):
        power[row] = min(available[row], load[row] + (storage - charge) / hours)
        charge = max(charge + (power[row] - load[row]) * hours, 0)
    return power


def sound_plants() -> dict[str, sl.Plant]:
    """Plants whose afternoons are weak, or whose days have an unusual shape."""
    south = [sl.Array(5000, 30, 180)]
    return {
        "south": sl.Plant(south),
        "east roof": sl.Plant([sl.Array(5000, 45, 90)]),
        "east wall": sl.Plant([sl.Array(5000, 90, 90)]),
        "east-west roof": sl.Plant([sl.Array(2500, 30, 90), sl.Array(2500, 30, 270)]),
        "fence": sl.Plant([sl.Array(2500, 90, 90), sl.Array(2500, 90, 270)]),
        "tracker": sl.Plant([sl.Array(5000, tracker="single-axis")]),
        "shade from noon": sl.Plant(south, horizon={0: 0, 179: 0, 180: 85, 359: 85}),
        "afternoon shade": sl.Plant(south, horizon={0: 0, 219: 0, 220: 70, 330: 70, 331: 0}),
        "hill": sl.Plant(south, horizon={0: 0, 150: 0, 200: 35, 300: 35, 330: 0}),
        "tree": sl.Plant(south, horizon={0: 0, 189: 0, 190: 65, 240: 65, 241: 0}),
        "midday shade": sl.Plant(south, horizon={0: 0, 139: 0, 140: 75, 230: 75, 231: 0}),
    }


def zero_export() -> None:
    """Plants that follow a house's load once their battery is full, and sound ones like them."""
    rng = np.random.default_rng(0)

    def excerpts(step: pd.Timedelta) -> Iterator[tuple[int, slice]]:
        per_day = DAY // step
        for days in (30, 30, 30, 90, 365):
            first = rng.integers(0, 366 - days)
            yield days, slice(first * per_day, (first + days) * per_day)

    curtailed = []
    sound = []
    for ghi, step, site in sky_years():
        sun = Sun.at_middle(ghi.index, step, site)
        sizes = [(3000, 10000), (4000, 5000), (6000, 10000), (10000, 5000), (10000, 15000)]  # W, Wh
        for (rating, storage), load in product(sizes, household_loads(ghi.index).values()):
            available = sl.Plant([sl.Array(rating, 30, 180)]).power(sun, ghi)
            power = without_export(available, load, storage, step / HOUR)
            record = pd.DataFrame({"power": power.round()}, ghi.index)
            for days, rows in excerpts(step):
                flagged = detect_faults(record[rows], step, site).mask["curtailment"].to_numpy()
                due = np.nan_to_num(available[rows])
                lost = due - np.nan_to_num(power[rows])
                found = kinds(record["power"][rows], step, replace(site, surface_tilt=30))
                case = {
                    "days": days,
                    "a tenth is lost": lost.sum() > 0.1 * due.sum(),
                    "found": "curtailment" in found,
                    "another too": bool(found - {"curtailment"}),
                }
                if flagged.any():
                    case["loss masked"] = lost[flagged].sum() / max(lost.sum(), 1)
                    case["sound energy masked"] = due[flagged & (lost == 0)].sum() / due.sum()
                curtailed.append(case)
        for name, plant in sound_plants().items():
            record = pd.DataFrame({"power": plant.power(sun, ghi).round()}, ghi.index)
            for _, rows in excerpts(step):
                findings = check_quality(record[rows], step, site, plant)
                sound += [(name, kind) for kind in ["records", *{each.kind for each in findings}]]
                if detect_faults(record[rows], step, site).zero_export is not None:
                    sound.append((name, "as zero export"))

    groups = pd.DataFrame(curtailed).groupby(["a tenth is lost", "days"])
    table = groups[["found", "another too"]].sum().assign(cases=groups.size())
    table = table.join(groups[["loss masked", "sound energy masked"]].mean().round(3))
    print("Zero export", table.to_string(), sep="\n")
    print("Findings in sound plants", pd.Series(Counter(sound)).unstack(fill_value=0).to_string(), sep="\n")


def mirrored(ghi: pd.Series, site: sl.Site) -> tuple[pd.Series, sl.Site]:
    """An hourly sky in the other hemisphere: the same clearness index, half a year later."""
    there = replace(site, latitude=-site.latitude)
    later = ghi.index + 182 * DAY
    clearness = ghi.to_numpy() / np.maximum(Sun.at_middle(ghi.index, HOUR, site).ghi_extra, 50)
    return pd.Series(clearness.clip(0, 0.85) * Sun.at_middle(later, HOUR, there).ghi_extra, later), there


def half_turn() -> None:
    """Plants that are said to face the pole, rightly or wrongly, from each month of the year."""
    rows = []
    for sky, _, place in sky_years():
        if place.latitude < 23:  # in the tropics the sun is on both sides
            continue
        hourly = sky.resample(HOUR).mean()
        for (ghi, site), tilt in product([(hourly, place), mirrored(hourly, place)], (20, 40)):
            pole = 180 - site.equator_azimuth
            statements = {
                "plant": (site, sl.Plant([sl.Array(5000, tilt, pole)])),
                "surface_azimuth": (replace(site, surface_tilt=tilt, surface_azimuth=pole), None),
            }
            for faces, azimuth in {"equator": site.equator_azimuth, "pole": pole}.items():
                plant = sl.Plant([sl.Array(5000, tilt, azimuth)])
                power = plant.power(Sun.at_middle(ghi.index, HOUR, site), ghi)
                record = pd.DataFrame({"power": power.round()}, ghi.index)
                for month, days, stated in product(range(11), (30, 61), statements):
                    piece = record.iloc[month * 730 :][: days * 24]
                    findings = check_quality(piece, HOUR, *statements[stated])
                    alarm = any(each.kind == "azimuth" for each in findings)
                    rows.append((faces, stated, days, month + 1, alarm))
    table = pd.DataFrame(rows, columns=["faces", "stated by", "days", "month", "alarm"])
    table = table.pivot_table("alarm", ["faces", "stated by", "days"], "month", "sum", margins=True)
    print(f"Alarms in {len(rows) // 88} records a cell, by first month in the north", table.to_string(), sep="\n")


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
    for part in (real, healthy, planted, zero_export, half_turn, training, peer):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
