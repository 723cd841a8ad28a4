"""Other people's models on the bench, and the statistics that a referee would check."""

import copy

import numpy as np
import pandas as pd
import pytest
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import Ridge

import solarlib as sl
from tests.made_up import ar1, cloudy, runs_of, station_with_index


class LeastSquares:
    def fit(self, x, y):
        self.slopes = np.linalg.lstsq(x, y)[0]

    def predict(self, x):
        return x @ self.slopes


def gru(shape):
    import keras

    return keras.Sequential([keras.Input(shape), keras.layers.GRU(4), keras.layers.Dense(1)])


def test_a_regressor_gets_the_index_and_quantiles_and_is_never_changed(tmp_path):
    own, forest = LeastSquares(), RandomForestRegressor(10, min_samples_leaf=20)
    before, station = copy.deepcopy(vars(forest)), cloudy(3000, rho=0.8)
    result = sl.backtest(station, [own, forest], quantiles=[0.1, 0.9])
    assert result.overall["skill"].between(-0.1, 0.01).all()  # on this process, CLIPER is the best there can be
    assert result.overall["coverage"].tolist() == pytest.approx([0.8, 0.8], abs=0.05)
    assert (vars(own), vars(forest).keys(), forest.random_state) == ({}, before.keys(), None)
    assert sl.backtest(station, forest).wide().equals(result.wide().drop(columns="LeastSquares"))
    with pytest.raises(sl.InputError, match="pickle"):
        result.fitted["LeastSquares"].save(tmp_path / "m")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "model", [Ridge(), sl.model("keras", build=gru, epochs=12, learning_rate=0.01)], ids=["ridge", "gru"]
)
def test_the_future_reaches_neither_a_regressor_nor_a_sequence_model(model):
    station = cloudy(900, rho=0.8)
    altered = station.with_data(station.data.mul(np.where(np.arange(900) < 800, 1, 0.5), axis=0))
    first, second = (sl.backtest(each, {"m": model}, reference="climatology") for each in (station, altered))
    same = first.wide()["m"] == second.wide()["m"]
    assert same[: station.data.index[800]].all()
    assert not same.all()
    assert first.scores["skill"].iloc[0] > 0.2
    assert first.fitted["m"].state["bands"][0].get("window", 8) == 8


def test_forecasts_made_elsewhere_are_scored_as_they_stand_on_the_same_intervals():
    station = cloudy(24 * 40, step="1h", start="2015-05-01")
    runs = runs_of(station)
    bought = runs.data.set_index("time")["ghi"].tz_convert("Asia/Tokyo")
    with pytest.warns(sl.DataWarning, match="series has no forecast for"):
        result = sl.backtest(station, {"series": bought[:-48], "runs": runs, "cliper": "cliper"}, quantiles=[0.1, 0.9])
    table = result.wide()
    assert table["series"].to_numpy() == pytest.approx(bought[table.index].to_numpy())
    assert table["runs"].to_numpy() == pytest.approx(table["series"].to_numpy())
    assert (result.scores["n"].nunique(), table.index[-1] <= bought.index[-49]) == (1, True)
    with pytest.raises(sl.InputError, match="no forecast for 100"):  # a run of a day holds nothing two days ahead
        sl.backtest(station, {"runs": runs}, horizon=[48])


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (Ridge, "is a class"),
        (3, "is no model"),
        (pd.Series(1.0, pd.date_range("2015", periods=999, freq="h")), "no time zone"),
        (type("Flat", (LeastSquares,), {"predict": lambda self, x: x})(), "one number each"),
        (sl.model("keras", build=lambda shape: 1 / 0), "ZeroDivisionError"),
    ],
)
def test_what_is_no_model_is_named(model, message):
    with pytest.raises(sl.InputError, match=message):
        sl.backtest(cloudy(600, step="1h"), {"m": model})


def test_a_refit_learns_from_all_that_has_passed_and_nothing_else():
    station = station_with_index(np.where(np.arange(400) < 200, 0.4, 0.8) + 0.05 * ar1(400, 0.3))
    times, task = station.data.index, {"horizon": [1, 3], "quantiles": [0.1, 0.9]}
    once, rolling = (
        sl.backtest(station, "cliper", test_start=times[200], refit=each, **task) for each in (None, "50D")
    )
    assert rolling.forecasts[["time", "horizon"]].equals(once.forecasts[["time", "horizon"]])
    assert (rolling.scores["rmse"] < 0.9 * once.scores["rmse"]).all()
    then = (
        sl.model("cliper").fit(station.between(end=times[250]), horizon=[1, 3]).predict(station.between(end=times[299]))
    )
    assert then.merge(rolling.forecasts, on=["time", "horizon"]).eval("forecast_x - forecast_y").abs().max() < 1e-9


