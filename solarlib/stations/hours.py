"""A record hour by hour, as PV calculations need it."""

from typing import Any

import numpy as np
import pandas as pd

from solarlib.errors import InputError, warn
from solarlib.solar.diffuse import spread_over_hours
from solarlib.solar.geometry import DAY, HOUR, Sun, epoch_days
from solarlib.solar.plant import DEFAULT_TEMP_AIR
from solarlib.solar.pv import cell_temperature, pv_output
from solarlib.solar.transposition import components, in_plane
from solarlib.stations.station import Station


class Hours:
    """A finer record is averaged to hours, and a coarser one spread over them, keeping each interval's total.

    Attributes
    ----------
    times, sun : Each hour's start, and the sun at its middle.
    sky : ``ghi``, ``dni`` and ``dhi``. What is not measured comes from CLIMED2.
    weather : The station's other columns. A day's value stands for each of its hours.
    """

    def __init__(self, station: Station) -> None:
        station["ghi"]
        if station.step < HOUR:
            station = station.resample(HOUR)
        if station.step % HOUR or station.step > DAY:
            raise InputError(
                f"{station.name} must have a step of whole hours, up to a day, or one that divides an hour."
            )
        self.station, count, data = station, station.step // HOUR, station.data
        self.times = pd.date_range(
            data.index[0], periods=len(data) * count, freq=HOUR, name="time", unit=data.index.unit
        )
        self.sun = Sun.at_middle(self.times, HOUR, station.site)
        self.weather = data.iloc[np.arange(len(self.times)) // count].set_axis(self.times)

        if count > 1:
            by_interval = Sun((epoch_days(self.times) + 1 / 48).reshape(-1, count), station.site)
            ghi, dhi = spread_over_hours(data["ghi"].to_numpy(), by_interval)
            self.sky = components(self.sun, ghi.ravel(), dhi=dhi.ravel())
        else:
            # Some loggers sleep at night. That is darkness, which a gap by day is not.
            ghi = data["ghi"].mask(data["ghi"].isna() & (self.sun.elevation < -3), 0)
            modelled = components(self.sun, ghi)
            measured = components(self.sun, ghi, data.get("dni"), data.get("dhi"))
            whole = ~np.isnan(measured["dni"] + measured["dhi"])
            self.sky = {name: np.where(whole, measured[name], modelled[name]) for name in modelled}

    def plane(self, tilt: float, azimuth: float | None = None, model: str = "perez", albedo: Any = 0.2) -> pd.Series:
        """Global irradiance on a plane, which by default faces the equator. [W/m²]"""
        azimuth = self.station.site.equator_azimuth if azimuth is None else azimuth
        parts = in_plane(self.sun, tilt, azimuth, model=model, albedo=albedo, **self.sky)
        return pd.Series(parts["global"], self.times, name="poa_global")

    def temp_air(self) -> pd.Series:
        """The air temperature. It moves power by only a few percent, so its gaps take the month's mean. [°C]"""
        air = self.weather.get("temp_air", self.weather.filter(["temp_air_min", "temp_air_max"]).mean(axis=1))
        if air.isna().all():
            warn(f"{self.station.name} has no air temperature, so {DEFAULT_TEMP_AIR:g} °C is assumed.")
        return air.fillna(air.groupby(self.times.month).transform("mean")).fillna(DEFAULT_TEMP_AIR)

    def temp_cell(self, poa: pd.Series) -> pd.Series:
        """The temperature of cells under that irradiance. [°C]"""
        return cell_temperature(poa, self.temp_air(), self.weather.get("wind_speed", 1.0))

    def pv(self, tilt: float, azimuth: float | None = None, temperature_coefficient: float = 0.004) -> pd.Series:
        """DC power as a share of the array's rating."""
        poa = self.plane(tilt, azimuth)
        return pv_output(poa, self.temp_cell(poa), temperature_coefficient)

    @staticmethod
    def daily(hourly: Any) -> Any:
        """Each day's sum, so that W become Wh. A day with a missing hour is missing."""
        return hourly.resample("1D").sum(min_count=24)
