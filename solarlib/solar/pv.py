"""The PV model chain, without a datasheet: transposition, cell temperature and PVWatts.

:func:`array_power` is the whole chain, and the only place where its steps are joined.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pvlib

from solarlib.errors import as_number, as_positive
from solarlib.solar.geometry import Sun
from solarlib.solar.transposition import in_plane

STC_IRRADIANCE = 1000.0  # of standard test conditions [W/m²]
STC_TEMPERATURE = 25.0  # likewise, of the cells [°C]

# Rules of thumb.
DEFAULT_TEMP_AIR = 15.0  # where no temperature is known [°C]
DEFAULT_WIND_SPEED = 1.0  # where no wind is known [m/s]
DEFAULT_TEMPERATURE_COEFFICIENT = 0.004  # the share of power lost per kelvin [1/K]
MAX_TEMPERATURE_COEFFICIENT = 0.01  # More is refused. [1/K]

Horizon = Sequence[tuple[float, float]]  # pairs of azimuth and elevation [°]


class ArrayPower(NamedTuple):
    """An array's power, and its parts from beam and diffuse light, in the unit of its rating."""

    total: np.ndarray
    beam: np.ndarray
    diffuse: np.ndarray


def array_power(
    sun: Sun,
    tilt: float | np.ndarray,
    azimuth: float | np.ndarray,
    sky: Mapping[str, np.ndarray],
    temp_air: Any,
    *,
    rating: float = 1.0,
    wind_speed: Any = DEFAULT_WIND_SPEED,
    temperature_coefficient: float = DEFAULT_TEMPERATURE_COEFFICIENT,
    reflection_loss: bool = False,
    horizon: Horizon | None = None,
) -> ArrayPower:
    """Power of one plane of modules: Perez transposition, Faiman's cell temperature and PVWatts.

    The callers' results differ only by what they pass:

    ========================  ===============  =======  ==========  ==========================
    Caller                    reflection_loss  horizon  wind_speed  sky
    ========================  ===============  =======  ==========  ==========================
    ``Plant.power``           yes              its own  as given    measured parts, if given
    ``Hours.pv``              no               none     measured    measured parts, if hourly
    ``sizing.plant_energy``   no               none     1 m/s       decomposed from GHI
    ``solar.orientation``     no               none     1 m/s       as given
    ========================  ===============  =======  ==========  ==========================

    ``Plant.power`` calls through ``unclipped_power``, as NWP post-processing does. Only
    ``Hours.pv`` takes a temperature coefficient. ``plant_energy`` has no forecast of the air
    temperature, and uses recent or monthly means. System losses and the inverter's limit are left
    to the caller.

    Parameters
    ----------
    sun : The solar position for each value.
    tilt, azimuth : Of the plane: from the horizontal, and clockwise from north. A tracker has
        an array of each, as :meth:`Array.orientation` gives them. [°]
    sky : ``ghi``, ``dni`` and ``dhi``, as ``components`` gives them. A gap stays a gap. [W/m²]
    temp_air : Air temperature. A gap is taken as 15 °C. [°C]
    rating : Power at standard test conditions. By default the result is a share of it. [W]
    wind_speed : It cools the cells. A gap is taken as 1 m/s. [m/s]
    temperature_coefficient : The share of power lost per kelvin of cell temperature. [1/K]
    reflection_loss : Whether the glass reflects part of the beam, by the ASHRAE incidence angle
        modifier. Diffuse light is not reduced.
    horizon : Pairs of azimuth and elevation. It blocks the beam, and part of the diffuse light. [°]

    Returns
    -------
    The ``total`` power, and its ``beam`` and ``diffuse`` parts, in the unit of ``rating``.

    References
    ----------
    pvlib's ``irradiance.perez``, ``iam.ashrae``, ``temperature.faiman`` and ``pvwatts_dc``.
    """
    poa = in_plane(sun, tilt, azimuth, sky["ghi"], sky["dni"], sky["dhi"])
    beam = poa["direct"]
    diffuse = poa["diffuse"]
    if horizon:
        sun_is_visible, sky_view_factor = _horizon_shading(sun, horizon)
        beam = beam * sun_is_visible
        diffuse = diffuse * sky_view_factor
    if reflection_loss:
        incidence_angle = pvlib.irradiance.aoi(tilt, azimuth, sun.zenith, sun.azimuth)
        beam = beam * pvlib.iam.ashrae(incidence_angle)
    irradiance = beam + diffuse

    temp_air = np.nan_to_num(temp_air, nan=DEFAULT_TEMP_AIR)
    temp_cell = cell_temperature(irradiance, temp_air, wind_speed)
    power_per_irradiance = rating * pv_output(1.0, temp_cell, temperature_coefficient)
    return ArrayPower(
        total=rating * pv_output(irradiance, temp_cell, temperature_coefficient),
        beam=power_per_irradiance * beam,
        diffuse=power_per_irradiance * diffuse,
    )


