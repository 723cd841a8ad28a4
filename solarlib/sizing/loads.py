"""Load profiles: demand from daily energy, appliances or a meter's file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from solarlib.errors import InputError, as_integer, as_list, as_number, as_positive, unknown_name_error
from solarlib.reading.load_profile import read_profile
from solarlib.sizing.years import COMMON_YEAR

MIN_COVERAGE = 0.95  # the share of a year's hours that a meter's file must hold. A rule of thumb.
# The relative load in each hour from midnight. These are assumptions, not measurements.
SHAPES = {
    "home": [2, 2, 2, 2, 2, 2, 4, 6, 5, 4, 3, 3, 4, 4, 3, 3, 4, 6, 8, 9, 8, 6, 5, 3],
    "office": [1] * 7 + [3] + [6] * 9 + [3] + [1] * 6,
    "pump": [0] * 9 + [1] * 6 + [0] * 9,
    "constant": [1] * 24,
}
APPLIANCE_DEFAULTS = {
    "name": "an appliance",
    "watts": None,
    "hours": None,
    "between": (0, 24),
    "count": 1,
}
# For the estimate of the peak load. Rules of thumb.
MOTOR_START_FACTOR = 3  # a pump's starting power over its running power
PEAK_FACTOR = 1.5  # the peak over the busiest hour's mean, before a kettle is added
KETTLE_POWER = 2500  # [W]
MAX_PEAK_FACTOR = 5  # the peak over the busiest hour's mean, kettle and all


def hourly_load(
    load: Any,
    hours: pd.DatetimeIndex,
    unit: str | None = None,
    shape: Any = "constant",
) -> pd.Series:
    """An hourly load profile, from daily energy, a list of appliances, or a meter's file.

    Parameters
    ----------
    load : One of three things.

        - kWh a day: one number, or twelve for the months.
        - A list of appliances, whose hours of use are spread evenly over a part of the day, like
          ``{"name": "lights", "watts": 10, "count": 4, "hours": 3, "between": [18, 23]}``.
        - The path of a file with a column of times and one of load. It must cover a year, which is
          repeated for every year of ``hours``.
    hours : The start of each hour.
    unit : Of a file's load, such as "kW" or "kWh". By default the header's, or else W.
    shape : How kWh a day are spread over the day: ``"constant"``, ``"home"``, ``"office"``,
        ``"pump"``, or 24 weights for the hours from midnight. An office stays at its night load
        through the weekend.

    Returns
    -------
    The mean power in each hour. [W]

    Examples
    --------
    >>> import solarlib as sl
    >>> import pandas as pd
    >>> hours = pd.date_range("2024-01-01 07:00", periods=4, freq="h")
    >>> sl.sizing.hourly_load(3, hours, shape="pump").tolist()  # 3 kWh, from 9 to 15 h
    [0.0, 0.0, 500.0, 500.0]
    >>> kettle = {"watts": 2000, "hours": 0.25, "between": [7, 9]}
    >>> sl.sizing.hourly_load([kettle], hours).tolist()
    [250.0, 250.0, 0.0, 0.0]
    """
    if _is_appliances(load):
        mean_power, _ = _appliance_power(load)
        return pd.Series(mean_power[hours.hour], hours)
    if isinstance(load, str | Path):
        return _metered_load(load, hours, unit)
    return daily_load(load, hours) / 24 * _shape_factors(shape, hours)


def daily_load(load: Any, days: pd.DatetimeIndex) -> pd.Series:
    """The load on each day in Wh, from kWh a day: one number, or twelve for the months."""
    kwh = np.array([as_number("load", value, 0) for value in as_list(load)])
    if len(kwh) not in (1, 12) or not kwh.any():
        expected = "kWh a day, above zero: one number, or twelve for the months"
        raise InputError(f"load must be {expected}. It is {load}.")
    kwh_by_month = np.broadcast_to(kwh, 12)
    return pd.Series(1000 * kwh_by_month[days.month - 1], days)


def peak_load(load: Any, hourly: pd.Series, shape: Any = "constant") -> float:
    """An estimate of the instantaneous peak load, which an hour's mean hides.

    For appliances, it is all that may be on together. A constant load is its own peak, and a pump's
    is its start. Any other is 1.5 times its busiest hour plus a kettle, but at most five times that
    hour.

    Parameters
    ----------
    load, shape : As given to :func:`hourly_load`.
    hourly : What that returned. [W]

    Returns
    -------
    The peak. [W]
    """
    if _is_appliances(load):
        _, max_power = _appliance_power(load)
        return float(max_power.max())
    busiest_hour = float(hourly.max())
    is_file = isinstance(load, str | Path)  # which has its own shape
    has_named_shape = isinstance(shape, str) and not is_file
    if has_named_shape and shape == "constant":
        return busiest_hour
    if has_named_shape and shape == "pump":
        return MOTOR_START_FACTOR * busiest_hour
    return min(MAX_PEAK_FACTOR * busiest_hour, PEAK_FACTOR * busiest_hour + KETTLE_POWER)


def _shape_factors(shape: Any, hours: pd.DatetimeIndex) -> np.ndarray:
    """Each hour's load, as a multiple of the week's mean."""
    is_named = isinstance(shape, str)
    if is_named and shape not in SHAPES:
        raise unknown_name_error("shape", shape, SHAPES)
    weights = SHAPES[shape] if is_named else as_list(shape)
    weekday = [as_number("A shape's weight", weight, 0) for weight in weights]
    if len(weekday) != 24 or not any(weekday):
        expected = f"one of {', '.join(SHAPES)}, or 24 weights for the hours"
        raise InputError(f"shape must be {expected}. It is {shape}.")
    weekend_day = [min(weekday)] * 24 if is_named and shape == "office" else weekday
    week = np.array([weekday] * 5 + [weekend_day] * 2)
    return week[hours.day_of_week, hours.hour] / week.mean()


def _is_appliances(load: Any) -> bool:
    return isinstance(load, Mapping) or any(isinstance(item, Mapping) for item in as_list(load))


def _appliance_power(appliances: Any) -> tuple[np.ndarray, np.ndarray]:
    """For each hour of the day: the mean power, and the power if all that may be on is on. [W]"""
    mean_power = np.zeros(24)
    max_power = np.zeros(24)
    for given in as_list(appliances):
        if not isinstance(given, Mapping):
            example = "[{name: lights, watts: 40, hours: 4, between: [18, 23]}]"
            raise InputError(f"Appliances are a list like {example}.")
        for key in given:
            if key not in APPLIANCE_DEFAULTS:
                raise unknown_name_error("field of an appliance", key, APPLIANCE_DEFAULTS)
        appliance: dict[str, Any] = {**APPLIANCE_DEFAULTS, **given}
        name = appliance["name"]

        may_be_on = _hours_between(appliance["between"], name)
        window_hours = may_be_on.sum()
        watts = as_positive(f"watts, for {name},", appliance["watts"])
        power = watts * as_integer(f"count, for {name},", appliance["count"])
        if appliance["hours"] is None:
            hours_on = window_hours
        else:
            hours_on = as_positive(f"hours, for {name},", appliance["hours"], window_hours)
        mean_power += may_be_on * power * hours_on / window_hours
        max_power += may_be_on * power
    return mean_power, max_power


def _hours_between(between: Any, name: str) -> np.ndarray:
    """Whether each hour of the day lies in an appliance's window, which may pass midnight."""
    ends = [as_integer(f"between, for {name},", hour, 0, 24) for hour in as_list(between)]
    if len(ends) != 2 or ends[0] == ends[1]:
        expected = "two different hours, like [18, 23]"
        raise InputError(f"between, for {name}, must be {expected}. It is {between}.")
    start, end = ends
    length = (end - start) % 24 or 24  # from 0 to 24 is the whole day
    hours_since_start = (np.arange(24) - start) % 24
    return hours_since_start < length


