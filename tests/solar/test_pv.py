import numpy as np
import pandas as pd
import pytest

import solarlib as sl
from solarlib.solar.diffuse import climed2_daily, climed2_hourly
from solarlib.solar.wind import air_density, hub_speed, turbine_output
from tests.made_up import ar1


@pytest.mark.parametrize(
    ("fraction", "joint"), [(climed2_hourly, 0.21), (climed2_hourly, 0.76), (climed2_daily, 0.13), (climed2_daily, 0.8)]
)
def test_the_pieces_of_climed2_meet(fraction, joint):
    assert fraction(joint) == pytest.approx(fraction(joint + 1e-9), abs=0.005)


def test_a_day_spread_over_its_hours_keeps_its_sum_and_lies_flat_as_itself(wageningen):
    days = wageningen.between("1991", "1993")
    hours = sl.Hours(days)
    pd.testing.assert_series_equal(
        hours.daily(hours.plane(0, model="isotropic")) / 24, days["ghi"], check_names=False, check_freq=False
    )


def test_daily_totals_give_nearly_the_plane_that_was_measured():
    graz = sl.read("graz").resample("1D")
    hours = sl.Hours(graz)
    scores = sl.evaluation.point_scores(graz["poa_global"], hours.daily(hours.plane(30)) / 24)
    assert scores["nrmse"] < 0.06


@pytest.mark.parametrize(
    ("column", "tilt", "azimuth", "expected"),
    [
        ("poa_40_south", 40, 180, [24.5, 23.0, 17.8]),
        ("poa_90_south", 90, 180, [26.6, 46.5, 20.6]),
        ("poa_90_east", 90, 90, [51.4, 51.9, 20.1]),
    ],
)
def test_the_measured_planes_at_golden(records, column, tilt, azimuth, expected):
    golden = sl.read(records / "tilted" / "golden_2014_07.csv", latitude=39.74, longitude=-105.18, altitude=1829)
    data, sun = golden.data, sl.solar.Sun.at_middle(golden.data.index, golden.step, golden.site)
    planes = [
        sl.solar.in_plane(sun, tilt, azimuth, data.ghi, data.dni, data.dhi, model, data.albedo)
        for model in ("isotropic", "klucher", "perez")
    ]
    assert [sl.evaluation.point_scores(data[column], plane["global"])["rmse"] for plane in planes] == pytest.approx(
        expected, abs=1
    )


@pytest.mark.parametrize(
    "name", [None, "Canadian_Solar_Inc__CS5P_220M", "SunPower_SPR_X21_345", "First_Solar__Inc__FS_4115_3"]
)
def test_a_fitted_module_gives_its_datasheet_back(name):
    module = sl.solar.Module.from_cec(name) if name else sl.solar.Module()
    cool, hot, dark = module.output([1000, 1000, 0], [25, 65, 25]).itertuples()
    points = ("v_oc", "i_sc", "v_mp", "i_mp")
    assert [getattr(cool, point) for point in points] == pytest.approx(
        [getattr(module, point) for point in points], rel=0.01
    )
    assert 0.002 < (1 - hot.p_mp / cool.p_mp) / 40 < 0.006
    assert dark.p_mp == 0


@pytest.mark.parametrize(
    "sheet", [{"i_mp": 20}, {"v_mp": 22}, {"v_oc": -1}, {"cells": 2}, {"v_mp": 21.5, "i_mp": 4.66}]
)
def test_an_impossible_datasheet_is_refused(sheet):
    with pytest.raises(sl.InputError):
        sl.solar.Module(**sheet).output(1000, 25)


def test_a_spread_of_speeds_gives_a_better_yield_than_the_daily_mean():
    hourly, curve = hub_speed(sl.read("greensboro")["wind_speed"], 10, 15), sl.sizing.turbine_curve()
    means, truth = hourly.reshape(-1, 24).mean(axis=1), turbine_output(hourly, curve).mean()
    assert turbine_output(means, curve, daily=True).mean() == pytest.approx(truth, rel=0.12)
    assert turbine_output(means, curve).mean() < 0.8 * truth


def test_air_density_is_the_standard_atmospheres_where_nothing_is_measured():
    assert [air_density(altitude) for altitude in (0, 1000, 3000)] == pytest.approx([1.225, 1.1117, 0.9091], abs=2e-4)
    assert air_density(0, [0, np.nan], [100_000, np.nan]) == pytest.approx([1.2754, 1.225], abs=2e-4)


def test_the_skystream_runs_up_to_its_cut_out():
    assert (turbine_output([17, 24.9, 25.1], sl.sizing.turbine_curve()) > 1).tolist() == [True, True, False]


def planted_plant(seed=0):
    hours = sl.Hours(sl.read("greensboro"))
    poa = hours.plane(30, 215)
    heat = hours.temp_cell(poa)
    return hours, poa, heat, 20 * 250 * poa / 1000 * (1 - 0.0045 * (heat - 25)) * (1 + 0.03 * ar1(8760, 0.9, seed))


def test_identification_recovers_planted_values_despite_clipping_and_snow():
    _, poa, heat, power = planted_plant()
    power = power.clip(upper=3800)
    power["1990-02-01":"1990-02-10"] *= 0.6
    reasons = sl.solar.exclusions(power, poa)
    assert {"clipping", "outage or snow"} <= set(reasons)
    found = sl.solar.identify(*(series[reasons == "used"] for series in (power, poa, heat)))["estimate"]
    assert found["rating"] == pytest.approx(5000, rel=0.01)
    assert found["lambda"] == pytest.approx(0.0045, abs=3e-4)


def test_its_intervals_hold_under_autocorrelated_errors():
    _, poa, heat, _ = planted_plant()
    clean, bright = 5 * poa * (1 - 0.0045 * (heat - 25)), poa > 200
    found = [
        sl.solar.identify((clean * (1 + 0.03 * ar1(8760, 0.9, seed)))[bright], poa[bright], heat[bright])
        for seed in range(60)
    ]
    assert np.mean([table.loc["lambda", "low"] < 0.0045 < table.loc["lambda", "high"] for table in found]) > 0.85


def test_the_orientation_of_a_planted_and_of_the_bundled_plant():
    hours, _, _, power = planted_plant()
    assert sl.solar.orientation(power, hours.sun, hours.sky, hours.temp_air()) == pytest.approx((30, 215), abs=2)
    hours = sl.Hours(sl.read("system50"))
    assert sl.solar.orientation(hours.weather["power"], hours.sun, hours.sky, hours.temp_air()) == pytest.approx(
        (45, 158), abs=10
    )
