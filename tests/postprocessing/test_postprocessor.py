"""``auto`` with a weather service's runs, on planted sites and plants."""

from dataclasses import replace

import numpy as np
import pytest

import solarlib as sl
from solarlib.forecasting import learners
from solarlib.postprocessing import pretrained
from solarlib.postprocessing.site_features import WIDENING_PER_DAY, SiteFeatures
from tests.made_up import ar1, runs_of, station_with_index

DAY_AHEAD = {"issue_at": "00:00", "horizon": "24h", "quantiles": [0.1, 0.9]}


def sky(days, step="1h", **options):
    hours = np.clip(0.75 + 0.3 * ar1(24 * days, 0.95), 0.1, 1.0)
    return station_with_index(hours.repeat(4 if step == "15min" else 1), step, start="2015-03-01", **options)


def test_numpy_gives_what_keras_does():
    network, x = sl.networks.feedforward(3, [5, 4], 2, "silu"), np.random.default_rng(0).normal(size=(9, 3))
    assert learners.predict_silu_network(network.get_weights(), x) == pytest.approx(np.asarray(network(x)), abs=1e-5)
    assert pretrained.SHIPPED.stat().st_size < 2e6


def test_with_no_history_it_beats_a_forecast_that_has_its_clouds_at_the_wrong_hour():
    station = sl.read("greensboro").between(end="1990-05-01")
    runs = sl.weather.simulate(station, days=1)
    result = sl.backtest(
        station,
        "auto",
        weather=replace(runs, data=runs.data.drop(columns="temp_air")),
        test_start="1990-01-01",
        **DAY_AHEAD,
    )
    assert result.overall.loc["auto", "skill"] > 0.05
    assert result.verdict("auto").startswith("On simulated weather")


def test_it_learns_a_sites_bias_from_its_history_and_from_recent_outcomes():
    station = sky(150)
    runs = runs_of(station, bias=0.7, error=0.05)
    long, none = (
        sl.backtest(station.between(start), ["raw_weather", "auto"], weather=runs, test_start="2015-06-01", **DAY_AHEAD)
        for start in (None, "2015-06-01")
    )
    assert long.overall.loc["auto", "skill"] > 0.6
    misses = (none.wide()["auto"] - none.wide()["observed"]).abs()
    assert misses["2015-07-01":].mean() < 0.75 * misses[:"2015-06-03"].mean()


def test_it_reads_the_services_other_columns():
    station = sky(150)
    runs = runs_of(station, error=0.2)
    truth = station.clear_sky_index().reindex(runs.data["time"]).fillna(0.7).to_numpy()
    told = replace(runs, data=runs.data.assign(cloud_cover=(8 - 8 * truth + 0.6 * ar1(len(truth), 0, 4)).clip(0, 8)))
    blind, seeing = (
        sl.backtest(station, "auto", weather=each, **DAY_AHEAD).overall["rmse"].iloc[0] for each in (runs, told)
    )
    assert seeing < 0.8 * blind


def test_the_latest_measurements_sharpen_the_next_hours_and_later_days_widen():
    station = sky(120)
    runs = runs_of(station, reach=96, error=0.2)
    scores = sl.backtest(station, "auto", horizon=[1, 12], weather=runs, quantiles=[0.1, 0.9]).scores.loc["auto"]
    assert scores.loc[1, "rmse"] < 0.8 * scores.loc[12, "rmse"]
    assert scores.loc[1, "width"] < 0.8 * scores.loc[12, "width"]

    steady = station_with_index(np.full(120, 0.6), "1h", start="2015-06-18")
    runs = runs_of(steady, reach=96, error=0)
    fitted = sl.model("auto").fit(steady.between(end="2015-06-19"), horizon="4D", quantiles=[0.1, 0.9], weather=runs)
    noons = fitted.predict(steady, weather=runs, issue_at="2015-06-19 00:00").iloc[12::24]
    widths = (noons["q0.9"] - noons["q0.1"]).to_numpy()
    assert widths / widths[0] == pytest.approx([1, 1.05, 1.15, 1.25], abs=0.045)


