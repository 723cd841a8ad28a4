"""``weather`` names a file, unless it names a source of runs."""

import pytest

from solarlib.reports.inputs import input_hash
from solarlib.reports.notebooks import all_notebooks, find, parameters_for
from solarlib.reports.remote import Parcel


def test_a_file_of_runs_is_made_absolute_hashed_and_packed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (runs := tmp_path / "runs.csv").write_text("monday's")
    parameters = parameters_for(find("forecast"), {"weather": "runs.csv"})
    assert parameters == {"weather": str(runs)}
    parcel, before = Parcel.pack(find("forecast"), parameters), input_hash(parameters)
    assert parcel.files[parcel.moved["weather"]] == b"monday's"
    runs.write_text("tuesday's")
    assert input_hash(parameters) != before


@pytest.mark.parametrize("word", ["simulated", "open-meteo"])
def test_a_source_of_runs_is_not_a_file(word, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / word).write_text("a namesake")
    parameters = parameters_for(find("weather_correction"), {"weather": word})
    assert parameters == {"weather": word}
    assert input_hash(parameters) == input_hash({})
    assert "weather" not in Parcel.pack(find("weather_correction"), parameters).moved


def test_every_notebook_takes_a_duration_and_a_time_of_day():
    typed = {"horizon": "36h", "issue_at": "06:00"}
    for notebook in all_notebooks():
        assert parameters_for(notebook, typed) == {name: typed[name] for name in typed.keys() & notebook.defaults}
