import numpy as np
import pytest
from scipy import stats

import solarlib as sl
from tests.made_up import ar1, cloudy, station_with_index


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


def test_intervals_hold_in_years_more_changeable_than_any_before():
    noise = np.where(np.arange(3000) < 1900, 0.05, 0.07) * ar1(3000, 0.3)
    station = station_with_index(0.6 + noise)
    result = sl.backtest(station, "cliper", test_start=station.data.index[1900], quantiles=[0.1, 0.9])
    assert 2 * stats.norm.cdf(1.2816 * 0.05 / 0.07) - 1 < 0.65  # what the training years' interval would hold
    assert result.scores["coverage"].iloc[0] == pytest.approx(0.8, abs=0.04)


def test_a_forecasts_quantiles_are_those_of_the_backtest_on_that_day():
    station = cloudy(900)
    times, columns = station.data.index, ["forecast", "q0.1", "q0.9"]
    result = sl.backtest(station, "cliper", horizon=3, test_start=times[600], quantiles=[0.1, 0.9])
    then = result.fitted["cliper"].predict(station.between(end=times[800]))
    tested = then[["time", "horizon"]].merge(result.forecasts)
    assert then[columns].to_numpy() == pytest.approx(tested[columns].to_numpy())
