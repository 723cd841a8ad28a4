"""``read``: the stages from a file to a Station, in order. Each returns a frozen value, and may add to the log."""

import inspect
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from solarlib.advice import argument
from solarlib.errors import InputError, unknown_name_error
from solarlib.reading.columns.limits import within_limits
from solarlib.reading.columns.measurements import named_columns
from solarlib.reading.columns.power import mask_implausible_power
from solarlib.reading.gridding import Part, added, gridded
from solarlib.reading.log import Log, with_filename
from solarlib.reading.options import Options, stated_options
from solarlib.reading.station_file import load_arguments, station_file
from solarlib.reading.tables.entities import picked
from solarlib.reading.tables.loading import read_tables
from solarlib.reading.tables.table import Table
from solarlib.reading.times.clock import read_times
from solarlib.reading.times.days import without_today
from solarlib.reading.times.stamps import find_stamps
from solarlib.solar.geometry import DAY, HOUR
from solarlib.solar.plant import as_plant
from solarlib.solar.site import Site
from solarlib.stations import quality
from solarlib.stations.station import Station
from solarlib.stations.vocabulary import SOLAR_QUANTITIES
from solarlib.stations.zones import as_zone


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
    """A bundled record, a station file, data files or a DataFrame, as a :class:`Station`.

    An argument overrides what the file says. ``print(station)`` tells what was assumed and set aside.

    Parameters
    ----------
    source : A bundled name, a ``.yaml`` station file, a path, a glob, a list of paths, or a DataFrame.
    latitude, longitude, altitude, surface_tilt, surface_azimuth : The :class:`Site`.
    timezone : Of stamps that carry none: ``"Europe/Zurich"``, ``"UTC"`` or ``"UTC+01:00"``.
    columns : The column that a header is, like ``{"Rad": "ghi"}``. ``"time"`` names the stamps, and None
        leaves a column out.
    units : The unit of a column, like ``{"ghi": "MJ/m2"}``.
    label : Whether a stamp is the ``"start"``, ``"middle"`` or ``"end"`` of its interval.
    station : Which to read, of a file that holds several stations, inverters or entities. A list adds up their power.
    dayfirst, decimal : Settle dates like 01/02/2024, and numbers like 1,234.
    name : What reports call the station. By default, the file's name.
    typical : Whether the record is a typical year.
    plant : The :class:`Plant` whose power this is.
    clock : The zone of the user's own clock, on which ``issue_at`` is read. By default ``timezone``, or else the
        station's offset.
    wind_height : The anemometer's, above the ground. Sizing takes 10 if it is not given. [m]
    counters : The columns that are running totals, like ``"power"``, where their values do not show it. A mapping
        says of each whether it is a ``"lifetime"`` or a ``"daily"`` counter, or False for none.
    """
    given = stated_options({**locals(), "source": None})
    if path := station_file(source):
        source, kept = load_arguments(path)
        for key in kept.keys() - set(ARGUMENTS):
            raise unknown_name_error(f"key in {path.name}", key, ARGUMENTS)
        given = stated_options(kept) | given
    record, options, log, own_offset = _record(source, Options(**given))
    if own_offset and _mistimed(record, options.timezone):
        record, options, log = _on_own_clock(source, Options(**given)) or (record, options, log)
    log.warnings += [finding.message for finding in record.findings if finding.kind in quality.SERIOUS_FINDINGS]
    title = record.name if options.name is None else str(options.name)
    log.raise_warnings(title)
    zone = given.get("clock", given.get("timezone"))  # the user's own word: a format's zone says nothing of theirs
    plant, clock = None if options.plant is None else as_plant(options.plant), None if zone is None else as_zone(zone)
    height = None if options.wind_height is None else float(options.wind_height)
    return replace(record, name=title, notes=tuple(log.notes), plant=plant, clock=clock, wind_height=height)


ARGUMENTS = list(inspect.signature(read).parameters)[1:]


