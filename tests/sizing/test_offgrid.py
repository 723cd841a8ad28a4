import warnings
from dataclasses import replace

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import solarlib as sl
from solarlib.errors import DataWarning, InputError
from solarlib.reports.notebooks import find
from solarlib.sizing import Catalogue, OffGrid, Parts, hourly_load
from solarlib.sizing.offgrid import balance
from solarlib.sizing.offgrid.catalogue import SHIPPED_CATALOGUE
from solarlib.sizing.offgrid.site_adaptation import adapt_to_site

pytestmark = pytest.mark.filterwarnings("ignore::solarlib.errors.DataWarning")
WEEK = pd.date_range("2024-01-01", periods=168, freq="h", tz="UTC")


@pytest.fixture(scope="module")
def greensboro():
    return sl.read("greensboro")


@pytest.fixture(scope="module")
def system(greensboro):
    return OffGrid(greensboro, 8, tilts=[30, 60], max_turbines=1)


@pytest.fixture(scope="module")
def every(system):
    return system.evaluate(system.designs())


def half_days(sun=300.0, load=100.0, days=90):
    """Twelve hours of sun, then twelve of night, and a steady load."""
    return np.tile([[sun, 0, load]] * 12 + [[0, 0, load]] * 12, (days, 1))


def a_day(series, **sizes):
    plain = balance.Sizes(1, 0, 1e4, 1.0, 1e4, 1e4, 0, 0)
    return dict(zip(balance.TOTALS, balance.total_flows(series, 0, plain._replace(**sizes))[:, 0] / 90, strict=True))


watts = st.integers(0, 2000).map(float)


@given(st.integers(0, 999), watts, watts, watts, watts, st.floats(0.5, 1), st.floats(0, 1), st.integers(0, 50))
def test_energy_is_conserved_and_every_rating_is_kept(
    seed, storage, max_charging, max_discharging, rating, gain, loading, standby
):
    random = np.random.default_rng(seed)
    series = random.exponential(200, (300, 3)) * (random.random((300, 3)) < 0.6)
    sizes = balance.Sizes(2, 1, storage, gain, max_charging, max_discharging, rating, loading * rating)
    h = pd.DataFrame(balance.hourly_flows(series, standby, sizes))
    assert np.allclose(
        h.pv + h.wind + h.generator + h.discharged + h.unserved, h.load + h.standby + h.charged + h.spilled
    )
    assert np.allclose(h.charge.diff()[1:], (gain * h.charged - h.discharged)[1:])
    assert h.min().min() > -1e-9
    most = h[["charge", "charged", "discharged", "generator"]].max()
    assert (most <= np.add([storage, max_charging, max_discharging, rating], 1e-9)).all()
    assert np.allclose(h.spilled * h.generator, 0)
    sums = [h.unserved.sum(), h.generator.sum(), (h.generator > 0).sum(), h.discharged.sum()]
    assert balance.total_flows(series, standby, sizes)[:, 0] == pytest.approx(sums, rel=1e-4, abs=0.05)


@pytest.mark.parametrize(
    ("sizes", "unserved"),
    [
        ({}, 0),
        ({"storage": 500}, 700),
        ({"max_discharging": 60}, 480),
        ({"max_charging": 50}, 600),
        ({"efficiency": 0.25}, 600),
        ({"storage": 0, "rating": 70}, 360),
    ],
)
def test_a_night_loses_exactly_what_the_tightest_rating_withholds(sizes, unserved):
    assert a_day(half_days(), **sizes)["unserved"] == pytest.approx(unserved, abs=0.01)


def test_a_generator_that_charges_the_battery_makes_the_same_energy_in_fewer_hours():
    following, charging = (a_day(half_days(sun=0), rating=500, setpoint=aim) for aim in (0, 400))
    assert (following["generator_hours"], charging["generator_hours"]) == (24, 6)
    assert following["generator"] == charging["generator"] == 2400


def test_cycles_wear_out_a_small_lead_bank_and_age_a_large_one(system):
    small, large = (Parts(10, count, "lead block", 30) for count in (4, 40))
    lives = [system.shopping_list(each).filter(like="lead", axis=0)["life"].item() for each in (small, large)]
    drawn = system.replay(small)["discharged"].sum() / 0.93
    assert lives == pytest.approx([500 * 4 * 2400 / drawn, 7], rel=1e-3)


