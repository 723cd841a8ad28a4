"""Model output statistics (MOS): the bias correction and the spread correction learnt at one site.

A ridge regression and boosted trees predict the error of the first guess's mean, and a quantile
regression then reshapes the quantiles around it. Both start as no correction, and move from that
only as far as cross-validation supports. On a long record the result is averaged with that of the
quantile networks of ``site_network``. Everything here is an index: the target over ``scale``.

References
----------
Glahn and Lowry (1972), The use of model output statistics in objective weather forecasting.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from solarlib.errors import InputError, as_number
from solarlib.forecasting.examples import Examples, Scaling
from solarlib.forecasting.learners import FOLDS, fit_ridge_by_fold, fit_trees, predict_trees
from solarlib.forecasting.neural import ridge, with_intercept
from solarlib.forecasting.quantiles.daily_totals import fit_error_correlation
from solarlib.forecasting.quantiles.grid import LEVEL_WEIGHTS, LEVELS
from solarlib.forecasting.storage.validation import check_layers, check_numbers, check_trees
from solarlib.postprocessing.site_network import OUTPUTS as NETWORK_OUTPUTS
from solarlib.postprocessing.site_network import Network, fit_networks, predict_networks

Features = dict[str, np.ndarray]  # by name, each with a value for every forecast

# These are tuned. A day's errors are much alike, so sizes and penalties are counted in days.
MIN_DAYS_FOR_RIDGE = 10
MIN_DAYS_FOR_TREES = 40
MIN_FORECASTS_FOR_TREES = 300
RIDGE_PENALTIES = np.array([3, 30, 300])  # cross-validation chooses one [days]
MIN_DAYS_IN_LEAF = 2
MIN_FORECASTS_IN_LEAF = 15
TREE_FEATURE_FRACTION = 0.5
RIDGE_SHARE = 0.4  # of the bias correction, where there are trees too
TREES_SHARE = 1 - RIDGE_SHARE
MAX_CORRECTION_WEIGHT = 1.1
HALF_WEIGHT_DAYS = 12  # Training days at which the bias correction gets half of its cross-validated weight.
SEASON_SCALE = 0.2  # A correction decays to 1/e this far outside the training period's noon_cos_zenith.
QUANTILE_PENALTY = 250.0  # holds the quantiles to the first guess's shape [days]
TYPICAL_INDEX = 0.6
MAX_PERSISTENCE_OF_FAR_FORECAST = 0.1  # With less of the latest error left, a forecast is like a day-ahead one.
MIN_FAR_FORECASTS_PER_DAY = 2  # to fit the correlation of their errors

# Rules of thumb. The networks' share reaches half of its most at NETWORK_HALF_SHARE_DAYS.
MIN_DAYS_FOR_NETWORKS = 90
MIN_FORECASTS_FOR_NETWORKS = 900
MAX_NETWORK_SHARE = 0.7
NETWORK_HALF_SHARE_DAYS = 150

QUANTILE_ITERATIONS = 12
MIN_RESIDUAL = 0.005  # bounds the weights of the quantile regression


class MOSInputs(NamedTuple):
    """What is known of some forecasts at their issue times. ``site_features`` makes these."""

    guess: np.ndarray  # quantiles at LEVELS of the index: the first guess, with the latest error carried forward
    bias_features: Features  # many, which may predict the error of its mean; NaN is allowed
    spread_features: Features  # a few of about unit size, which may predict its size and skew
    persistence: np.ndarray  # the share of the latest error that the guess carries forward
    scale: np.ndarray  # turns the index into the target's unit
    noon_cos_zenith: np.ndarray  # stands for the season

    def joined(self, other: "MOSInputs", order: np.ndarray) -> "MOSInputs":
        """These forecasts and then the other's, rearranged in that order."""

        def join(first: Any, second: Any) -> Any:
            if isinstance(first, dict):
                return {name: join(first[name], second[name]) for name in first}
            return np.concatenate([first, second])[order]

        return MOSInputs(*map(join, self, other))


