"""Solar position, at an instant or across an interval."""

from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd
import pvlib

from solarlib.solar.site import Site

DAY = pd.Timedelta(days=1)
HOUR = pd.Timedelta(hours=1)
YEAR = 365.2425  # the mean Gregorian year [days]
MINUTES_PER_DAY = 1440
_EPOCH = pd.Timestamp(0, tz="UTC")

# Rules of thumb.
LOW_SUN = 5.0  # Below this elevation a clear-sky index means little, and nothing is scored. [°]
SUBDAILY_SPACING = pd.Timedelta(minutes=5)  # of the positions that are averaged over an interval
DAILY_SPACING = pd.Timedelta(minutes=15)  # the same, for intervals of a day or more


def epoch_days(times: pd.DatetimeIndex) -> np.ndarray:
    """Days since 1970 began, in UTC."""
    return np.asarray((times - _EPOCH) / DAY)


class _Ephemeris(NamedTuple):
    days: np.ndarray  # since 1970
    declination: np.ndarray  # [rad]
    equation_of_time: np.ndarray  # [min]
    dni_extra: np.ndarray  # [W/m²]


@lru_cache(maxsize=32)
def _daily_ephemeris(first_day: int, last_day: int) -> _Ephemeris:
    """What does not depend on the site, at each midnight UTC."""
    days = np.arange(first_day, last_day + 1)
    times = pd.to_datetime(days, unit="D", utc=True)
    at_pole = pvlib.solarposition.spa_python(times, 90, 0)  # there, elevation is declination
    return _Ephemeris(
        days=days,
        declination=np.radians(at_pole["elevation"].to_numpy()),
        equation_of_time=at_pole["equation_of_time"].to_numpy(),
        dni_extra=pvlib.irradiance.get_extra_radiation(times).to_numpy(),
    )


class Sun:
    """The solar position at a site, for an array of instants of any shape.

    NREL's SPA is evaluated once a day and interpolated. That is within 0.01° of evaluating it at
    every instant, and a hundred times as fast. Refraction is left out.

    Parameters
    ----------
    days : The instants, since 1970 began in UTC. For time stamps, use :meth:`at_middle`. [days]
    site : Where the sun is seen from.

    Attributes
    ----------
    declination, hour_angle : The hour angle is zero at solar noon, and positive after it. [rad]
    dni_extra : Extraterrestrial irradiance, normal to the beam. [W/m²]

    Examples
    --------
    >>> import pandas as pd
    >>> import solarlib as sl
    >>> starts = pd.DatetimeIndex(["2021-06-21 11:30"], tz="UTC")
    >>> sl.solar.Sun.at_middle(starts, pd.Timedelta("1h"), sl.Site(50, 0)).elevation.round(1)
    array([63.4])
    """

    def __init__(self, days: np.ndarray, site: Site) -> None:
        self.days = days
        self.site = site
        daily = _daily_ephemeris(int(days.min()) - 1, int(days.max()) + 2)
        equation_of_time = np.interp(days, daily.days, daily.equation_of_time)
        solar_time = days % 1 + site.longitude / 360 + equation_of_time / MINUTES_PER_DAY  # [days]
        self.declination = np.interp(days, daily.days, daily.declination)
        self.hour_angle = (solar_time % 1 - 0.5) * 2 * np.pi
        self.dni_extra = np.interp(days, daily.days, daily.dni_extra)

    @classmethod
    def at_middle(cls, starts: pd.DatetimeIndex, step: pd.Timedelta, site: Site) -> "Sun":
        """The sun at the middle of each interval.

        Parameters
        ----------
        starts : The start of each interval, with a time zone.
        step : The length of an interval.
        site : Where the sun is seen from.

        Returns
        -------
        A sun with one position for each interval.
        """
        return cls(epoch_days(starts) + step / DAY / 2, site)

    @classmethod
    def across(cls, starts: pd.DatetimeIndex, step: pd.Timedelta, site: Site) -> "Sun":
        """The sun at evenly spread instants of each interval, to average over.

        Parameters
        ----------
        starts : The start of each interval, with a time zone.
        step : The length of an interval.
        site : Where the sun is seen from.

        Returns
        -------
        A sun with a row of positions for each interval: every 5 minutes, or 15 for daily steps.
        """
        return cls.across_days(epoch_days(starts), step, site)

    @classmethod
    def across_days(cls, starts: np.ndarray, step: pd.Timedelta, site: Site) -> "Sun":
        """As :meth:`across`, for starts that are given as numbers.

        Parameters
        ----------
        starts : The start of each interval, since 1970 began in UTC. [days]
        step : The length of an interval.
        site : Where the sun is seen from.

        Returns
        -------
        A sun with a row of positions for each interval.
        """
        spacing = SUBDAILY_SPACING if step < DAY else DAILY_SPACING
        n_positions = int(np.ceil(step / spacing))
        offsets = (np.arange(n_positions) + 0.5) / n_positions * (step / DAY)
        return cls(starts[:, None] + offsets, site)

    @cached_property
    def zenith(self) -> np.ndarray:
        """From the vertical. [°]"""
        zenith = pvlib.solarposition.solar_zenith_analytical(
            latitude=np.radians(self.site.latitude),
            hourangle=self.hour_angle,
            declination=self.declination,
        )
        return np.degrees(zenith)

    @cached_property
    def azimuth(self) -> np.ndarray:
        """Clockwise from north. [°]"""
        latitude = np.radians(self.site.latitude)
        west = np.sin(self.hour_angle)
        south = np.cos(self.hour_angle) * np.sin(latitude)
        south = south - np.tan(self.declination) * np.cos(latitude)
        return np.degrees(np.arctan2(west, south)) + 180

    @property
    def elevation(self) -> np.ndarray:
        """Above the horizon. [°]"""
        return 90 - self.zenith

    @cached_property
    def height(self) -> np.ndarray:
        """The cosine of the zenith angle, and zero at night."""
        return np.maximum(np.cos(np.radians(self.zenith)), 0)

    @property
    def ghi_extra(self) -> np.ndarray:
        """Extraterrestrial irradiance on a horizontal plane. [W/m²]"""
        return self.dni_extra * self.height