def _horizon_shading(sun: Sun, horizon: Horizon) -> tuple[np.ndarray, float]:
    """Whether the sun is above the horizon, and the share of an isotropic sky's light left."""
    azimuths, elevations = np.transpose(horizon)
    sun_is_visible = sun.elevation > np.interp(sun.azimuth, azimuths, elevations, period=360)
    all_round = np.interp(np.arange(360), azimuths, elevations, period=360)
    return sun_is_visible, np.mean(np.cos(np.radians(all_round)) ** 2)


def cell_temperature(poa: Any, temp_air: Any, wind_speed: Any = DEFAULT_WIND_SPEED) -> Any:
    """Cell temperature on an open rack, by Faiman's model (``pvlib.temperature.faiman``).

    Parameters
    ----------
    poa : Irradiance in the plane of array. [W/m²]
    temp_air : Air temperature. [°C]
    wind_speed : A gap is taken as 1 m/s. [m/s]

    Returns
    -------
    The temperature of the cells. [°C]
    """
    wind_speed = np.nan_to_num(wind_speed, nan=DEFAULT_WIND_SPEED)
    return pvlib.temperature.faiman(poa, temp_air, wind_speed)


def pv_output(
    poa: Any,
    temp_cell: Any,
    temperature_coefficient: float = DEFAULT_TEMPERATURE_COEFFICIENT,
) -> Any:
    """DC power by PVWatts (``pvlib.pvsystem.pvwatts_dc``): G / 1000 · (1 − λ·(Tc − 25)).

    Parameters
    ----------
    poa : G, the irradiance in the plane of array. [W/m²]
    temp_cell : Tc, the cell temperature. [°C]
    temperature_coefficient : λ, the share of power lost per kelvin. It is positive, unlike pvlib's
        ``gamma_pdc``. [1/K]

    Returns
    -------
    The power, as a share of the rating.

    Examples
    --------
    >>> import solarlib as sl
    >>> round(sl.solar.pv_output(poa=800, temp_cell=50), 2)
    0.72
    """
    label = "temperature_coefficient, the share lost per kelvin,"
    loss = as_number(label, temperature_coefficient, 0, MAX_TEMPERATURE_COEFFICIENT)
    return pvlib.pvsystem.pvwatts_dc(poa, temp_cell, 1.0, -loss)


def flat_rate(area: float, efficiency: float, performance_ratio: float) -> float:
    """A plant's AC energy per unit of irradiation on its plane, PR·η·S (Voyant et al., 2011).

    Parameters
    ----------
    area : S, of all modules together. [m²]
    efficiency : η, of the modules, from 0 to 1.
    performance_ratio : PR, from 0 to 1.

    Returns
    -------
    The factor that turns Wh/m² into Wh. [m²]
    """
    efficiency = as_positive("efficiency", efficiency, 1)
    performance_ratio = as_positive("performance_ratio", performance_ratio, 1)
    return as_positive("area", area) * (efficiency * performance_ratio)
