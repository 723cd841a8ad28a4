"""Stations whose truth is planted."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import solarlib as sl


def ar1(length, rho, seed=0):
    """Unit variance, and an autocorrelation of rho ** lag."""
    return lfilter([np.sqrt(1 - rho**2)], [1, -rho], np.random.default_rng(seed).normal(size=length))


def station_with_index(index, step="1D", latitude=45.0, longitude=0.0, start="2015-01-01", **columns):
    site = sl.Site(latitude, longitude)
    times = pd.date_range(start, periods=len(index), freq=step, tz=site.timezone)
    ghi = sl.solar.clear_sky(times, pd.Timedelta(step), site) * index
    return sl.read(pd.DataFrame({"ghi": ghi, **columns}, times), latitude=latitude, longitude=longitude)


def cloudy(length=900, rho=0.6, seed=0, **options):
    return station_with_index(np.clip(0.6 + 0.15 * ar1(length, rho, seed), 0.05, 1.1), **options)
