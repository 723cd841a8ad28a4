"""Long-format tables of inverters, logs written on change, and misleading timestamps."""

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import solarlib as sl
from solarlib.cli.main import main
from tests.reading.plants import PLACES, by_day, daily, output, written

UTC_FORMAT = "%Y-%m-%dT%H:%M:%S.000Z"


def long_table(power, header, names=("East", "West", "Shed")):
    """Three inverters that give 50, 30 and 20% of the power, one below the other."""
    shares = dict(zip(names, (0.5, 0.3, 0.2), strict=True))
    return pd.concat([pd.DataFrame({header: name, "AC power (W)": power * share}) for name, share in shares.items()])


@pytest.mark.parametrize("interleaved", [True, False])
@pytest.mark.parametrize(
    ("header", "names"),
    [("Inverter", "ABC"), ("Inverter no", (1, 2, 3)), ("SOURCE_KEY", ("x1", "y2", "z3")), ("Roof", "EWS")],
)
def test_inverters_are_listed_picked_and_added(tmp_path, header, names, interleaved):
    power, site = output(step="15min")
    table = long_table(power, header, names).assign(temp_air=20.0)
    path = written(tmp_path, table.sort_index(kind="stable") if interleaved else table)
    with pytest.raises(sl.InputError, match=", ".join(map(str, names))):
        sl.read(path, **site)
    assert sl.read(path, station=names[1], **site)["power"].to_numpy() == pytest.approx(0.3 * power.to_numpy())
    with pytest.warns(sl.DataWarning, match="stuck"):
        both = sl.read(path, station=[names[0], names[2]], **site)
    assert both["power"].to_numpy() == pytest.approx(0.7 * power.to_numpy())
    assert (both["temp_air"] == 20).all()


def test_a_sum_is_missing_while_one_inverter_is_silent(tmp_path):
    power, site = output(step="1h")
    table = long_table(power, "Inverter")
    path = written(tmp_path, table[~((table["Inverter"] == "West") & (table.index.day == 8))])
    with pytest.warns(sl.DataWarning, match="sum is missing"):
        found = daily(sl.read(path, station=["East", "West", "Shed"], **site))
    assert found[1:].dropna().to_dict() == pytest.approx(by_day(power).drop(by_day(power).index[2]).to_dict())
    with pytest.raises(sl.InputError, match="no station 'North'"):
        sl.read(path, station=["East", "North"], **site)
    flags = ["inspect", str(path), "--latitude", "48", "--longitude", "8", "--timezone", "Europe/Berlin"]
    assert "--station East --station West" in CliRunner().invoke(main, flags).output
    assert "sum of East, Shed" in CliRunner().invoke(main, [*flags, "--station", "East", "--station", "Shed"]).output


def test_an_inverter_that_replaced_another_and_a_status_are_one_record(tmp_path):
    power, site = output(step="1h")
    table = power.to_frame().assign(Inverter=np.where(power.index.day < 9, "old", "new"))
    table["Status"] = np.where(power > 0, "feeding", "asleep")
    assert sl.read(written(tmp_path, table), **site)["power"].to_numpy() == pytest.approx(power.to_numpy())


def test_a_column_of_units(tmp_path):
    power, site = output(step="1h")
    table = pd.DataFrame({"entity_id": "sensor.pv", "state": power / 1000, "unit_of_measurement": "kW"})
    found = sl.read(written(tmp_path, table), columns={"state": "power"}, **site)
    assert found["power"].to_numpy() == pytest.approx(power.to_numpy())


