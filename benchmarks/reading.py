"""Ten years of one-minute rows, read beside ``pandas.read_csv``: ``python benchmarks/reading.py``."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import solarlib as sl

READERS = {
    "pandas.read_csv": "pd.read_csv(path, index_col=0, parse_dates=True)",
    "sl.read": "sl.read(path, latitude=47, longitude=15, timezone='UTC')",
}
# Each runs in a process of its own, so that its peak of memory is its own.
TIMED = """
import re, sys, time, pandas as pd, solarlib as sl
sl.read
path, began = sys.argv[1], time.perf_counter()
{}
print(time.perf_counter() - began, int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1e6)
"""

if __name__ == "__main__":
    times, rng = pd.date_range("2010", "2020", freq="1min", tz="UTC", inclusive="left"), np.random.default_rng(0)
    ghi = sl.solar.clear_sky(times, times[1] - times[0], sl.Site(47, 15)).to_numpy() * rng.uniform(0.2, 1.1, len(times))
    weather = {name: rng.uniform(1, 30, len(times)) for name in ("temp_air", "relative_humidity", "wind_speed")}
    frame = pd.DataFrame({"ghi": ghi, "dhi": ghi / 3, **weather}, times.tz_localize(None).rename("time")).round(1)
    with tempfile.TemporaryDirectory() as folder:
        frame.to_csv(path := Path(folder) / "minutes.csv")
        runs = {
            name: subprocess.check_output([sys.executable, "-c", TIMED.format(code), path])
            for name, code in READERS.items()
        }
    table = pd.DataFrame({name: map(float, output.split()) for name, output in runs.items()}, ["seconds", "peak GB"]).T
    print(table.assign(ratio=table["seconds"] / table["seconds"].iloc[0]).round(2).to_string())
