"""A station's record hour by hour, as PV calculations need it."""

from typing import Any

import numpy as np
import pandas as pd

from solarlib.errors import InputError, warn
from solarlib.solar.diffuse import spread_over_hours
from solarlib.solar.geometry import DAY, HOUR, Sun, epoch_days
from solarlib.solar.pv import (
    DEFAULT_TEMP_AIR,
    DEFAULT_TEMPERATURE_COEFFICIENT,
    DEFAULT_WIND_SPEED,
    array_power,
    cell_temperature,
)
from solarlib.solar.transposition import components, gap_filled_components, in_plane
from solarlib.stations.station import Station

NIGHT_ELEVATION = -3  # With the sun lower, missing GHI is taken as zero: a rule of thumb. [°]


class Hours:
    """A station's weather hour by hour, with its plane-of-array irradiance and PV power.

    A finer record is averaged to hours. A coarser one is downscaled by the daily profile of
    Collares-Pereira and Rabl (1979), keeping each interval's total.

    Parameters
    ----------
    station : It needs ``ghi``, at a step that divides an hour or is whole hours up to a day.

    Attributes
    ----------
    times : The start of each hour.
    sun : The solar position at its middle.
    sky : ``ghi``, ``dni`` and ``dhi``. What is not measured comes from CLIMED2. [W/m²]
    weather : The station's columns. A day's value stands for each of its hours.

    Examples
    --------
    A year's DC yield at a tilt of 30°, in kWh per kW:

    >>> import solarlib as sl
    >>> hours = sl.Hours(sl.read("greensboro"))
    >>> round(hours.pv(tilt=30).sum())
    1720
    """

    def __init__(self, station: Station) -> None:
        station["ghi"]  # raises if there is none
        if station.step < HOUR:
            station = station.resample(HOUR)
        if station.step % HOUR or station.step > DAY:
            needed = "a step of whole hours, up to a day, or one that divides an hour"
            raise InputError(f"{station.name} must have {needed}.")
        data = station.data
        hours_per_row = station.step // HOUR
        n_hours = len(data) * hours_per_row
        self.station = station
        start = data.index[0]
        self.times = pd.date_range(start, periods=n_hours, freq=HOUR, name="time", unit=start.unit)
        self.sun = Sun.at_middle(self.times, HOUR, station.site)
        self.weather = data.iloc[np.arange(n_hours) // hours_per_row].set_axis(self.times)

        if hours_per_row > 1:
            middles = epoch_days(self.times) + HOUR / DAY / 2
            sun_by_row = Sun(middles.reshape(-1, hours_per_row), station.site)
            ghi, dhi = spread_over_hours(data["ghi"].to_numpy(), sun_by_row)
            self.sky = components(self.sun, ghi.ravel(), dhi=dhi.ravel())
        else:
            # Some loggers record nothing at night. Only a gap by day is really unknown.
            night = self.sun.elevation < NIGHT_ELEVATION
            ghi = data["ghi"].mask(data["ghi"].isna() & night, 0)
            self.sky = gap_filled_components(self.sun, ghi, data.get("dni"), data.get("dhi"))

    def plane(
        self,
        tilt: float,
        azimuth: float | None = None,
        model: str = "perez",
        albedo: Any = 0.2,
    ) -> pd.Series:
        """Global irradiance in the plane of array (POA).

        Parameters
        ----------
        tilt : From the horizontal. [°]
        azimuth : Clockwise from north. None faces the equator. [°]
        model : Of the sky's diffuse light: perez, klucher, haydavies or isotropic.
        albedo : The share of the global irradiance that the ground reflects.

        Returns
        -------
        The irradiance in each hour. [W/m²]
        """
        azimuth = self._azimuth_or_equator(azimuth)
        poa = in_plane(self.sun, tilt, azimuth, model=model, albedo=albedo, **self.sky)
        return pd.Series(poa["global"], self.times, name="poa_global")

    def temp_air(self) -> pd.Series:
        """The air temperature, without gaps.

        Failing ``temp_air``, it is the mean of the lowest and highest. It moves PV power by only a
        few percent, so a gap takes the month's mean, or else 15 °C.

        Returns
        -------
        The temperature in each hour. [°C]
        """
        midrange = self.weather.filter(["temp_air_min", "temp_air_max"]).mean(axis=1)
        temp_air = self.weather.get("temp_air", midrange)
        if temp_air.isna().all():
            name = self.station.name
            warn(f"{name} has no air temperature, so {DEFAULT_TEMP_AIR:g} °C is assumed.")
        monthly_mean = temp_air.groupby(self.times.month).transform("mean")
        return temp_air.fillna(monthly_mean).fillna(DEFAULT_TEMP_AIR)

    def temp_cell(self, poa: pd.Series) -> pd.Series:
        """Cell temperature by Faiman's model, in the station's air temperature and wind.

        Parameters
        ----------
        poa : Irradiance in each hour, as :meth:`plane` gives it. [W/m²]

        Returns
        -------
        The temperature in each hour. [°C]
        """
        return cell_temperature(poa, self.temp_air(), self._wind_speed())

    def pv(
        self,
        tilt: float,
        azimuth: float | None = None,
        temperature_coefficient: float = DEFAULT_TEMPERATURE_COEFFICIENT,
    ) -> pd.Series:
        """DC power of an array by PVWatts, with no reflection loss, shading or system losses.

        ``solarlib.solar.pv.array_power`` compares this with ``Plant.power``.

        Parameters
        ----------
        tilt : From the horizontal. [°]
        azimuth : Clockwise from north. None faces the equator. [°]
        temperature_coefficient : The share of power lost per kelvin. [1/K]

        Returns
        -------
        The power in each hour, as a share of the array's rating.
        """
        power = array_power(
            self.sun,
            tilt,
            self._azimuth_or_equator(azimuth),
            self.sky,
            self.temp_air(),
            wind_speed=self._wind_speed(),
            temperature_coefficient=temperature_coefficient,
        )
        return pd.Series(power.total, self.times)

    @staticmethod
    def daily(hourly: Any) -> Any:
        """Sum hourly values by day.

        Parameters
        ----------
        hourly : A Series or DataFrame with a row for each hour. [W, or W/m²]

        Returns
        -------
        Each day's sum. A day with a missing hour is missing. [Wh, or Wh/m²]
        """
        return hourly.resample("1D").sum(min_count=24)

    def _azimuth_or_equator(self, azimuth: float | None) -> float:
        return self.station.site.equator_azimuth if azimuth is None else azimuth

    def _wind_speed(self) -> pd.Series | float:
        return self.weather.get("wind_speed", DEFAULT_WIND_SPEED)
