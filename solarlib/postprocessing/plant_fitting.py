"""What a station leaves unstated of its plant is learnt: its layout, rating, clipping limit and shading.

All of the power record counts, with or without weather for its days: see ``plant_evidence``.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solarlib.advice import Code, argument
from solarlib.errors import InputError, warn
from solarlib.forecasting.history import History
from solarlib.postprocessing.plant_evidence import Sample, combined_gain, power_samples
from solarlib.postprocessing.plant_layout import identify_layout
from solarlib.postprocessing.pv_conversion import IrradianceToPower
from solarlib.postprocessing.shading import fit_shading_map
from solarlib.solar.clipping import clipping_limit
from solarlib.solar.identification import MIN_ROWS
from solarlib.solar.plant import MAX_AC_DC_RATIO, MIN_AC_DC_RATIO, Array, Plant
from solarlib.solar.site import Site

MIN_INTERVALS = 3  # to learn a rating from, with MIN_ROWS more at steps of up to an hour
MAX_PLAUSIBLE_GAIN = 5  # A stated rating that is further out draws a warning about units.
MAX_DECLINATION = 23.44  # of the sun [°]
EXAMPLE_PLANT = Code("sl.Plant([sl.Array(4000, tilt=30, azimuth=180)])")

# Rules of thumb.
MIN_DAYS_FOR_LAYOUT = 7
MIN_SUN_ELEVATION = 20  # A record in which the sun never stood higher shows more shade than plant. [°]
MAX_ASSUMED_TILT = 35  # Few roofs are steeper, whatever the latitude. [°]

# These are tuned.
WEATHER_GAIN = 1.5  # A few days' weather could put a stated rating out by this factor,
GAIN_HALF_WEIGHT_DAYS = 3  # so a smaller correction gets half of its weight from this many days.

# Rules of thumb for the deviation of the log rating: at the least, from one day's weather, if only
# the lowest sun was seen, and of a stated rating.
MIN_SIZE_DEVIATION = 0.05
ONE_DAY_SIZE_DEVIATION = 0.4
UNSEEN_SUN_SIZE_DEVIATION = 1.0
STATED_SIZE_DEVIATION = 0.1


class FittedPlant(NamedTuple):
    """The conversion from ``ghi`` to the target, and for power the deviation of the log of the plant's size."""

    conversion: IrradianceToPower
    size_deviation: float | None


def fit_conversion(history: History, adapt: bool) -> FittedPlant:
    """Learn the conversion to the task's target. If too little is known of the plane, warn and assume one.

    Parameters
    ----------
    history : The training period.
    adapt : Whether to learn the shading, and to correct a stated rating. If not, what is stated is kept.
    """
    if history.task.target not in ("power", "poa_global"):
        return FittedPlant(IrradianceToPower(history.task.target), None)
    return _fit_conversion(history, power_samples(history), adapt)


def identify_plant(history: History) -> Plant | None:
    """The plant that a record of power shows, or None if it is too short, dark or coarse to show one."""
    samples = power_samples(history)
    if _why_no_layout(samples):
        return None
    return _fit_conversion(history, samples, adapt=True).conversion.described_plant


def _fit_conversion(history: History, samples: list[Sample], adapt: bool) -> FittedPlant:
    station = history.station
    target = history.task.target
    stated = station.plant if target == "power" else None
    shows_size = _shows_size(samples)
    if target == "power" and not (stated or shows_size):
        raise InputError(
            f"Nothing says how large the plant of {station.name} is: its record has too little power. "
            f"Describe it, like {argument('plant', EXAMPLE_PLANT)}."
        )
    plant = stated or Plant([Array(1.0)])
    limit = plant.inverter_limit
    if target == "power" and limit is None and history.per_day > 1:
        limit = clipping_limit(history.y)

    plant, assumption = _with_layout(plant, limit, history, samples)
    if target == "power" and shows_size:
        fitted = _fit_to_power(plant, limit, history, samples, adapt)
    else:
        fitted = FittedPlant(IrradianceToPower(target, plant), STATED_SIZE_DEVIATION if stated else None)
    if assumption:
        _warn_of_assumption(history, fitted.conversion, assumption)
    return fitted


def _shows_size(samples: list[Sample]) -> bool:
    if not samples:
        return False
    needed = MIN_INTERVALS + (MIN_ROWS if samples[0].intervals.uncut else 0)
    return len(samples[0].measured) >= needed


