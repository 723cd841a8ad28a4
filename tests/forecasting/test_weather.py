"""Forecasts from NWP runs, for every method that takes them."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import solarlib as sl
from tests.forecasting.test_known import TAKE_INPUTS
from tests.made_up import ar1, cloudy, runs_of, station_with_index
from tests.methods.test_every_model import quick

ROOT = Path(__file__).parents[2]
HOUR = pd.Timedelta("1h")


@pytest.fixture(scope="module")
def site():
    """Seventy days of hours, and runs at 05:00 and 17:00 UTC that reach 40 hours."""
    index = np.clip(0.6 + 0.25 * ar1(1680, 0.8), 0.05, 1.05)
    station = station_with_index(index, "1h", start="2015-04-01")
    return station, runs_of(station, hours=(5, 17), reach=40)


@pytest.mark.parametrize("name", [*TAKE_INPUTS, "raw_weather"])
def test_nothing_measured_or_published_after_the_issue_time_moves_a_forecast(name, site):
    station, runs = site
    cut = pd.Timestamp("2015-06-02 09:30Z")
    data = station.data.copy()
    data.loc[data.index + HOUR > cut] *= 0.3
    table = runs.data.copy()
    later = table["issue_time"] > cut
    factors = np.random.default_rng(0).uniform(0.4, 0.9, (later.sum(), 2))
    table.loc[later, ["ghi", "temp_air"]] *= factors
    task = {"horizon": [2, 26], "issue_at": "09:30", "test_start": "2015-05-20", "quantiles": [0.1, 0.9]}
    before = sl.backtest(station, [quick(name)], weather=runs, **task)
    altered_runs = replace(runs, data=table)
    after = sl.backtest(replace(station, data=data), [quick(name)], weather=altered_runs, **task)
    earlier = before.forecasts["issue_time"] <= cut
    columns = ["forecast", "q0.1", "q0.9", "run"]
    assert earlier.sum() == 28
    pd.testing.assert_frame_equal(
        before.forecasts.loc[earlier, columns],
        after.forecasts.loc[earlier, columns],
        rtol=1e-6,
    )
    assert (before.forecasts["forecast"] != after.forecasts["forecast"])[~earlier].all()
    # It did read the runs: history alone leaves an error of 0.25 of the clear sky a day ahead.
    rows = before.forecasts.query("horizon == 26 and scored").set_index("time")
    index_errors = (rows["forecast"] - rows["observed"]) / station.clear_sky()[rows.index]
    assert sl.evaluation.rmse(index_errors, 0) < 0.21


def test_the_raw_forecast_is_the_newest_run_published_by_the_issue_time(site):
    station, runs = site
    result = sl.backtest(station, "raw_weather", horizon="12h", issue_at="04:59", weather=runs, test_start="2015-06-01")
    rows = result.forecasts[result.forecasts["issue_time"] == "2015-06-03 04:59Z"]
    run = runs.data[runs.data["issue_time"] == "2015-06-02 17:00Z"].set_index("time")
    assert rows["time"].iloc[0] == pd.Timestamp("2015-06-03 04:00Z")
    assert rows["forecast"].to_numpy() == pytest.approx(run["ghi"][rows["time"]].to_numpy())
    assert (rows["run"] == run["issue_time"].iloc[0]).all()
    assert (result.reference, result.overall["skill"].tolist()) == ("raw_weather", [0])


@pytest.mark.parametrize("name", ["auto", "raw_weather", "wavelet"])
def test_a_live_forecast_is_the_backtests_and_a_saved_model_repeats_it(name, site, tmp_path):
    station, runs = site
    task = {"horizon": [3, 30], "quantiles": [0.1, 0.9], "weather": runs}
    result = sl.backtest(station, [quick(name)], issue_at="06:00", test_start="2015-05-15", **task)
    result.fitted[name].save(tmp_path / "m")
    now = pd.Timestamp("2015-06-05 06:00Z")
    live = sl.load(tmp_path / "m").predict(station.between(end=now), weather=runs, issue_at=now)
    tested = result.forecasts[result.forecasts["issue_time"] == now].reset_index(drop=True)
    pd.testing.assert_frame_equal(live, tested[live.columns], rtol=1e-4)


def test_a_missing_run_falls_back_to_the_one_before_and_then_to_history(site):
    station, runs = site
    dropped = runs.data["issue_time"].between("2015-06-02 00:00Z", "2015-06-04 00:00Z")
    with_gap = replace(runs, data=runs.data[~dropped])
    with pytest.warns(sl.DataWarning, match="rest on history alone"):
        result = sl.backtest(
            station,
            "auto",
            horizon=[7],
            issue_at="06:00",
            weather=with_gap,
            test_start="2015-06-01",
            quantiles=[0.1, 0.9],
        )
    rows = result.forecasts[:4]
    assert rows["source"].tolist() == ["weather", "weather", "history", "weather"]
    assert rows["run"].dt.strftime("%d %H").fillna("").tolist() == ["01 05", "01 17", "", "04 05"]
    assert 300 < rows["forecast"][2] < 750
    assert (rows["q0.9"] - rows["q0.1"]).idxmax() == 2
    with pytest.warns(sl.DataWarning, match="from history alone"):
        result.fitted["auto"].predict(station, weather=with_gap, issue_at="2015-06-03 06:00")


def test_issue_times_are_on_the_users_clock_through_a_change_of_it():
    data = cloudy(24 * 30, step="1h", start="2015-03-10").data
    station = sl.read(data, latitude=45, longitude=0, clock="Europe/Paris")
    result = sl.backtest(station, "cliper", horizon=["2h"], issue_at="12:00", test_start="2015-03-28")
    assert result.forecasts["time"].dt.hour[:3].tolist() == [12, 11, 11]
    assert station.data.index.equals(data.index)


def test_several_issue_times_in_one_day_each_get_their_own_run(site):
    station, runs = site
    task = {"horizon": 1, "issue_at": ["16:00", "18:00"], "test_start": "2015-06-01"}
    rows = sl.backtest(station.resample("1D"), "raw_weather", weather=runs, **task).forecasts
    assert rows["run"].dt.hour[:2].tolist() == [5, 17]
    assert rows["time"].iloc[0] == rows["time"].iloc[1]


def test_days_that_a_loggers_utc_would_cut_in_the_afternoon_draw_a_warning():
    station = sl.read(cloudy(24 * 20, step="1h", longitude=-105).data, latitude=45, longitude=-105, timezone="UTC")
    with pytest.warns(sl.DataWarning, match="own zone as clock"):
        sl.model("cliper").fit(station, horizon="48h").predict(station, by="day")


def test_intervals_within_the_day_follow_a_change_in_the_weather():
    noise = np.where(np.arange(6000) < 3000, 0.05, 0.08) * ar1(6000, 0.3)
    station = station_with_index(0.6 + noise, "1h")
    result = sl.backtest(station, "cliper", test_start=station.data.index[3000], quantiles=[0.1, 0.9])
    assert result.scores["coverage"].iloc[0] > 0.74  # the training period's interval would hold 58%


def test_measurements_that_leaked_into_the_runs_are_not_read(site):
    station, runs = site
    table = runs.data.assign(pyranometer=station["ghi"].reindex(runs.data["time"]).to_numpy())
    with pytest.warns(sl.DataWarning, match="too closely: pyranometer"):
        assert "pyranometer" not in sl.model("auto").fit(station, weather=replace(runs, data=table)).task.weather


def test_a_forecast_by_auto_imports_neither_keras_nor_jax(site, tmp_path):
    code = """
