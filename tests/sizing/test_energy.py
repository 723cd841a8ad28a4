import pandas as pd
import pytest

import solarlib as sl
from tests.made_up import cloudy


def test_a_flat_plant_in_mild_weather_makes_about_its_rating_times_the_sun():
    for station in (cloudy(30, start="2015-04-01"), cloudy(72, step="1h", start="2015-04-01")):
        kwh = sl.sizing.plant_energy(station, station.data, "ghi", 5, tilt=0, losses=0.1)["ghi"].sum()
        assert kwh == pytest.approx(4.5 * station["ghi"].sum() * (station.step / pd.Timedelta("1h")) / 1000, rel=0.03)


def test_the_default_plane_is_the_stations_or_else_faces_the_equator():
    assert sl.Site(-33.9, 18.4).plane() == (34, 0)
    assert sl.Site(46, 7, 0, 20, 150).plane() == (20, 150)
    assert sl.Site(46, 7, 0, 20, 150).plane(0, 0) == (0, 0)
