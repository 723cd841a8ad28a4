"""Counters with the faults that inverters and meters have, against the energy that was counted."""

import numpy as np
import pandas as pd
import pytest
import yaml
from click.testing import CliRunner

import solarlib as sl
from solarlib.cli.main import main
from tests.reading.plants import by_day, daily, kwh, output, written


def lifetime_counter(power):
    return 18_000 + kwh(power).cumsum()


def daily_counter(power):
    return kwh(power).groupby(power.index.date).cumsum()


def dips(counter, power, rng):
    """3% of the readings are too low."""
    low = rng.random(len(counter)) < 0.03
    return counter.mask(low, counter * rng.choice([0, 0.5, 0.9999], len(counter)))


def spikes(counter, power, rng):
    """1% of the readings are a register's overflow."""
    return counter.mask(rng.random(len(counter)) < 0.01, 4_294_967.0)


def zero_at_night(counter, power, rng):
    """The inverter sleeps, and reads zero."""
    return counter.where(power > 0, 0)


def no_rows_at_night(counter, power, rng):
    """The logger writes only while the plant produces."""
    return counter[power > 0]


def reset_in_stages(counter, power, rng):
    """The counter falls to zero over three readings after dusk."""
    after_dusk = ((power == 0) & (power.index.hour > 12)).groupby(power.index.date).cumsum()
    return counter * (1 - after_dusk / 3).clip(0)


def stale_until_sunrise(counter, power, rng):
    """Yesterday's total stays until production starts."""
    yesterday = counter.where(power > 0).ffill().fillna(21.5)
    return counter.mask((power == 0) & (power.index.hour < 12), yesterday)


def stale_for_an_hour(counter, power, rng):
    """Yesterday's total stays until 01:00."""
    return counter.mask(power.index.hour < 1, counter.where(power > 0).ffill().fillna(21.5))


def zero_until_nine(counter, power, rng):
    """The counter starts late, and then catches up."""
    return counter.mask(power.index.hour < 9, 0)


def no_rows_until_nine(counter, power, rng):
    """The logger starts late."""
    return counter[(power.index.hour >= 9) & (power > 0)]


def frozen(counter, power, rng):
    """The reading sticks from 10:00 to 12:00."""
    return counter.mask(power.index.hour.isin([10, 11])).ffill()


def coarse(counter, power, rng):
    """The resolution is 0.1 kWh."""
    return np.floor(counter * 10) / 10


def meter_replaced(counter, power, rng):
    """A new meter starts from zero half-way through."""
    change = len(counter) // 2
    return counter.where(np.arange(len(counter)) < change, counter - counter.iloc[change])


COMMON_FAULTS = [
    dips,
    spikes,
    zero_at_night,
    no_rows_at_night,
    zero_until_nine,
    no_rows_until_nine,
    frozen,
    coarse,
]
LIFETIME_FAULTS = [*COMMON_FAULTS, meter_replaced]
DAILY_FAULTS = [*COMMON_FAULTS, reset_in_stages, stale_until_sunrise, stale_for_an_hour]
FAULTS = [(lifetime_counter, fault) for fault in LIFETIME_FAULTS]
FAULTS += [(daily_counter, fault) for fault in DAILY_FAULTS]


@pytest.mark.parametrize(
    ("zone", "step"),
    [
        ("Europe/Berlin", "5min"),
        ("Australia/Sydney", "15min"),
        ("America/Denver", "1h"),
        ("Asia/Kolkata", "30min"),
    ],
)
@pytest.mark.parametrize(("count", "fault"), FAULTS)
def test_each_days_energy_survives_the_fault(tmp_path, count, fault, zone, step):
    power, site = output(zone, step)
    counter = fault(count(power), power, np.random.default_rng(1)).round(3).rename("Yield (kWh)")
    station = sl.read(written(tmp_path, counter.shift(freq=step)), **site)
    truth = by_day(power).iloc[1:-1]
    assert daily(station)[truth.index].to_numpy() == pytest.approx(truth.to_numpy(), rel=0.03)
    assert station["power"].max() < 1.5 * power.max()
    assert station["power"][station.clear_sky() == 0].max() < 0.02 * power.max()


