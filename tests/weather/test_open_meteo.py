import json
import os
import time
import traceback
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import solarlib as sl
from solarlib.weather import http, open_meteo, open_meteo_api
from solarlib.weather.as_of import as_of_index

SITE, HOUR, DAY = sl.Site(48, 8), pd.Timedelta("1h"), pd.Timedelta("1D")


@pytest.fixture(autouse=True)
def june(services):
    services.travel("2025-06-10 06:00")


@pytest.mark.parametrize(
    ("latitude", "longitude", "zone", "now"),
    [
        (48, 8, "Europe/Berlin", "2025-10-26 00:01"),
        (48, 8, "Europe/Berlin", "2025-10-26 23:58"),
        (48, 8, "Europe/Berlin", "2025-03-30 06:00"),
        (-34, 151, "Australia/Sydney", "2025-04-06 00:01"),
        (2, -157, "Pacific/Kiritimati", "2025-01-01 23:58"),
        (-14, -171, "Pacific/Pago_Pago", "2025-01-01 00:01"),
        (28, 77, "Asia/Kolkata", "2025-01-01 00:01"),
    ],
)
def test_a_forecast_covers_whole_local_days_and_follows_the_sun(services, latitude, longitude, zone, now):
    services.travel(pd.Timestamp(now, tz=zone))
    runs, today = sl.weather.forecast(site := sl.Site(latitude, longitude)), pd.Timestamp(now).normalize()
    hours = runs.as_of(services.now())
    assert hours.index[0] <= today.tz_localize(zone) and hours.index[-1] + HOUR >= (today + 3 * DAY).tz_localize(zone)
    truth = services.sky(hours.index, latitude, longitude, lead=1)
    for name, within in {"ghi": 0.01, "temp_air": 0.2, "pressure": 20, "wind_speed": 0.3, "cloud_cover": 0.5}.items():
        np.testing.assert_allclose(hours[name], truth[name], atol=within)
    assert (
        as_of_index(runs, site) and "Open-Meteo" in runs.credit and runs.site == site and "snow_depth" in runs.columns
    )


def test_a_fresh_run_is_reused_and_every_run_is_kept(services):
    assert sl.weather.archive(SITE) is None
    first = sl.weather.forecast(SITE)
    services.travel(pd.Timedelta("10min"))
    pd.testing.assert_frame_equal(sl.weather.forecast(SITE, 2).data, first.data)
    assert len(services.requests) == 1
    longer = sl.weather.forecast(SITE, 14)
    services.travel(DAY)
    pd.testing.assert_frame_equal((first | longer | sl.weather.forecast(SITE)).data, sl.weather.archive(SITE).data)
    assert sl.weather.archive(SITE, "2025-06-12", "2025-06-13").data["time"].nunique() == 24
    assert sl.weather.archive(SITE, end="2025-01-01") is None
    assert len(services.requests) == 3


def test_models_and_addresses_do_not_mix(services, monkeypatch):
    sl.weather.forecast(SITE)
    assert sl.weather.archive(SITE, model="ecmwf_ifs") is None
    monkeypatch.setenv("SOLARLIB_OPEN_METEO_URL", services.url + "/other")
    assert sl.weather.archive(SITE) is None


@pytest.mark.parametrize("fault", [429, 500, 503, "cut", "stream", "nulls", "nan"])
def test_a_passing_fault_is_tried_again(services, fault):
    services.fail(fault, times=2)
    assert sl.weather.forecast(SITE).data["ghi"].max() > 100


@pytest.mark.parametrize("fault", [429, 503, "hang", "trickle", "cut", "nulls"])
def test_a_service_that_is_down_gives_the_kept_run_or_one_error(services, monkeypatch, fault):
    kept, began = sl.weather.forecast(SITE), time.monotonic()
    monkeypatch.setattr(open_meteo, "FORECAST_TIMEOUTS", http.Timeouts(0.1, 0.15, 0))
    services.travel(5 * HOUR)
    services.fail(fault)
    with pytest.warns(sl.DataWarning, match="not available.* 5 hours old"):
        pd.testing.assert_frame_equal(sl.weather.forecast(SITE).data, kept.data)
    with pytest.raises(sl.InputError, match="not available.*No earlier forecast"):
        sl.weather.forecast(sl.Site(-30, 20))
    assert time.monotonic() - began < 5 and len(services.requests) <= 9


