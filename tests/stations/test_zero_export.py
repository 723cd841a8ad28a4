"""A plant that follows its house's load once the battery is full is told from shade and cloud."""

import numpy as np
import pandas as pd
import pytest

import solarlib as sl
from solarlib.solar import Sun
from solarlib.stations.plants.faults import detect_faults
from tests.made_up_plants import PLACES, read, simulated

pytestmark = pytest.mark.filterwarnings("ignore::solarlib.DataWarning")


def without_export(available, storage, noise):
    """The power that a house and a lossless battery of that many Wh can take. [W]"""
    hours = (available.index[1] - available.index[0]) / pd.Timedelta("1h")
    evening = np.exp(-(((available.index.hour - 19) / 2.5) ** 2))
    load = (400 + 250 * evening) * np.random.default_rng(0).lognormal(0, noise, len(available))
    power = []
    charge = 0.0
    for sun, demand in zip(available, load, strict=True):
        power.append(min(sun, demand + (storage - charge) / hours))
        charge = max(charge + (power[-1] - demand) * hours, 0)
    return pd.Series(power, available.index, name="power").round()


@pytest.mark.parametrize(("place", "step"), [("Freiburg", "15min"), ("Dunedin", "1h"), ("Denver", "5min")])
@pytest.mark.parametrize(("storage", "noise"), [(5000, 0), (5000, 0.5), (10000, 0.2)])
def test_following_the_load_is_curtailment_and_nothing_else(place, step, storage, noise):
    available = simulated(place, step)
    power = without_export(available, storage, noise)
    station = read(power, place, surface_tilt=30)
    (finding,) = station.findings
    assert finding.kind == "curtailment"
    assert "battery" in finding.message

    masked = station.mask()["curtailment"].to_numpy()
    lost = (available - power).to_numpy()
    assert lost[masked].sum() > 0.9 * lost.sum()
    assert available[masked & (lost == 0)].sum() < 0.08 * available.sum()


def test_a_year_of_following_the_load_is_no_change_of_capacity():
    available = simulated("Freiburg", "1h", days=365, cold=True)
    station = read(without_export(available, 5000, 0.3), "Freiburg", surface_tilt=30)
    assert [finding.kind for finding in station.findings] == ["curtailment"]


def test_a_wrong_clock_is_still_found():
    power = without_export(simulated("Denver", "1h"), 5000, 0.3).shift(freq="1h")
    assert "clock shift" in [finding.kind for finding in read(power, "Denver").findings]


@pytest.mark.parametrize("step", ["15min", "1h"])
@pytest.mark.parametrize("shaded", [(150, 360), (200, 360), (240, 360), (140, 230)])
def test_shade_is_no_full_battery(step, shaded):
    power = simulated("Denver", step)
    sun = Sun.at_middle(power.index, pd.Timedelta(step), sl.Site(*PLACES["Denver"][:2]))
    in_shade = (sun.azimuth > shaded[0]) & (sun.azimuth < shaded[1])
    station = read(power.mask(in_shade, 0.2 * power), "Denver")
    assert detect_faults(station.data, station.step, station.site).zero_export is None


@pytest.mark.parametrize("tilt", [45, 90])
def test_facing_east_is_no_curtailment(tilt):
    power = simulated("Freiburg", "30min", tilt=tilt, azimuth=90)
    assert not read(power, "Freiburg").mask()["curtailment"].any()


def test_daily_afternoon_storms_are_no_curtailment():
    power = simulated("Nairobi", "15min")
    onset = np.random.default_rng(0).uniform(12, 17, 60).repeat(96)
    stormy = power.index.hour + power.index.minute / 60 > onset
    assert not read(power.mask(stormy, 0.25 * power), "Nairobi").mask()["curtailment"].any()
