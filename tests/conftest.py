import os
import tempfile
from contextlib import closing
from pathlib import Path

import nbformat
import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

import solarlib as sl
from solarlib.cli.main import main
from tests.stand_in import URLS, StandIn

settings.register_profile(
    "quick",
    max_examples=40,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


def pytest_configure(config):
    """Every process of one run shares what JAX compiles, in a folder that goes when the run ends."""
    if "JAX_COMPILATION_CACHE_DIR" not in os.environ:
        folder = tempfile.TemporaryDirectory()
        config.add_cleanup(folder.cleanup)
        os.environ.update(JAX_COMPILATION_CACHE_DIR=folder.name, JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS="0")


@pytest.fixture(scope="session")
def wageningen():
    return sl.read("wageningen")


@pytest.fixture(scope="session")
def records():
    """The public records of the benchmarks, which are not part of this repository."""
    folder = Path(os.environ.get("SOLARLIB_RECORDS", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the public records are not on this machine; set SOLARLIB_RECORDS")
    return folder


def _aim_at(stand_in, folder, patch):
    for variable in URLS:
        patch.setenv(variable, stand_in.url)
    patch.setenv("SOLARLIB_CACHE", str(folder))
    patch.setenv(
        "no_proxy", ",".join(filter(None, [os.environ.get("no_proxy", os.environ.get("NO_PROXY")), "127.0.0.1"]))
    )
    patch.delenv("SOLARLIB_OPEN_METEO_KEY", raising=False)


@pytest.fixture(scope="session", autouse=True)
def no_real_service(tmp_path_factory):
    """No test, and no process that one starts, reaches a real service or the user's cache."""
    with closing(StandIn()) as guard, pytest.MonkeyPatch.context() as patch:
        guard.fail(403, reason="A test that fetches needs the services fixture")
        _aim_at(guard, tmp_path_factory.mktemp("cache"), patch)
        yield


@pytest.fixture
def services(tmp_path_factory, monkeypatch):
    """The stand-in for all three services, with an empty cache and short waits between tries."""
    with closing(StandIn()) as stand_in:
        stand_in.cache = tmp_path_factory.mktemp("cache")
        _aim_at(stand_in, stand_in.cache, monkeypatch)
        monkeypatch.setattr("solarlib.weather.cache.now", stand_in.now)
        monkeypatch.setattr("solarlib.weather.http.WAITS", (0.01, 0.01, 0.01))
        monkeypatch.setattr("solarlib.weather.http._to_next_minute", lambda: 0.05)
        yield stand_in


@pytest.fixture
def solarlib(tmp_path, monkeypatch):
    """Run the command in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return lambda *words: CliRunner().invoke(main, [str(word) for word in words], catch_exceptions=False)


@pytest.fixture
def notebook(tmp_path):
    """Write a small notebook."""

    def write(name, code, parameters="size = 1"):
        cells = [
            nbformat.v4.new_markdown_cell(f"# {name}\n\n**Does it work?** With $x^2$."),
            nbformat.v4.new_code_cell(f"{parameters}\noutput_dir = None", metadata={"tags": ["parameters"]}),
            nbformat.v4.new_code_cell(code),
        ]
        nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / f"{name}.ipynb")
        return f"{name}.ipynb"

    return write