@dataclass(frozen=True)
class BiasCorrection:
    """Predicts the error of the first guess's mean.

    Attributes
    ----------
    features : The names of the ``bias_features`` that it reads.
    scaling : Of those features.
    coefficients : Of the ridge regression, with the intercept last.
    trees : LightGBM's text for each fold's boosted trees. A short record has none.
    weight : The share of the predicted error that is corrected.
    """

    features: list[str]
    scaling: Scaling
    coefficients: np.ndarray
    trees: list[str]
    weight: float

    def scaled_features(self, features: Features) -> np.ndarray:
        return self.scaling.apply(_feature_matrix(features, self.features))

    def predict_error(self, x: np.ndarray) -> np.ndarray:
        """From a row of scaled features for each forecast."""
        error = with_intercept(x) @ self.coefficients
        if self.trees:
            error = RIDGE_SHARE * error + TREES_SHARE * predict_trees(self.trees, x)
        return error


@dataclass(frozen=True)
class SpreadCorrection:
    """Moves each quantile, by a linear quantile regression of its own.

    Attributes
    ----------
    features : The names of the ``spread_features`` that it reads.
    coefficients : A row for each of ``LEVELS``, and a column for each term of :class:`_SpreadTerms`.
    """

    features: list[str]
    coefficients: np.ndarray

    def predict_moves(self, inputs: MOSInputs, shift: np.ndarray) -> np.ndarray:
        terms = _SpreadTerms(inputs.guess, shift, _feature_matrix(inputs.spread_features, self.features))
        return np.column_stack([terms.of_level(n) @ row for n, row in enumerate(self.coefficients)])


@dataclass(frozen=True)
class SiteMOS:
    """What one site's record has taught about the errors of the first guess.

    Attributes
    ----------
    bias, spread : The corrections of the mean, and of the quantiles around it.
    days : How many days it was trained on.
    seasons : The lowest and highest ``noon_cos_zenith`` of those days.
    error_correlation : Between the errors of one day's intervals, if there were enough to tell.
    networks : Quantile networks on the features of ``bias``. A short record has none.
    network_share : Their weight in the forecast.
    """

    bias: BiasCorrection
    spread: SpreadCorrection
    days: int
    seasons: tuple[float, float]
    error_correlation: float | None = None
    networks: Sequence[Network] = ()
    network_share: float = 0.0

    def predict(self, inputs: MOSInputs) -> tuple[np.ndarray, np.ndarray]:
        """The corrected mean of the index, and its quantiles at ``LEVELS``."""
        # What one season taught is not applied in another.
        season_distance = inputs.noon_cos_zenith - inputs.noon_cos_zenith.clip(*self.seasons)
        season_weight = np.exp(-((season_distance / SEASON_SCALE) ** 2))
        x = self.bias.scaled_features(inputs.bias_features)
        shift = season_weight * self.bias.weight * self.bias.predict_error(x)
        moves = season_weight[:, None] * self.spread.predict_moves(inputs, shift)
        mean = inputs.guess @ LEVEL_WEIGHTS + shift
        quantiles = _corrected_quantiles(inputs.guess, shift, moves)
        if not self.networks:
            return mean, quantiles
        share = season_weight * self.network_share
        by_networks = predict_networks(self.networks, x, inputs.guess)
        mean += share * (by_networks @ LEVEL_WEIGHTS - mean)
        return mean, quantiles + share[:, None] * (by_networks - quantiles)

    def check(self) -> None:
        """Raise an ``InputError`` if no fit could have made this, which comes from a file."""
        feature_count = len(self.bias.features)
        check_numbers("the MOS's scaling", self.bias.scaling.mean, feature_count)
        check_numbers("the MOS's ridge coefficients", self.bias.coefficients, feature_count + 1)
        check_trees(self.bias.trees, feature_count)
        for network in self.networks:
            check_layers(network, feature_count, NETWORK_OUTPUTS)
        as_number("the networks' share", self.network_share, 0, 1)


