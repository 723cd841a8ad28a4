"""Every metric leaves out a case with a missing value."""

import numpy as np
import pytest

from solarlib import evaluation

# Each takes the observations, and a low and a high forecast.
METRICS = {
    "rmse": lambda observed, low, high: evaluation.rmse(observed, low),
    "nrmse": lambda observed, low, high: evaluation.nrmse(observed, low),
    "mae": lambda observed, low, high: evaluation.mae(observed, low),
    "mbe": lambda observed, low, high: evaluation.mbe(observed, low),
    "pearson": lambda observed, low, high: evaluation.pearson(observed, low),
    "point_scores": lambda observed, low, high: evaluation.point_scores(observed, low)["rmse"],
    "ramp_score": lambda observed, low, high: evaluation.ramp_score(observed, low, 0.1),
    "pinball": lambda observed, low, high: evaluation.pinball(observed, np.c_[low, high], [0.1, 0.9]),
    "crps": lambda observed, low, high: evaluation.crps(observed, np.c_[low, high]),
    "coverage": evaluation.coverage,
}
pytestmark = pytest.mark.filterwarnings("error")


def test_a_missing_observation_or_bound_is_no_miss():
    assert evaluation.coverage([1, np.nan, 5], 0, 2) == 0.5
    assert evaluation.coverage([1, 1, 1], [0, np.nan, 0], [2, 2, np.nan]) == 1


@pytest.mark.parametrize("name", METRICS)
@pytest.mark.parametrize("series", [0, 1], ids=["observation", "forecast"])
def test_a_case_with_a_missing_value_is_left_out(name, series):
    cases = np.random.default_rng(0).normal([[0], [-1], [1]], 1, (3, 30))
    expected = METRICS[name](*cases[:, :-1])
    cases[series, -1] = np.nan
    assert METRICS[name](*cases) == pytest.approx(expected)


@pytest.mark.parametrize("name", METRICS)
def test_with_no_complete_case_a_metric_is_missing(name):
    assert np.isnan(METRICS[name](np.full(3, np.nan), np.arange(3), np.arange(3) + 1))
