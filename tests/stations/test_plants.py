"""Faults planted in simulated plants are found, each once and where it was put, and sound plants raise none."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import solarlib as sl
from tests import made_up_plants
from tests.made_up_plants import PLACES, day_of, planted, read

pytestmark = pytest.mark.filterwarnings("ignore::solarlib.DataWarning")
simulated = cache(made_up_plants.simulated)
RECORDS = [("Freiburg", "30min"), ("Dunedin", "1h"), ("Denver", "5min"), ("Nairobi", "15min")]
WORDS = {"curtailment": "curtail"}


def kinds(station):
    return [finding.kind for finding in station.findings]


@pytest.mark.parametrize(
    ("kind", "place", "step"),
    [(kind, *record) for kind in ("outage", "curtailment", "battery", "clipping", "capacity") for record in RECORDS]
    + [("snow", *record) for record in RECORDS[:3]]
    + [(kind, "Denver", "1D") for kind in ("outage", "snow", "capacity")],
)
def test_a_fault_is_reported_once_and_masked_where_it_was_planted(kind, place, step):
    power, truth = planted(kind, simulated(place, step, cold=kind == "snow"))
    station = read(power, place)
    assert kinds(station) == [kind]
    assert str(station).count(station.findings[0].message) == 1
    assert WORDS.get(kind, kind) in station.findings[0].message

    mask = station.mask()
    assert list(mask.columns[mask.any()]) == [kind]
    found, truth = mask[kind].to_numpy(), truth.to_numpy()
    healthy = simulated(place, step, cold=kind == "snow").to_numpy()
    error = np.abs(power.to_numpy() - healthy)
    assert error[found].sum() > (0.6 if kind == "battery" else 0.9) * error.sum()  # by day, a battery passes for sun
    assert healthy[found & ~truth].sum() < 0.08 * healthy.sum()


@pytest.mark.parametrize(("place", "step"), RECORDS)
@pytest.mark.parametrize("ratio", [2, 0.6])
def test_a_change_of_capacity_has_its_date_and_size(place, step, ratio):
    power = simulated(place, step)
    (finding,) = read(power.mask(day_of(power) >= 30, ratio * power), place).findings
    assert abs(finding.start - power.index[0] - pd.Timedelta("30D")) < pd.Timedelta("2.5D")
    assert float(finding.message.split(" times")[0].split()[-1]) == pytest.approx(ratio, rel=0.15)


def test_a_duller_sky_that_a_sensor_confirms_is_no_change_of_capacity():
    dimmed = pd.DataFrame({"power": simulated("Denver", "1h"), "ghi": simulated("Denver", "1h", tilt=0) / 4.5})
    dimmed[day_of(dimmed) >= 30] *= 0.6
    assert kinds(read(dimmed["power"], "Denver")) == ["capacity"]
    assert kinds(read(dimmed, "Denver")) == []


def test_an_export_limit_that_begins_is_no_change_of_capacity():
    power = simulated("Freiburg", "30min")
    assert kinds(read(power.mask(day_of(power) >= 30, power.clip(upper=2000)), "Freiburg")) == ["curtailment"]


def test_a_dark_week_is_snow_only_in_the_cold():
    power, _ = planted("snow", simulated("Denver", "1h", cold=True))
    assert kinds(read(power.to_frame().assign(temp_air=np.linspace(-8, 0, len(power))), "Denver")) == ["snow"]
    assert kinds(read(power.to_frame().assign(temp_air=np.linspace(10, 18, len(power))), "Denver")) == ["outage"]
    assert kinds(read(planted("snow", simulated("Nairobi", "15min"))[0], "Nairobi")) == ["outage"]


def test_an_afternoons_trip_is_an_outage():
    power = simulated("Denver", "15min", cloud=0)
    off = (day_of(power) == 9) & (power.index.hour >= 12) & (power.index.hour < 15)
    assert (read(power.mask(off, 0), "Denver").mask()["outage"].to_numpy() == off).all()


def test_several_faults_in_one_record_are_told_apart():
    power = simulated("Freiburg", "30min")
    for kind in ("capacity", "curtailment", "outage"):
        power, _ = planted(kind, power)
    station = read(power, "Freiburg")
    assert sorted(kinds(station)) == ["capacity", "curtailment", "outage"]
    assert station.mask().drop(columns="capacity").sum(axis=1).max() == 1


@pytest.mark.parametrize(("place", "step"), [*RECORDS, ("Oslo", "1h"), ("Denver", "1D")])
@pytest.mark.parametrize(("cloud", "unit"), [(1, 1), (1, 100), (0, 1), (0, 100)])
def test_clear_days_are_not_clipping_and_rounded_values_are_not_stuck(place, step, cloud, unit):
    power = (simulated(place, step, cloud=cloud) / unit).round() * unit
    station = read(power, place, surface_tilt=30, surface_azimuth=180 * (PLACES[place][0] > 0))
    assert kinds(station) == []
    assert not station.mask().any(axis=None)


@pytest.mark.parametrize("hours", [2, 6, 12])
@pytest.mark.parametrize("asleep", [False, True])
def test_a_wrong_clock_is_no_battery_and_no_outage(hours, asleep):
    power = simulated("Nairobi", "15min").shift(freq=f"{hours}h")
    assert kinds(read(power[power > 0] if asleep else power, "Nairobi")) == ["clock shift"]


@pytest.mark.parametrize(
    ("place", "cold", "true", "given"),
    [
        ("Freiburg", False, 180, 0),
        ("Freiburg", True, 180, 0),
        ("Dunedin", False, 0, 180),
        ("Dunedin", True, 0, 180),
        ("Denver", False, 270, 90),
    ],
)
def test_an_azimuth_from_another_convention_is_contradicted(place, cold, true, given):
    power = simulated(place, "1h", cold=cold, azimuth=true)
    for stated in ({"surface_tilt": 30, "surface_azimuth": given}, {"plant": sl.Plant([sl.Array(5000, 30, given)])}):
        with pytest.warns(sl.DataWarning, match=f"given as {given}°.*about {true}°"):
            assert kinds(read(power, place, **stated)) == ["azimuth"]
    assert kinds(read(power, place, surface_tilt=30, surface_azimuth=true)) == []


@pytest.mark.parametrize("cold", [False, True])
def test_a_plant_that_does_face_the_pole_is_believed(cold):
    power = simulated("Freiburg", "1h", cold=cold, azimuth=0)
    assert kinds(read(power, "Freiburg", plant=sl.Plant([sl.Array(5000, 30, 0)]))) == []


@pytest.mark.parametrize("rows", [2, 13, 30, 60])
@pytest.mark.parametrize("step", ["1h", "1D"])
def test_a_short_or_dead_record_has_an_empty_mask(rows, step):
    power = simulated("Denver", step).iloc[:rows]
    for values in (power, 0 * power):
        assert not read(values, "Denver").mask().any(axis=None)


def test_a_mask_needs_power(wageningen):
    with pytest.raises(sl.InputError, match="no 'power'"):
        wageningen.mask()


LAYOUTS = {
    "tracker": [sl.Array(5000, tracker="single-axis")],
    "tracker and roof": [sl.Array(4000, tracker="single-axis"), sl.Array(1000, 30, 180)],
    "fence": [sl.Array(2500, 90, 90), sl.Array(2500, 90, 270)],
    "east-west roof": [sl.Array(2500, 30, 90), sl.Array(2500, 30, 270)],
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(("start", "end"), [(1, 12), (5, 6), (9, 10)])
def test_a_sound_tracker_or_east_west_plant_has_no_finding(layout, start, end):
    sky = sl.read("greensboro")
    hours = sl.Hours(sky)
    plant = sl.Plant(LAYOUTS[layout])
    power = pd.Series(plant.power(hours.sun, **hours.sky), hours.times, name="power").round()
    power = power[(power.index.month >= start) & (power.index.month <= end)]
    place = {"latitude": sky.site.latitude, "longitude": sky.site.longitude}
    assert kinds(sl.read(power, **place, plant=plant)) == []
    assert kinds(sl.read(power, **place)) == []


def autumn(latitude, azimuth):
    """Two months of a 5 kW plant from September, or from March in the south, and its place."""
    sky = sl.read("greensboro").between("1990-09", "1990-11")
    site = sl.Site(latitude, sky.site.longitude)
    times = sky.data.index + pd.Timedelta(days=0 if latitude > 0 else 181)
    sun = sl.solar.Sun.at_middle(times, sky.step, site)
    at_home = sl.solar.Sun.at_middle(sky.data.index, sky.step, sky.site)
    ghi = sky["ghi"].to_numpy() / np.maximum(at_home.ghi_extra, 100) * sun.ghi_extra
    power = sl.Plant([sl.Array(5000, 30, azimuth)]).power(sun, ghi)
    return pd.Series(power, times, name="power"), {"latitude": latitude, "longitude": site.longitude}


@pytest.mark.parametrize(("latitude", "equator", "pole"), [(36, 180, 0), (48, 180, 0), (-36, 0, 180)])
def test_near_an_equinox_the_yield_tells_the_pole_from_the_equator(latitude, equator, pole):
    for stated in ({"surface_tilt": 30, "surface_azimuth": pole}, {"plant": sl.Plant([sl.Array(5000, 30, pole)])}):
        power, place = autumn(latitude, equator)
        with pytest.warns(sl.DataWarning, match=f"given as {pole}°.*about {equator}°"):
            assert kinds(sl.read(power, **place, **stated)) == ["azimuth"]
        power, place = autumn(latitude, pole)
        assert "azimuth" not in kinds(sl.read(power, **place, **stated))


@pytest.mark.parametrize("rating", [2000, 5000, 12000])
def test_a_wrong_rating_is_no_wrong_azimuth(rating):
    power, place = autumn(36, 180)
    assert kinds(sl.read(power, **place, plant=sl.Plant([sl.Array(rating, 30, 180)]))) == []
