"""A notebook that never ends, and the means to watch it."""

import time
from pathlib import Path

import psutil

# Below size 2 it ends at once. Else it starts a child, one in a session of its own, and an orphan.
HANG = """
import os, pathlib, signal, subprocess
if size > 1:
    children = [subprocess.Popen(["sleep", "300"], start_new_session=own).pid for own in (False, True)]
    orphan = int(subprocess.check_output("sleep 300 >/dev/null 2>&1 & echo $!", shell=True))
    signal.signal(signal.SIGINT, signal.SIG_IGN), signal.signal(signal.SIGTERM, signal.SIG_IGN)
    pathlib.Path(ledger).write_text(" ".join(map(str, [os.getpid(), *children, orphan])))
    subprocess.run(["sleep", "300"])
"""


def until(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


def hanging(notebook):
    return notebook("hang", HANG, f"size = 2\nledger = {str(Path('pids').absolute())!r}")


def processes():
    return list(map(int, Path("pids").read_text().split())) if Path("pids").exists() else []


def alive():
    def runs(pid):
        try:
            return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    assert len(processes()) == 4
    return list(filter(runs, processes()))
