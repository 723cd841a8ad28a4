"""Learning a plant from its power, and following it after the fit. All plants here are simulated."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pvlib
import pytest

import solarlib as sl
from solarlib.reading.station_file import save_arguments
from solarlib.solar.plant import plant_as_mapping
from tests.made_up import runs_of

pytestmark = pytest.mark.filterwarnings("ignore:.*too closely", "ignore:.*clock shift")
DAY = pd.Timedelta("1D")
DAY_AHEAD = {"issue_at": "00:00", "horizon": 24, "quantiles": [0.1, 0.9, 0.99]}


@pytest.fixture(scope="module")
def greensboro():
    return sl.read("greensboro")


def power_of(layout, sky):
    """By pvlib alone, with other models than solarlib's. [W]"""
    ghi = sky["ghi"]
    middles = ghi.index + pd.Timedelta("30min")
    sun = pvlib.solarposition.ephemeris(middles, sky.site.latitude, sky.site.longitude).set_axis(ghi.index)
    parts = pvlib.irradiance.erbs(ghi, sun["zenith"], ghi.index)

    def one_kw(tilt, azimuth):
        light = pvlib.irradiance.get_total_irradiance(
            tilt, azimuth, sun["zenith"], sun["azimuth"], parts["dni"], ghi, parts["dhi"], 1367, model="haydavies"
        )
        poa = light["poa_global"].fillna(0)
        return 0.86 * pvlib.pvsystem.pvwatts_dc(poa, pvlib.temperature.faiman(poa, 15), 1000, -0.004)

    angles = pvlib.tracking.singleaxis(sun["zenith"], sun["azimuth"], max_angle=55).fillna(0)
    layouts = {
        "one plane": 5 * one_kw(35, 210),
        "east-west": 2.5 * one_kw(35, 90) + 2.5 * one_kw(35, 270),
        "tracker": 5 * one_kw(angles["surface_tilt"], angles["surface_azimuth"]),
        "fence": 2.5 * one_kw(90, 90) + 2.5 * one_kw(90, 270),
        "capped": (1.7 * one_kw(35, 180)).clip(upper=800),
    }
    return layouts[layout].rename("power")


def station_of(power, sky, **stated):
    return sl.read(power, latitude=sky.site.latitude, longitude=sky.site.longitude, **stated)


def exact_runs(sky):
    times = sky.data.index
    return sl.weather.read(pd.DataFrame({"issue_time": times.normalize(), "time": times, "ghi": sky["ghi"].to_numpy()}))


def energy_ratio(rows):
    return rows["forecast"].sum() / rows["observed"].sum()


@pytest.mark.parametrize(
    ("layout", "rating", "planes"),
    [
        ("one plane", 5000, [(35, 210)]),
        ("east-west", 5000, [(35, 90), (35, 270)]),
        ("fence", 5000, [(90, 90), (90, 270)]),
        ("tracker", 5000, []),
        ("capped", 1700, [(35, 180)]),
    ],
)
def test_fourteen_days_show_the_layout(layout, rating, planes, greensboro):
    sky = greensboro.between("1990-03-10", "1990-04-20")
    station = station_of(power_of(layout, sky), sky)
    result = sl.backtest(station, "auto", "power", weather=exact_runs(sky), test_start="1990-03-24", **DAY_AHEAD)
    plant = result.fitted["auto"].plant
    assert plant.rating == pytest.approx(rating, rel=0.1)
    assert (plant.arrays[0].tracker == "single-axis") == (layout == "tracker")
    fixed = [(array.tilt, array.azimuth) for array in plant.arrays if not array.tracker]
    assert np.ravel(fixed) == pytest.approx(np.ravel(planes), abs=12)
    assert energy_ratio(result.forecasts) == pytest.approx(1, abs=0.05)
    assert plant.inverter_limit == (800 if layout == "capped" else None)
    assert result.forecasts[["forecast", "q0.99"]].max(axis=None) <= (plant.inverter_limit or np.inf)


@pytest.mark.parametrize("with_runs", [True, False])
def test_the_plant_is_learnt_from_months_that_have_no_weather(with_runs, greensboro):
    power = power_of("one plane", greensboro)
    power["1990-12-01":] *= 0.25  # snow, on the only days that have a forecast
    runs = runs_of(greensboro.between("1990-12-01")) if with_runs else None
    model = sl.model("auto", members="linear")
    plant = model.fit(station_of(power, greensboro), "power", weather=runs, mask=False).plant
    assert plant.rating == pytest.approx(5000, rel=0.12)
    assert (plant.arrays[0].tilt, plant.arrays[0].azimuth) == pytest.approx((35, 210), abs=12)


@pytest.mark.parametrize(("layout", "trackers"), [("tracker", ["single-axis"]), ("east-west", [None, None])])
def test_power_alone_tells_a_tracker_from_an_east_west_roof(layout, trackers, greensboro):
    station = station_of(power_of(layout, greensboro), greensboro)
    plant = sl.model("auto", members="linear").fit(station, "power").plant
    assert [array.tracker for array in plant.arrays] == trackers
    assert plant.rating == pytest.approx(5000, rel=0.12)


def test_the_learnt_plant_is_saved_with_the_model_and_can_be_stated(greensboro, tmp_path):
    sky = greensboro.between("1990-03-10", "1990-04-10")
    power = power_of("tracker", sky)
    power.to_csv(tmp_path / "roof.csv")
    sl.model("auto").fit(station_of(power, sky), "power", weather=exact_runs(sky)).save(tmp_path / "m")
    plant = sl.load(tmp_path / "m").plant
    arguments = {"latitude": sky.site.latitude, "longitude": sky.site.longitude, "plant": plant_as_mapping(plant)}
    save_arguments(tmp_path / "roof.yaml", [str(tmp_path / "roof.csv")], arguments)
    stated = sl.read(tmp_path / "roof.yaml")
    assert stated.plant == plant
    assert sl.model("raw_weather").fit(stated, "power", weather=exact_runs(sky)).plant == plant
    assert sl.model("cliper").fit(stated, "power").plant is None


