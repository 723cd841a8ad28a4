"""The named formats, and how each is known.

One that pvlib parses is known by a pattern in its first lines, and is read from a path. One that is an ordinary table
is known by its headers or its preamble, so it is still known after a spreadsheet has saved it.
"""

import re
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from solarlib.reading.formats import (
    cams,
    davis,
    dwd,
    epw,
    fetched,
    knmi,
    meteo_france,
    midc,
    nasa_power,
    nsrdb,
    open_meteo,
    pvgis,
    srml,
    surfrad,
    tmy3,
    toa5,
    uscrn,
)
from solarlib.reading.tables.table import Table, from_text


def _has(*headers: str) -> Callable[[Table], bool]:
    return lambda table: set(headers) <= set(table.frame)


FORMATS: dict[str, tuple[bytes | Callable[[Table], bool], Callable[[Any], Table]]] = {
    "EPW": (rb"\ALOCATION,.*\nDESIGN CONDITIONS", epw.read),
    "TMY3": (rb"\A.*\nDate \(MM/DD/YYYY\),Time \(HH:MM\),ETR", tmy3.read),
    "NSRDB": (rb"\ASource,Location ID,.*\n.*\nYear,Month,Day", nsrdb.read),
    "PVGIS": (rb'\ALatitude \(decimal degrees\):|\A\s*\{\s*"inputs"\s*:\s*\{\s*"location"', pvgis.read),
    "CAMS": (rb"(?s)\A#.*(CAMS|McClear).*# Observation period;", cams.read),
    "SURFRAD": (rb"\A.*\n\s*-?[\d.]+\s+-?[\d.]+\s+-?\d+ m version \d", surfrad.read),
    "SRML": (rb"\A\d{5}\t\d{4}(\t\w{4}\t0)+\s*\n", srml.read),
    "USCRN": (rb"\A\s*\d{5} \d{8} \d{4} \d{8} \d{4} +\S+ +-?[\d.]+ +-?[\d.]+( +\S+){15} *\n", uscrn.read),
    "fetched history": (lambda table: fetched.TITLE in table.preamble, fetched.describe),
    "KNMI hourly": (_has("STN", "YYYYMMDD", "HH"), knmi.describe),
    "KNMI daily": (_has("STN", "YYYYMMDD"), knmi.describe),
    "DWD daily solar": (_has("MESS_DATUM", "FG_STRAHL"), dwd.describe),
    "Météo-France daily": (_has("NUM_POSTE", "AAAAMMJJ"), meteo_france.describe),
    "NASA POWER": (lambda table: "NASA/POWER" in table.preamble, nasa_power.describe),
    "Open-Meteo": (lambda table: "utc_offset_seconds" in table.preamble, open_meteo.describe),
    "Campbell TOA5": (lambda table: "TOA5" in table.preamble, toa5.describe),
    "Davis WeatherLink": (_has("Temp Out", "Hi Temp", "Out Hum"), davis.describe),
    "MIDC": (midc.matches, midc.describe),
}


def in_its_format(text: bytes, decimal: str | None) -> Table:
    """The table in a text, as the first format that fits has it, or else as it stands."""
    issued = _as_issued(text)
    for name, (sign, read) in FORMATS.items():
        if isinstance(sign, bytes) and re.search(sign, issued[:20_000]):
            with tempfile.TemporaryDirectory() as folder:  # some of pvlib's readers take only a path
                (path := Path(folder) / "record").write_bytes(issued)
                return replace(read(path), format=name)
    table = from_text(text, decimal)
    for name, (sign, describe) in FORMATS.items():
        if callable(sign) and sign(table):
            return replace(describe(table), format=name)
    return table


def _as_issued(text: bytes) -> bytes:
    """Undo a spreadsheet's semicolons, quotes and padding, which pvlib's readers do not expect."""
    pvgis = re.match(rb'"?Latitude \(decimal degrees\):[^\n]*', text[:200])
    semicolons = re.match(rb"LOCATION;|Source;Location ID;|.*\nDate \(MM/DD/YYYY\);Time \(HH:MM\);ETR", text[:2000])
    if semicolons or (pvgis and pvgis[0].endswith(b";")):
        text = text.replace(b",", b".").replace(b";", b",")
    return re.sub(rb",+\n", b"\n", text.replace(b'"', b"")) if pvgis else text
