"""A release's results stand, unless a mended fault or a better fit changes them."""

import json
from pathlib import Path

import pytest

from tests.release.results import CASES, results_of

RELEASED = json.loads((Path(__file__).parents[1] / "fixtures" / "results" / "60649e2.json").read_text())
# Boosted trees may split differently on another processor. Everything else repeats to rounding.
TOLERANCE_WITH_TREES = 5e-3
TOLERANCE = 1e-5
# By case: the results that a better fit has changed since the release.
BETTER_FITS = {}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.__name__)
def test_a_released_result_stands(case):
    expected = {
        name: pytest.approx(value, rel=TOLERANCE_WITH_TREES if name.startswith("auto") else TOLERANCE)
        for name, value in (RELEASED[case.__name__] | BETTER_FITS.get(case.__name__, {})).items()
    }
    assert results_of(case) == expected