def _metered_load(path: str | Path, hours: pd.DatetimeIndex, unit: str | None) -> pd.Series:
    """A file's load by hour of the year, repeated over the hours. [W]"""
    profile = read_profile(path, hours.tz, unit)
    file_name = Path(path).name
    if profile.min() < 0 or not profile.max() > 0:
        raise InputError(f"{file_name} must hold a load that is never negative, and not always zero.")

    by_hour = profile.groupby(_hour_of_year(profile.index)).mean().dropna()
    hours_in_year = 24 * COMMON_YEAR
    if len(by_hour) < MIN_COVERAGE * hours_in_year:
        raise InputError(
            f"{file_name} does not cover the year: it has a load for {len(by_hour):,} of "
            f"{hours_in_year:,} hours, from {profile.index[0]:%Y-%m-%d} to "
            f"{profile.index[-1]:%Y-%m-%d}. Extend it, or give twelve monthly loads."
        )
    watts = pd.Series(by_hour.reindex(_hour_of_year(hours)).to_numpy(), hours)
    # A leap day or a short gap takes that month's mean for the hour of the day.
    monthly_profile = watts.groupby([hours.month, hours.hour]).transform("mean")
    return watts.fillna(monthly_profile).fillna(by_hour.mean())


def _hour_of_year(times: pd.DatetimeIndex) -> pd.Index:
    """The month, day and hour as the number MMDDHH, which is the same in a leap year."""
    return times.month * 10_000 + times.day * 100 + times.hour
