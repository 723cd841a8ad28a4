"""The German weather service's daily solar records."""

import re

from solarlib.reading.tables.table import Table

_COLUMNS = {"FG_STRAHL": ("ghi", "J/cm2"), "FD_STRAHL": ("dhi", "J/cm2"), "SD_STRAHL": ("sunshine_duration", "h")}


def describe(table: Table) -> Table:
    return table.without("^(QN_|eor$)").naming(_COLUMNS)


def site(geography: bytes) -> dict[str, float]:
    """The station's latest position, from the Metadaten_Geographie file of DWD's archives."""
    rows = re.findall(rb"^\s*\d+;\s*(-?[\d.]+);\s*([\d.]+);\s*([\d.]+);", geography, re.M)
    return dict(zip(("altitude", "latitude", "longitude"), map(float, rows[-1]), strict=True)) if rows else {}