def test_a_daily_counter_that_resets_at_midnight_in_utc(tmp_path):
    power, site = output("Australia/Sydney", "15min")
    counter = kwh(power).groupby(power.index.tz_convert("UTC").date).cumsum().rename("Yield (kWh)")
    found = sl.read(written(tmp_path, counter.shift(freq="15min")), **site)["power"]
    assert found.dropna().to_numpy() == pytest.approx(power[found.dropna().index].to_numpy(), abs=1e-6)
    assert found.count() >= len(power) - 2


def test_days_without_readings_stay_missing(tmp_path):
    power, site = output()
    counter = lifetime_counter(power)[~power.index.day.isin([8, 9])].rename("Total yield (kWh)")
    found = daily(sl.read(written(tmp_path, counter), label="start", **site))
    assert [date.day for date in found.dropna().index] == [6, 7, 10, 11, 12, 13]


@pytest.mark.parametrize(
    ("after", "stamp", "arguments"),
    [
        ("24h", "%Y-%m-%d %H:%M", {}),
        ("29h", "%d.%m.%Y %H:%M", {}),
        ("22h", "%Y-%m-%d %H:%M", {}),
        ("0h", "%Y-%m-%d", {}),
        ("24h", "%Y-%m-%d", {"label": "end"}),
    ],
)
def test_a_meter_that_is_read_once_a_day(tmp_path, after, stamp, arguments):
    power, site = output()
    truth = by_day(power)
    read_at = pd.DatetimeIndex(truth.index, name="Time") + pd.Timedelta(after)
    readings = (5000 + truth.cumsum()).set_axis(read_at)
    path = written(tmp_path, readings.rename("E (kWh)"), stamp)
    found = daily(sl.read(path, columns={"E": "power"}, **site, **arguments)).dropna()
    assert found.to_dict() == pytest.approx(truth.iloc[1:].to_dict())


def test_a_declared_counter_by_argument_flag_and_station_file(tmp_path):
    power, site = output()
    truth = by_day(power).iloc[:5]
    path = written(tmp_path, truth.cumsum().rename("Energy (kWh)").rename_axis("Date"))
    with pytest.warns(sl.DataWarning, match="counters='power'"):
        assert daily(sl.read(path, **site)).to_numpy() == pytest.approx(truth.cumsum().to_numpy())

    flags = ["--latitude", "48", "--longitude", "8", "--counters", "power", "--save", str(tmp_path / "my.yaml")]
    assert CliRunner().invoke(main, ["inspect", str(path), *flags]).exit_code == 0
    listed = {"source": path.name, "counters": ["Energy (kWh)"], **site}
    (tmp_path / "listed.yaml").write_text(yaml.safe_dump(listed))
    by_argument = sl.read(path, counters="power", **site)
    by_station_file = [sl.read(station_file) for station_file in tmp_path.glob("*.yaml")]
    for station in [by_argument, *by_station_file]:
        assert daily(station).dropna().to_dict() == pytest.approx(truth.iloc[1:].to_dict())


def test_a_declared_counter_needs_a_known_column_kind_and_unit(tmp_path):
    power, site = output()
    path = written(tmp_path, lifetime_counter(power).rename("power"))
    for counters, cause in {"power": "unit of energy", "pwoer": "Did you mean"}.items():
        with pytest.raises(sl.InputError, match=cause):
            sl.read(path, counters=counters, **site)
    with pytest.raises(sl.InputError, match="kind of counter"):
        sl.read(path, counters={"power": "weekly"}, **site)


@pytest.mark.parametrize("zone", ["Europe/Berlin", "America/Denver"])
@pytest.mark.parametrize("step", ["5min", "1h", "3h"])
@pytest.mark.parametrize("seed", range(3))
def test_amounts_of_each_interval_are_no_counter(zone, step, seed):
    power, site = output(zone, step, days=2 + 3 * seed, seed=seed)
    station = sl.read(kwh(power).rename("Energy (kWh)"), **site)
    assert station["power"].to_numpy() == pytest.approx(power.to_numpy())


