"""The reports of this checkout and of another, in one run: ``python benchmarks/reports.py OTHER [NOTEBOOK ...]``.

Both run the notebooks that the other has, and start with an empty cache. Each uses its own ``.venv``, if any.
``--warm`` runs this checkout's again, on the cache that it left.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

HERE = Path(__file__).resolve().parents[1]


def seconds(checkout: Path, names: list[str], folder: Path) -> dict[str, float]:
    """Of each notebook, of them all side by side, and of the processor."""
    environment = {**os.environ, "PYTHONPATH": str(checkout), "SOLARLIB_CACHE": str(folder / "cache")}
    python = own if (own := checkout / ".venv/bin/python").exists() else sys.executable
    command = [python, "-m", "solarlib", "run", *names, "--output", str(folder / "reports")]
    began, used = time.perf_counter(), sum(os.times()[2:4])
    subprocess.run(command, cwd=checkout, env=environment, check=True)
    each = {name: json.loads((folder / "reports" / name / "run.json").read_bytes())["seconds"] for name in names}
    return each | {"All, by the clock": time.perf_counter() - began, "All, CPU": sum(os.times()[2:4]) - used}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--warm", action="store_true")
    given = parser.parse_args()
    other = given.other.resolve()
    names = given.names or [path.stem for path in sorted(other.glob("notebooks/*/*.ipynb"))]
    with tempfile.TemporaryDirectory() as folder:
        table = pd.DataFrame({"other": seconds(other, names, Path(folder, "other"))})
        for run in ("cold", "warm")[: 1 + given.warm]:
            table[run] = pd.Series(seconds(HERE, names, Path(folder, "this")))
            table[f"{run} / other"] = table[run] / table["other"]
    print(table.round(2).to_string())
