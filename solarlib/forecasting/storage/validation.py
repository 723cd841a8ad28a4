"""Checks with which a method validates its own state, when that comes from a file."""

from typing import Any

import numpy as np

from solarlib.errors import InputError, as_integer
from solarlib.forecasting.task import Task

MAX_HARMONICS = 12


def check_numbers(name: str, values: Any, *shape: int) -> None:
    if not isinstance(values, np.ndarray | int | float) or np.shape(values) != shape:
        raise InputError(f"{name} should be numbers of the shape {shape}")
    if np.asarray(values).dtype.kind not in "iuf" or not np.isfinite(values).all():
        raise InputError(f"{name} should be finite numbers")


def check_bands(bands: list[list[int]], task: Task) -> None:
    if not all(bands) or [horizon for band in bands for horizon in band] != list(task.horizons):
        raise InputError("the horizons that it has learnt are not those of its task")


def check_harmonics(coefficients: np.ndarray, annual: int, daily: int) -> None:
    waves = [2 * as_integer("the number of harmonics", count, 0, MAX_HARMONICS) + 1 for count in (annual, daily)]
    check_numbers("the harmonics' coefficients", coefficients, waves[0] * waves[1])
