"""What must hold for every registered model, present and future."""

from dataclasses import fields, replace

import numpy as np
import pandas as pd
import pytest

import solarlib as sl
from tests.made_up import ar1, cloudy, station_with_index

pytestmark = [
    pytest.mark.parametrize("name", sl.model_names()),
    pytest.mark.filterwarnings("ignore:.*(short record|is stuck)"),
]
QUICK = {"hidden": 2, "restarts": 1, "epochs": 15, "generations": 20, "p": 1, "q": 1}


def quick(name):
    """The model with its searches cut short, where it has any."""
    settings = {field.name for field in fields(sl.model(name))}
    return sl.model(name, **{key: value for key, value in QUICK.items() if key in settings})


def with_weather(length, step):
    index = np.clip(0.6 + 0.15 * ar1(length, 0.6), 0.05, 1.1)
    humidity = 90 - 40 * np.roll(index, -1) + 3 * ar1(length, 0, 1)  # it tells of the next step, so it gets used
    index[length // 3 : length // 3 + 9] = index[-40:-35] = np.nan
    return station_with_index(index, step, relative_humidity=humidity, temp_air=10 + ar1(length, 0.9, 2))


@pytest.mark.parametrize("step", ["1D", "1h"])
@pytest.mark.parametrize("steps_into_the_test", [0, 61])
def test_changing_the_future_changes_no_earlier_forecast(name, step, steps_into_the_test):
    station = with_weather(900, step)
    test_start, change = station.data.index[[708, 708 + steps_into_the_test]]
    altered = station.data.copy()
    altered[change:] = altered[change:] * np.random.default_rng(0).uniform(0.2, 0.7, altered[change:].shape)
    before, after = (
        sl.backtest(each, [quick(name)], horizon=[1, 3], test_start=test_start, quantiles=[0.1, 0.9]).forecasts
        for each in (station, replace(station, data=altered))
    )
    earlier = before["time"] - before["horizon"] * station.step < change
    forecasts = before.columns.drop(["observed", "scored"])
    assert earlier.sum() == 2 * (steps_into_the_test + 1)  # both horizons, from each origin before the change
    pd.testing.assert_frame_equal(before.loc[earlier, forecasts], after.loc[earlier, forecasts], check_exact=True)
    assert name == "climatology" or not before["forecast"].equals(after["forecast"])


def test_the_same_seed_gives_the_same_forecast_and_nothing_is_changed(name):
    station, model = with_weather(700, "1D"), quick(name)
    untouched = station.data.copy()
    first, second = (model.fit(station, seed=3).predict(station) for _ in range(2))
    pd.testing.assert_frame_equal(first, second, check_exact=True)
    pd.testing.assert_frame_equal(station.data, untouched)
    assert model == quick(name)


@pytest.mark.parametrize("step", ["1D", "1h"])
def test_a_live_forecast_is_the_one_that_the_backtest_scored(name, step):
    station = with_weather(900, step)
    now = station.data.index[803]
    result = sl.backtest(station, [quick(name)], horizon=[1, 3], test_start=station.data.index[708])
    live = result.fitted[name].predict(station.between(end=now))
    assert live["time"].tolist() == [now, now + 2 * station.step]
    scored = live.merge(result.forecasts, on=["time", "horizon"])
    assert scored["forecast_x"].to_numpy() == pytest.approx(scored["forecast_y"].to_numpy(), rel=1e-4)


@pytest.mark.parametrize("latitude", [-35, 79])
def test_leap_days_the_south_and_polar_night(name, latitude):
    station = cloudy(1200, latitude=latitude, start="2013-06-01")
    table = sl.backtest(station, [quick(name)], test_start="2015-10-01").wide()
    top = station.clear_sky("extraterrestrial")[table.index]
    assert pd.Timestamp("2016-02-29", tz="UTC") in table.index
    assert table[name].between(0, top).all()
    assert sl.evaluation.nrmse(table["observed"], table[name]) < 0.3


def test_night_is_forecast_as_zero_and_not_scored(name):
    station = cloudy(900, step="1h")
    forecasts = sl.backtest(station, [quick(name)], horizon=[1, 12]).forecasts
    night = forecasts[forecasts["time"].dt.hour.isin([20, 0, 4])]
    assert (night["forecast"] == 0).all()
    assert not night["scored"].any()


def test_a_constant_is_forecast_as_itself(name):
    station = cloudy(700, temp_air=np.full(700, 12.0))
    forecasts = sl.backtest(station, [quick(name)], target="temp_air").forecasts
    assert forecasts["forecast"].to_numpy() == pytest.approx(12, abs=1e-3)


def test_inputs_far_outside_the_training_range_give_a_sane_forecast(name):
    wind = 5 + ar1(700, 0.7).clip(-4, 4)
    wind[650:655] = 60
    forecasts = sl.backtest(cloudy(700, wind_speed=wind), [quick(name)], target="wind_speed").forecasts
    assert forecasts["forecast"].between(0, 62).all()


def test_quantiles_are_ordered_in_range_and_cover_and_a_saved_model_forecasts_the_same(name, tmp_path):
    station = with_weather(2000, "1D")
    result = sl.backtest(station, [quick(name)], quantiles=[0.9, 0.1, 0.5], test_start="2019-01-01")
    rows = result.forecasts.set_index("time")
    top = station.clear_sky("extraterrestrial")[rows.index]
    assert (np.diff(np.column_stack([0 * top, rows[["q0.1", "q0.5", "q0.9"]], top])) >= 0).all()
    assert result.scores["coverage"].iloc[0] == pytest.approx(0.8, abs=0.07)

    result.fitted[name].save(tmp_path / "m.solarlib")
    again = sl.load(tmp_path / "m.solarlib")
    assert again.model == quick(name)
    pd.testing.assert_frame_equal(again.predict(station), result.fitted[name].predict(station), check_exact=True)