@pytest.mark.parametrize("zone", PLACES)
@pytest.mark.parametrize("header", ["last_changed", "Time"])
@pytest.mark.parametrize("form", ["deadband", "steady", "counter"])
def test_a_log_that_is_written_on_change(tmp_path, zone, header, form):
    power, site = output(zone, "1min" if form == "deadband" else "5min", days=4)
    in_hundreds = (power / 100).round() * 100
    clipped = power.clip(0, 0.8 * power.max()).round()
    values = in_hundreds if form == "deadband" else clipped
    truth = by_day(values).iloc[1:-1]
    if form == "counter":
        values = (values.cumsum() / 12_000).round(1).shift(freq="5min") + 900
    log = values[values.diff() != 0].rename("state").tz_convert("UTC").rename_axis(header)
    units = {"power": "kWh" if form == "counter" else "W"}
    station = sl.read(written(tmp_path, log, UTC_FORMAT), columns={"state": "power"}, units=units, **site)
    assert daily(station)[truth.index].to_numpy() == pytest.approx(truth.to_numpy(), rel=0.02)
    assert station["power"].isna().mean() < 0.05


def test_a_long_silence_in_sunshine_is_not_filled(tmp_path):
    power, site = output()
    log = power.round()[power.round().diff() != 0].astype(object).tz_convert("UTC").rename_axis("last_changed")
    log = log.drop(log["2024-05-08 09:00":"2024-05-08 14:00"].index)
    log["2024-05-10 10:00":"2024-05-10 13:00"] = "unavailable"
    found = daily(sl.read(written(tmp_path, log, UTC_FORMAT), **site)).dropna()
    assert [date.day for date in found.index] == [6, 7, 9, 11, 12, 13]


@pytest.mark.parametrize("usual", ["23:59", "00:00", "21:30"])
@pytest.mark.parametrize("newest_first", [False, True])
def test_an_unfinished_last_day(tmp_path, usual, newest_first):
    power, site = output()
    days = by_day(power).rename("Energy (kWh)")
    days.index = pd.Index([f"{date} {usual}" for date in days.index[:-1]] + ["2024-05-13 14:05"], name="Time")
    found = daily(sl.read(written(tmp_path, days[::-1] if newest_first else days), **site))
    assert found.to_numpy() == pytest.approx([*days[:-1], np.nan], nan_ok=True)
    assert found.index.equals(by_day(power).index)


def test_todays_total_is_unfinished_until_sunset():
    longitude = (-15 * (pd.Timestamp.now("UTC").hour - 10) + 180) % 360 - 180  # where it is mid-morning
    today = pd.Timestamp.now(sl.Site(0, longitude).timezone).tz_localize(None).normalize()
    days = pd.Series([20.0, 25, 18, 9], pd.date_range(end=today, periods=4), name="Energy (kWh)")
    assert sl.read(days, latitude=0, longitude=longitude)["power"].isna().tolist() == [False, False, False, True]


@pytest.mark.filterwarnings("ignore:.*a day early")
@pytest.mark.parametrize("zone", PLACES)
@pytest.mark.parametrize("named", [True, False])
def test_days_stamped_at_local_midnight_in_utc(tmp_path, zone, named):
    times = pd.date_range("2024-03-01", "2024-04-20", tz=zone, name="Time")  # through changes of the clocks
    days = pd.Series(np.random.default_rng(0).uniform(10, 30, len(times)), times.tz_convert("UTC"), name="Energy (kWh)")
    latitude, longitude, _ = PLACES[zone]
    station = sl.read(
        written(tmp_path, days, UTC_FORMAT), latitude=latitude, longitude=longitude, timezone=zone if named else None
    )
    assert daily(station).to_dict() == pytest.approx(dict(zip(times.date, days, strict=True)))


@pytest.mark.parametrize(("zone", "offset"), [("Europe/Berlin", "+01:00"), ("Australia/Sydney", "Z")])
def test_an_offset_that_the_sun_contradicts(tmp_path, zone, offset):
    power, site = output(zone, "15min")
    path = written(tmp_path, power, "%Y-%m-%dT%H:%M:%S" + offset)
    with pytest.warns(sl.DataWarning, match="sun contradicts the UTC offset"):
        assert sl.read(path, **site)["power"][power.index].to_numpy() == pytest.approx(power.to_numpy())
    with pytest.warns(sl.DataWarning, match="offset in the stamps is wrong|clock shift"):
        sl.read(path, **site | {"timezone": None})