@pytest.mark.parametrize("step", ["15min", "1D"])
def test_hourly_runs_serve_finer_and_coarser_stations(step):
    fine = sky(200, "15min")
    runs = runs_of(fine)
    result = sl.backtest(
        fine.resample(step), ["raw_weather", "cliper", "auto"], weather=runs, test_start="2015-07-01", **DAY_AHEAD
    )
    days = result.wide(scored=False)["raw_weather"].resample("1D").mean()
    assert days.to_numpy() == pytest.approx(
        runs.data.set_index("time")["ghi"]["2015-07-01":].resample("1D").mean(), rel=2e-3
    )
    assert result.overall.loc["auto", "rmse"] < 0.6 * result.overall.loc["cliper", "rmse"]
    assert result.overall.loc["auto", "coverage"] == pytest.approx(0.8, abs=0.13)


def plant_record(truth, days=150, **stated):
    station = sky(days)
    sun = sl.solar.Sun.at_middle(station.data.index, station.step, station.site)
    data = station.data.assign(power=truth.power(sun, station["ghi"]))[["power"]]
    return sl.read(data, latitude=45, longitude=0, **stated), runs_of(station, error=0.05)


def test_a_plants_size_and_plane_are_learnt_when_they_are_not_given():
    station, runs = plant_record(sl.Plant([sl.Array(5000, 35, 240)]))
    (array,) = sl.model("auto").fit(station, "power", weather=runs).state.setup.conversion.plant.arrays
    assert (array.tilt, array.azimuth) == pytest.approx((35, 240), abs=6)
    assert array.rating == pytest.approx(5000, rel=0.06)


