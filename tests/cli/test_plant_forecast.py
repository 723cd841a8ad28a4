"""``solarlib forecast`` for a plant owner, against the stand-in for Open-Meteo."""

import io
import json
from pathlib import Path

import pandas as pd
import pytest

import solarlib as sl
from solarlib.postprocessing.model import NWPPostprocessor

FREIBURG = ["--latitude", 48, "--longitude", 8, "--timezone", "Europe/Berlin"]
ROOF = ["forecast", *FREIBURG, "--array", "6kW,30,180"]


def table(result):
    assert result.exit_code == 0, result.stderr
    return pd.read_csv(io.StringIO(result.stdout))


def power(services, plant, times, latitude=48, longitude=8, lead=0):
    sky = services.sky(times, latitude, longitude, times.freq, lead)
    sun = sl.solar.Sun.at_middle(times, pd.Timedelta(times.freq), sl.Site(latitude, longitude))
    return pd.Series(plant.power(sun, sky["ghi"], temp_air=sky["temp_air"], wind_speed=sky["wind_speed"]), times)


@pytest.mark.parametrize(
    ("place", "zone", "now", "hours"),
    [((48, 8), "Europe/Berlin", "2025-03-29 07:20Z", 63), ((-34, 151), "Australia/Sydney", "2025-04-04 21:20Z", 65)],
)
def test_from_coordinates_it_runs_from_now_to_the_third_midnight_across_a_change_of_clock(
    solarlib, services, place, zone, now, hours
):
    services.travel(pd.Timestamp(now))
    words = ["forecast", "--latitude", place[0], "--longitude", place[1], "--timezone", zone, "--array", "6kW,30"]
    steps, result = table(solarlib(*words)), solarlib(*words, "--by", "day")
    days, times = table(result), pd.DatetimeIndex(pd.to_datetime(steps["time"], utc=True), freq="h")
    assert (len(steps), steps["time"].iloc[0][11:16], steps["time"].iloc[-1][11:16]) == (hours, "08:00", "23:00")
    assert days.columns.tolist() == ["date", "energy_kwh", "q0.1", "q0.5", "q0.9"]
    physics = power(services, sl.Plant([sl.Array(6000, 30)]), times, *place, lead=1)
    assert days["energy_kwh"].sum() == pytest.approx(physics.sum() / 1000, rel=0.15)
    summed = steps.groupby(steps["time"].str[:10])[["forecast", "q0.1", "q0.9"]].sum() / 1000
    assert days["energy_kwh"].to_numpy() == pytest.approx(summed["forecast"].to_numpy(), abs=0.01)
    assert (days["q0.9"] - days["q0.1"] < (summed["q0.9"] - summed["q0.1"]).to_numpy()).all()
    assert "Open-Meteo" in result.stderr
    assert "only from 08:00" in result.stderr


def test_json_a_table_a_figure_and_one_limit_for_two_arrays(solarlib, services):
    services.travel(pd.Timestamp("2025-06-10 02:00Z"))
    words = [*ROOF, "--array", "4000W,30,270", "--inverter-limit", "3kW"]
    content = json.loads(solarlib(*words, "--format", "json", "--horizon", "36h", "--plot", "f.png").stdout)
    assert ("Open-Meteo" in content["credit"], content["unit"], len(content["forecast"])) == (True, "W", 36)
    assert max(row["q0.9"] for row in content["forecast"]) == 3000
    assert Path("f.png").read_bytes().startswith(b"\x89PNG")
    assert "Wed 11 Jun" in solarlib(*words, "--format", "table", "--by", "day").stdout


def test_with_an_export_it_learns_the_plant_and_a_saved_model_repeats_it(solarlib, services):
    services.travel(pd.Timestamp("2025-06-10 04:00Z"))
    plant, times = (
        sl.Plant([sl.Array(8000, 40, 235)]),
        pd.date_range("2025-04-20", "2025-06-13", freq="15min", tz="UTC"),
    )
    truth = power(services, plant, times).tz_convert("Europe/Berlin")
    truth[:"2025-06-10 05:45"].tz_localize(None).rename("Power (W)").rename_axis("time").to_csv("inverter.csv")
    words = ["forecast", "inverter.csv", *FREIBURG, "--weather", "open-meteo"]
    fresh = solarlib(*words, "--save-model", "m")
    steps = table(fresh)
    came = truth[pd.to_datetime(steps["time"])].to_numpy()
    assert sl.evaluation.nrmse(came, steps["forecast"]) < 0.25
    assert (steps["source"] == "weather").all()
    assert "Warning" not in fresh.stderr
    assert "The model's plant: " in fresh.stderr
    asked = len(services.requests)
    assert table(solarlib(*words, "--model", "m"))["forecast"].sum() == pytest.approx(steps["forecast"].sum(), rel=0.05)
    assert solarlib("forecast", "inverter.csv", *FREIBURG, "--model", "m").stderr.count("fitted with weather") == 1
    assert len(services.requests) == asked


def test_a_model_saved_from_coordinates_keeps_its_clock_unless_another_is_given(solarlib, services):
    services.travel(pd.Timestamp("2025-06-10 04:00Z"))
    fresh, again = solarlib(*ROOF, "--save-model", "m"), solarlib("forecast", "--model", "m")
    assert table(again)["time"][0] == "2025-06-10T06:00:00+02:00"
    assert (table(again)["time"].tolist(), again.stderr) == (table(fresh)["time"].tolist(), fresh.stderr)
    assert table(solarlib("forecast", "--model", "m", "--timezone", "UTC"))["time"][0] == "2025-06-10T04:00:00+00:00"


