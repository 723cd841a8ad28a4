"""An analog ensemble of a model's past errors (after Delle Monache et al., 2013)."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from solarlib.forecasting.examples import Scaling
from solarlib.forecasting.history import Feature, History

MAX_ERRORS = 15_000  # kept for each band of horizons, to bound the size of a saved model
QUERY_BLOCK = 5000  # forecasts looked up at a time, to bound memory
# Tuned: an ensemble has one in this many of the past errors, within these bounds.
ERRORS_PER_MEMBER = 8
MIN_MEMBERS = 150
MAX_MEMBERS = 400
VARIABILITY_STEPS = 6  # Tuned: recent variability is the mean absolute change over this many steps.
FORECAST_WEIGHT = 2  # Tuned: a difference in the forecast counts this many times one in another predictor.
MIN_FORECAST_DEVIATION = 0.15  # A forecast that varies by less than this share of its error is constant.


class HoldoutForecasts(NamedTuple):
    """Forecasts of the index for one band of horizons, of times that the model had not learnt from."""

    band: list[int]
    origins: np.ndarray
    leads: np.ndarray
    forecast: np.ndarray


@dataclass(frozen=True)
class AnalogEnsemble:
    """Past errors in the index, and the situation in which each was made.

    A forecast's quantiles are those of the errors in the most similar situations: a similar
    forecast, season, sun and recent variability. They assume no shape, cannot cross, and narrow
    where the sky was easy to forecast.

    Attributes
    ----------
    band : The horizons that it serves. [steps]
    features : The predictors that describe a situation.
    by_forecast : Whether the forecast itself and its lead time are predictors too.
    scaling : Of the predictors, so that distances between situations are Euclidean.
    situations, errors : A row of scaled predictors, and the error, for each past forecast.
    count : The number of analogs in an ensemble.
    follows : Whether the levels are recalibrated on the PIT of recent forecasts. In format 1 they are not.
    """

    band: list[int]
    features: list[Feature]
    by_forecast: bool
    scaling: Scaling
    situations: np.ndarray
    errors: np.ndarray
    count: int
    follows: bool = False

    @classmethod
    def learn(cls, history: History, holdout: HoldoutForecasts, by_forecast: bool = True) -> "AnalogEnsemble":
        """From those forecasts' errors. Without ``by_forecast``, it is the climatological ensemble."""
        features = _predictors(history, holdout, by_forecast)
        stride = math.ceil(len(holdout.origins) / MAX_ERRORS)
        origins = holdout.origins[::stride]
        leads = holdout.leads[::stride]
        forecast = holdout.forecast[::stride]

        situations = _situations(history, features, by_forecast, origins, leads, forecast)
        scaling = Scaling.learn(situations, None)
        errors = history.k[origins + leads] - forecast
        if by_forecast:
            scaling.width[0] = _forecast_width(scaling.width[0], errors.std())
        members = int(np.clip(len(errors) / ERRORS_PER_MEMBER, MIN_MEMBERS, MAX_MEMBERS))
        return cls(
            band=holdout.band,
            features=features,
            by_forecast=by_forecast,
            scaling=scaling,
            situations=scaling.apply(situations),
            errors=errors,
            count=min(members, len(errors)),
            follows=by_forecast and history.per_day > 1,
        )

    @property
    def levels(self) -> np.ndarray:
        """The quantile level of each sorted member, by Weibull's plotting positions."""
        return np.arange(1, self.count + 1) / (self.count + 1)

    def analog_errors(self, history: History, origins: np.ndarray, lead: int, forecast: np.ndarray) -> np.ndarray:
        """For each forecast of the index, a sorted row of the errors in its most similar situations."""
        situations = _situations(history, self.features, self.by_forecast, origins, lead, forecast)
        situations = self.scaling.apply(situations)
        tree = KDTree(self.situations)
        ranks = list(range(1, self.count + 1))
        errors = []
        for block in np.array_split(situations, len(situations) // QUERY_BLOCK + 1):
            _, nearest = tree.query(block, ranks)
            errors.append(self.errors[nearest])
        return np.sort(np.vstack(errors))


def _predictors(history: History, holdout: HoldoutForecasts, by_forecast: bool) -> list[Feature]:
    annual_harmonics, _ = history.calendar.orders(holdout.origins + holdout.leads)
    calendar = []
    if annual_harmonics > 0:  # the errors cover all seasons
        calendar += ["sin year", "cos year"]
    if history.per_day > 1:
        calendar.append("sun height")
    features = [Feature("calendar", name) for name in calendar or ["clear sky"]]
    if by_forecast:
        features.append(Feature("spread", history.task.target, VARIABILITY_STEPS))
    if history.task.weather:
        features.append(Feature("served", history.task.weather[0]))
    return features


def _situations(
    history: History,
    features: list[Feature],
    by_forecast: bool,
    origins: np.ndarray,
    lead: int | np.ndarray,
    forecast: np.ndarray,
) -> np.ndarray:
    """A row of predictors for each forecast. With ``by_forecast``, the forecast is the first."""
    predictors = history.matrix(features, origins, lead)
    if not by_forecast:
        return predictors
    log_lead = np.broadcast_to(np.log(lead), len(origins))
    return np.column_stack([forecast, predictors, log_lead])


def _forecast_width(forecast_deviation: float, error_deviation: float) -> float:
    """What the forecast is divided by, as a predictor.

    The forecast says most about its own error, so it weighs more than the other predictors. But one
    that has decayed to a constant, as ARMA's does, says nothing, and its last decimals must not
    choose the analogs.
    """
    if forecast_deviation > MIN_FORECAST_DEVIATION * error_deviation:
        return forecast_deviation / FORECAST_WEIGHT
    return error_deviation or 1 / FORECAST_WEIGHT
