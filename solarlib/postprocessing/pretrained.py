"""The pretrained network: bias correction of NWP irradiance, learnt across sites.

It gives quantiles of an hour's clear-sky index from the whole run around that hour. Its inputs say
nothing of where or when, so that what it learnt carries to another site. ``benchmarks/correction.py``
trains it in Keras. A saved model holds its own copy of the weights, so the inputs must keep their
meaning and their order.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from solarlib.errors import InputError
from solarlib.forecasting.learners import predict_silu_network
from solarlib.forecasting.quantiles.grid import LEVELS
from solarlib.forecasting.storage.validation import check_layers, check_numbers
from solarlib.solar.geometry import Sun
from solarlib.weather.as_of import AsOfIndex

Weights = dict[str, np.ndarray]  # see load_weights
NWPDays = dict[str, np.ndarray]  # a row of 24 hours for each day; see nwp_days

SHIPPED = Path(__file__).with_name("pretrained.npz")
OPTIONAL_COLUMNS = ("relative_humidity", "temp_air", "pressure")

# The weights were trained with these values. To change one, train them again.
CLEAR_SKY_OFFSET = 20.0  # is added to the clear sky, so that the index stays bounded at dawn [W/m²]
GHI_CHANGE_OFFSET = 100  # likewise, where a change in ghi is divided by the clear sky [W/m²]
HIGH_SUN = 0.4  # a clear sky over this share of the day's highest
ROUGHNESS_FLOOR = 0.003  # is added before the logarithm
TYPICAL_LOG_ROUGHNESS = -3
TYPICAL_HUMIDITY = 50  # [%]
MAX_SCALED_INPUT = 5  # [standard deviations]
MIN_HOUR_COVERAGE = 0.01  # An hour is read if the runs cover this share of it.

INDEX_OFFSETS = (-4, -3, -2, -1, 1, 2, 3, 4)  # from the target [h]
GHI_OFFSETS = (-2, -1, 1, 2)
MISSING_OFFSETS = (-3, -1, 1, 2, 3, 4)
INPUT_NAMES = (
    "nwp_index",
    "day_mean_less_index",
    "day_index_deviation",
    "day_brightest_less_index",
    *(f"index_change_{offset:+}h" for offset in INDEX_OFFSETS),
    *(f"ghi_change_{offset:+}h" for offset in GHI_OFFSETS),
    "roughness",
    "day_roughness",
    "cos_zenith",
    "sin_hour_angle",
    "noon_cos_zenith",
    "humidity",
    "day_humidity",
    "humidity_trend_2h",
    "temp_air_trend_1h",
    "temp_air_trend_3h",
    "temp_air_less_day_mean",
    "pressure_trend_3h",
    *(f"{column}_missing" for column in OPTIONAL_COLUMNS),
    *(f"ghi_missing_{offset:+}h" for offset in MISSING_OFFSETS),
    "day_share_missing",
)


def load_weights(path: str | None) -> Weights:
    """The weights in that file, or the shipped ones.

    They are the ``centre`` and ``width`` of the inputs, the ``usual`` (climatological) quantiles of
    the index, and ``layer 0`` onwards, each with the ensemble's members on its first axis.
    """
    try:
        with np.load(Path(path or SHIPPED).expanduser(), allow_pickle=False) as file:
            weights = dict(file)
        index_quantiles(weights, np.zeros((1, len(INPUT_NAMES)))) + weights["usual"]
    except Exception as error:  # damage can make a decoder raise anything
        raise InputError(f"{path or SHIPPED} holds no weights of the correction ({error}).") from error
    return weights


def check_weights(weights: Weights) -> None:
    """Raise an ``InputError`` unless they are finite, and fit the network's inputs and outputs."""
    sizes = {"centre": len(INPUT_NAMES), "width": len(INPUT_NAMES), "usual": len(LEVELS)}
    for name, size in sizes.items():
        check_numbers(f"the correction's {name}", weights[name], size)
    for member in _members(weights):
        check_layers(member, len(INPUT_NAMES), len(LEVELS))


def index_quantiles(weights: Weights, inputs: np.ndarray) -> np.ndarray:
    """The clear-sky index at ``LEVELS`` for each row of inputs, as the mean of the members.

    Each member gives the positive steps between the levels, so no quantiles cross.
    """
    scaled = (inputs - weights["centre"]) / weights["width"]
    scaled = np.clip(scaled, -MAX_SCALED_INPUT, MAX_SCALED_INPUT)
    steps = [np.logaddexp(0, predict_silu_network(member, scaled)) for member in _members(weights)]
    return np.mean(steps, axis=0).cumsum(axis=1)


def _members(weights: Weights) -> list[list[np.ndarray]]:
    """Each member's kernels and biases."""
    layers = [weights[name] for name in sorted(weights) if name.startswith("layer")]
    return [list(member) for member in zip(*layers, strict=True)]


def nwp_days(runs: AsOfIndex, midnights: np.ndarray, as_of_times: np.ndarray) -> NWPDays:
    """The 24 hours from each midnight: the NWP as it stood at that day's as-of time, and the sun.

    Both times are in seconds since 1970.
    """
    hours = midnights[:, None] + 3600 * np.arange(24)
    sun = Sun((hours + 1800) / 86400, runs.site)
    days = {
        column: runs.values(column, hours, 3600, as_of_times[:, None], min_coverage=MIN_HOUR_COVERAGE)
        for column in ("ghi", *OPTIONAL_COLUMNS)
    }
    days["clear_sky"] = runs.clear_sky(hours, 3600)
    days["cos_zenith"] = sun.height
    days["hour_angle"] = sun.hour_angle
    return days


