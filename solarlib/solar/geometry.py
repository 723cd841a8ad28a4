"""The sun's position, at an instant or across an interval."""

from functools import cached_property, lru_cache

import numpy as np
import pandas as pd
import pvlib

from solarlib.solar.site import Site

DAY = pd.Timedelta(days=1)
HOUR = pd.Timedelta(hours=1)
YEAR = 365.2425  # the mean Gregorian year [days]
LOW_SUN = 5.0  # Below this elevation an index means little, and nothing is scored. [°]
_EPOCH = pd.Timestamp(0, tz="UTC")


def epoch_days(times: pd.DatetimeIndex) -> np.ndarray:
    """Days since 1970 began, in UTC."""
    return np.asarray((times - _EPOCH) / DAY)


@lru_cache(maxsize=32)
def _ephemeris(first: int, last: int) -> tuple[np.ndarray, ...]:
    """Day, declination [rad], equation of time [min] and extraterrestrial irradiance, day by day."""
    days = np.arange(first, last + 1)
    times = pd.to_datetime(days, unit="D", utc=True)
    pole = pvlib.solarposition.spa_python(times, 90, 0)  # at the pole, elevation is declination
    extra = pvlib.irradiance.get_extra_radiation(times)
    return (days, np.radians(pole["elevation"].to_numpy()), pole["equation_of_time"].to_numpy(), extra.to_numpy())


class Sun:
    """The sun seen from a site, at an array of instants of any shape.

    NREL's SPA runs once a day and is interpolated. That is within 0.01° of running it at every
    instant, and a hundred times as fast. Refraction is left out.
    """

    def __init__(self, days: np.ndarray, site: Site) -> None:
        self.days, self.site = days, site
        knots, declination, equation_of_time, extra = _ephemeris(int(days.min()) - 1, int(days.max()) + 2)
        solar_day = days % 1 + site.longitude / 360 + np.interp(days, knots, equation_of_time) / 1440
        self.declination = np.interp(days, knots, declination)
        self.hour_angle = (solar_day % 1 - 0.5) * 2 * np.pi
        self.dni_extra = np.interp(days, knots, extra)

    @classmethod
    def at_middle(cls, starts: pd.DatetimeIndex, step: pd.Timedelta, site: Site) -> "Sun":
        """One position for each interval."""
        return cls(epoch_days(starts) + step / DAY / 2, site)

    @classmethod
    def across(cls, starts: pd.DatetimeIndex, step: pd.Timedelta, site: Site) -> "Sun":
        """A row of evenly spread positions for each interval, to average over."""
        return cls.across_days(epoch_days(starts), step, site)

    @classmethod
    def across_days(cls, starts: np.ndarray, step: pd.Timedelta, site: Site) -> "Sun":
        """The same, for starts in days since 1970."""
        spacing = pd.Timedelta(minutes=5 if step < DAY else 15)
        count = int(np.ceil(step / spacing))
        return cls(starts[:, None] + (np.arange(count) + 0.5) / count * (step / DAY), site)

    @cached_property
    def zenith(self) -> np.ndarray:
        """From the vertical. [°]"""
        latitude = np.radians(self.site.latitude)
        return np.degrees(pvlib.solarposition.solar_zenith_analytical(latitude, self.hour_angle, self.declination))

    @cached_property
    def azimuth(self) -> np.ndarray:
        """Clockwise from north. [°]"""
        latitude = np.radians(self.site.latitude)
        south = np.cos(self.hour_angle) * np.sin(latitude) - np.tan(self.declination) * np.cos(latitude)
        return np.degrees(np.arctan2(np.sin(self.hour_angle), south)) + 180

    @property
    def elevation(self) -> np.ndarray:
        """Above the horizon. [°]"""
        return 90 - self.zenith

    @cached_property
    def height(self) -> np.ndarray:
        """The sine of the elevation, and zero at night."""
        return np.maximum(np.cos(np.radians(self.zenith)), 0)

    @property
    def ghi_extra(self) -> np.ndarray:
        """Irradiance on a horizontal plane above the atmosphere. [W/m²]"""
        return self.dni_extra * self.height
