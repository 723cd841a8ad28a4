"""The load that a system must serve."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from solarlib.errors import InputError, listed, number
from solarlib.reading.reader import read_profile

COVERED = 0.95  # of the year's hours


def daily_load(load: Any, days: pd.DatetimeIndex) -> pd.Series:
    """Wh on each day, from kWh a day: one number, or twelve for the months."""
    months = np.array([number("load", each, 0) for each in listed(load)])
    if len(months) not in (1, 12) or not months.any():
        raise InputError(f"load must be kWh a day, above zero: one number, or twelve for the months. It is {load}.")
    return pd.Series(1000 * np.broadcast_to(months, 12)[days.month - 1], days)


def hourly_load(load: Any, hours: pd.DatetimeIndex, unit: str | None = None) -> pd.Series:
    """The load in each hour. [W]

    Parameters
    ----------
    load : kWh a day, drawn evenly: one number, or twelve for the months. Or the path of a file with a column of
        times and one of load, which covers a year and is repeated for every year of the weather.
    unit : Of the file's load, such as "kW" or "kWh". By default the header's, or else W.
    """
    if not isinstance(load, str | Path):
        return daily_load(load, hours) / 24
    profile = read_profile(load, hours.tz, unit)
    if profile.min() < 0 or not profile.max() > 0:
        raise InputError(f"{Path(load).name} must hold a load that is never negative, and not always zero.")

    def hour_of_year(times: pd.DatetimeIndex) -> pd.Index:
        return times.month * 10_000 + times.day * 100 + times.hour

    by_hour = profile.groupby(hour_of_year(profile.index)).mean().dropna()
    if len(by_hour) < COVERED * 8760:
        raise InputError(
            f"{Path(load).name} does not cover the year: it has a load for {len(by_hour):,} of 8,760 hours, from "
            f"{profile.index[0]:%Y-%m-%d} to {profile.index[-1]:%Y-%m-%d}. Extend it, or give twelve monthly loads."
        )
    watts = pd.Series(by_hour.reindex(hour_of_year(hours)).to_numpy(), hours)
    # A leap day or a short gap takes that month's mean for the hour.
    return watts.fillna(watts.groupby([hours.month, hours.hour]).transform("mean")).fillna(by_hour.mean())