def test_a_run_that_has_run_out_is_no_forecast(services):
    sl.weather.forecast(SITE)
    services.travel(9 * DAY)
    services.fail(503)
    with pytest.raises(sl.InputError, match="9.0 days old.*run out"):
        sl.weather.forecast(SITE)


def test_a_refusal_and_a_daily_limit_are_not_tried_again(services):
    with pytest.raises(sl.InputError, match="refused.*400.*nonesuch"):
        sl.weather.forecast(SITE, model="nonesuch")
    services.fail(429, reason="Daily API request limit exceeded")
    with pytest.raises(sl.InputError, match="Daily"):
        sl.weather.forecast(SITE)
    assert len(services.requests) == 2


def test_a_download_waits_for_the_minutes_limit(services, monkeypatch):
    monkeypatch.setattr(http, "_to_next_minute", lambda: 4.1)
    monkeypatch.setattr(open_meteo, "PAST_TIMEOUTS", http.Timeouts(4, 4, 5))
    services.fail(429, times=1, reason="Minutely API request limit exceeded")
    began = time.monotonic()
    assert sl.weather.past_forecasts(SITE, "2025-01-01", "2025-01-02") and time.monotonic() - began > 4.1


def test_nulls_are_missing(services):
    services.edit = lambda table: table.assign(ghi=table["ghi"].mask(table.index.hour == 11), snow_depth=np.nan)
    runs = sl.weather.forecast(SITE)
    assert (runs.data["ghi"].isna() == (runs.data["time"].dt.hour == 11)).all() and "snow_depth" not in runs.columns


def test_the_key_is_sent_and_never_shown_or_stored(services, monkeypatch):
    services.key = secret = "s3cr3t-key"
    monkeypatch.setenv("SOLARLIB_OPEN_METEO_KEY", secret)
    sl.weather.forecast(SITE)
    (path,) = services.cache.rglob("*.npz")
    assert secret not in f"{path} {dict(np.load(path))} {services.requests[0].query}"
    services.key = "another"
    for key in (secret, secret + "\nx"):
        monkeypatch.setenv("SOLARLIB_OPEN_METEO_KEY", key)
        with pytest.raises(sl.InputError) as caught:
            sl.weather.forecast(sl.Site(0, 0))
        assert secret not in "".join(traceback.format_exception(caught.value))


def test_a_key_chooses_the_customer_hosts(monkeypatch):
    monkeypatch.delenv("SOLARLIB_OPEN_METEO_URL")
    assert open_meteo_api.base_url() == "https://api.open-meteo.com"
    monkeypatch.setenv("SOLARLIB_OPEN_METEO_KEY", "key")
    assert open_meteo_api.base_url("archive-api") == "https://customer-archive-api.open-meteo.com"


def test_past_forecasts_are_dated_when_they_were_surely_published(services):
    runs = sl.weather.past_forecasts(SITE, "2025-05-25", "2026-01-01")
    reach = (runs.data["time"] + HOUR - runs.data["issue_time"]) / HOUR
    assert set(reach) == {10, 34, 58} and runs.data["issue_time"].max() <= services.now()
    for lead, (_, rows) in enumerate(runs.data.groupby(reach), 1):
        assert rows["time"].iloc[0] == pd.Timestamp("2025-05-25", tz="UTC") and rows["time"].diff().max() == HOUR
        np.testing.assert_allclose(rows["ghi"], services.sky(rows["time"], 48, 8, lead=lead)["ghi"], atol=0.01)
    assert as_of_index(runs, SITE) and runs.data.notna().all(axis=None)


def test_only_the_past_is_kept_and_only_the_rest_is_fetched(services):
    sl.weather.past_forecasts(SITE, "2025-05-25", "2026")
    services.travel(2 * DAY)
    runs = sl.weather.past_forecasts(SITE, "2025-05-25", "2026")
    assert [each.query["start_date"] for each in services.requests] == ["2025-05-01", "2025-06-01", "2025-06-10"]
    assert not runs.data.duplicated(["issue_time", "time"]).any() and runs.data["time"].diff().max() <= DAY


