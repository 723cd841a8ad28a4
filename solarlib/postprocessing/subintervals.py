"""A station's intervals, cut short enough for one position of the sun to stand for each."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from solarlib.forecasting.history import History
from solarlib.solar.clearsky import clear_sky
from solarlib.solar.geometry import Sun
from solarlib.solar.site import Site
from solarlib.weather.as_of import AsOfIndex

NWP_COLUMNS = ("ghi", "temp_air", "wind_speed")  # what a plant's physics reads


def subintervals_per_step(history: History) -> int:
    """How many parts of at most an hour each of the record's intervals has."""
    return math.ceil(history.length / 3600)


def solar_day(starts: np.ndarray, site: Site) -> np.ndarray:
    """A number for the day of each time [s since 1970], which changes at mean solar midnight."""
    seconds_per_degree = 240
    return (starts + seconds_per_degree * site.longitude) // 86400


@dataclass(frozen=True)
class SubIntervals:
    """Intervals cut into parts of at most an hour: a row for each interval, and a column for each part.

    Attributes
    ----------
    starts : Of each part. [s since 1970]
    length : Of every part. [s]
    as_of_times : The issue time of each part's forecast. Only runs published by then are read. [s since 1970]
    site : For the sun's position.
    """

    starts: np.ndarray
    length: int
    as_of_times: np.ndarray
    site: Site

    @classmethod
    def of(cls, history: History, origins: np.ndarray, leads: int | np.ndarray) -> "SubIntervals":
        """The targets of the forecasts from those rows, that many steps ahead."""
        count = subintervals_per_step(history)
        length = history.length // count
        target_starts = history.starts[origins] + leads * history.length
        starts = target_starts[:, None] + length * np.arange(count)
        as_of_times = np.repeat(history.issued[origins, None], count, axis=1)
        return cls(starts, length, as_of_times, history.station.site)

    def __getitem__(self, selection: Any) -> "SubIntervals":
        return replace(self, starts=self.starts[selection], as_of_times=self.as_of_times[selection])

    @property
    def uncut(self) -> bool:
        """Whether each interval is one part, and so has one position of the sun."""
        return self.starts.shape[1] == 1

    @property
    def sun(self) -> Sun:
        """At the middle of each part."""
        return Sun((self.starts + self.length / 2) / 86400, self.site)

    def clear_sky(self) -> np.ndarray:
        """Ineichen's ``ghi``, as a mean over each part. [W/m²]"""
        starts = pd.to_datetime(self.starts.ravel(), unit="s", utc=True)
        means = clear_sky(starts, pd.Timedelta(seconds=self.length), self.site, model="ineichen")
        return means.to_numpy().reshape(self.starts.shape)

    def nwp(self, runs: AsOfIndex, *columns: str) -> dict[str, np.ndarray]:
        """Those columns of the newest run that had been published by each part's issue time."""
        return {name: runs.values(name, self.starts, self.length, self.as_of_times) for name in columns}
