"""A PV plant: its arrays, inverter limit and horizon, and its power in given weather."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from typing import Any

import numpy as np

from solarlib.errors import InputError, as_number, as_positive, unknown_name_error
from solarlib.solar.geometry import Sun
from solarlib.solar.pv import DEFAULT_WIND_SPEED, Horizon, array_power
from solarlib.solar.tracking import TRACKERS, tracker_orientation
from solarlib.solar.transposition import gap_filled_components

# Rules of thumb.
DEFAULT_LOSSES = 0.14  # share of the DC energy
MAX_LOSSES = 0.9
MIN_AC_DC_RATIO = 0.02  # Outside this range, the inverter's limit or the rating is not in W.
MAX_AC_DC_RATIO = 50


@dataclass(frozen=True)
class Array:
    """PV modules that share a plane, which is fixed or tracks the sun.

    Parameters
    ----------
    rating : DC power at standard test conditions. [W]
    tilt : From the horizontal. None leaves it to be learnt from the plant's record. [°]
    azimuth : Clockwise from north, so south is 180. Given a tilt alone, the plane faces the
        equator. [°]
    tracker : ``"single-axis"`` for modules that turn about a horizontal north-south axis, by up to
        60°, and backtrack at a ground coverage ratio of 2/7. They take no tilt or azimuth.

    Examples
    --------
    >>> import solarlib as sl
    >>> sl.Array(4000, tilt=30, azimuth=180)
    Array(rating=4000.0, tilt=30.0, azimuth=180.0)
    >>> print(sl.Array(6000, tracker="single-axis"))
    6.0 kW on a single-axis tracker
    """

    rating: float
    tilt: float | None = None
    azimuth: float | None = None
    tracker: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "rating", as_positive("An array's rating, in W,", self.rating))
        if self.tracker is not None:
            if not isinstance(self.tracker, str) or self.tracker not in TRACKERS:
                raise unknown_name_error("tracker", self.tracker, TRACKERS)
            if self.tilt is not None or self.azimuth is not None:
                problem = "An array on a tracker turns with the sun, so it has no tilt or azimuth."
                raise InputError(f"{problem} Give either the tracker or the angles.")
        if self.tilt is not None:
            object.__setattr__(self, "tilt", as_number("An array's tilt", self.tilt, 0, 90))
        if self.azimuth is not None:
            label = "An array's azimuth (90 is east, 180 south)"
            object.__setattr__(self, "azimuth", as_number(label, self.azimuth, 0, 360))
        if self.tilt is None and self.azimuth is not None:
            raise InputError("An array's azimuth was given without its tilt. Give both.")

    def orientation(self, sun: Sun) -> tuple[float | np.ndarray, float | np.ndarray]:
        """The plane of the modules. A fixed one's missing angles come from :meth:`Site.plane`.

        Parameters
        ----------
        sun : The solar positions, in an array of any shape.

        Returns
        -------
        The tilt and the azimuth: two numbers, or for a tracker two arrays of that shape. [°]
        """
        if self.tracker:
            return tracker_orientation(sun)
        return sun.site.plane(self.tilt, self.azimuth)

    def __repr__(self) -> str:
        if self.tracker:
            return f"Array(rating={self.rating}, tracker={self.tracker!r})"
        return f"Array(rating={self.rating}, tilt={self.tilt}, azimuth={self.azimuth})"

    def __str__(self) -> str:
        rating = _format_power(self.rating)
        if self.tracker:
            return f"{rating} on a {self.tracker} tracker"
        if self.tilt is None:
            return f"{rating} with no stated tilt"
        if self.azimuth is None:
            return f"{rating} at tilt {self.tilt:.0f}°"
        return f"{rating} at tilt {self.tilt:.0f}°, azimuth {self.azimuth:.0f}°"


@dataclass(frozen=True)
class Plant:
    """A PV plant: one or more arrays behind one inverter limit.

    Parameters
    ----------
    arrays : An :class:`Array` for each plane.
    inverter_limit : The AC power at which all arrays together are clipped. [W]
    losses : The share of the DC energy that never reaches the meter, the inverter's included.
    horizon : How high hills and buildings stand: ``{azimuth: elevation}``, or elevations evenly
        spaced clockwise from north. [°]

    Examples
    --------
    An east-west roof, its peak in W and its year's energy in kWh:

    >>> import solarlib as sl
    >>> roof = sl.Plant([sl.Array(4000, 30, 90), sl.Array(3000, 30, 270)], inverter_limit=4500)
    >>> print(roof)
    4.0 kW at tilt 30°, azimuth 90°, and 3.0 kW at tilt 30°, azimuth 270°; inverter limit 4.5 kW
    >>> hours = sl.Hours(sl.read("greensboro"))
    >>> power = roof.power(hours.sun, **hours.sky, temp_air=hours.temp_air())
    >>> round(power.max()), round(power.sum() / 1000)
    (4500, 8247)
    """

    arrays: Sequence[Array]
    inverter_limit: float | None = None
    losses: float = DEFAULT_LOSSES
    horizon: Any = None

    def __post_init__(self) -> None:
        arrays = self.arrays if isinstance(self.arrays, list | tuple) else [self.arrays]
        if not arrays:
            example = "sl.Array(4000, tilt=30, azimuth=180)"
            raise InputError(f"A plant needs at least one array, like {example}.")
        object.__setattr__(self, "arrays", tuple(_as_dataclass(Array, array) for array in arrays))
        losses = as_number("losses, a share such as 0.14,", self.losses, 0, MAX_LOSSES)
        object.__setattr__(self, "losses", losses)
        if self.horizon is not None:
            object.__setattr__(self, "horizon", _as_horizon(self.horizon))
        if self.inverter_limit is not None:
            limit = as_positive("inverter_limit, in W,", self.inverter_limit)
            object.__setattr__(self, "inverter_limit", limit)
            if not MIN_AC_DC_RATIO < limit / self.rating < MAX_AC_DC_RATIO:
                stated = f"inverter_limit is {limit:g} W, for {self.rating:,.0f} W of arrays."
                raise InputError(f"{stated} Give both in W.")

    def __str__(self) -> str:
        parts = [", and ".join(str(array) for array in self.arrays)]
        if self.inverter_limit is not None:
            parts.append(f"inverter limit {_format_power(self.inverter_limit)}")
        if self.losses != DEFAULT_LOSSES:
            parts.append(f"losses {self.losses:.0%}")
        if self.horizon is not None:
            highest = max(elevation for _, elevation in self.horizon)
            parts.append(f"horizon up to {highest:.0f}°")
        return "; ".join(parts)

    @property
    def rating(self) -> float:
        """DC power of all arrays together, at standard test conditions. [W]"""
        return sum(array.rating for array in self.arrays)

    def power(
        self,
        sun: Sun,
        ghi: Any,
        dni: Any = None,
        dhi: Any = None,
        temp_air: Any = np.nan,
        wind_speed: Any = DEFAULT_WIND_SPEED,
    ) -> np.ndarray:
        """AC power in that weather, after losses and clipping.

        The chain is pvlib's Perez transposition, ASHRAE reflection loss, Faiman cell temperature
        and PVWatts. ``solarlib.solar.pv.array_power`` compares it with that of ``Hours.pv``.

        Parameters
        ----------
        sun : The solar position for each value.
        ghi : Global horizontal irradiance. A gap stays a gap. [W/m²]
        dni, dhi : Direct normal and diffuse horizontal irradiance. Where they are not given, or
            missing, ``ghi`` is decomposed. [W/m²]
        temp_air : Air temperature. A gap is taken as 15 °C. [°C]
        wind_speed : A gap is taken as 1 m/s. [m/s]

        Returns
        -------
        The power at the meter. [W]
        """
        beam, diffuse = unclipped_power(self, sun, ghi, dni, dhi, temp_air, wind_speed)
        return np.minimum(beam + diffuse, self.inverter_limit or np.inf)


def unclipped_power(
    plant: Plant,
    sun: Sun,
    ghi: Any,
    dni: Any = None,
    dhi: Any = None,
    temp_air: Any = np.nan,
    wind_speed: Any = DEFAULT_WIND_SPEED,
) -> tuple[np.ndarray, np.ndarray]:
    """The power from beam light and from diffuse light, after losses and before clipping. [W]

    The other arguments are those of :meth:`Plant.power`.
    """
    sky = gap_filled_components(sun, ghi, dni, dhi)
    beam = np.zeros(sky["ghi"].shape)
    diffuse = np.zeros(sky["ghi"].shape)
    for array in plant.arrays:
        tilt, azimuth = array.orientation(sun)
        power = array_power(
            sun,
            tilt,
            azimuth,
            sky,
            temp_air,
            rating=array.rating * (1 - plant.losses),
            wind_speed=wind_speed,
            reflection_loss=True,
            horizon=plant.horizon,
        )
        beam = beam + power.beam
        diffuse = diffuse + power.diffuse
    return beam, diffuse


def as_plant(plant: Any) -> Plant:
    """A plant, from a Plant, from one Array, or from the mapping that a station file holds."""
    return Plant([plant]) if isinstance(plant, Array) else _as_dataclass(Plant, plant)


def plant_as_mapping(plant: Plant) -> dict[str, Any]:
    """The plant as a station file holds it. :func:`as_plant` is the inverse."""
    arrays = [_without_none(asdict(array)) for array in plant.arrays]
    horizon = None if plant.horizon is None else dict(plant.horizon)
    return _without_none({**vars(plant), "arrays": arrays, "horizon": horizon})


def _format_power(watts: float) -> str:
    if watts >= 1e6:
        return f"{watts / 1e6:.1f} MW"
    if watts >= 1e3:
        return f"{watts / 1e3:.1f} kW"
    return f"{watts:.3g} W"


def _without_none(mapping: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in mapping.items() if value is not None}


def _as_dataclass(cls: type, value: Any) -> Any:
    """An Array or a Plant, from an instance or from a mapping of its fields."""
    if isinstance(value, cls):
        return value
    kind = cls.__name__
    names = [field.name for field in fields(cls)]
    if not isinstance(value, Mapping):
        expected = f"an sl.{kind}, or a mapping of {', '.join(names)}"
        raise InputError(f"Expected {expected}, not {value!r}.")
    unknown = value.keys() - set(names)
    if unknown:
        raise unknown_name_error(f"key of {kind}:", unknown.pop(), names)
    required = names[0]
    if required not in value:
        given = ", ".join(value) or "nothing"
        raise InputError(f"{kind} needs {required!r}, and has only: {given}.")
    return cls(**value)


def _as_horizon(horizon: Any) -> Horizon:
    """Sorted pairs of azimuth and elevation, from a mapping, pairs or evenly spaced elevations."""
    try:
        points = np.array(list(horizon.items()) if hasattr(horizon, "items") else horizon, float)
    except (TypeError, ValueError):
        points = np.empty(0)
    if points.ndim == 1:
        azimuths = np.linspace(0, 360, len(points), endpoint=False)
        points = np.column_stack([azimuths, points])
    if not points.size or points.shape[1:] != (2,):
        expected = "like {90: 12, 180: 3, 270: 8}, or a list of elevations"
        raise InputError(f"horizon must be {expected}, not {horizon!r}.")
    return tuple(
        (
            as_number("A horizon's azimuth", azimuth, 0, 360),
            as_number("A horizon's elevation", elevation, 0, 90),
        )
        for azimuth, elevation in sorted(points.tolist())
    )
