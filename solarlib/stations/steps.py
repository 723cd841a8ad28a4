"""Time steps, read from arguments and spelled in messages."""

import re
from datetime import timedelta

import pandas as pd

from solarlib.errors import InputError
from solarlib.solar.geometry import DAY


def as_step(step: str | timedelta) -> pd.Timedelta:
    """A step such as ``"15min"``, ``"h"`` or ``"1D"``."""
    spelled = re.fullmatch(r"\s*(\d+\.?\d*)?\s*(s|min|h|d)[a-z]*\s*", str(step).lower())
    length = pd.Timedelta(0)
    if isinstance(step, timedelta):
        length = pd.Timedelta(step)
    elif spelled:
        length = pd.Timedelta(float(spelled[1] or 1), spelled[2].replace("d", "D"))
    if length < pd.Timedelta(seconds=1) or (length % DAY and DAY % length):
        fault = "is not a step that fits into days" if length else "is not a step"
        raise InputError(f"{step!r} {fault}. Write it like '15min', '1h' or '1D'.")
    return length


def spell_step(length: pd.Timedelta) -> str:
    """A duration in its largest whole unit: '1 day', '15 minutes'."""
    seconds = round(length.total_seconds())
    units = {"day": 86400, "hour": 3600, "minute": 60, "second": 1}
    unit = next(name for name, size in units.items() if seconds % size == 0)
    count = seconds // units[unit]
    return f"{count} {unit}{'s' * (count != 1)}"


def spell_time(time: pd.Timestamp, step: pd.Timedelta) -> str:
    """A stamp, without the time of day where the step is days."""
    return f"{time:%Y-%m-%d}" if step >= DAY else f"{time:%Y-%m-%d %H:%M}"
