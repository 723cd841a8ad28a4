"""What the user or a file's format states about a record."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

from solarlib.advice import argument
from solarlib.errors import InputError, as_list, as_positive, unknown_name_error
from solarlib.solar.plant import as_plant
from solarlib.solar.site import Site
from solarlib.stations.zones import as_zone

LABELS = {"start": 0.0, "middle": 0.5, "end": 1.0}


@dataclass(frozen=True)
class Options:
    """The arguments of :func:`solarlib.read`. None is not stated."""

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
    offset_wrong: bool | None = None  # only the reader states this: the sun contradicts the stamps' own offset
    day_ends: bool | None = None  # only a format states this: a day is stamped with the midnight that ends it

    def __or__(self, other: "Options") -> "Options":
        """These, overridden by what the other states."""
        return replace(self, **stated_options(vars(other)))

    def site(self) -> Site:
        if self.latitude is None or self.longitude is None:
            advice = f"Pass {argument('latitude')} and {argument('longitude')}, in degrees north and east."
            raise InputError(f"It does not say where it was measured. {advice}")
        place = stated_options({each.name: getattr(self, each.name) for each in fields(Site)})
        planes = set() if self.plant is None else {(each.tilt, each.azimuth) for each in as_plant(self.plant).arrays}
        if len(planes) == 1 and self.surface_tilt is None:
            place = stated_options(dict(zip(("surface_tilt", "surface_azimuth"), planes.pop(), strict=True))) | place
        return Site(**place)

    def counted(self) -> dict[str, Any]:
        """``counters`` as a mapping."""
        pairs = (
            self.counters
            if isinstance(self.counters, Mapping)
            else dict.fromkeys(map(str, as_list(self.counters)), True)
        )
        return {str(key): how for key, how in pairs.items()}

    def check(self) -> None:
        """Refuse what is wrong whatever the file holds."""
        either: list[Any] = [True, False]
        for key, allowed in {"label": [*LABELS], "decimal": [".", ","], "dayfirst": either, "typical": either}.items():
            if (value := getattr(self, key)) not in (None, *allowed):
                raise unknown_name_error(key, value, allowed)
        for key, example in {"columns": "{'Rad': 'ghi'}", "units": "{'ghi': 'MJ/m2'}"}.items():
            if not isinstance(value := getattr(self, key), Mapping):
                raise InputError(f"{key} must be a mapping like {example}, not {value!r}.")
        for how in self.counted().values():
            if how not in (kinds := ["lifetime", "daily", *either]):
                raise unknown_name_error("kind of counter", how, kinds)
        if self.wind_height is not None:
            as_positive("wind_height", self.wind_height, 500)
        for zone in (self.timezone, self.clock):
            if zone is not None:
                as_zone(zone)
        (Options(latitude=0, longitude=0) | replace(self, surface_azimuth=None)).site()  # the file may give the tilt


def stated_options(arguments: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in arguments.items() if value is not None}
