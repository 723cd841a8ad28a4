import json
import os
import re
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest
from distributed import Client

from solarlib.runner.catalogue import find
from solarlib.runner.sweep import grid_values, plan
from tests.made_up import cloudy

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


def until(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


@pytest.fixture
def cluster(tmp_path_factory):
    """A real scheduler and two worker processes on loopback, in a folder of their own."""
    folder, dask = tmp_path_factory.mktemp("cluster"), Path(sys.executable).with_name("dask")
    common = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        "scheduler.json",
    ]
    commands = [["scheduler", "--port", "0"], *[["worker", "--nthreads", "1", "--no-nanny"]] * 2]
    processes = [subprocess.Popen([dask, *words, *common], cwd=folder, stderr=subprocess.DEVNULL) for words in commands]
    try:
        until(lambda: (folder / "scheduler.json").exists() and (folder / "scheduler.json").read_text().endswith("}"))
        yield json.loads((folder / "scheduler.json").read_text())["address"], processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_failure_is_recorded_and_only_what_changed_runs_again(solarlib, squares, notebook, tmp_path):
    assert solarlib("sweep", squares, "-g", "size", "0..2", "--output", "out").exit_code == 1
    results = pd.read_csv("out/results.csv")
    assert results[["size", "status"]].to_numpy().tolist() == [[0, "failed"], [1, "ok"], [2, "ok"]]
    assert (results["rmse"].tolist()[1:], results["score_size"][1]) == ([1, 4], 0)
    assert "data:image/png" in Path("out/index.html").read_text()

    assert solarlib("sweep", squares, "-g", "size", "1..3", "--output", "out").exit_code == 0
    assert started(tmp_path) == [0, 1, 2, 3]
    Path(squares).write_text(Path(squares).read_text().replace("size**3", "size**4"))
    assert solarlib("sweep", squares, "-g", "size", "2", "--output", "out").exit_code == 0
    assert pd.read_csv("out/results.csv")["rmse"].tolist() == [8]


@pytest.mark.parametrize("victim", ["interrupted", "killed", "worker"])
def test_a_sweep_loses_nothing(cluster, squares, tmp_path, victim):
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
        else:
            os.kill(first.pid, signal.SIGINT if victim == "interrupted" else signal.SIGKILL)
            assert first.wait(60) != 0
        (tmp_path / "ledger.hold").unlink()
        assert first.wait(180) == 0 or victim != "worker"
    finally:
        first.kill()
    subprocess.run(command, cwd=tmp_path, check=True, timeout=180)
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
    (run,) = plan(find("arma"), [("target", "../../<b>")], {}, tmp_path)
    assert run.folder.resolve().parent == tmp_path


def test_the_papers_searches_are_valid_commands(tmp_path):
    sizes = []
    for line in re.findall(r"solarlib sweep (.*) --output", (Path(__file__).parents[2] / "Makefile").read_text()):
        name, *words = shlex.split(line)
        options = list(zip(words[::3], words[1::3], words[2::3], strict=True))
        grid, given = ([(key, value) for flag, key, value in options if flag == wanted] for wanted in ("-g", "-p"))
        sizes.append(len(plan(find(name), grid, dict(given), tmp_path)))
    assert sizes == [10, 48, 8]
