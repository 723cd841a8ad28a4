"""A program written against a release keeps working."""

import importlib
import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.release.surface import surface

RELEASES = sorted((Path(__file__).parents[1] / "fixtures" / "surface").glob("*.json"))
MELLIT = ["gmdh_ga", "feedforward", "rbf", "wavelet", "anfis", "local_feedback"]
# Released defaults that gave a wrong result, each with the one that replaces it.
ALLOWED_CHANGES = {
    # Ranking these six alone named a winner that the default model beats.
    ("notebook applications/leaderboard", f"*models={MELLIT}"): f"*models={['auto', 'mlp', 'arma', *MELLIT]}",
}


def breaks(released, now):
    """What a caller of the released names would find lost, moved, changed or newly required."""
    found = [f"{name} is gone" for name in released if name not in now]
    for name in released.keys() & now.keys():
        before, after = released[name], now[name]
        by_place = [each for each in before if not each.startswith("*")]
        # An argument that was required may gain a default.
        if len(after) < len(by_place) or any(
            a not in (b, b.partition("=")[0]) for a, b in zip(by_place, after, strict=False)
        ):
            found.append(f"{name} took {by_place}, in that order")
        kept = {each.lstrip("*") for each in after}
        kept |= {"many=False"} if "many=True" in kept else set()  # a flag that may be repeated can still be given once
        found += [f"{name} took {each}" for each in before if each.startswith("*") and each[1:] not in kept]
        found += [f"{name} now needs {each}" for each in after if not (each in before or "=" in each or "..." in each)]
    return found


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_nothing_released_is_lost(release):
    released = {
        name: [ALLOWED_CHANGES.get((name, each), each) for each in arguments]
        for name, arguments in json.loads(release.read_text()).items()
    }
    assert breaks(released, surface()) == []


@pytest.mark.parametrize(
    ("now", "broken"),
    [
        ({"f": ["a", "b=1", "d=0", "*c=2", "*e=3"], "g": []}, False),
        ({"f": ["a=0", "b=1", "*c=2"]}, False),
        ({}, True),
        ({"f": ["b=1", "a", "*c=2"]}, True),
        ({"f": ["a", "b=2", "*c=2"]}, True),
        ({"f": ["a", "b=1", "*c=3"]}, True),
        ({"f": ["a", "*b=1", "*c=2"]}, True),
        ({"f": ["a", "b=1"]}, True),
        ({"f": ["a", "b=1", "*c=2", "*d"]}, True),
    ],
)
def test_the_guard_tells_an_addition_from_a_break(now, broken):
    assert bool(breaks({"f": ["a", "b=1", "*c=2"]}, now)) == broken


def test_a_method_written_after_the_first_releases_manual_still_runs():
    subprocess.run([sys.executable, Path(__file__).parents[1] / "fixtures" / "own_methods.py"], check=True)


@pytest.mark.parametrize(
    ("module", "name"),
    [
        ("solarlib.models.regression", "Regression"),
        ("solarlib.models.registry", "MODELS"),
        ("solarlib.forecasting.base", "Model"),
        ("solarlib.forecasting.neural", "Neural"),
        ("solarlib.forecasting.regression", "Regression"),
        ("solarlib.methods.registry", "MODELS"),
        ("solarlib.networks.builders", "feedforward"),
        ("solarlib.runner.catalogue", "GROUPS"),
        ("solarlib.runner.papers", "PAPERS"),
    ],
)
def test_an_import_path_that_a_manual_gave_still_works(module, name):
    assert hasattr(importlib.import_module(module), name)


def test_a_command_installed_by_a_release_still_starts_and_imports_no_pandas_for_its_help():
    script = "import sys; from solarlib.runner.cli import main; assert 'pandas' not in sys.modules; main(['--help'])"
    finished = subprocess.run([sys.executable, "-c", script], check=True, capture_output=True, text=True)
    assert "forecast" in finished.stdout
