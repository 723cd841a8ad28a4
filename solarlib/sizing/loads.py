"""The load that a system must serve."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from solarlib.errors import InputError, as_integer, as_list, as_number, as_positive, unknown_name_error
from solarlib.reading.reader import read_profile

COVERED = 0.95  # of the year's hours
# Assumed weights of the hours from midnight.
SHAPES = {
    "home": [2, 2, 2, 2, 2, 2, 4, 6, 5, 4, 3, 3, 4, 4, 3, 3, 4, 6, 8, 9, 8, 6, 5, 3],
    "office": [1] * 7 + [3] + [6] * 9 + [3] + [1] * 6,
    "pump": [0] * 9 + [1] * 6 + [0] * 9,
    "constant": [1] * 24,
}
APPLIANCE = {"name": "an appliance", "watts": None, "hours": None, "between": (0, 24), "count": 1}
MOTOR_START = 3  # times a pump's running power
KETTLE = 2500  # W


def daily_load(load: Any, days: pd.DatetimeIndex) -> pd.Series:
    """Wh on each day, from kWh a day: one number, or twelve for the months."""
    months = np.array([as_number("load", each, 0) for each in as_list(load)])
    if len(months) not in (1, 12) or not months.any():
        raise InputError(f"load must be kWh a day, above zero: one number, or twelve for the months. It is {load}.")
    return pd.Series(1000 * np.broadcast_to(months, 12)[days.month - 1], days)


def _shares(shape: Any, hours: pd.DatetimeIndex) -> np.ndarray:
    """Each hour's load, as a multiple of the mean. An office stays at its night load through the weekend."""
    if isinstance(shape, str) and shape not in SHAPES:
        raise unknown_name_error("shape", shape, SHAPES)
    name = shape if isinstance(shape, str) else None
    day = [as_number("A shape's weight", each, 0) for each in (SHAPES[name] if name else as_list(shape))]
    if len(day) != 24 or not any(day):
        raise InputError(f"shape must be one of {', '.join(SHAPES)}, or 24 weights for the hours. It is {shape}.")
    week = np.array([day] * 5 + [[min(day)] * 24 if name == "office" else day] * 2)
    return week[hours.day_of_week, hours.hour] / week.mean()


def _is_appliances(load: Any) -> bool:
    return isinstance(load, Mapping) or any(isinstance(each, Mapping) for each in as_list(load))


def _appliances(load: Any) -> tuple[np.ndarray, np.ndarray]:
    """For each hour of the day, the mean power, and the power if all that may be on is on. [W]"""
    mean, most = np.zeros(24), np.zeros(24)
    for given in as_list(load):
        if not isinstance(given, Mapping):
            raise InputError("Appliances are a list like [{name: lights, watts: 40, hours: 4, between: [18, 23]}].")
        for key in given.keys() - APPLIANCE.keys():
            raise unknown_name_error("field of an appliance", key, APPLIANCE)
        name, watts, running, between, count = {**APPLIANCE, **given}.values()
        ends = [as_integer(f"between, for {name},", hour, 0, 24) for hour in as_list(between)]
        if len(ends) != 2 or ends[0] == ends[1]:
            raise InputError(f"between, for {name}, must be two different hours, like [18, 23]. It is {between}.")
        window = (np.arange(24) - ends[0]) % 24 < ((ends[1] - ends[0]) % 24 or 24)
        power = as_positive(f"watts, for {name},", watts) * as_integer(f"count, for {name},", count)
        running = window.sum() if running is None else as_positive(f"hours, for {name},", running, window.sum())
        mean += window * power * running / window.sum()
        most += window * power
    return mean, most


def peak_load(load: Any, hourly: pd.Series, shape: Any = "constant") -> float:
    """An estimate of the most that is drawn at one moment, which an hour's mean hides. [W]

    For appliances, it is all that may be on together. A constant load is its own peak, and a pump's is its start.
    Any other is half again its busiest hour with a kettle on top, but at most five times that hour.
    """
    if _is_appliances(load):
        return float(_appliances(load)[1].max())
    busiest, name = float(hourly.max()), shape if isinstance(shape, str) and not isinstance(load, str | Path) else ""
    return {"constant": busiest, "pump": MOTOR_START * busiest}.get(name, min(5 * busiest, 1.5 * busiest + KETTLE))


def hourly_load(load: Any, hours: pd.DatetimeIndex, unit: str | None = None, shape: Any = "constant") -> pd.Series:
    """The load in each hour. [W]

    Parameters
    ----------
    load : kWh a day: one number, or twelve for the months. Or the path of a file with a column of
        times and one of load, which covers a year and is repeated for every year of the weather.
        Or a list of appliances, like ``{"name": "lights", "watts": 10, "count": 4, "hours": 3, "between": [18, 23]}``,
        whose hours of running are spread evenly over that part of the day.
    unit : Of the file's load, such as "kW" or "kWh". By default the header's, or else W.
    shape : How kWh a day are drawn: ``"constant"``, ``"home"``, ``"office"``, ``"pump"``, or 24 weights for the hours.
    """
    if _is_appliances(load):
        return pd.Series(_appliances(load)[0][hours.hour], hours)
    if not isinstance(load, str | Path):
        return daily_load(load, hours) / 24 * _shares(shape, hours)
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