def _record(source: Any, options: Options) -> tuple[Station, Options, Log, bool]:
    """The station, the options with what its files state, the log, and whether the stamps set their own offset."""
    log = Log()
    tables, files, options = open_tables(source, options, log)
    headers = list(dict.fromkeys(header for table in tables for header in table.frame))
    entities: dict[str, list[Part]] = {}
    with with_filename(files):
        site = options.site()
        while tables:  # each is let go once read, since a long file's text is worth freeing
            parts = entities.setdefault(tables[0].entity, [])
            parts.append(_part(tables.pop(0), site, options, log))
            options = replace(options, label=parts[-1][0].label)  # what one file's header says holds for the rest
        record = replace(_station(entities, headers, site, options, log), name=files)
    if (own_offset := any(times.own_offset for times, _ in parts)) and _mistimed(record):
        log.warn(
            "If the UTC offset in the stamps is wrong, pass the zone of the clock that wrote them as "
            f"{argument('timezone')}."
        )
    return record, options, log, own_offset


def _mistimed(record: Station, zone: Any = None) -> bool:
    """Whether the light is off the sun. Days of summer time in ``zone`` show it even if too few for a finding."""
    if any(finding.kind in ("clock shift", "longitude") for finding in record.findings):
        return True
    sunlit = [name for name in SOLAR_QUANTITIES if name in record.data and record.data[name].max() > 0]
    if zone is None or not sunlit or record.step > HOUR:
        return False
    late = quality.hours_late(record.data[sunlit[0]], record.step, record.site)
    seasons = late.groupby([(day + DAY / 2).tz_convert(as_zone(zone)).utcoffset() for day in late.index])
    return seasons.ngroups > 1 and bool((seasons.median().abs() > quality.SHIFT).any())


def _on_own_clock(source: Any, options: Options) -> tuple[Station, Options, Log] | None:
    """The record with the user's zone in place of the stamps' offset, if the sun then agrees."""
    if options.timezone is None:
        return None
    try:
        record, options, log, _ = _record(source, replace(options, offset_wrong=True))
    except InputError:
        return None
    log.warn(f"The sun contradicts the UTC offset in the stamps, and fits {options.timezone}. That clock is used.")
    return None if _mistimed(record, options.timezone) else (record, options, log)


def open_tables(source: Any, options: Options, log: Log) -> tuple[list[Table], str, Options]:
    """The source's tables, what messages call them, and the options with what the files themselves state."""
    options.check()
    tables = read_tables(source, options)
    files = tables[0].name + (f" and {len(tables) - 1} more" if len(tables) > 1 else "")
    headers = list(dict.fromkeys(header for table in tables for header in table.frame))
    with with_filename(files):
        options = replace(options, columns={_spelling(str(h), headers): name for h, name in options.columns.items()})
        tables = picked(tables, options.station)
        return tables, files, _stated_by(tables, log) | options


def read_profile(source: Any, zone: Any, unit: str | None) -> pd.Series:
    """A file's one column of power, such as a load, which need not follow the sun. [W]

    Stamps with no offset are taken to be on the station's clock.
    """
    site, log = Site(0, 15 * zone.utcoffset(None).total_seconds() / 3600), Log()
    table, *_ = read_tables(source, Options())
    with with_filename(table.name):
        stamps = find_stamps(table)
        numeric = [h for h in table.frame if h not in stamps.headers and table.numeric(h).values.count()]
        if len(numeric) != 1:
            raise InputError(f"A load file has times and one column of load. This has: {', '.join(numeric) or 'none'}.")
        options = Options(timezone=zone, columns={numeric[0]: "power"}, units={"power": unit} if unit else {})
        columns, step = gridded([_part(table, site, options, log)], site, {}, log, sunlit=False)
    log.raise_warnings(table.name)
    power = columns.frame["power"]
    hours = pd.date_range(power.index[0], power.index[-1] + step, freq=min(step, HOUR), inclusive="left")
    return power.reindex(hours, method="ffill")


def _spelling(header: str, headers: list[str]) -> str:
    """The header that the user means, whatever its letter case, and with or without its unit."""
    wanted = header.strip().lower()
    near = [each for each in headers if wanted in (each.lower(), each.lower().replace("[", "(").split("(")[0].strip())]
    if header not in headers and len(near) != 1:
        raise unknown_name_error("column", header, headers)
    return header if header in headers else near[0]


