"""What ``solarlib fetch`` writes: a table in a station's own names and units, under its site and its credit."""

import re
from dataclasses import replace
from pathlib import Path

from solarlib.reading.tables.table import Table
from solarlib.stations.station import Station
from solarlib.stations.vocabulary import QUANTITIES

TITLE = "Fetched by solarlib"
_SITE = ("latitude", "longitude", "altitude")
_CREDIT = re.compile(r"Credit: (.*)")


def as_text(station: Station, credit: str) -> str:
    site = " ".join(f"{key}={getattr(station.site, key):.6f}" for key in _SITE)
    head = f"# {TITLE} for {site}\n# Credit: {credit}\n"
    return head + station.data.to_csv(lineterminator="\n")


def describe(table: Table) -> Table:
    site = re.findall(rf"({'|'.join(_SITE)})=(-?\d+\.?\d*)", table.preamble)
    table = table.stating(**{key: float(value) for key, value in site}, label="start")
    table = replace(table, notes=(*_CREDIT.findall(table.preamble), *table.notes))
    return table.naming({name: (name, quantity.unit) for name, quantity in QUANTITIES.items()})


def credit_in(path: Path) -> str:
    """The credit at the head of such a file. Any other file has none."""
    with path.open("rb") as file:
        head = file.read(1000).decode(errors="replace")
    return found[1].strip() if TITLE in head and (found := _CREDIT.search(head)) else ""
