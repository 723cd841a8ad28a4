"""Runs at a site: energy is kept, nothing later is seen, and only real faults are reported."""

import numpy as np
import pandas as pd
import pytest

import solarlib as sl
from solarlib.solar.clearsky import clear_sky
from solarlib.weather.as_of import as_of_index, epoch_seconds

SITE, HOUR = sl.Site(46.0, 7.0, 500), pd.Timedelta(hours=1)
NEVER = np.array(2**40)
pytestmark = pytest.mark.filterwarnings("error::solarlib.DataWarning")


def table(days=3, step="1h", index=None, first="2021-06-01", reach=2, site=SITE):
    """A run each midnight: the clear sky times an index, which is random unless it is given."""
    step = pd.Timedelta(step)
    times = pd.date_range(first, periods=(days + reach) * (per_day := 24 * HOUR // step), freq=step, tz="UTC")
    at = (np.arange(days)[:, None] * per_day + np.arange(reach * per_day)).ravel()
    rng = np.random.default_rng(0)
    index = rng.uniform(0.2, 1, len(at)) if index is None else index(rng, len(at)) if callable(index) else index
    ghi = clear_sky(times, step, site, "ineichen").to_numpy()[at] * index
    issued = times[: days * per_day : per_day].repeat(reach * per_day)
    return pd.DataFrame({"issue_time": issued, "time": times[at], "ghi": ghi})


def seen(rows, site=SITE, **options):
    return as_of_index(sl.weather.read(rows, **options), site)


def starts(first, count, length):
    return int(pd.Timestamp(first, tz="UTC").timestamp()) + length * np.arange(count)


@pytest.mark.parametrize(("step", "length"), [("1h", 900), ("3h", 3600), ("3h", 900), ("1h", 3600)])
def test_shorter_intervals_keep_the_energy_and_the_rain(step, length):
    rows = table(1, step).assign(precipitation=lambda rows: rows.index % 3 * 1.0)
    view, times = seen(rows), starts("2021-06-01", 48 * 3600 // length, length)
    ghi, rain = (view.values(name, times, length, NEVER).reshape(len(rows), -1) for name in ("ghi", "precipitation"))
    np.testing.assert_allclose(ghi.mean(axis=1), rows["ghi"], atol=0.05, rtol=1e-3)
    np.testing.assert_allclose(rain.sum(axis=1), rows["precipitation"])


@pytest.mark.parametrize(("step", "length"), [("15min", 3600), ("1h", 10800), ("1h", 86400)])
def test_longer_intervals_are_means(step, length):
    rows, count = table(1, step), 48 * 3600 // length
    ghi = seen(rows).values("ghi", starts("2021-06-01", count, length), length, NEVER)
    np.testing.assert_allclose(ghi, rows["ghi"].to_numpy().reshape(count, -1).mean(axis=1), atol=0.05, rtol=1e-3)


def test_hours_offset_by_a_half_are_the_means_of_their_halves():
    rows = table(1)
    view = seen(rows)
    hours = view.values("ghi", starts("2021-06-01 00:30", 47, 3600), 3600, NEVER)
    halves = view.values("ghi", starts("2021-06-01 00:30", 94, 1800), 1800, NEVER)
    np.testing.assert_allclose(hours, halves.reshape(-1, 2).mean(axis=1), atol=0.05, rtol=1e-3)
    assert hours.sum() == pytest.approx(rows["ghi"].sum(), rel=1e-3)


def test_a_daily_run_is_spread_over_the_local_day():
    rows = pd.DataFrame({"issue_time": "2021-05-31T00:00Z", "date": ["2021-06-01", "2021-06-02"], "ghi": [100, 250]})
    hours = seen(rows, sl.Site(40, -105)).values("ghi", starts("2021-06-01 07:00", 48, 3600), 3600, NEVER)
    assert hours.reshape(2, 24).mean(axis=1) == pytest.approx([100, 250], rel=2e-3)


@pytest.mark.parametrize("length", [900, 3600, 86400])
def test_a_later_run_is_never_seen(length):
    rows = table(4)
    moment = rows["issue_time"].unique()[2:3]
    changed = rows.assign(ghi=rows["ghi"].mask(rows["issue_time"] >= moment[0], rows["ghi"] / 2))
    times = starts("2021-06-01", 4 * 86400 // length, length)
    before, after = (
        [seen(each).values("ghi", times, length, epoch_seconds(moment) - early) for each in (rows, changed)]
        for early in (1, 0)
    )
    np.testing.assert_array_equal(*before)
    assert np.isnan(before[0][-1])
    assert np.nansum(after[0]) > np.nansum(after[1])


def test_a_null_falls_back_to_the_run_before_and_is_never_zero():
    rows = table(2)
    rows.loc[[12, 48 + 12], "ghi"] = np.nan
    view, noons = seen(rows), starts("2021-06-01 12:00", 2, 86400)
    np.testing.assert_allclose(view.values("ghi", noons[:1], 3600, NEVER), np.nan)
    np.testing.assert_allclose(view.values("ghi", noons[1:], 3600, NEVER), rows["ghi"][36])
    assert view.published("ghi", noons[1:], 3600, NEVER) == epoch_seconds(rows["issue_time"])[0]


@pytest.mark.parametrize(
    ("where", "value", "fault"),
    [(slice(56, 63), 412.0, "frozen"), (slice(53, 53), 900.0, "impossible"), (slice(52, 66), 0.0, "impossible")],
)
def test_faulty_values_give_way_to_the_run_before(where, value, fault):
    rows = table(3)
    rows.loc[where, "ghi"] = value
    with pytest.warns(sl.DataWarning, match=fault):
        view = seen(rows)
    bright = rows.loc[where].index.intersection(range(53, 65))
    ghi = view.values("ghi", epoch_seconds(rows["time"][bright]), 3600, NEVER)
    np.testing.assert_allclose(ghi, rows["ghi"].shift(24)[bright])


def test_yesterdays_run_under_new_dates_is_frozen():
    rows = table(3)
    rows.loc[96:, "ghi"] = rows["ghi"][48:96].to_numpy()
    with pytest.warns(sl.DataWarning, match="frozen"):
        seen(rows)


SKIES = {
    "clear": 1.0,
    "bright": 1.2,
    "dull": 0.5,
    "random": None,
    "clipped": lambda rng, count: rng.normal(0.6, 0.35, count).clip(0, 1.2),
}


@pytest.mark.parametrize("sky", SKIES)
@pytest.mark.parametrize(
    ("days", "step", "first", "site"),
    [
        (1, "1h", "2021-06-01", SITE),
        (1, "15min", "2021-12-01", SITE),
        (30, "3h", "2021-03-01", sl.Site(-34, 151)),
        (40, "1h", "2021-06-01", sl.Site(40, -105, 1700)),
        (40, "1h", "2021-11-01", sl.Site(60, 25)),
    ],
)
def test_plausible_runs_raise_no_alarm(sky, days, step, first, site):
    seen(table(days, step, SKIES[sky], first, site=site).round({"ghi": 0}), site)


def test_one_dark_morning_is_no_clock_shift():
    seen(table(1, index=np.where(np.arange(24) < 10, 0.04, 1), reach=1))


@pytest.mark.parametrize("days", [1, 730])
@pytest.mark.parametrize(("hours", "fix"), [(1, "after the sun.*label='end'"), (-1, "before the sun.*timezone")])
def test_runs_an_hour_off_are_refused(days, hours, fix):
    rows = table(days, reach=1)
    with pytest.raises(sl.InputError, match=fix):
        seen(rows.assign(time=rows["time"] + hours * HOUR))


@pytest.mark.parametrize("days", [1, 370])
@pytest.mark.parametrize(
    ("unit", "factor", "step"),
    [("kW/m2", 0.001, "1h"), ("kJ/m2", 3.6, "1h"), ("J/cm2", 0.36, "1h"), ("Wh/m2", 0.25, "15min")],
)
def test_runs_in_another_unit_are_refused(days, unit, factor, step):
    rows = table(days, step, reach=1)
    rows["ghi"] *= factor
    if days == 1 and 0.1 < factor < 1:  # one run so dim may be a dull day
        seen(rows)
        return
    with pytest.raises(sl.InputError, match=f"(?s)(?=.*units=).*{unit}"):
        seen(rows)


def test_one_winter_run_in_kilojoules_is_refused():
    rows = table(1, first="2021-12-01")
    with pytest.raises(sl.InputError, match="kJ/m2"):
        seen(rows.assign(ghi=rows["ghi"] * 3.6))


def test_simulated_runs_pass_the_checks_and_follow_their_station():
    truth = table(10, reach=1)
    station = sl.read(truth[["time", "ghi"]], latitude=46, longitude=7)
    runs = sl.weather.simulate(station)
    ghi = as_of_index(runs, station.site).values("ghi", epoch_seconds(truth["time"]), 3600, NEVER)
    assert runs.simulated
    assert 0.5 < np.corrcoef(ghi, truth["ghi"])[0, 1] < 0.99
