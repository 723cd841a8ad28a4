"""NREL's Measurement and Instrumentation Data Center (MIDC)."""

import re
from dataclasses import replace

from solarlib.reading.notation.naming import parse_header
from solarlib.reading.tables.table import Table

_ZONE_HEADERS = ("MST", "PST", "CST", "EST", "HST")  # the time of day is headed by its zone
_IN_WATTS = r"(?!.*Temp)[^\[]*(\[W/m|$)"
_AT_ANY_HEIGHT = r"\s*(@[^\[]*|\([^\[]*\))?\s*(\[|$)"
# Patterns for each column's header, with the preferred one first. They pass over "Temp CHP1" and
# "Logger Temp", which are an instrument's own temperature, and "Data lab", which is indoors.
_HEADER_PATTERNS = {
    "ghi": ["Global(?!.*(Tilt|[0-9]-|Normal|UV|PAR))" + _IN_WATTS],
    "dni": ["Direct(?!.*UV)" + _IN_WATTS],
    "dhi": ["Diffuse" + _IN_WATTS],
    "temp_air": [
        "(Avg |Tower |Deck |SE )?(Air|Dry Bulb|Ambient) Temp(erature)?" + _AT_ANY_HEIGHT,
        r"(Avg )?Temp(erature)?\s*(@[^\[]*)?(\[|$)",
    ],
}


def is_midc(table: Table) -> bool:
    """Whether the table has MIDC's columns of date and time."""
    has_date = "DATE (MM/DD/YYYY)" in table.frame or {"Year", "DOY"} <= set(table.frame)
    return has_date and any(zone in table.frame for zone in _ZONE_HEADERS)


def describe(table: Table) -> Table:
    """Name the first instrument of each kind. Running totals keep their own headers."""
    names = {header: header for header in table.frame if "Accumulated" in header}
    headers = [header for header in table.frame if parse_header(header) or "[" in header]
    headers = [header for header in headers if header not in names]
    for name, patterns in _HEADER_PATTERNS.items():
        found = [header for pattern in patterns for header in headers if re.match(pattern, header)]
        if found:
            names[found[0]] = name
    return replace(table, names=names).with_options(label="end")