def test_scores_by_month_hour_lead_and_sky_and_as_a_share_of_capacity():
    clear = np.arange(24 * 60) // 24 % 2 == 0
    station = station_with_index(np.where(clear, 1.0, 0.3), "1h", start="2015-05-02")
    station = station.with_data({"ghi": station["ghi"] * np.random.default_rng(0).uniform(0.9, 1, 1440)})
    wrong = station["ghi"] + 10.0 * ~clear * (station.data.index.hour == 12) * (station.data.index.month == 6)
    with pytest.warns(sl.DataWarning, match="too closely"):
        result = sl.backtest(station, {"m": wrong}, horizon=2, test_start="2015-05-20", capacity=1000)
    worst = [
        result.scores_by(what).loc["m"].query("mae > 1e-9").index.tolist() for what in ("month", "hour", "sky", "lead")
    ]
    assert worst == [[6], [12], ["overcast"], [1, 2]]
    assert result.scores["rmse_capacity"].equals(result.scores["rmse"] / 1000)


def test_the_ramp_score_counts_a_missed_ramp_and_not_a_flicker_or_an_offset():
    ramp = np.concatenate([np.zeros(5), np.arange(0, 101, 25), np.full(11, 100)])
    assert sl.evaluation.ramp_score(ramp, np.full(21, 50), 5) == pytest.approx(100 / 20)
    assert sl.evaluation.ramp_score(ramp, ramp + 30, 5) == 0
    assert sl.evaluation.ramp_score(np.zeros(21), np.arange(21) % 2, 5) == 0
    result = sl.backtest(cloudy(24 * 20, rho=0.99, step="1h"), ["smart_persistence", "persistence"], horizon=[3])
    assert result.ramps().idxmin() == "smart_persistence"


@pytest.mark.parametrize(("days", "between_days"), [(60, 0.0), (365, 0.0), (120, 0.6), (365, 0.8)])
def test_equally_good_forecasts_whose_errors_last_are_told_apart_one_time_in_twenty(days, between_days):
    day, plain, grouped = np.arange(12 * days) // 12, [], []
    for seed in range(0, 2400, 4):
        pair = [ar1(12 * days, 0.8, seed + n) + ar1(days, between_days, seed + n + 2)[day] for n in (0, 1)]
        plain.append(sl.evaluation.diebold_mariano(0 * day, *pair).p_value)
        grouped.append(sl.evaluation.diebold_mariano(0 * day, *pair, groups=day).p_value)
    assert np.mean(np.array(plain) < 0.05) > 0.25
    assert 0.03 <= np.mean(np.array(grouped) < 0.05) <= 0.08
    assert sl.evaluation.diebold_mariano(0 * day, 0.6 * pair[0], pair[1], groups=day).p_value < 0.05


def test_among_many_equal_models_chance_differences_are_not_called_real():
    station = cloudy(1500)
    equals = {f"m{n}": station["ghi"] + 40 * ar1(1500, 0.3, n + 1) for n in range(14)}
    pairs = sl.backtest(station, equals | {"bad": station["ghi"] + 80 * ar1(1500, 0.3, 99)}).differences()
    real = pairs.index.get_level_values("second") == "bad"
    assert (pairs["p_value"][~real] < 0.05).any()
    assert (pairs["adjusted"] < 0.05).tolist() == real.tolist()


def test_knowing_the_season_is_skill_over_cliper_and_none_over_seasonal_cliper():
    station = station_with_index(0.6 + 0.2 * np.cos(2 * np.pi * np.arange(3000) / 365.25) + 0.1 * ar1(3000, 0.5))
    plain, seasonal = (
        sl.backtest(station, "climatology", horizon=[7], reference=name) for name in (None, "seasonal_cliper")
    )
    assert plain.scores["skill"].iloc[0] > 0.15
    assert seasonal.scores["skill"].iloc[0] == pytest.approx(0, abs=0.01)
    assert "that of seasonal_cliper" in seasonal.verdict("climatology")
    assert sl.model("seasonal_cliper").fit(station, horizon=2).state["rho"] == pytest.approx([0.5, 0.25], abs=0.04)


def test_armas_interval_holds_where_its_forecast_has_faded_to_a_constant():
    station = sl.read("system50").between("2012-03-01", "2012-09-01")
    scores = sl.backtest(station, [sl.model("arma", p=1, q=1)], "power", [96], quantiles=[0.1, 0.9]).scores
    assert scores["coverage"].iloc[0] == pytest.approx(0.8, abs=0.06)
