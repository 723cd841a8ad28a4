"""Where a station or a plant stands."""

import math
from dataclasses import dataclass
from datetime import timedelta, timezone

from solarlib.advice import argument
from solarlib.errors import InputError, as_number

MAX_SITE_DISTANCE = 50.0  # Further than this is another site: a rule of thumb. [km]
EARTH_RADIUS = 6371  # mean [km]
DEGREES_PER_HOUR = 15  # of longitude, as the Earth turns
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

    Examples
    --------
    >>> import solarlib as sl
    >>> print(sl.Site(-33.9, 18.4, surface_tilt=30))
    33.90°S 18.40°E, 0 m, tilt 30°, azimuth 0°
    """

    latitude: float
    longitude: float
    altitude: float = 0.0
    surface_tilt: float | None = None
    surface_azimuth: float | None = None

    def __post_init__(self) -> None:
        for name, (low, high) in _RANGES.items():
            value = getattr(self, name)
            optional = name.startswith("surface")
            if value is not None or not optional:
                object.__setattr__(self, name, as_number(name, value, low, high))
        if self.surface_tilt is None and self.surface_azimuth is not None:
            problem = f"{argument('surface_azimuth')} was given without {argument('surface_tilt')}"
            raise InputError(f"{problem}. Give both.")
        if self.surface_tilt is not None and self.surface_azimuth is None:
            object.__setattr__(self, "surface_azimuth", self.equator_azimuth)

    @property
    def equator_azimuth(self) -> float:
        """The azimuth of a plane that faces the equator. [°]"""
        return 180.0 if self.latitude >= 0 else 0.0

    def plane(self, tilt: float | None = None, azimuth: float | None = None) -> tuple[float, float]:
        """Fill in the angles of a plane that are not given.

        Parameters
        ----------
        tilt : From the horizontal. None is the site's own, or else the latitude. [°]
        azimuth : Clockwise from north. None is the site's own, or else towards the equator. [°]

        Returns
        -------
        The tilt and the azimuth. [°]
        """
        if tilt is None:
            tilt = round(abs(self.latitude)) if self.surface_tilt is None else self.surface_tilt
        if azimuth is None:
            azimuth = self.equator_azimuth if self.surface_azimuth is None else self.surface_azimuth
        return tilt, azimuth

    @property
    def timezone(self) -> timezone:
        """The whole-hour UTC offset nearest to local solar time."""
        return timezone(timedelta(hours=round(self.longitude / DEGREES_PER_HOUR)))

    def distance(self, other: "Site") -> float:
        """The great-circle distance to another site.

        Parameters
        ----------
        other : The other site.

        Returns
        -------
        The distance along the ground. [km]
        """
        here = math.radians(self.latitude)
        there = math.radians(other.latitude)
        longitude_gap = math.radians(self.longitude - other.longitude)
        cosine = math.sin(here) * math.sin(there)
        cosine += math.cos(here) * math.cos(there) * math.cos(longitude_gap)
        return EARTH_RADIUS * math.acos(min(cosine, 1))

    def __str__(self) -> str:
        latitude = f"{abs(self.latitude):.2f}°{'S' if self.latitude < 0 else 'N'}"
        longitude = f"{abs(self.longitude):.2f}°{'W' if self.longitude < 0 else 'E'}"
        place = f"{latitude} {longitude}, {self.altitude:.0f} m"
        if self.surface_tilt is None:
            return place
        return f"{place}, tilt {self.surface_tilt:g}°, azimuth {self.surface_azimuth:g}°"
