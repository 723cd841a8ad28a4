"""One station out of a file of several, and the site that its columns give."""

import re
from typing import Any

import pandas as pd

from solarlib.errors import InputError
from solarlib.reading.notation.naming import words
from solarlib.reading.tables.table import Table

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


def _spelled(column: pd.Series) -> pd.Series:
    return column.astype(str).str.strip().str.removesuffix(".0").where(column.notna())


def select_station(table: Table, station: Any) -> list[str]:
    """Keep that station's rows, and note its site. Gives the headers that are no measurements."""
    keys = {header: "".join(words(re.sub(r"\([xy°]\)", "", header))) for header in table.frame}
    identities = [
        header
        for header, key in keys.items()
        if key in _IDENTITIES or (key in _MAYBE and table.frame[header].nunique() <= len(table.frame) / 2)
    ]
    stations = (
        table.frame[identities].dropna(how="all").drop_duplicates().apply(_spelled) if identities else pd.DataFrame()
    )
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
        table.frame = table.frame[rows.any(axis=1)].reset_index(drop=True)

    places = {header: part for header, key in keys.items() for part, names in _SITE.items() if key in names}
    for header, part in places.items():
        values = table.numeric(header)[0].dropna()
        if len(values) and values.max() - values.min() < 0.1:
            table.arguments.setdefault(part, float(values.iloc[-1]))
    return [*identities, *places]
