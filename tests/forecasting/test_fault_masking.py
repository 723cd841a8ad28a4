"""Fault masking: a plant's model learns without its faults, at its latest capacity, with no leakage."""

import warnings
from functools import cache

import numpy as np
import pandas as pd
import pytest

import solarlib as sl
from tests.made_up_plants import day_of, planted, read, simulated

pytestmark = pytest.mark.filterwarnings("ignore::solarlib.DataWarning")
START = "2023-07-09"  # after 60 days


@cache
def healthy():
    return simulated("Freiburg", "1h", days=90)


def faulty(kind):
    """The fault is over by the test period."""
    power, _ = planted(kind, healthy())
    return power.where(day_of(power) < 60, healthy())


def backtest_of(power, **options):
    return sl.backtest(read(power, "Freiburg"), ["climatology"], "power", [24], START, **options)


def masking_warnings(call):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        call()
    return [str(warning.message) for warning in caught if "mask=False" in str(warning.message)]


@pytest.mark.parametrize("kind", ["outage", "curtailment", "capacity"])
def test_the_mask_brings_forecasts_back_to_those_of_a_plant_without_the_fault(kind):
    ideal = backtest_of(healthy()).forecasts["forecast"]

    def distance_from_ideal(mask):
        return (backtest_of(faulty(kind), mask=mask).forecasts["forecast"] - ideal).abs().mean()

    assert distance_from_ideal(mask=True) < distance_from_ideal(mask=False) / 2


def test_the_mask_lowers_the_error_after_a_change_of_capacity():
    def rmse(mask):
        return backtest_of(faulty("capacity"), mask=mask).overall["rmse"].iloc[0]

    assert rmse(mask=True) < 0.95 * rmse(mask=False)


def test_a_healthy_plant_is_learnt_as_it_is():
    assert masking_warnings(lambda: backtest_of(healthy())) == []
    unmasked = backtest_of(healthy(), mask=False)
    pd.testing.assert_frame_equal(backtest_of(healthy()).forecasts, unmasked.forecasts)


def test_what_was_left_out_is_said_once_for_all_models_and_refits():
    station = read(faulty("outage"), "Freiburg")
    models = ["cliper", "climatology"]
    (message,) = masking_warnings(lambda: sl.backtest(station, models, "power", 1, START, refit="15D"))
    lost = (faulty("outage") != healthy()).sum()
    # Twilight adds an hour at each end of six days.
    assert int(message.split()[1]) == pytest.approx(lost, abs=12)
    assert "outage" in message
    assert masking_warnings(lambda: sl.model("cliper").fit(station, "power", mask=False)) == []


@pytest.mark.parametrize("kind", ["outage", "capacity"])
def test_nothing_after_the_training_period_reaches_the_mask(kind):
    """Over the whole record, the second future would show a change of capacity just before the test."""
    day = day_of(healthy())
    past = faulty(kind).mask(day >= 56, 2 * healthy())
    futures = [past.mask(day >= 60, healthy()), past]
    assert not read(futures[0], "Freiburg").mask().equals(read(futures[1], "Freiburg").mask())
    station = read(past, "Freiburg").between(end=START)
    one, other = (backtest_of(power).fitted["climatology"].predict(station) for power in futures)
    pd.testing.assert_frame_equal(one, other)
    messages = masking_warnings(lambda: backtest_of(futures[0]))
    assert messages != []
    assert messages == masking_warnings(lambda: backtest_of(futures[1]))


def test_faults_in_the_test_period_are_scored():
    power = healthy().mask(day_of(healthy()) >= 80, 0)
    assert backtest_of(power).forecasts["scored"].equals(backtest_of(healthy()).forecasts["scored"])


def test_a_rescaled_model_is_saved_and_hindcasts_each_day_at_its_own_capacity(tmp_path):
    station = read(faulty("capacity"), "Freiburg")
    fitted = sl.model("cliper").fit(station, "power", quantiles=[0.1, 0.9])
    fitted.save(tmp_path / "roof.solarlib")
    table = sl.load(tmp_path / "roof.solarlib").hindcast(station, "2023-05-12")
    pd.testing.assert_frame_equal(table, fitted.hindcast(station, "2023-05-12"))
    np.testing.assert_array_equal(table["observed"], station["power"][table["time"]])
    for part in (table[:600], table[-600:]):
        assert part["forecast"].sum() == pytest.approx(part["observed"].sum(), rel=0.08)


def test_a_mask_of_ones_own_is_refused():
    station = read(healthy(), "Freiburg")
    with pytest.raises(sl.InputError, match="make them missing"):
        sl.model("cliper").fit(station, "power", mask=station.mask())
