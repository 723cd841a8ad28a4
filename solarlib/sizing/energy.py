"""A PV plant's energy, from a forecast of irradiance."""

import re

import numpy as np
import pandas as pd
from scipy.special import softmax

from solarlib.errors import InputError, as_number, as_positive
from solarlib.solar.clearsky import clear_sky
from solarlib.solar.geometry import DAY, HOUR, Sun
from solarlib.solar.plant import DEFAULT_LOSSES
from solarlib.solar.pv import DEFAULT_TEMP_AIR, array_power
from solarlib.solar.transposition import components
from solarlib.stations.hours import Hours
from solarlib.stations.station import Station

NAMED_QUANTILES = {"low": 0.1, "high": 0.9}

# The rest are rules of thumb. First, the air temperature.
DAYTIME_WARMING = 3.0  # the air of the sunny hours, over the day's mean [K]
RECENT_PERIOD = 7 * DAY  # The mean of this last part of the record
PERSISTENCE_REACH = 10 * DAY  # is used up to this far from the record's end.

# The scenarios of irradiance that stand in for an expected value.
N_SCENARIOS = 15
MIN_RECORD_ROWS = 20  # With fewer clear-sky indices, the expected value is the only scenario.
ROWS_PER_BIN = 30  # The record is binned by its clear-sky irradiance.
MAX_BINS = 24
NEWTON_ITERATIONS = 30  # to find the scenarios' weights
NEWTON_DAMPING = 1e-3  # added to the variance of the clear-sky index
MAX_NEWTON_STEP = 2
MIN_CLEAR_SKY = 20  # Up to this, all scenarios are the same. [W/m²]
MIN_FORECAST_PERIOD = 14 * DAY  # of daylight, to judge the forecasts' sharpness by their variance
MAX_SPREAD = 1.1  # of the scenarios, relative to the record's


def plant_energy(
    station: Station,
    forecasts: pd.DataFrame,
    target: str,
    rating_kw: float,
    tilt: float | None = None,
    azimuth: float | None = None,
    losses: float = DEFAULT_LOSSES,
) -> pd.DataFrame:
    """Convert forecasts of GHI into a plant's AC energy.

    A quantile is converted as it is. An expected value is the mean of bright and dull skies, and a
    tilted plane yields more from those than from their mean. So its energy is averaged over
    scenarios from the station's own record.

    The air temperature is the mean of the station's last week, or the month's mean at over ten
    days from the record's end. ``solarlib.solar.pv.array_power`` describes the physics.

    Parameters
    ----------
    station : Gives the site, the step, and the record of irradiance and temperature.
    forecasts : Columns of GHI at the station's step. One named like ``q0.1``, or ``low`` and
        ``high`` for 0.1 and 0.9, is a quantile. Any other is an expected value. [W/m²]
    target : What was forecast. It must be ``"ghi"``.
    rating_kw : DC power at standard test conditions. [kW]
    tilt : From the horizontal. None is the station's, or else the latitude. [°]
    azimuth : Clockwise from north. None is the station's, or else towards the equator. [°]
    losses : The share of the DC energy that never reaches the meter.

    Returns
    -------
    The energy in each step, with the rows and columns of ``forecasts``. [kWh]

    Examples
    --------
    A year of a 1 kW wall, with the measurements in place of a forecast:

    >>> import solarlib as sl
    >>> station = sl.read("greensboro")
    >>> kwh = sl.sizing.plant_energy(station, station.data[["ghi"]], "ghi", rating_kw=1, tilt=90)
    >>> round(kwh["ghi"].sum())
    955
    """
    if target != "ghi":
        rule = "A plant's energy is worked out from a forecast of ghi"
        raise InputError(f"{rule}, and the target is {target}.")
    net_kw = as_positive("plant_kw", rating_kw) * (1 - as_number("losses", losses, 0, 1))
    kwh_at_rating = net_kw * (station.step / HOUR)
    plane = station.site.plane(tilt, azimuth)
    temp_air = _assumed_temp_air(station, forecasts.index)
    if station.step >= DAY:
        temp_air = temp_air + DAYTIME_WARMING
    levels = _quantile_levels(forecasts.columns)
    quantiles = forecasts[list(levels)].set_axis(list(levels.values()), axis=1)

    def expected_output(ghi: pd.Series) -> pd.Series:
        if ghi.name in levels:
            return _relative_power(station, ghi, plane, temp_air)
        scenarios, weights = _ghi_scenarios(station, ghi, quantiles)
        return sum(
            _relative_power(station, pd.Series(scenario, ghi.index), plane, temp_air) * weight
            for scenario, weight in zip(scenarios.T, weights.T, strict=True)
        )

    return forecasts.apply(expected_output) * kwh_at_rating


def _relative_power(
    station: Station,
    ghi: pd.Series,
    plane: tuple[float, float],
    temp_air: pd.Series,
) -> pd.Series:
    """Mean DC power in each step, as a share of the rating. Long steps are downscaled to hours."""
    if station.step > HOUR:
        hours = Hours(station.with_data({"ghi": ghi}))
        times = hours.times
        sun = hours.sun
        sky = hours.sky
    else:
        times = ghi.index
        sun = Sun.at_middle(times, station.step, station.site)
        sky = components(sun, ghi)
    power = array_power(sun, *plane, sky, temp_air.reindex(times, method="ffill")).total
    return pd.Series(power, times).resample(station.step, origin="start").mean().reindex(ghi.index)


