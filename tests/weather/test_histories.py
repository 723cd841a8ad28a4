import json

import numpy as np
import pandas as pd
import pytest

import solarlib as sl
from solarlib.stations import quality
from solarlib.weather import nasa_power, pvgis

SITE = sl.Site(-34, 151)


@pytest.mark.parametrize(("source", "credit"), [("pvgis", "PVGIS"), ("open-meteo", "CC BY"), ("nasa-power", "Langley")])
def test_a_history_is_the_sky_that_was_served_labelled_at_the_start(services, source, credit):
    station = sl.weather.history(SITE, 2020, 2020, source)
    truth = services.sky(station.data.index, -34, 151)
    assert (len(truth), station.site.altitude) == (8784, 250) and credit in station.notes[0]
    for name in station.data:
        assert (station[name] - truth[name]).abs().mean(skipna=False) < 0.06 * truth[name].mean(), name
    assert abs(quality.hours_late(station["ghi"], station.step, SITE).median()) < 0.1
    pd.testing.assert_frame_equal(sl.weather.history(SITE, 2020, 2020, source).data, station.data)
    assert len(services.requests) == 1


def test_an_interrupted_history_fetches_only_what_is_missing(services):
    services.fail(529, after=1)
    with pytest.raises(sl.InputError, match="PVGIS.*529"):
        sl.weather.history(SITE, 2022, 2023)
    services.recover()
    services.requests.clear()
    with pytest.warns(sl.DataWarning, match="2022 to 2023"):
        sl.weather.history(SITE, 2022, 2024)
    assert [each.query["startyear"] for each in services.requests] == ["2023"]


def test_a_year_that_is_not_settled_ends_at_its_last_value_and_is_fetched_again(services):
    services.travel("2025-06-01")
    first = sl.weather.history(SITE, 2025, 2025, "nasa-power")
    services.travel(pd.Timedelta("2D"))
    second = sl.weather.history(SITE, 2025, 2025, "nasa-power")
    assert abs(len(second.data) - len(first.data) - 48) <= 1 and second["ghi"].notna().all()


def test_what_cannot_be_had_says_why(services):
    with pytest.raises(sl.InputError, match="spatial coverage"):
        sl.weather.history(sl.Site(80, 0), 2020, 2020)
    with pytest.raises(sl.InputError, match="2005 to 2023"):
        sl.weather.history(SITE, 1990, 1995)
    with pytest.raises(sl.InputError, match="Did you mean 'nasa-power'"):
        sl.weather.history(SITE, 2020, 2020, "nasa_power")
    services.fail("nulls")
    with pytest.raises(sl.InputError, match="no irradiance"):
        sl.weather.history(SITE, 2020, 2020, "nasa-power")
    assert not list(services.cache.rglob("*.npz"))


def test_a_test_without_the_stand_in_is_refused():
    with pytest.raises(sl.InputError, match="needs the services fixture"):
        sl.weather.history(SITE, 2020, 2020)


def test_the_recorded_replies_are_parsed(records):
    reply = nasa_power.parse_reply(json.loads((records / "services" / "nasa_power_hourly.json").read_bytes()))
    site, ghi = sl.Site(41.794, 123.433), reply.data["ghi"]
    assert abs(quality.hours_late(ghi.tz_convert(site.timezone), pd.Timedelta("1h"), site).median()) < 0.25
    assert ghi.min() == 0 and ghi["2025-10-02":].isna().all() and "v2.8.0" in reply.credit
    reply = pvgis.parse_reply(json.loads(next(records.glob("formats/pvgis_hourly*.json")).read_bytes()))
    assert reply.data.index[0] == pd.Timestamp("2013", tz="UTC") and np.isfinite(reply.data).all(axis=None)