@pytest.mark.filterwarnings("ignore:.*clock shift")
def test_shade_is_learnt_by_the_suns_position_and_the_inverters_limit_holds():
    stated = sl.Plant([sl.Array(5000, 30, 180)], inverter_limit=3500)
    station, runs = plant_record(replace(stated, horizon={0: 0, 95: 0, 100: 50, 135: 50, 140: 0}), plant=stated)
    result = sl.backtest(station, ["raw_weather", "auto"], "power", weather=runs, **DAY_AHEAD)
    shading = result.fitted["auto"].state.setup.conversion.shading
    east, west = (shading[low // 5 : high // 5, 30 // 3 : 45 // 3].mean() for low, high in ((100, 135), (225, 260)))
    assert east < 0.5 < 0.95 < west
    assert result.overall.loc["auto", "skill"] > 0.2
    assert result.forecasts["q0.9"].max() == 3500


def test_a_stated_plant_needs_no_history_and_an_unknown_one_says_so():
    plant = sl.Plant([sl.Array(3000, 30, 90), sl.Array(3000, 30, 270)])
    station, runs = plant_record(plant, 20, plant=plant)
    task = {"target": "power", "weather": runs, "test_start": "2015-03-01", **DAY_AHEAD}
    assert (sl.backtest(station, ["raw_weather", "auto"], **task).overall["nrmse"] < [0.1, 0.16]).all()
    with pytest.raises(sl.InputError, match="how large the plant"):
        sl.backtest(replace(station, plant=None), "auto", **task)


@pytest.mark.parametrize("latitude", [-35, 79])
def test_the_south_and_polar_day_and_night(latitude):
    station = station_with_index(np.clip(0.7 + 0.2 * ar1(24 * 120, 0.9), 0.1, 1), "1h", latitude, start="2015-01-15")
    result = sl.backtest(station, "auto", weather=runs_of(station), test_start="2015-02-01", **DAY_AHEAD)
    assert result.overall.loc["auto", "nrmse"] < 0.2


def test_the_weather_itself_is_corrected_too():
    station = sky(60, temp_air=10 + 4 * ar1(1440, 0.9, 3))
    runs = runs_of(station)
    warm = station["temp_air"][runs.data["time"]].to_numpy() + 2 + ar1(len(runs.data), 0, 5)
    result = sl.backtest(
        station,
        [sl.model("auto", members="linear")],
        "temp_air",
        weather=replace(runs, data=runs.data.assign(temp_air=warm)),
        issue_at="00:00",
        horizon=[12, 13, 14, 15],
        test_start="2015-04-01",
    )
    assert result.overall.loc["auto", "skill"] > 0.4


@pytest.mark.parametrize("snow", [{"snowfall": 0.5}, {"precipitation": 0.8}, {"snow_depth": 0.3}])
def test_forecast_snow_lowers_a_plants_forecast_and_widens_its_interval_unless_it_thaws(snow):
    plant = sl.Plant([sl.Array(5000, 30, 180)])
    station, runs = plant_record(plant, 3, plant=plant)
    fitted = sl.model("auto").fit(station.between(end="2015-03-02"), "power", 24, [0.1, 0.9], weather=runs)

    def day(air, share):
        weather = replace(runs, data=runs.data.assign(temp_air=air, **{k: share * v for k, v in snow.items()}))
        (row,) = fitted.predict(station, weather=weather, issue_at="2015-03-03 00:00", by="day").to_numpy()
        return row[1], row[3] - row[2]

    (bare, narrow), (covered, wide) = day(-4, 0), day(-4, 1)
    assert covered < 0.8 * bare
    assert wide > narrow
    assert day(12, 1) == day(12, 0)


def test_a_days_interval_holds_eight_days_in_ten_where_sums_of_hourly_quantiles_would_not():
    station = station_with_index(np.clip(0.6 + 0.2 * ar1(24 * 260, 0.5), 0.05, 1.1), "1h", latitude=20)
    runs = runs_of(station, error=0.15)
    fitted = sl.model("auto").fit(station.between(end="2015-05-01"), horizon=24, quantiles=[0.1, 0.9], weather=runs)
    issues = station.data["2015-05-01":].index[::24]
    days = fitted.predict(station, weather=runs, issue_at=issues, by="day")
    hours = (
        fitted.predict(station, weather=runs, issue_at=issues).groupby("issue_time")[["q0.1", "forecast", "q0.9"]].sum()
    )
    came = station["ghi"]["2015-05-01":].resample("1D").sum().to_numpy() / 1000
    assert days["energy_kwh"].to_numpy() == pytest.approx(hours["forecast"].to_numpy() / 1000)
    assert sl.evaluation.coverage(came, days["q0.1"], days["q0.9"]) == pytest.approx(0.8, abs=0.08)
    assert sl.evaluation.coverage(1000 * came, hours["q0.1"], hours["q0.9"]) > 0.93


def test_a_model_used_far_past_the_lead_that_it_learnt_says_so():
    station = sky(30)
    fitted = sl.model("auto").fit(station.between(end="2015-03-20"), horizon="3D", weather=runs_of(station))
    message = f"lead times up to 1[78] h, and this forecast reaches 6.*widened by {WIDENING_PER_DAY:.0%} a day"
    with pytest.warns(sl.DataWarning, match=message):
        fitted.predict(station, weather=runs_of(station, reach=72), issue_at="2015-03-21 00:00")


def test_a_new_site_feature_is_learnt_and_leaves_saved_models_as_they_were(monkeypatch, tmp_path):
    station = sky(70)
    runs = runs_of(station, error=0.2)
    past = station.between(end="2015-04-25")

    def error(fitted):
        table = fitted.hindcast(station, "2015-04-25", weather=runs, issue_at="00:00")
        return sl.evaluation.rmse(table["observed"], table["forecast"])

    sl.model("auto").fit(past, horizon=24, weather=runs).save(tmp_path / "before")
    before = error(sl.load(tmp_path / "before"))
    features = SiteFeatures._bias_features

    def with_the_answer(self, forecasts):
        return {"planted leak": self.index.values.to_numpy()[forecasts.targets]} | features(self, forecasts)

    with monkeypatch.context() as patch:
        patch.setattr(SiteFeatures, "_bias_features", with_the_answer)
        assert error(sl.load(tmp_path / "before")) == before
        sl.model("auto").fit(past, horizon=24, weather=runs).save(tmp_path / "after")
        assert error(sl.load(tmp_path / "after")) < 0.8 * before
    with pytest.raises(sl.InputError, match="feature 'planted leak', which this solarlib does not compute"):
        error(sl.load(tmp_path / "after"))
