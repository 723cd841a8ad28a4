import json
import os
import re
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from distributed import Client

from solarlib import __version__
from solarlib.reports.grid import grid_values, plan_runs
from solarlib.reports.notebooks import find
from tests.made_up import cloudy
from tests.reports.hanging import alive, hanging, processes, until

# It signs a ledger as it starts, and waits while the test holds it there.
SQUARES = """
import os, pathlib, time
with open(ledger, "a") as file:
    print(size, file=file)
while size > 2 and os.path.exists(ledger + ".hold"):
    time.sleep(0.1)
pathlib.Path(output_dir, "scores.csv").write_text(f"size,rmse\\n0,{size**3 / size}")
"""


@pytest.fixture
def squares(notebook, tmp_path):
    return notebook("squares", SQUARES, f"size = 1\nledger = {str(tmp_path / 'ledger')!r}")


def started(tmp_path):
    return sorted(map(int, (tmp_path / "ledger").read_text().split())) if (tmp_path / "ledger").exists() else []


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    """A real one on loopback, in a folder of its own: its address, its workers, and a way to start another."""
    folder, dask = tmp_path_factory.mktemp("cluster"), Path(sys.executable).with_name("dask")
    common = shlex.split("--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0 --scheduler-file at.json")

    def start(*words):
        return subprocess.Popen([dask, *words, *common], cwd=folder, stderr=subprocess.DEVNULL)

    own, workers = start("scheduler", "--port", "0"), []
    try:
        until(lambda: (folder / "at.json").exists() and (folder / "at.json").read_text().endswith("}"))
        yield json.loads((folder / "at.json").read_text())["address"], workers, start
    finally:
        for process in (*workers, own):
            process.kill()
            process.wait()


@pytest.fixture
def cluster(scheduler):
    """Its address, and two worker processes. One that an earlier test killed is replaced."""
    address, workers, start = scheduler
    workers[:] = [each for each in workers if each.poll() is None]
    workers += [start("worker", "--nthreads", "1", "--no-nanny") for _ in range(2 - len(workers))]
    with Client(address) as client:
        client.wait_for_workers(2, timeout=180)
    return address, workers


def test_a_failure_is_recorded_and_only_what_changed_runs_again(solarlib, squares, cluster, tmp_path):
    assert solarlib("sweep", squares, "-g", "size", "0..2", "--output", "out", "--jobs", 1).exit_code == 1
    results = pd.read_csv("out/results.csv")
    assert results[["size", "status"]].to_numpy().tolist() == [[0, "failed"], [1, "ok"], [2, "ok"]]
    assert (results["rmse"].tolist()[1:], results["score_size"][1]) == ([1, 4], 0)
    assert "data:image/png" in Path("out/index.html").read_text()

    again = ["--output", "out", "--scheduler", cluster[0], "--timeout", 999]  # neither is part of a run's key
    assert solarlib("sweep", squares, "-g", "size", "1..3", *again).exit_code == 0
    assert started(tmp_path) == [0, 1, 2, 3]
    Path(squares).write_text(Path(squares).read_text().replace("size**3", "size**4"))
    assert solarlib("sweep", squares, "-g", "size", "2", *again).exit_code == 0
    assert pd.read_csv("out/results.csv")["rmse"].tolist() == [8]


def test_a_run_past_its_time_limit_fails(solarlib, notebook, cluster):
    assert solarlib("sweep", hanging(notebook), "-g", "size", 2, "--timeout", 0.5, "--scheduler", cluster[0]).exit_code
    assert "time limit of 0.5 s" in pd.read_csv("sweeps/hang/results.csv")["error"][0]


def test_sigterm_ends_the_runs_and_leaves_a_summary_and_no_draft(solarlib, notebook, cluster):
    words = ["sweep", hanging(notebook), "-g", "size", "2", "--output", "out", "--scheduler", cluster[0]]
    with subprocess.Popen([sys.executable, "-m", "solarlib", *words]) as command:
        try:
            until(processes)
            Path("out/.draft-under-way").mkdir()
        finally:
            command.terminate()
    assert sorted(path.name for path in Path("out").iterdir()) == ["index.html", "results.csv", "sweep.json"]
    assert command.returncode == 143
    until(lambda: not alive())


