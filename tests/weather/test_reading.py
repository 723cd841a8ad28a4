"""Tables of forecasts, written as services write them, must come back as the runs that were planted."""

import numpy as np
import pandas as pd
import pytest

import solarlib as sl

HOUR = pd.Timedelta(hours=1)
pytestmark = pytest.mark.filterwarnings("error::solarlib.DataWarning")


def planted(first="2021-06-01", count=4, every="12h", edges=range(49)):
    """Overlapping runs that disagree. ``edges`` are the hours after a run's start that part its intervals."""
    rng, edges = np.random.default_rng(0), np.array(edges)
    issued = pd.date_range(first, periods=count, freq=every, tz="UTC").repeat(len(edges) - 1)
    time, hours = issued + np.tile(edges[:-1], count) * HOUR, np.tile(np.diff(edges), count)
    sun = np.maximum(np.sin((time.hour.to_numpy() + hours / 2 - 6) * np.pi / 12), 0)
    ghi, rain = (sun * rng.uniform(200, 900, len(time))).round(), rng.choice([0, 0, 0.5, 2], len(time))
    return pd.DataFrame({"issue_time": issued, "time": time, "ghi": ghi, "precipitation": rain, "hours": hours})


def table(**options):
    return planted(**options).drop(columns="hours")


def totals(truth, step_0):
    """As ECMWF gives them: the sum since the run's start, stamped when it is reached."""
    amounts = truth[["precipitation"]].assign(ghi=truth["ghi"] * truth["hours"] * 3600)
    rows = amounts.groupby(truth["issue_time"]).cumsum()
    rows = rows.assign(issue_time=truth["issue_time"], time=truth["time"] + truth["hours"] * HOUR)
    starts = truth["issue_time"].unique()
    zeros = pd.DataFrame({"issue_time": starts, "time": starts, "ghi": 0.0, "precipitation": 0.0})
    return pd.concat([rows, zeros], ignore_index=True) if step_0 else rows


def assert_holds(runs, truth, columns=("ghi", "precipitation")):
    found, wanted = (
        each.set_index(["issue_time", "time"])[list(columns)].dropna(how="all") for each in (runs.data, truth)
    )
    assert found.index.tolist() == wanted.index.tolist()
    np.testing.assert_allclose(found, wanted, atol=1e-6)


@pytest.mark.parametrize("name", ["runs.csv", "runs.csv.gz", "runs.parquet", None])
def test_shuffled_runs_come_back_from_a_file_or_a_frame(name, tmp_path):
    source = table().sample(frac=1, random_state=0)
    if name:
        (source.to_parquet if "parquet" in name else source.to_csv)(tmp_path / name, index=False)
    runs = sl.weather.read(tmp_path / name if name else source)
    assert_holds(runs, table())
    assert (runs.step, runs.columns) == (HOUR, ["ghi", "precipitation"])
    assert "4 issue times" in repr(runs)


@pytest.mark.parametrize("index", [["time"], ["issue_time"], ["issue_time", "time"]])
def test_the_times_may_be_a_frames_index(index):
    assert_holds(sl.weather.read(table().set_index(index)), table())


def test_a_file_for_each_run(tmp_path):
    for n, (_, run) in enumerate(table().groupby("issue_time")):
        run.to_csv(tmp_path / f"run{n}.csv", index=False)
    assert_holds(sl.weather.read(str(tmp_path / "run*.csv")), table())


def test_headers_units_and_end_labels():
    truth = table()
    written = {"Made": truth["issue_time"], "time": truth["time"] + HOUR, "Rad": truth["ghi"] * 0.36, "t": 283.15}
    names = {"Made": "issue_time", "Rad": "ghi", "t": "temp_air"}
    runs = sl.weather.read(pd.DataFrame(written), columns=names, units={"ghi": "J/cm2"}, label="end")
    assert_holds(runs, truth.assign(temp_air=10.0), ["ghi", "temp_air"])


@pytest.mark.parametrize("first", ["2021-03-27 03:00", "2021-10-30 03:00"])
@pytest.mark.parametrize("label", ["start", "end"])
def test_local_stamps_through_a_change_of_the_clocks(first, label):
    truth = table(first=first)
    local = truth.assign(time=truth["time"] + HOUR * int(label == "end"))
    for name in ("issue_time", "time"):
        local[name] = local[name].dt.tz_convert("Europe/Berlin").dt.tz_localize(None)
    assert_holds(sl.weather.read(local, timezone="Europe/Berlin", label=label), truth)
    with pytest.raises(sl.InputError, match="timezone="):
        sl.weather.read(local)


def test_one_short_local_series_keeps_the_hour_that_comes_twice():
    truth = table(first="2021-10-30", count=1)
    local = truth[["ghi"]].assign(time=truth["time"].dt.tz_convert("Europe/Berlin").dt.tz_localize(None))
    runs = sl.weather.read(local, timezone="Europe/Berlin", lead="24h")
    assert_holds(runs, truth.assign(issue_time=truth["time"] - 24 * HOUR), ["ghi"])


def test_a_run_is_published_a_delay_after_it_starts():
    truth = table()
    runs = sl.weather.read(truth.rename(columns={"issue_time": "init_time"}), delay="7h")
    assert_holds(runs, truth.assign(issue_time=truth["issue_time"] + 7 * HOUR))


