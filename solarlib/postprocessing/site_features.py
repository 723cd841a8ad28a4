"""The named features of the site's MOS, each from what was known at the issue time.

To add a feature, give it a name in :meth:`SiteFeatures._bias_features`, or in
:meth:`SiteFeatures._spread_features` if it tells of the error's size. A rolling statistic of the
measurements goes in :attr:`SiteFeatures.recent_measurements`. Nothing else changes: a fit takes every
feature, and a saved model reads those whose names it holds. So a name never changes its meaning.

To avoid leakage, read measurements only at ``origins`` or before, and runs only as of the issue time,
as ``history.forecast_of`` does. The calendar may be read at ``targets``.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from solarlib.forecasting.history import History
from solarlib.forecasting.quantiles.grid import LEVEL_WEIGHTS, central_width, quantile_at
from solarlib.postprocessing.first_guess import first_guess
from solarlib.postprocessing.pretrained import INPUT_NAMES
from solarlib.postprocessing.site_index import RECENT_DAYS, SiteIndex
from solarlib.postprocessing.site_mos import Features, MOSInputs
from solarlib.postprocessing.state import FeatureSetup
from solarlib.solar.geometry import YEAR

# Rules, not validated, for each day of lead time after a run's first.
WIDENING_PER_DAY = 0.1  # of the interval
MAX_WIDENING = 1.6
FADING_PER_DAY = 0.05  # of the way from the mean to climatology

# These are tuned.
INITIAL_PERSISTENCE = 0.9  # see error_persistence
PERSISTENCE_HALF_LIFE = 1.4  # [h]
PERSISTENCE_EXPONENT = 1.4
NWP_TREND_HOURS = 3  # to each side of the target
NWP_MEAN_HOURS = 1  # likewise; a rule of thumb
SHORT_VARIABILITY_STEPS = 4
MIN_LONG_VARIABILITY_STEPS = 7  # It is a day, if that has more steps.
CLEAR_DAY_QUANTILE = 0.85  # of the index at one time of day, which stands for the clear days
TYPICAL_CHANGE = 0.1  # of the index, from one step to the next
MAX_VARIABILITY = 3
MAX_CLEAR_DAY_GAP = 0.3


def error_persistence(hours: np.ndarray) -> np.ndarray:
    """The share of a forecast's latest error that is still there that many hours on."""
    return INITIAL_PERSISTENCE / (1 + (hours / PERSISTENCE_HALF_LIFE) ** PERSISTENCE_EXPONENT)


def days_past_the_first(lead_hours: np.ndarray) -> np.ndarray:
    """How far a lead time reaches beyond a run's first 24 hours. [days]"""
    return np.maximum(lead_hours / 24 - 1, 0)


@dataclass(frozen=True)
class _Forecasts:
    """Some forecasts on their way to the MOS. Every array has a row for each.

    Attributes
    ----------
    origins, targets : The row of the last interval observed, and of the one that is forecast.
    lead_hours : From the one to the other. [h]
    prior : Quantiles of the index at ``LEVELS``: the first guess, or climatology without a run.
    measured : ``SiteFeatures.recent_measurements`` at the origin.
    same_time : ``SiteFeatures.time_of_day_statistics`` at the target's time of day, on the last day observed.
    anomalies : How far recent measurements lay above the prior, or above its own past forecasts.
    persistence : The share of the latest anomaly that is expected to last until the target.
    persisted_prior : The prior, moved by that share and narrowed to match.
    """

    origins: np.ndarray
    targets: np.ndarray
    lead_hours: np.ndarray
    prior: np.ndarray
    measured: Features
    same_time: Features
    anomalies: Features
    persistence: np.ndarray
    persisted_prior: np.ndarray