def test_a_true_offset_wins_over_the_zone(tmp_path):
    power, site = output(step="15min")
    found = sl.read(written(tmp_path, power.tz_convert("UTC"), UTC_FORMAT), **site)
    assert found["power"][power.index].to_numpy() == pytest.approx(power.to_numpy())


@pytest.mark.parametrize("label", [None, "start", "end"])
def test_instants_become_means(label):
    site = sl.Site(48, 8)
    times = pd.date_range("2024-05-06", periods=72, freq="1h", tz="UTC")
    instants = sl.solar.clear_sky(times - pd.Timedelta("30s"), pd.Timedelta("1min"), site).set_axis(times)
    station = sl.read(instants.rename("GHI instantaneous (W/m2)"), latitude=48, longitude=8, label=label)
    assert (station["ghi"] - station.clear_sky()).abs().max() < 25  # a half-hour shift gives 90


def write_on_change(folder, values):
    """Export only the values that differ from the one before, as Home Assistant does."""
    changed = values[values.diff() != 0].tz_convert("UTC").rename("state").rename_axis("last_changed")
    return written(folder, changed, UTC_FORMAT)


def test_a_counter_on_change_with_no_unit_is_refused(tmp_path):
    power, site = output()
    with pytest.raises(sl.InputError, match="rises like a counter"):
        sl.read(write_on_change(tmp_path, 900 + power.cumsum() / 12_000), columns={"state": "power"}, **site)


def test_a_coarse_value_holds_for_hours(tmp_path):
    power, site = output()
    coarse = (power.rolling(36, center=True, min_periods=1).mean() / 4).round(-2)
    days = daily(sl.read(write_on_change(tmp_path, coarse), columns={"state": "power"}, **site))
    assert days[by_day(coarse).index[1:7]].to_numpy() == pytest.approx(by_day(coarse).iloc[1:7], rel=0.001)


def test_a_counter_read_at_no_steady_pace_rises_between_readings(tmp_path):
    power, site = output(step="1min", days=4)
    counter = (900 + power.cumsum() / 60_000).sample(frac=0.1, random_state=0).sort_index()
    station = sl.read(written(tmp_path, counter.rename("Total yield (kWh)")), **site)
    assert station["power"].max() < 1.05 * power.max()


def test_a_flag_beside_one_record_is_no_entity(tmp_path):
    power, site = output(step="1h")
    table = power.to_frame().assign(Source=np.where(np.arange(len(power)) % 7, "measured", "estimated"))
    assert sl.read(written(tmp_path, table), **site)["power"].to_numpy() == pytest.approx(power.to_numpy())


@pytest.mark.parametrize("minutes", [[0] * 8, [3, 41, 77, 12, 58, 95, 29, 64]])
def test_days_written_in_the_evening_in_utc_keep_their_local_dates(tmp_path, minutes):
    power, site = output("America/Denver", "1h")
    stamps = power.index[19::24] + pd.to_timedelta(minutes, "min")
    days = by_day(power).set_axis(stamps.tz_convert("UTC").rename("Time")).rename("Energy (kWh)")
    assert daily(sl.read(written(tmp_path, days, UTC_FORMAT), **site)).to_dict() == pytest.approx(
        by_day(power).to_dict()
    )


def test_a_winter_offset_kept_for_a_few_days_of_summer_time(tmp_path):
    times = pd.date_range("2024-03-25", "2024-04-04", freq="30min", tz="Europe/Berlin", name="Time")
    power = 5 * sl.solar.clear_sky(times, pd.Timedelta("30min"), sl.Site(48, 8)).rename("Power (W)")
    path = written(tmp_path, power, "%Y-%m-%dT%H:%M+01:00")
    with pytest.warns(sl.DataWarning, match="contradicts"):
        station = sl.read(path, latitude=48, longitude=8, timezone="Europe/Berlin")
    assert station["power"].to_numpy() == pytest.approx(power.to_numpy())