@pytest.mark.parametrize(
    ("latitude", "days", "reason"), [(45, 4, "under 7 days"), (60, 30, "the sun never stands 20° high")]
)
def test_a_record_too_short_or_too_dark_says_what_is_assumed(latitude, days, reason):
    times = pd.date_range("2023-01-05", periods=24 * days, freq="h", tz="UTC")
    ghi = 0.7 * sl.solar.clear_sky(times, pd.Timedelta("1h"), sl.Site(latitude, 0))
    sky = sl.read(ghi.rename("ghi"), latitude=latitude, longitude=0)
    with pytest.warns(sl.DataWarning, match=f"{reason}.*A tilt of 35° facing 180° is assumed.*plant=sl.Plant"):
        sl.model("auto").fit(station_of(power_of("one plane", sky), sky), "power", weather=runs_of(sky))


@pytest.fixture(scope="module")
def roof(greensboro):
    """A model fitted on 50 days, and how to forecast the next 30 with a factor on the power by day since the fit."""
    sky = greensboro.between("1990-03-01", "1990-05-20")
    runs = runs_of(sky, error=0.12)
    power = power_of("one plane", sky)
    cut = sky.moment("1990-04-20")
    fitted = sl.model("auto").fit(station_of(power[: cut - DAY / 24], sky), "power", weather=runs, **DAY_AHEAD)

    def hindcast(factor):
        station = station_of(power * factor(((power.index - cut) / DAY).to_numpy()), sky)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            table = fitted.hindcast(station, cut, weather=runs, issue_at="00:00")
        table["day"] = (table["time"] - cut).dt.days
        return table, [str(each.message) for each in caught if "fit the model again" in str(each.message)]

    return hindcast


@pytest.mark.parametrize(
    ("factor", "lasting"),
    [
        (lambda day: np.ones_like(day), False),
        (lambda day: np.where(day >= 4, 2, 1), True),
        (lambda day: np.where(day >= 4, 0.5, 1), True),
        (lambda day: np.where((day >= 0) & (day < 5), 0.03, 1), False),
        (lambda day: 1 - 0.006 * day.clip(0), False),
    ],
    ids=["no change", "added modules", "a string lost", "snow and a thaw", "soiling"],
)
def test_level_and_interval_recover_within_days_and_a_lasting_change_warns(factor, lasting, roof):
    table, warned = roof(factor)
    later = table[(table["day"] >= 8) & (table["observed"] > 200)]
    assert energy_ratio(later[later["day"] < 14]) == pytest.approx(1, abs=0.12)
    assert energy_ratio(later) == pytest.approx(1, abs=0.06)
    assert sl.evaluation.coverage(later["observed"], later["q0.1"], later["q0.9"]) > 0.68
    assert bool(warned) == lasting


def test_under_snow_the_forecast_is_low_and_its_top_allows_for_a_thaw(roof):
    bare, _ = roof(np.ones_like)
    covered, _ = roof(lambda day: np.where(day >= 0, 0.03, 1))
    rows = covered["day"].between(3, 8)
    assert covered.loc[rows, "forecast"].sum() < 0.35 * bare.loc[rows, "forecast"].sum()
    assert covered.loc[rows, "q0.9"].sum() > 0.5 * bare.loc[rows, "forecast"].sum()


def test_the_level_uses_nothing_measured_after_the_issue_time(roof):
    before, _ = roof(np.ones_like)
    after, _ = roof(lambda day: np.where(day >= 12, 3, 1))
    columns = ["forecast", "q0.1", "q0.9"]
    pd.testing.assert_frame_equal(before.loc[before["day"] <= 12, columns], after.loc[after["day"] <= 12, columns])
    assert not before.loc[before["day"] == 13, columns].equals(after.loc[after["day"] == 13, columns])


def test_a_larger_inverter_lifts_the_learnt_limit(greensboro):
    sky = greensboro.between("1990-03-10", "1990-05-01")
    power = power_of("capped", sky)
    power["1990-04-10":] *= 2
    result = sl.backtest(
        station_of(power, sky), "auto", "power", weather=exact_runs(sky), test_start="1990-04-05", **DAY_AHEAD
    )
    table = result.forecasts.set_index("time").sort_index()
    assert table.loc[:"1990-04-10", "q0.99"].max() == 800
    assert energy_ratio(table["1990-04-16":]) == pytest.approx(1, abs=0.08)


def test_a_plant_that_little_is_known_of_gets_a_wider_interval(greensboro):
    sky = greensboro.between("1990-03-01", "1990-05-01")
    runs = runs_of(sky, error=0.12)
    station = station_of(power_of("one plane", sky), sky, surface_tilt=35, surface_azimuth=210)
    unmeasured = replace(station, data=station.data * np.nan)

    def width(days):
        fitted = sl.model("auto").fit(
            station.between(end=station.data.index[24 * days]), "power", weather=runs, **DAY_AHEAD
        )
        table = fitted.predict(unmeasured, weather=runs, issue_at="1990-04-20 00:00")
        return (table["q0.9"] - table["q0.1"]).sum() / table["forecast"].sum()

    assert width(3) > 1.3 * width(45)
