"""A site's measurements as an index, and their recent statistics. Each row rests on no later one."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from solarlib.forecasting.history import History
from solarlib.postprocessing.pretrained import CLEAR_SKY_OFFSET
from solarlib.postprocessing.pv_conversion import IrradianceToPower
from solarlib.postprocessing.subintervals import SubIntervals

RECENT_DAYS = 30  # Tuned: the longest that any feature looks back.
MAX_INDEX = 2.5
# Tuned. Under cloud a plane gets light that a clear sky would not give it, so the index is taken
# against a mix of the target under a clear sky and the clear sky on the horizontal.
TARGET_SHARE = 0.7
HORIZONTAL_SHARE = 0.3


class SiteIndex:
    """The target over what a clear sky would give, for every row of a history.

    Attributes
    ----------
    scale : What the target is divided by. [the target's unit]
    sunlit : Whether the sun is up for any of the interval.
    values : The index. It is NaN at night, and where nothing was measured.
    daytime : The same, and NaN at a low sun too.
    """

    def __init__(self, history: History, conversion: IrradianceToPower) -> None:
        assert history.weather
        self.history = history
        parts = SubIntervals.of(history, np.arange(len(history.times)), 0)
        clear_sky = history.weather.clear_sky(parts.starts, parts.length)
        horizontal = conversion.nominal_gain * (HORIZONTAL_SHARE * clear_sky + CLEAR_SKY_OFFSET)
        self.scale = (TARGET_SHARE * conversion(parts.sun, clear_sky) + horizontal).mean(axis=1)
        self.sunlit = np.count_nonzero(clear_sky, axis=1) > 0
        index = np.where(self.sunlit, history.y / self.scale, np.nan)
        self.values = pd.Series(index.clip(0, MAX_INDEX))

    @cached_property
    def daytime(self) -> pd.Series:
        return self.values.where(self.history.calendar.daylight)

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
