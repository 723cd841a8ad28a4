import numpy as np
import pandas as pd
import pvlib
import pytest

import solarlib as sl
from solarlib.solar.geometry import Sun
from solarlib.solar.plant import as_plant, plant_as_mapping

TIMES = pd.date_range("2021-06-01 06:00", periods=12, freq="h", tz="UTC")
SUN = Sun.at_middle(TIMES, pd.Timedelta(0), sl.Site(48, 8))
PLACE = pvlib.location.Location(48, 8, altitude=0)
SKY = {name: values.to_numpy() for name, values in PLACE.get_clearsky(TIMES).items()}
ROOFS = [sl.Array(4000, 30, 90), sl.Array(3000, 45, 250)]


def by_pvlib(array, beam=1.0, diffuse=1.0):
    position = PLACE.get_solarposition(TIMES)
    angles = array.tilt, array.azimuth, position["zenith"], position["azimuth"]
    extra = pvlib.irradiance.get_extra_radiation(TIMES)
    light = pvlib.irradiance.get_total_irradiance(*angles, **SKY, dni_extra=extra, albedo=0.2, model="perez")
    poa = beam * light["poa_direct"] * pvlib.iam.ashrae(pvlib.irradiance.aoi(*angles)) + diffuse * light["poa_diffuse"]
    return pvlib.pvsystem.pvwatts_dc(poa, pvlib.temperature.faiman(poa, 20, 3), array.rating, -0.004).to_numpy()


@pytest.mark.parametrize("limit", [None, 4000])
def test_arrays_add_up_behind_one_inverter(limit):
    power = sl.Plant(ROOFS, limit, losses=0.1).power(SUN, **SKY, temp_air=20, wind_speed=3)
    free = 0.9 * sum(map(by_pvlib, ROOFS))
    assert free.max() > 4000
    np.testing.assert_allclose(power, free.clip(0, limit), rtol=2e-3)


def test_a_ring_of_hills_hides_the_low_sun_and_part_of_the_sky():
    flat = sl.Array(1000, 0, 180)
    power = sl.Plant([flat], losses=0, horizon=[30] * 8).power(SUN, **SKY, temp_air=20, wind_speed=3)
    np.testing.assert_allclose(power, by_pvlib(flat, SUN.elevation > 30, 0.75), rtol=2e-3)


def test_a_hill_in_the_east_shades_only_the_morning():
    hill = {0: 0, 60: 50, 120: 50, 150: 0}
    share = sl.Plant(ROOFS, horizon=hill).power(SUN, **SKY) / sl.Plant(ROOFS).power(SUN, **SKY)
    assert share[:3].max() < 0.35 < 0.9 < share[5:].min()


def test_a_gap_in_ghi_stays_and_other_gaps_are_bridged():
    gaps, plant = np.full(12, np.nan), sl.Plant(ROOFS, 4000)
    assert np.isnan(plant.power(SUN, gaps, SKY["dni"], SKY["dhi"])).all()
    np.testing.assert_allclose(plant.power(SUN, SKY["ghi"], gaps, gaps, gaps, gaps), plant.power(SUN, SKY["ghi"]))
    assert not plant.power(SUN, np.zeros(12)).any()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sl.Array(-1), "rating"),
        (lambda: sl.Array("6kW"), "in W"),
        (lambda: sl.Array(np.nan), "rating"),
        (lambda: sl.Array(4000, 180, 30), "tilt"),
        (lambda: sl.Array(4000, 30, -90), "180 south"),
        (lambda: sl.Array(4000, azimuth=90), "Give both"),
        (lambda: sl.Array(4000, 30, tracker="single-axis"), "no tilt or azimuth"),
        (lambda: sl.Array(4000, azimuth=90, tracker="single-axis"), "no tilt or azimuth"),
        (lambda: sl.Array(4000, tracker="dual-axis"), "Choose from: single-axis"),
        (lambda: sl.Array(4000, tracker=True), "Choose from: single-axis"),
        (lambda: sl.Plant([]), "at least one array"),
        (lambda: sl.Plant(4000), "sl.Array"),
        (lambda: sl.Plant(ROOFS, inverter_limit=6), "both in W"),
        (lambda: sl.Plant([sl.Array(8)], inverter_limit=6000), "both in W"),
        (lambda: sl.Plant(ROOFS, losses=14), "0.14"),
        (lambda: sl.Plant(ROOFS, horizon="12"), "horizon"),
        (lambda: sl.Plant(ROOFS, horizon={90: 120}), "elevation"),
        (lambda: sl.Plant(ROOFS, horizon=[3, np.nan]), "elevation"),
        (lambda: as_plant({"arrays": [{"rating": 1, "tilte": 3}]}), "tilt"),
        (lambda: as_plant({"losses": 0.1}), "arrays"),
    ],
)
def test_bad_input_names_its_fix(make, message):
    with pytest.raises(sl.InputError, match=message):
        make()


def test_a_station_file_holds_the_plant_and_the_clock(tmp_path):
    plant = sl.Plant(ROOFS, 6000, 0.1, {90: 12, 270: 8})
    pd.DataFrame({"time": TIMES, "power": plant.power(SUN, **SKY)}).to_csv(tmp_path / "log.csv", index=False)
    head = "source: log.csv\nlatitude: 48\nlongitude: 8\n"
    (tmp_path / "roof.yaml").write_text(
        f"{head}clock: Europe/Berlin\nplant:\n  arrays:\n    - {{rating: 4000, tilt: 30, azimuth: 90}}\n"
        "    - {rating: 3000, tilt: 45, azimuth: 250}\n"
        "  inverter_limit: 6000\n  losses: 0.1\n  horizon: {90: 12, 270: 8}\n"
    )
    station = sl.read(tmp_path / "roof.yaml")
    assert station.plant == plant == as_plant(plant_as_mapping(plant))
    assert str(station.clock) == "Europe/Berlin"
    assert (station.resample("2h").plant, station.resample("2h").clock) == (plant, station.clock)
    for line, message in {"clock: Berlin": "Europe/Zurich", "plant: {arrays: [4000]}": "rating"}.items():
        (tmp_path / "roof.yaml").write_text(head + line)
        with pytest.raises(sl.InputError, match=message):
            sl.read(tmp_path / "roof.yaml")
