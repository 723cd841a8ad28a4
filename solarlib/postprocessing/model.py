"""The NWP post-processor: how its steps are fitted, and how they make a forecast."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from solarlib.forecasting.base import Model, State
from solarlib.forecasting.history import NWP_KINDS, History
from solarlib.forecasting.quantiles.analog_ensemble import AnalogEnsemble
from solarlib.forecasting.quantiles.daily_totals import (
    DEFAULT_ERROR_CORRELATION,
    PLANT_ERROR_CORRELATION,
    copula_sum_matrix,
    interval_error_correlation,
)
from solarlib.forecasting.quantiles.grid import LEVEL_WEIGHTS, LEVELS, interpolate_quantiles, pit_values
from solarlib.forecasting.quantiles.recalibration import (
    WINDOW_DAYS,
    PITRecalibrator,
    verification_origins,
)
from solarlib.forecasting.regression import exogenous_features
from solarlib.forecasting.task import Task
from solarlib.postprocessing import plant_level
from solarlib.postprocessing.plant_fitting import fit_conversion
from solarlib.postprocessing.plant_level import warn_of_lasting_change
from solarlib.postprocessing.pretrained import load_weights
from solarlib.postprocessing.site_features import SiteFeatures
from solarlib.postprocessing.site_index import MAX_INDEX, RECENT_DAYS, SiteIndex
from solarlib.postprocessing.site_mos import MIN_DAYS_FOR_RIDGE, MOSInputs, SiteMOS, fit_site_mos
from solarlib.postprocessing.snow import snow_cover, snow_factors
from solarlib.postprocessing.state import FeatureSetup, PostprocessorState, decode_state, encode_state
from solarlib.postprocessing.subintervals import solar_day
from solarlib.postprocessing.training_sample import TrainingSample, count_days, draw_training_sample, inputs_with_gaps
from solarlib.solar.plant import Plant
from solarlib.stations.resampling import dark_at_night
from solarlib.stations.subinterval_features import SUBINTERVAL_PREFIX
from solarlib.stations.vocabulary import SOLAR_QUANTITIES

# These bound the time and the memory.
MAX_TRAINING_FORECASTS = 24_000
MAX_TRAINING_FORECASTS_WITHOUT_NWP = 6_000
MAX_NWP_COLUMNS = 20
PREDICTION_BLOCK = 100_000  # forecasts at a time

# These are tuned.
MAX_SNOW_COVER_IN_TRAINING = 0.2  # The rule for snow is applied after the MOS, which must not learn it too.
CLIMATOLOGY_HALF_WEIGHT_DAYS = 15  # Days at which the site's climatology counts as much as the pretrained one.
CORRELATION_HALF_WEIGHT_DAYS = 20  # Days at which the site's correlation counts as much as the default.
# The longer the MOS was trained, the more it takes for recent forecasts to overrule it. That does not
# hold for a plant whose level is followed, since a plant changes.
MAX_EXTRA_PIT_SHRINKAGE = 4
PIT_SHRINKAGE_HALF_DAYS = 300


@dataclass(frozen=True, kw_only=True)
class NWPPostprocessor(Model):
    """A probabilistic forecast of irradiance or PV power from NWP runs, which needs no history.

    The package's docstring lists its steps. ``Auto.for_task`` creates it, and a saved file records ``auto``.

    Parameters
    ----------
    members : Whether the site's MOS uses "trees" and "networks" beside its regressions.
    correction : A file of weights for the pretrained network, in place of the shipped ones.
    """

    name = "auto"
    needs = 0
    memory = WINDOW_DAYS + RECENT_DAYS + plant_level.WINDOW_DAYS + 2

    members: tuple[str, ...] = ("trees", "networks")
    correction: str | None = None

    def learn(self, history: History) -> PostprocessorState:
        task = history.task
        weights = load_weights(self.correction)
        conversion, size_deviation = fit_conversion(history, adapt=True)
        index = SiteIndex(history, weights, conversion, size_deviation, nwp_trust=None)

        sample = draw_training_sample(history, np.flatnonzero(index.values.notna()))
        without_nwp = sample.at_most(MAX_TRAINING_FORECASTS_WITHOUT_NWP)
        with_nwp = sample.select(~np.isnan(history.published(*sample)))
        with_nwp = with_nwp.select(snow_cover(history, *with_nwp) < MAX_SNOW_COVER_IN_TRAINING)
        with_nwp = with_nwp.at_most(MAX_TRAINING_FORECASTS)

        setup = _feature_setup(history, index, with_nwp)
        features = SiteFeatures(history, setup, index)
        mos_with_nwp = _fit_mos(history, *inputs_with_gaps(features, with_nwp), self.members)
        mos_without_nwp = _fit_mos(history, features.without_nwp(*without_nwp), without_nwp.targets, members=())
        _, upper_limits = history.limits
        return PostprocessorState(
            setup=setup,
            mos_with_nwp=mos_with_nwp,
            mos_without_nwp=mos_without_nwp,
            upper_limit=float(upper_limits.max()) if task.target == "power" else np.inf,
            error_correlation=_error_correlation(mos_with_nwp, task.target),
        )

    def calibrate(self, state: PostprocessorState, history: History) -> list[AnalogEnsemble]:
        """It has quantiles of its own, and needs no analog ensemble."""
        return []

    def forecast(self, state: PostprocessorState, history: History, origins: np.ndarray) -> np.ndarray:
        means, _ = self.predict(state, [], history, origins, history.rows)
        return means

    def predict(
        self,
        state: PostprocessorState,
        calibration: list[AnalogEnsemble],
        history: History,
        origins: np.ndarray,
        training_end: int,
    ) -> tuple[np.ndarray, np.ndarray]:
        setup = state.setup
        index = SiteIndex(history, setup.weights, setup.conversion, setup.size_deviation, setup.nwp_trust)
        features = SiteFeatures(history, state.setup, index)
        recalibrator = _recalibrator(state, features, origins, training_end)

        if index.level is not None:
            warn_of_lasting_change(index.level, history, origins, training_end)

        horizons = np.array(history.task.horizons)
        all_origins = origins.repeat(len(horizons))
        all_leads = np.tile(horizons, len(origins))
        means = np.zeros(len(all_origins))
        quantiles = np.zeros((len(all_origins), len(history.task.quantiles)))
        sunlit = np.flatnonzero(index.sunlit[all_origins + all_leads])
        for rows in np.array_split(sunlit, len(sunlit) // PREDICTION_BLOCK + 1):
            means[rows], quantiles[rows] = _predict_block(
                state, features, recalibrator, all_origins[rows], all_leads[rows]
            )
        shape = (len(origins), len(horizons))
        return (
            np.minimum(means, state.upper_limit).reshape(shape),
            np.minimum(quantiles, state.upper_limit).reshape(*shape, -1),
        )

    def error_correlation(self, state: PostprocessorState) -> float:
        return state.error_correlation

    def trained_lead_times(self, state: PostprocessorState) -> tuple[float, float] | None:
        return state.setup.lead_time_range

    def learnt_plant(self, state: PostprocessorState) -> Plant | None:
        return state.setup.conversion.described_plant

    def encode_state(self, state: PostprocessorState) -> State:
        return encode_state(state)

    def decode_state(self, stored: State) -> PostprocessorState:
        return decode_state(stored)

    def check_state(self, state: PostprocessorState, task: Task) -> None:
        state.check()


def _fit_mos(history: History, inputs: MOSInputs, targets: np.ndarray, members: tuple[str, ...]) -> SiteMOS | None:
    observed = (history.y[targets] / inputs.scale).clip(0, MAX_INDEX)
    days = solar_day(history.starts[targets], history.station.site)
    return fit_site_mos(inputs, observed, targets, days, members, history.task.seed)


def _feature_setup(history: History, index: SiteIndex, with_nwp: TrainingSample) -> FeatureSetup:
    task = history.task
    nwp_columns = list(task.weather[1:MAX_NWP_COLUMNS])
    target_prefix = f"{SUBINTERVAL_PREFIX}{task.target} "
    return FeatureSetup(
        weights=index.weights,
        conversion=index.conversion,
        size_deviation=index.size_deviation,
        nwp_trust=index.nwp_trust,
        climatology=_climatology(history, index),
        covers_all_seasons=history.covers_all_months,
        nwp_columns=nwp_columns,
        solar_nwp_columns=[name for name in nwp_columns if _follows_the_sun(history, name)],
        exogenous_features=[each for each in exogenous_features(history) if each.kind not in NWP_KINDS],
        subinterval_columns=[name for name in history.columns if name.startswith(target_prefix)],
        lead_time_range=_lead_time_range(history, with_nwp),
    )


def _climatology(history: History, index: SiteIndex) -> np.ndarray:
    """The index's quantiles: the pretrained ones at first, and the site's own as its record grows."""
    observed = index.daytime.dropna()
    days = count_days(history, observed.index.to_numpy())
    site_weight = days / (days + CLIMATOLOGY_HALF_WEIGHT_DAYS)
    hours_to_step = copula_sum_matrix(interval_error_correlation(history.length))
    quantiles = (1 - site_weight) * index.weights["usual"] @ hours_to_step
    if days:
        quantiles += site_weight * np.quantile(observed, LEVELS)
    return quantiles


def _follows_the_sun(history: History, column: str) -> bool:
    if column in SOLAR_QUANTITIES:
        return True
    origins = np.arange(history.rows - 1)
    night = history.calendar.clear("solis")[origins + 1] == 0
    return dark_at_night(pd.Series(history.forecast_of(column, origins, 1)), night)


def _lead_time_range(history: History, sample: TrainingSample) -> tuple[float, float] | None:
    """From a run's publication to the target, if the sample is large enough for a MOS. [h]"""
    if count_days(history, sample.targets) < MIN_DAYS_FOR_RIDGE:
        return None
    hours = (history.starts[sample.targets] - history.published(*sample)) / 3600
    return float(hours.min()), float(hours.max())


