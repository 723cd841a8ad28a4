import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import solarlib as sl

settings.register_profile(
    "quick",
    max_examples=40,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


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
