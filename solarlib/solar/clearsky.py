"""Irradiance under a clear sky, as a mean over each interval."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
import pandas as pd
import pvlib

from solarlib.errors import unknown_name_error
from solarlib.solar.geometry import DAY, HOUR, LOW_SUN, Sun, epoch_days
from solarlib.solar.site import Site

POLAR_NIGHT_IRRADIANCE = 5.0  # A day whose clear sky averages less is polar night, and has no index. [W/m²]


def solis(sun: Sun, optical_depth: float = 0.37, exponent: float = 0.35) -> np.ndarray:
    """Global horizontal irradiance H₀·exp(−τ / sinᵇh)·sin h (Voyant et al., 2011, equation 1). [W/m²]"""
    return sun.ghi_extra * np.exp(-optical_depth / np.maximum(sun.height, 1e-9) ** exponent)


@lru_cache(maxsize=32)
def _monthly_turbidity(latitude: float, longitude: float) -> np.ndarray:
    months = pd.date_range("2001-01-01", periods=12, freq="MS", tz="UTC")
    return pvlib.clearsky.lookup_linke_turbidity(months, latitude, longitude, interp_turbidity=False).to_numpy()


def linke_turbidity(sun: Sun) -> np.ndarray:
    """The site's usual Linke turbidity for the season, from pvlib's monthly maps."""
    monthly = _monthly_turbidity(sun.site.latitude, sun.site.longitude)
    return np.interp(sun.days / 365.2425, (np.arange(12) + 0.5) / 12, monthly, period=1)


def _ineichen(sun: Sun) -> dict[str, np.ndarray]:
    relative = pvlib.atmosphere.get_relative_airmass(sun.zenith)
    airmass = pvlib.atmosphere.get_absolute_airmass(relative, pvlib.atmosphere.alt2pres(sun.site.altitude))
    with np.errstate(divide="ignore", invalid="ignore"):  # there is no air mass at night
        sky = pvlib.clearsky.ineichen(sun.zenith, airmass, linke_turbidity(sun), sun.site.altitude, sun.dni_extra)
    return {name: np.nan_to_num(values) for name, values in sky.items()}


def _plane(sun: Sun) -> np.ndarray:
    plane = pvlib.irradiance.get_total_irradiance(
        sun.site.surface_tilt or 0.0,
        sun.site.surface_azimuth or 0.0,
        sun.zenith,
        sun.azimuth,
        **_ineichen(sun),
        dni_extra=sun.dni_extra,
        model="haydavies",
    )
    return plane["poa_global"]


_CURVES: dict[str, Callable[[Sun], np.ndarray]] = {
    "solis": solis,
    "ineichen": lambda sun: _ineichen(sun)["ghi"],
    "beam": lambda sun: _ineichen(sun)["dni"],
    "plane": _plane,
    "extraterrestrial": lambda sun: sun.ghi_extra,
}


def clear_sky(starts: pd.DatetimeIndex, step: pd.Timedelta, site: Site, model: str = "solis") -> pd.Series:
    """Mean clear-sky irradiance over each interval. [W/m²]

    Parameters
    ----------
    starts : The start of each interval, with a time zone.
    model : ``"solis"``, ``"ineichen"`` or ``"extraterrestrial"`` on the horizontal; ``"beam"`` for
        Ineichen's direct normal; ``"plane"`` for Ineichen's sky on the site's own plane.
    """
    if model not in _CURVES:
        raise unknown_name_error("clear-sky model", model, _CURVES)
    rows = max(int(1000 * DAY / max(step, pd.Timedelta(minutes=5))), 1)  # in blocks, to bound memory
    means = _means if step < HOUR else _remembered_means
    days = epoch_days(starts)
    blocks = [means(days[first : first + rows].tobytes(), step, site, model) for first in range(0, len(days), rows)]
    return pd.Series(np.concatenate(blocks), starts, name=model)


def _means(days: bytes, step: pd.Timedelta, site: Site, model: str) -> np.ndarray:
    return _CURVES[model](Sun.across_days(np.frombuffer(days), step, site)).mean(axis=1)


# Every model of a backtest asks for the same curve. Steps under an hour are quick to work out, and large to keep.
_remembered_means = lru_cache(maxsize=128)(_means)


def daylight(starts: pd.DatetimeIndex, step: pd.Timedelta, site: Site) -> np.ndarray:
    """Which intervals have the sun over 5° up at their middle. Every whole day counts."""
    if step >= DAY:
        return np.ones(len(starts), bool)
    return Sun.at_middle(starts, step, site).elevation > LOW_SUN


def clear_sky_index(measured: pd.Series, step: pd.Timedelta, site: Site, model: str = "solis") -> pd.Series:
    """k = measured / clear sky. NaN where the sun is low, and in polar night."""
    clear = clear_sky(measured.index, step, site, model)
    return measured / clear.where(daylight(measured.index, step, site) & (clear > POLAR_NIGHT_IRRADIANCE))