@pytest.mark.parametrize(
    ("spoil", "options", "fix"),
    [
        (lambda t: t.drop(columns="issue_time"), {}, "lead="),
        (lambda t: t.drop(columns="issue_time"), {"lead": "24h"}, "several runs"),
        (lambda t: t.drop(columns="issue_time")[:48], {"lead": "24h", "delay": "7h"}, "delay has no use"),
        (lambda t: t.rename(columns={"issue_time": "init_time"}), {}, "delay="),
        (lambda t: t, {"lead": "24h"}, "Leave it out"),
        (lambda t: t, {"delay": "-7h"}, "delay"),
        (lambda t: t, {"units": {"gih": "W/m2"}}, "ghi"),
        (lambda t: t.assign(ghi=np.nan, precipitation=np.nan), {}, "no forecasts"),
        (lambda t: t.assign(ghi=t["ghi"] * 3600), {}, "'J/m2'"),
        (lambda t: t.assign(ghi=t["ghi"] * 3.6), {}, "'kJ/m2'"),
    ],
)
def test_bad_input_names_its_fix(spoil, options, fix):
    with pytest.raises(sl.InputError, match=fix):
        sl.weather.read(spoil(table()), **options)


@pytest.mark.parametrize("edges", [range(49), [*range(24), *range(24, 48, 3), *range(48, 73, 6)], range(0, 49, 3)])
@pytest.mark.parametrize("label", [None, "end"])
@pytest.mark.parametrize("step_0", [True, False])
def test_totals_since_the_runs_start_are_differenced(edges, label, step_0):
    truth = planted(edges=edges)
    assert_holds(sl.weather.read(totals(truth, step_0), units={"ghi": "J/m2"}, label=label), truth)


@pytest.mark.parametrize("label", [None, "end"])
@pytest.mark.parametrize("null", [True, False])
def test_a_hole_in_a_total_loses_the_two_intervals_beside_it(label, null):
    truth = planted()
    rows = totals(truth, True)
    rows.loc[10, ["ghi", "precipitation"]] = np.nan
    runs = sl.weather.read(rows if null else rows.dropna(), units={"ghi": "J/m2"}, label=label)
    assert_holds(runs, truth.drop([10, 11]))


@pytest.mark.parametrize(("hours", "every"), [(12, "6h"), (18, "24h")])
def test_short_runs_of_totals_are_differenced(hours, every):
    truth = planted(count=8, every=every, edges=range(hours + 1))
    assert_holds(sl.weather.read(totals(truth, True), units={"ghi": "J/m2"}, label="end"), truth)


def test_one_shower_in_a_run_of_totals_falls_once():
    truth = planted(count=1).assign(precipitation=[0] * 9 + [4.0] + [0] * 38)
    assert_holds(sl.weather.read(totals(truth, True), units={"ghi": "J/m2"}, label="end"), truth)


def test_rain_that_sets_in_as_a_run_ends_is_no_total():
    truth = table(count=1).assign(precipitation=[0] * 45 + [0.2, 0.5, 1.1])
    assert_holds(sl.weather.read(truth), truth)


@pytest.mark.parametrize("label", ["start", "end"])
def test_a_step_that_grows_with_the_lead(label):
    truth = planted(edges=[*range(24), *range(24, 48, 3), *range(48, 73, 6)])
    rows = truth.assign(
        time=truth["time"] + truth["hours"] * HOUR * int(label == "end"), ghi=truth["ghi"] * truth["hours"]
    )
    runs = sl.weather.read(rows.drop(columns="hours"), units={"ghi": "Wh/m2"}, label=label)
    assert_holds(runs, truth)
    assert runs.data["steps"].tolist() == truth["hours"].tolist()


def test_daily_runs_keep_their_dates():
    dates = ["2021-06-02", "2021-06-03", "2021-06-04"]
    rows = pd.DataFrame({"issue_time": "2021-06-01T05:00Z", "date": dates, "ghi": [8.64, 17.28, 4.32]})
    runs = sl.weather.read(rows, units={"ghi": "MJ/m2"})
    assert runs.data["time"].tolist() == pd.to_datetime(dates, utc=True).tolist()
    assert runs.data["ghi"].tolist() == pytest.approx([100, 200, 50])
    ahead = sl.weather.read(rows.drop(columns="issue_time"), lead="24h", timezone="Europe/Berlin")
    assert ahead.data["issue_time"][0] == pd.Timestamp("2021-06-01", tz="Europe/Berlin")


@pytest.mark.parametrize("label", [None, "end"])
def test_daily_totals_since_the_runs_start_belong_to_the_day_before_their_stamp(label):
    truth = planted(every="24h", edges=range(0, 145, 24))
    truth["ghi"] /= 3
    assert_holds(sl.weather.read(totals(truth, True), units={"ghi": "J/m2"}, label=label), truth)


def test_as_of_takes_the_newest_value_that_had_been_published():
    rows = [("00:00", hour, 100.0) for hour in (10, 11, 12, 13)]
    rows += [("09:30", 10, 200.0), ("09:30", 11, None), ("09:30", 13, 0.0), ("09:30", 14, None)]
    frame = pd.DataFrame(
        [(f"2021-06-01T{issued}Z", f"2021-06-01T{hour}:00Z", ghi) for issued, hour, ghi in rows],
        columns=["issue_time", "time", "ghi"],
    )
    runs = sl.weather.read(frame)
    assert runs.as_of("2021-05-31").empty
    assert runs.as_of("2021-06-01 11:29+02:00")["ghi"].tolist() == [100] * 4
    assert runs.as_of("2021-06-01 09:30")["ghi"].tolist() == [200, 100, 100, 0]
    with pytest.raises(sl.InputError, match="not a moment"):
        runs.as_of("soon")


def test_values_out_of_range_are_missing_with_a_warning():
    rows = table()
    rows.loc[12, "ghi"] = 2500
    with pytest.warns(sl.DataWarning, match="1 impossible"):
        assert sl.weather.read(rows).data["ghi"].isna().tolist() == (rows.index == 12).tolist()
