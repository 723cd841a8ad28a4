"""Select stations or inverters from a long-format table, in which each has rows of its own.

An entity is whatever the rows are grouped by: a weather station, an inverter, a meter or a sensor.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from solarlib.advice import argument
from solarlib.errors import InputError, as_list
from solarlib.reading.notation.cells import cell_kind
from solarlib.reading.notation.naming import header_words, time_part
from solarlib.reading.tables.table import Table
from solarlib.reading.times.stamps import find_stamps

# Headers are compared in lower case, with no accents, spaces or punctuation.
_STATION_HEADERS = """
    station stationid stationsid stationname stationnumber stationcode stn site siteid sitename
    numposte nomusuel poste idestacion estacion indicativo standort plant plantid systemid location
    locationid wban wbanno stationabbr climateid bureauofmeteorologystationnumber plantname entity
    entityid statisticid
""".split()  # noqa: SIM905
_VAGUE_STATION_HEADERS = ("id", "name", "nom", "nombre", "code")  # only if their values repeat
_DEVICE_HEADER = re.compile(
    r"(inverter|inv|device|meter|sensor|wechselrichter|gerat|onduleur|inversor|source|serial|sn)"
    r"(id|name|key|no|nr|number|sn|serial|serialnumber)?"
    r"|seriennummer|friendlyname|topic|channel|parameter|variable",
)
_UNIT_HEADERS = ("unit", "units", "unitofmeasurement", "einheit", "unite", "unidad")
_COORDINATE_HEADERS = {
    "latitude": ("lat", "latitude", "latitud", "breite"),
    "longitude": ("lon", "long", "lng", "longitude", "longitud", "lange"),
    "altitude": ("alt", "alti", "altitude", "altitud", "stationshohe"),
}

# Every number below is a rule of thumb.
SAMPLE_CELLS = 20  # About this many cells show what kind of column it is.
MIN_ROWS_PER_STATION = 2  # on average, under a vague header such as "id"
MIN_ROWS_PER_DEVICE = 3  # on average
MAX_ENTITIES = 500  # in a column whose header is not recognised
MIN_REPEATS_OF_SEVERAL = 0.2  # With a larger share of repeated stamps, it may hold several.
MAX_REPEATS_OF_ONE = 0.02  # With a smaller share, it is a single series.
MIN_STEADY_SHARE = 0.9  # of the gaps between a single series' stamps, which equal their median
MIN_ALTERNATING_SHARE = 0.7  # of the rows of interleaved devices, which change device
MIN_SPAN_RATIO = 1.2  # Concurrent devices' periods add up to over this times the record's.
MAX_COORDINATE_RANGE = 0.1  # A column that varies more gives no fixed site. [° or m]
MAX_LISTED_ENTITIES = 30  # in an error message
MAX_LISTED_UNITS = 5

Entity = list[str]  # its identifiers, such as a station's number and its name


def select_entities(tables: Sequence[Table], station: Any) -> list[Table]:
    """A table for each wanted entity in each file, with the site and unit that its columns give.

    Parameters
    ----------
    tables : One for each file.
    station : The name or number of the wanted entity, or a list of them. With None, each file must
        hold only one.
    """
    if all(table.picked for table in tables):
        return list(tables)
    wanted = list(dict.fromkeys(str(name).strip() for name in as_list(station)))
    selected = []
    available: list[Entity] = []
    for table in tables:
        station_headers, device_headers = _find_identifier_headers(table)
        identifiers = [*station_headers, *device_headers]
        table = replace(table, labels=(*table.labels, *identifiers))
        entities = _list_entities(table, identifiers)
        available += entities
        if not wanted:
            _check_single_entity(entities)
            selected.append(table)
        for name in wanted:
            entity_table = _rows_of_entity(table, name, identifiers)
            if entity_table is not None:
                _check_single_device(entity_table, device_headers)
                selected.append(entity_table)

    if wanted and not available:
        raise InputError(
            f"{argument('station', station)} was given, but no column names a station.",
        )
    for name in wanted:
        if all(table.entity != name for table in selected):
            raise InputError(
                f"It has no station {name!r}. It holds: {_format_entities(available)}.",
            )
    return [_apply_unit_column(_apply_coordinate_columns(table)) for table in selected]


def _rows_of_entity(table: Table, name: str, identifiers: list[str]) -> Table | None:
    """The rows in which any identifier is that name, ignoring case and leading zeros. None if none."""
    if not identifiers:
        return None
    columns = [_as_text(table.frame[header]).str.lower().str.lstrip("0") for header in identifiers]
    is_wanted = pd.concat(columns, axis=1).eq(name.lower().lstrip("0")).any(axis=1)
    if not is_wanted.any():
        return None
    return replace(table, frame=table.frame[is_wanted].reset_index(drop=True), entity=name)


def _normalize_header(header: str) -> str:
    """The header as one lower-case word, without a coordinate's (x), (y) or (°)."""
    return "".join(header_words(re.sub(r"\([xy°]\)", "", header)))


