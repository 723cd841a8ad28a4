from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import solarlib as sl
from solarlib.sizing import Design, Standalone
from solarlib.sizing.gaps import fill_gaps, observed_years
from tests.made_up import cloudy, station_with_index

pytestmark = pytest.mark.filterwarnings("ignore::solarlib.DataWarning")


def without(station, gone):
    return replace(station, data=station.data.mask(pd.Series(gone, station.data.index), axis=0))


def winter_gaps(station, share, block):
    times = station.data.index
    chance = np.random.default_rng(1).random(len(times))[np.arange(len(times)) // block]
    return times.month.isin([11, 12, 1, 2]) & (chance < share)


@pytest.mark.parametrize("step", ["1D", "3h", "1h"])
def test_a_steady_sky_is_restored_and_the_share_is_told(step):
    truth = station_with_index(np.full(pd.Timedelta("365D") // pd.Timedelta(step), 0.6), step)
    gone = truth.data.index.day_of_year.isin(range(315, 351))
    with pytest.warns(sl.DataWarning, match="9.9% of its 365 days.*November"):
        record, share = fill_gaps(without(truth, gone), ["ghi"])
    assert share == pytest.approx(36 / 365)
    np.testing.assert_allclose(record["ghi"], truth["ghi"], rtol=0.01, atol=3)


@pytest.mark.parametrize("block", [1, 20])
def test_dull_spells_keep_their_length(block):
    truth = cloudy(20 * 365, rho=0.7)
    gone = winter_gaps(truth, 0.5, block)
    record = fill_gaps(without(truth, gone), ["ghi"])[0]
    assert record["ghi"][~gone].equals(truth["ghi"][~gone])
    assert record.data.equals(fill_gaps(without(truth, gone), ["ghi"])[0].data)
    index = record.clear_sky_index().where(winter_gaps(truth, 1, 1))
    assert index.autocorr() == pytest.approx(0.7, abs=0.12)  # days drawn at random would give under 0.2
    assert index.std() == pytest.approx(0.15, rel=0.1)


@pytest.mark.parametrize(("share", "block"), [(0.5, 1), (0.5, 20)])
def test_a_thinned_winter_does_not_flatter_a_design(wageningen, share, block):
    design, thinned = Design(13, 4, 60), without(wageningen, winter_gaps(wageningen, share, block))
    whole, system = Standalone(wageningen, tilts=[60]), Standalone(thinned, tilts=[60])
    low, high = system.interval(design)
    assert low < whole.loss(design) < high
    assert system.loss(design) == pytest.approx(whole.loss(design), rel=0.35)
    assert system.filled == pytest.approx(share / 3, abs=0.04)


@pytest.mark.parametrize("gone", [lambda t: t.day % 2 == 0, lambda t: t.day > 15, lambda t: t.day <= 15])
def test_half_of_one_years_winter_is_enough(gone):
    year = cloudy(365)
    thinned = without(year, gone(year.data.index) & winter_gaps(year, 1, 1))
    record = fill_gaps(thinned, ["ghi"])[0]
    assert record["ghi"].count() == 365 and record["ghi"].sum() == pytest.approx(year["ghi"].sum(), rel=0.03)
    assert observed_years(thinned) == pytest.approx(0.5, abs=0.03)


def test_a_month_needs_ten_days():
    year = cloudy(365)
    assert len(fill_gaps(year.between(end="2015-12-11"), ["ghi"])[0].data.dropna()) == 365
    with pytest.raises(sl.InputError, match=r"December \(9\)"):
        fill_gaps(year.between(end="2015-12-10"), ["ghi"])


def test_years_before_the_sensor_came_are_not_invented():
    station = cloudy(4 * 365)
    record, share = fill_gaps(without(station, station.data.index.year < 2018), ["ghi"])
    assert len(record.data) < 370 and share < 0.02


@pytest.mark.filterwarnings("error")
def test_neither_a_sleeping_logger_nor_polar_night_is_a_gap():
    hourly = station_with_index(np.full(8760, 0.6), "1h", wind_speed=4.0)
    for truth in (hourly, station_with_index(np.full(365, 0.6), latitude=78)):
        record, share = fill_gaps(without(truth, truth["ghi"] == 0), list(truth.data))
        assert share == 0 and record.data.equals(truth.data)


def test_an_hour_missing_every_day_is_mended_from_its_own_sky():
    truth = station_with_index(np.repeat(np.random.default_rng(0).uniform(0.2, 1, 365), 24), "1h")
    record, share = fill_gaps(without(truth, truth.data.index.hour == 12), ["ghi"])
    np.testing.assert_allclose(record["ghi"], truth["ghi"], rtol=1e-3)
    assert 0.05 < share < 0.12
