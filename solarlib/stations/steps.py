"""Time steps, read from arguments and spelled in messages."""

import re
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd

from solarlib.errors import InputError, as_integer
from solarlib.solar.geometry import DAY


def _length(text: Any) -> pd.Timedelta | None:
    if isinstance(text, timedelta | np.timedelta64):
        return pd.Timedelta(text)
    spelled = re.fullmatch(r"\s*(\d{1,7}\.?\d*)?\s*(s|min|h|d)[a-z]*\s*", str(text).lower())
    return spelled and pd.Timedelta(float(spelled[1] or 1), spelled[2].replace("d", "D"))


def as_duration(name: str, value: Any) -> pd.Timedelta:
    """A length of time such as ``"36h"``."""
    if not re.search(r"\d", str(value)) or (length := _length(value)) is None or length < pd.Timedelta(0):
        raise InputError(f"{name} must be a duration like '90min', '36h' or '2D', not {value!r}.")
    return length


def steps_in(name: str, value: Any, step: pd.Timedelta) -> int:
    """A number of steps, given as one or as a duration."""
    if not isinstance(value, str | timedelta | np.timedelta64):
        return as_integer(name, value)
    length = as_duration(f"{name}, if it is no number of steps,", value)
    if length % step or not length:
        raise InputError(f"{name} {value} is not a whole number of this record's steps of {format_step(step)}.")
    return length // step


def as_step(step: str | timedelta) -> pd.Timedelta:
    """A step such as ``"15min"``, ``"h"`` or ``"1D"``."""
    length = _length(step) or pd.Timedelta(0)
    if length < pd.Timedelta(seconds=1) or (length % DAY and DAY % length):
        fault = "is not a step that fits into days" if length else "is not a step"
        raise InputError(f"{step!r} {fault}. Write it like '15min', '1h' or '1D'.")
    return length


def format_step(length: pd.Timedelta) -> str:
    """A duration in its largest whole unit: '1 day', '15 minutes'."""
    seconds = round(length.total_seconds())
    units = {"day": 86400, "hour": 3600, "minute": 60, "second": 1}
    unit = next(name for name, size in units.items() if seconds % size == 0)
    count = seconds // units[unit]
    return f"{count} {unit}{'s' * (count != 1)}"


def format_time(time: pd.Timestamp, step: pd.Timedelta) -> str:
    """A stamp, without the time of day where the step is days."""
    return f"{time:%Y-%m-%d}" if step >= DAY else f"{time:%Y-%m-%d %H:%M}"
