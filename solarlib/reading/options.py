"""The reading options, as stated by the user or by a file's format."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

from solarlib.advice import argument
from solarlib.errors import InputError, as_list, as_positive, unknown_name_error
from solarlib.solar.plant import Plant, as_plant
from solarlib.solar.site import Site
from solarlib.stations.zones import as_zone

# How far into its interval a timestamp lies, for each label. [share of the step]
LABEL_POSITIONS = {"start": 0.0, "middle": 0.5, "end": 1.0}
MAX_WIND_HEIGHT = 500  # A rule of thumb: a higher anemometer is a typing error. [m]

_CHOICES: dict[str, list[Any]] = {
    "label": list(LABEL_POSITIONS),
    "decimal": [".", ","],
    "dayfirst": [True, False],
    "typical": [True, False],
}
_MAPPING_EXAMPLES = {"columns": {"Rad": "ghi"}, "units": {"ghi": "MJ/m2"}}
_COUNTER_KINDS = ["lifetime", "daily", True, False]


@dataclass(frozen=True)
class Options:
    """The arguments of :func:`solarlib.read`, and two for internal use. None means not stated.

    Attributes
    ----------
    ignore_offset : The sun contradicts the UTC offset in the timestamps. Only the reader sets this.
    day_ends : A daily row is stamped with the midnight that ends it. Only a format sets this.
    """

    latitude: float | None = None
    longitude: float | None = None
    altitude: float | None = None
    timezone: Any = None
    columns: Mapping[str, str | None] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    label: str | None = None
    surface_tilt: float | None = None
    surface_azimuth: float | None = None
    station: str | int | Sequence[str | int] | None = None
    dayfirst: bool | None = None
    decimal: str | None = None
    name: str | None = None
    typical: bool | None = None
    plant: Any = None
    clock: Any = None
    wind_height: float | None = None
    counters: Any = None
    ignore_offset: bool | None = None
    day_ends: bool | None = None

    def __or__(self, other: "Options") -> "Options":
        """These options, overridden by those that ``other`` states."""
        return replace(self, **stated_options(vars(other)))

    def parsed_plant(self) -> Plant | None:
        """``plant`` as a :class:`Plant`. A station file gives it as a mapping."""
        return None if self.plant is None else as_plant(self.plant)

    def site(self) -> Site:
        """The site. Without a stated tilt, it takes the plane that all the plant's arrays share."""
        if self.latitude is None or self.longitude is None:
            coordinates = f"{argument('latitude')} and {argument('longitude')}"
            advice = f"Pass {coordinates}, in degrees north and east."
            raise InputError(f"It does not say where it was measured. {advice}")
        arguments = stated_options({item.name: getattr(self, item.name) for item in fields(Site)})
        plant = self.parsed_plant()
        if plant is not None and self.surface_tilt is None:
            planes = {(array.tilt, array.azimuth) for array in plant.arrays}
            if len(planes) == 1:
                tilt, azimuth = planes.pop()
                plane = stated_options({"surface_tilt": tilt, "surface_azimuth": azimuth})
                arguments = plane | arguments
        return Site(**arguments)

    def counter_kinds(self) -> dict[str, Any]:
        """``counters`` as a mapping from a column to "lifetime", "daily", True or False."""
        if isinstance(self.counters, Mapping):
            return {str(column): kind for column, kind in self.counters.items()}
        return {str(column): True for column in as_list(self.counters)}

    def check(self) -> None:
        """Raise an ``InputError`` for an option that is wrong whatever the file holds."""
        for name, choices in _CHOICES.items():
            value = getattr(self, name)
            if value not in (None, *choices):
                raise unknown_name_error(name, value, choices)
        for name, example in _MAPPING_EXAMPLES.items():
            value = getattr(self, name)
            if not isinstance(value, Mapping):
                raise InputError(f"{name} must be a mapping like {example}, not {value!r}.")
        for kind in self.counter_kinds().values():
            if kind not in _COUNTER_KINDS:
                raise unknown_name_error("kind of counter", kind, _COUNTER_KINDS)
        if self.wind_height is not None:
            as_positive("wind_height", self.wind_height, MAX_WIND_HEIGHT)
        for zone in (self.timezone, self.clock):
            if zone is not None:
                as_zone(zone)
        # Building a site checks its ranges. The file may yet give the coordinates, or the tilt
        # that an azimuth needs, so neither is demanded here.
        placeholder = Options(latitude=0, longitude=0)
        (placeholder | replace(self, surface_azimuth=None)).site()


def stated_options(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments that are not None."""
    return {name: value for name, value in arguments.items() if value is not None}
