"""Sixteen runs on one worker and on two, and the command's start-up: ``python benchmarks/sweep.py``."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd


def seconds(*words: object) -> float:
    began = time.perf_counter()
    subprocess.run([sys.executable, "-m", "solarlib", *map(str, words)], check=True, capture_output=True)
    return time.perf_counter() - began


if __name__ == "__main__":
    print(f"solarlib --help: {min(seconds('--help') for _ in range(3)):.2f} s")
    with tempfile.TemporaryDirectory() as folder:
        grid = ["sweep", "references", "-g", "test_start", "1992..1999", "-g", "target", "ghi,temp_air"]
        one, two = (seconds(*grid, "--jobs", jobs, "--output", Path(folder, str(jobs))) for jobs in (1, 2))
        first, second = (pd.read_csv(Path(folder, jobs, "results.csv")) for jobs in "12")
    print(
        f"One worker {one:.0f} s, two {two:.0f} s: {one / two:.2f} times as fast. Same scores: {first.equals(second)}"
    )
