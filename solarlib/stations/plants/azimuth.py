"""Check a plant's stated azimuth against the shape of its power on clear days.

All fixed arrays are rotated together, as another tool's azimuth convention would rotate them. A
tracker has no azimuth to get wrong.

From one equinox through the winter to the other, a plane that faces the pole has much the shape of
one that faces the equator, but a fraction of its yield. There the yield decides.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
import pvlib

from solarlib.solar.clearsky import solis
from solarlib.solar.clipping import clipping_limit, is_clipped
from solarlib.solar.geometry import DAY, LOW_SUN, Sun, epoch_days
from solarlib.solar.plant import Plant
from solarlib.solar.pv import STC_IRRADIANCE
from solarlib.solar.site import Site
from solarlib.solar.tracking import tracker_orientation
from solarlib.stations.finding import Finding
from solarlib.stations.plants.clearsky_poa import clear_sky_poa
from solarlib.stations.plants.intraday import WORKING_STEP

# All are rules of thumb. First, the planes that are tried.
ROTATIONS = np.arange(0, 360, 10)  # from the stated azimuth [°]
TILT_FACTORS = (0.6, 1, 1.4)  # A tilt that is misjudged by as much is not blamed on the azimuth.
MIN_TILT = 10  # The azimuth of a flatter plane hardly shows. [°]

# The clear-day profiles.
WINDOW_DAYS = 20  # Each profile comes from about this many days,
MIN_DAYS = 7  # of which this many must have power.
MAX_WINDOWS = 18
CLEAR_QUANTILE = 0.9  # of the power at each time of day
MIN_POINTS = 5  # in all profiles together

# The evidence that a finding needs. An error is the profiles' absolute error, over their sum.
MIN_ROTATION = 60  # Shade, and cloud that comes at the same hour each day, can pass for less. [°]
STATED_TOLERANCE = 20  # The stated azimuth is credited with the best fit this near to it. [°]
MIN_ERROR_RATIO = 1.7  # its error, over that of the best rotation
MIN_ERROR_GAP = 0.04  # its error, less that of the best rotation
MIN_ERROR_GAP_REVERSED = 0.025  # Half a turn is the usual mistake, and needs less proof.
REVERSED_TOLERANCE = 30  # A best rotation this near to 180° is taken as 180°. [°]
WIDE_REVERSED_TOLERANCE = 50  # So is one this near, [°]
REVERSED_ERROR_TOLERANCE = 0.03  # if the error at 180° is within this of the best.
MIN_PERFORMANCE_RATIO = 0.5  # on clear days, for a plane to be plausible
MAX_PERFORMANCE_RATIO = 3

# The evidence of the yield, tuned on simulated plants.
SAME_SHAPE_TOLERANCE = 0.01  # The half turn's error may exceed the stated azimuth's by this.
BRIGHT_CLOUD_SHARE = 0.5  # The most diffuse light that a sky gives, as a share of a clear GHI.
MAX_YIELD_RATIO = 1.3  # measured over possible, beyond what cold and a bright sky explain


class _Plane(NamedTuple):
    rating: float
    tilt: float
    azimuth: float


def check_azimuth(
    power: pd.Series,
    step: pd.Timedelta,
    site: Site,
    plant: Plant | None,
) -> Iterator[Finding]:
    """The ``azimuth`` finding, if a rotated plant fits the shape or the yield far better."""
    planes = _stated_planes(site, plant)
    if not planes or max(plane.tilt for plane in planes) < MIN_TILT:
        return
    profiles = _clear_day_profiles(power, step)
    if profiles is None:
        return
    measured, instants = profiles
    sun = Sun(instants, site)
    used = ~np.isnan(measured) & (sun.elevation > LOW_SUN)
    measured = np.where(used, measured, 0)
    if used.sum() < MIN_POINTS or not measured.any():
        return

    # Axes: tilt factor, rotation, window, time of day. Each window has its own scale.
    modelled = used * (_rotated_profiles(sun, planes) + _tracker_profiles(sun, plant))
    modelled_sums = np.maximum(modelled.sum(axis=-1, keepdims=True), 1e-9)
    scale = measured.sum(axis=1, keepdims=True) / modelled_sums
    errors = (np.abs(scale * modelled - measured).sum(axis=(2, 3)) / measured.sum()).min(axis=0)
    rotation = _convincing_rotation(errors)
    if rotation is None:
        half_turn_fits = errors[ROTATIONS == 180][0] < _stated_error(errors) + SAME_SHAPE_TOLERANCE
        if half_turn_fits and _yield_needs_half_turn(measured, used, sun, planes, plant):
            message = _message(planes, 180, evidence="yield")
            yield Finding("azimuth", "power", power.index[0], power.index[-1], message)
        return

    # The shape is overruled if the stated rating would give far more on the rotated plane.
    at_stated_tilt = modelled[TILT_FACTORS.index(1)]
    performance_ratio = STC_IRRADIANCE * measured.sum() / at_stated_tilt.sum(axis=(1, 2))
    stated_is_plausible = MIN_PERFORMANCE_RATIO < performance_ratio[0] < MAX_PERFORMANCE_RATIO
    best_is_implausible = performance_ratio[errors.argmin()] < MIN_PERFORMANCE_RATIO
    if plant and stated_is_plausible and best_is_implausible:
        return
    message = _message(planes, rotation, evidence="shape")
    yield Finding("azimuth", "power", power.index[0], power.index[-1], message)


def _stated_planes(site: Site, plant: Plant | None) -> list[_Plane]:
    """A plane for each fixed array, or none at all if a tilt is unknown."""
    site_has_plane = site.surface_tilt is not None
    if plant is None:
        return [_Plane(1.0, *site.plane())] if site_has_plane else []
    fixed = [array for array in plant.arrays if not array.tracker]
    if not site_has_plane and any(array.tilt is None for array in fixed):
        return []
    return [_Plane(array.rating, *site.plane(array.tilt, array.azimuth)) for array in fixed]


def _rotated_profiles(sun: Sun, planes: list[_Plane]) -> np.ndarray:
    """Clear-sky irradiance times rating, summed over planes, by tilt factor and rotation."""
    tilt_factors = np.array(TILT_FACTORS)[:, None, None, None]
    rotations = ROTATIONS[:, None, None]
    profiles = [
        rating * clear_sky_poa(sun, np.minimum(tilt_factors * tilt, 90), azimuth + rotations)
        for rating, tilt, azimuth in planes
    ]
    return np.sum(profiles, axis=0)


def _tracker_profiles(sun: Sun, plant: Plant | None) -> np.ndarray | float:
    """Clear-sky irradiance times rating, of the plant's trackers."""
    rating = sum(array.rating for array in plant.arrays if array.tracker) if plant else 0
    return rating * clear_sky_poa(sun, *tracker_orientation(sun)) if rating else 0.0


