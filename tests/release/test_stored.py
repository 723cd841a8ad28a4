"""Files written by a release open whole, and give the numbers that they gave there."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import solarlib as sl

FIXTURES = Path(__file__).parents[1] / "fixtures"
KINDS = sorted(path.stem for path in (FIXTURES / "models_v1").glob("*.solarlib"))


@pytest.mark.parametrize("name", KINDS)
def test_a_daily_model_in_format_1(name, wageningen):
    forecast = sl.load(FIXTURES / "models_v1" / f"{name}.solarlib").predict(wageningen)
    expected = pd.read_csv(FIXTURES / "models_v1" / "forecasts.csv", index_col="model").loc[name]
    assert forecast[expected.columns].to_numpy() == pytest.approx(expected.to_numpy(), rel=1e-3)


@pytest.fixture(scope="module")
def plant():
    """Three weeks past the fit, with the known column running on for three hours."""
    station = sl.read("system50").between("2012-04-01", "2012-06-21 13:00").resample("1h")
    station.data.iloc[-3:, station.data.columns != "temp_air"] = float("nan")
    return station


@pytest.mark.parametrize("name", KINDS)
def test_an_hourly_plants_model_in_format_1_with_a_known_column_and_a_neighbour(name, plant):
    folder = FIXTURES / "models_v1" / "plant"
    forecast = sl.load(folder / f"{name}.solarlib").predict(plant, [plant.with_data({"ghi": plant["ghi"].shift(2)})])
    expected = pd.read_csv(folder / "forecasts.csv", index_col="model").loc[name]
    assert forecast.columns.tolist() == expected.columns.tolist()
    assert forecast["time"].astype(str).tolist() == expected.pop("time").tolist()
    assert forecast[expected.columns].to_numpy() == pytest.approx(expected.to_numpy(), rel=1e-3)


@pytest.mark.filterwarnings("ignore::solarlib.DataWarning")
@pytest.mark.parametrize(
    ("name", "by", "table"),
    [
        ("auto", None, "steps"),
        ("auto", "day", "days"),
        ("raw_weather", None, "steps"),
        ("raw_weather", "day", "days"),
        ("mlp", None, "steps"),
    ],
)
def test_a_model_in_format_2_fitted_with_weather(name, by, table, tmp_path):
    folder = FIXTURES / "models_v2"
    plant = sl.Plant([sl.Array(3400, tilt=45, azimuth=158)], inverter_limit=3200)
    station = sl.read("system50", plant=plant).between("2012-03-01", "2012-07-01").resample("1h")
    runs = sl.weather.read(folder / "simulated_runs.csv")
    expected = pd.read_csv(folder / f"{table}.csv", index_col="model").loc[name]
    numbers = expected.select_dtypes("number")

    sl.load(folder / f"{name}.solarlib").save(tmp_path / "again.solarlib")
    for path in (folder / f"{name}.solarlib", tmp_path / "again.solarlib"):
        forecast = sl.load(path).predict(station, weather=runs, issue_at="2012-06-21 00:00", by=by)
        assert forecast.columns.tolist() == expected.columns.tolist()
        assert forecast[numbers.columns].to_numpy() == pytest.approx(numbers.to_numpy(), rel=1e-4, abs=1e-3)


@pytest.mark.filterwarnings("ignore::solarlib.DataWarning")
def test_a_station_file_with_a_plant():
    station = sl.read(FIXTURES / "station_v1" / "plant.yaml")
    arrays = [sl.Array(4000, tilt=30, azimuth=100), sl.Array(2500, tilt=45, azimuth=260)]
    assert station.plant == sl.Plant(arrays, inverter_limit=5000, losses=0.1)
    assert str(station.clock) == "Europe/Vienna"


@pytest.mark.filterwarnings("ignore:.*typical year")
def test_a_catalogue_in_format_1():
    folder = FIXTURES / "catalogue_v1"
    system = sl.sizing.OffGrid(sl.read("greensboro"), load=5, catalogue=folder / "parts.yaml", max_turbines=1)
    evaluated = system.evaluate([sl.sizing.Parts(6, 4, battery, 45, 1, 1) for battery in system.catalogue.batteries])
    expected = pd.read_csv(folder / "evaluated.csv").select_dtypes("number")
    assert evaluated[expected.columns].to_numpy(float) == pytest.approx(expected.to_numpy(), rel=1e-5)


def test_a_cache_in_format_1_gives_its_kept_runs_and_past_forecasts(tmp_path, monkeypatch):
    """The runs in it are the stand-in's simulated ones, filed under the real service's address."""
    folder = FIXTURES / "cache_v1"
    shutil.copytree(folder / "cache", tmp_path / "cache")
    monkeypatch.setattr("requests.get", lambda url, *_, **__: pytest.fail(f"{url} was asked"))
    monkeypatch.setenv("SOLARLIB_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("SOLARLIB_OPEN_METEO_URL")
    site = sl.Site(48, 8)
    kept = {
        "archive": sl.weather.archive(site),
        "past_forecasts": sl.weather.past_forecasts(site, "2025-02-01", "2025-02-03", days=1),
    }
    for name, runs in kept.items():
        assert runs.data.to_csv(index=False).splitlines() == (folder / f"{name}.csv").read_text().splitlines()


@pytest.mark.filterwarnings("ignore:.*clock shift")
def test_a_station_file_in_format_1():
    station = sl.read(FIXTURES / "station_v1" / "roof.yaml")
    expected = pd.read_csv(FIXTURES / "station_v1" / "as_read.csv", index_col="time")
    assert (station.name, station.site) == ("Roof", sl.Site(47.05, 15.44, 344, 30, 170))
    assert station.data.index.astype(str).tolist() == expected.index.tolist()
    assert station.data.columns.tolist() == expected.columns.tolist()
    assert station.data.to_numpy() == pytest.approx(expected.to_numpy(), abs=1e-5)


def test_a_sweep_begun_on_an_earlier_version_runs_again_says_why_and_keeps_the_older_runs(tmp_path):
    shutil.copytree(FIXTURES / "sweep_v1", tmp_path, dirs_exist_ok=True)
    out = tmp_path / "out"
    before = pd.read_csv(out / "results.csv")
    assert before["status"].tolist() == ["ok", "ok", "failed"]
    older = before["run"][:2].tolist()
    for name in older:  # as if that version had scored differently
        (out / name / "scores.csv").write_text("rmse\n-1\n")

    def older_files():
        return {path: path.read_bytes() for name in older for path in (out / name).iterdir()}

    def sweep():
        command = [sys.executable, "-m", "solarlib", "sweep", "peak.ipynb", "-g", "size", "1..3", "--output", "out"]
        return subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, text=True).stderr

    kept, messages = older_files(), sweep()
    assert "3 runs, of which 0 are done already" in messages
    assert "solarlib 0.1.0 made 2 of these runs. They are done again" in messages
    assert older_files() == kept
    after = pd.read_csv(out / "results.csv")
    assert after["rmse"].to_numpy() == pytest.approx(before["rmse"][0] * after["size"].to_numpy())
    records = [json.loads((out / name / "run.json").read_bytes()) for name in after["run"]]
    assert [record["versions"]["solarlib"] for record in records] == [sl.__version__] * 3
    assert {record["format_version"] for record in records} == {1}

    assert sweep().splitlines() == ["3 runs, of which 3 are done already."]
    assert older_files() == kept
