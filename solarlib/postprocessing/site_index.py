"""A site's measurements as an index, and their recent statistics. Each row rests on no later one."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from solarlib.forecasting.history import History
from solarlib.forecasting.quantiles.grid import LEVEL_WEIGHTS
from solarlib.postprocessing.first_guess import FirstGuess, first_guess, fit_nwp_trust
from solarlib.postprocessing.plant_level import PlantLevel, follow_level
from solarlib.postprocessing.pretrained import CLEAR_SKY_OFFSET, Weights
from solarlib.postprocessing.pv_conversion import IrradianceToPower
from solarlib.postprocessing.subintervals import SubIntervals, solar_day

RECENT_DAYS = 30  # Tuned: the longest that any feature looks back.
MAX_INDEX = 2.5
# Rules of thumb. A larger inverter shows as this many rows over this multiple of the old limit.
MIN_ROWS_OVER_LIMIT = 3
LIMIT_TOLERANCE = 1.05
MIN_INDEX_LEVEL = 0.4  # A rule of thumb. Against a lower level, the index would leap at every thaw.
# Tuned. Under cloud a plane gets light that a clear sky would not give it, so the index is taken
# against a mix of the target under a clear sky and the clear sky on the horizontal.
TARGET_SHARE = 0.7
HORIZONTAL_SHARE = 0.3


class SiteIndex:
    """The target over what a clear sky would give, for every row of a history.

    A plant's index is relative to its level as that was known before the row, so that it stays near one
    whatever has happened to the plant.

    Parameters
    ----------
    history, weights, conversion : The record, and how its first guess is made.
    size_deviation : Of the log of a plant's fitted size. With None, no level is followed.
    nwp_trust : How far the first guess is drawn towards the raw NWP. With None, it is learnt from this history.

    Attributes
    ----------
    scale : The target under a clear sky, at a level of one. [the target's unit]
    sunlit : Whether the sun is up for any of the interval.
    """

    def __init__(
        self,
        history: History,
        weights: Weights,
        conversion: IrradianceToPower,
        size_deviation: float | None,
        nwp_trust: float | None,
    ) -> None:
        assert history.weather
        self.history = history
        self.measured = history.y
        self.weights = weights
        self.conversion = conversion
        self.size_deviation = size_deviation
        parts = SubIntervals.of(history, np.arange(len(history.times)), 0)
        clear_sky = history.weather.clear_sky(parts.starts, parts.length)
        horizontal = conversion.nominal_gain * (HORIZONTAL_SHARE * clear_sky + CLEAR_SKY_OFFSET)
        self.scale = (TARGET_SHARE * conversion(parts.sun, clear_sky) + horizontal).mean(axis=1)
        self.sunlit = np.count_nonzero(clear_sky, axis=1) > 0
        if nwp_trust is None:
            rows, guess = self.past_guesses
            nwp_trust = fit_nwp_trust(guess, history.y[rows], solar_day(history.starts[rows], history.station.site))
        self.nwp_trust = nwp_trust

    def with_gaps(self, hidden: np.ndarray) -> "SiteIndex":
        """The index as it would be if those rows had not been measured."""
        other = SiteIndex(self.history, self.weights, self.conversion, self.size_deviation, self.nwp_trust)
        other.measured = np.where(hidden, np.nan, self.measured)
        rows, guess = self.past_guesses
        other.past_guesses = (rows[~hidden[rows]], guess.select(~hidden[rows]))
        return other

    @cached_property
    def past_guesses(self) -> tuple[np.ndarray, FirstGuess]:
        """The measured daytime rows that a run covers, and their first guess as it could be made at their start."""
        history = self.history
        measured = self.sunlit & history.calendar.daylight & ~np.isnan(self.measured)
        origins = np.flatnonzero(measured[1:])
        origins = origins[~np.isnan(history.published(origins, 1))]
        return origins + 1, first_guess(self.weights, self.conversion, history, origins, np.ones_like(origins))

    @cached_property
    def level(self) -> PlantLevel | None:
        if self.size_deviation is None:
            return None
        rows, guess = self.past_guesses
        return follow_level(self.history, rows, guess.trusting(self.nwp_trust), self.scale, self.size_deviation)

    @cached_property
    def clipping_limits(self) -> np.ndarray:
        """At each origin, the plant's inverter limit. It is lifted while recent power has passed it. [W]"""
        plant = self.conversion.plant
        limit = plant.inverter_limit if plant and plant.inverter_limit else np.inf
        passed = pd.Series(self.measured > LIMIT_TOLERANCE * limit)
        count = passed.rolling(RECENT_DAYS * self.history.per_day, min_periods=1).sum()
        return np.where(count >= MIN_ROWS_OVER_LIMIT, np.inf, limit)

    def scale_at(self, origins: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """What the target is divided by, for forecasts from those origins. [the target's unit]"""
        if self.level is None:
            return self.scale[targets]
        return self.scale[targets] * np.maximum(self.level.median(origins), MIN_INDEX_LEVEL)

    def as_index(self, guess: FirstGuess, origins: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """A first guess's quantiles, at the level known at its origin."""
        quantiles = guess.trusting(self.nwp_trust)
        if self.level is not None:
            quantiles = self.level.apply(quantiles, origins)
        return quantiles / self.scale_at(origins, targets)[:, None]

    def observed(self, origins: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """The measured index of those forecasts' targets. It is NaN at night, and where nothing was measured."""
        return self._index_of(self.history.y[targets], origins, targets)

    def _index_of(self, measured: np.ndarray, origins: np.ndarray, targets: np.ndarray) -> np.ndarray:
        index = measured / self.scale_at(origins, targets)
        return np.where(self.sunlit[targets], index, np.nan).clip(0, MAX_INDEX)

    @cached_property
    def values(self) -> pd.Series:
        """The measured index of every row."""
        rows = np.arange(len(self.scale))
        return pd.Series(self._index_of(self.measured, np.maximum(rows - 1, 0), rows))

    @cached_property
    def daytime(self) -> pd.Series:
        """The same, and NaN at a low sun too."""
        return self.values.where(self.history.calendar.daylight)

    @cached_property
    def errors(self) -> pd.Series:
        """The measured index less its first guess."""
        rows, guess = self.past_guesses
        mean = pd.Series(self.as_index(guess, rows - 1, rows) @ LEVEL_WEIGHTS, rows)
        return self.daytime - mean.reindex(self.daytime.index)

    def rolling_mean(self, values: pd.Series, hours: float) -> pd.Series:
        """Over the last hours, weighted by ``scale``, so that a bright interval counts for more."""
        window = max(int(hours * 3600 / self.history.length), 1)
        weight = pd.Series(self.scale).where(values.notna())
        weighted_sum = (values * weight).rolling(window, min_periods=1).sum()
        return weighted_sum / weight.rolling(window, min_periods=1).sum()

    def same_time_of_day(self, values: pd.Series, statistic: str, *arguments: Any) -> pd.Series:
        """A statistic, such as "mean", of each row's time of day over the last ``RECENT_DAYS``."""
        windows = values.groupby(values.index % self.history.per_day).rolling(RECENT_DAYS, min_periods=1)
        return getattr(windows, statistic)(*arguments).droplevel(0).sort_index()
