"""The manual's commands and snippets are run, and the package works outside the checkout."""

import io
import os
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import solarlib as sl

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_commands_and_snippets_run_and_its_links_lead_somewhere(page, tmp_path, wageningen, services):
    wageningen.data["1996":][["ghi", "temp_air", "wind_speed"]].tz_localize(None).to_csv(tmp_path / "my.csv")
    times = pd.date_range(end=services.now().floor("h"), periods=24 * 20, freq="h", name="time")
    (5 * services.sky(times, 48, 8)["ghi"]).rename("power").to_csv(tmp_path / "inverter.csv")
    text = page.read_text(encoding="utf-8")
    commands = "\n".join(re.findall(r"```sh\n(.*?)```", text, re.S))
    # make would run this very test, so it is only asked whether it knows the target.
    setting = f'make() {{ command make --dry-run -C "{ROOT}" "$@"; }}; source() {{ :; }}; set -e\n'
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    subprocess.run(["bash", "-c", setting + commands], cwd=tmp_path, env={**os.environ, "PATH": path}, check=True)
    subprocess.run(
        [sys.executable, "-c", "\n".join(re.findall(r"```python\n(.*?)```", text, re.S))], cwd=tmp_path, check=True
    )
    for link in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / link).exists()


def test_the_manual_names_every_model_and_public_name():
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    public = [*sl.__all__, *(inner for name in sl.__all__ for inner in getattr(getattr(sl, name), "__all__", ()))]
    assert [name for name in [*sl.model_names(), *public] if not re.search(rf"[`.]{name}\b", text)] == []


def test_a_wheel_holds_the_notebooks_the_data_the_weights_and_the_catalogue(tmp_path, services):
    install = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", tmp_path / "site", ROOT]
    subprocess.run(install, check=True)
    outside = {"cwd": tmp_path, "env": {**os.environ, "PYTHONPATH": str(tmp_path / "site")}, "check": True}
    where = subprocess.run(
        [sys.executable, "-c", "from solarlib.files import shipped; print(shipped('data'))"],
        capture_output=True,
        text=True,
        **outside,
    )
    assert where.stdout.startswith(str(tmp_path))

    subprocess.run([sys.executable, "-m", "solarlib", "init", "mine"], **outside)
    edited = tmp_path / "mine" / "methods" / "arma.ipynb"
    edited.write_text("my edits")
    subprocess.run([sys.executable, "-m", "solarlib", "init", "mine"], **outside)
    assert (len(list(tmp_path.glob("mine/*/*.ipynb"))), edited.read_text()) == (26, "my edits")
    subprocess.run([sys.executable, "-m", "solarlib", "run", "station_report"], **outside)
    assert (tmp_path / "reports" / "station_report" / "report.html").is_file()

    place = ["--latitude", "48", "--longitude", "8", "--array", "6kW,30,180", "--by", "day"]
    days = subprocess.run([sys.executable, "-m", "solarlib", "forecast", *place], capture_output=True, **outside)
    assert 0 < pd.read_csv(io.BytesIO(days.stdout))["energy_kwh"].iloc[1] < 6 * 9
    subprocess.run([sys.executable, "-c", "import solarlib as sl; sl.sizing.Catalogue.template('a.yaml')"], **outside)
    assert sl.sizing.Catalogue.read(tmp_path / "a.yaml").module


def test_every_source_file_that_the_manual_names_exists():
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    named = set(re.findall(r"`(\w+/[\w/]+\.py)`", text))
    assert len(named) > 10
    assert [path for path in named if not ((ROOT / path).exists() or (ROOT / "solarlib" / path).exists())] == []