def _stated_by(tables: list[Table], log: Log) -> Options:
    """What the first file states, if all are from one site."""
    first = tables[0].stated
    for table in tables:
        if table.format not in ("table", "DataFrame"):
            log.note(f"Read as {table.format}.")
        for note in table.notes:
            (log.warn if "cut short" in note else log.note)(note)
        pairs = (table.stated.latitude, first.latitude), (table.stated.longitude, first.longitude)
        if any(abs((here or 0) - (there or 0)) > 0.1 for here, there in pairs):
            raise InputError(f"{table.name} is from another site. Read each site's files on their own.")
    return replace(first, wind_height=next(filter(None, (table.stated.wind_height for table in tables)), None))


def _part(table: Table, site: Site, options: Options, log: Log) -> Part:
    """One file's times, and its columns indexed by them."""
    times = read_times(table, site, options, log)
    columns = named_columns(table, times.headers, options, log)
    frame = columns.frame.reindex(range(len(times.index)))
    if times.unfinished is not None:
        frame.iloc[times.unfinished] = np.nan
    frame = frame.set_axis(times.index)
    return times, replace(columns, frame=frame[times.index.notna()] if times.index.hasnans else frame)


def _checked(
    parts: list[Part], headers: list[str], site: Site, options: Options, log: Log
) -> tuple[pd.DataFrame, pd.Timedelta]:
    """One entity's table, held against physics."""
    columns, step = gridded(parts, site, options.counted(), log)
    for key in options.units:
        if key not in columns.frame and key not in headers:
            raise unknown_name_error("column in units:", key, columns.frame.columns)
    if any(times.zone_unknown for times, _ in parts):
        raise _missing_zone(columns.frame, step, site)
    columns = replace(columns, frame=within_limits(columns, step, site, log))
    data = mask_implausible_power(columns, step, site, None if options.plant is None else as_plant(options.plant), log)
    return without_today(data, site, log) if step >= DAY else data, step


def _station(entities: Mapping[str, list[Part]], headers: list[str], site: Site, options: Options, log: Log) -> Station:
    each = {name: _checked(parts, headers, site, options, log) for name, parts in entities.items()}
    data, step = added(each, site, log)
    if empty := [name for name in data if not data[name].count()]:
        log.note(f"Left out as empty: {', '.join(empty)}.")
        data = data.drop(columns=empty)
    if data.columns.empty:
        raise InputError(f"It has no measurements that can be used. Its columns are: {', '.join(headers)}.")
    stitched = any(times.typical for parts in entities.values() for times, _ in parts)
    if typical := stitched if options.typical is None else bool(options.typical):
        log.note("This is a typical year.")
    plant = None if options.plant is None else as_plant(options.plant)
    return Station(data, site, step, typical=typical, findings=quality.check_quality(data, step, site, plant))


def _missing_zone(data: pd.DataFrame, step: pd.Timedelta, site: Site) -> InputError:
    """The error for stamps with no zone, which have been read as UTC."""
    sunlit = [name for name in SOLAR_QUANTITIES if name in data and data[name].max() > 0]
    late = quality.hours_late(data[sunlit[0]], step, site) if sunlit and step <= DAY / 6 else pd.Series()
    named_zone = argument("timezone", "Europe/Zurich")
    advice = f"Pass the logger's, like {argument('timezone', 'UTC')} or {named_zone}."
    if len(late):
        usual = quality.typical_lateness(late)
        # The same light fits two offsets a day apart. The one nearer the site's own is meant.
        hours = round(usual + 24 * round((site.longitude / 15 - usual) / 24))
        offset = f"UTC{hours:+03d}:00"
        advice = (
            f"The sun fits {offset}. If so, pass {argument('timezone', offset)}; "
            "or name the zone, if it keeps daylight saving."
        )
        if len(late) > 120 and late.quantile(0.85) - late.quantile(0.15) > 0.75:
            advice = f"The sun fits about {offset}, moving by an hour with the seasons. "
            advice += f"Name the zone, like {named_zone}."
    return InputError(f"Its stamps have no time zone. {advice}")
