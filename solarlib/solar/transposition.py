"""From horizontal irradiance to the plane of array: decomposition, then transposition."""

from typing import Any

import numpy as np
import pvlib

from solarlib.errors import as_number, unknown_name_error
from solarlib.solar.diffuse import climed2_hourly
from solarlib.solar.geometry import Sun

SKY_MODELS = ("perez", "klucher", "haydavies", "isotropic")

# At a grazing sun, dividing by cos(zenith) would blow a small error up into a beam. These two rules
# of thumb bound a DNI that is derived.
MIN_COS_ZENITH = 0.065
MAX_BEAM_TRANSMITTANCE = 0.8  # DNI, as a share of the extraterrestrial


def components(sun: Sun, ghi: Any, dni: Any = None, dhi: Any = None) -> dict[str, np.ndarray]:
    """All three components of irradiance, from whichever are measured.

    Two give the third by the closure equation, GHI = DHI + DNI·cos(zenith). GHI alone is
    decomposed by CLIMED2 (de Miguel et al., 2001).

    Parameters
    ----------
    sun : The solar position for each value.
    ghi : Global horizontal irradiance. [W/m²]
    dni, dhi : Direct normal and diffuse horizontal irradiance, if measured. [W/m²]

    Returns
    -------
    Arrays under the keys ``ghi``, ``dni`` and ``dhi``. [W/m²]
    """
    ghi = np.asarray(ghi, float)
    if dhi is None and dni is not None:
        dhi = np.clip(ghi - np.asarray(dni) * sun.height, 0, None)
    elif dhi is None:
        dhi = ghi * climed2_hourly(ghi / np.maximum(sun.ghi_extra, 1e-9))
    if dni is None:
        dni = (ghi - np.asarray(dhi)) / np.maximum(sun.height, MIN_COS_ZENITH)
        dni = np.clip(dni, 0, MAX_BEAM_TRANSMITTANCE * sun.dni_extra)
        dhi = ghi - dni * sun.height
    return {"ghi": ghi, "dni": np.asarray(dni, float), "dhi": np.asarray(dhi, float)}


def gap_filled_components(sun: Sun, ghi: Any, dni: Any, dhi: Any) -> dict[str, np.ndarray]:
    """As :func:`components`, but a gap in ``dni`` or ``dhi`` is filled by decomposing ``ghi``."""
    measured = components(sun, ghi, dni, dhi)
    modelled = components(sun, ghi)
    complete = ~np.isnan(measured["dni"] + measured["dhi"])
    return {name: np.where(complete, measured[name], modelled[name]) for name in measured}


def in_plane(
    sun: Sun,
    tilt: float | np.ndarray,
    azimuth: float | np.ndarray,
    ghi: Any,
    dni: Any,
    dhi: Any,
    model: str = "perez",
    albedo: Any = 0.2,
) -> dict[str, np.ndarray]:
    """Transpose irradiance to the plane of array (POA).

    Parameters
    ----------
    sun : The solar position for each value.
    tilt, azimuth : Of the plane: from the horizontal, and clockwise from north. A tracker has
        an array of each, in the shape of ``sun``. [°]
    ghi, dni, dhi : As :func:`components` gives them. A gap stays a gap. [W/m²]
    model : Of the sky's diffuse light: perez, klucher, haydavies or isotropic.
    albedo : The share of the global irradiance that the ground reflects. It counts as diffuse.

    Returns
    -------
    Arrays under the keys ``global``, ``direct`` and ``diffuse``. [W/m²]

    References
    ----------
    ``pvlib.irradiance.get_total_irradiance``, which cites each model.

    Examples
    --------
    A year's irradiation of a wall that faces south, in kWh/m²:

    >>> import solarlib as sl
    >>> hours = sl.Hours(sl.read("greensboro"))
    >>> poa = sl.solar.in_plane(hours.sun, tilt=90, azimuth=180, **hours.sky)
    >>> {name: round(values.sum() / 1000) for name, values in poa.items()}
    {'global': 1141, 'direct': 587, 'diffuse': 554}
    """
    if model not in SKY_MODELS:
        raise unknown_name_error("sky model", model, SKY_MODELS)
    tilt = _as_angles("tilt", tilt, 180)
    azimuth = _as_angles("azimuth", azimuth, 360)
    ghi, dni, dhi, albedo = (np.asarray(values, float) for values in (ghi, dni, dhi, albedo))
    sun_is_up = sun.zenith < 90
    with np.errstate(divide="ignore", invalid="ignore"):  # the models divide by a dark sky
        poa = pvlib.irradiance.get_total_irradiance(
            tilt,
            azimuth,
            sun.zenith,
            sun.azimuth,
            dni=dni * sun_is_up,
            ghi=ghi,
            dhi=dhi,
            dni_extra=sun.dni_extra,
            albedo=albedo,
            model=model,
        )
    # With the sun just below the horizon there is still light. Only the isotropic model keeps it.
    model_applies = sun_is_up & (dhi > 0) & (ghi > 0)
    isotropic = pvlib.irradiance.isotropic(tilt, dhi)
    sky_diffuse = np.where(model_applies, poa["poa_sky_diffuse"], isotropic)
    direct = poa["poa_direct"]
    diffuse = sky_diffuse + poa["poa_ground_diffuse"]
    return {"global": direct + diffuse, "direct": direct, "diffuse": diffuse}


def _as_angles(name: str, angles: Any, largest: float) -> float | np.ndarray:
    """One angle or an array of them, checked to lie from zero to ``largest``. [°]"""
    if not isinstance(angles, np.ndarray):
        return as_number(name, angles, 0, largest)
    for extreme in (angles.min(), angles.max()):
        as_number(name, extreme, 0, largest)
    return angles