def _as_text(column: pd.Series) -> pd.Series:
    """Identifiers as the file wrote them, though pandas may have read 260 as 260.0."""
    return column.astype(str).str.strip().str.removesuffix(".0").where(column.notna())


def _list_entities(table: Table, identifiers: list[str]) -> list[Entity]:
    """Each distinct combination of values under those headers."""
    if not identifiers:
        return []
    rows = table.frame[identifiers].dropna(how="all").drop_duplicates().apply(_as_text)
    return [[cell for cell in row if isinstance(cell, str)] for row in rows.itertuples(index=False)]


def _format_entities(entities: list[Entity]) -> str:
    names = list(dict.fromkeys(" ".join(entity) for entity in entities))
    return ", ".join(names[:MAX_LISTED_ENTITIES])


def _check_single_entity(entities: list[Entity]) -> None:
    if len(entities) > 1:
        examples = [entity[-1] for entity in entities[:2]]
        raise InputError(
            f"It holds {len(entities)} stations: {_format_entities(entities)}. "
            f"Pick one, like {argument('station', examples[0])}, "
            f"or several to add up their power, like {argument('station', examples)}.",
        )


def _check_single_device(table: Table, device_headers: list[str]) -> None:
    """Refuse a selected station that still has several inverters logging at the same time."""
    concurrent = [header for header in device_headers if _are_concurrent(table, header)]
    _check_single_entity(_list_entities(table, concurrent))


def _find_identifier_headers(table: Table) -> tuple[list[str], list[str]]:
    """The headers that identify a station, and those that tell apart the devices of one."""
    station_headers = []
    device_headers = []
    for header in table.frame:
        if _is_station_column(table.frame, header):
            station_headers.append(header)
        elif _is_device_column(table, header):
            device_headers.append(header)
    if station_headers or device_headers:
        return station_headers, device_headers

    # Under any other header, a column of words will do if it tells repeated stamps apart.
    for header, column in table.frame.items():
        is_category = _column_kind(column) == "word" and 1 < column.nunique() <= MAX_ENTITIES
        is_unit = _normalize_header(header) in _UNIT_HEADERS
        if is_category and not is_unit and _explains_repeated_stamps(table.frame, header):
            return [], [header]
    return [], []


def _is_station_column(frame: pd.DataFrame, header: str) -> bool:
    name = _normalize_header(header)
    if name in _VAGUE_STATION_HEADERS:
        return frame[header].nunique() <= len(frame) / MIN_ROWS_PER_STATION
    return name in _STATION_HEADERS


def _is_device_column(table: Table, header: str) -> bool:
    """Whether the column names the table's one device, or several that log at the same time."""
    if not _DEVICE_HEADER.fullmatch(_normalize_header(header)):
        return False
    column = table.frame[header]
    devices = column.nunique()
    if devices > len(column) / MIN_ROWS_PER_DEVICE:
        return False
    return (devices == 1 and _column_kind(column) == "word") or _are_concurrent(table, header)


