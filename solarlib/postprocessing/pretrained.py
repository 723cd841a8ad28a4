"""The correction learnt across sites: quantiles of an hour's clear-sky index, from the whole run around it.

Its inputs say nothing of where or when, so that what it learnt carries to another site. It is trained in Keras by
``benchmarks/correction.py``. A saved model holds its own copy of the weights, so these inputs must keep their meaning.
"""

from pathlib import Path

import numpy as np

from solarlib.errors import InputError
from solarlib.forecasting.learners import predict_silu_network
from solarlib.solar.geometry import Sun
from solarlib.weather.as_of import AsOfIndex

SHIPPED = Path(__file__).with_name("pretrained.npz")
GLOW = 20.0  # is added to the clear sky, so that the index stays tame at dawn [W/m²]
OPTIONAL = ("relative_humidity", "temp_air", "pressure")
INPUTS = 38


def load(path: str | None) -> dict[str, np.ndarray]:
    """``centre`` and ``width`` of the inputs, the ``usual`` quantiles, and each layer of every member."""
    try:
        with np.load(Path(path or SHIPPED).expanduser(), allow_pickle=False) as file:
            weights = dict(file)
        quantiles(weights, np.zeros((1, INPUTS))) + weights["usual"]
    except Exception as error:  # damage can make a decoder raise anything
        raise InputError(f"{path or SHIPPED} holds no weights of the correction ({error}).") from error
    return weights


def days_of(runs: AsOfIndex, firsts: np.ndarray, as_of_times: np.ndarray) -> dict[str, np.ndarray]:
    """A row of 24 hours from each of those starts: the forecasts as they stood at its moment, and the sun."""
    hours = firsts[:, None] + 3600 * np.arange(24)
    sun = Sun((hours + 1800) / 86400, runs.site)
    day = {name: runs.values(name, hours, 3600, as_of_times[:, None], least=0.01) for name in ("ghi", *OPTIONAL)}
    return day | {"clear": runs.clear(hours, 3600), "height": sun.height, "hour angle": sun.hour_angle}


def inputs(day: dict[str, np.ndarray], rows: np.ndarray, hours: np.ndarray) -> np.ndarray:
    """The network's inputs for those hours of those days. What is missing is zero, and other inputs say so."""
    ghi, clear, height = day["ghi"], day["clear"], day["height"]
    index = ghi / (clear + GLOW)
    lit = np.where(clear > GLOW, index, np.nan)

    def at(values: np.ndarray, later: int = 0) -> np.ndarray:
        return np.where((hours + later >= 0) & (hours + later < 24), values[rows, (hours + later) % 24], np.nan)

    def by_day(values: np.ndarray) -> np.ndarray:
        weight = np.where(np.isnan(values), 0, clear).sum(axis=1)
        return np.nansum(values * clear, axis=1) / np.where(weight > 0, weight, np.nan)

    def across(values: np.ndarray, reach: int) -> np.ndarray:
        return at(values, reach) - at(values, -reach)

    # Under a clear sky the index is smooth from hour to hour, whatever its level.
    bends = np.abs(np.diff(lit, 2, prepend=np.nan, append=np.nan))
    own, mean = at(index), by_day(index)
    brightest = np.fmax.reduce(np.where(clear > 0.4 * clear.max(axis=1, keepdims=True), index, np.nan), axis=1)
    humidity, air, pressure = (day[name] for name in OPTIONAL)
    columns = [
        own,
        mean[rows] - own,
        np.sqrt(by_day((index - mean[:, None]) ** 2))[rows],
        brightest[rows] - own,
        *(at(lit, later) - own for later in (-4, -3, -2, -1, 1, 2, 3, 4)),
        *((at(ghi, later) - at(ghi)) / (at(clear) + 100) for later in (-2, -1, 1, 2)),
        np.log(at(bends) + 0.003) + 3,
        np.log(by_day(bends) + 0.003)[rows] + 3,
        at(height),
        np.sin(at(day["hour angle"])),
        height.max(axis=1)[rows],
        at(humidity) - 50,
        by_day(humidity)[rows] - 50,
        across(humidity, 2),
        across(air, 1),
        across(air, 3),
        at(air) - by_day(air)[rows],
        across(pressure, 3),
        *(np.isnan(at(values)) for values in (humidity, air, pressure)),
        *(np.isnan(at(ghi, later)) for later in (-3, -1, 1, 2, 3, 4)),
        by_day(1.0 * np.isnan(ghi))[rows],
    ]
    return np.nan_to_num(np.column_stack(columns)).astype(np.float32)


def quantiles(weights: dict[str, np.ndarray], x: np.ndarray) -> np.ndarray:
    """The index at ``totals.LEVELS``, as the members' mean. Each gives the steps between levels, so none cross."""
    x = np.clip((x - weights["centre"]) / weights["width"], -5, 5)
    layers = [weights[name] for name in sorted(weights) if name.startswith("layer")]
    steps = [np.logaddexp(0, predict_silu_network(list(member), x)) for member in zip(*layers, strict=True)]
    return np.mean(steps, axis=0).cumsum(axis=1)