def _error_correlation(mos: SiteMOS | None, target: str) -> float:
    """The site's own, shrunk towards the default."""
    default = PLANT_ERROR_CORRELATION if target == "power" else DEFAULT_ERROR_CORRELATION
    if mos is None or mos.error_correlation is None:
        return default
    total = mos.days * mos.error_correlation + CORRELATION_HALF_WEIGHT_DAYS * default
    return total / (mos.days + CORRELATION_HALF_WEIGHT_DAYS)


def _recalibrator(
    state: PostprocessorState, features: SiteFeatures, origins: np.ndarray, training_end: int
) -> PITRecalibrator:
    """Replay the forecasts from runs of the weeks before those origins, and take their PIT."""
    history = features.history
    verified, columns = verification_origins(history, origins, training_end)
    past_origins = verified.repeat(len(columns))
    leads = np.tile(np.array(history.task.horizons)[columns], len(verified))
    observed = features.index.observed(past_origins, past_origins + leads)
    usable = (
        history.calendar.daylight[past_origins + leads]
        & ~np.isnan(observed)
        & ~np.isnan(history.published(past_origins, leads))
    )
    if features.index.level is not None:
        # The level has dealt with a jump. Its misses must not bend the quantiles for weeks after.
        dates = history.times.normalize()
        day_ends = dates.searchsorted(dates[past_origins + leads], side="right") - 1
        usable &= features.index.level.is_steady(past_origins, day_ends)
    past_origins = past_origins[usable]
    leads = leads[usable]
    _, quantiles = _mos_forecast(state, features, past_origins, leads)
    pit = pit_values(quantiles, LEVELS, observed[usable])

    days = 0
    if state.mos_with_nwp and features.index.level is None:
        days = state.mos_with_nwp.days
    shrinkage = 1 + MAX_EXTRA_PIT_SHRINKAGE * days / (days + PIT_SHRINKAGE_HALF_DAYS)
    return PITRecalibrator(history, past_origins, leads, pit, shrinkage)


