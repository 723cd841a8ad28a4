"""What the calendar alone says about a column: value = offset + scale × index."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from solarlib.solar.clearsky import POLAR_NIGHT_IRRADIANCE, clear_sky, daylight
from solarlib.solar.geometry import DAY, Sun, epoch_days
from solarlib.solar.site import Site
from solarlib.stations.resampling import dark_at_night
from solarlib.stations.subinterval_features import SUBINTERVAL_PREFIX
from solarlib.stations.vocabulary import SOLAR_QUANTITIES

BASELINES = ("solis", "ineichen", "none")
YEAR = 365.2425
MAX_INDEX = 2.5  # A low sun on a sensor that is not quite level gives ratios that mean nothing.


class Calendar:
    """A regular grid of intervals at a site, with the curves that need no measurement."""

    def __init__(self, times: pd.DatetimeIndex, step: pd.Timedelta, site: Site) -> None:
        self.times, self.step, self.site = times, step, site
        self.days = epoch_days(times) + step / DAY / 2
        self._clear: dict[str, np.ndarray] = {}

    def clear(self, model: str) -> np.ndarray:
        if model not in self._clear:
            self._clear[model] = clear_sky(self.times, self.step, self.site, model).to_numpy()
        return self._clear[model]

    @cached_property
    def daylight(self) -> np.ndarray:
        return daylight(self.times, self.step, self.site)

    @cached_property
    def sun(self) -> Sun:
        return Sun(self.days, self.site)

    def harmonics(self, annual: int, daily: int) -> np.ndarray:
        """Waves of the year and of the day, and their products, after a column of ones."""
        year, day = (_waves(self.days / period, count) for period, count in ((YEAR, annual), (1, daily)))
        return (year[:, :, None] * day[:, None, :]).reshape(len(year), -1)

    def orders(self, seen: np.ndarray) -> tuple[int, int]:
        """How many annual and daily harmonics those intervals can support."""
        all_year = self.times[seen].month.nunique() == 12  # fitted to less, a wave runs wild in the rest
        return 2 * all_year, min(max(int(DAY / self.step - 1) // 2, 0), 3)


def _waves(cycles: np.ndarray, count: int) -> np.ndarray:
    angles = 2 * np.pi * (cycles % 1)[:, None] * np.arange(1, count + 1)
    return np.column_stack([np.ones(len(cycles)), np.sin(angles), np.cos(angles)])


@dataclass(frozen=True)
class Baseline:
    """For the sun's quantities, the scale is a clear sky. For the weather, the offset is the usual value.

    Attributes
    ----------
    curve : The clear-sky model, or "" for a scale of one.
    gain : The column's units per W/m² of that curve.
    mean, annual, daily : The offset's coefficients, and its number of harmonics.
    sunlit : Whether the column is zero at night.
    """

    curve: str = ""
    gain: float = 1.0
    mean: tuple[float, ...] = (0.0,)
    annual: int = 0
    daily: int = 0
    sunlit: bool = False

    @classmethod
    def learn(cls, name: str, values: np.ndarray, calendar: Calendar, choice: str) -> "Baseline":
        seen = ~np.isnan(values)
        sunlit = name.rpartition(": ")[2] in SOLAR_QUANTITIES or (
            not name.startswith(SUBINTERVAL_PREFIX) and _follows_the_sun(values, calendar)
        )
        if choice == "none" or not seen.any():
            return cls(sunlit=sunlit)
        if not sunlit:
            annual, daily = calendar.orders(seen)
            mean = np.linalg.lstsq(calendar.harmonics(annual, daily)[seen], values[seen], rcond=1e-6)[0]
            return cls(mean=tuple(mean), annual=annual, daily=daily)

        tilted = name in ("power", "poa_global") and calendar.site.surface_tilt is not None
        curve = "plane" if tilted else "beam" if name == "dni" else choice
        clear = calendar.clear(curve)
        bright = seen & (clear > max(0.3 * clear[seen].max(), POLAR_NIGHT_IRRADIANCE))
        if name in ("ghi", "dni") or not bright.any():
            return cls(curve, sunlit=True)
        return cls(curve, float(np.quantile(values[bright] / clear[bright], 0.9)) or 1.0, sunlit=True)

    def scale(self, calendar: Calendar) -> np.ndarray:
        return self.gain * calendar.clear(self.curve) if self.curve else np.ones(len(calendar.days))

    def offset(self, calendar: Calendar) -> np.ndarray:
        return calendar.harmonics(self.annual, self.daily) @ self.mean

    def index(self, values: np.ndarray, calendar: Calendar) -> np.ndarray:
        """NaN where there is no value, and where there is too little sun to divide by."""
        if not self.curve:
            return values - self.offset(calendar)
        defined = calendar.daylight & (calendar.clear(self.curve) > POLAR_NIGHT_IRRADIANCE)
        return np.clip(values / np.where(defined, self.scale(calendar), np.nan), 0, MAX_INDEX)


def _follows_the_sun(values: np.ndarray, calendar: Calendar) -> bool:
    """Whether a column outside the vocabulary, such as a forecast of irradiance, is the sun's."""
    clear, seen = calendar.clear("solis"), ~np.isnan(values)
    if calendar.step < DAY:
        return dark_at_night(pd.Series(values), clear == 0)
    if seen.sum() < 300 or values[seen].min() < 0:
        return False
    # By the day, the mark of the sun is that both the values and their scatter grow with the clear sky.
    level, clear_series = pd.Series(values), pd.Series(clear)
    with np.errstate(invalid="ignore", divide="ignore"):  # a constant has no correlation
        return bool(level.corr(clear_series) > 0.5 and level.diff().abs().corr(clear_series) > 0.2)
