"""The CSV that ``solarlib fetch`` writes: a station's columns, under its site and credit."""

import re
from dataclasses import replace
from pathlib import Path

from solarlib.reading.tables.table import Table
from solarlib.stations.station import Station
from solarlib.stations.vocabulary import QUANTITIES

TITLE = "Fetched by solarlib"
_COORDINATES = ("latitude", "longitude", "altitude")
_CREDIT = re.compile(r"Credit: (.*)")


def format_fetched_csv(station: Station, credit: str) -> str:
    """The content of such a file. ``credit`` names the source of the data."""
    site = " ".join(f"{key}={getattr(station.site, key):.6f}" for key in _COORDINATES)
    preamble = f"# {TITLE} for {site}\n# Credit: {credit}\n"
    return preamble + station.data.to_csv(lineterminator="\n")


def describe(table: Table) -> Table:
    """Take the site from the preamble, and keep the credit as a note."""
    site = re.findall(rf"({'|'.join(_COORDINATES)})=(-?\d+\.?\d*)", table.preamble)
    table = table.with_options(**{key: float(value) for key, value in site}, label="start")
    table = replace(table, notes=(*_CREDIT.findall(table.preamble), *table.notes))
    return table.with_columns({name: (name, quantity.unit) for name, quantity in QUANTITIES.items()})


def read_credit(path: Path) -> str:
    """The credit at the head of such a file, or "" for any other file."""
    with path.open("rb") as file:
        head = file.read(1000).decode(errors="replace")
    credit = _CREDIT.search(head)
    return credit[1].strip() if credit and TITLE in head else ""
