"""Find which of a table's columns tell the time, and choose the best timestamps among them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from solarlib.advice import argument
from solarlib.errors import InputError
from solarlib.reading.notation.naming import parse_header, time_part
from solarlib.reading.tables.table import Table
from solarlib.reading.times.stamp_parsing import (
    DATED_NOTATIONS,
    Notation,
    Stamps,
    add_time_of_day,
    apply_header_hints,
    dates_from_parts,
    detect_notation,
    parse_stamp_column,
)

# Every number below is a rule of thumb.
SAMPLE_CELLS = 50  # About this many cells show a column's notation.
SAMPLE_ROWS = 5000  # The first rows show whether stamps repeat, or vary within the day.
MAX_FIXED_TIMES = 2  # distinct values in a column, for daily rows written at a fixed time
MAX_DATE_DISAGREEMENT = 2  # between a Unix time and a written date in the same row [days]
MAX_LISTED_HEADERS = 12  # in an error message


@dataclass(frozen=True)
class _TimeColumns:
    """The columns that may tell the time, by header.

    Attributes
    ----------
    dated : The notation of each column that has whole dates.
    times_of_day : The columns that have only a time of day, like 12:30.
    parts : The column for each part of a stamp, like ``{"year": "Jahr", "hour": "HH"}``.
    headers : All the columns that are not measurements because they tell the time.
    """

    dated: dict[str, Notation]
    times_of_day: list[str]
    parts: dict[str, str]
    headers: list[str]


def find_stamps(
    table: Table,
    named: Sequence[str] = (),
    dayfirst: bool | None = None,
    label: str | None = None,
) -> Stamps:
    """The table's timestamps.

    Where several columns tell the time, one with a time of day is preferred to plain dates, and
    then one with a UTC offset to one without.

    Parameters
    ----------
    table : To search.
    named : Look only at these headers, which the user or a format has named.
    dayfirst : How to read 01/02/2024, if the other dates do not show it.
    label : Of an interval's start and its end, the start is taken unless this is ``"end"``.

    Returns
    -------
    The best stamps. Their ``headers`` are the columns that they came from, then all other time
    columns.
    """
    frame = table.frame[list(named)] if named else table.frame
    if frame.empty:
        raise InputError("It has no rows.")
    columns = _find_time_columns(frame)
    candidates = _parse_candidates(table, columns, dayfirst)
    if not candidates:
        raise _no_dates_error(list(frame.columns), columns.times_of_day, user_named=bool(named))

    completed = _complete_with_time_of_day(candidates, table, columns)
    completed = [apply_header_hints(stamps, table) for stamps in completed]

    def rank(stamps: Stamps) -> tuple[bool, bool]:
        return stamps.absolute, stamps.ends == (label == "end")

    best = max(completed or candidates, key=rank)
    return replace(best, headers=tuple(dict.fromkeys([*best.headers, *columns.headers])))


def _find_time_columns(frame: pd.DataFrame) -> _TimeColumns:
    """Sort the columns by their headers and by a sample of their cells."""
    notations = {}
    for header, column in frame.items():
        sample = column.iloc[:: len(column) // SAMPLE_CELLS + 1].dropna()
        if len(sample):
            notations[header] = detect_notation(header, sample, header == frame.columns[0])
    dated = {name: notation for name, notation in notations.items() if notation in DATED_NOTATIONS}
    times_of_day = [header for header, notation in notations.items() if notation == "time of day"]

    parts = {}
    for header in reversed(notations):  # so that the first column for a part wins
        part = time_part(header)
        if part and (notations[header] in ("number", "time of day") or part == "month"):
            parts[part] = header
    has_lone_hour = "hour" in parts and "minute" not in parts and parts["hour"] not in times_of_day
    if has_lone_hour and parse_header(parts["hour"]):
        del parts["hour"]  # "HR" is just as often the relative humidity

    headers = [header for header in notations if header in dated or header in times_of_day]
    headers += [header for part, header in parts.items() if part != "stamp" and not parse_header(header)]
    return _TimeColumns(dated, times_of_day, parts, headers)


def _parse_candidates(table: Table, columns: _TimeColumns, dayfirst: bool | None) -> list[Stamps]:
    """The stamps of each column of dates, or else those put together from year, month and day.

    A column that cannot be parsed is an error only if nothing else gives dates.
    """
    has_time_column = bool(columns.times_of_day) or "hour" in columns.parts
    parsed = []
    errors = []
    for header, notation in columns.dated.items():
        column = table.frame[header]
        try:
            parsed.append(parse_stamp_column(column, notation, dayfirst, has_time_column))
        except InputError as error:
            errors.append(error)
    candidates = [stamps for stamps in parsed if not _is_serial_number(stamps, parsed)]
    if candidates:
        return candidates
    if "year" in columns.parts and ("day" in columns.parts or "day of year" in columns.parts):
        return [dates_from_parts(table, columns.parts)]
    if errors:
        raise errors[0]
    return []


def _is_serial_number(stamps: Stamps, candidates: list[Stamps]) -> bool:
    """Whether numbers only look like Unix time: no header says so, and a written date disagrees."""
    written = [other for other in candidates if not other.is_unix_time]
    if not stamps.is_unix_time or not written or time_part(stamps.headers[0]):
        return False
    days_apart = np.abs(stamps.wall - written[0].wall) / np.timedelta64(1, "D")
    return bool(np.nanmedian(days_apart) > MAX_DATE_DISAGREEMENT)


def _complete_with_time_of_day(
    candidates: list[Stamps],
    table: Table,
    columns: _TimeColumns,
) -> list[Stamps]:
    """The candidates that may tell the rows apart, with a time of day added to plain dates."""
    repeating = [stamps for stamps in candidates if _has_repeats(stamps)]
    if repeating:  # there are several rows a day
        completed = [stamps for stamps in candidates if _varies_within_day(stamps)]
        for days in repeating:
            if not _varies_within_day(days):
                completed.append(add_time_of_day(days, table, columns.times_of_day, columns.parts))
        return completed

    # With one row a day, a time that is always the same belongs to the stamp. Sunrise times do not.
    fixed_times = [header for header in columns.times_of_day if _is_fixed_time(table.frame[header])]
    completed = []
    for stamps in candidates:
        if fixed_times and not stamps.has_time_of_day:
            stamps = add_time_of_day(stamps, table, fixed_times, columns.parts)
        completed.append(stamps)
    return completed


def _has_repeats(stamps: Stamps) -> bool:
    return pd.Index(stamps.wall[:SAMPLE_ROWS]).dropna().has_duplicates


def _varies_within_day(stamps: Stamps) -> bool:
    sample = stamps.wall[~np.isnat(stamps.wall)][:SAMPLE_ROWS]
    return len(np.unique(sample - sample.astype("datetime64[D]"))) > 1


def _is_fixed_time(column: pd.Series) -> bool:
    is_named_as_time = bool(time_part(column.name))
    return is_named_as_time and column.nunique() <= MAX_FIXED_TIMES and not column.hasnans


def _no_dates_error(headers: list[str], times_of_day: list[str], user_named: bool) -> InputError:
    if times_of_day:
        advice = f"{times_of_day[0]!r} has only the time of day. Add a column with the date."
    elif user_named or "stamp" in map(time_part, headers):
        advice = "Write the dates like 2024-01-31, or 2024-01-31 12:00."
    else:
        advice = f"Name it, like {argument('columns', {'When': 'time'})}."
    listed = ", ".join(map(repr, headers[:MAX_LISTED_HEADERS]))
    return InputError(f"No column of dates was found among {listed}. {advice}")
