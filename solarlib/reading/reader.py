"""``read``: the stages from a file to a Station, in order."""

import inspect
import io
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from solarlib.errors import InputError, unknown
from solarlib.reading.columns.limits import within_limits
from solarlib.reading.columns.measurements import Origin, in_station_units, named_columns
from solarlib.reading.formats.common import from_pvlib
from solarlib.reading.formats.known import dwd_site, recognise
from solarlib.reading.log import Log
from solarlib.reading.sources import beside, contents, paths
from solarlib.reading.station_file import bundled, load_arguments, station_file
from solarlib.reading.tables.selection import select_station
from solarlib.reading.tables.table import Table, from_frame, from_text
from solarlib.reading.text import as_text
from solarlib.reading.times import clock, grid
from solarlib.reading.times.stamps import find_stamps
from solarlib.solar.geometry import DAY
from solarlib.solar.site import Site
from solarlib.stations import quality
from solarlib.stations.resampling import resampled
from solarlib.stations.station import Station
from solarlib.stations.steps import spell_step
from solarlib.stations.vocabulary import QUANTITIES, SOLAR
from solarlib.stations.zones import as_zone

_SITE = ("latitude", "longitude", "altitude", "surface_tilt", "surface_azimuth")
Part = tuple[pd.DataFrame, dict[str, Origin]]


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
    station: str | int | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    name: str | None = None,
    typical: bool | None = None,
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
    station : Which to read, of a file that holds several.
    dayfirst, decimal : Settle dates like 01/02/2024, and numbers like 1,234.
    name : What reports call the station. By default, the file's name.
    typical : Whether the record is a typical year.
    """
    given = {key: value for key, value in locals().items() if value is not None and key != "source"}
    if path := station_file(source):
        source, kept = load_arguments(path)
        for key in kept.keys() - set(ARGUMENTS):
            raise unknown(f"key in {path.name}", key, ARGUMENTS)
        given = {key: value for key, value in kept.items() if value is not None} | given
    _check(given)

    log, tables = Log(), _tables(source, given.get("decimal"))
    more = f" and {len(tables) - 1} more" if len(tables) > 1 else ""
    title = str(given.get("name", tables[0].name + more))
    with _blaming(tables[0].name + more):
        record = _assembled(tables, given, log)
    for finding in record.findings:
        if finding.kind in quality.SERIOUS:
            log.warnings.append(finding.message)
    log.raise_warnings(title)
    return replace(record, name=title, notes=tuple(log.notes))


ARGUMENTS = list(inspect.signature(read).parameters)[1:]


def read_profile(source: Any, zone: Any, unit: str | None) -> pd.Series:
    """A file's one column of power, such as a load, which need not follow the sun. [W]

    Stamps with no offset are taken to be on the station's clock.
    """
    site, log = Site(0, 15 * zone.utcoffset(None).total_seconds() / 3600), Log()
    table, *_ = _tables(source, None)
    with _blaming(table.name):
        stamps = find_stamps(table, None, [])
        numeric = [h for h in table.frame if h not in stamps.headers and table.numeric(h)[0].count()]
        if len(numeric) != 1:
            raise InputError(f"A load file has times and one column of load. This has: {', '.join(numeric) or 'none'}.")
        settings = {"timezone": zone, "columns": {numeric[0]: "power"}, "units": {"power": unit} if unit else {}}
        part = _part(table, [], site, settings, log)
        data, step, _ = _gridded([part], site, settings, log)
    log.raise_warnings(table.name)
    hours = pd.date_range(data.index[0], data.index[-1] + step, freq=min(step, pd.Timedelta(hours=1)), inclusive="left")
    return data["power"].reindex(hours, method="ffill")


@contextmanager
def _blaming(name: str) -> Iterator[None]:
    """Name the file in every error. Damage can make a parser raise anything, and all of it is bad input."""
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")  # what matters of pandas's and openpyxl's is in the log
            yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from error.__cause__
    except Exception as error:
        raise InputError(
            f"{name} is damaged, or in no format that can be read ({type(error).__name__}: {str(error)[:200]})."
        ) from error


def _check(given: Mapping[str, Any]) -> None:
    choices: dict[str, list[Any]] = {
        "label": list(grid.LABELS),
        "decimal": [".", ","],
        "dayfirst": [True, False],
        "typical": [True, False],
    }
    for key, allowed in choices.items():
        if key in given and given[key] not in allowed:
            raise unknown(key, given[key], allowed)
    for key, example in {"columns": "{'Rad': 'ghi'}", "units": "{'ghi': 'MJ/m2'}"}.items():
        if not isinstance(given.get(key, {}), Mapping):
            raise InputError(f"{key} must be a mapping like {example}, not {given[key]!r}.")
    if "timezone" in given:
        as_zone(given["timezone"])
    Site(**{"latitude": 0, "longitude": 0, **{key: given[key] for key in _SITE[:4] if key in given}})


def _tables(source: Any, decimal: str | None) -> list[Table]:
    if isinstance(source, pd.DataFrame | pd.Series):
        return [replace(from_frame(pd.DataFrame(source)), format="DataFrame", decimal=decimal)]
    tables = []
    for path in paths(source, bundled()):
        with _blaming(path.name):
            for name, data in contents(path):
                tables.append(replace(_table(data, decimal), name=name))
                if tables[-1].format.startswith("DWD"):
                    tables[-1].arguments |= dwd_site(beside(path, "Metadaten_Geographie"))
    return tables


def _table(data: bytes, decimal: str | None) -> Table:
    if data.startswith(b"PAR1"):
        return replace(from_frame(_parquet(data)), format="Parquet")
    text, kind = as_text(data)
    if not (table := from_pvlib(text)):
        recognise(table := from_text(text, decimal))
    return replace(table, format=f"{table.format} ({kind})") if kind else table


def _parquet(data: bytes) -> pd.DataFrame:
    import pyarrow.parquet as pq

    file = pq.ParquetFile(io.BytesIO(data))
    if file.metadata.num_rows > grid.MOST_ROWS or file.metadata.num_rows * file.metadata.num_columns > 2**28:
        raise InputError(f"It has {file.metadata.num_rows:,} rows, which is past the limit of 2 GB unpacked.")
    return file.read(use_pandas_metadata=True).to_pandas()


def _assembled(tables: list[Table], given: dict[str, Any], log: Log) -> Station:
    headers = list(dict.fromkeys(header for table in tables for header in table.frame))
    given["columns"] = {_spelling(str(header), headers): name for header, name in given.get("columns", {}).items()}
    labels = [select_station(table, given.get("station")) for table in tables]
    settings = tables[0].arguments | given
    for table in tables:
        if table.format not in ("table", "DataFrame"):
            log.note(f"Read as {table.format}.")
        for note in table.notes:
            (log.warn if "cut short" in note else log.note)(note)
        if any(abs(table.arguments.get(key, 0) - tables[0].arguments.get(key, 0)) > 0.1 for key in _SITE[:2]):
            raise InputError(f"{table.name} is from another site. Read each site's files on their own.")
    if not {"latitude", "longitude"} <= settings.keys():
        raise InputError(
            "It does not say where it was measured. Pass latitude and longitude, in degrees north and east."
        )
    site = Site(**{key: settings[key] for key in _SITE if key in settings})

    parts = [_part(table, skipped, site, settings, log) for table, skipped in zip(tables, labels, strict=True)]
    data, step, origins = _gridded(parts, site, settings, log)
    for key in settings.get("units", {}):
        if key not in data and key not in headers:
            raise unknown("column in units:", key, data.columns)
    if step < DAY and "label" not in settings:
        log.note("Each stamp is assumed to mark the start of its interval. If it marks the end, pass label='end'.")
    if settings.pop("zone_unknown", False):
        raise _missing_zone(data, step, site)

    data = within_limits(data, origins, step, site, log)
    if empty := [name for name in data if not data[name].count()]:
        log.note(f"Left out as empty: {', '.join(empty)}.")
        data = data.drop(columns=empty)
    if data.columns.empty:
        raise InputError(f"It has no measurements that can be used. Its columns are: {', '.join(headers)}.")
    if settings.get("typical"):
        log.note("This is a typical year.")
    return Station(data, site, step, typical=bool(settings.get("typical")), findings=quality.findings(data, step, site))


def _spelling(header: str, headers: list[str]) -> str:
    """The header that the user means, whatever its letter case, and with or without its unit."""
    wanted = header.strip().lower()
    near = [each for each in headers if wanted in (each.lower(), each.lower().replace("[", "(").split("(")[0].strip())]
    if header not in headers and len(near) != 1:
        raise unknown("column", header, headers)
    return header if header in headers else near[0]


def _part(table: Table, skipped: list[str], site: Site, settings: dict[str, Any], log: Log) -> Part:
    """One file's columns under their names, indexed by instants."""
    columns = settings.get("columns", {})
    named = [header for header, name in columns.items() if name == "time" and header in table.frame]
    stamps = find_stamps(table, settings.get("dayfirst"), named, settings.get("label"))
    unreadable = np.isnat(stamps.wall)
    if unreadable.any():
        example = " ".join(map(str, table.frame.loc[unreadable.argmax(), stamps.headers[:2]]))
        message = f"{unreadable.sum():,} rows have no readable time, the first being {example[:40]!r}."
        if unreadable.sum() > max(0.05 * len(unreadable), 2) or unreadable.all():
            raise InputError(f"{message} Mend or remove them.")
        log.warn(f"{message} They are left out.")
    if (one_year := clock.as_one_year(stamps)) is not None:
        stamps.wall, settings["typical"] = one_year, settings.get("typical", True)

    if stamps.ends and "label" not in settings and not clock.is_daily(stamps):
        settings["label"] = "end"
        log.note(f"{stamps.headers[0]!r} marks the end of each interval.")
    settings["daily"], zone = clock.is_daily(stamps), settings.get("timezone")
    if zone is None and not (settings["daily"] or stamps.absolute):
        zone, settings["zone_unknown"] = "UTC", True  # for now, so that the error can name the offset that fits
    times = clock.instants(stamps, site, zone, log)
    if settings["daily"] and settings.get("day_ends") and (stamps.wall == stamps.wall.astype("datetime64[D]")).all():
        times -= DAY
    frame, origins = named_columns(table, skipped + stamps.headers, columns, settings.get("units", {}), log)
    table.frame = table.frame.iloc[:0].copy()  # a long file's text is worth freeing
    frame = frame.reindex(range(len(times))).set_axis(times)
    return (frame[times.notna()] if times.hasnans else frame), origins