def _quantile_levels(columns: pd.Index) -> dict[str, float]:
    """The columns that are quantiles, each with its level."""
    levels = {}
    for column in columns:
        name = str(column)
        level = float(name[1:]) if re.fullmatch(r"q0\.\d+", name) else NAMED_QUANTILES.get(name)
        if level:
            levels[column] = level
    return levels


def _assumed_temp_air(station: Station, times: pd.DatetimeIndex) -> pd.Series:
    """Persistence near the record's end, and monthly climatology far from it. [°C]"""
    measured = station.data.get("temp_air", pd.Series()).dropna()
    if measured.empty:
        return pd.Series(DEFAULT_TEMP_AIR, times)
    climatology = measured.groupby(measured.index.month).mean().reindex(times.month).set_axis(times)
    recent_mean = measured.tail(max(RECENT_PERIOD // station.step, 1)).mean()
    far_from_end = abs(times - measured.index[-1]) > PERSISTENCE_REACH
    return climatology.where(far_from_end).fillna(recent_mean)


def _ghi_scenarios(
    station: Station,
    expected_ghi: pd.Series,
    quantiles: pd.DataFrame,
) -> tuple[np.ndarray, np.ndarray]:
    """For each step, a row of GHI scenarios [W/m²] and a row of weights, with the expected mean.

    The scenarios are quantiles of the record's clear-sky index under a similar sun. They are
    weighted to give the forecast's mean, then shrunk towards it as far as the forecast is sharp.
    """
    ghi = expected_ghi.to_numpy()
    clear = clear_sky(expected_ghi.index, station.step, station.site).to_numpy()
    record = pd.DataFrame({"clear": station.clear_sky(), "index": station.clear_sky_index()})
    record = record.dropna()
    too_short = len(record) < MIN_RECORD_ROWS
    # A column that repeats the measurements has no uncertainty.
    if too_short or np.allclose(expected_ghi, station["ghi"].reindex(expected_ghi.index)):
        return ghi[:, None], np.ones((len(ghi), 1))

    scenarios = _climatological_indices(record, clear)
    expected_index = ghi / np.maximum(clear, 1)
    weights = _max_entropy_weights(scenarios, expected_index)
    deviations = scenarios - np.sum(weights * scenarios, axis=1, keepdims=True)
    variance = np.sum(weights * deviations**2, axis=1)

    daytime = (clear > MIN_CLEAR_SKY) & ~np.isnan(expected_index)
    spread = np.ones(len(ghi))
    if quantiles.shape[1] > 1:
        spread = _index_std(quantiles, clear) / np.sqrt(variance + 1e-9)
    elif daytime.sum() * station.step >= MIN_FORECAST_PERIOD:
        # The more of the climate's variance the forecasts show, the less is left as their error.
        anomalies = expected_index[daytime] - scenarios[daytime].mean(axis=1)
        unexplained = scenarios[daytime].var(axis=1).mean() - np.var(anomalies)
        spread *= np.sqrt(max(unexplained, 0) / max(variance[daytime].mean(), 1e-9))
    spread_to_zero = expected_index / np.maximum(-deviations[:, 0], 1e-9)  # of the dullest scenario
    spread = np.minimum(np.nan_to_num(spread).clip(0, MAX_SPREAD), spread_to_zero)
    return ghi[:, None] + (daytime * spread * clear)[:, None] * deviations, weights


def _climatological_indices(record: pd.DataFrame, clear: np.ndarray) -> np.ndarray:
    """For each clear-sky irradiance, quantiles of the record's clear-sky index near it."""
    n_bins = min(len(record) // ROWS_PER_BIN + 1, MAX_BINS)
    bins = record.groupby(pd.qcut(record["clear"].rank(method="first"), n_bins), observed=True)
    nearest_bin = np.abs(clear[:, None] - bins["clear"].median().to_numpy()).argmin(axis=1)
    levels = (np.arange(N_SCENARIOS) + 0.5) / N_SCENARIOS
    return bins["index"].quantile(levels).to_numpy().reshape(-1, N_SCENARIOS)[nearest_bin]


def _max_entropy_weights(scenarios: np.ndarray, target_mean: np.ndarray) -> np.ndarray:
    """For each row, the most even weights that give that mean.

    They are proportional to exp(multiplier · scenario). Newton's method finds the multiplier.
    """
    multiplier = np.zeros((len(target_mean), 1))
    for _ in range(NEWTON_ITERATIONS):
        weights = softmax(multiplier * scenarios, axis=1)
        mean = np.sum(weights * scenarios, axis=1)
        variance = np.sum(weights * (scenarios - mean[:, None]) ** 2, axis=1)
        newton_step = np.nan_to_num((target_mean - mean) / (variance + NEWTON_DAMPING))
        multiplier += newton_step.clip(-MAX_NEWTON_STEP, MAX_NEWTON_STEP)[:, None]
    return weights


def _index_std(quantiles: pd.DataFrame, clear: np.ndarray) -> np.ndarray:
    """The standard deviation of the clear-sky index that the outermost quantiles imply.

    The distribution is taken as uniform, so its standard deviation is its width over √12.
    """
    low = min(quantiles.columns)
    high = max(quantiles.columns)
    interval = (quantiles[high] - quantiles[low]).to_numpy() / np.maximum(clear, 1)
    return interval / (high - low) / np.sqrt(12)
