import json
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import solarlib as sl
from tests.made_up import ar1, cloudy, station_with_index

FIXTURES = Path(__file__).parents[1] / "fixtures"


def test_crps_and_pinball_match_their_closed_forms():
    levels = (np.arange(200) + 0.5) / 200
    exact = 0.7 * (2 * stats.norm.cdf(0.7) - 1) + 2 * stats.norm.pdf(0.7) - 1 / np.sqrt(np.pi)
    assert sl.evaluation.crps([0.7], [stats.norm.ppf(levels)]) == pytest.approx(exact, rel=2e-3)
    assert sl.evaluation.pinball([10, 0], [[4], [4]], [0.9]) == pytest.approx((0.9 * 6 + 0.1 * 4) / 2)


def test_intervals_are_narrower_in_the_predictable_season():
    calm = np.cos(2 * np.pi * np.arange(3000) / 365.25) < 0
    station = station_with_index(0.6 + np.where(calm, 0.02, 0.15) * ar1(3000, 0.3).clip(-3, 3))
    rows = sl.backtest(station, "auto", quantiles=[0.1, 0.9]).forecasts.set_index("time")
    width = ((rows["q0.9"] - rows["q0.1"]) / station.clear_sky()).groupby(lambda time: time.month).mean()
    assert width[[7, 1]].tolist() == pytest.approx(2 * 1.2816 * np.sqrt(1 - 0.3**2) * np.array([0.02, 0.15]), rel=0.2)


def test_it_finds_what_only_its_non_linear_members_can():
    a, b = ar1(2500, 0, 1), ar1(2500, 0, 2)
    station = station_with_index(0.6 + 0.1 * np.roll(np.tanh(a * b), 1) + 0.02 * ar1(2500, 0), a=a, b=b)
    result = sl.backtest(station, "auto")
    assert result.scores["skill"].iloc[0] > 0.3
    assert result.fitted["auto"].state["bands"][0]["members"]["weight"].idxmin() == "linear"


@pytest.mark.parametrize("days", [20, 300])
def test_a_short_record_falls_back_and_says_so(days):
    with pytest.warns(sl.DataWarning, match="falls back to its linear model"):
        forecast = sl.model("auto").fit(cloudy(days), horizon=7, quantiles=[0.1, 0.9]).predict(cloudy(days))
    assert forecast.notna().all(axis=None)
    assert (forecast["q0.1"] < forecast["q0.9"]).all()


def test_missing_recent_observations_give_a_forecast_and_their_age():
    station = cloudy()
    fitted, data = sl.model("cliper").fit(station), station.data.copy()
    data.iloc[-5:] = np.nan
    with pytest.warns(sl.DataWarning, match="5 days old"):
        assert fitted.predict(replace(station, data=data))["time"].tolist() == [data.index[-5]]


@pytest.mark.parametrize("name", sorted(path.stem for path in (FIXTURES / "models_v1").glob("*.solarlib")))
def test_models_saved_in_format_1_still_forecast_what_they_did(name, wageningen):
    forecast = sl.load(FIXTURES / "models_v1" / f"{name}.solarlib").predict(wageningen)
    expected = pd.read_csv(FIXTURES / "models_v1" / "forecasts.csv", index_col="model").loc[name]
    assert forecast[expected.columns].to_numpy() == pytest.approx(expected.to_numpy(), rel=1e-3)


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (lambda s: s.resample("2D"), "steps of 1 day.*2 days"),
        (lambda s: replace(s, site=sl.Site(48, 5.67)), "441 km"),
        (lambda s: s.with_data({"ghi": s["ghi"]}), "reads 'temp_air', which wageningen lacks"),
    ],
)
def test_a_saved_model_refuses_another_kind_of_station(wageningen, other, message):
    with pytest.raises(sl.InputError, match=message):
        sl.load(FIXTURES / "models_v1" / "auto.solarlib").predict(other(wageningen))


def test_a_damaged_or_newer_file_is_refused(tmp_path):
    whole = (FIXTURES / "models_v1" / "arma.solarlib").read_bytes()
    for content in (b"", whole[:-200], whole[:900] + b"\x00" * 50 + whole[950:]):
        (tmp_path / "m").write_bytes(content)
        with pytest.raises(sl.InputError, match="damaged"):
            sl.load(tmp_path / "m")
    with zipfile.ZipFile(tmp_path / "m", "w") as archive:
        archive.writestr("model.json", json.dumps({"format_version": 2}))
    with pytest.raises(sl.InputError, match="newer solarlib"):
        sl.load(tmp_path / "m")


def test_a_flat_plant_in_mild_weather_makes_about_its_rating_times_the_sun():
    for station in (cloudy(30, start="2015-04-01"), cloudy(72, step="1h", start="2015-04-01")):
        kwh = sl.sizing.plant_energy(station, station.data, "ghi", 5, tilt=0, losses=0.1)["ghi"].sum()
        assert kwh == pytest.approx(4.5 * station["ghi"].sum() * (station.step / pd.Timedelta("1h")) / 1000, rel=0.03)
