import numpy as np
import pandas as pd
import pytest

import solarlib as sl
from solarlib.reading.station_file import bundled_stations
from solarlib.stations.quality import SERIOUS_FINDINGS
from tests.made_up import station_with_index

pytestmark = pytest.mark.filterwarnings("ignore::solarlib.DataWarning")
GRAZ = {"latitude": 47.05, "longitude": 15.44}


@pytest.fixture(scope="module")
def hours():
    return sl.read("graz").resample("1h").data[["ghi", "temp_air"]]


def kinds(data, **site):
    return {finding.kind for finding in sl.read(data, **{**GRAZ, **site}).findings}


@pytest.mark.parametrize("name", bundled_stations())
def test_the_bundled_records_raise_no_false_alarm(name):
    assert not {finding.kind for finding in sl.read(name).findings} & set(SERIOUS_FINDINGS)


@pytest.mark.parametrize("shift", ["1h", "-1h"])
def test_a_clock_an_hour_out_is_reported_and_not_altered(hours, shift):
    with pytest.warns(sl.DataWarning, match="clock shift"):
        station = sl.read(hours.shift(freq=shift), **GRAZ)
    assert station["ghi"].sum() == pytest.approx(hours["ghi"].sum(), rel=2e-3)


def test_unnoticed_daylight_saving_is_dated(hours):
    wall = hours.tz_convert("Europe/Vienna").tz_localize(None)
    (finding,) = sl.read(wall, **GRAZ, timezone="UTC+01:00").findings
    assert (finding.kind, finding.start.month, finding.end.month) == ("clock shift", 3, 10)


def test_a_flipped_longitude(hours):
    assert kinds(hours, longitude=-15.44) == {"longitude"}


@pytest.mark.parametrize("column", ["ghi", "temp_air"])
def test_a_stuck_sensor(hours, column):
    stuck = hours.copy()
    stuck.loc["2017-08-10 12:00":"2017-08-11 18:00", column] = stuck.loc["2017-08-10 12:00", column]
    assert kinds(stuck) == {"stuck sensor"}


@pytest.mark.parametrize(("factor", "unit"), [(0.0864, "MJ/m2"), (0.024, "kWh/m2"), (8.64, "J/cm2"), (24, "Wh/m2")])
def test_a_wrong_unit_is_an_error_that_names_the_right_one(wageningen, factor, unit):
    with pytest.raises(sl.InputError, match=f"units={{'ghi': '{unit}'}}"):
        sl.read(wageningen.data[["ghi"]] * factor, latitude=51.97, longitude=5.67)


def test_clipping_outage_and_drift(hours):
    power = (hours["ghi"] * 5).rename("power")["2017-02":]  # January's is brighter than the sun can be
    assert kinds(power) == set()
    assert kinds(power.clip(upper=3500)) == {"clipping"}
    assert kinds(power.mask(power.index.day_of_year == 200, 0)) == {"outage"}
    fading = np.random.default_rng(0).uniform(0.3, 1, 2200) * np.linspace(1, 0.85, 2200)
    assert [finding.kind for finding in station_with_index(fading).findings] == ["drift"]


def test_impossible_values_go_missing_and_the_nights_offset_becomes_zero():
    times = pd.date_range("2020-06-01", periods=24, freq="1h", tz="UTC")
    frame = pd.DataFrame(
        {"ghi": sl.solar.clear_sky(times, times[1] - times[0], sl.Site(**GRAZ)), "relative_humidity": 50.0}
    )
    frame.iloc[[0, 1, 12], 0], frame.iloc[3, 1] = [-3, 900, 5000], 140
    data = sl.read(frame, **GRAZ).data
    assert data["ghi"].iloc[0] == 0
    assert np.argwhere(data.isna()).tolist() == [[1, 0], [3, 1], [12, 0]]


def test_a_flipped_latitude(hours):
    assert kinds(hours, latitude=-47.05) == {"latitude"}


@pytest.mark.parametrize(("latitude", "start"), [(78.9, "2019-06-04 04:00"), (-70.6, "2019-12-02 04:00")])
def test_part_of_a_polar_day_is_no_clock_shift(latitude, start):
    assert not station_with_index(np.full(700, 0.8), "1h", latitude, start=start).findings


def test_swapped_latitude_and_longitude_are_noticed(wageningen):
    year = wageningen.between("1998", "1999").data.tz_localize(None)
    with pytest.warns(sl.DataWarning, match="December.*latitude and longitude swapped"):
        sl.read(year, latitude=5.67, longitude=51.97)


@pytest.mark.parametrize(("others", "kept"), [([-80, -104, -91], True), ([10, 20, 30], False)])
def test_minus_99_is_a_reading_only_among_its_like(others, kept):
    frame = pd.DataFrame({"net": [*others, -99, -999]}, pd.date_range("2020", periods=5))
    assert sl.read(frame, **GRAZ)["net"].notna().tolist() == [True] * 3 + [kept, False]
