import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import solarlib as sl
from solarlib.sizing import array_for, hourly_balance, loss_of_load
from solarlib.sizing.balance import unserved_energy

power = arrays(float, 30, elements=st.integers(0, 300).map(float))
size = st.integers(0, 80).map(lambda n: n / 10)


def test_an_undersized_array_loses_exactly_its_shortfall():
    assert loss_of_load(np.full(365, 200.0), array=0.8, storage=5) == pytest.approx(0.2)


def test_a_dark_spell_by_hand():
    # Three days of storage, filled by each day of sun, serve that night and two dark days of the four.
    assert loss_of_load([5, 0, 0, 0, 0], array=2, storage=[3, 5]) == pytest.approx([0.4, 0])


def test_a_gap_is_not_darkness():
    with pytest.warns(UserWarning, match="lacks 3 of its 5 days"):
        assert loss_of_load([200, np.nan, np.nan, np.nan, 200], array=1, storage=1) == 0


def test_the_curve_is_the_least_array_that_holds(wageningen):
    array = array_for(wageningen["ghi"]["1999"], storage=5, llp=0.01)
    short, enough = loss_of_load(wageningen["ghi"]["1999"], [array - 0.01, array], 5)
    assert enough <= 0.01 < short


@given(power, size, size, size)
def test_more_array_or_storage_never_raises_the_loss(sun, array, storage, more):
    base, *larger = loss_of_load(sun, [array, array + more, array], [storage, storage, storage + more])
    assert max(larger) <= base + 1e-12


@given(power, size, st.integers(0, 29))
def test_the_starting_charge_gives_no_free_energy(sun, storage, turn):
    loss = loss_of_load(sun, 0.7, 100 * storage)
    assert loss >= 0.3 - 1e-12
    assert loss_of_load(np.roll(sun, turn), 0.7, 100 * storage) == pytest.approx(loss, abs=1e-9)


@given(power, power, size, st.sampled_from([0.5, 0.8, 1.0]))
def test_energy_is_conserved_every_hour_and_round_the_cycle(generation, load, storage, efficiency):
    hours = hourly_balance(generation, load, 100 * storage, efficiency)
    stored = hours["charge"] - np.roll(hours["charge"], 1)
    assert (hours["load"] - hours["unserved"] + hours["spilled"] + hours["lost"] + stored).to_numpy() == pytest.approx(
        generation, abs=1e-6
    )
    assert hours.min(axis=None) >= -1e-9


@given(power, power, size, size)
def test_the_batch_agrees_with_the_trace_and_grows_no_worse_with_size(generation, load, storage, more):
    sizes, stores = np.array([1, 1 + more, 1]), 100 * np.array([storage, storage, storage + more])
    base, *larger = unserved_energy(generation[:, None], load, np.zeros((2, 3)), [sizes, [0] * 3], stores, 0.8)
    assert base == pytest.approx(hourly_balance(generation, load, 100 * storage)["unserved"].sum(), abs=1e-6)
    assert max(larger) <= base + 1e-6


@pytest.mark.parametrize("arguments", [([1, 2], -1, 1), ([1, 2], 1, np.nan), ([-1, 2], 1, 1), ([np.nan], 1, 1)])
def test_impossible_sizes_are_refused(arguments):
    with pytest.raises(sl.InputError):
        loss_of_load(*arguments)
