"""The statistical figures draw the numbers that they are given."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import solarlib as sl


@pytest.fixture(autouse=True)
def closed():
    yield
    plt.close("all")


def test_a_heat_map_writes_its_cells_and_takes_a_range():
    ax = sl.plots.heatmap(pd.DataFrame([[1, np.nan], [-2, 3]], ["a", "$b^$"]), "", "", numbers="+.0f", signed=True)
    assert [text.get_text() for text in ax.texts] == ["+1", "-2", "+3"]
    assert ax.collections[0].get_clim() == (-3, 3)
    ax.images[0].set_clim(0, 100)  # as copies of the first release's station report do
    assert ax.collections[0].get_clim() == (0, 100)


def test_a_histogram_shows_shares_of_what_was_observed():
    ax = sl.plots.histogram(pd.Series([0.5, 0.5, 0.5, 1.5, np.nan]), "", "", bins=[0, 1, 2])
    assert [bar.get_height() for bar in ax.patches] == [75, 25]


def test_distributions_have_a_panel_for_each_table_and_leave_the_users_style_alone():
    before = plt.rcParams["axes.grid"], plt.rcParams["font.size"]
    axes = sl.plots.distributions({"x": pd.DataFrame({"observed": [3.0, 1, 2, 4]}), "y": pd.DataFrame({"auto": [7.0]})})
    assert [ax.get_xlabel() for ax in axes] == ["x", "y"]
    assert axes[0].lines[0].get_xydata()[1:].tolist() == [[1, 0.25], [2, 0.5], [3, 0.75], [4, 1]]
    assert (plt.rcParams["axes.grid"], plt.rcParams["font.size"]) == before


@pytest.mark.parametrize("n_quantiles", [3, 11, 19, 99])
def test_a_fan_has_a_band_for_each_pair_of_quantiles_however_many(wageningen, n_quantiles):
    levels = np.arange(1, n_quantiles + 1) / (n_quantiles + 1)
    times = pd.date_range(wageningen.data.index[-1], periods=4)[1:]
    quantiles = {f"q{level:g}": 100 * level for level in levels}
    ax = sl.plots.fan(wageningen, pd.DataFrame({"time": times, "forecast": 50.0, **quantiles}))
    assert len(ax.collections) == n_quantiles // 2
