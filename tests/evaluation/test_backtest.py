import numpy as np
import pandas as pd
import pytest
from scipy import stats

import solarlib as sl
from solarlib.evaluation import diebold_mariano, point_scores, rmse
from tests.made_up import ar1, cloudy


def test_the_metrics_of_a_worked_case():
    scores = point_scores([3, 4, np.nan], [4, 1, 7])
    assert scores.to_dict() == pytest.approx({"n": 2, "rmse": 5**0.5, "nrmse": 0.4**0.5, "mae": 2, "mbe": -1, "r": -1})


def test_one_step_ahead_the_corrected_test_is_the_paired_t_test():
    first, second = np.random.default_rng(0).normal(0, [[1.0], [1.3]], (2, 40))
    expected = stats.ttest_rel(first**2, second**2)
    assert diebold_mariano(np.zeros(40), first, second) == pytest.approx((expected.statistic, expected.pvalue))


def test_equally_good_overlapping_forecasts_are_told_apart_one_time_in_twenty():
    noise = np.random.default_rng(0).normal(size=(600, 2, 203))
    errors = sum(noise[..., lag : lag + 200] for lag in range(4))
    rejected = [diebold_mariano(np.zeros(200), *pair, horizon=4).p_value < 0.05 for pair in errors]
    assert 0.025 < np.mean(rejected) < 0.08


def test_skill_is_against_cliper_even_where_it_is_not_listed(wageningen):
    both = sl.backtest(wageningen, ["persistence", "cliper"]).scores["rmse"]
    alone = sl.backtest(wageningen, {"naive": "persistence"})
    assert alone.scores.loc[("naive", 1), "skill"] == pytest.approx(1 - both.iloc[0] / both.iloc[1])
    assert alone.test_start == pd.Timestamp("1998-01-01", tz="UTC")


def test_persistence_scores_what_pandas_says_it_should(wageningen):
    errors = wageningen["ghi"].diff()["1998":]
    assert sl.backtest(wageningen, "persistence").scores["rmse"].iloc[0] == pytest.approx((errors**2).mean() ** 0.5)


def test_a_gap_is_never_scored_and_costs_no_other_forecast(wageningen):
    result = sl.backtest(wageningen.between(end="1993"), ["persistence", "cliper"], horizon=2, test_start="1991")
    assert result.scores["n"].tolist() == [731 - 122, 730 - 122] * 2  # two days ahead, the test starts a day later


def test_a_short_record_is_tested_on_its_last_fifth():
    assert sl.backtest(cloudy(500), "cliper").scores["n"].iloc[0] == 100


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"models": ["clipper"]}, "Did you mean 'cliper'"),
        ({"models": []}, "no model"),
        ({"target": "power"}, "no 'power'.*ghi"),
        ({"test_start": "2005-01-01"}, "outside the record.*1976-01-01 to 1999-12-31"),
        ({"test_start": "soon"}, "not a date"),
        ({"models": ["mlp"], "test_start": "1976-02-01"}, "too short for mlp.*needs 100.*has 30"),
        ({"horizon": 0}, "horizon must be at least 1"),
        ({"horizon": 1.5}, "whole number"),
    ],
)
def test_bad_input_names_its_cause(wageningen, arguments, message):
    with pytest.raises(sl.InputError, match=message):
        sl.backtest(wageningen, **{"models": ["cliper"], **arguments})


START = 200  # the first row of the test period
HORIZONS = [1, 2, 5]


def forecasts_by_origin(station, refit):
    """A backtest's forecasts, by the row of the last measurement that each may use."""
    times = station.data.index
    table = sl.backtest(station, "cliper", "ghi", HORIZONS, times[START], quantiles=[0.1, 0.9], refit=refit).forecasts
    table["origin"] = times.get_indexer(table["time"]) - table["horizon"]
    return table.set_index(["origin", "horizon"])[["forecast", "q0.1", "q0.9"]].sort_index()


@pytest.mark.parametrize(
    ("refit", "changed"),
    [(None, START - 1), (None, START + 3), ("10D", START - 1), ("10D", START + 9), ("10D", START + 10)],
)
def test_no_forecast_depends_on_a_measurement_after_its_origin(refit, changed):
    station = cloudy(230)
    altered = station.with_data({"ghi": station["ghi"] * np.where(np.arange(230) < changed, 1, 0.5)})
    before, after = forecasts_by_origin(station, refit), forecasts_by_origin(altered, refit)
    assert before.loc[: changed - 1].equals(after.loc[: changed - 1])
    assert (before.loc[changed, "forecast"] != after.loc[changed, "forecast"]).all()


@pytest.mark.parametrize("refit", [None, "10D", "3D"])
@pytest.mark.parametrize("gap", [0, 3], ids=["measured", "gap before the test"])
def test_every_forecast_from_the_test_start_on_is_issued_once_and_none_before(refit, gap):
    station = cloudy(230)
    missing = np.isin(np.arange(230), range(START - gap, START))
    forecasts = forecasts_by_origin(station.with_data({"ghi": station["ghi"].mask(missing)}), refit)
    expected = [(origin, h) for origin in range(START - 1, 230) for h in HORIZONS if origin + h < 230]
    assert forecasts.index.tolist() == expected


@pytest.mark.parametrize(("origin", "training_rows"), [(199, 200), (208, 200), (209, 210), (218, 210), (219, 220)])
def test_each_forecast_comes_from_the_newest_fit_at_its_issue_time(origin, training_rows):
    station = cloudy(230)
    times = station.data.index
    fitted = sl.model("cliper").fit(station.between(end=times[training_rows]), horizon=HORIZONS)
    expected = fitted.predict(station.between(end=times[origin + 1]))["forecast"]
    assert forecasts_by_origin(station, "10D").loc[origin, "forecast"].tolist() == pytest.approx(expected.tolist())


def test_a_result_answers_at_horizons_that_start_on_different_days():
    station = cloudy(260)
    times = station.data.index
    vendor = station["ghi"] + 30 * ar1(260, 0.3, seed=5)
    result = sl.backtest(station, {"vendor": vendor, "naive": "persistence"}, "ghi", [1, 5], times[START])
    table = result.wide(5)
    assert result.scores["n"].tolist() == [60, 56, 60, 56]
    assert table["vendor"].tolist() == pytest.approx(vendor[times[START + 4] :].tolist())
    assert table["naive"].tolist() == pytest.approx(station["ghi"].shift(5)[table.index].tolist())
    gain = 1 - rmse(table["observed"], table["vendor"]) / rmse(table["observed"], table["naive"])
    assert result.compare("vendor", "naive", 5)[0] == pytest.approx(gain)
    assert f"{abs(gain):.1%}" in result.verdict("vendor", "naive", 5)
    assert result.ramps(5).notna().all()
    assert sl.plots.weeks(result, horizon=5).lines
    by_horizon = result.scores_by("sky", 1)["n"] + result.scores_by("sky", 5)["n"]
    assert by_horizon.equals(result.scores_by("sky")["n"])
