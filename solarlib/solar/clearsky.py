"""Clear-sky irradiance as a mean over each interval, and the clear-sky index."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
import pandas as pd
import pvlib

from solarlib.errors import unknown_name_error
from solarlib.solar.geometry import DAY, HOUR, LOW_SUN, SUBDAILY_SPACING, YEAR, Sun, epoch_days
from solarlib.solar.site import Site

# A day whose clear sky averages less is polar night, and has no index: a rule of thumb. [W/m²]
POLAR_NIGHT_IRRADIANCE = 5.0
BLOCK_LENGTH = 1000 * DAY  # A longer record is computed in blocks, to bound memory.


def solis(sun: Sun, optical_depth: float = 0.37, exponent: float = 0.35) -> np.ndarray:
    """Clear-sky GHI by the simplified Solis model, H₀·exp(−τ / sinᵇh)·sin h. [W/m²]

    This is equation 1 of Voyant et al. (2011). τ is ``optical_depth``, b is ``exponent``, and h
    is the solar elevation.
    """
    return sun.ghi_extra * np.exp(-optical_depth / np.maximum(sun.height, 1e-9) ** exponent)


@lru_cache(maxsize=32)
def _monthly_turbidity(latitude: float, longitude: float) -> np.ndarray:
    months = pd.date_range("2001-01-01", periods=12, freq="MS", tz="UTC")
    lookup = pvlib.clearsky.lookup_linke_turbidity
    return lookup(months, latitude, longitude, interp_turbidity=False).to_numpy()


def linke_turbidity(sun: Sun) -> np.ndarray:
    """The climatological Linke turbidity, interpolated from pvlib's monthly maps.

    Parameters
    ----------
    sun : Gives the site and the instants.

    Returns
    -------
    The turbidity at each instant, which has no unit.
    """
    monthly = _monthly_turbidity(sun.site.latitude, sun.site.longitude)
    mid_months = (np.arange(12) + 0.5) / 12  # [years]
    return np.interp(sun.days / YEAR, mid_months, monthly, period=1)


def _ineichen(sun: Sun) -> dict[str, np.ndarray]:
    """Clear-sky ``ghi``, ``dni`` and ``dhi`` by pvlib's Ineichen model. [W/m²]"""
    altitude = sun.site.altitude
    pressure = pvlib.atmosphere.alt2pres(altitude)
    relative_airmass = pvlib.atmosphere.get_relative_airmass(sun.zenith)
    airmass = pvlib.atmosphere.get_absolute_airmass(relative_airmass, pressure)
    turbidity = linke_turbidity(sun)
    with np.errstate(divide="ignore", invalid="ignore"):  # there is no air mass at night
        sky = pvlib.clearsky.ineichen(sun.zenith, airmass, turbidity, altitude, sun.dni_extra)
    return {name: np.nan_to_num(values) for name, values in sky.items()}


def _ineichen_poa(sun: Sun) -> np.ndarray:
    """Ineichen's clear sky on the site's own plane, or else on the horizontal. [W/m²]"""
    poa = pvlib.irradiance.get_total_irradiance(
        sun.site.surface_tilt or 0.0,
        sun.site.surface_azimuth or 0.0,
        sun.zenith,
        sun.azimuth,
        **_ineichen(sun),
        dni_extra=sun.dni_extra,
        model="haydavies",
    )
    return poa["poa_global"]


_MODELS: dict[str, Callable[[Sun], np.ndarray]] = {
    "solis": solis,
    "ineichen": lambda sun: _ineichen(sun)["ghi"],
    "beam": lambda sun: _ineichen(sun)["dni"],
    "plane": _ineichen_poa,
    "extraterrestrial": lambda sun: sun.ghi_extra,
}


def clear_sky(
    starts: pd.DatetimeIndex,
    step: pd.Timedelta,
    site: Site,
    model: str = "solis",
) -> pd.Series:
    """Mean clear-sky irradiance over each interval.

    Parameters
    ----------
    starts : The start of each interval, with a time zone.
    step : The length of an interval.
    site : The place, and for ``"plane"`` its tilt and azimuth.
    model : ``"solis"``, ``"ineichen"`` or ``"extraterrestrial"`` on the horizontal; ``"beam"`` for
        Ineichen's direct normal; ``"plane"`` for Ineichen's sky on the site's own plane.

    Returns
    -------
    The irradiance, indexed by ``starts``. [W/m²]

    References
    ----------
    Solis is equation 1 of Voyant et al. (2011). Ineichen's model is ``pvlib.clearsky.ineichen``.

    Examples
    --------
    >>> import pandas as pd
    >>> import solarlib as sl
    >>> solstices = pd.DatetimeIndex(["2021-06-21", "2021-12-21"], tz="UTC")
    >>> sl.solar.clear_sky(solstices, pd.Timedelta("1D"), sl.Site(50, 0)).round().tolist()
    [313.0, 46.0]
    """
    if model not in _MODELS:
        raise unknown_name_error("clear-sky model", model, _MODELS)
    block_rows = max(int(BLOCK_LENGTH / max(step, SUBDAILY_SPACING)), 1)
    interval_means = _interval_means if step < HOUR else _cached_interval_means
    days = epoch_days(starts)
    blocks = [
        interval_means(days[first : first + block_rows].tobytes(), step, site, model)
        for first in range(0, len(days), block_rows)
    ]
    return pd.Series(np.concatenate(blocks), starts, name=model)


def _interval_means(days: bytes, step: pd.Timedelta, site: Site, model: str) -> np.ndarray:
    """The starts come as the bytes of their epoch days, since a cache cannot hash an array."""
    sun = Sun.across_days(np.frombuffer(days), step, site)
    return _MODELS[model](sun).mean(axis=1)


# Every model of a backtest asks for the same curve. Steps under an hour are not cached: they are
# quick to compute, and large to keep.
_cached_interval_means = lru_cache(maxsize=128)(_interval_means)


def daylight(starts: pd.DatetimeIndex, step: pd.Timedelta, site: Site) -> np.ndarray:
    """Flag the daytime intervals: those with the sun over 5° up at their middle.

    Parameters
    ----------
    starts : The start of each interval, with a time zone.
    step : The length of an interval.
    site : The place.

    Returns
    -------
    A boolean for each interval. With a step of a day or more, all are True.
    """
    if step >= DAY:
        return np.ones(len(starts), bool)
    return Sun.at_middle(starts, step, site).elevation > LOW_SUN


def clear_sky_index(
    measured: pd.Series,
    step: pd.Timedelta,
    site: Site,
    model: str = "solis",
) -> pd.Series:
    """The clear-sky index, k = measured / clear sky.

    Parameters
    ----------
    measured : Mean irradiance, indexed by the start of each interval. [W/m²]
    step : The length of an interval.
    site : The place.
    model : The clear-sky model, as in :func:`clear_sky`.

    Returns
    -------
    The index. It is NaN where the sun is low, and in polar night.
    """
    clear = clear_sky(measured.index, step, site, model)
    defined = daylight(measured.index, step, site) & (clear > POLAR_NIGHT_IRRADIANCE)
    return measured / clear.where(defined)
