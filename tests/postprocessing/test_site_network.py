"""The quantile networks that a long record adds to the site's MOS."""

import numpy as np
import pytest
from scipy.stats import norm

import solarlib as sl
from solarlib.forecasting.quantiles.grid import LEVEL_WEIGHTS, LEVELS
from solarlib.postprocessing import site_network
from tests.made_up import ar1, runs_of, station_with_index


def test_the_gradients_are_those_of_finite_differences():
    rng = np.random.default_rng(0)
    shapes = [(3, 4), (4,), (4, 5), (5,), (5, site_network.OUTPUTS), (site_network.OUTPUTS,)]
    network = [rng.normal(0, 0.3, shape) for shape in shapes]
    x = rng.normal(size=(20, 3))
    observed = rng.uniform(1, 2, 20)
    guess = np.tile(1 + LEVELS, (20, 1))

    def loss():
        errors = observed[:, None] - site_network.predict_networks([network], x, guess)
        return np.mean(np.maximum(LEVELS * errors, (LEVELS - 1) * errors) @ LEVEL_WEIGHTS)

    gradients = site_network.loss_gradients(network, x, np.diff(guess, prepend=0), observed)
    for weights, gradient in zip(network, gradients, strict=True):
        for place in np.ndindex(weights.shape):
            before = loss()
            weights[place] += 1e-7
            assert (loss() - before) / 1e-7 == pytest.approx(gradient[place], abs=1e-5)
            weights[place] -= 1e-7


def test_they_find_a_planted_shift_and_spread():
    rng = np.random.default_rng(0)
    x = rng.choice([-1.0, 1.0], (4000, 2))
    observed = rng.normal(0.7 + 0.1 * x[:, 0], np.where(x[:, 1] > 0, 0.15, 0.05))
    guess = np.tile(norm.ppf(LEVELS, 0.7, 0.14), (len(x), 1))
    networks = site_network.fit_networks(x, guess, observed, np.ones(len(x)), seed=0)
    cases = np.array([[1.0, 1.0], [-1.0, -1.0]])
    central = (LEVELS >= 0.1) & (LEVELS <= 0.9)
    truth = norm.ppf(LEVELS[central], [[0.8], [0.6]], [[0.15], [0.05]])
    assert site_network.predict_networks(networks, cases, guess[:2])[:, central] == pytest.approx(truth, abs=0.03)


@pytest.mark.filterwarnings("ignore::solarlib.DataWarning")
def test_a_long_record_gets_them_and_a_saved_model_keeps_them(tmp_path):
    station = station_with_index(np.clip(0.7 + 0.25 * ar1(24 * 130, 0.9), 0.1, 1), "1h", start="2015-03-01")
    runs = runs_of(station)
    task = {"horizon": 24, "quantiles": [0.1, 0.9], "weather": runs, "issue_at": "00:00"}
    fitted = sl.model("auto").fit(station.between(end="2015-07-01"), **task)
    without = sl.model("auto", members=["linear", "trees"]).fit(station.between(end="2015-07-01"), **task)
    fitted.save(tmp_path / "m")
    first, loaded, other = (
        model.predict(station, weather=runs, issue_at="2015-07-03 00:00")
        for model in (fitted, sl.load(tmp_path / "m"), without)
    )
    assert loaded.equals(first)
    assert not other.equals(first)