@pytest.mark.parametrize("llp", [0, 0.001, 0.05])
@pytest.mark.parametrize("hours", [0, 30, 9000])
def test_the_search_finds_the_exhaustive_optimum(system, every, llp, hours):
    holds = every[(every["llp"] <= llp) & (every["generator_hours"] <= hours) & (every["generator"] <= hours)]
    found = system.front([llp], generator_hours=hours)
    assert found["lifetime_cost"].item() == pytest.approx(holds["lifetime_cost"].min())


def test_the_plan_is_one_that_an_installer_could_wire(system):
    plan = system.cheapest(0.01, roof_area=500, budget=1e6)
    assert plan.meets_target and plan.binding == ()
    assert plan.interval[0] < plan.scores["llp"] < plan.interval[1]
    assert plan.hours["unserved"].sum() / plan.hours["load"].sum() == pytest.approx(plan.scores["llp"], rel=1e-4)
    assert plan.shopping_list["purchase"].sum() == pytest.approx(plan.scores["cost_now"])
    assert "inverter, 5 kW at 48 V" in plan.shopping_list.index
    lead = system.designs().query("battery == 'lead block'")["batteries"]
    assert (lead % 4 == 0).all() and lead.min() * 2400 * 0.3 >= system.peak
    assert (system.one_more(plan.design)["llp"].iloc[1:] < plan.scores["llp"]).all()


@pytest.mark.parametrize(
    ("limit", "score", "factor"),
    [("roof_area", "area", 0.8), ("budget", "cost_now", 0.9), ("autonomy", "autonomy", 1.5)],
)
def test_each_limit_binds_and_is_named(system, limit, score, factor):
    value = factor * system.cheapest(0.01).scores[score]
    plan = system.cheapest(0.01, **{limit: value})
    assert plan.binding == (limit,)
    assert plan.scores[score] >= value if factor > 1 else plan.scores[score] <= value


def test_the_generators_hours_bind(system):
    hours = system.cheapest(0, roof_area=12, generator_hours=None).scores["generator_hours"] - 1
    plan = system.cheapest(0, roof_area=12, generator_hours=hours)
    assert "generator_hours" in plan.binding and plan.scores["generator_hours"] <= hours


def test_a_target_out_of_reach_gives_the_best_that_can_be_had(system, every):
    with pytest.warns(DataWarning, match="What binds: budget"):
        plan = system.cheapest(0.001, budget=5000)
    assert not plan.meets_target
    assert plan.scores["llp"] == every.query("cost_now <= 5000 and generator == 0")["llp"].min()
    assert system.front([0.001], budget=5000).empty


def test_polar_night_is_beyond_the_search_without_a_generator(greensboro):
    north = replace(greensboro.resample("1D"), site=sl.Site(80, -80))
    system = OffGrid(north.with_data({"ghi": 0.6 * north.clear_sky()}), 1, tilts=60)
    assert system.cheapest().binding == ("search range",)
    assert system.cheapest(generator_hours=None).meets_target


@pytest.mark.parametrize("name", ["greensboro", "graz", "system50"])
def test_daily_values_give_a_design_close_to_that_of_real_hours(name):
    station = sl.read(name)
    hourly, daily = (OffGrid(each, 20, tilts=45) for each in (station, station.resample("1D")))
    real, made = hourly.cheapest(), daily.cheapest()
    assert made.scores["lifetime_cost"] == pytest.approx(real.scores["lifetime_cost"], rel=0.06)
    assert hourly.evaluate(made.design)["llp"].item() < 0.015


def test_a_short_record_corrects_a_long_one_and_its_dull_year_does_not(wageningen):
    service = wageningen.with_data({"ghi": 1.2 * wageningen["ghi"], "wind_speed": 2 * wageningen["wind_speed"]})
    mended = adapt_to_site(replace(service, wind_height=10), wageningen.between("1987-03", "1987-09"))
    for column in ("ghi", "wind_speed"):
        assert np.allclose(mended[column], wageningen[column], equal_nan=True)
    assert mended.wind_height == wageningen.wind_height
    with pytest.raises(InputError, match="30 real days"):
        adapt_to_site(service.between("1990"), wageningen.between("1987", "1988"))


def test_a_design_is_made_on_a_services_history(services):
    long = sl.weather.history(sl.Site(48, 8), 2019, 2020)
    local = long.with_data({"ghi": 0.9 * long["ghi"]}).between("2020-02", "2020-06")
    system = OffGrid(long, 2, tilts=45, local=local)
    assert system.station["ghi"].mean() == pytest.approx(0.9 * long["ghi"].mean(), rel=1e-3)
    assert len(system.cheapest(0.05).years) == 2


@pytest.mark.parametrize("shape", ["home", "office", "pump", "constant", range(24)])
def test_a_shape_keeps_the_days_energy(shape):
    assert hourly_load(3, WEEK, shape=shape).sum() == pytest.approx(21_000)


