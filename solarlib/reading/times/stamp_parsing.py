"""Parse timestamps from one column, or from several that each hold a part of them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from solarlib.reading.notation.cells import cell_kind
from solarlib.reading.notation.dates import (
    HEADER_ZONES,
    month_number,
    parse_dates,
    parse_times_of_day,
    split_date_and_time,
)
from solarlib.reading.notation.naming import names_interval_end, parse_header, time_part
from solarlib.reading.tables.table import Table

Notation = Literal[
    "datetime",  # already parsed, in a DataFrame or a Parquet file
    "text",  # 2024-01-31 12:00, or 31 Jan 2024
    "compact",  # 202401311200
    "unix",  # seconds since 1970, or ms, µs or ns
    "excel",  # days since 1899-12-30
    "time of day",  # 12:00, with no date
    "number",  # a measurement, or one part of a stamp such as its year
    "other",
]
DATED_NOTATIONS = ("datetime", "text", "compact", "unix", "excel")

SECONDS_PER_DAY = 86400
UNIX_EPOCH = np.datetime64("1970-01-01")
EXCEL_EPOCH = np.datetime64("1899-12-30")

# Every number below is a rule of thumb.
MIN_KIND_SHARE = 0.6  # of its cells must be stamps, or numbers, for a column to be one of those
MIN_VALID_COMPACT_SHARE = 0.9  # of a compact column's cells must have a month from 01 to 12
MIN_UNIX_SECONDS = 1e8  # 1973
MAX_UNIX_SECONDS = 4e9  # 2096
MIN_EXCEL_DAYS = 10_000  # 1927
MAX_EXCEL_DAYS = 80_000  # 2119
MAX_ADDED_SECONDS = 1e11  # About 3,000 years. More is damage, and could overflow a datetime64.


@dataclass(frozen=True)
class Stamps:
    """A table's timestamps as they are written, before any time zone is applied.

    Attributes
    ----------
    wall : The wall-clock time of each row, as datetime64[ms]. NaT where it is unreadable.
    offset : From UTC, for each row or for all. NaN where the file gives none. [s]
    headers : The columns that tell the time.
    at_24 : Whether each stamp is written as 24:00 of the day before.
    is_unix_time : Whether they count from 1970 in UTC, which hides the local date.
    ends : Whether their header says that they mark the end of each interval.
    suffixes : What is written after the hours and minutes, as in "12 UTC".
    has_time_of_day : Whether a time of day is written, even if it is only 00:00.
    """

    wall: np.ndarray
    offset: np.ndarray | float = np.nan
    headers: tuple[str, ...] = ()
    at_24: np.ndarray | bool = False
    is_unix_time: bool = False
    ends: bool = False
    suffixes: tuple[str, ...] = ()
    has_time_of_day: bool = False

    @property
    def absolute(self) -> bool:
        """Whether the stamps carry a UTC offset, and so need no time zone."""
        return not np.isnan(self.offset).all()


def detect_notation(header: str, sample: pd.Series, is_first_column: bool) -> Notation:
    """How a column writes times, judged from a sample of its cells with none missing."""
    if pd.api.types.is_datetime64_any_dtype(sample):
        return "datetime"
    kinds = [cell_kind(str(cell)) for cell in sample]
    if kinds.count("stamp") > MIN_KIND_SHARE * len(kinds):
        example = str(sample.iloc[kinds.index("stamp")])
        return "time of day" if re.match(r"\s*\d{1,2}[:h]\d\d", example) else "text"
    if kinds.count("number") <= MIN_KIND_SHARE * len(kinds):
        return "other"

    # Numbers are taken for times only under a header that says so, or in an unexplained first column.
    is_named_as_time = time_part(header) in ("stamp", "day")
    if not (is_named_as_time or (is_first_column and not parse_header(header))):
        return "number"
    values = pd.to_numeric(sample.astype(str).str.replace(",", "."), errors="coerce")
    median = values.quantile(interpolation="lower")
    if _is_compact_date(median, sample):
        return "compact"
    as_seconds = [median / per_second for per_second in (1, 1e3, 1e6, 1e9)]  # from s, ms, µs or ns
    if any(MIN_UNIX_SECONDS < seconds < MAX_UNIX_SECONDS for seconds in as_seconds):
        return "unix"
    if is_named_as_time and MIN_EXCEL_DAYS < median < MAX_EXCEL_DAYS:
        return "excel"
    return "number"


def _is_compact_date(median: float, sample: pd.Series) -> bool:
    """Whether numbers read as YYYYMMDD, perhaps followed by hours, minutes and seconds."""
    if not re.fullmatch(r"(1[89]|20)\d\d[01]\d[0-3]\d(\d\d){0,3}", f"{median:.0f}"):
        return False
    has_valid_month = sample.astype(str).str.match(r"\s*\d{4}(0[1-9]|1[0-2])[0-3]\d")
    return bool(has_valid_month.mean() > MIN_VALID_COMPACT_SHARE)


def parse_stamp_column(
    column: pd.Series,
    notation: Notation,
    dayfirst: bool | None,
    has_time_column: bool,
) -> Stamps:
    """The stamps in a column that has dates.

    Parameters
    ----------
    column : Named by its header.
    notation : One of ``DATED_NOTATIONS``.
    dayfirst : How to read 01/02/2024, if the other dates do not show it.
    has_time_column : Whether another column has the time of day. That helps to tell days from
        months.
    """
    header = str(column.name)
    if notation == "datetime":
        return _stamps_from_datetimes(column, header)
    if notation == "text":
        return _stamps_from_text(column, header, dayfirst, has_time_column)

    if not pd.api.types.is_numeric_dtype(column):
        column = column.astype(str).str.replace(",", ".")
    values = pd.to_numeric(column, errors="coerce")
    if notation == "compact":
        return _stamps_from_text(values.round().astype("Int64"), header, dayfirst, has_time_column)
    if notation == "excel":
        seconds = np.round(values.to_numpy(float) * SECONDS_PER_DAY)
        return Stamps(_add_seconds(EXCEL_EPOCH, seconds), headers=(header,))
    # The size of a Unix time shows whether it is in s, ms, µs or ns.
    per_second = 1000 ** np.floor(np.log10(values.median() / MIN_UNIX_SECONDS) / 3)
    wall = _add_seconds(UNIX_EPOCH, values.to_numpy(float) / per_second)
    return Stamps(wall, offset=0.0, headers=(header,), is_unix_time=True, has_time_of_day=True)


def _stamps_from_datetimes(column: pd.Series, header: str) -> Stamps:
    times = pd.DatetimeIndex(column).as_unit("ms")
    wall = times.tz_localize(None).to_numpy()
    if not times.tz:
        return Stamps(wall, headers=(header,))
    utc = times.tz_convert(None).to_numpy()
    return Stamps(wall, offset=(wall - utc) / np.timedelta64(1, "s"), headers=(header,))


def _stamps_from_text(
    column: pd.Series,
    header: str,
    dayfirst: bool | None,
    has_time_column: bool,
) -> Stamps:
    date_text, time_text = split_date_and_time(column)
    seconds, offset = parse_times_of_day(time_text)
    time_varies = np.nanmax(seconds, initial=0) > np.nanmin(seconds, initial=SECONDS_PER_DAY)
    days = parse_dates(date_text, header, dayfirst, has_time_column or time_varies)
    return Stamps(
        _add_seconds(days, seconds),
        offset=offset,
        headers=(header,),
        at_24=seconds == SECONDS_PER_DAY,
        has_time_of_day=bool((time_text != "").any()),
    )


def _add_seconds(start: np.ndarray | np.datetime64, seconds: np.ndarray) -> np.ndarray:
    """The times that many seconds later, as datetime64[ms]. NaT for NaN or absurd seconds."""
    plausible = np.where(np.abs(seconds) < MAX_ADDED_SECONDS, seconds, np.nan)
    return start.astype("datetime64[ms]") + np.round(plausible * 1000).astype("timedelta64[ms]")


def dates_from_parts(table: Table, part_headers: Mapping[str, str]) -> Stamps:
    """Dates from columns of year, month and day, or of year and day of year.

    ``part_headers`` gives the header of each part that the table has, like ``{"year": "Jahr"}``.
    """
    parts = [part for part in ("year", "month", "day", "day of year") if part in part_headers]
    values = {part: table.numeric(part_headers[part]).values for part in parts}
    if "month" in values and not values["month"].count():  # the months are names
        month_names = table.frame[part_headers["month"]].astype("category")
        values["month"] = month_names.map(lambda name: month_number(str(name))).astype(float)
    year = values["year"].where(values["year"].between(1000, 9999))

    if "month" in values and "day" in values:
        calendar = pd.DataFrame({"year": year, "month": values["month"], "day": values["day"]})
        days_later = np.zeros(len(year))
    else:  # with no month, "day" too is the day of the year
        calendar = pd.DataFrame({"year": year, "month": 1, "day": 1})
        day_of_year = values["day of year" if "day of year" in values else "day"]
        days_later = np.asarray(day_of_year.where(day_of_year.between(1, 367)) - 1)
    start = pd.to_datetime(calendar, errors="coerce").to_numpy()
    wall = _add_seconds(start, days_later * SECONDS_PER_DAY)
    return Stamps(wall, headers=tuple(part_headers[part] for part in parts))


def add_time_of_day(
    days: Stamps,
    table: Table,
    time_headers: list[str],
    part_headers: Mapping[str, str],
) -> Stamps:
    """Add the time of day to dates, from other columns. With no such column, the dates are returned.

    Parameters
    ----------
    days : The dates.
    table : Which holds the columns.
    time_headers : The columns with times like 12:30. If there are any, one of them is used.
    part_headers : Otherwise the columns of hours, minutes and seconds among these are.
    """
    if time_headers:
        return _add_time_column(days, table, time_headers)
    # A column of hours may be headed with its time zone alone, like "MST".
    zone_header = next((header for header in table.frame if header in HEADER_ZONES), None)
    hour_header = part_headers.get("hour") or zone_header or part_headers.get("stamp")
    if hour_header is None:
        return days
    finer_headers = [part_headers[part] for part in ("minute", "second") if part in part_headers]
    return _add_hour_columns(days, table, [hour_header, *finer_headers])


def _add_time_column(days: Stamps, table: Table, time_headers: list[str]) -> Stamps:
    """Of a local and a UTC time beside one date, use the one that passes midnight with the date."""

    def combine(header: str) -> Stamps:
        seconds, offset = parse_times_of_day(table.frame[header].astype(str).fillna("?"))
        return Stamps(
            _add_seconds(days.wall, seconds),
            offset=offset,
            headers=(*days.headers, header),
            at_24=seconds == SECONDS_PER_DAY,
            suffixes=days.suffixes,
            has_time_of_day=True,
        )

    def monotonicity(stamps: Stamps) -> float:
        """Highest if the stamps always rise, or always fall."""
        rising_share = np.mean(np.diff(stamps.wall) > np.timedelta64(0))
        return abs(rising_share - 0.5)

    return max(map(combine, time_headers), key=monotonicity)


def _add_hour_columns(days: Stamps, table: Table, headers: list[str]) -> Stamps:
    """Add numeric columns of hours and, if there are more headers, of minutes and seconds."""
    columns = [table.numeric(header) for header in headers]
    hours, *finer_parts = (column.values.to_numpy() for column in columns)
    if np.nanmax(hours) > 24:  # written as 1230
        hours = hours // 100 + hours % 100 / 60
    elif np.nanmax(hours) < 1 and not finer_parts:  # a spreadsheet's share of a day
        hours = hours * 24
    finer_seconds = sum(part * size for part, size in zip(finer_parts, (60, 1), strict=False))
    seconds = np.round(3600 * hours + finer_seconds)
    seconds = np.where((seconds >= 0) & (seconds <= SECONDS_PER_DAY), seconds, np.nan)
    return Stamps(
        _add_seconds(days.wall, seconds),
        headers=(*days.headers, *headers),
        at_24=seconds == SECONDS_PER_DAY,
        suffixes=tuple(column.unit for column in columns),
        has_time_of_day=True,
    )


def apply_header_hints(stamps: Stamps, table: Table) -> Stamps:
    """Add the UTC offset and the label that headers like "Time (UTC+1)" or "period_end" give."""
    headers = " ".join(stamps.headers)
    units = [unit for header, unit in table.units.items() if header in headers]
    text = " ".join([headers, *units, *stamps.suffixes]).upper()
    offset = stamps.offset if stamps.absolute else _offset_in_header(text)
    return replace(stamps, offset=offset, ends=names_interval_end(headers))


def _offset_in_header(text: str) -> float:
    """The UTC offset that upper-case text names, like "UTC+1" or "MST". NaN if there is none. [s]"""
    match = re.search(r"(?<![A-Z])(?:UTC|GMT)(?![A-Z])\s*(?:([+\-−])(\d{1,2}):?(\d\d)?)?", text)
    if match:
        sign, hours, minutes = match.groups()
        seconds = 3600 * int(hours or 0) + 60 * int(minutes or 0)
        return seconds if sign == "+" else -seconds
    for word in re.findall("[A-Z]+", text):
        if word in HEADER_ZONES:
            return 3600.0 * HEADER_ZONES[word]
    return np.nan
