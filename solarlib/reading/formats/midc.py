"""NREL's MIDC. Of several instruments, the first is taken. The running totals are left alone."""

import re
from dataclasses import replace

from solarlib.reading.notation.naming import meaning
from solarlib.reading.tables.table import Table

_WATTS = r"(?!.*Temp)[^\[]*(\[W/m|$)"
_HEIGHT = r"\s*(@[^\[]*|\([^\[]*\))?\s*(\[|$)"
_PATTERNS = {  # the best first. "Temp CHP1" and "Logger Temp" are instruments' own, and "Data lab" is indoors.
    "ghi": ["Global(?!.*(Tilt|[0-9]-|Normal|UV|PAR))" + _WATTS],
    "dni": ["Direct(?!.*UV)" + _WATTS],
    "dhi": ["Diffuse" + _WATTS],
    "temp_air": [
        "(Avg |Tower |Deck |SE )?(Air|Dry Bulb|Ambient) Temp(erature)?" + _HEIGHT,
        r"(Avg )?Temp(erature)?\s*(@[^\[]*)?(\[|$)",
    ],
}


def matches(table: Table) -> bool:
    dated = "DATE (MM/DD/YYYY)" in table.frame or {"Year", "DOY"} <= set(table.frame)
    return dated and any(zone in table.frame for zone in ("MST", "PST", "CST", "EST", "HST"))


def describe(table: Table) -> Table:
    names = {header: header for header in table.frame if "Accumulated" in header}
    headers = [header for header in table.frame if header not in names and (meaning(header) or "[" in header)]
    for name, patterns in _PATTERNS.items():
        if header := next((each for pattern in patterns for each in headers if re.match(pattern, each)), None):
            names[header] = name
    return replace(table, names=names).stating(label="end")
