"""The named formats, and how each is recognised.

A format with a layout of its own is recognised by a pattern in its first lines. One that is an
ordinary table is recognised by its headers or its preamble, even if a spreadsheet has saved it.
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
from solarlib.reading.formats.common import File, header_key
from solarlib.reading.notation.naming import parse_header
from solarlib.reading.options import Options
from solarlib.reading.tables.table import Table, table_from_text

HEAD_BYTES = 20_000  # How much of a file is searched for a format's pattern.
METRES_PER_FOOT = 0.3048

TableTest = Callable[[Table], bool]


def _has_headers(*headers: str) -> TableTest:
    return lambda table: set(headers) <= set(table.frame)


def _in_preamble(text: str) -> TableTest:
    return lambda table: text in table.preamble


# Each format has a pattern and a function of a File, or a test and a function of a Table.
FORMATS: dict[str, tuple[bytes | TableTest, Callable[[Any], Table]]] = {
    "EPW": (epw.SIGNATURE, epw.read),
    "TMY3": (tmy3.SIGNATURE, tmy3.read),
    "NSRDB": (nsrdb.SIGNATURE, nsrdb.read),
    "PVGIS": (pvgis.SIGNATURE, pvgis.read),
    "CAMS": (cams.SIGNATURE, cams.read),
    "SURFRAD": (surfrad.SIGNATURE, surfrad.read),
    "SRML": (srml.SIGNATURE, srml.read),
    "USCRN": (uscrn.SIGNATURE, uscrn.read),
    "Open-Meteo": (open_meteo.SIGNATURE, open_meteo.read),
    "NASA POWER JSON": (nasa_power.JSON_SIGNATURE, nasa_power.read),
    "MeteoSwiss": (meteoswiss.SIGNATURE, meteoswiss.read),
    "SMA Sunny Explorer": (sma.EXPLORER_SIGNATURE, sma.read_logger),
    "SMA Sunny WebBox": (sma.WEBBOX_SIGNATURE, sma.read_logger),
    "SMA Sunny Portal": (sma.PORTAL_SIGNATURE, sma.read_portal),
    "fetched history": (_in_preamble(fetched.TITLE), fetched.describe),
    "KNMI hourly": (_has_headers("STN", "YYYYMMDD", "HH"), knmi.describe),
    "KNMI daily": (_has_headers("STN", "YYYYMMDD"), knmi.describe),
    "DWD daily solar": (_has_headers("MESS_DATUM", "FG_STRAHL"), dwd.describe_daily),
    "DWD hourly or 10-minute": (dwd.is_intraday, dwd.describe_intraday),
    "Météo-France daily": (_has_headers("NUM_POSTE", "AAAAMMJJ"), meteo_france.describe),
    "NASA POWER": (_in_preamble("NASA/POWER"), nasa_power.describe),
    "ERA5": (era5.is_era5, era5.describe),
    "Campbell TOA5": (_in_preamble("TOA5"), toa5.describe),
    "Davis WeatherLink": (_has_headers("Temp Out", "Hi Temp", "Out Hum"), davis.describe),
    "MIDC": (midc.is_midc, midc.describe),
}


def read_text_table(text: bytes, file_name: str, asked: Options) -> Table:
    """Read a UTF-8 text in the first format that fits, or else as a plain table."""
    original = _undo_spreadsheet_changes(text)
    for name, (signature, read) in FORMATS.items():
        if isinstance(signature, bytes) and re.search(signature, original[:HEAD_BYTES]):
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder) / "record"
                path.write_bytes(original)
                table = read(File(path, file_name, asked))
            return _with_wind_height(replace(table, format=name, asked=asked))

    table = replace(table_from_text(text, asked.decimal), asked=asked)
    for name, (fits, describe) in FORMATS.items():
        if callable(fits) and fits(table):
            return _with_wind_height(replace(describe(table), format=name))
    return table


def describe_frame(table: Table, asked: Options) -> Table:
    """Apply the format of a DataFrame or a Parquet file. Only ERA5 comes in those."""
    table = replace(table, asked=asked)
    return replace(era5.describe(table), format="ERA5") if era5.is_era5(table) else table


def _with_wind_height(table: Table) -> Table:
    """State the height in the wind speed's header, as in ``WS2M``, ``_100m`` or ``@ 19ft``."""
    names = [*table.asked.columns.items(), *table.names.items()]
    if not table.closed:
        names += [(header, parsed.column) for header in table.frame if (parsed := parse_header(header))]
    header = next((header_key(header) for header, name in names if name == "wind_speed"), "")
    match = re.search(r"(?:^ws|_|@ ?)(?P<height>\d+\.?\d*) ?(?P<unit>m|ft)(?![a-z/])", header)
    if not match:
        return table
    height = float(match["height"])
    return table.with_options(wind_height=height * METRES_PER_FOOT if match["unit"] == "ft" else height)


def _undo_spreadsheet_changes(text: bytes) -> bytes:
    """Remove a spreadsheet's semicolons, quotes and padding, which pvlib cannot read."""
    pvgis_line = re.match(rb'"?Latitude \(decimal degrees\):[^\n]*', text[:200])
    has_semicolons = re.match(
        rb"LOCATION;"  # EPW
        rb"|Source;Location ID;"  # NSRDB
        rb"|.*\nDate \(MM/DD/YYYY\);Time \(HH:MM\);ETR",  # TMY3
        text[:2000],
    )
    if has_semicolons or (pvgis_line and pvgis_line[0].endswith(b";")):
        text = text.replace(b",", b".").replace(b";", b",")
    if pvgis_line:
        text = re.sub(rb",+\n", b"\n", text.replace(b'"', b""))
    return text
