"""A plant: its arrays, its inverter and its horizon, and the power that they make of the weather."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from typing import Any

import numpy as np
import pvlib

from solarlib.errors import InputError, as_number, as_positive, unknown_name_error
from solarlib.solar.geometry import Sun
from solarlib.solar.pv import cell_temperature, pv_output
from solarlib.solar.transposition import components, in_plane

DEFAULT_TEMP_AIR = 15.0  # where no temperature is known [°C]


@dataclass(frozen=True)
class Array:
    """Modules that share a plane.

    Parameters
    ----------
    rating : DC power at standard test conditions. [W]
    tilt : From the horizontal. None leaves it to be learnt from the plant's record. [°]
    azimuth : Clockwise from north, so south is 180. Given a tilt alone, the plane faces the equator. [°]
    """

    rating: float
    tilt: float | None = None
    azimuth: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "rating", as_positive("An array's rating, in W,", self.rating))
        for name, label, most in (("tilt", "tilt", 90), ("azimuth", "azimuth (90 is east, 180 south)", 360)):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, as_number(f"An array's {label}", getattr(self, name), 0, most))
        if self.tilt is None and self.azimuth is not None:
            raise InputError("An array's azimuth was given without its tilt. Give both.")


@dataclass(frozen=True)
class Plant:
    """Arrays behind one inverter limit: Perez's sky, Faiman's cell temperature and PVWatts, all by pvlib.

    Parameters
    ----------
    inverter_limit : The most AC power of all arrays together. [W]
    losses : The share of the DC energy that never reaches the meter, the inverter's included.
    horizon : How high hills and buildings stand: ``{azimuth: elevation}``, or elevations evenly spaced
        clockwise from north. [°]
    """

    arrays: Sequence[Array]
    inverter_limit: float | None = None
    losses: float = 0.14
    horizon: Any = None

    def __post_init__(self) -> None:
        arrays = self.arrays if isinstance(self.arrays, list | tuple) else [self.arrays]
        if not arrays:
            raise InputError("A plant needs at least one array, like sl.Array(4000, tilt=30, azimuth=180).")
        object.__setattr__(self, "arrays", tuple(_record(Array, each) for each in arrays))
        object.__setattr__(self, "losses", as_number("losses, a share such as 0.14,", self.losses, 0, 0.9))
        object.__setattr__(self, "horizon", None if self.horizon is None else _profile(self.horizon))
        if self.inverter_limit is not None:
            object.__setattr__(self, "inverter_limit", as_positive("inverter_limit, in W,", self.inverter_limit))
            if not 0.02 < self.inverter_limit / self.rating < 50:
                raise InputError(
                    f"inverter_limit is {self.inverter_limit:g} W, for {self.rating:,.0f} W of arrays. Give both in W."
                )

    @property
    def rating(self) -> float:
        """Of all arrays together. [W]"""
        return sum(array.rating for array in self.arrays)

    def power(
        self, sun: Sun, ghi: Any, dni: Any = None, dhi: Any = None, temp_air: Any = np.nan, wind_speed: Any = 1.0
    ) -> np.ndarray:
        """AC power under that sky [W/m²], air [°C] and wind [m/s]. A gap in ``ghi`` stays a gap. [W]"""
        return np.minimum(
            sum(unclipped_power(self, sun, ghi, dni, dhi, temp_air, wind_speed)), self.inverter_limit or np.inf
        )


def unclipped_power(
    plant: Plant, sun: Sun, ghi: Any, dni: Any = None, dhi: Any = None, temp_air: Any = np.nan, wind_speed: Any = 1.0
) -> tuple[np.ndarray, np.ndarray]:
    """The power from the beam and from diffuse light, after losses and before the inverter's limit. [W]"""
    sky, modelled = components(sun, ghi, dni, dhi), components(sun, ghi)
    whole = ~np.isnan(sky["dni"] + sky["dhi"])
    sky = {name: np.where(whole, sky[name], modelled[name]) for name in sky}
    in_sight, open_sky = np.asarray(True), 1.0
    if plant.horizon:
        azimuths, heights = np.transpose(plant.horizon)
        in_sight = sun.elevation > np.interp(sun.azimuth, azimuths, heights, period=360)
        open_sky = np.mean(np.cos(np.radians(np.interp(np.arange(360), azimuths, heights, period=360))) ** 2)

    from_beam, from_sky = np.zeros((2, *whole.shape))
    for array in plant.arrays:
        tilt, azimuth = sun.site.plane(array.tilt, array.azimuth)
        light = in_plane(sun, tilt, azimuth, sky["ghi"], sky["dni"], sky["dhi"])
        through_glass = pvlib.iam.ashrae(pvlib.irradiance.aoi(tilt, azimuth, sun.zenith, sun.azimuth))
        beam, diffuse = light["direct"] * in_sight * through_glass, light["diffuse"] * open_sky
        cells = cell_temperature(beam + diffuse, np.nan_to_num(temp_air, nan=DEFAULT_TEMP_AIR), wind_speed)
        watts = array.rating * (1 - plant.losses) * pv_output(1.0, cells)  # for each W/m²
        from_beam, from_sky = from_beam + watts * beam, from_sky + watts * diffuse
    return from_beam, from_sky


def as_plant(plant: Any) -> Plant:
    """A plant, from itself, from its one array, or from the mapping that a station file holds."""
    return Plant([plant]) if isinstance(plant, Array) else _record(Plant, plant)


def plant_as_mapping(plant: Plant) -> dict[str, Any]:
    """As a station file holds it."""
    arrays = [{key: value for key, value in asdict(array).items() if value is not None} for array in plant.arrays]
    content = {**vars(plant), "arrays": arrays, "horizon": plant.horizon and dict(plant.horizon)}
    return {key: value for key, value in content.items() if value is not None}


def _record(kind: type, value: Any) -> Any:
    names = [field.name for field in fields(kind)]
    if isinstance(value, kind):
        return value
    if not isinstance(value, Mapping):
        raise InputError(f"Expected an sl.{kind.__name__}, or a mapping of {', '.join(names)}, not {value!r}.")
    for key in value.keys() - set(names):
        raise unknown_name_error(f"key of {kind.__name__}:", key, names)
    if names[0] not in value:
        raise InputError(f"{kind.__name__} needs {names[0]!r}, and has only: {', '.join(value) or 'nothing'}.")
    return kind(**value)


def _profile(horizon: Any) -> tuple[tuple[float, float], ...]:
    """Pairs of azimuth and elevation."""
    try:
        points = np.array(list(horizon.items()) if hasattr(horizon, "items") else horizon, float)
    except (TypeError, ValueError):
        points = np.empty(0)
    if points.ndim == 1:
        points = np.column_stack([np.linspace(0, 360, len(points), endpoint=False), points])
    if not points.size or points.shape[1:] != (2,):
        raise InputError(f"horizon must be like {{90: 12, 180: 3, 270: 8}}, or a list of elevations, not {horizon!r}.")
    return tuple(
        (as_number("A horizon's azimuth", azimuth, 0, 360), as_number("A horizon's elevation", height, 0, 90))
        for azimuth, height in sorted(points.tolist())
    )
