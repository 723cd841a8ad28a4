"""The conventions that every notebook keeps. nbval runs them."""

import os
import subprocess
import sys

import nbformat
import pytest

from solarlib.runner.catalogue import ORDER, all_notebooks, find


@pytest.mark.parametrize("notebook", all_notebooks(), ids=lambda notebook: notebook.name)
def test_a_notebook_keeps_the_conventions(notebook):
    code = [cell for cell in nbformat.read(notebook.path, 4).cells if cell.cell_type == "code"]
    compared = [cell for cell in code if "nbval-ignore-output" not in cell.metadata.get("tags", ())]
    assert notebook.name in ORDER
    assert notebook.question
    assert {"station", "latitude", "longitude", "seed", "output_dir"} <= notebook.defaults.keys()
    assert all(notebook.comments.values())
    assert notebook.path.stat().st_size < 400_000
    assert all(cell.execution_count for cell in code)  # nbval skips a cell that has none
    assert any("report.check(" in cell.source or '"scores"' in cell.source for cell in compared)
    assert not any(cell.source.endswith(";") for cell in compared)  # nbval shows what the semicolon hides
    assert any("report.answer(" in cell.source for cell in code)
    assert not any(output.get("name") == "stderr" for cell in compared for output in cell.outputs)


# For a notebook: code that breaks its method before the kernel starts on it, and the claim that must then fail.
SABOTAGE = {
    "arma": (
        "import solarlib.methods.arma as arma\n"
        "arma._estimate = lambda z, order: ([-0.3] + [0] * (sum(order) - 1) + [1], 0)",
        "Is within 1% of seasonal CLIPER, or better",
    ),
    # Every sky spread evenly: the daily sums are still within 7% of the sensor.
    "tilted_wall": (
        "import pvlib\n"
        "whole = pvlib.irradiance.get_total_irradiance\n"
        "pvlib.irradiance.get_total_irradiance = lambda *a, whole=whole, **k: whole(*a, **k | {'model': 'isotropic'})",
        "None is biased by over 1.5%",
    ),
}


@pytest.mark.parametrize("name", SABOTAGE)
def test_breaking_a_method_makes_nbval_fail(tmp_path, name):
    sabotage, claim = SABOTAGE[name]
    startup = tmp_path / "profile_default" / "startup"
    startup.mkdir(parents=True)
    (startup / "sabotage.py").write_text(sabotage)
    command = [sys.executable, "-m", "pytest", "-q", "--nbval", "--nbval-current-env", find(name).path]
    done = subprocess.run(command, env={**os.environ, "IPYTHONDIR": str(tmp_path)}, capture_output=True, text=True)
    assert done.returncode == 1
    assert f"{claim}: no" in done.stdout
