"""``read``: from files of measurements to a Station, stage by stage.

Each stage returns a new value, and tells the :class:`Log` what it assumed or set aside.
"""

import inspect
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from solarlib.advice import argument
from solarlib.errors import InputError, unknown_name_error
from solarlib.reading.columns.limits import mask_impossible_values
from solarlib.reading.columns.measurements import named_columns
from solarlib.reading.columns.power import mask_implausible_power
from solarlib.reading.gridding import FileRows, join_on_grid
from solarlib.reading.inverters import sum_inverters
from solarlib.reading.log import Log, with_filename
from solarlib.reading.options import Options, stated_options
from solarlib.reading.station_file import find_station_file, load_arguments
from solarlib.reading.tables.entities import select_entities
from solarlib.reading.tables.loading import read_tables
from solarlib.reading.tables.table import Table
from solarlib.reading.times.clock import read_times
from solarlib.reading.times.days import mask_unfinished_today
from solarlib.reading.times.sun_check import (
    has_clock_error,
    missing_timezone_error,
)
from solarlib.solar.geometry import DAY
from solarlib.solar.site import Site
from solarlib.stations.quality import SERIOUS_FINDINGS, check_quality
from solarlib.stations.station import Station
from solarlib.stations.zones import as_zone

# A rule of thumb: files whose latitudes or longitudes differ by more are from different sites. [°]
MAX_COORDINATE_DIFFERENCE = 0.1


def read(
    source: Any,
    *,
    latitude: float | None = None,
    longitude: float | None = None,
    altitude: float | None = None,
    timezone: Any = None,
    columns: Mapping[str, str | None] | None = None,
    units: Mapping[str, str] | None = None,
    label: str | None = None,
    surface_tilt: float | None = None,
    surface_azimuth: float | None = None,
    station: str | int | Sequence[str | int] | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    name: str | None = None,
    typical: bool | None = None,
    plant: Any = None,
    clock: Any = None,
    wind_height: float | None = None,
    counters: str | Sequence[str] | Mapping[str, str | bool] | None = None,
) -> Station:
    """Read measurements of irradiance, PV power or weather, and run quality control on them.

    The format, the columns, their units and the time step are detected. An argument overrides what
    the file says. ``print(station)`` tells what was assumed, converted and set aside.

    Parameters
    ----------
    source : The name of a bundled station, a ``.yaml`` station file, a path, a glob, a list of
        paths, or a DataFrame or Series.
    latitude, longitude : North and east are positive. Needed unless the file has them. [°]
    altitude : Above sea level. By default the file's, or else 0. [m]
    timezone : Of timestamps that carry none: ``"Europe/Zurich"``, which follows daylight saving,
        ``"UTC"`` or ``"UTC+01:00"``. A UTC offset in the file wins, unless the sun contradicts it.
    columns : The solarlib column that a header is, like ``{"Rad": "ghi"}``. ``"time"`` names the
        timestamps, and None leaves a column out.
    units : The unit that a column has in the file, like ``{"ghi": "MJ/m2"}``.
    label : Whether a timestamp is the ``"start"``, ``"middle"`` or ``"end"`` of its interval. By
        default the start, unless the format or the header says otherwise.
    surface_tilt : Of the array or the tilted sensor, from the horizontal. By default that of
        ``plant``, if all its arrays share one plane. [°]
    surface_azimuth : Of that plane, clockwise from north. By default it faces the equator. [°]
    station : Which to read, of a file that holds several stations, inverters or other entities.
        A list adds up their power.
    dayfirst : Whether 01/02/2024 is 1 February. Needed only if no other date shows it.
    decimal : ``"."`` or ``","``, for numbers like 1,234. Needed only if no other number shows it.
    name : What reports call the station. By default, the file's name.
    typical : Whether the record is a typical meteorological year (TMY). By default it is one if the
        format says so, or if its twelve months come from different years.
    plant : The :class:`Plant` whose power this is, or its arguments as a mapping.
    clock : The time zone of the user's own clock, on which ``issue_at`` is read. By default
        ``timezone``, or else the station's UTC offset. It does not move the data.
    wind_height : Of the anemometer, above the ground. Sizing takes 10 if it is not known. [m]
    counters : The columns that are running totals, like ``"power"``, where their values do not show
        it. A mapping says of each whether it is a ``"lifetime"`` or a ``"daily"`` counter, or False
        for none.

    Returns
    -------
    A :class:`Station`. Its ``data`` is on a regular grid in one fixed UTC offset near solar time,
    with each row stamped at the start of its interval. Irradiance [W/m²] and power [W] are interval
    means.

    Raises
    ------
    InputError : If the source cannot be read without guessing. The message names the fix.

    Examples
    --------
    >>> import solarlib as sl
    >>> sl.read("wageningen").step
    Timedelta('1 days 00:00:00')

    Daily irradiation under a header of your own becomes mean irradiance in W/m²:

    >>> import pandas as pd
    >>> days = pd.DataFrame({"date": ["2024-06-01", "2024-06-02"], "Q": [21.6, 8.64]})
    >>> station = sl.read(
    ...     days, latitude=46.2, longitude=7.3, columns={"Q": "ghi"}, units={"ghi": "MJ/m2"}
    ... )
    >>> station["ghi"].round().tolist()
    [250.0, 100.0]
    """
    # This must come first, while locals() holds nothing but the arguments.
    arguments = stated_options({**locals(), "source": None})
    path = find_station_file(source)
    if path is not None:
        source, saved_arguments = load_arguments(path)
        for key in saved_arguments:
            if key not in ARGUMENTS:
                raise unknown_name_error(f"key in {path.name}", key, ARGUMENTS)
        arguments = stated_options(saved_arguments) | arguments
    user_options = Options(**arguments)

    result = _read_station(source, user_options)
    if result.has_own_offset and has_clock_error(result.station, result.options.timezone):
        result = _reread_ignoring_offset(source, user_options) or result

    options = result.options
    log = result.log
    findings = result.station.findings
    log.warnings += [finding.message for finding in findings if finding.kind in SERIOUS_FINDINGS]
    title = result.station.name if options.name is None else str(options.name)
    log.raise_warnings(title)

    # Only the user's own arguments count here. A format's time zone says nothing of their clock.
    user_zone = arguments.get("clock", user_options.timezone)
    return replace(
        result.station,
        name=title,
        notes=tuple(log.notes),
        plant=options.parsed_plant(),
        clock=None if user_zone is None else as_zone(user_zone),
        wind_height=None if options.wind_height is None else float(options.wind_height),
    )


