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


def runs_of(station, hours=(0,), reach=24, error=0.1, bias=1.0, seed=1):
    """Hourly runs that are the truth times a bias, plus an error in the index that lasts some hours."""
    truth, rng = station.resample("1h"), np.random.default_rng(seed)
    index, clear = (truth["ghi"] / truth.clear_sky()).fillna(0.6).to_numpy(), truth.clear_sky().to_numpy()
    times = truth.data.index
    issues = np.flatnonzero(times.hour.isin(hours)).repeat(reach)
    rows = issues + np.arange(len(issues)) % reach
    issues, rows = issues[rows < len(times)], rows[rows < len(times)]
    ghi = clear[rows] * np.clip(bias * index[rows] + error * ar1(len(rows), 0.6, seed), 0.03, 1.1)
    table = {"issue_time": times[issues], "time": times[rows], "ghi": ghi, "temp_air": rng.normal(15, 2, len(rows))}
    return sl.weather.read(pd.DataFrame(table))
