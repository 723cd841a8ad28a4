"""The one PV model chain, against pvlib called directly, and the switches that its callers use."""

import numpy as np
import pandas as pd
import pvlib
import pytest

import solarlib as sl
from solarlib.solar.pv import array_power

TILT = 90
AZIMUTH = 180


@pytest.fixture(scope="module")
def hours():
    return sl.Hours(sl.read("greensboro"))


@pytest.mark.parametrize("reflection_loss", [False, True])
@pytest.mark.parametrize("hills", [0, 30])
def test_the_chain_is_pvlibs(reflection_loss, hills):
    times = pd.date_range("2021-03-01 08:00", periods=8, freq="h", tz="UTC")
    sun = sl.solar.Sun.at_middle(times, pd.Timedelta(0), sl.Site(48, 8))
    sky = dict(pvlib.location.Location(48, 8, altitude=0).get_clearsky(times).items())
    angles = (TILT, AZIMUTH, sun.zenith, sun.azimuth)
    poa = pvlib.irradiance.get_total_irradiance(*angles, **sky, dni_extra=sun.dni_extra, albedo=0.2, model="perez")
    beam = poa["poa_direct"] * (sun.elevation > hills)
    if reflection_loss:
        beam *= pvlib.iam.ashrae(pvlib.irradiance.aoi(*angles))
    diffuse = poa["poa_diffuse"] * np.cos(np.radians(hills)) ** 2
    temp_cell = pvlib.temperature.faiman(beam + diffuse, temp_air=8, wind_speed=3)

    power = array_power(
        sun,
        TILT,
        AZIMUTH,
        sky,
        temp_air=8,
        rating=5000,
        wind_speed=3,
        temperature_coefficient=0.003,
        reflection_loss=reflection_loss,
        horizon=[(0, hills)] if hills else None,
    )

    for actual, irradiance in zip(power, (beam + diffuse, beam, diffuse), strict=True):
        expected = pvlib.pvsystem.pvwatts_dc(irradiance, temp_cell, 5000, -0.003)
        np.testing.assert_allclose(actual, expected, rtol=1e-12)


def test_plant_and_hours_differ_only_by_the_reflection_loss(hours):
    temp_air = hours.temp_air()
    wind_speed = hours.weather["wind_speed"]
    plant = sl.Plant([sl.Array(1, TILT, AZIMUTH)], losses=0)
    by_caller = {
        True: plant.power(hours.sun, **hours.sky, temp_air=temp_air, wind_speed=wind_speed),
        False: hours.pv(TILT, AZIMUTH),
    }
    for reflection_loss, actual in by_caller.items():
        switches = {"wind_speed": wind_speed, "reflection_loss": reflection_loss}
        expected = array_power(hours.sun, TILT, AZIMUTH, hours.sky, temp_air, **switches)
        np.testing.assert_allclose(actual, expected.total, rtol=1e-12)


def test_plant_energy_decomposes_ghi_and_takes_no_wind(hours):
    station = hours.station.with_data({"ghi": hours.weather["ghi"]})
    kwh = sl.sizing.plant_energy(station, station.data, "ghi", 1, TILT, AZIMUTH, losses=0)
    sky = sl.solar.components(hours.sun, station["ghi"])
    expected = array_power(hours.sun, TILT, AZIMUTH, sky, temp_air=15)
    np.testing.assert_allclose(kwh["ghi"], expected.total, rtol=1e-12)
