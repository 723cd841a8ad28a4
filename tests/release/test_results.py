"""A release's results stand, unless a mended fault or a better fit changes them."""

import json
from pathlib import Path

import pytest

from tests.release.results import CASES, results_of

RELEASED = json.loads((Path(__file__).parents[1] / "fixtures" / "results" / "60649e2.json").read_text())
# On a processor with other vector instructions, auto's scores were seen to move by up to 0.5%, and
# ARMA's by 0.004%. Everything else repeats to rounding.
TOLERANCE_BY_MODEL = {"auto": 1e-2, "arma": 2e-4}
TOLERANCE = 1e-5
# By case: the results that a better fit has changed since the release.
BETTER_FITS = {
    # The MOS has quantile networks, and trains on gaps.
    "irradiance_backtest_with_weather": {
        "auto rmse": 66.80749,
        "auto mae": 46.69342,
        "auto pinball": 14.18854,
        "auto crps": 32.42818,
        "auto coverage": 0.865,
    },
    # The plant is sized on its whole record, for raw_weather too, and auto follows its level.
    "plant_backtest_with_weather": {
        "raw_weather rmse": 446.0306,
        "raw_weather mae": 291.9617,
        "raw_weather pinball": 80.40008,
        "raw_weather crps": 180.488,
        "raw_weather coverage": 0.8081395,
        "auto rmse": 325.3649,
        "auto mae": 223.6436,
        "auto pinball": 67.8081,
        "auto crps": 153.8904,
        "auto coverage": 0.7693798,
    },
}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.__name__)
def test_a_released_result_stands(case):
    expected = {
        name: pytest.approx(value, rel=TOLERANCE_BY_MODEL.get(name.split()[0], TOLERANCE))
        for name, value in (RELEASED[case.__name__] | BETTER_FITS.get(case.__name__, {})).items()
    }
    assert results_of(case) == expected
