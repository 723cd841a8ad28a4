"""Inputs beyond the target's past: known columns, neighbours and sub-interval features."""

import warnings
from dataclasses import replace

import numpy as np
import pytest

import solarlib as sl
from solarlib.forecasting.history import Feature, History
from solarlib.forecasting.task import Task
from tests.made_up import ar1, cloudy, station_with_index
from tests.methods.test_every_model import quick

UNIVARIATE = ("persistence", "smart_persistence", "climatology", "cliper", "seasonal_cliper", "arma")
TAKE_INPUTS = [name for name in sl.model_names() if name not in UNIVARIATE]


@pytest.fixture(scope="module")
def with_forecast():
    index = np.clip(0.6 + 0.2 * ar1(900, 0.3), 0.05, 1.1)
    return station_with_index(index, nwp=index + 0.1 * ar1(900, 0, 1))


@pytest.mark.parametrize("name", TAKE_INPUTS)
def test_a_column_is_read_at_the_targets_time_only_if_it_is_known(name, with_forecast):
    def skill(known):
        return sl.backtest(with_forecast, [quick(name)], known=known).scores["skill"].iloc[0]

    assert skill(known=None) < 0.1
    assert skill(known=["nwp"]) > 0.3


@pytest.mark.parametrize("name", ["auto", "narx", "mlp"])
def test_with_known_columns_and_neighbours_the_future_still_changes_nothing(name, with_forecast):
    def forecasts(factor):
        own = with_forecast.data.copy()
        other = cloudy(seed=5).data
        own.iloc[850:, 0] *= factor
        own.iloc[851:, 1] *= factor  # the known column is read one step ahead, and no further
        other.iloc[850:] *= factor
        station = replace(with_forecast, data=own)
        neighbour = replace(with_forecast, data=other)
        return sl.backtest(station, [quick(name)], known="nwp", neighbours=[neighbour]).wide()[name]

    same = forecasts(1.0) == forecasts(0.5)
    assert same[: with_forecast.data.index[850]].all()
    assert not same.all()


def test_predict_takes_known_values_from_the_rows_after_the_last_observation(with_forecast):
    def tomorrow(nwp):
        data = with_forecast.data.copy()
        data.iloc[-1] = np.nan, nwp
        return fitted.predict(replace(with_forecast, data=data))

    fitted = sl.model("auto").fit(with_forecast, known="nwp")
    assert tomorrow(0.9)["time"].tolist() == [with_forecast.data.index[-1]]
    assert tomorrow(0.9)["forecast"].iloc[0] > 1.5 * tomorrow(0.2)["forecast"].iloc[0]
    with pytest.warns(sl.DataWarning, match="'nwp' is missing"):
        tomorrow(np.nan)


def test_a_measurement_passed_as_known_draws_a_leakage_warning(with_forecast):
    station = with_forecast.with_data(with_forecast.data.assign(sensor=1.02 * with_forecast["ghi"]))
    with pytest.warns(sl.DataWarning, match="'sensor' tracks ghi too closely") as caught:
        sl.model("cliper").fit(station, known=["nwp", "sensor"])
    assert len(caught) == 1


@pytest.mark.parametrize("name", ["auto", "feedforward"])
def test_an_upwind_neighbour_improves_tomorrows_forecast(name):
    index = np.clip(0.6 + 0.2 * ar1(901, 0.2), 0.05, 1.1)
    here = station_with_index(index[:-1])
    upwind = station_with_index(index[1:], longitude=-8)
    result = sl.backtest(here, [quick(name)], neighbours=[upwind])
    assert result.scores["skill"].iloc[0] > 0.5
    with pytest.raises(sl.InputError, match="fitted with 1 neighbours"):
        result.fitted[name].predict(here)


@pytest.mark.parametrize(("fine", "coarse"), [("1h", "1D"), ("5min", "1h")])
def test_subinterval_features_help_to_forecast_the_next_interval(fine, coarse):
    def rmse(station):
        return sl.backtest(station, "auto").scores["rmse"].iloc[0]

    index = np.clip(0.6 + 0.2 * ar1(24_000, 0.96), 0.05, 1.1)
    resampled = station_with_index(index, fine).resample(coarse)
    means_alone = resampled.with_data(resampled.data)
    assert rmse(resampled) < 0.98 * rmse(means_alone)


@pytest.mark.parametrize("step", ["2h", "1D"])
def test_subinterval_features_leak_nothing_of_the_next_interval(step):
    station = station_with_index(0.6 + 0.1 * ar1(240, 0.5), "1h", temp_air=ar1(240, 0.5, 1))
    cut = station.data.index[132].floor(step)
    changed = station.data.mul(np.where(station.data.index < cut, 1, 0.5), axis=0)
    before = station.resample(step).late
    after = station.with_data(changed).resample(step).late
    assert before[before.index < cut].equals(after[after.index < cut])
    assert not before.loc[cut].equals(after.loc[cut])


def test_a_record_with_no_sun_in_it_is_resampled_and_forecast():
    station = station_with_index(np.ones(500), "1h", temp_air=ar1(500, 0.9))
    means = station.with_data(station.data[["temp_air"]]).resample("2h")
    assert sl.backtest(means, "cliper", "temp_air").scores["r"].iloc[0] > 0.5


def test_the_target_cannot_be_known(with_forecast):
    with pytest.raises(sl.InputError, match="cannot also be known"):
        sl.backtest(with_forecast, "narx", known=["ghi"])


def test_a_recurrent_forecast_forgets_what_came_before_a_gap():
    station = cloudy(700)
    fitted = sl.model("elman_pso_ea", lags=1, context=False, restarts=1, generations=10).fit(station)

    def forecast(three_back, two_back):
        data = station.data.copy()
        data.iloc[-3:-1, 0] = three_back, two_back
        return fitted.predict(replace(station, data=data))["forecast"].iloc[0]

    assert forecast(10, 40) != forecast(60, 40)
    assert forecast(10, np.nan) == forecast(60, np.nan)


def test_the_season_code_is_swapped_south_of_the_equator():
    def january_and_june(latitude):
        history = History(cloudy(200, latitude=latitude), Task("ghi", (1,)))
        return history.feature(Feature("calendar", "season"))[[0, 180]].tolist()

    assert january_and_june(40) == [1, 5]
    assert january_and_june(-40) == [5, 1]


def test_rows_of_forecasts_are_not_taken_for_a_logger_that_stopped():
    station = cloudy(200, nwp_ghi=ar1(200, 0, 1), nwp_wind=ar1(200, 0, 2), temp_air=ar1(200, 0, 3))
    fitted = sl.model("cliper").fit(station, known="nwp_ghi")
    data = station.data.copy()
    data.loc[data.index[-2:], "ghi"] = np.nan
    with pytest.warns(sl.DataWarning, match="2 days old"):
        fitted.predict(station.with_data(data))
    data.loc[data.index[-2:], "temp_air"] = np.nan
    with warnings.catch_warnings():
        warnings.simplefilter("error", sl.DataWarning)
        fitted.predict(station.with_data(data))
