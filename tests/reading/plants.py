"""A simulated plant, and its exports."""

import numpy as np
import pandas as pd

import solarlib as sl
from tests.made_up import ar1

PLACES = {
    "Europe/Berlin": (48, 8, "2024-05-06"),
    "Australia/Sydney": (-34, 151, "2023-12-01"),
    "America/Denver": (40, -105, "2024-01-10"),
    "Asia/Kolkata": (19, 73, "2024-03-01"),
}


def output(zone="Europe/Berlin", step="5min", days=8, seed=0):
    """Mean power on the local clock, and the arguments that place it. [W]"""
    latitude, longitude, start = PLACES[zone]
    times = pd.date_range(start, periods=pd.Timedelta(days=days) // pd.Timedelta(step), freq=step, tz=zone, name="Time")
    sky = np.random.default_rng(seed).uniform(0.3, 0.95, days).repeat(len(times) // days)
    clear = sl.solar.clear_sky(times, pd.Timedelta(step), sl.Site(latitude, longitude))
    power = 6 * clear * np.clip(sky + 0.1 * ar1(len(times), 0.8, seed), 0.05, 1)
    return power.rename("Power (W)"), {"latitude": latitude, "longitude": longitude, "timezone": zone}


def kwh(power):
    return power * ((power.index[1] - power.index[0]) / pd.Timedelta("1h")) / 1000


def by_day(power):
    """kWh for each date."""
    return kwh(power).groupby(power.index.date).sum()


def daily(station, name="power"):
    days = (station if station.step >= pd.Timedelta("1D") else station.resample("1D"))[name] * 24 / 1000
    return days.set_axis(days.index.date)


def written(folder, data, stamp="%Y-%m-%d %H:%M:%S", name="export.csv", **options):
    data.to_csv(folder / name, date_format=stamp, **options)
    return folder / name
