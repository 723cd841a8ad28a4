"""A table with a row for each station, inverter or entity gives up the ones that are wanted."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from solarlib.advice import argument
from solarlib.errors import InputError, as_list
from solarlib.reading.notation.cells import kind
from solarlib.reading.notation.naming import header_words, time_part
from solarlib.reading.tables.table import Table
from solarlib.reading.times.stamps import find_stamps

_STATIONS = """
    station stationid stationsid stationname stationnumber stationcode stn site siteid sitename numposte nomusuel poste
    idestacion estacion indicativo standort plant plantid systemid location locationid wban wbanno
    stationabbr climateid bureauofmeteorologystationnumber plantname entity entityid statisticid
""".split()  # noqa: SIM905
_MAYBE = ("id", "name", "nom", "nombre", "code")  # these count only where they repeat
_DEVICE = re.compile(
    r"(inverter|inv|device|meter|sensor|wechselrichter|gerat|onduleur|inversor|source|serial|sn)"
    r"(id|name|key|no|nr|number|sn|serial|serialnumber)?|seriennummer|friendlyname|topic|channel|parameter|variable"
)
_UNITS = ("unit", "units", "unitofmeasurement", "einheit", "unite", "unidad")
_SITE = {
    "latitude": ("lat", "latitude", "latitud", "breite"),
    "longitude": ("lon", "long", "lng", "longitude", "longitud", "lange"),
    "altitude": ("alt", "alti", "altitude", "altitud", "stationshohe"),
}


def picked(tables: Sequence[Table], station: Any) -> list[Table]:
    """A table for each wanted entity in each file, with the site and the unit that its columns give."""
    if all(table.picked for table in tables):
        return list(tables)
    wanted = list(dict.fromkeys(str(each).strip() for each in as_list(station)))
    found, held = [], []
    for table in tables:
        stations, devices = _identities(table)
        table = replace(table, labels=(*table.labels, *stations, *devices))
        held.append(_entities(table, [*stations, *devices]))
        if not wanted:
            found.append(_alone(table, [*stations, *devices]))
        for name in wanted:
            named = [_spelled(table.frame[header]).str.lower().str.lstrip("0") for header in (*stations, *devices)]
            if named and (rows := pd.concat(named, axis=1).eq(name.lower().lstrip("0")).any(axis=1)).any():
                own = replace(table, frame=table.frame[rows].reset_index(drop=True), entity=name)
                found.append(_alone(own, [header for header in devices if _side_by_side(own, header)]))
    for name in wanted:
        if not any(held):
            raise InputError(f"{argument('station', station)} was given, but no column names a station.")
        if all(table.entity != name for table in found):
            raise InputError(f"It has no station {name!r}. It holds: {_listing([e for each in held for e in each])}.")
    return [_described(table) for table in found]


def _key(header: str) -> str:
    return "".join(header_words(re.sub(r"\([xy°]\)", "", header)))


def _spelled(column: pd.Series) -> pd.Series:
    return column.astype(str).str.strip().str.removesuffix(".0").where(column.notna())


def _entities(table: Table, headers: list[str]) -> list[list[str]]:
    rows = table.frame[headers].dropna(how="all").drop_duplicates().apply(_spelled) if headers else pd.DataFrame()
    return [[cell for cell in row if isinstance(cell, str)] for row in rows.itertuples(index=False)]


def _listing(entities: list[list[str]]) -> str:
    return ", ".join(list(dict.fromkeys(map(" ".join, entities)))[:30])


def _alone(table: Table, headers: list[str]) -> Table:
    if len(entities := _entities(table, headers)) > 1:
        first, second = (each[-1] for each in entities[:2])
        raise InputError(
            f"It holds {len(entities)} stations: {_listing(entities)}. "
            f"Pick one, like {argument('station', first)}, "
            f"or several to add up their power, like {argument('station', [first, second])}."
        )
    return table


def _identities(table: Table) -> tuple[list[str], list[str]]:
    """The headers that name a station, and those that tell apart the devices of one."""
    frame, stations, devices = table.frame, [], []
    for header, column in frame.items():
        key, text = _key(header), _holds(column) == "word"
        device = _DEVICE.fullmatch(key) and column.nunique() <= len(frame) / 3
        if key in _STATIONS or (key in _MAYBE and column.nunique() <= len(frame) / 2):
            stations.append(header)
        elif device and ((text and column.nunique() == 1) or _side_by_side(table, header)):
            devices.append(header)
    if not stations and not devices:  # under any other name, a column of words that tells repeated stamps apart
        texts = [h for h, column in frame.items() if _holds(column) == "word" and 1 < column.nunique() <= 500]
        devices = [header for header in texts if _key(header) not in _UNITS and _splits_repeats(frame, header)][:1]
    return stations, devices


def _holds(column: pd.Series) -> str:
    if pd.api.types.is_numeric_dtype(column) or pd.api.types.is_datetime64_any_dtype(column):
        return "number" if pd.api.types.is_numeric_dtype(column) else "stamp"
    kinds = [kind(str(cell)) for cell in column.iloc[:: len(column) // 20 + 1].dropna()]
    return max(sorted(set(kinds) - {"missing"}), key=kinds.count, default="missing")


def _splits_repeats(frame: pd.DataFrame, header: str) -> bool:
    clock = [h for h, column in frame.items() if time_part(h) or _holds(column) == "stamp"]
    return bool(clock) and frame.duplicated(clock).mean() > 0.2 > 10 * frame.duplicated([*clock, header]).mean()


def _side_by_side(table: Table, header: str) -> bool:
    """Whether the column's values are in use at the same time. An inverter that replaced another is not."""
    column = table.frame[header]
    if column.nunique() < 2 or _holds(column) != "word":
        return column.nunique() > 1 and _splits_repeats(table.frame, header)
    times = pd.Series(find_stamps(table, dayfirst=True).wall, column.index).sort_values()  # either order shows it
    gaps, in_turn = times.diff(), column[times.index]
    steady = (gaps == gaps.median()).mean() > 0.9 and times.duplicated().mean() < 0.02
    if steady and (in_turn != in_turn.shift()).mean() < 0.7:  # one record, and a flag such as "estimated"
        return False
    spans = times.groupby(column)
    first, last = spans.min(), spans.max()
    return bool((last - first).sum() > 1.2 * (last.max() - first.min()))


def _described(table: Table) -> Table:
    keys = {header: _key(header) for header in table.frame}
    places = {header: part for header, key in keys.items() for part, names in _SITE.items() if key in names}
    for header, part in places.items():
        values = table.numeric(header).values.dropna()
        if len(values) and values.max() - values.min() < 0.1 and getattr(table.stated, part) is None:
            table = table.stating(**{part: float(values.iloc[-1])})
    table = replace(table, labels=(*table.labels, *places))
    units = [h for h, key in keys.items() if key in _UNITS and _holds(table.frame[h]) == "word"]
    numeric = [h for h in keys if h not in table.labels and not time_part(h) and _holds(table.frame[h]) == "number"]
    if len(units) != 1 or len(numeric) != 1:
        return table
    if len(written := table.frame[units[0]].dropna().unique()) > 1:
        raise InputError(f"{numeric[0]!r} comes in {' and '.join(map(str, written[:5]))}. Keep the rows of one.")
    return replace(table, units={numeric[0]: str(written[0]), **table.units}, labels=(*table.labels, *units))
