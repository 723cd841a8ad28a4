from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest

import solarlib as sl
from solarlib.sizing import Design, Equipment, Hybrid, Standalone, hourly_load
from tests.made_up import cloudy

pytestmark = pytest.mark.filterwarnings("ignore::solarlib.DataWarning")


@pytest.fixture(scope="module")
def two_years(wageningen):
    return wageningen.between("1998")


@pytest.fixture(scope="module")
def hybrid(two_years):
    return Hybrid(two_years, max_modules=15, max_batteries=7)


def test_the_papers_design_costs_3645_and_discounting_is_an_annuity():
    design = Design(modules=3, batteries=4, tilt=36, turbines=1, hub_height=10)
    assert Equipment(tower_price=0).shopping_list(design)["purchase"].sum() == 3645
    batteries = 4 * 270 * (1.05**-5 + 1.05**-10 + 1.05**-15)
    assert Equipment().cost(design) == pytest.approx(3645 + 500 + 44 * 12.4622 + batteries, abs=0.01)


def test_the_pruned_search_is_the_exhaustive_one(hybrid, two_years):
    for system in (hybrid, Standalone(two_years)):
        every = Design(*np.transpose(list(product(*system.choices))))
        costs, losses = system.equipment.cost(every), system.loss(every)
        for llp in (0, 0.01, 0.1):
            assert system.equipment.cost(system.cheapest(llp)) == pytest.approx(costs[losses <= llp + 1e-12].min())


def test_the_genetic_algorithm_finds_the_optimum(hybrid):
    costs = [hybrid.equipment.cost(hybrid.evolve(seed=seed)[0]) for seed in range(20)]
    assert np.isclose(costs, hybrid.equipment.cost(hybrid.cheapest())).sum() >= 19


def test_the_years_add_up_to_the_whole(hybrid):
    design = Design(3, 1, 60, 1, 12)
    assert hybrid.yearly_loss(design).mean() == pytest.approx(hybrid.loss(design).item())


def test_a_gap_is_neither_darkness_nor_calm(two_years):
    data = two_years.data.copy()
    data.loc["1998-06-01":"1998-07-15", "ghi"] = data.loc["1998-07-16":"1998-08-30", "wind_speed"] = np.nan
    for kind in (Standalone, Hybrid):
        assert kind(replace(two_years, data=data)).replay(Design(10, 4, 40))["unserved"]["1998-05":"1998-08"].sum() == 0


def test_the_anemometers_height_is_the_stations_unless_it_is_given(two_years):
    def wind(station, **height):
        return Hybrid(station, tilts=[40], hub_heights=[10], **height).wind.sum().item()

    unstated = replace(two_years, wind_height=None)
    assert wind(replace(two_years, name="mine")) == wind(unstated, sensor_height=2)
    assert wind(two_years, sensor_height=10.0) == wind(unstated) < wind(two_years) / 1.5


def test_a_turbine_gives_less_on_a_mountain(two_years):
    high = replace(two_years, site=replace(two_years.site, altitude=3000))
    cubic = [[speed, (speed / 40) ** 3] for speed in np.arange(0, 40, 0.1)]
    low, thin = (Hybrid(each, tilts=[40], turbine=cubic).wind[10].sum() for each in (two_years, high))
    assert thin / low == pytest.approx(70_109 / 101_325, abs=0.005)  # the standard atmosphere's pressures


def test_pv_alone_needs_no_wind(two_years):
    system = Hybrid(two_years.with_data(two_years.data[["ghi", "temp_air"]]), max_turbines=0, tilts=[60])
    design = system.cheapest()
    assert system.replay(design)["unserved"].sum() <= 0.01 * system.load.sum()
    with pytest.raises(sl.InputError, match="lacks wind"):
        system.loss(design._replace(turbines=1))


def test_in_the_south_the_default_plane_faces_north():
    hours = sl.Hours(cloudy(365, latitude=-35))
    assert hours.plane(35).equals(hours.plane(35, 0))
    assert hours.plane(35).sum() > 1.3 * hours.plane(35, 180).sum()


def test_an_optimum_on_the_edge_is_flagged(two_years):
    system = Standalone(two_years, tilts=[10, 20], max_batteries=1)
    assert system.edges(system.cheapest()) == ["batteries", "tilt"]


def test_a_load_file_is_repeated_for_every_year_and_must_cover_one(tmp_path):
    times = pd.date_range("2021-01-01", periods=8760, freq="1h", name="time")
    profile = pd.DataFrame({"load": times.hour * 10.0}, times)
    profile.to_csv(tmp_path / "year.csv")
    profile[:"2021-03"].to_csv(tmp_path / "spring.csv")
    hours = pd.date_range("1996-02-28", periods=72, freq="1h", tz="UTC")
    assert hourly_load(tmp_path / "year.csv", hours).tolist() == (hours.hour * 10).tolist()
    with pytest.raises(sl.InputError, match="does not cover the year.*2,160 of 8,760"):
        hourly_load(tmp_path / "spring.csv", hours)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda s: Equipment(module_price=-1), "module_price must be at least 0"),
        (lambda s: Equipment(depth_of_discharge=80), "depth_of_discharge"),
        (lambda s: Standalone(s, load=[1, 2]), "twelve"),
        (lambda s: Standalone(s, load=2500), "2,500 kWh a day.*meant in Wh"),
        (lambda s: Standalone(s, max_modules=2).cheapest(), "No design within the bounds.*max_modules"),
        (lambda s: Hybrid(s, max_modules=1, max_turbines=0).evolve(generations=3), "No design within the bounds"),
        (lambda s: Hybrid(s.with_data({"ghi": s["ghi"]})), "no 'wind_speed'"),
        (lambda s: Standalone(s.between("1999-03")), "January, February"),
        (lambda s: Standalone(s).replay(Design(1, 1, 33)), "Unknown tilt"),
    ],
)
def test_bad_input_names_its_cause(two_years, attempt, message):
    with pytest.raises(sl.InputError, match=message):
        attempt(two_years)


def test_a_load_file_is_given_only_advice_that_it_can_take(tmp_path):
    hours = pd.date_range("2021-01-01", periods=48, freq="h", tz="UTC")
    (tmp_path / "meter.csv").write_text("time,load\n01/02/2021 00:00,100\n01/02/2021 01:00,200\n01/02/2021 02:00,300\n")
    with pytest.raises(sl.InputError, match=r"dayfirst \(which a load file cannot take"):
        hourly_load(tmp_path / "meter.csv", hours)
