"""Irradiance on a tilted plane."""

from typing import Any

import numpy as np
import pvlib

from solarlib.errors import as_number, unknown_name_error
from solarlib.solar.diffuse import climed2_hourly
from solarlib.solar.geometry import Sun

SKY_MODELS = ("perez", "klucher", "haydavies", "isotropic")


def components(sun: Sun, ghi: Any, dni: Any = None, dhi: Any = None) -> dict[str, np.ndarray]:
    """``ghi``, ``dni`` and ``dhi``, from whichever are measured. With ``ghi`` alone, CLIMED2 splits it. [W/m²]"""
    ghi = np.asarray(ghi, float)
    if dhi is None and dni is not None:
        dhi = np.clip(ghi - np.asarray(dni) * sun.height, 0, None)
    elif dhi is None:
        dhi = ghi * climed2_hourly(ghi / np.maximum(sun.ghi_extra, 1e-9))
    if dni is None:  # at a grazing sun, dividing by its height would blow a small error up into a beam
        dni = np.clip((ghi - np.asarray(dhi)) / np.maximum(sun.height, 0.065), 0, 0.8 * sun.dni_extra)
        dhi = ghi - dni * sun.height
    return {"ghi": ghi, "dni": np.asarray(dni, float), "dhi": np.asarray(dhi, float)}


def in_plane(
    sun: Sun, tilt: float, azimuth: float, ghi: Any, dni: Any, dhi: Any, model: str = "perez", albedo: Any = 0.2
) -> dict[str, np.ndarray]:
    """``global``, ``direct`` and ``diffuse`` irradiance on a plane, by pvlib. A gap stays a gap. [W/m²]

    Parameters
    ----------
    tilt, azimuth : From the horizontal, and clockwise from north. [°]
    model : How the sky's diffuse light is spread: perez, klucher, haydavies or isotropic.
    albedo : The share of the global irradiance that the ground reflects. It counts as diffuse.
    """
    if model not in SKY_MODELS:
        raise unknown_name_error("sky model", model, SKY_MODELS)
    tilt, azimuth = as_number("tilt", tilt, 0, 180), as_number("azimuth", azimuth, 0, 360)
    ghi, dni, dhi, albedo = (np.asarray(values, float) for values in (ghi, dni, dhi, albedo))
    up = sun.zenith < 90
    with np.errstate(divide="ignore", invalid="ignore"):  # the models divide by a dark sky
        parts = pvlib.irradiance.get_total_irradiance(
            tilt, azimuth, sun.zenith, sun.azimuth, dni * up, ghi, dhi, sun.dni_extra, albedo=albedo, model=model
        )
    # With the sun just below the horizon there is still light, which only the isotropic model takes in.
    sky = np.where(up & (dhi > 0) & (ghi > 0), parts["poa_sky_diffuse"], pvlib.irradiance.isotropic(tilt, dhi))
    direct, diffuse = parts["poa_direct"], sky + parts["poa_ground_diffuse"]
    return {"global": direct + diffuse, "direct": direct, "diffuse": diffuse}
