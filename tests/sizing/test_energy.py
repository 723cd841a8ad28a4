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


@pytest.mark.parametrize("columns", [["forecast"], ["q0.1", "forecast", "q0.9"]])
@pytest.mark.parametrize("name", ["greensboro", "wageningen"])
def test_a_tilted_plants_expected_energy_is_unbiased_in_every_season(name, columns):
    """Greensboro's truth is pvlib on its real hours. Wageningen has only days, but dull winters, which are the test."""
    record = sl.read(name).between("1990")
    days = record.with_data(record.data[["ghi", "temp_air"]]).resample("1D")
    index, clear = days.clear_sky_index().groupby(lambda day: day.month), days.clear_sky()
    usual = {
        "q0.1": index.transform("quantile", 0.1),
        "forecast": index.transform("mean"),
        "q0.9": index.transform("quantile", 0.9),
    }
    table = sl.sizing.plant_energy(days, pd.DataFrame(usual).mul(clear, axis=0)[columns], "ghi", 1, tilt=60, losses=0)
    seasons = (
        table.assign(truth=sl.Hours.daily(sl.Hours(record).pv(60)))
        .dropna()
        .groupby(lambda day: day.month % 12 // 3)
        .sum()
    )
    assert (seasons["forecast"] / seasons["truth"]).to_numpy() == pytest.approx(1, abs=0.05)
