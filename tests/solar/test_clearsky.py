import numpy as np
import pandas as pd
import pvlib
import pytest

import solarlib as sl
from solarlib.solar.clearsky import clear_sky
from solarlib.solar.geometry import DAY, HOUR, Sun, epoch_days


@pytest.mark.parametrize(("latitude", "longitude"), [(52, 5), (-34, 151), (78, 15), (10, -170)])
def test_the_sun_is_where_pvlib_puts_it(latitude, longitude):
    times = pd.date_range("2019-12-25", periods=1500, freq="437min", tz="UTC")
    sun, spa = (
        Sun(epoch_days(times), sl.Site(latitude, longitude)),
        pvlib.solarposition.spa_python(times, latitude, longitude),
    )
    assert sun.zenith == pytest.approx(spa["zenith"].to_numpy(), abs=0.01)
    apart = (sun.azimuth - spa["azimuth"] + 180) % 360 - 180
    assert apart[spa["zenith"].between(10, 170)].abs().max() < 0.05


def test_daily_extraterrestrial_irradiation_matches_fao_56():
    # Example 8 of FAO Irrigation and Drainage Paper 56: 32.2 MJ/m² at 20°S on 3 September.
    day = pd.DatetimeIndex(["2001-09-03"], tz="UTC")
    assert sl.solar.clear_sky(day, DAY, sl.Site(-20, 0), "extraterrestrial").iloc[0] * 0.0864 == pytest.approx(
        32.2, rel=0.015
    )


def test_solis_follows_its_formula_with_the_sun_at_the_zenith():
    noon = pd.DatetimeIndex(["2021-03-20 12:07"], tz="UTC")
    expected = pvlib.irradiance.get_extra_radiation(79) * np.exp(-0.37)
    assert sl.solar.clear_sky(noon, pd.Timedelta("1min"), sl.Site(0, 0)).iloc[0] == pytest.approx(expected, rel=1e-3)


def test_ineichen_matches_pvlib_averaged_minute_by_minute():
    minutes = pd.date_range("2020-02-29 00:00:30", periods=1440, freq="1min", tz="UTC")
    expected = pvlib.location.Location(46, 7, altitude=500).get_clearsky(minutes)["ghi"].resample("1h").mean()
    assert sl.solar.clear_sky(expected.index, HOUR, sl.Site(46, 7, 500), "ineichen").to_numpy() == pytest.approx(
        expected.to_numpy(), abs=3
    )


def test_a_day_is_the_mean_of_its_hours():
    hours = pd.date_range("2020-01-01", periods=24 * 366, freq="1h", tz="UTC")
    by_hour = sl.solar.clear_sky(hours, HOUR, sl.Site(-60, 0)).resample("1D").mean()
    assert sl.solar.clear_sky(by_hour.index, DAY, sl.Site(-60, 0)).to_numpy() == pytest.approx(
        by_hour.to_numpy(), abs=0.1
    )


def test_polar_night_has_no_index():
    days = pd.date_range("2020-01-01", "2020-12-31", tz="UTC")
    index = sl.solar.clear_sky_index(pd.Series(1.0, days), DAY, sl.Site(80, 0))
    assert index["2020-12"].isna().all()
    assert index["2020-06"].notna().all()
    assert not np.isinf(index).any()


@pytest.mark.parametrize("latitude", [91, -100, float("nan"), "north"])
def test_an_impossible_latitude_is_refused(latitude):
    with pytest.raises(sl.InputError, match="latitude"):
        sl.Site(latitude, 0)


def test_a_curve_is_the_callers_own_to_change():
    site, step = sl.Site(45, 0), pd.Timedelta("1D")
    days = pd.date_range("2020-01-01", periods=5, tz="UTC")
    first = clear_sky(days, step, site)
    first.iloc[:] = 0
    assert (clear_sky(days, step, site) > 0).all()