def test_an_interrupted_download_goes_on_and_a_damaged_file_is_fetched_again(services):
    services.fail(503, after=1)
    with pytest.warns(sl.DataWarning, match="31 of 90 days"):
        sl.weather.past_forecasts(SITE, "2025-01-01", "2025-04-01")
    with pytest.raises(sl.InputError, match="not available"):
        sl.weather.past_forecasts(SITE, "2025-02-01", "2025-04-01")
    services.recover()
    services.requests.clear()
    whole = sl.weather.past_forecasts(SITE, "2025-01-01", "2025-04-01")
    (path,) = services.cache.rglob("2025-01.npz")
    path.write_bytes(path.read_bytes()[:500] + b"damage" + path.read_bytes()[506:])
    pd.testing.assert_frame_equal(sl.weather.past_forecasts(SITE, "2025-01-01", "2025-04-01").data, whole.data)
    assert [each.query["start_date"][5:7] for each in services.requests] == ["02", "03", "01"]


def test_a_period_before_the_services_reach_is_not_asked_for(services):
    with pytest.raises(sl.InputError, match="from 2024-01-01"):
        sl.weather.past_forecasts(SITE, 2019, 2020)
    with pytest.warns(sl.DataWarning, match="begin on 2024-01-01"):
        sl.weather.past_forecasts(SITE, 2019, "2024-01-05")
    assert len(services.requests) == 1


def test_past_forecasts_that_are_all_null_are_refused_and_asked_for_later(services):
    services.fail("nulls", times=1)
    with pytest.raises(sl.InputError, match="no past forecasts"):
        sl.weather.past_forecasts(SITE, "2025-01-01", "2025-01-05")
    services.travel(2 * HOUR)
    assert sl.weather.past_forecasts(SITE, "2025-01-01", "2025-01-05").data["ghi"].count() == 4 * 24 * 3


def test_two_jobs_share_a_cache(services):
    with ThreadPoolExecutor(2) as pool:
        jobs = [pool.submit(sl.weather.past_forecasts, SITE, "2025-01-01", "2025-03-01") for _ in range(2)]
    services.fail(503)
    for job in jobs:
        pd.testing.assert_frame_equal(job.result().data, sl.weather.past_forecasts(SITE, "2025-01", "2025-03").data)
    assert not list(services.cache.rglob("*.draft"))


def test_a_cache_that_cannot_be_written_does_not_cost_the_forecast(monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setenv("SOLARLIB_CACHE", os.fspath(tmp_path / "file"))
    with pytest.warns(sl.DataWarning, match="cannot be written"):
        assert sl.weather.forecast(SITE).data["ghi"].count()


def test_only_runs_of_one_step_and_site_are_joined():
    runs = sl.weather.forecast(SITE)
    pd.testing.assert_frame_equal((runs | runs).data, runs.data)
    assert (runs | runs).credit == runs.credit
    for other in (replace(runs, step=DAY), replace(runs, site=sl.Site(0, 0))):
        with pytest.raises(sl.InputError, match="cannot be joined"):
            runs | other


def test_the_recorded_replies_are_parsed(records):
    def recorded(name):
        return json.loads((records / "services" / f"open_meteo_{name}.json").read_bytes())

    data = open_meteo_api.parse_reply(content := recorded("forecast")).data
    assert data["ghi"]["2026-03-02 10:00Z"] == content["hourly"]["shortwave_radiation"][12]
    assert data["wind_speed"].iloc[0] == pytest.approx(sum(content["hourly"]["wind_speed_10m"][:2]) / 7.2, abs=1e-3)
    assert data["pressure"].between(95_000, 101_000).all() and data["cloud_cover"].max() <= 8
    assert open_meteo_api.parse_reply(recorded("archive")).data.iloc[-20:].isna().all(axis=None)
    days = [f"_previous_day{n}_meteofrance_arome_france" for n in (1, 2)]
    counts = open_meteo_api.parse_reply(recorded("previous_runs"), days).data.count()
    assert [counts[f"snowfall{day}"] for day in days] == [47, 0]
    assert recorded("error")["reason"] in http._error_reason(json.dumps(recorded("error")))
