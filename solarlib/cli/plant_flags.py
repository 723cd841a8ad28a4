"""A plant from ``--array``, ``--inverter-limit`` and ``--losses``."""

import re
from collections.abc import Sequence
from typing import Any

from solarlib.errors import InputError
from solarlib.reading.options import stated_options
from solarlib.solar.plant import Array, Plant, plant_as_mapping

MIN_POWER_WITHOUT_UNIT = 200  # a rule of thumb: a bare 6 is surely not meant as watts [W]

_ANGLE = re.compile(r"\s*-?\d+\.?\d*\s*")
_POWER = re.compile(r"\s*(?P<number>\d*\.?\d+)\s*(?:(?P<prefix>[kKM]?)[wW]p?)?\s*")
_PREFIXES = {"k": 1e3, "K": 1e3, "M": 1e6}


def parse_plant(
    arrays: Sequence[str],
    inverter_limit: str | None,
    losses: float | None,
) -> dict[str, Any] | None:
    """The plant as a station file holds it, or None if no array is given."""
    if not arrays:
        if inverter_limit is not None or losses is not None:
            advice = "Give those too, like --array 6kW,30,180."
            raise InputError(f"--inverter-limit and --losses describe arrays. {advice}")
        return None
    parsed = [_parse_array(text) for text in arrays]
    limit = None if inverter_limit is None else _parse_watts("--inverter-limit", inverter_limit)
    return plant_as_mapping(Plant(parsed, limit, **stated_options({"losses": losses})))


def _parse_array(text: str) -> Array:
    rating, *angles = text.split(",")
    if [word.strip().lower() for word in angles] == ["tracker"]:
        return Array(_parse_watts("--array", rating), tracker="single-axis")
    if len(angles) > 2 or not all(_ANGLE.fullmatch(angle) for angle in angles):
        expected = "a rating, a tilt and an azimuth, like 6.5kW,30,180, or else 6.5kW,tracker"
        raise InputError(f"--array takes {expected}, not {text!r}.")
    tilt = float(angles[0]) if angles else None
    azimuth = float(angles[1]) if len(angles) == 2 else None
    return Array(_parse_watts("--array", rating), tilt, azimuth)


def _parse_watts(flag: str, text: str) -> float:
    """A power like "6.5kW", "6 kWp" or "800". [W]"""
    if power := _POWER.fullmatch(text):
        number = float(power["number"])
        has_unit = power["prefix"] is not None
        if has_unit or number >= MIN_POWER_WITHOUT_UNIT:
            return number * _PREFIXES.get(power["prefix"], 1)
    raise InputError(f"{flag} needs a power with its unit, like 6.5kW or 800W, not {text!r}.")
