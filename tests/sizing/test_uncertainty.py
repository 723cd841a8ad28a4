from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import solarlib as sl
from solarlib.sizing.uncertainty import loss_interval, warn_if_short


def replay(years, chance, seed=0):
    """Each winter day has that chance of starting a blackout of a few days."""
    days, random = pd.date_range("2001-01-01", periods=int(365.25 * years)), np.random.default_rng(seed)
    starts = days.month.isin([12, 1]) & (random.random(len(days)) < chance)
    return pd.DataFrame({"load": 1.0, "unserved": starts * random.exponential(1.5, len(days))}, days)


@pytest.mark.parametrize(("years", "chance"), [(1, 0.04), (10, 0.04), (10, 0.003)])
def test_other_years_fall_in_the_interval_as_often_as_it_says(years, chance):
    held = []
    for seed in range(150):
        low, high = loss_interval(replay(years, chance, seed))
        held.append(low <= replay(years, chance, 1000 + seed)["unserved"].mean() <= high)
    assert 0.8 <= np.mean(held) <= 0.98


def test_it_widens_with_fewer_years_and_a_higher_level():
    steps = replay(20, 0.04)
    widths = [np.ptp(loss_interval(steps, *each)) for each in [(0.5,), (0.9,), (0.9, 5), (0.9, 1)]]
    assert widths == sorted(set(widths))


def test_no_loss_is_no_promise_of_none():
    (low, one), (_, twenty) = loss_interval(replay(1, 0)), loss_interval(replay(20, 0))
    assert low == 0 and one > 0.02 and 0.005 > twenty > 0


@pytest.mark.parametrize("arguments", [{"level": 90}, {"years": 0}, {"steps": pd.DataFrame({"load": [1]})}])
def test_bad_arguments_are_named(arguments):
    with pytest.raises(sl.InputError, match=next(iter(arguments))):
        loss_interval(**{"steps": replay(1, 0)} | arguments)


@pytest.mark.filterwarnings("error")
def test_short_and_typical_records_are_warned_of(wageningen):
    warn_if_short(wageningen)
    with pytest.warns(sl.DataWarning, match="2 years"):
        warn_if_short(wageningen.between(1998))
    with pytest.warns(sl.DataWarning, match="typical year"):
        warn_if_short(replace(wageningen.between(1999), typical=True))