class SiteFeatures:
    """Makes the MOS's inputs for any forecasts within one history."""

    def __init__(self, history: History, setup: FeatureSetup, index: SiteIndex) -> None:
        self.history = history
        self.setup = setup
        self.index = index

    def with_nwp(self, origins: np.ndarray, leads: np.ndarray, published: np.ndarray) -> MOSInputs:
        """For forecasts that a run covers.

        Parameters
        ----------
        origins, leads : The row from which each is issued, and its lead time. [steps]
        published : When its run was published. [s since 1970]
        """
        history = self.history
        targets = origins + leads
        guess = first_guess(self.setup.weights, self.setup.conversion, history, origins, leads)
        nwp_lead_hours = (history.starts[targets] - published) / 3600
        prior = self._widen_later_days(self.index.as_index(guess, origins, targets), nwp_lead_hours)
        if self.setup.lead_time_range:  # The MOS is not extrapolated. Beyond it, the rule does the rest.
            nwp_lead_hours = nwp_lead_hours.clip(*self.setup.lead_time_range)

        nwp_features = {f"pretrained {name}": guess.inputs[:, n] for n, name in enumerate(INPUT_NAMES)}
        nwp_features |= _rows_of(self.recent_errors, origins)
        nwp_features["nwp_lead_hours"] = nwp_lead_hours
        nwp_features["previous_run_difference"] = self._previous_run_difference(origins, leads, published)
        for column in self.setup.nwp_columns:
            nwp_features |= self._nwp_column_features(column, origins, leads)

        forecasts = self._forecasts(origins, leads, prior, nwp_features)
        return self._mos_inputs(forecasts, nwp_features, days_past_the_first(nwp_lead_hours))

    def without_nwp(self, origins: np.ndarray, leads: np.ndarray) -> MOSInputs:
        """For forecasts from the site's history alone. Their prior is climatology."""
        prior = np.tile(self.setup.climatology, (len(origins), 1))
        unknown = np.full(len(origins), np.nan)
        forecasts = self._forecasts(origins, leads, prior, {"error": unknown, "error_mean_3h": unknown})

        climatological_mean = self.setup.climatology @ LEVEL_WEIGHTS
        decay = np.exp(-leads * self.history.length / 86400)
        slow_anomalies = {
            f"decayed {name}": decay * (forecasts.measured[name] - climatological_mean)
            for name in ("index_mean_3h", "index_mean_day", "index_mean_week", "last_index")
        }
        return self._mos_inputs(forecasts, slow_anomalies, np.zeros(len(origins)))

    def _bias_features(self, forecasts: _Forecasts) -> Features:
        """What may predict the error of the mean, with a run or without. The MOS scales them, and fills NaN."""
        sun = self.history.calendar.sun
        origins = forecasts.origins
        targets = forecasts.targets
        features = {
            "prior_mean": forecasts.prior @ LEVEL_WEIGHTS,
            "prior_width": central_width(forecasts.prior),
            "log_lead_hours": np.log(forecasts.lead_hours),
        }
        features |= forecasts.measured
        features |= forecasts.anomalies
        for name, anomaly in forecasts.anomalies.items():
            features[f"persisting {name}"] = forecasts.persistence * np.nan_to_num(anomaly)
        features |= forecasts.same_time
        features |= self._season_features(targets)
        features["cos_zenith"] = sun.height[targets]
        features["sin_hour_angle"] = np.sin(sun.hour_angle[targets])
        exogenous = self.history.matrix(self.setup.exogenous_features, origins, targets - origins)
        for n, feature in enumerate(self.setup.exogenous_features):
            features[f"exogenous {n} {feature.column}"] = exogenous[:, n]
        features["no_recent_measurement"] = 1.0 * np.isnan(forecasts.measured["last_index"])
        if self.index.level is not None:
            features["log_level"] = np.log(self.index.level.median(origins))
        return features

    def _spread_features(self, forecasts: _Forecasts, later_days: np.ndarray) -> Features:
        """What may predict the size and skew of the error.

        They are not scaled later, and may hold no NaN. The tuned factors bring each to about unit size.
        """
        sun = self.history.calendar.sun
        targets = forecasts.targets
        relative_change = (1 / TYPICAL_CHANGE) * forecasts.measured["mean_abs_change"]
        variability = np.nan_to_num(relative_change - 1).clip(max=MAX_VARIABILITY)
        # How bright the clear days have lately been at this hour sets the top of the distribution.
        clear_day_gap = forecasts.same_time["same_time_clear_index"] - quantile_at(forecasts.persisted_prior, 0.85)
        clear_day_gap = np.nan_to_num(clear_day_gap).clip(-MAX_CLEAR_DAY_GAP, MAX_CLEAR_DAY_GAP)
        features = {
            "persistence": 2 * forecasts.persistence,
            "persisting_variability": 2 * forecasts.persistence * variability,
            "cos_zenith": 3 * sun.height[targets] - 1.5,
            "sin_hour_angle": np.sin(sun.hour_angle[targets]),
            "days_past_the_first": later_days,
            "clear_day_gap": 3 * clear_day_gap,
            "same_time_error": 4 * np.nan_to_num(forecasts.same_time["same_time_error"]),
        }
        features |= self._season_features(targets)
        return features

    @cached_property
    def recent_measurements(self) -> Features:
        """Of the index, at every row."""
        index = self.index.daytime
        per_day = self.history.per_day
        change = index.diff().abs()
        long_window = max(per_day, MIN_LONG_VARIABILITY_STEPS)
        features = {
            "index": index,
            "previous_index": index.shift(),
            "index_mean_1h": self.index.rolling_mean(index, 1),
            "index_mean_3h": self.index.rolling_mean(index, 3),
            "index_mean_day": self.index.rolling_mean(index, 24),
            "index_mean_week": self.index.rolling_mean(index, 24 * 7),
            "last_index": index.ffill(limit=per_day),
            "mean_abs_change": change.rolling(SHORT_VARIABILITY_STEPS, min_periods=1).mean(),
            "mean_abs_change_day": change.rolling(long_window, min_periods=1).mean(),
        }
        for column in self.setup.subinterval_columns:
            features[column] = self.history.values(column)
        return _as_arrays(features)

    @cached_property
    def recent_errors(self) -> Features:
        """Of the first guess, at every row."""
        errors = self.index.errors
        features = {
            "error": errors,
            "error_mean_3h": self.index.rolling_mean(errors, 3),
            "error_mean_day": self.index.rolling_mean(errors, 24),
            "error_mean_week": self.index.rolling_mean(errors, 24 * 7),
            "error_mean_month": self.index.rolling_mean(errors, 24 * RECENT_DAYS),
        }
        return _as_arrays(features)

    @cached_property
    def time_of_day_statistics(self) -> Features:
        """At every row's time of day, over the last weeks."""
        index = self.index
        features = {
            "same_time_index": index.same_time_of_day(index.values, "mean"),
            "same_time_clear_index": index.same_time_of_day(index.values, "quantile", CLEAR_DAY_QUANTILE),
            "same_time_error": index.same_time_of_day(self.index.errors, "mean"),
        }
        return _as_arrays(features)

    def _forecasts(self, origins: np.ndarray, leads: np.ndarray, prior: np.ndarray, errors: Features) -> _Forecasts:
        """Carry the latest anomaly forward into the prior. ``errors`` has the first guess's recent ones."""
        history = self.history
        prior_mean = prior @ LEVEL_WEIGHTS
        measured = _rows_of(self.recent_measurements, origins)
        anomalies = {f"anomaly {name}": errors[name] for name in ("error", "error_mean_3h")}
        for name in ("index", "previous_index", "index_mean_1h", "index_mean_3h"):
            anomalies[f"anomaly {name}"] = measured[name] - prior_mean
        latest = np.where(np.isnan(errors["error"]), anomalies["anomaly index"], errors["error"])

        lead_hours = leads * history.length / 3600
        persistence = error_persistence(lead_hours) * ~np.isnan(latest)
        mean = prior_mean + persistence * np.nan_to_num(latest)
        unexplained = np.sqrt(1 - persistence**2)  # of the error's deviation, as in an AR(1) process
        persisted_prior = (mean[:, None] + (prior - prior_mean[:, None]) * unexplained[:, None]).clip(0)

        same_time_last_day = np.maximum(origins - (-leads) % history.per_day, 0)
        return _Forecasts(
            origins=origins,
            targets=origins + leads,
            lead_hours=lead_hours,
            prior=prior,
            measured=measured,
            same_time=_rows_of(self.time_of_day_statistics, same_time_last_day),
            anomalies=anomalies,
            persistence=persistence,
            persisted_prior=persisted_prior,
        )

    def _mos_inputs(self, forecasts: _Forecasts, own_features: Features, later_days: np.ndarray) -> MOSInputs:
        sun = self.history.calendar.sun
        noon_zenith = np.radians(sun.site.latitude) - sun.declination[forecasts.targets]
        return MOSInputs(
            guess=forecasts.persisted_prior,
            bias_features=own_features | self._bias_features(forecasts),
            spread_features=self._spread_features(forecasts, later_days),
            persistence=forecasts.persistence,
            scale=self.index.scale_at(forecasts.origins, forecasts.targets),
            noon_cos_zenith=np.cos(noon_zenith),
        )

    def _widen_later_days(self, quantiles: np.ndarray, nwp_lead_hours: np.ndarray) -> np.ndarray:
        """The pretrained network knows a run's first day. Later ones fade to climatology, and widen."""
        later_days = days_past_the_first(nwp_lead_hours)
        mean = quantiles @ LEVEL_WEIGHTS
        fading = 1 - (1 - FADING_PER_DAY) ** later_days
        faded_mean = mean + fading * (self.setup.climatology @ LEVEL_WEIGHTS - mean)
        widening = np.minimum(1 + WIDENING_PER_DAY * later_days, MAX_WIDENING)
        return faded_mean[:, None] + (quantiles - mean[:, None]) * widening[:, None]

    def _previous_run_difference(self, origins: np.ndarray, leads: np.ndarray, published: np.ndarray) -> np.ndarray:
        """The ``ghi`` of the run before, less that of the newest, as an index."""
        history = self.history
        assert history.weather
        targets = origins + leads
        previous = history.weather.values("ghi", history.starts[targets], history.length, published - 1)
        difference = previous - history.forecast_of("ghi", origins, leads)
        return difference * self.setup.conversion.nominal_gain / self.index.scale[targets]

    def _nwp_column_features(self, column: str, origins: np.ndarray, leads: np.ndarray) -> Features:
        """Another column of the runs at the target, and its change over the hours before and after."""
        scale = self.index.scale

        def value(offset: int) -> np.ndarray:
            values = self.history.forecast_of(column, origins, leads + offset)
            if column not in self.setup.solar_nwp_columns:
                return values
            return values / scale[(origins + leads + offset).clip(0, len(scale) - 1)]

        reach = max(NWP_TREND_HOURS * 3600 // self.history.length, 1)
        at_target = value(0)
        near = max(NWP_MEAN_HOURS * 3600 // self.history.length, 1)
        before = value(-reach)
        after = value(reach)
        near_values = [value(-near), at_target, value(near)]
        return {
            f"nwp value of {column}": at_target,
            f"nwp change before of {column}": at_target - before,
            f"nwp change after of {column}": after - at_target,
            f"nwp near mean of {column}": _mean_of_present(near_values),
            f"nwp wide mean of {column}": _mean_of_present([before, *near_values, after]),
        }

    def _season_features(self, targets: np.ndarray) -> Features:
        if not self.setup.covers_all_seasons:
            return {}
        angle = 2 * np.pi * self.history.calendar.days[targets] / YEAR
        return {"sin_year": np.sin(angle), "cos_year": np.cos(angle)}


def _mean_of_present(columns: list[np.ndarray]) -> np.ndarray:
    return pd.DataFrame(np.column_stack(columns)).mean(axis=1).to_numpy()


def _as_arrays(features: dict[str, pd.Series]) -> Features:
    return {name: np.asarray(values, float) for name, values in features.items()}


def _rows_of(features: Features, rows: np.ndarray) -> Features:
    return {name: values[rows] for name, values in features.items()}