def test_days_come_from_one_forecast_whose_steps_are_the_usual_ones(solarlib, services, monkeypatch):
    services.travel(pd.Timestamp("2025-06-10 04:00Z"))
    made, drawn, predict = [], [], NWPPostprocessor.predict
    monkeypatch.setattr(NWPPostprocessor, "predict", lambda *args, **named: made.append(1) or predict(*args, **named))
    monkeypatch.setattr("solarlib.cli.formats.save_plot", lambda forecast, path: drawn.append(forecast.steps))
    words = [*ROOF, "--issue-at", "2025-06-10 07:00", "--quantile", 0.1, "--quantile", 0.77, "--plot", "f.png"]
    assert table(solarlib(*words, "--by", "day")).columns.tolist() == ["date", "energy_kwh", "q0.1", "q0.77"]
    assert len(made) == 1
    solarlib(*words)
    pd.testing.assert_frame_equal(*drawn)


def test_when_the_service_is_down_it_uses_the_kept_run_or_fails_and_prints_no_zeros(solarlib, services):
    services.travel(pd.Timestamp("2025-06-10 04:00Z"))
    services.fail(503)
    refused = solarlib(*ROOF)
    assert (refused.exit_code, refused.stdout, refused.stderr.count("Error:")) == (1, "", 1)
    services.recover()
    solarlib(*ROOF)
    services.travel(pd.Timedelta("5h"))
    services.fail(503)
    kept = solarlib(*ROOF, "--by", "day")
    assert "5 hours" in kept.stderr
    assert (table(kept)["energy_kwh"] > 3).all()


def test_a_file_of_runs_at_an_issue_time_reads_nothing_later(solarlib, services):
    times = pd.date_range("2025-05-01", "2025-06-01", freq="h", tz="UTC", name="time")
    services.sky(times, 48, 8, lead=1)[["ghi"]].to_csv("runs.csv")
    measured = services.sky(times, 48, 8)[["ghi"]]
    words = [
        "forecast",
        "my.csv",
        *FREIBURG,
        "--weather",
        "runs.csv",
        "--lead",
        "72h",
        "--issue-at",
        "2025-05-20 09:00",
    ]
    printed = []
    for factor in (1, 0.5):
        measured.mul([factor if time >= pd.Timestamp("2025-05-20 07:00Z") else 1 for time in times], axis=0).to_csv(
            "my.csv"
        )
        printed.append(table(solarlib(*words)))
    pd.testing.assert_frame_equal(*printed)
    assert printed[0]["time"][0] == "2025-05-20T09:00:00+02:00"
    assert services.requests == []


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["forecast"], "--latitude and --longitude"),
        (["forecast", *FREIBURG, "--array", "6,30,180"], "with its unit"),
        (["forecast", *FREIBURG, "--array", "6kW,30,-90"], "180 south"),
        (["forecast", *FREIBURG, "--inverter-limit", "5kW"], "--array"),
        ([*ROOF, "--horizon", "soon"], "duration like"),
        ([*ROOF, "--plot", "f.txt"], ".png"),
    ],
)
def test_bad_options_name_their_cause(solarlib, words, message):
    refused = solarlib(*words)
    assert (refused.exit_code, message in refused.stderr) == (1, True)


def test_a_day_whose_dawn_the_horizon_does_not_reach_is_not_given_as_zero(solarlib, services):
    services.travel(pd.Timestamp("2025-06-10 08:20Z"))
    result = solarlib(*ROOF, "--by", "day", "--horizon", "17h")
    assert (table(result)["date"].tolist(), "last day" in result.stderr) == (["2025-06-10"], False)


def test_known_columns_let_no_later_measurement_into_the_fit(solarlib, services):
    times = pd.date_range("2025-05-01", "2025-05-20", freq="h", tz="UTC", name="time")
    data = services.sky(times, 48, 8)[["ghi"]].assign(nwp_ghi=services.sky(times, 48, 8, lead=3)["ghi"])
    words, printed = ["forecast", "my.csv", *FREIBURG, "--known", "nwp_ghi", "--issue-at", "2025-05-15 09:00"], []
    for factor in (1, 0.5):
        data.assign(ghi=data["ghi"].where(times < "2025-05-15 07:00Z", factor * data["ghi"])).to_csv("my.csv")
        printed.append(solarlib(*words))
    pd.testing.assert_frame_equal(*map(table, printed))
    assert "missing" not in printed[0].stderr


def test_it_forecasts_the_target_the_plant_and_the_days_that_were_asked_for(solarlib, services):
    services.travel(pd.Timestamp("2025-06-10 02:00Z"))
    assert 200 < table(solarlib(*ROOF, "--target", "ghi"))["forecast"].max() < 1000
    assert (table(solarlib(*ROOF, "--issue-at", "2025-06-12 06:00"))["source"] == "weather").all()
    times = pd.date_range("2025-06-05", "2025-06-10", freq="h", tz="UTC", name="time")
    services.sky(times, 48, 8)[["ghi"]].to_csv("sun.csv")
    assert table(solarlib(*ROOF, "sun.csv", "--weather", "open-meteo"))["forecast"].max() > 2000
    pd.DataFrame({"power": 5 * services.sky(times, 48, 8)["ghi"]}).shift(-2191, "D").to_csv("old.csv")
    assert "--array" in solarlib("forecast", "old.csv", *FREIBURG, "--weather", "open-meteo").stderr


def test_a_horizon_of_no_steps_is_out_of_range(solarlib):
    assert "Invalid value for '--horizon': 0 is not in the range x>=1." in solarlib(*ROOF, "--horizon", 0).stderr