def _gridded(
    parts: list[Part], site: Site, settings: dict[str, Any], log: Log
) -> tuple[pd.DataFrame, pd.Timedelta, dict[str, Origin]]:
    """All files as one regular table in the station's units, at the longest step that any stretch has."""
    origins: dict[str, Origin] = {}
    for name, origin in (item for _, each in parts for item in each.items()):
        if origins.setdefault(name, origin).unit.lower() != origin.unit.lower() and name in QUANTITIES:
            raise InputError(
                f"The files give {name} in {origins[name].unit or 'no unit'} and {origin.unit or 'no unit'}."
                " Make them alike."
            )
    frame = grid.in_order(pd.concat([frame for frame, _ in parts]) if parts[1:] else parts[0][0], log)
    stretches = list(grid.stretches(frame, settings["daily"]))
    steps = list(dict.fromkeys(step for _, step in stretches))
    grid.check_size(frame.index, min(steps), log)
    longest = pd.Timedelta(seconds=int(np.lcm.reduce([int(step.total_seconds()) for step in steps])))

    pieces = []
    for rows, step in stretches:
        piece = grid.regular(rows, step, settings.get("label", "start"), log).tz_localize(site.timezone)
        piece = in_station_units(piece, origins, step, "label" in settings, log)
        pieces.append(piece if step == longest else resampled(piece, step, longest, site)[0])
    if len(pieces) == 1:
        return pieces[0], longest, origins
    log.warn(f"The step changes part-way ({', '.join(map(spell_step, steps))}). All is put on {spell_step(longest)}.")
    return (
        grid.regular(pd.concat(pieces).groupby(level=0).mean(), longest, "start", Log()).tz_localize(site.timezone),
        longest,
        origins,
    )


def _missing_zone(data: pd.DataFrame, step: pd.Timedelta, site: Site) -> InputError:
    """The error for stamps with no zone, which have been read as UTC."""
    sunlit = [name for name in SOLAR if name in data and data[name].max() > 0]
    late = quality.hours_late(data[sunlit[0]], step, site) if sunlit and step <= DAY / 6 else pd.Series()
    advice = "Pass the logger's, like timezone='UTC' or timezone='Europe/Zurich'."
    if len(late):
        usual = quality.typical_lateness(late)
        # The same light fits two offsets a day apart. The one nearer the site's own is meant.
        hours = round(usual + 24 * round((site.longitude / 15 - usual) / 24))
        offset = f"UTC{hours:+03d}:00"
        advice = (
            f"The sun fits {offset}. If so, pass timezone='{offset}'; or name the zone, if it keeps daylight saving."
        )
        if len(late) > 120 and late.quantile(0.85) - late.quantile(0.15) > 0.75:
            advice = f"The sun fits about {offset}, moving by an hour with the seasons. "
            advice += "Name the zone, like timezone='Europe/Zurich'."
    return InputError(f"Its stamps have no time zone. {advice}")
