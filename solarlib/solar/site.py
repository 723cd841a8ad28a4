"""Where a station or a plant stands."""

import math
from dataclasses import dataclass
from datetime import timedelta, timezone

from solarlib.advice import argument
from solarlib.errors import InputError, as_number

MAX_SITE_DISTANCE = 50.0  # Further than this is another site. [km]
_RANGES = {
    "latitude": (-90, 90),
    "longitude": (-180, 180),
    "altitude": (-500, 9000),
    "surface_tilt": (0, 180),
    "surface_azimuth": (0, 360),
}


@dataclass(frozen=True)
class Site:
    """A place, and the plane of its array or tilted sensor if it has one.

    Parameters
    ----------
    latitude, longitude : North and east are positive. [°]
    altitude : Above sea level. [m]
    surface_tilt : From the horizontal. [°]
    surface_azimuth : Clockwise from north. Given a tilt alone, the plane faces the equator. [°]
    """

    latitude: float
    longitude: float
    altitude: float = 0.0
    surface_tilt: float | None = None
    surface_azimuth: float | None = None

    def __post_init__(self) -> None:
        for name, (low, high) in _RANGES.items():
            value = getattr(self, name)
            if value is not None or not name.startswith("surface"):
                object.__setattr__(self, name, as_number(name, value, low, high))
        if self.surface_tilt is None and self.surface_azimuth is not None:
            raise InputError(f"{argument('surface_azimuth')} was given without {argument('surface_tilt')}. Give both.")
        if self.surface_tilt is not None and self.surface_azimuth is None:
            object.__setattr__(self, "surface_azimuth", self.equator_azimuth)

    @property
    def equator_azimuth(self) -> float:
        """The azimuth of a plane that faces the equator. [°]"""
        return 180.0 if self.latitude >= 0 else 0.0

    def plane(self, tilt: float | None = None, azimuth: float | None = None) -> tuple[float, float]:
        """Those angles, or else the site's own, or else facing the equator at the latitude's tilt. [°]"""
        return (
            next(angle for angle in (tilt, self.surface_tilt, round(abs(self.latitude))) if angle is not None),
            next(angle for angle in (azimuth, self.surface_azimuth, self.equator_azimuth) if angle is not None),
        )

    @property
    def timezone(self) -> timezone:
        """The whole-hour UTC offset nearest to local solar time."""
        return timezone(timedelta(hours=round(self.longitude / 15)))

    def distance(self, other: "Site") -> float:
        """Along the ground. [km]"""
        here, there, apart = map(math.radians, (self.latitude, other.latitude, self.longitude - other.longitude))
        return 6371 * math.acos(
            min(math.sin(here) * math.sin(there) + math.cos(here) * math.cos(there) * math.cos(apart), 1)
        )

    def __str__(self) -> str:
        north, east = "NS"[self.latitude < 0], "EW"[self.longitude < 0]
        place = f"{abs(self.latitude):.2f}°{north} {abs(self.longitude):.2f}°{east}, {self.altitude:.0f} m"
        if self.surface_tilt is None:
            return place
        return f"{place}, tilt {self.surface_tilt:g}°, azimuth {self.surface_azimuth:g}°"
