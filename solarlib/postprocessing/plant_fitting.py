"""What a station leaves unstated of its plant is learnt: its plane, rating, clipping limit and shading."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from solarlib.advice import Code, argument
from solarlib.errors import InputError, warn
from solarlib.forecasting.history import History
from solarlib.postprocessing.pv_conversion import NWP_COLUMNS, IrradianceToPower
from solarlib.postprocessing.shading import fit_shading_map
from solarlib.postprocessing.subintervals import SubIntervals
from solarlib.solar.clipping import CLIPPING_THRESHOLD, clipping_limit
from solarlib.solar.identification import MIN_ROWS, orientation
from solarlib.solar.plant import Array, Plant, unclipped_power
from solarlib.solar.pv import DEFAULT_TEMP_AIR
from solarlib.solar.transposition import components

MAX_INTERVALS = 40_000  # A longer record is thinned, to bound the time.
MIN_INTERVALS = 3  # to learn a rating from, with MIN_ROWS more at steps of up to an hour
MIN_DAYS_FOR_PLANE = 7
START_RATING = 1000  # of a plant that is not stated, before it is scaled to the record [W]
MAX_PLAUSIBLE_GAIN = 5  # A stated rating that is further out draws a warning about units.
EXAMPLE_PLANT = Code("sl.Plant([sl.Array(4000, tilt=30, azimuth=180)])")

# These are tuned.
GAIN_CLEARNESS_QUANTILE = 0.6  # The rating is learnt from intervals with a clearer sky than this,
GAIN_MIN_POWER = 0.3  # and over this share of the highest modelled power,
GAIN_QUANTILE = 0.6  # as this quantile of measured over modelled power.
WEATHER_GAIN = 1.5  # A few days' weather could put a stated rating out by this factor,
GAIN_HALF_WEIGHT_DAYS = 3  # so a smaller correction gets half of its weight from this many days.
SHADING_CLEARNESS_QUANTILE = 0.4  # Shading is learnt from intervals with a clearer sky than this.


class _Sample(NamedTuple):
    """Daytime intervals that have both a measurement and weather."""

    intervals: SubIntervals
    weather: dict[str, np.ndarray]  # NWP_COLUMNS, for each sub-interval
    measured: np.ndarray


def fit_conversion(history: History, adapt: bool) -> IrradianceToPower:
    """The conversion from ``ghi`` to the task's target.

    Parameters
    ----------
    history : The training period, with runs.
    adapt : Whether to learn the shading, and to correct a stated rating. If not, what is stated is kept.
    """
    station = history.station
    target = history.task.target
    if target not in ("power", "poa_global"):
        return IrradianceToPower(target)

    stated = station.plant if target == "power" else None
    sample = _training_sample(history)
    needed = MIN_INTERVALS + (MIN_ROWS if sample.intervals.uncut else 0)
    too_few = len(sample.measured) < needed or not sample.measured.max() > 0
    if too_few and target == "power" and not stated:
        raise InputError(
            f"Nothing says how large the plant of {station.name} is: it has too little power on days "
            f"with a forecast. Describe it, like {argument('plant', EXAMPLE_PLANT)}."
        )

    plant = _with_planes(stated or Plant([Array(START_RATING)]), history, sample)
    if target == "poa_global" or too_few:
        return IrradianceToPower(target, plant)
    return _fit_to_power(plant, history, sample, adapt)


def _training_sample(history: History) -> _Sample:
    """The irradiance is as it was forecast, or as measured if too few intervals were forecast."""
    assert history.weather
    rows = np.flatnonzero(~np.isnan(history.y) & history.calendar.daylight)
    rows = rows[rows > 0][:: len(rows) // MAX_INTERVALS + 1]
    intervals = SubIntervals.of(history, rows - 1, 1)
    weather = intervals.nwp(history.weather, *NWP_COLUMNS)
    usable = ~np.isnan(weather["ghi"]).any(axis=1)
    if intervals.uncut and "ghi" in history.columns and usable.sum() < MIN_ROWS:
        weather["ghi"] = history.values("ghi")[rows, None]
        usable = ~np.isnan(weather["ghi"][:, 0])
    usable &= np.nansum(weather["ghi"], axis=1) > 0
    weather = {name: values[usable] for name, values in weather.items()}
    return _Sample(intervals[usable], weather, history.y[rows][usable])


def _with_planes(plant: Plant, history: History, sample: _Sample) -> Plant:
    """Each array without a plane gets the site's, or else the one that the record shows."""
    site = history.station.site
    if all(array.tilt is not None for array in plant.arrays):
        return plant
    if site.surface_tilt is None:
        tilt, azimuth = _fit_plane(history.station.name, sample)
    else:
        tilt, azimuth = site.plane()
    arrays = [
        replace(array, tilt=min(tilt, 90), azimuth=azimuth) if array.tilt is None else array for array in plant.arrays
    ]
    return replace(plant, arrays=arrays)


