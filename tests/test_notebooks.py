"""The conventions that every notebook keeps. nbval runs them."""

import ast
import os
import subprocess
import sys
from types import ModuleType

import nbformat
import pytest

import solarlib
from solarlib.reports.layout import lay_out_report
from solarlib.reports.notebooks import ORDER, all_notebooks, find
from solarlib.reports.papers import PAPERS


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


@pytest.mark.parametrize("paper", PAPERS, ids=lambda paper: paper.notebook)
def test_each_papers_notebook_says_what_it_finds(paper):
    assert lay_out_report(nbformat.read(find(paper.notebook).path, 4)).against_paper


def reaches_in(source):
    """Whatever the code uses beyond ``sl`` and the names in each ``__all__``."""
    found = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            modules = [getattr(node, "module", None) or each.name for each in node.names]
            inside = any(name.split(".")[0] in ("solarlib", "dataclasses", "importlib") for name in modules)
            found += [ast.unparse(node)] * (inside and ast.unparse(node) != "import solarlib as sl")
        elif isinstance(node, ast.Attribute):
            root, *path = ast.unparse(node.value).split(".")
            owner = solarlib if root == "sl" else None
            for name in path:
                owner = getattr(owner, name, None)
            unlisted = isinstance(owner, ModuleType) and node.attr not in getattr(owner, "__all__", ())
            private = node.attr.startswith("_") and node.attr not in ("_asdict", "_fields", "_replace")  # a tuple's
            found += [ast.unparse(node)] * (unlisted or private)
    return found


@pytest.mark.parametrize("notebook", all_notebooks(), ids=lambda notebook: notebook.name)
def test_a_notebook_uses_the_public_interface_alone(notebook):
    source = "\n".join(cell.source for cell in nbformat.read(notebook.path, 4).cells if cell.cell_type == "code")
    assert reaches_in(source) == []
    # Only a method's own notebook reads what it learnt, whose layout may change.
    assert notebook.path.parent.name == "methods" or ".state" not in source


@pytest.mark.parametrize(
    "source",
    [
        "from dataclasses import replace",
        "from solarlib.stations.steps import as_step",
        "import solarlib.files",
        "sl.plots.style.PALETTE",
        "sl.reports",
        "sl.cli",
        "sl.postprocessing",
        "fitted._table(station)",
    ],
)
def test_reaching_into_the_package_is_noticed(source):
    assert reaches_in(source)


def test_the_plants_two_days_are_the_records_last_and_its_kwh_are_the_meters():
    answer = " ".join(lay_out_report(nbformat.read(find("plant_forecast").path, 4)).answers)
    power = solarlib.read("system50")["power"]
    last = power.groupby(power.index.date).sum().iloc[-2:] / 4 / 1000  # quarters of an hour
    assert all(f"for {day:%d %B %Y}" in answer for day in last.index)
    assert "The plant made {:.1f} and {:.1f}.".format(*last) in answer
    assert answer.startswith("On simulated weather")


# For a notebook: code that breaks its method before the kernel starts on it, and the claim that must then fail.
SABOTAGE = {
    "arma": (
        "import solarlib.methods.arma as arma\n"
        "arma._fit_order = lambda z, order: ([-0.3] + [0] * (sum(order) - 1) + [1], 0)",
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
