import numpy as np
import pandas as pd
import pytest

import solarlib as sl
from solarlib.reading.station_file import bundled_stations
from tests.made_up import station_with_index


@pytest.mark.parametrize("name", bundled_stations())
def test_a_bundled_record_is_regular_and_in_solar_time(name):
    station = sl.read(name)
    assert set(station.data.index.diff()[1:]) == {station.step}
    assert abs(station.data.index[0].utcoffset() / pd.Timedelta("1h") - station.site.longitude / 15) <= 0.5


def test_wageningen_keeps_its_gaps_as_gaps(wageningen):
    assert len(wageningen.data) == 24 * 365 + 6
    assert wageningen["ghi"]["1991-09":"1991-12"].isna().all()
    assert wageningen["ghi"]["1988-01-01"] == pytest.approx(880e3 / 86400, abs=0.01)


def test_resampling_adds_amounts_keeps_extremes_and_averages_directions():
    hours = np.arange(48.0)
    columns = {"precipitation": hours % 2, "wind_gust": hours, "wind_direction": np.tile([350.0, 20.0], 24)}
    hourly = station_with_index(np.full(48, 0.7), "1h", **columns)
    daily = hourly.resample("1D").data
    assert daily["precipitation"].tolist() == [12, 12]
    assert daily["wind_gust"].tolist() == [23, 47]
    assert daily["wind_direction"].tolist() == pytest.approx([5, 5])
    assert daily["ghi"].iloc[0] == pytest.approx(hourly["ghi"].iloc[:24].mean())


def test_a_day_without_its_noon_is_missing_but_one_without_its_night_is_whole():
    whole = station_with_index(np.full(48, 0.7), "1h")
    index = np.full(48, 0.7)
    index[[10, 11, 12, 13, *range(24, 30), *range(43, 48)]] = np.nan
    daily = station_with_index(index, "1h").resample("1D")["ghi"]
    assert np.isnan(daily.iloc[0])
    assert daily.iloc[1] == pytest.approx(whole["ghi"].iloc[24:].mean())


@pytest.mark.parametrize("step", ["1h", "36h", "monthly", "0min"])
def test_a_step_that_the_record_cannot_give_is_refused(wageningen, step):
    with pytest.raises(sl.InputError, match="step"):
        wageningen.resample(step)


def test_a_missing_column_is_named_with_those_there_are(wageningen):
    with pytest.raises(sl.InputError, match="no 'dni'.*ghi, temp_air"):
        wageningen["dni"]