def _why_no_layout(samples: list[Sample]) -> str:
    """Why the record cannot show the plant's planes, or nothing if it can."""
    if not _shows_size(samples) or samples[0].day_count < MIN_DAYS_FOR_LAYOUT:
        return f"it has under {MIN_DAYS_FOR_LAYOUT} days of power"
    if not samples[0].intervals.uncut:
        return "its steps are longer than an hour"
    if samples[0].sun.elevation.max() < MIN_SUN_ELEVATION:
        return f"the sun never stands {MIN_SUN_ELEVATION}° high in it"
    return ""


def _with_layout(plant: Plant, limit: float | None, history: History, samples: list[Sample]) -> tuple[Plant, str]:
    """The plant with a plane for each array that states none, and the reason if that plane is only assumed."""
    site = history.station.site
    unknown = [array for array in plant.arrays if array.tilt is None and not array.tracker]
    if not unknown:
        return plant, ""
    known = [array for array in plant.arrays if array not in unknown]
    assumption = _why_no_layout(samples) if site.surface_tilt is None else ""
    if site.surface_tilt is not None or assumption:
        layout = [_site_plane(site)]
    else:
        one_plane_only = history.task.target != "power"
        layout = identify_layout(plant, known, limit, samples, one_plane_only)
    rating = sum(array.rating for array in unknown)
    learnt = [replace(array, rating=array.rating * rating) for array in layout]
    return replace(plant, arrays=[*known, *learnt]), assumption


def _site_plane(site: Site) -> Array:
    """The plane that the site states, or else a usual roof's."""
    tilt, azimuth = site.plane()
    steepest = MAX_ASSUMED_TILT if site.surface_tilt is None else 90
    return Array(1.0, min(tilt, steepest), azimuth)


def _warn_of_assumption(history: History, conversion: IrradianceToPower, reason: str) -> None:
    assert conversion.plant
    array = conversion.plant.arrays[-1]
    assumed = f"A tilt of {array.tilt:g}° facing {array.azimuth:g}° is assumed"
    if conversion.target == "power":
        advice = f"Describe the plant, like {argument('plant', EXAMPLE_PLANT)}."
        if history.station.plant is None:
            assumed += f", and the size of {conversion.plant.rating:,.0f} W may be far out"
    else:
        advice = f"Pass {argument('surface_tilt')} and {argument('surface_azimuth')}."
    warn(
        f"The plane of {history.station.name} is not given, and its record does not show it: {reason}. "
        f"{assumed}. {advice}"
    )


def _fit_to_power(
    plant: Plant, limit: float | None, history: History, samples: list[Sample], adapt: bool
) -> FittedPlant:
    """The plant at the rating and the clipping limit that its power shows, with its shading."""
    modelled = [sample.modelled(plant) for sample in samples]
    matches = [sample.match(power, limit) for sample, power in zip(samples, modelled, strict=True)]
    gain = combined_gain(samples, matches) or samples[0].measured.max() / modelled[0].max()
    deviation = _size_deviation(samples[0])

    if history.station.plant is not None:
        if not 1 / MAX_PLAUSIBLE_GAIN < gain < MAX_PLAUSIBLE_GAIN:
            warn(
                f"{history.station.name} gives {gain:.3g} times what its plant of {plant.rating:,.0f} W "
                "should. Check that both the rating and the power are in W."
            )
        if not adapt:
            return FittedPlant(IrradianceToPower("power", plant), STATED_SIZE_DEVIATION)
        if 1 / WEATHER_GAIN < gain < WEATHER_GAIN:
            days = samples[0].day_count
            gain **= days / (days + GAIN_HALF_WEIGHT_DAYS)
            deviation = min(deviation, STATED_SIZE_DEVIATION)

    arrays = [replace(array, rating=array.rating * gain) for array in plant.arrays]
    if limit and not MIN_AC_DC_RATIO < limit / (gain * plant.rating) < MAX_AC_DC_RATIO:
        limit = None
    plant = replace(plant, arrays=arrays, inverter_limit=limit)
    shading = fit_shading_map(plant, samples) if adapt and samples[0].intervals.uncut else None
    return FittedPlant(IrradianceToPower("power", plant, shading), deviation)


def _size_deviation(sample: Sample) -> float:
    """How far the log of the size may be out, by how many days and how high a sun the record has seen."""
    highest_sun = min(90 - abs(sample.intervals.site.latitude) + MAX_DECLINATION, 90)
    unseen = 1 - sample.sun.height.max() / np.sin(np.radians(highest_sun))
    from_weather = ONE_DAY_SIZE_DEVIATION / np.sqrt(sample.day_count)
    from_season = UNSEEN_SUN_SIZE_DEVIATION * max(unseen, 0) ** 2
    return float(np.linalg.norm([MIN_SIZE_DEVIATION, from_weather, from_season]))
