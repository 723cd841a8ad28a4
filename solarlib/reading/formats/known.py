"""The named formats, and how each is known.

One with a layout of its own is known by a pattern in its first lines, and is read from a File. One that is an ordinary
table is known by its headers or its preamble, so it is still known after a spreadsheet has saved it.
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
    era5,
    fetched,
    knmi,
    meteo_france,
    meteoswiss,
    midc,
    nasa_power,
    nsrdb,
    open_meteo,
    pvgis,
    sma,
    srml,
    surfrad,
    tmy3,
    toa5,
    uscrn,
)
from solarlib.reading.formats.common import File, bare
from solarlib.reading.notation.naming import meaning
from solarlib.reading.options import Options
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
    "Open-Meteo": (open_meteo.SIGN, open_meteo.read),
    "NASA POWER JSON": (nasa_power.JSON, nasa_power.read),
    "MeteoSwiss": (meteoswiss.SIGN, meteoswiss.read),
    "SMA Sunny Explorer": (sma.EXPLORER, sma.read_logger),
    "SMA Sunny WebBox": (sma.WEBBOX, sma.read_logger),
    "SMA Sunny Portal": (sma.PORTAL, sma.read_portal),
    "fetched history": (lambda table: fetched.TITLE in table.preamble, fetched.describe),
    "KNMI hourly": (_has("STN", "YYYYMMDD", "HH"), knmi.describe),
    "KNMI daily": (_has("STN", "YYYYMMDD"), knmi.describe),
    "DWD daily solar": (_has("MESS_DATUM", "FG_STRAHL"), dwd.daily),
    "DWD hourly or 10-minute": (dwd.within_day, dwd.describe),
    "Météo-France daily": (_has("NUM_POSTE", "AAAAMMJJ"), meteo_france.describe),
    "NASA POWER": (lambda table: "NASA/POWER" in table.preamble, nasa_power.describe),
    "ERA5": (era5.matches, era5.describe),
    "Campbell TOA5": (lambda table: "TOA5" in table.preamble, toa5.describe),
    "Davis WeatherLink": (_has("Temp Out", "Hi Temp", "Out Hum"), davis.describe),
    "MIDC": (midc.matches, midc.describe),
}


def in_its_format(text: bytes, file_name: str, asked: Options) -> Table:
    """The table in a text, as the first format that fits has it, or else as it stands."""
    issued = _as_issued(text)
    for name, (sign, read) in FORMATS.items():
        if isinstance(sign, bytes) and re.search(sign, issued[:20_000]):
            with tempfile.TemporaryDirectory() as folder:
                (path := Path(folder) / "record").write_bytes(issued)
                return _with_wind_height(replace(read(File(path, file_name, asked)), format=name, asked=asked))
    table = replace(from_text(text, asked.decimal), asked=asked)
    for name, (sign, describe) in FORMATS.items():
        if callable(sign) and sign(table):
            return _with_wind_height(replace(describe(table), format=name))
    return table


def frame_in_its_format(table: Table, asked: Options) -> Table:
    """Of the formats, only ERA5 comes as a DataFrame or as Parquet."""
    table = replace(table, asked=asked)
    return replace(era5.describe(table), format="ERA5") if era5.matches(table) else table


def _with_wind_height(table: Table) -> Table:
    """With the height that the wind's header gives, as ``WS2M``, ``wind_speed_100m`` and ``@ 19ft`` do."""
    meant = {} if table.closed else {header: sense.column for header in table.frame if (sense := meaning(header))}
    claims = (*table.asked.columns.items(), *table.names.items(), *meant.items())
    header = next((bare(header) for header, name in claims if name == "wind_speed"), "")
    found = re.search(r"(?:^ws|_|@ ?)(\d+\.?\d*) ?(m|ft)(?![a-z/])", header)
    return table.stating(wind_height=float(found[1]) * (0.3048 if found[2] == "ft" else 1)) if found else table


def _as_issued(text: bytes) -> bytes:
    """Undo a spreadsheet's semicolons, quotes and padding, which pvlib's readers do not expect."""
    pvgis = re.match(rb'"?Latitude \(decimal degrees\):[^\n]*', text[:200])
    semicolons = re.match(rb"LOCATION;|Source;Location ID;|.*\nDate \(MM/DD/YYYY\);Time \(HH:MM\);ETR", text[:2000])
    if semicolons or (pvgis and pvgis[0].endswith(b";")):
        text = text.replace(b",", b".").replace(b";", b",")
    return re.sub(rb",+\n", b"\n", text.replace(b'"', b"")) if pvgis else text