def _predict_block(
    state: PostprocessorState,
    features: SiteFeatures,
    recalibrator: PITRecalibrator,
    origins: np.ndarray,
    leads: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The mean of each forecast, and its quantiles at the task's levels. [the target's unit]"""
    history = features.history
    mos_mean, mos_quantiles = _mos_forecast(state, features, origins, leads)
    has_nwp = ~np.isnan(history.published(origins[:, None], leads[:, None]))
    levels = np.where(has_nwp, recalibrator.recalibrated_levels(origins, leads, LEVELS), LEVELS)
    quantiles = interpolate_quantiles(mos_quantiles, LEVELS, levels)
    quantiles *= snow_factors(snow_cover(history, origins, leads), LEVELS)
    mean = mos_mean + (quantiles - mos_quantiles) @ LEVEL_WEIGHTS

    scale = features.index.scale_at(origins, origins + leads)
    mean = scale * mean
    quantiles = scale[:, None] * quantiles
    if features.index.level is not None:
        limit = features.index.clipping_limits[origins]
        clipped = np.minimum(quantiles, limit[:, None])
        mean = np.minimum(mean + (clipped - quantiles) @ LEVEL_WEIGHTS, limit)
        quantiles = clipped
    return mean, interpolate_quantiles(quantiles, LEVELS, np.array(history.task.quantiles))


def _mos_forecast(
    state: PostprocessorState, features: SiteFeatures, origins: np.ndarray, leads: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The index's mean and its quantiles at ``LEVELS``: from a run where there is one, else from history."""
    mean = np.zeros(len(origins))
    quantiles = np.zeros((len(origins), len(LEVELS)))
    published = features.history.published(origins, leads)
    has_nwp = ~np.isnan(published)
    if has_nwp.any():
        inputs = features.with_nwp(origins[has_nwp], leads[has_nwp], published[has_nwp])
        mean[has_nwp], quantiles[has_nwp] = _apply_mos(state.mos_with_nwp, inputs)
    if not has_nwp.all():
        inputs = features.without_nwp(origins[~has_nwp], leads[~has_nwp])
        mean[~has_nwp], quantiles[~has_nwp] = _apply_mos(state.mos_without_nwp, inputs)
    return mean, quantiles


def _apply_mos(mos: SiteMOS | None, inputs: MOSInputs) -> tuple[np.ndarray, np.ndarray]:
    if mos is None:
        return inputs.guess @ LEVEL_WEIGHTS, inputs.guess
    return mos.predict(inputs)
