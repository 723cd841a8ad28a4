import subprocess
import sys
import tomllib
from itertools import chain
from pathlib import Path

import pytest
import yaml

import solarlib as sl
from solarlib.files import write_whole

ROOT = Path(__file__).parents[1]


def test_the_references_run_without_importing_keras():
    code = (
        "import sys, solarlib as sl; assert 'pandas' not in sys.modules;"
        "sl.model_names(); sl.backtest(sl.read('wageningen'), ['cliper']);"
        "assert not {'keras', 'jax'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_every_public_name_exists():
    for name in sl.__all__:
        member = getattr(sl, name)
        assert all(hasattr(member, inner) for inner in getattr(member, "__all__", ()))


def test_conda_gets_the_same_packages_as_pip():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    *conda, from_pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    listed = {*conda, *from_pip["pip"]} - {
        "pip",
        "make",
        f"python{project['requires-python']}",
        "--editable .",
    }
    assert listed == {*project["dependencies"], *chain(*project["optional-dependencies"].values())}


def test_the_citation_is_of_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == sl.__version__


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    write_whole(tmp_path / "a.txt", "old")

    def disk_full(self, target):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "replace", disk_full)
    with pytest.raises(sl.InputError, match="No space left"):
        write_whole(tmp_path / "a.txt", "new")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a.txt", "old")]