# The keyword arguments of ``read``, which are also the keys of a station file.
ARGUMENTS = list(inspect.signature(read).parameters)[1:]


@dataclass(frozen=True)
class _ReadResult:
    """One attempt at reading a source.

    Attributes
    ----------
    station : Named after its files, and still without its notes.
    options : The user's, completed by what the files state.
    log : Its warnings have not been raised yet.
    has_own_offset : Whether the stamps carry a UTC offset, which might be wrong.
    """

    station: Station
    options: Options
    log: Log
    has_own_offset: bool


def _read_station(source: Any, options: Options) -> _ReadResult:
    """Take the source through every stage once."""
    log = Log()
    tables, source_name, options = open_tables(source, options, log)
    headers = _all_headers(tables)
    files_by_entity: dict[str, list[FileRows]] = {}
    with with_filename(source_name):
        site = options.site()
        while tables:  # each table is dropped once it is read, to free a long file's text
            files = files_by_entity.setdefault(tables[0].entity, [])
            files.append(read_rows(tables.pop(0), site, options, log))
            # A label that one file's header gives holds for the rest.
            options = replace(options, label=files[-1].times.label)
        station = _build_station(files_by_entity, headers, site, options, log)
        station = replace(station, name=source_name)

    has_own_offset = any(file.times.has_own_offset for file in files)
    if has_own_offset and has_clock_error(station):
        log.warn(
            "If the UTC offset in the stamps is wrong, "
            f"pass the zone of the clock that wrote them as {argument('timezone')}.",
        )
    return _ReadResult(station, options, log, has_own_offset)


def _reread_ignoring_offset(source: Any, options: Options) -> _ReadResult | None:
    """Read again in the user's time zone, not the stamps' offset. None unless the sun agrees."""
    if options.timezone is None:
        return None
    try:
        result = _read_station(source, replace(options, ignore_offset=True))
    except InputError:
        return None
    if has_clock_error(result.station, options.timezone):
        return None
    reason = f"The sun contradicts the UTC offset in the stamps, and fits {options.timezone}."
    result.log.warn(f"{reason} That clock is used.")
    return result


def open_tables(source: Any, options: Options, log: Log) -> tuple[list[Table], str, Options]:
    """Load a source, and select the wanted stations from it.

    Returns
    -------
    tables : One for each wanted station in each file.
    source_name : What messages call the files, like "a.csv and 2 more".
    options : Those given, completed by what the files state. ``columns`` has the files' exact
        headers.
    """
    options.check()
    tables = read_tables(source, options)
    source_name = tables[0].name
    if len(tables) > 1:
        source_name += f" and {len(tables) - 1} more"
    headers = _all_headers(tables)
    with with_filename(source_name):
        columns = {_match_header(str(key), headers): name for key, name in options.columns.items()}
        tables = select_entities(tables, options.station)
        _log_table_notes(tables, log)
        options = _options_from_files(tables) | replace(options, columns=columns)
    return tables, source_name, options


