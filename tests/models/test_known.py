from dataclasses import replace

import numpy as np
import pytest

import solarlib as sl
from tests.made_up import ar1, cloudy, station_with_index
from tests.models.test_every_model import quick

TAKE_INPUTS = [
    name
    for name in sl.model_names()
    if name not in ("persistence", "smart_persistence", "climatology", "cliper", "arma")
]


@pytest.fixture(scope="module")
def with_forecast():
    index = np.clip(0.6 + 0.2 * ar1(900, 0.3), 0.05, 1.1)
    return station_with_index(index, nwp=index + 0.1 * ar1(900, 0, 1))


@pytest.mark.parametrize("name", TAKE_INPUTS)
def test_a_column_is_read_at_the_targets_time_only_if_it_is_known(name, with_forecast):
    blind, told = (
        sl.backtest(with_forecast, [quick(name)], known=known).scores["skill"].iloc[0] for known in (None, ["nwp"])
    )
    assert blind < 0.1
    assert told > 0.3


def test_the_target_cannot_be_known(with_forecast):
    with pytest.raises(sl.InputError, match="cannot also be known"):
        sl.backtest(with_forecast, "narx", known=["ghi"])


def test_a_recurrent_forecast_forgets_what_came_before_a_gap():
    station = cloudy(700)
    fitted = sl.model("elman_pso_ea", lags=1, context=False, restarts=1, generations=10).fit(station)

    def forecast(three_back, two_back):
        data = station.data.copy()
        data.iloc[-3:-1, 0] = three_back, two_back
        return fitted.predict(replace(station, data=data))["forecast"].iloc[0]

    assert forecast(10, 40) != forecast(60, 40)
    assert forecast(10, np.nan) == forecast(60, np.nan)


def test_the_season_code_is_swapped_south_of_the_equator():
    from solarlib.models.history import Feature, History
    from solarlib.models.task import Task

    codes = [
        History(cloudy(200, latitude=latitude), Task("ghi", (1,))).feature(Feature("calendar", "season"))
        for latitude in (40, -40)
    ]
    assert [code[[0, 180]].tolist() for code in codes] == [[1, 5], [5, 1]]