def _stated_error(errors: np.ndarray) -> float:
    """The least error among the rotations that are near to none."""
    return errors[np.minimum(ROTATIONS, 360 - ROTATIONS) <= STATED_TOLERANCE].min()


def _convincing_rotation(errors: np.ndarray) -> int | None:
    """The rotation to report, from the error of each. None if the stated azimuth may be right."""
    best = int(ROTATIONS[errors.argmin()])
    if min(best, 360 - best) < MIN_ROTATION:
        return None
    best_error = errors.min()
    stated_error = _stated_error(errors)
    half_turn_fits = errors[ROTATIONS == 180][0] < best_error + REVERSED_ERROR_TOLERANCE
    tolerance = WIDE_REVERSED_TOLERANCE if half_turn_fits else REVERSED_TOLERANCE
    is_reversed = abs(best - 180) <= tolerance
    min_gap = MIN_ERROR_GAP_REVERSED if is_reversed else MIN_ERROR_GAP
    if stated_error < max(MIN_ERROR_RATIO * best_error, best_error + min_gap):
        return None
    return 180 if is_reversed else best


def _yield_needs_half_turn(
    measured: np.ndarray,
    used: np.ndarray,
    sun: Sun,
    planes: list[_Plane],
    plant: Plant | None,
) -> bool:
    """Whether some window gives more than the stated planes can, and half a turn explains that.

    What they can give follows from their rating, or without one from the window of highest sun.
    Only an excess counts, since cloud, shade and snow can all explain a shortfall.
    """
    windows = measured.any(axis=1)

    def performance_ratios(rotation: int) -> np.ndarray:
        possible = used * (_highest_profiles(sun, planes, rotation) + _tracker_profiles(sun, plant))
        return STC_IRRADIANCE * measured[windows].sum(axis=1) / possible[windows].sum(axis=1)

    stated = performance_ratios(0)
    turned = performance_ratios(180)
    if plant is None:
        highest_sun = sun.elevation[windows].max(axis=1).argmax()
        stated_growth = stated.max() / stated[highest_sun]
        turned_growth = turned.max() / turned[highest_sun]
        return bool(stated_growth > MAX_YIELD_RATIO * turned_growth)
    turned_is_plausible = MIN_PERFORMANCE_RATIO < turned.max() < MAX_YIELD_RATIO
    return bool(turned_is_plausible and stated.max() > MAX_YIELD_RATIO * max(turned.max(), 1))