def _all_headers(tables: list[Table]) -> list[str]:
    return list(dict.fromkeys(header for table in tables for header in table.frame))


def _match_header(typed: str, headers: list[str]) -> str:
    """The header that the user means, in any letter case, and with or without its unit."""
    if typed in headers:
        return typed

    def spellings(header: str) -> tuple[str, str]:
        without_unit = header.replace("[", "(").split("(")[0].strip()
        return header.lower(), without_unit.lower()

    matches = [header for header in headers if typed.strip().lower() in spellings(header)]
    if len(matches) != 1:
        raise unknown_name_error("column", typed, headers)
    return matches[0]


def _log_table_notes(tables: list[Table], log: Log) -> None:
    for table in tables:
        if table.format not in ("table", "DataFrame"):
            log.note(f"Read as {table.format}.")
        for note in table.notes:
            log.note(note)
        for warning in table.warnings:
            log.warn(warning)


def _options_from_files(tables: list[Table]) -> Options:
    """What the first file states, with the first wind height that any does. All must share a site."""
    first = tables[0].stated
    for table in tables:
        north = (table.stated.latitude or 0) - (first.latitude or 0)
        east = (table.stated.longitude or 0) - (first.longitude or 0)
        if abs(north) > MAX_COORDINATE_DIFFERENCE or abs(east) > MAX_COORDINATE_DIFFERENCE:
            raise InputError(
                f"{table.name} is from another site. Read each site's files on their own.",
            )
    wind_heights = (table.stated.wind_height for table in tables if table.stated.wind_height)
    return replace(first, wind_height=next(wind_heights, None))


def read_rows(table: Table, site: Site, options: Options, log: Log) -> FileRows:
    """One file's measurements under solarlib's names, for the rows that have a time."""
    times = read_times(table, site, options, log)
    columns = named_columns(table, times.headers, options, log)
    frame = columns.frame.reindex(range(len(times.index)))  # it has no rows if it has no columns
    if times.unfinished_row is not None:
        frame.iloc[times.unfinished_row] = np.nan
    frame = frame.set_axis(times.index)
    if times.index.hasnans:
        frame = frame[times.index.notna()]
    return FileRows(times, replace(columns, frame=frame))


def _build_station(
    files_by_entity: Mapping[str, list[FileRows]],
    headers: list[str],
    site: Site,
    options: Options,
    log: Log,
) -> Station:
    """Clean each entity's rows, add the entities up, and run quality control on the result."""
    entities = {}
    for entity, files in files_by_entity.items():
        entities[entity] = _clean_entity(files, headers, site, options, log)
    data, step = sum_inverters(entities, site, log)
    empty_columns = [name for name in data if not data[name].count()]
    if empty_columns:
        log.note(f"Left out as empty: {', '.join(empty_columns)}.")
        data = data.drop(columns=empty_columns)
    if data.columns.empty:
        raise InputError(
            f"It has no measurements that can be used. Its columns are: {', '.join(headers)}.",
        )

    if options.typical is None:
        all_files = (file for files in files_by_entity.values() for file in files)
        typical = any(file.times.is_typical_year for file in all_files)
    else:
        typical = bool(options.typical)
    if typical:
        log.note("This is a typical year.")
    findings = check_quality(data, step, site, options.parsed_plant())
    return Station(data, site, step, typical=typical, findings=findings)


def _clean_entity(
    files: list[FileRows],
    headers: list[str],
    site: Site,
    options: Options,
    log: Log,
) -> tuple[pd.DataFrame, pd.Timedelta]:
    """One station's or inverter's regular table and its step, with impossible values masked."""
    columns, step = join_on_grid(files, site, options.counter_kinds(), log)
    for name in options.units:
        if name not in columns.frame and name not in headers:
            raise unknown_name_error("column in units:", name, columns.frame.columns)
    if any(file.times.zone_unknown for file in files):
        raise missing_timezone_error(columns.frame, step, site)
    columns = replace(columns, frame=mask_impossible_values(columns, step, site, log))
    data = mask_implausible_power(columns, step, site, options.parsed_plant(), log)
    if step >= DAY:
        data = mask_unfinished_today(data, site, log)
    return data, step
