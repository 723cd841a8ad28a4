"""``weather`` names a file, unless it names a source of runs."""

import pytest

from solarlib.reports.inputs import input_hash
from solarlib.reports.notebooks import all_notebooks, find
from solarlib.reports.parameters import parameters_for
from solarlib.reports.remote import pack_run


def test_a_file_of_runs_is_made_absolute_hashed_and_packed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (runs := tmp_path / "runs.csv").write_text("monday's")
    parameters = parameters_for(find("forecast"), {"weather": "runs.csv"})
    assert parameters == {"weather": str(runs)}
    packed, before = pack_run(find("forecast"), parameters), input_hash(parameters)
    assert packed.files[packed.packed_paths["weather"]] == b"monday's"
    runs.write_text("tuesday's")
    assert input_hash(parameters) != before


@pytest.mark.parametrize("word", ["simulated", "open-meteo"])
def test_a_source_of_runs_is_not_a_file(word, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / word).write_text("a namesake")
    parameters = parameters_for(find("weather_correction"), {"weather": word})
    assert parameters == {"weather": word}
    assert input_hash(parameters) == input_hash({})
    assert "weather" not in pack_run(find("weather_correction"), parameters).packed_paths


def test_every_notebook_takes_a_duration_and_a_time_of_day():
    typed = {"horizon": "36h", "issue_at": "06:00"}
    for notebook in all_notebooks():
        assert parameters_for(notebook, typed) == {name: typed[name] for name in typed.keys() & notebook.defaults}
