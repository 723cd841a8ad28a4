"""Checks with which a method validates its own state, when that comes from a file.

Each raises an ``InputError``, whose text ``load`` puts in brackets after "the file is damaged".
"""

from typing import Any

import numpy as np

from solarlib.errors import InputError, as_integer
from solarlib.forecasting.storage.lightgbm_text import checked_trees
from solarlib.forecasting.task import Task

MAX_HARMONICS = 12


def check_numbers(name: str, values: Any, *shape: int) -> None:
    """The values are finite numbers of that shape. With no shape, they are one number."""
    if not isinstance(values, np.ndarray | int | float) or np.shape(values) != shape:
        raise InputError(f"{name} should be numbers of the shape {shape}")
    if np.asarray(values).dtype.kind not in "iuf" or not np.isfinite(values).all():
        raise InputError(f"{name} should be finite numbers")


def check_bands(bands: list[list[int]], task: Task) -> None:
    """The bands hold each of the task's horizons once, in order."""
    if not all(bands) or [horizon for band in bands for horizon in band] != list(task.horizons):
        raise InputError("the horizons that it has learnt are not those of its task")


def check_harmonics(coefficients: np.ndarray, annual: int, daily: int) -> None:
    """There is a coefficient for each product of an annual and a daily term."""
    annual_terms = 2 * as_integer("the number of harmonics", annual, 0, MAX_HARMONICS) + 1
    daily_terms = 2 * as_integer("the number of harmonics", daily, 0, MAX_HARMONICS) + 1
    check_numbers("the harmonics' coefficients", coefficients, annual_terms * daily_terms)


def check_trees(texts: list[str], input_count: int) -> None:
    """Each is a sound LightGBM model of that many inputs."""
    for text in texts:
        read = checked_trees(text).inputs
        if read != input_count:
            raise InputError(f"its trees read {read} inputs, and are given {input_count}")


def check_layers(weights: list[np.ndarray], input_count: int, output_count: int) -> None:
    """The kernels and biases make a stack of dense layers with that many inputs and outputs."""
    width = input_count
    for kernel, bias in zip(weights[::2], weights[1::2], strict=True):
        check_numbers("a layer's weights", kernel, width, len(bias))
        width = len(bias)
        check_numbers("a layer's biases", bias, width)
    if width != output_count:
        raise InputError(f"a network has {width} outputs in place of {output_count}")