def network_inputs(days: NWPDays, rows: np.ndarray, hours: np.ndarray) -> np.ndarray:
    """A row of ``INPUT_NAMES`` for each of those hours, of the days in those rows.

    What is missing is zero, and other inputs say that it is missing.
    """
    targets = _TargetHours(rows, hours, days["clear_sky"])
    inputs = _irradiance_inputs(days, targets) | _air_inputs(days, targets)
    inputs["cos_zenith"] = targets.value(days["cos_zenith"])
    inputs["sin_hour_angle"] = np.sin(targets.value(days["hour_angle"]))
    inputs["noon_cos_zenith"] = days["cos_zenith"].max(axis=1)[rows]
    matrix = np.column_stack([inputs[name] for name in INPUT_NAMES])
    return np.nan_to_num(matrix).astype(np.float32)


@dataclass(frozen=True)
class _TargetHours:
    """Reads arrays of days by 24 hours, around the hours that are being forecast."""

    rows: np.ndarray
    hours: np.ndarray
    clear_sky: np.ndarray

    def value(self, values: np.ndarray, offset: int = 0) -> np.ndarray:
        """That many hours after each target. It is NaN outside the target's day."""
        hours = self.hours + offset
        return np.where((hours >= 0) & (hours < 24), values[self.rows, hours % 24], np.nan)

    def trend(self, values: np.ndarray, reach: int) -> np.ndarray:
        """The change from that many hours before each target to as many after it."""
        return self.value(values, reach) - self.value(values, -reach)

    def day_mean(self, values: np.ndarray) -> np.ndarray:
        """Over each target's day."""
        return _daylight_means(values, self.clear_sky)[self.rows]


def _daylight_means(values: np.ndarray, clear_sky: np.ndarray) -> np.ndarray:
    """Each day's mean, weighted by the clear sky."""
    weight = np.where(np.isnan(values), 0, clear_sky).sum(axis=1)
    return np.nansum(values * clear_sky, axis=1) / np.where(weight > 0, weight, np.nan)


def _irradiance_inputs(days: NWPDays, targets: _TargetHours) -> dict[str, np.ndarray]:
    ghi = days["ghi"]
    clear_sky = days["clear_sky"]
    index = ghi / (clear_sky + CLEAR_SKY_OFFSET)
    daytime_index = np.where(clear_sky > CLEAR_SKY_OFFSET, index, np.nan)
    high_sun = clear_sky > HIGH_SUN * clear_sky.max(axis=1, keepdims=True)
    brightest = np.fmax.reduce(np.where(high_sun, index, np.nan), axis=1)
    day_mean = _daylight_means(index, clear_sky)
    # Under a clear sky the index is smooth from hour to hour, whatever its level.
    roughness = np.abs(np.diff(daytime_index, 2, prepend=np.nan, append=np.nan))

    target_index = targets.value(index)
    inputs = {
        "nwp_index": target_index,
        "day_mean_less_index": day_mean[targets.rows] - target_index,
        "day_index_deviation": np.sqrt(targets.day_mean((index - day_mean[:, None]) ** 2)),
        "day_brightest_less_index": brightest[targets.rows] - target_index,
        "roughness": np.log(targets.value(roughness) + ROUGHNESS_FLOOR) - TYPICAL_LOG_ROUGHNESS,
        "day_roughness": np.log(targets.day_mean(roughness) + ROUGHNESS_FLOOR) - TYPICAL_LOG_ROUGHNESS,
        "day_share_missing": targets.day_mean(1.0 * np.isnan(ghi)),
    }
    for offset in INDEX_OFFSETS:
        inputs[f"index_change_{offset:+}h"] = targets.value(daytime_index, offset) - target_index
    for offset in GHI_OFFSETS:
        change = targets.value(ghi, offset) - targets.value(ghi)
        inputs[f"ghi_change_{offset:+}h"] = change / (targets.value(clear_sky) + GHI_CHANGE_OFFSET)
    for offset in MISSING_OFFSETS:
        inputs[f"ghi_missing_{offset:+}h"] = np.isnan(targets.value(ghi, offset))
    return inputs


def _air_inputs(days: NWPDays, targets: _TargetHours) -> dict[str, np.ndarray]:
    humidity = days["relative_humidity"]
    temp_air = days["temp_air"]
    inputs = {
        "humidity": targets.value(humidity) - TYPICAL_HUMIDITY,
        "day_humidity": targets.day_mean(humidity) - TYPICAL_HUMIDITY,
        "humidity_trend_2h": targets.trend(humidity, 2),
        "temp_air_trend_1h": targets.trend(temp_air, 1),
        "temp_air_trend_3h": targets.trend(temp_air, 3),
        "temp_air_less_day_mean": targets.value(temp_air) - targets.day_mean(temp_air),
        "pressure_trend_3h": targets.trend(days["pressure"], 3),
    }
    for column in OPTIONAL_COLUMNS:
        inputs[f"{column}_missing"] = np.isnan(targets.value(days[column]))
    return inputs
