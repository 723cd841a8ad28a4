from pathlib import Path

import pandas as pd
import pytest

import solarlib as sl
from solarlib.reports.grid import plan_runs
from solarlib.reports.notebooks import find

PLACE = ["--latitude", -34, "--longitude", -58.5]


@pytest.mark.parametrize("source", ["pvgis", "open-meteo", "nasa-power"])
def test_a_fetched_file_reads_back_with_its_site_and_credit(solarlib, services, source):
    result = solarlib("fetch", *PLACE, "--years", "2020", "--source", source, "--output", "site.csv")
    fetched, back = sl.weather.history(sl.Site(-34, -58.5), 2020, 2020, source), sl.read("site.csv")
    pd.testing.assert_frame_equal(back.data, fetched.data)
    assert back.site == fetched.site and fetched.notes[0] in back.notes and fetched.notes[0] in result.output


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["fetch", "--output", "a.csv"], "--latitude"),
        (["fetch", *PLACE, "--output", "a.csv", "--years", "2020..2010"], "span of years"),
        (["fetch", *PLACE, "--output", "a.xlsx"], "end in .csv"),
        (["run", "station_report", "-p", "station", "pvgis"], "-p latitude"),
    ],
)
def test_bad_arguments_fetch_nothing(solarlib, services, words, message):
    result = solarlib(*words)
    assert result.exit_code and message in result.output and not services.requests


def test_the_check_asks_every_client_and_names_the_one_that_fails(solarlib, services):
    services.fail(400, times=1)
    result = solarlib("fetch", "--check")
    assert result.exit_code == 1 and "forecast: failed" in result.output and result.output.count(": ok") == 4
    assert not list(services.cache.iterdir())


def test_a_notebook_takes_a_service_as_its_station_and_its_report_gives_the_credit(solarlib, services, notebook):
    name = notebook("mine", "assert station.endswith('.yaml')", "station = 'wageningen'")
    result = solarlib("run", name, "-p", "station", "pvgis:2020", "-p", "latitude", 48, "-p", "longitude", 8)
    assert result.exit_code == 0 and len(services.requests) == 1
    assert "Joint Research Centre" in Path("reports/mine/report.html").read_text(encoding="utf-8")


def test_a_sweep_fetches_once_for_each_site(services, tmp_path):
    grid, given = [("latitude", "40,50"), ("seed", "1..3")], {"station": "pvgis:2020", "longitude": "8"}
    runs = plan_runs(find("mlp_exogenous"), grid, given, tmp_path)
    assert (len(runs), len(services.requests)) == (6, 2)
    assert sl.read(runs[-1].parameters["station"]).site.latitude == 50