@pytest.mark.parametrize("count", [lifetime_counter, daily_counter])
def test_a_counter_never_passes_for_power(count):
    power, site = output()
    with pytest.raises(sl.InputError, match="night.*counter"):
        sl.read(count(power).rename("power"), **site)
    with pytest.raises(sl.InputError, match="night.*counter"):
        sl.read(count(power).rename("Yield (kWh)"), counters={"power": False}, **site)


def test_output_at_night_or_far_above_the_rating_is_set_aside():
    power, site = output()
    wrong = power.copy()
    wrong.iloc[[290, 291, 292, 293, 294, 720]] = [5000] * 5 + [15_000]
    with pytest.warns(sl.DataWarning, match="at night|above the rating") as warned:
        found = sl.read(wrong, plant=sl.Plant([sl.Array(6000, 30, 180)]), **site)["power"]
    assert found.isna().tolist() == (wrong != power).tolist()
    assert sum("set aside" in str(warning.message) for warning in warned) == 2


def assert_same_days(station, power, within=0.01):
    expected = by_day(power).iloc[1:-1]
    assert daily(station)[expected.index].to_numpy() == pytest.approx(expected.to_numpy(), abs=within)


def test_the_energy_of_a_plane_that_faces_west_is_no_counter(tmp_path):
    power, site = output(step="1h")
    clear_day = np.interp(power.index.hour, [5, 17, 21], [0, 3000, 0])  # it peaks at 17:00
    west = pd.Series(clear_day, power.index) * np.repeat([1, 0.8] * 4, 24)
    station = sl.read(written(tmp_path, kwh(west).rename("Energy (kWh)")), **site)
    assert station["power"].dropna().to_numpy() == pytest.approx(west.to_numpy())


def test_a_coarse_daily_counter_in_a_dull_week(tmp_path):
    power, site = output("America/Denver", "10min")
    counter = daily_counter(power / 30).round(1).rename("Yield today (kWh)")
    assert_same_days(sl.read(written(tmp_path, counter), **site), power / 30, 0.06)


@pytest.mark.parametrize(
    ("header", "values", "expected"),
    [
        ("Energy (kWh)", [8, 11, 12, 17, 15, 22, 26, 30], [8, 11, 12, 17, 15, 22, 26, 30]),
        ("Total yield (kWh)", [18250, 18265, 18277, 18300], [15, 12, 23]),
    ],
)
def test_a_few_daily_energies_are_told_from_a_few_meter_readings(tmp_path, header, values, expected):
    days = pd.Series(values, pd.date_range("2024-05-06", periods=len(values), name="Date"), name=header)
    station = sl.read(written(tmp_path, days, "%Y-%m-%d"), latitude=48, longitude=8)
    assert daily(station).dropna().tolist() == pytest.approx(expected)


def test_a_daily_counter_that_a_reboot_sets_back(tmp_path):
    power, site = output(step="10min")
    since = np.where((power.index.day == 9) & (power.index.hour >= 13), 0, power.index.day)
    counter = kwh(power).groupby(since).cumsum().rename("Daily yield (kWh)")
    assert_same_days(sl.read(written(tmp_path, counter), **site), power)


def test_a_dip_of_hours_ends_in_no_spike(tmp_path):
    power, site = output(step="10min")
    low = (power.index.day == 9) & (power.index.hour >= 9) & (power.index.hour < 14)
    station = sl.read(written(tmp_path, (lifetime_counter(power) - 3 * low).rename("Total yield (kWh)")), **site)
    assert station["power"].max() < 1.2 * power.max()
    assert_same_days(station, power)


def test_the_counter_that_is_declared_is_the_power(tmp_path):
    power, site = output(step="30min")
    both = pd.DataFrame({"Total yield (kWh)": lifetime_counter(power), "Daily yield (kWh)": daily_counter(power)})
    station = sl.read(written(tmp_path, both), counters="Daily yield", **site)
    assert_same_days(station, power)
    with pytest.warns(sl.DataWarning, match="start again each day"):
        sl.read(tmp_path / "export.csv", counters={"Daily yield": "lifetime"}, **site)


def test_a_counter_in_a_unit_of_power_gets_a_warning(tmp_path):
    power, site = output(step="30min")
    with pytest.warns(sl.DataWarning, match="rises like a counter"):
        sl.read(written(tmp_path, lifetime_counter(power).where(power > 0, 0)), **site)