def test_workers_with_another_solarlib_are_refused(solarlib, squares, cluster, tmp_path, monkeypatch):
    monkeypatch.setattr("solarlib.reports.cluster.__version__", "99.0")
    words = ["sweep", squares, "-g", "size", "1", "--scheduler", cluster[0]]
    done = solarlib(*words)
    assert done.exit_code == 1
    assert re.search(rf"worker at tcp://\S+ has solarlib {__version__}, and this sweep has 99.0", done.stderr)
    monkeypatch.setattr(Client, "run", lambda *_, **__: {})  # as if they had joined since it began
    assert f"Its worker has solarlib {__version__}" in solarlib(*words).stderr
    assert started(tmp_path) == []


@pytest.mark.parametrize("victim", ["interrupted", "killed", "worker"])
def test_a_sweep_loses_nothing(solarlib, cluster, squares, tmp_path, victim):
    address, workers = cluster
    command = [
        sys.executable,
        "-m",
        "solarlib",
        "sweep",
        squares,
        "-g",
        "size",
        "1..4",
        "--output",
        "out",
        "--scheduler",
        address,
    ]
    (tmp_path / "ledger.hold").touch()
    # A shell's background jobs ignore Ctrl-C, and would hand that down.
    first = subprocess.Popen(command, cwd=tmp_path, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    try:
        until(lambda: list(tmp_path.glob("out/size*/run.json")) and {3, 4} & set(started(tmp_path)))
        done = [int(path.parent.name[5]) for path in tmp_path.glob("out/size*/run.json")]
        if victim == "worker":
            with Client(address) as client:  # a result that the cluster still holds would be lost with its worker
                until(lambda: not any(client.has_what().values()))
            workers[0].kill()
            workers[0].wait()
        else:
            os.kill(first.pid, signal.SIGINT if victim == "interrupted" else signal.SIGKILL)
            assert first.wait(60) != 0
        (tmp_path / "ledger.hold").unlink()
        assert first.wait(180) == 0 or victim != "worker"
    finally:
        first.kill()
    assert solarlib(*command[3:]).exit_code == 0
    assert pd.read_csv(tmp_path / "out" / "results.csv")["rmse"].tolist() == [1, 4, 9, 16]
    assert [started(tmp_path).count(size) for size in done] == [1] * len(done)


def test_stations_travel_to_the_workers_and_a_changed_file_runs_again(solarlib, notebook, cluster, tmp_path):
    code = f"""
import solarlib as sl
assert not station.startswith({str(tmp_path)!r})
sl.Report(output_dir).keep("scores", sl.read(station).summary())
"""
    Path("my.yaml").write_text("source: part*.csv\nlatitude: 45\nlongitude: 0")
    words = [
        "sweep",
        notebook("count", code, "station = 'graz'"),
        "-g",
        "station",
        "my.yaml,none.csv",
        "--scheduler",
        cluster[0],
    ]
    for days in (50, 70):
        cloudy(days).data.to_csv("part1.csv")
        assert solarlib(*words).exit_code == 1
        results = pd.read_csv("sweeps/count/results.csv")
        assert (results["count"][0], results["status"].tolist()) == (days, ["ok", "failed"])


def test_grids_and_folder_names(tmp_path):
    assert grid_values("1..3, [4, 4],x") == ["1", "2", "3", "[4, 4]", "x"]
    (run,) = plan_runs(find("arma"), [("target", "../../<b>")], {}, tmp_path)
    assert run.folder.resolve().parent == tmp_path


def test_the_papers_searches_are_valid_commands(tmp_path):
    sizes = []
    for line in re.findall(r"solarlib sweep (.*) --output", (Path(__file__).parents[2] / "Makefile").read_text()):
        name, *words = shlex.split(line)
        options = list(zip(words[::3], words[1::3], words[2::3], strict=True))
        grid, given = ([(key, value) for flag, key, value in options if flag == wanted] for wanted in ("-g", "-p"))
        sizes.append(len(plan_runs(find(name), grid, dict(given), tmp_path)))
    assert sizes == [10, 48, 8]
