"""A simulated plant whose true output is known, and helpers to export and compare it."""

import numpy as np
import pandas as pd

import solarlib as sl
from tests.made_up import ar1

# By time zone: the latitude, the longitude and the first date.
PLACES = {
    "Europe/Berlin": (48, 8, "2024-05-06"),
    "Australia/Sydney": (-34, 151, "2023-12-01"),
    "America/Denver": (40, -105, "2024-01-10"),
    "Asia/Kolkata": (19, 73, "2024-03-01"),
}


def output(zone="Europe/Berlin", step="5min", days=8, seed=0):
    """A 6 kW plant's mean power on the local clock, and its site as arguments of ``read``. [W]"""
    latitude, longitude, start = PLACES[zone]
    rows = pd.Timedelta(days=days) // pd.Timedelta(step)
    times = pd.date_range(start, periods=rows, freq=step, tz=zone, name="Time")
    daily_index = np.random.default_rng(seed).uniform(0.3, 0.95, days).repeat(rows // days)
    clear_sky_index = np.clip(daily_index + 0.1 * ar1(rows, 0.8, seed), 0.05, 1)
    clear_sky = sl.solar.clear_sky(times, pd.Timedelta(step), sl.Site(latitude, longitude))
    power = 6 * clear_sky * clear_sky_index
    site = {"latitude": latitude, "longitude": longitude, "timezone": zone}
    return power.rename("Power (W)"), site


def kwh(power):
    """The energy in each interval. [kWh]"""
    hours = (power.index[1] - power.index[0]) / pd.Timedelta("1h")
    return power * hours / 1000


def by_day(power):
    """A simulated plant's energy on each date. [kWh]"""
    return kwh(power).groupby(power.index.date).sum()


def daily(station, name="power"):
    """A station's energy on each date, to compare with :func:`by_day`. [kWh]"""
    if station.step < pd.Timedelta("1D"):
        station = station.resample("1D")
    energy = station[name] * 24 / 1000
    return energy.set_axis(energy.index.date)


def written(folder, data, stamp="%Y-%m-%d %H:%M:%S", name="export.csv", **options):
    """Write the data as a CSV, and return its path."""
    data.to_csv(folder / name, date_format=stamp, **options)
    return folder / name
