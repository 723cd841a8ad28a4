"""A sub-daily record of power, prepared for fault detection: averaged, with the sun's elevation."""

import numpy as np
import pandas as pd

from solarlib.solar.geometry import DAY, HOUR, Sun, epoch_days
from solarlib.solar.series import resolution
from solarlib.solar.site import Site

# Rules of thumb.
WORKING_STEP = HOUR / 4  # A finer record is averaged to about this.
MIN_DAYLIGHT_COVERAGE = 0.6  # the share of a day's daylight that its mean and peak need


class IntradayPower:
    """Power at the working step, with the sun's elevation in each interval.

    Attributes
    ----------
    power : The mean of each interval. [W]
    times, step : The start of each interval, and their length.
    stride : How many of the record's rows make one interval.
    n_record_rows : The length of the record.
    min_elevation, max_elevation : Of the sun, at each interval's start, middle and end. [°]
    solar_day : Of each interval, counted from the first, in solar time.
    rounding : The step to which the record's values were rounded. [W]
    """

    def __init__(self, power: pd.Series, step: pd.Timedelta, site: Site) -> None:
        values = power.to_numpy(float)
        self.n_record_rows = len(power)
        self.stride = max(WORKING_STEP // step, 1)
        self.step = step * self.stride
        self.times = power.index[:: self.stride]
        self.power = self.to_working_step(values)
        self.rounding = resolution(values)

        half_steps = np.arange(2 * len(self.times) + 1) * (self.step / DAY / 2)
        instants = epoch_days(self.times[:1]) + half_steps
        elevation = Sun(instants, site).elevation
        start_middle_end = [elevation[:-1:2], elevation[1::2], elevation[2::2]]
        self.min_elevation = np.min(start_middle_end, axis=0)
        self.max_elevation = np.max(start_middle_end, axis=0)
        solar_day = np.floor(instants[1::2] + site.longitude / 360).astype(int)
        self.solar_day = solar_day - solar_day[0]

    def to_working_step(self, values: np.ndarray) -> np.ndarray:
        """Average a column of the record to the working step, skipping gaps."""
        if self.stride == 1:
            return values
        starts = np.arange(0, len(values), self.stride)
        observed = ~np.isnan(values)
        counts = np.add.reduceat(observed, starts, dtype=int)
        sums = np.add.reduceat(np.where(observed, values, 0), starts)
        return sums / np.where(counts, counts, np.nan)

    def to_record_step(self, flags: np.ndarray) -> np.ndarray:
        """Repeat each interval's flag for each of the record's rows in it."""
        return flags.repeat(self.stride)[: self.n_record_rows]

    def rows_in(self, duration: pd.Timedelta, at_least: int = 1) -> int:
        """How many intervals it takes to cover that duration."""
        return max(int(np.ceil(duration / self.step)), at_least)


class DailyAggregator:
    """Daily means and peaks of values at the working step. A poorly observed day gives NaN.

    Attributes
    ----------
    days : The midnight that begins each calendar day.
    day_of_row : For each interval, its position in ``days``.
    """

    def __init__(self, record: IntradayPower) -> None:
        midnight = record.times[0].normalize()
        self.record = record
        self.day_of_row = np.asarray((record.times - midnight) // DAY)
        self.days = pd.date_range(midnight, periods=self.day_of_row[-1] + 1, freq="1D")
        self._daylight = np.sin(np.radians(record.max_elevation.clip(0)))

    def mean(self, values: np.ndarray) -> pd.Series:
        """Each day's mean, scaled up for the daylight that is missing."""
        sums = np.bincount(self.day_of_row, np.nan_to_num(values))
        return pd.Series(sums * (self.record.step / DAY) / self._coverage(values), self.days)

    def peak(self, values: np.ndarray) -> pd.Series:
        """Each day's highest hourly mean, in which brief cloud enhancement counts for little."""
        hourly = pd.Series(values).rolling(self.record.rows_in(HOUR)).mean()
        peaks = hourly.groupby(self.day_of_row).max().to_numpy()
        return pd.Series(peaks, self.days).where(~np.isnan(self._coverage(values)))

    def _coverage(self, values: np.ndarray) -> np.ndarray:
        """The share of each day's daylight that is observed, or NaN if that is too little."""
        possible = np.bincount(self.day_of_row, self._daylight)
        if len(possible) > 2:  # the record may hold only part of its first and last day
            possible[0] = max(possible[0], possible[1])
            possible[-1] = max(possible[-1], possible[-2])
        observed = np.bincount(self.day_of_row, self._daylight * ~np.isnan(values))
        coverage = observed / np.maximum(possible, 1e-9)
        return np.where(coverage >= MIN_DAYLIGHT_COVERAGE, coverage, np.nan)
