"""Each file of a source becomes a Table, and a Table of several stations gives up the one that is wanted."""

import io
import re
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from solarlib.errors import InputError
from solarlib.reading.formats import dwd
from solarlib.reading.formats.known import frame_in_its_format, in_its_format
from solarlib.reading.log import blaming
from solarlib.reading.notation.naming import words
from solarlib.reading.options import Options
from solarlib.reading.sources import MOST_ROWS, as_text, beside, contents, paths
from solarlib.reading.station_file import bundled
from solarlib.reading.tables.table import Table, from_frame

_IDENTITIES = """
    station stationid stationsid stationname stationnumber stationcode stn site siteid sitename numposte nomusuel poste
    idestacion estacion indicativo standort plant plantid systemid location locationid wban wbanno
    stationabbr climateid bureauofmeteorologystationnumber plantname
""".split()  # noqa: SIM905
_MAYBE = ("id", "name", "nom", "nombre", "code")  # these count only where they repeat
_SITE = {
    "latitude": ("lat", "latitude", "latitud", "breite"),
    "longitude": ("lon", "long", "lng", "longitude", "longitud", "lange"),
    "altitude": ("alt", "alti", "altitude", "altitud", "stationshohe"),
}


def read_tables(source: Any, asked: Options) -> list[Table]:
    """A table for a DataFrame, or for each file of a path, a glob, a list or an archive."""
    if isinstance(source, pd.DataFrame | pd.Series):
        table = replace(from_frame(pd.DataFrame(source)), format="DataFrame", decimal=asked.decimal)
        return [frame_in_its_format(table, asked)]
    tables = []
    for path in paths(source, bundled()):
        with blaming(path.name):
            for name, data in contents(path):
                table = replace(_table(data, name, asked), name=name)
                if table.format.startswith("DWD"):
                    table = dwd.with_metadata(table, partial(beside, path))
                tables.append(table)
    return tables


def _table(data: bytes, name: str, asked: Options) -> Table:
    if data.startswith(b"PAR1"):
        return frame_in_its_format(replace(from_frame(_parquet(data)), format="Parquet"), asked)
    text, kind = as_text(data)
    table = in_its_format(text, name, asked)
    return replace(table, format=f"{table.format} ({kind})") if kind else table


def _parquet(data: bytes) -> pd.DataFrame:
    import pyarrow.parquet as pq

    file = pq.ParquetFile(io.BytesIO(data))
    if file.metadata.num_rows > MOST_ROWS or file.metadata.num_rows * file.metadata.num_columns > 2**28:
        raise InputError(f"It has {file.metadata.num_rows:,} rows, which is past the limit of 2 GB unpacked.")
    return file.read(use_pandas_metadata=True).to_pandas()


def _spelled(column: pd.Series) -> pd.Series:
    return column.astype(str).str.strip().str.removesuffix(".0").where(column.notna())


def one_station(table: Table, station: str | int | None) -> Table:
    """That station's rows, with the site that their columns give."""
    keys = {header: "".join(words(re.sub(r"\([xy°]\)", "", header))) for header in table.frame}
    identities = [
        header
        for header, key in keys.items()
        if key in _IDENTITIES or (key in _MAYBE and table.frame[header].nunique() <= len(table.frame) / 2)
    ]
    named = table.frame[identities].dropna(how="all")
    stations = named.drop_duplicates().apply(_spelled) if identities else pd.DataFrame()
    if station is not None or len(stations) > 1:
        listing = ", ".join(" ".join(row.dropna()) for _, row in stations.head(30).iterrows())
        if not identities:
            raise InputError(f"station={station!r} was given, but no column names a station.")
        if station is None:
            example = stations.iloc[0].dropna().iloc[-1]
            raise InputError(f"It holds {len(stations)} stations: {listing}. Pick one, like station={example!r}.")
        wanted = str(station).strip().lower().lstrip("0")
        rows = pd.concat([_spelled(table.frame[h]).str.lower().str.lstrip("0") == wanted for h in identities], axis=1)
        if not rows.any(axis=None):
            raise InputError(f"It has no station {station!r}. It holds: {listing}.")
        table = replace(table, frame=table.frame[rows.any(axis=1)].reset_index(drop=True))

    places = {header: part for header, key in keys.items() for part, names in _SITE.items() if key in names}
    for header, part in places.items():
        values = table.numeric(header).values.dropna()
        if len(values) and values.max() - values.min() < 0.1 and getattr(table.stated, part) is None:
            table = table.stating(**{part: float(values.iloc[-1])})
    return replace(table, labels=(*identities, *places))