def _highest_profiles(sun: Sun, planes: list[_Plane], rotation: int) -> np.ndarray:
    """Irradiance times rating, summed over planes, under a clear sky or else under bright cloud.

    A plane that is turned from the sun gets more from the cloud.
    """
    profiles = []
    for rating, tilt, azimuth in planes:
        clear = clear_sky_poa(sun, tilt, azimuth + rotation)
        cloudy = pvlib.irradiance.isotropic(tilt, BRIGHT_CLOUD_SHARE * solis(sun))
        profiles.append(rating * np.maximum(clear, cloudy))
    return np.sum(profiles, axis=0)


def _message(planes: list[_Plane], rotation: int, evidence: str) -> str:
    stated = " and ".join(f"{plane.azimuth % 360:g}" for plane in planes)
    fitted = " and ".join(f"{(plane.azimuth + rotation) % 360:g}" for plane in planes)
    message = (
        f"The azimuth is given as {stated}°, but on fine days power has the {evidence} of about "
        f"{fitted}°. Azimuth runs clockwise from north: 90 is east, 180 south and 270 west."
    )
    if rotation == 180:
        message += " Some tools count from the south."
    return f"{message} Forecasts use the azimuth as it is given."


def _clear_day_profiles(
    power: pd.Series,
    step: pd.Timedelta,
) -> tuple[np.ndarray, np.ndarray] | None:
    """The upper envelope of power by time of day, with a row for each window of days.

    Returns
    -------
    The profiles, with NaN where they are clipped [W], and the instants of each window's middle day,
    in days since 1970. None if no window has enough days.
    """
    if DAY % step:
        return None
    stride = max(WORKING_STEP // step, 1)
    if DAY % (stride * step):
        stride = 1
    values = power.to_numpy(float)[::stride]
    middles = epoch_days(power.index[::stride]) + step / DAY / 2
    per_day = DAY // (stride * step)
    n_days = len(values) // per_day
    by_day = values[: n_days * per_day].reshape(n_days, per_day)
    instants = middles[: n_days * per_day].reshape(n_days, per_day)

    windows = np.array_split(np.arange(n_days), max(round(n_days / WINDOW_DAYS), 1))
    windows = [days for days in windows if (by_day[days] > 0).any(axis=1).sum() >= MIN_DAYS]
    if not windows:
        return None
    windows = windows[:: int(np.ceil(len(windows) / MAX_WINDOWS))]
    tables = [pd.DataFrame(by_day[days]) for days in windows]
    envelopes = [days.quantile(CLEAR_QUANTILE).where(days.count() >= MIN_DAYS) for days in tables]
    profiles = np.array(envelopes)
    clipped = is_clipped(profiles, clipping_limit(values))
    middle_days = [days[len(days) // 2] for days in windows]
    return np.where(clipped, np.nan, profiles), instants[middle_days]
