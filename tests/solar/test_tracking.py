import numpy as np
import pandas as pd
import pvlib
import pytest

import solarlib as sl
from solarlib.solar.geometry import Sun
from solarlib.solar.plant import as_plant, plant_as_mapping

TRACKER = sl.Array(6000, tracker="single-axis")
TIMES = pd.date_range("2021-05-01", periods=96, freq="15min", tz="UTC")


@pytest.mark.parametrize("latitude", [48, 2, -35])
def test_a_tracker_gives_the_power_of_pvlibs_chain(latitude):
    place = pvlib.location.Location(latitude, 8, altitude=0)
    position = place.get_solarposition(TIMES)
    sky = place.get_clearsky(TIMES)
    mount = pvlib.pvsystem.SingleAxisTrackerMount(axis_azimuth=180, max_angle=60, gcr=2 / 7)
    array = pvlib.pvsystem.Array(mount, albedo=0.2)
    angles = position["zenith"], position["azimuth"]
    extra = pvlib.irradiance.get_extra_radiation(TIMES)
    light = array.get_irradiance(*angles, **sky, dni_extra=extra, model="perez")
    poa = light["poa_direct"] * pvlib.iam.ashrae(array.get_aoi(*angles)) + light["poa_diffuse"]
    expected = pvlib.pvsystem.pvwatts_dc(poa, pvlib.temperature.faiman(poa, 20, 3), 6000, -0.004)

    sun = Sun.at_middle(TIMES, pd.Timedelta(0), sl.Site(latitude, 8, surface_tilt=40))
    power = sl.Plant([TRACKER], losses=0).power(sun, **sky, temp_air=20, wind_speed=3)
    np.testing.assert_allclose(power, expected.fillna(0), rtol=2e-3, atol=5)


def test_a_tracker_takes_a_sun_of_any_shape_and_lies_flat_at_night():
    sun = Sun.across(TIMES, pd.Timedelta("15min"), sl.Site(48, 8))
    tilt, _ = TRACKER.orientation(sun)
    assert not tilt[sun.elevation < 0].any()
    assert tilt.max() == pytest.approx(60)

    plant = sl.Plant([TRACKER])
    ghi = 900 * sun.height
    in_a_row = plant.power(Sun(sun.days.ravel(), sun.site), ghi.ravel())
    assert np.isfinite(in_a_row).all()
    np.testing.assert_allclose(plant.power(sun, ghi), in_a_row.reshape(ghi.shape))


def test_a_station_file_holds_a_tracker(tmp_path):
    plant = sl.Plant([TRACKER])
    sun = Sun.at_middle(TIMES, pd.Timedelta("15min"), sl.Site(48, 8))
    power = plant.power(sun, 900 * sun.height)
    pd.DataFrame({"time": TIMES, "power": power}).to_csv(tmp_path / "log.csv", index=False)
    (tmp_path / "field.yaml").write_text(
        "source: log.csv\nlatitude: 48\nlongitude: 8\nplant: {arrays: [{rating: 6000, tracker: single-axis}]}\n"
    )
    station = sl.read(tmp_path / "field.yaml")
    assert station.plant == plant == as_plant(plant_as_mapping(plant))
    assert station.site.surface_tilt is None


def test_a_plant_is_described_in_words():
    plant = sl.Plant([sl.Array(4000, 30, 90), TRACKER], inverter_limit=4500)
    assert str(plant) == ("4.0 kW at tilt 30°, azimuth 90°, and 6.0 kW on a single-axis tracker; inverter limit 4.5 kW")
    assert str(sl.Plant([sl.Array(800)], losses=0.1)) == "800 W with no stated tilt; losses 10%"
    assert str(sl.Plant([sl.Array(2e7, 33)], horizon=[5, 12])) == "20.0 MW at tilt 33°; horizon up to 12°"
    assert repr(TRACKER) == "Array(rating=6000.0, tracker='single-axis')"
