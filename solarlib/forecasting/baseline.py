"""The clear-sky index, and its counterpart for other columns: value = offset + scale × index.

Models forecast the index. The *baseline* is what the calendar alone says of a column. For
irradiance and power it is a scale, the clear sky. For other weather it is an offset, the seasonal
and daily mean, so the index is an anomaly.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from solarlib.solar.clearsky import POLAR_NIGHT_IRRADIANCE, clear_sky, daylight
from solarlib.solar.geometry import DAY, YEAR, Sun, epoch_days
from solarlib.solar.site import Site
from solarlib.stations.resampling import dark_at_night
from solarlib.stations.subinterval_features import SUBINTERVAL_PREFIX
from solarlib.stations.vocabulary import SOLAR_QUANTITIES

BASELINES = ("solis", "ineichen", "none")

# The numbers below are rules of thumb.
MAX_INDEX = 2.5  # A low sun on a sensor that is not quite level gives ratios that mean nothing.

# The seasonal and daily mean.
ANNUAL_HARMONICS = 2
MAX_DAILY_HARMONICS = 3
SINGULAR_VALUE_CUTOFF = 1e-6  # of its least squares fit, as a share of the largest singular value

# A column's gain is a high quantile of its ratio to the clear sky, in the brighter intervals.
GAIN_QUANTILE = 0.9
MIN_BRIGHT_SHARE = 0.3  # of the highest clear sky

# A daily column of unknown meaning is taken to follow the sun if it passes these three.
MIN_DAYS_FOR_SOLAR_TEST = 300
MIN_LEVEL_CORRELATION = 0.5  # of its values with the clear sky
MIN_SCATTER_CORRELATION = 0.2  # of its absolute day-to-day changes with the clear sky


class Calendar:
    """A regular grid of intervals at a site, with the curves that need no measurement.

    Parameters
    ----------
    times : The start of each interval, with a time zone.
    step : The length of an interval.
    site : Where the sun is seen from.

    Attributes
    ----------
    days : The middle of each interval. [days since 1970]
    """

    def __init__(self, times: pd.DatetimeIndex, step: pd.Timedelta, site: Site) -> None:
        self.times = times
        self.step = step
        self.site = site
        self.days = epoch_days(times) + step / DAY / 2
        self._clear_skies: dict[str, np.ndarray] = {}

    def clear(self, model: str) -> np.ndarray:
        """Mean clear-sky irradiance over each interval.

        Parameters
        ----------
        model : Any that :func:`solarlib.solar.clearsky.clear_sky` takes, such as ``"solis"``.

        Returns
        -------
        Shape (intervals,). It is cached, so do not change it. [W/m²]
        """
        if model not in self._clear_skies:
            self._clear_skies[model] = clear_sky(self.times, self.step, self.site, model).to_numpy()
        return self._clear_skies[model]

    @cached_property
    def daylight(self) -> np.ndarray:
        """Which intervals have the sun over 5° up at their middle. Every whole day counts."""
        return daylight(self.times, self.step, self.site)

    @cached_property
    def sun(self) -> Sun:
        """The sun's position at the middle of each interval."""
        return Sun(self.days, self.site)

    def harmonics(self, annual: int, daily: int) -> np.ndarray:
        """Fourier terms of the year and of the day, and all their products.

        Parameters
        ----------
        annual, daily : The number of harmonics of each cycle.

        Returns
        -------
        Shape (intervals, (2 annual + 1) × (2 daily + 1)). The first column is all ones.
        """
        year = _fourier_terms(self.days / YEAR, annual)
        day = _fourier_terms(self.days, daily)
        return (year[:, :, None] * day[:, None, :]).reshape(len(year), -1)

    def orders(self, seen: np.ndarray) -> tuple[int, int]:
        """How many harmonics can be fitted to some of the intervals.

        Annual harmonics need all twelve months: fitted to fewer, they diverge in the others.

        Parameters
        ----------
        seen : The intervals that have data, as a mask or as row numbers.

        Returns
        -------
        The number of annual harmonics, and that of daily ones.
        """
        annual = ANNUAL_HARMONICS if self.times[seen].month.nunique() == 12 else 0
        below_nyquist = max(int(DAY / self.step - 1) // 2, 0)
        return annual, min(below_nyquist, MAX_DAILY_HARMONICS)


def _fourier_terms(cycles: np.ndarray, count: int) -> np.ndarray:
    """A column of ones, then ``count`` sines, then ``count`` cosines."""
    angles = 2 * np.pi * (cycles % 1)[:, None] * np.arange(1, count + 1)
    return np.column_stack([np.ones(len(cycles)), np.sin(angles), np.cos(angles)])


@dataclass(frozen=True)
class Baseline:
    """How one column is turned into its index: value = offset + scale × index.

    Parameters
    ----------
    curve : The clear-sky model that gives the scale, or ``""`` for a scale of one.
    gain : The scale per unit of that clear sky. [the column's unit per W/m²]
    mean : The offset's coefficients, one per column of :meth:`Calendar.harmonics`.
        [the column's unit]
    annual, daily : The offset's number of harmonics.
    sunlit : Whether the column follows the sun, and so is zero at night.
    """

    curve: str = ""
    gain: float = 1.0
    mean: tuple[float, ...] = (0.0,)
    annual: int = 0
    daily: int = 0
    sunlit: bool = False

    @classmethod
    def learn(cls, name: str, values: np.ndarray, calendar: Calendar, choice: str) -> "Baseline":
        """Fit a column's baseline to the training period.

        Parameters
        ----------
        name : The column's name. If that does not say whether it follows the sun, its values do.
        values : One per interval of the calendar, NaN where missing. [the column's unit]
        calendar : The intervals.
        choice : One of ``BASELINES``: a clear-sky model, or ``"none"`` to keep raw values.

        Returns
        -------
        The baseline.
        """
        observed = ~np.isnan(values)
        sunlit = _is_solar_column(name, values, calendar)
        if choice == "none" or not observed.any():
            return cls(sunlit=sunlit)
        if not sunlit:
            annual, daily = calendar.orders(observed)
            terms = calendar.harmonics(annual, daily)[observed]
            mean = np.linalg.lstsq(terms, values[observed], rcond=SINGULAR_VALUE_CUTOFF)[0]
            return cls(mean=tuple(mean), annual=annual, daily=daily)

        curve = _clear_sky_model(name, calendar.site, choice)
        clear = calendar.clear(curve)
        threshold = max(MIN_BRIGHT_SHARE * clear[observed].max(), POLAR_NIGHT_IRRADIANCE)
        bright = observed & (clear > threshold)
        if name in ("ghi", "dni") or not bright.any():
            return cls(curve, sunlit=True)
        gain = float(np.quantile(values[bright] / clear[bright], GAIN_QUANTILE))
        return cls(curve, gain or 1.0, sunlit=True)

    def scale(self, calendar: Calendar) -> np.ndarray:
        """The column under a clear sky in each interval, in its unit. Ones if it has no curve."""
        if not self.curve:
            return np.ones(len(calendar.days))
        return self.gain * calendar.clear(self.curve)

    def offset(self, calendar: Calendar) -> np.ndarray:
        """The seasonal and daily mean in each interval, in the column's unit. Zeros if sunlit."""
        return calendar.harmonics(self.annual, self.daily) @ self.mean

    def index(self, values: np.ndarray, calendar: Calendar) -> np.ndarray:
        """The values' index. NaN where one is missing, or there is too little sun to divide by."""
        if not self.curve:
            return values - self.offset(calendar)
        enough_sun = calendar.daylight & (calendar.clear(self.curve) > POLAR_NIGHT_IRRADIANCE)
        return np.clip(values / np.where(enough_sun, self.scale(calendar), np.nan), 0, MAX_INDEX)


def _clear_sky_model(name: str, site: Site, choice: str) -> str:
    """The clear sky to divide a column by: on the site's plane, the beam, or the horizontal."""
    if name in ("power", "poa_global") and site.surface_tilt is not None:
        return "plane"
    if name == "dni":
        return "beam"
    return choice


def _is_solar_column(name: str, values: np.ndarray, calendar: Calendar) -> bool:
    """Whether a column follows the sun, as irradiance, a forecast of it or PV power does."""
    if name.rpartition(": ")[2] in SOLAR_QUANTITIES:  # the station's own, or a neighbour's
        return True
    if name.startswith(SUBINTERVAL_PREFIX):
        return False

    clear = pd.Series(calendar.clear("solis"))
    column = pd.Series(values)
    if calendar.step < DAY:
        return dark_at_night(column, clear.to_numpy() == 0)
    if column.count() < MIN_DAYS_FOR_SOLAR_TEST or column.min() < 0:
        return False
    # A daily record has no nights, but its values and their scatter both grow with the clear sky.
    with np.errstate(invalid="ignore", divide="ignore"):  # a constant has no correlation
        level = column.corr(clear)
        scatter = column.diff().abs().corr(clear)
    return bool(level > MIN_LEVEL_CORRELATION and scatter > MIN_SCATTER_CORRELATION)
