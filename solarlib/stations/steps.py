"""Time steps and durations: parsed from arguments, and formatted for messages."""

import re
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd

from solarlib.errors import InputError, as_integer
from solarlib.solar.geometry import DAY

_DURATION = re.compile(r"\s*(?P<number>\d{1,7}\.?\d*)?\s*(?P<unit>s|min|h|d)[a-z]*\s*")
_SECONDS = {"day": 86400, "hour": 3600, "minute": 60, "second": 1}


def _parse_duration(value: Any) -> pd.Timedelta | None:
    """From a timedelta, or from text such as "15 minutes" or "h". None if it is neither."""
    if isinstance(value, timedelta | np.timedelta64):
        return pd.Timedelta(value)
    match = _DURATION.fullmatch(str(value).lower())
    if match is None:
        return None
    return pd.Timedelta(float(match["number"] or 1), match["unit"].replace("d", "D"))


def as_duration(name: str, value: Any) -> pd.Timedelta:
    """Parse a duration such as ``"36h"``. An error calls the value ``name``."""
    has_number = re.search(r"\d", str(value))
    duration = _parse_duration(value) if has_number else None
    if duration is None or duration < pd.Timedelta(0):
        raise InputError(f"{name} must be a duration like '90min', '36h' or '2D', not {value!r}.")
    return duration


def steps_in(name: str, value: Any, step: pd.Timedelta) -> int:
    """A number of steps, from a number or a duration. An error calls the value ``name``."""
    if not isinstance(value, str | timedelta | np.timedelta64):
        return as_integer(name, value)
    duration = as_duration(f"{name}, if it is no number of steps,", value)
    if duration % step or not duration:
        steps = f"this record's steps of {format_step(step)}"
        raise InputError(f"{name} {value} is not a whole number of {steps}.")
    return duration // step


def as_step(step: str | timedelta) -> pd.Timedelta:
    """Parse a step such as ``"15min"`` or ``"h"``. It must divide a day, or be whole days."""
    duration = _parse_duration(step) or pd.Timedelta(0)
    if duration < pd.Timedelta(seconds=1) or (duration % DAY and DAY % duration):
        fault = "is not a step that fits into days" if duration else "is not a step"
        raise InputError(f"{step!r} {fault}. Write it like '15min', '1h' or '1D'.")
    return duration


def format_step(length: pd.Timedelta) -> str:
    """A duration in its largest whole unit: '1 day', '15 minutes'."""
    seconds = round(length.total_seconds())
    unit = next(name for name, size in _SECONDS.items() if seconds % size == 0)
    count = seconds // _SECONDS[unit]
    return f"1 {unit}" if count == 1 else f"{count} {unit}s"


def format_time(time: pd.Timestamp, step: pd.Timedelta) -> str:
    """A time stamp, without the time of day if the step is a day or more."""
    return f"{time:%Y-%m-%d}" if step >= DAY else f"{time:%Y-%m-%d %H:%M}"