def fit_site_mos(
    inputs: MOSInputs,
    observed: np.ndarray,
    targets: np.ndarray,
    day: np.ndarray,
    members: Collection[str],
    seed: int,
) -> SiteMOS | None:
    """Learn from past forecasts, in order of their targets. With too few days, the result is None.

    Parameters
    ----------
    inputs : What was known of each forecast at its issue time.
    observed : The index that was then measured.
    targets, day : The row of each forecast's target, and a number for its day.
    members : Whether a long enough record gets "trees" and "networks" beside its regressions.
    seed : For those.
    """
    days, day_number = np.unique(day, return_inverse=True)
    if len(days) < MIN_DAYS_FOR_RIDGE:
        return None
    bias, holdout_shift = _fit_bias(inputs, observed, day_number, "trees" in members, seed)
    spread = _fit_spread(inputs, observed, holdout_shift, forecasts_per_day=len(day) / len(days))
    seasons = (float(inputs.noon_cos_zenith.min()), float(inputs.noon_cos_zenith.max()))
    mos = SiteMOS(bias, spread, len(days), seasons)
    if "networks" in members and len(days) >= MIN_DAYS_FOR_NETWORKS and len(day) >= MIN_FORECASTS_FOR_NETWORKS:
        x = bias.scaled_features(inputs.bias_features)
        networks = fit_networks(x, inputs.guess, observed, inputs.scale, seed)
        share = MAX_NETWORK_SHARE * len(days) / (len(days) + NETWORK_HALF_SHARE_DAYS)
        mos = replace(mos, networks=networks, network_share=share)

    # The errors of the next few hours are less alike than those of a whole day ahead.
    far = np.flatnonzero(inputs.persistence < MAX_PERSISTENCE_OF_FAR_FORECAST)
    _, first_of_each_target = np.unique(targets[far], return_index=True)
    rows = far[first_of_each_target]
    if len(rows) <= MIN_FAR_FORECASTS_PER_DAY * len(days):
        return mos
    moves = spread.predict_moves(inputs, holdout_shift)
    quantiles = inputs.scale[:, None] * _corrected_quantiles(inputs.guess, holdout_shift, moves)
    measured = inputs.scale * observed
    correlation = fit_error_correlation(quantiles[rows], measured[rows], day_number[rows])
    return replace(mos, error_correlation=correlation)


def _fit_bias(
    inputs: MOSInputs, observed: np.ndarray, day_number: np.ndarray, with_trees: bool, seed: int
) -> tuple[BiasCorrection, np.ndarray]:
    """The correction, and its shift of each forecast by the fold that did not train on it."""
    day_count = int(day_number.max()) + 1
    forecasts_per_day = len(observed) / day_count
    x = np.column_stack(list(inputs.bias_features.values()))
    scaling = Scaling.learn(x, None)
    errors = observed - inputs.guess @ LEVEL_WEIGHTS
    examples = Examples(scaling.apply(x), errors, weight=inputs.scale**2)
    fold = day_number * FOLDS // day_count  # blocks of consecutive days
    splits = [(examples[fold != n], examples[fold == n]) for n in range(FOLDS)]
    holdouts = [holdout for _, holdout in splits]

    coefficients = fit_ridge_by_fold(splits, forecasts_per_day * RIDGE_PENALTIES)
    predicted = np.concatenate([with_intercept(holdouts[n].x) @ coefficients[n] for n in range(FOLDS)])
    trees = []
    if with_trees and day_count >= MIN_DAYS_FOR_TREES and len(observed) >= MIN_FORECASTS_FOR_TREES:
        settings = {
            "min_data_in_leaf": int(max(MIN_DAYS_IN_LEAF * forecasts_per_day, MIN_FORECASTS_IN_LEAF)),
            "feature_fraction": TREE_FEATURE_FRACTION,
        }
        no_head_start = np.zeros(x.shape[1] + 1)
        for training, holdout in splits:
            trees.append(fit_trees(training, holdout, no_head_start, seed, **settings).model_to_string())
        by_trees = np.concatenate([predict_trees([trees[n]], holdouts[n].x) for n in range(FOLDS)])
        predicted = RIDGE_SHARE * predicted + TREES_SHARE * by_trees

    # The regression of the errors on their cross-validated predictions says how much to apply.
    covariance = np.sum(examples.weight * predicted * errors)
    slope = covariance / max(np.sum(examples.weight * predicted**2), 1e-12)
    weight = float(np.clip(slope, 0, MAX_CORRECTION_WEIGHT)) * day_count / (day_count + HALF_WEIGHT_DAYS)
    bias = BiasCorrection(list(inputs.bias_features), scaling, coefficients.mean(axis=0), trees, weight)
    return bias, weight * predicted