def test_appliances_add_up_and_size_the_inverter(greensboro):
    lights = {"name": "lights", "watts": 10, "count": 4, "hours": 3, "between": [20, 2]}
    system = OffGrid(greensboro, [lights, {"watts": 2000, "hours": 0.25, "between": [7, 8]}, {"watts": 5}], tilts=30)
    assert system.load.iloc[[1, 2, 7, 20]].tolist() == [25, 5, 505, 25]
    assert system.peak == 2005


def test_ones_own_catalogue_is_used_and_never_overwritten(tmp_path, greensboro):
    Catalogue.template(path := tmp_path / "parts.yaml")
    path.write_bytes(path.read_bytes().replace(b"price: 380", b"price: 1"))
    assert OffGrid(greensboro, catalogue=path, tilts=30).cheapest().design.battery == "lead block"
    with pytest.raises(InputError, match="exists already"):
        Catalogue.template(path)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version: 1", "version: 2", "Upgrade"),
        ("version: 1", "", "not a catalogue"),
        ("area: 2.0", "aera: 2.0", "Did you mean 'area'"),
        ("area: 2.0", "", "module lacks area"),
        ("efficiency: 0.82", "efficiency: 82", "batteries.lead block.efficiency must be from 0 to 1"),
        ("price: 90", "price: cheap", "module.price must be a number"),
        ("project:", "project: [", "not valid YAML"),
    ],
)
def test_a_faulty_catalogue_is_refused_by_its_field(tmp_path, old, new, message):
    (path := tmp_path / "parts.yaml").write_text(SHIPPED_CATALOGUE.read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(InputError, match=message):
        Catalogue.read(path)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"load": 0}, "above zero"),
        ({"load": 5000}, "in Wh"),
        ({"shape": "house"}, "Unknown shape"),
        ({"load": [{"wats": 5}]}, "Did you mean 'watts'"),
        ({"load": [{"watts": 5, "hours": 9, "between": [1, 3]}]}, "hours, for an appliance"),
        ({"peak": 0.01}, "busiest hour"),
        ({"tilts": []}, "at least one"),
        ({"catalogue": "nowhere.yaml"}, "Cannot read"),
    ],
)
def test_bad_input_is_refused(greensboro, options, message):
    with pytest.raises(InputError, match=message):
        OffGrid(greensboro, **options)


def test_bad_limits_and_designs_are_refused(system):
    for limits, message in [({"roof": 9}, "roof_area"), ({"budget": -1}, "at least 0"), ({"budget": 9}, "budget = 9")]:
        with pytest.raises(InputError, match=message):
            system.cheapest(**limits)
    for design in [Parts(4, 1, "lithium rack", 31), Parts(-4, 1, "lithium rack", 30), Parts(4, 1, "nickel", 30)]:
        with pytest.raises(InputError):
            system.replay(design)


@pytest.mark.parametrize(
    "given",
    [
        {"station": None, "latitude": 48, "longitude": 8, "history": "pvgis", "history_years": [2020, 2020]},
        {"station": "graz", "history": "pvgis", "history_years": [2017, 2017], "generator_hours": 100, "llp": 0},
        {"station": "greensboro", "budget": 1500, "llp": 0.001, "appliances": [{"watts": 150}], "max_turbines": 1},
    ],
    ids=["history alone", "corrected history", "out of reach"],
)
def test_the_notebook_answers_with_other_parameters(given, services, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("warnings.showwarning", warnings.showwarning)  # a report replaces it
    parameters, *cells = (c.source for c in nbformat.read(find("off_grid").path, 4).cells if c.cell_type == "code")
    exec(parameters, names := {})
    exec("\n".join(cells), names | given | {"tilts": [45], "output_dir": tmp_path})
    plt.close("all")
    assert capsys.readouterr().out.count(": no\n") == ("budget" in given)
    assert pd.read_csv(tmp_path / "scores.csv")["meets_target"].item() == ("budget" not in given)


def test_a_meters_file_is_the_load_whatever_the_shape(tmp_path, greensboro):
    times = pd.date_range("2021", periods=8760, freq="h", name="time")
    pd.Series(0.1 + 0.9 * (times.hour == 19), times, name="load (kW)").to_csv(tmp_path / "meter.csv")
    system = OffGrid(greensboro, tmp_path / "meter.csv", "pump", tilts=30)
    assert system.load.iloc[[12, 19]].tolist() == pytest.approx([100, 1000])
    assert system.peak == pytest.approx(4000)
