import json
import subprocess
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

import solarlib as sl
from solarlib.reports.parameters import parse_value
from solarlib.reports.report import csv_text
from tests.made_up import cloudy
from tests.reports.hanging import alive, hanging, processes, until


def test_a_users_file_becomes_a_report(solarlib):
    cloudy().data.tz_localize(None).to_csv("my.csv")
    done = solarlib(
        "run",
        "references",
        "-p",
        "station",
        "my.csv",
        "-p",
        "latitude",
        45,
        "-p",
        "longitude",
        -1.5,
        "--output",
        "out",
    )
    assert done.exit_code == 0, done.output
    expected = sl.backtest(sl.read("my.csv", latitude=45, longitude=-1.5), "cliper").scores["rmse"].iloc[0]
    assert pd.read_csv("out/references/scores.csv", index_col=0).loc["cliper", "rmse"] == pytest.approx(expected)
    record = json.loads(Path("out/references/run.json").read_text())
    assert record["parameters"]["longitude"] == -1.5
    index = Path("out/index.html").read_text()
    assert record["question"] in index
    assert "The best reference for ghi" in index
    assert "data:image/png" in index


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["references", "-p", "station", "nowhere.csv"], "nowhere.csv"),
        (["references", "-p", "horizn", "2"], "Did you mean 'horizon'"),
        (["references", "-p", "horizon", "soon"], "horizon must be a number"),
        (
            ["references", "-p", "station", "wageningen", "-p", "latitude", "123"],
            "latitude must be from -90 to 90",
        ),
        (["references", "-p", "target", "snow"], "no 'snow'"),
        (["referenses"], "Did you mean 'references'"),
    ],
)
def test_bad_input_gives_one_message(solarlib, words, message):
    done = solarlib("run", *words)
    assert done.exit_code == 1
    assert message in done.stderr
    assert len(done.stderr.splitlines()) == 1


def test_a_failure_stops_no_other_and_keeps_the_earlier_report(solarlib, notebook):
    fragile, other = (
        notebook("fragile", "print(1 / size)"),
        notebook("other", "import sys; print(sys.executable)"),
    )
    assert solarlib("run", fragile).exit_code == 0
    earlier = Path("reports/fragile/report.html").read_text()
    done = solarlib("run", fragile, other, "-p", "size", 0)
    assert done.exit_code == 1
    assert Path("reports/fragile/report.html").read_text() == earlier
    assert sys.executable in Path("reports/other/report.html").read_text()
    assert "ZeroDivisionError" in Path("reports/index.html").read_text()
    assert sorted(path.name for path in Path("reports").iterdir()) == ["fragile", "index.html", "other"]


def test_a_users_own_files_survive_a_run(solarlib, notebook):
    Path("reports/taken").mkdir(parents=True)
    Path("reports/taken/thesis.txt").write_text("mine")
    assert solarlib("run", notebook("taken", "1"), notebook("free", "1")).exit_code == 1
    Path("reports/free/notes.txt").write_text("mine")
    assert solarlib("run", "free.ipynb").exit_code == 0
    assert Path("reports/taken/thesis.txt").read_text() == Path("reports/free/notes.txt").read_text() == "mine"


def test_a_notebook_past_its_time_limit_is_killed_with_its_children(solarlib, notebook, monkeypatch):
    # The limit's clock jumps once the notebook hangs, however long its kernel took to start.
    monkeypatch.setattr("solarlib.reports.kernel.time", SimpleNamespace(monotonic=lambda: 61 * bool(processes())))
    done = solarlib("run", hanging(notebook), "--timeout", 60)
    assert done.exit_code == 1
    assert "time limit of 60 s" in done.stderr
    until(lambda: not alive())
    assert [path.name for path in Path("reports").iterdir()] == ["index.html"]


@pytest.mark.parametrize("limit", ["-1", "nan"])
def test_a_time_limit_is_a_number_of_seconds(solarlib, limit):
    done = solarlib("run", "references", "--timeout", limit)
    assert done.exit_code != 0
    assert "timeout" in done.stderr


def test_sigterm_leaves_no_draft_and_no_process(solarlib, notebook):
    with subprocess.Popen([sys.executable, "-m", "solarlib", "run", hanging(notebook)]) as command:
        try:
            until(processes)
            assert list(Path("reports").glob(".draft-*"))
        finally:
            command.terminate()
    assert list(Path("reports").iterdir()) == []
    assert command.returncode == 143
    until(lambda: not alive())


def test_leaving_by_sys_exit_is_a_failure(solarlib, notebook):
    done = solarlib("run", notebook("quits", "import sys; sys.exit(0)"))
    assert done.exit_code == 1
    assert "Cell 3 called sys.exit" in done.stderr
    assert not Path("reports/quits").exists()


def test_a_long_tmpdir_an_output_that_is_not_ascii_and_no_time_limit(solarlib, notebook, tmp_path, monkeypatch):
    (long := tmp_path / ("t" * 120)).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(long))
    shows = notebook("shows", "print(output_dir + '/a.csv'); output_dir")
    done = solarlib("run", shows, "--output", "Résumé 日本", "--timeout", 0)
    assert done.exit_code == 0, done.output
    texts = {path.name: path.read_text(encoding="utf-8") for path in Path("Résumé 日本").rglob("*.*")}
    assert [name for name, text in texts.items() if ".draft-" in text] == []
    assert "./a.csv" in texts["shows.ipynb"]

    monkeypatch.setattr("solarlib.reports.kernel._SHORT_FOLDERS", [str(tmp_path / "none")])
    assert "Set TMPDIR to a path of at most" in solarlib("run", shows).stderr


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("false", False),
        ("[1,2]", [1, 2]),
        ("1e-3", 0.001),
        ("None", None),
        ("1998-01-01", "1998-01-01"),
        ("[no, 1e3]", ["no", 1000]),
        ("{Rad: ghi}", {"Rad": "ghi"}),
    ],
)
def test_typed_values_become_what_they_look_like(text, value):
    assert parse_value(text) == value


def test_text_stays_text_in_a_spreadsheet():
    assert csv_text(pd.DataFrame({"name": ["=1+1"], "mbe": [-2.5]})).splitlines()[1] == "'=1+1,-2.5"


def test_list_shows_notebooks_parameters_and_stations(solarlib):
    listing = solarlib("list").output
    assert all(word in listing for word in ("mlp_exogenous", "test_start=None", "wageningen"))
    assert "the column to forecast" in solarlib("list", "arma").output


def test_a_kept_table_is_whole_on_disk_and_rounded_for_reading(tmp_path):
    table = pd.DataFrame({"n": [730.0], "rmse": [1409276.61], "r": [0.91234], "skill": [float("nan")]})
    shown = sl.Report(tmp_path).keep("scores", table)
    assert shown.to_csv(index=False).split() == ["n,rmse,r,skill", "730,1409277,0.912,"]
    assert pd.read_csv(tmp_path / "scores.csv").equals(table)