def _fit_spread(
    inputs: MOSInputs, observed: np.ndarray, shift: np.ndarray, forecasts_per_day: float
) -> SpreadCorrection:
    terms = _SpreadTerms(inputs.guess, shift, np.column_stack(list(inputs.spread_features.values())))
    shifted = inputs.guess + shift[:, None]
    weight = inputs.scale / inputs.scale.mean()
    penalty = QUANTILE_PENALTY * forecasts_per_day
    coefficients = [
        _quantile_regression(terms.of_level(n), observed - shifted[:, n], weight, level, penalty)
        for n, level in enumerate(LEVELS)
    ]
    return SpreadCorrection(list(inputs.spread_features), np.array(coefficients))


class _SpreadTerms:
    """The terms of each level's quantile regression.

    A quantile can be moved, by the corrected mean, its shift and each feature. It can also be
    stretched from the mean, by a constant and each feature. All terms share one penalty, so the
    tuned factors here bring them to about unit size.
    """

    MEAN_FACTOR = 3
    MEAN_SQUARED_FACTOR = 8
    SHIFT_FACTOR = 10
    SHIFT_BY_MEAN_FACTOR = 20
    DISTANCE_FACTOR = 4

    def __init__(self, guess: np.ndarray, shift: np.ndarray, features: np.ndarray) -> None:
        mean = guess @ LEVEL_WEIGHTS
        centred_mean = mean + shift - TYPICAL_INDEX
        self.moves = np.column_stack(
            [
                np.ones(len(mean)),
                self.MEAN_FACTOR * centred_mean,
                self.MEAN_SQUARED_FACTOR * centred_mean**2,
                self.SHIFT_FACTOR * shift,
                self.SHIFT_BY_MEAN_FACTOR * shift * centred_mean,
                features,
            ]
        )
        self.stretches = with_intercept(features)
        self.distances = self.DISTANCE_FACTOR * (guess - mean[:, None])

    def of_level(self, n: int) -> np.ndarray:
        return np.column_stack([self.moves, self.distances[:, [n]] * self.stretches])


def _corrected_quantiles(guess: np.ndarray, shift: np.ndarray, moves: np.ndarray) -> np.ndarray:
    return np.sort(guess + shift[:, None] + moves).clip(0)


def _feature_matrix(features: Features, names: list[str]) -> np.ndarray:
    """A column for each feature that a model was fitted on, whatever has been added since."""
    missing = [name for name in names if name not in features]
    if missing:
        raise InputError(
            f"The model reads the feature {missing[0]!r}, which this solarlib does not compute. "
            "Upgrade solarlib, or fit the model again."
        )
    return np.column_stack([features[name] for name in names])


def _quantile_regression(x: np.ndarray, y: np.ndarray, weight: np.ndarray, level: float, penalty: float) -> np.ndarray:
    """Coefficients with a ridge penalty, by reweighted least squares (Hunter and Lange, 2000)."""
    penalty = penalty * np.sqrt(level * (1 - level))
    coefficients = np.zeros(x.shape[1])
    for _ in range(QUANTILE_ITERATIONS):
        residual = np.abs(y - x @ coefficients) + MIN_RESIDUAL
        working_weight = weight / residual
        working_y = y + (2 * level - 1) * residual
        coefficients = ridge(x, working_y, working_weight, penalty / working_weight.mean())
    return coefficients