def _column_kind(column: pd.Series) -> str:
    """What most of a column's cells are: "number", "stamp" or "word". "missing" if it is empty."""
    if pd.api.types.is_numeric_dtype(column):
        return "number"
    if pd.api.types.is_datetime64_any_dtype(column):
        return "stamp"
    sample = column.iloc[:: len(column) // SAMPLE_CELLS + 1].dropna()
    kinds = [cell_kind(str(cell)) for cell in sample]
    return max(sorted(set(kinds) - {"missing"}), key=kinds.count, default="missing")


def _explains_repeated_stamps(frame: pd.DataFrame, header: str) -> bool:
    """Whether many stamps are repeated, but hardly any within one value of that column."""
    times = [name for name in frame if time_part(name) or _column_kind(frame[name]) == "stamp"]
    if not times or not frame.duplicated(times).mean() > MIN_REPEATS_OF_SEVERAL:
        return False
    return frame.duplicated([*times, header]).mean() < MAX_REPEATS_OF_ONE


def _are_concurrent(table: Table, header: str) -> bool:
    """Whether the column's devices log at the same time, and one did not replace another."""
    devices = table.frame[header]
    if devices.nunique() < 2:
        return False
    if _column_kind(devices) != "word":
        return _explains_repeated_stamps(table.frame, header)

    # Either order of day and month shows an overlap, so an ambiguous date need not be an error yet.
    stamps = find_stamps(table, dayfirst=True)
    times = pd.Series(stamps.wall, devices.index).sort_values()
    gaps = times.diff()
    is_steady = (gaps == gaps.median()).mean() > MIN_STEADY_SHARE
    is_single_series = is_steady and times.duplicated().mean() < MAX_REPEATS_OF_ONE
    devices_in_order = devices[times.index]
    alternating_share = (devices_in_order != devices_in_order.shift()).mean()
    if is_single_series and alternating_share < MIN_ALTERNATING_SHARE:
        return False  # the column is a flag, such as "estimated"

    starts = times.groupby(devices).min()
    ends = times.groupby(devices).max()
    return bool((ends - starts).sum() > MIN_SPAN_RATIO * (ends.max() - starts.min()))


def _apply_coordinate_columns(table: Table) -> Table:
    """Take the site from constant columns of latitude, longitude and altitude, if it is not stated."""
    coordinates = {
        header: coordinate
        for header in table.frame
        for coordinate, spellings in _COORDINATE_HEADERS.items()
        if _normalize_header(header) in spellings
    }
    for header, coordinate in coordinates.items():
        values = table.numeric(header).values.dropna()
        is_constant = len(values) > 0 and values.max() - values.min() < MAX_COORDINATE_RANGE
        if is_constant and getattr(table.stated, coordinate) is None:
            table = table.with_options(**{coordinate: float(values.iloc[-1])})
    return replace(table, labels=(*table.labels, *coordinates))


def _apply_unit_column(table: Table) -> Table:
    """Give a table's only numeric column the unit that a column of units has, as in Home Assistant."""
    unit_headers = []
    value_headers = []
    for header, column in table.frame.items():
        column_kind = _column_kind(column)
        if column_kind == "word" and _normalize_header(header) in _UNIT_HEADERS:
            unit_headers.append(header)
        elif column_kind == "number" and header not in table.labels and not time_part(header):
            value_headers.append(header)
    if len(unit_headers) != 1 or len(value_headers) != 1:
        return table

    value_header = value_headers[0]
    units = [str(unit) for unit in table.frame[unit_headers[0]].dropna().unique()]
    if len(units) > 1:
        listed = " and ".join(units[:MAX_LISTED_UNITS])
        raise InputError(f"{value_header!r} comes in {listed}. Keep the rows of one.")
    return replace(
        table,
        units={value_header: units[0], **table.units},
        labels=(*table.labels, *unit_headers),
    )