import sys, solarlib as sl
sl.load("tests/fixtures/models_v1/auto.solarlib").predict(sl.read("wageningen"))
station = sl.read("greensboro")
runs = sl.weather.simulate(station)
sl.model("auto").fit(station.between(end="1990-03-01"), weather=runs).predict(station, weather=runs)
assert not {"keras", "jax"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", code], check=True, cwd=ROOT)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s, r: sl.model("auto").fit(s.between(end="2015-04-03"), weather=r).predict(s), "fitted with weather"),
        (lambda s, r: sl.backtest(s, "raw_weather"), "Pass weather="),
        (lambda s, r: sl.backtest(s, "auto", weather=r.data), "sl.weather.read"),
        (lambda s, r: sl.backtest(s, "cliper", horizon="90min"), "whole number of this record's steps"),
        (lambda s, r: sl.backtest(s, "cliper", issue_at="25:00"), "no time of day"),
        (lambda s, r: sl.backtest(s, "cliper", issue_at="soon"), "time of day like"),
        (lambda s, r: sl.backtest(s, "raw_weather", horizon=[60], weather=r), "100% of the forecasts have no run"),
        (lambda s, r: sl.backtest(s, "rbf", weather=r, test_start="2015-04-01"), "too short for rbf"),
        (lambda s, r: sl.model("cliper").fit(s, horizon=2).predict(s, horizon="3h"), "up to 2 hours ahead"),
    ],
)
def test_bad_input_names_its_cause(site, call, message):
    with pytest.raises(sl.InputError, match=message):
        call(*site)


def test_predict_says_what_the_issue_time_or_the_runs_lack(site):
    station, runs = site
    past = station.between(end="2015-04-05")
    fitted = sl.model("auto").fit(past, weather=runs, horizon="24h")
    newest = replace(runs, data=runs.data[runs.data["issue_time"] > "2015-05-01"])
    with pytest.warns(sl.DataWarning, match="There are later runs"):
        assert (fitted.predict(past, weather=newest)["source"] == "history").all()
    with pytest.warns(sl.DataWarning) as caught:
        fitted.predict(past, weather=replace(runs, data=runs.data.drop(columns="ghi")))
    assert any("forecasts of ghi, which" in str(warning.message) for warning in caught)
    with pytest.warns(sl.DataWarning, match="could not have been made then"):
        fitted.predict(past, weather=runs, issue_at="2015-04-03 06:00")


def test_a_column_that_only_later_runs_have_moves_no_earlier_forecast(site):
    station, runs = site
    data = runs.data.assign(temp_dew=runs.data["temp_air"] - 8)
    humid = data.assign(relative_humidity=np.where(data["issue_time"] > "2015-05-01", 50, np.nan))
    task = {"horizon": "24h", "issue_at": "06:00", "test_start": "2015-04-03"}
    record = station.between(end="2015-04-08")
    before = sl.backtest(record, "auto", weather=replace(runs, data=data), **task).forecasts
    after = sl.backtest(record, "auto", weather=replace(runs, data=humid), **task).forecasts
    pd.testing.assert_frame_equal(before, after)


def test_a_refit_too_near_the_end_for_the_horizon_is_left_out(site):
    station, runs = site
    record = station.between(end="2015-04-09 14:00")
    task = {"horizon": [20], "test_start": "2015-04-05"}
    result = sl.backtest(record, "raw_weather", weather=runs, refit="4D", **task)
    assert result.forecasts["time"].iloc[-1] == record.data.index[-1]


@pytest.mark.filterwarnings("error::solarlib.DataWarning")
def test_a_plant_of_unknown_size_is_refused_with_no_warning_of_its_plane(site):
    station, runs = site
    plant = station.with_data({"power": 4 * station["ghi"]}).between(end="2015-04-02")
    with pytest.raises(sl.InputError, match="how large"):
        sl.model("auto").fit(plant, "power", weather=runs)
