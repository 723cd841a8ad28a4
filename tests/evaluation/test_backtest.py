import numpy as np
import pandas as pd
import pytest
from scipy import stats

import solarlib as sl
from solarlib.evaluation import diebold_mariano, point_scores
from tests.made_up import cloudy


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
    assert set(result.scores["n"]) == {731 - 122}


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
