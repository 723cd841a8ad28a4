"""Reading a station from the command line, and describing it."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from solarlib.errors import InputError
from solarlib.reading.options import stated_options
from solarlib.reading.reader import read
from solarlib.reports.inputs import as_flags
from solarlib.solar.plant import Array, Plant, plant_as_mapping
from solarlib.stations.station import Station


def plant_from_flags(arrays: Sequence[str], inverter_limit: str | None, losses: float | None) -> dict[str, Any] | None:
    """The plant, as a station file holds it."""
    if not arrays:
        if inverter_limit is not None or losses is not None:
            raise InputError("--inverter-limit and --losses describe arrays. Give those too, like --array 6kW,30,180.")
        return None
    found = []
    for text in arrays:
        rating, *angles = text.split(",")
        if len(angles) > 2 or not all(re.fullmatch(r"\s*-?\d+\.?\d*\s*", angle) for angle in angles):
            raise InputError(f"--array takes a rating, a tilt and an azimuth, like 6.5kW,30,180, not {text!r}.")
        found.append(Array(_watts("--array", rating), *map(float, angles)))
    limit = None if inverter_limit is None else _watts("--inverter-limit", inverter_limit)
    return plant_as_mapping(Plant(found, limit, **stated_options({"losses": losses})))


def _watts(flag: str, text: str) -> float:
    written = re.fullmatch(r"\s*(\d*\.?\d+)\s*(?:([kKM]?)[wW]p?)?\s*", text)
    if not written or (written[2] is None and float(written[1]) < 200):  # a bare 6 is surely not watts
        raise InputError(f"{flag} needs a power with its unit, like 6.5kW or 800W, not {text!r}.")
    return float(written[1]) * {"k": 1e3, "K": 1e3, "M": 1e6}.get(written[2], 1)


def read_for_command(files: Sequence[str], arguments: Mapping[str, Any]) -> Station:
    try:
        return read(list(files) if files[1:] else files[0], **arguments)
    except InputError as error:
        raise InputError(as_flags(str(error))) from error


def description(station: Station) -> str:
    faults = [f"{finding.kind}: {finding.message}" for finding in station.findings]
    sections = {"How it was read": station.notes, "Quality": faults or ["No fault was found."]}
    parts = ["\n".join(repr(station).splitlines()[:2]), station.summary().round(2).reset_index().to_string(index=False)]
    parts += [
        f"{title}:\n" + "\n".join(f"  - {as_flags(line)}" for line in lines)
        for title, lines in sections.items()
        if lines
    ]
    return "\n\n".join(parts)
