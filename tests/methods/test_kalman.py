import numpy as np
import pytest
from statsmodels.tsa.statespace.sarimax import SARIMAX

from solarlib.methods.arma import _fit_order
from solarlib.methods.kalman import log_likelihood
from tests.made_up import ar1


@pytest.fixture
def holed():
    values = ar1(400, 0.6)
    values[[0, 7, 9, *range(100, 130), 399]] = np.nan
    return values


@pytest.mark.parametrize("order", [(0, 0), (1, 0), (0, 2), (1, 1), (3, 1), (2, 3)])
def test_the_likelihood_is_that_of_statsmodels(holed, order):
    process = SARIMAX(holed, order=(order[0], 0, order[1]))
    parameters = process.transform_params(np.random.default_rng(0).normal(size=sum(order) + 1))
    assert log_likelihood(holed, parameters, order) == pytest.approx(process.loglike(parameters), rel=1e-8)


def test_the_estimate_is_that_of_statsmodels(holed):
    theirs = SARIMAX(holed, order=(1, 0, 1)).fit(disp=False)
    parameters, aic = _fit_order(holed, (1, 1))
    assert parameters == pytest.approx(theirs.params, abs=1e-4)
    assert aic == pytest.approx(theirs.aic)