def _fit_plane(name: str, sample: _Sample) -> tuple[float, float]:
    """The tilt and azimuth that the record shows, or else the site's default ones. [°]"""
    intervals = sample.intervals
    if intervals.uncut and intervals.day_count >= MIN_DAYS_FOR_PLANE:
        sun = intervals[:, 0].sun
        sky = components(sun, sample.weather["ghi"][:, 0])
        temp_air = np.nan_to_num(sample.weather["temp_air"][:, 0], nan=DEFAULT_TEMP_AIR)
        with suppress(InputError):  # too little sun so far, which the warning below tells
            return orientation(pd.Series(sample.measured), sun, sky, temp_air)
    tilt, azimuth = intervals.site.plane()
    warn(
        f"The plane of {name} is not given, and its record does not show it. A tilt of {tilt:g}° "
        f"facing {azimuth:g}° is assumed. Pass {argument('plant')}, or {argument('surface_tilt')} "
        f"and {argument('surface_azimuth')}."
    )
    return tilt, azimuth


def _fit_to_power(plant: Plant, history: History, sample: _Sample, adapt: bool) -> IrradianceToPower:
    """The plant at the rating and the clipping limit that its power shows, with its shading."""
    intervals = sample.intervals
    beam, diffuse = unclipped_power(plant, intervals.sun, **sample.weather)
    modelled = (beam + diffuse).mean(axis=1)
    clearness = sample.weather["ghi"].sum(axis=1) / np.maximum(intervals.sun.ghi_extra.sum(axis=1), 1)
    limit = plant.inverter_limit
    if limit is None and history.per_day > 1:
        limit = clipping_limit(history.y)
    gain = _fit_gain(sample.measured, modelled, clearness, limit or np.inf)

    if history.station.plant is not None:
        if not 1 / MAX_PLAUSIBLE_GAIN < gain < MAX_PLAUSIBLE_GAIN:
            warn(
                f"{history.station.name} gives {gain:.3g} times what its plant of {plant.rating:,.0f} W "
                "should. Check that both the rating and the power are in W."
            )
        if not adapt:
            return IrradianceToPower("power", plant)
        if 1 / WEATHER_GAIN < gain < WEATHER_GAIN:
            gain **= intervals.day_count / (intervals.day_count + GAIN_HALF_WEIGHT_DAYS)

    arrays = [replace(array, rating=array.rating * gain) for array in plant.arrays]
    plant = replace(plant, arrays=arrays, inverter_limit=limit)
    if not (adapt and intervals.uncut):
        return IrradianceToPower("power", plant)
    bright = clearness >= np.quantile(clearness, SHADING_CLEARNESS_QUANTILE)
    rows = bright & (gain * modelled < (limit or np.inf))
    shading = fit_shading_map(intervals[rows, 0], sample.measured[rows] / gain, beam[rows, 0], diffuse[rows, 0])
    return IrradianceToPower("power", plant, shading)


def _fit_gain(measured: np.ndarray, modelled: np.ndarray, clearness: np.ndarray, limit: float) -> float:
    """Measured over modelled power, in the bright intervals that were not clipped, or failing those in all."""
    bright = clearness >= np.quantile(clearness, GAIN_CLEARNESS_QUANTILE)
    high_power = modelled > GAIN_MIN_POWER * modelled.max()
    unclipped = measured < CLIPPING_THRESHOLD * limit
    rows = bright & high_power & unclipped
    gain = float(np.quantile(measured[rows] / modelled[rows], GAIN_QUANTILE)) if rows.any() else 0.0
    return gain or measured.sum() / modelled.sum()
