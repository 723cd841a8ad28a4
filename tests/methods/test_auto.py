import warnings
from dataclasses import replace

import numpy as np
import pytest

import solarlib as sl
from tests.made_up import ar1, cloudy, runs_of, station_with_index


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


@pytest.mark.parametrize("factor", [1e-3, 1e3])
def test_a_record_in_another_unit_than_the_models_draws_a_warning(factor):
    station = cloudy(200)
    plant, other = (station.with_data({"power": each * station["ghi"]}) for each in (50, 50 * factor))
    fitted = sl.model("cliper").fit(plant, "power")
    with warnings.catch_warnings():
        warnings.simplefilter("error", sl.DataWarning)
        fitted.predict(plant.between(end="2015-01-04"))
    with pytest.warns(sl.DataWarning, match="If the unit differs"):
        fitted.predict(other)


@pytest.mark.parametrize("with_weather", [False, True])
@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"members": "tres"}, "Did you mean 'trees'"),
        ({"members": []}, "at least one"),
        ({"hidden": -5}, "hidden.*at least 1"),
        ({"epochs": 0}, "epochs.*at least 1"),
    ],
)
def test_a_wrong_setting_is_refused_whatever_the_task(settings, message, with_weather):
    station = cloudy(240, step="1h")
    with pytest.raises(sl.InputError, match=message):
        sl.model("auto", **settings).fit(station, weather=runs_of(station) if with_weather else None)
