import numpy as np
import pytest

import solarlib as sl
from tests.made_up import ar1, cloudy, station_with_index


def test_persistence_is_the_last_observed_value_even_across_a_gap():
    wind = np.arange(40.0)
    wind[34:36] = np.nan
    table = sl.backtest(cloudy(40, wind_speed=wind), ["persistence"], "wind_speed", [2], "2015-02-02").wide()
    assert table["observed"].tolist() == [33, 36, 37, 38, 39]
    assert table["persistence"].tolist() == [31, 33, 33, 36, 37]


def test_smart_persistence_is_exact_under_a_steady_sky():
    result = sl.backtest(station_with_index(np.full(500, 0.7), "1h"), ["smart_persistence"], horizon=[1, 15])
    assert result.scores["rmse"].max() < 1e-9


def test_climatology_finds_a_planted_season():
    season = 0.6 + 0.2 * np.cos(2 * np.pi * np.arange(2000) / 365.2425)
    assert sl.backtest(station_with_index(season), ["climatology"]).scores["nrmse"].iloc[0] < 1e-3


def test_cliper_weights_are_the_planted_autocorrelations():
    state = sl.model("cliper").fit(cloudy(20_000, rho=0.6), horizon=3).state
    assert state["rho"] == pytest.approx([0.6, 0.36, 0.216], abs=0.02)
    assert state["mean"] == pytest.approx(0.6, abs=0.01)


def test_arma_recovers_a_planted_process_and_decays_as_it_should():
    station = cloudy(3000, rho=0.7)
    fitted = sl.model("arma", p=1, q=0).fit(station, horizon=3)
    phi = fitted.state["parameters"][0]
    assert phi == pytest.approx(0.7, abs=0.03)
    forecast = fitted.predict(station).set_index("time")["forecast"]
    anomaly = sl.solar.clear_sky_index(forecast, station.step, station.site) - fitted.state["mean"]
    last = station.clear_sky_index().iloc[-1] - fitted.state["mean"]
    assert anomaly.to_numpy() == pytest.approx(last * phi ** np.arange(1, 4))


def test_mlp_keeps_the_weather_that_helps_and_finds_the_lags():
    cloud, noise = ar1(2500, 0, 1), ar1(2500, 0, 2)
    index = 0.6 + 0.1 * ar1(2500, 0.8) - 0.05 * np.roll(cloud, 1)
    station = station_with_index(index, cloud_cover=(4 + cloud).clip(0, 8), temp_air=10 + noise)
    result = sl.backtest(station, [sl.model("mlp", hidden=[1, 2], restarts=2)])
    choices = result.fitted["mlp"].state["bands"][0]
    assert choices["screening"].query("kept").index.tolist() == ["cloud_cover (lag 1)"]
    assert 1 <= choices["lags"] <= 4
    assert (choices["sizes"]["interval"] > 0).all()
    assert result.scores["skill"].iloc[0] > 0.15


def test_many_horizons_share_a_few_networks():
    station = cloudy(3000, rho=0.9, step="1h")
    result = sl.backtest(station, [sl.model("mlp", hidden=2, restarts=1, lags=2)], horizon=24)
    assert len(result.fitted["mlp"].state["bands"]) <= 8
    assert result.scores.index.get_level_values("horizon").tolist() == list(range(1, 25))
    assert result.scores["skill"].min() > -0.2


@pytest.mark.filterwarnings("ignore::solarlib.DataWarning")
def test_arma_does_not_choose_a_fit_on_the_edge_of_invertibility(records):
    station = sl.read(records / "formats" / "etmgeg_392.txt", latitude=51.45, longitude=6.04)
    assert sl.backtest(station, "arma").scores["skill"].iloc[0] > -0.1
