"""Parse dates and times of day in any spelling. Each distinct text is parsed once."""

import datetime
import re

import numpy as np
import pandas as pd

from solarlib.advice import argument
from solarlib.errors import InputError
from solarlib.reading.notation.naming import header_words

TYPICAL_YEAR = 1990  # The year in which a typical meteorological year (TMY) is dated.
CENTURY_PIVOT = 60  # A two-digit year below this is 20xx, and any other 19xx. A rule of thumb.
# An order of day and month is ruled out if it spreads the dates over this many times the span of
# another. A rule of thumb.
MIN_SPAN_RATIO = 3
# Fewer distinct endings than this, as in 12:00-05:00, are UTC offsets and not the ends of time
# ranges. A rule of thumb.
MIN_RANGE_ENDINGS = 4
MIN_ROWS_TO_SLICE = 100_000  # Only in longer files is the fast path worth its checks.

# How each month's name starts, in the languages that are read.
_MONTH_PREFIXES = (
    "jan ene",
    "feb fev",
    "mar mrz mrt maa mae",
    "apr avr abr",
    "may mai mei",
    "jun juin",
    "jul juil",
    "aug aou ago",
    "sep set",
    "oct okt",
    "nov",
    "dec dez dic",
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+", re.IGNORECASE)

_UTC_OFFSETS = {  # [h]
    "z": 0, "utc": 0, "gmt": 0,
    "cet": 1, "mez": 1, "cest": 2, "mesz": 2, "eet": 2, "eest": 3, "jst": 9,
    "est": -5, "edt": -4, "cst": -6, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7,
    "akst": -9, "hst": -10, "aest": 10, "aedt": 11,
}  # fmt: skip
# CST, IST and BST each name several zones, so no timestamp may end in them. As a header, CST is the
# American one.
_TIMESTAMP_ZONES = [name for name in _UTC_OFFSETS if name not in ("cst", "akst")]
HEADER_ZONES = {
    name: _UTC_OFFSETS[name.lower()]  # [h]
    for name in ("PST", "MST", "CST", "EST", "HST", "AKST", "MEZ")
}

_TIME_RANGE = re.compile(r"(?P<start>\d{1,2}:\d\d(?::\d\d)?)(?P<dash>\s*[-–]\s*)(?P<end>\d.*:\d\d)")
_TIME_OF_DAY = re.compile(
    r"(?P<hour>\d{1,2})(?:[:h.]?(?P<minute>\d\d)(?::?(?P<second>\d\d(?:[.,]\d+)?))?)?\s*"
    r"(?:(?P<am_pm>[ap])\.?(?:\s?m\.?)?)?\s*(?:uhr|dst)?\s*"
    rf"(?P<zone>{'|'.join(_TIMESTAMP_ZONES)})?\s*"
    r"(?P<offset_hours>[+-]\d{1,2})?:?(?P<offset_minutes>\d\d)?",
    re.IGNORECASE,
)
_DATE_THEN_TIME = r"^(?P<date>.*?)(?:(?:^|[T\s,_]+)(?P<time>\d{1,2}(?:[:h]\d\d|\s?[AaPp][Mm]).*))?$"
# A date, and then a time like T12, 12.30 or 12.30.15.
_TIME_WITHOUT_COLON = r"^(\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4})[T ](\d{1,2})(?:\.(\d\d))?(?:\.(\d\d))?$"
# The positions of the year, the month and the day among a date's three numbers.
_DATE_ORDERS = {"ymd": (0, 1, 2), "dmy": (2, 1, 0), "mdy": (2, 0, 1)}


def with_plain_dates(data: bytes) -> bytes:
    """Rewrite East Asian dates in a UTF-8 text: 2024年5月6日 13時05分 becomes 2024-5-6 13:05."""
    if not re.search(r"\d[年년] ?\d", data[:100_000].decode(errors="replace")):
        return data
    text = data.decode(errors="replace")
    text = re.sub(r"(\d{4})[年년] ?(\d\d?)[月월] ?(\d\d?)[日일]( ?(?=\d))?", _plain_date, text)
    text = re.sub(r"(\d)[時时시](?: ?(\d\d?)[分분])?", _plain_time, text)
    return text.encode()


def _plain_date(match: re.Match[str]) -> str:
    date = "-".join(match.group(1, 2, 3))
    time_follows = match[4] is not None
    return f"{date} " if time_follows else date


def _plain_time(match: re.Match[str]) -> str:
    hour, minute = match.groups(default="0")
    return f"{hour}:{minute:0>2}"


def split_date_and_time(text: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Split timestamps into the text of their date and the text of their time of day."""
    text = text.astype("string[pyarrow]").fillna("").str.strip()
    middle = len(text) // 2
    sample = text.iloc[middle:].head(1000).tolist() + text.head(1000).tolist()
    example = next(cell for cell in sample if cell)

    if re.match(r"\d{8}(?![/.-])", example):  # 20200131, 2020013112, 20200131T1230, 20200131:1230
        return text.str[:8], text.str[8:].str.lstrip("T:_ ")
    if without_colon := re.match(_TIME_WITHOUT_COLON, example):
        if without_colon[4]:
            with_colon = r"\1 \2:\3:\4"
        elif without_colon[3]:
            with_colon = r"\1 \2:\3"
        else:
            with_colon = r"\1 \2:00"
        text = text.str.replace(_TIME_WITHOUT_COLON, with_colon, regex=True)
        example = text.iloc[middle]

    # The usual long file has timestamps of one width, and slicing those is ten times as fast.
    parts = re.match(_DATE_THEN_TIME, example)
    lengths = text.str.len()
    if parts and parts["time"] and lengths.min() == lengths.max() and len(text) > MIN_ROWS_TO_SLICE:
        time_start = parts.start("time")
        if text.str[time_start - 1 : time_start].isin([" ", "T"]).all():
            return text.str[: parts.end("date")], text.str[time_start:]

    import pyarrow as pa
    import pyarrow.compute as pc

    groups = pc.extract_regex(pa.array(text), _DATE_THEN_TIME)
    date = pd.Series(pc.struct_field(groups, 0), text.index, "string[pyarrow]")
    time = pd.Series(pc.struct_field(groups, 1), text.index, "string[pyarrow]")
    return date.fillna(""), time.fillna("")


def parse_times_of_day(text: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """Parse times of day. An empty cell is midnight.

    Returns
    -------
    seconds : Since midnight, or NaN if unreadable. [s]
    offsets : From UTC, or NaN if none is written. [s]
    """
    cell_of_row, cells = pd.factorize(text)
    parsed = np.array([_parse_time(cell) for cell in _range_starts(list(cells))])
    return parsed[cell_of_row, 0], parsed[cell_of_row, 1]


def _parse_time(cell: str) -> tuple[float, float]:
    """One cell's time since midnight, and its UTC offset. [s]"""
    match = _TIME_OF_DAY.fullmatch(cell.strip() or "0")
    if not match:
        return np.nan, np.nan
    hour = int(match["hour"])
    minute = int(match["minute"] or 0)
    second = float((match["second"] or "0").replace(",", "."))
    valid = minute < 60 and second < 61
    if match["am_pm"]:
        valid &= hour <= 12
        hour %= 12
        if match["am_pm"].lower() == "p":
            hour += 12
    seconds = 3600 * hour + 60 * minute + second
    valid &= seconds <= 86400  # 24:00 ends the day

    offset = np.nan
    if match["offset_hours"]:
        sign = -1 if match["offset_hours"].startswith("-") else 1
        offset = 3600 * int(match["offset_hours"]) + sign * 60 * int(match["offset_minutes"] or 0)
    else:
        valid &= not match["offset_minutes"]  # two stray digits at the end
        if match["zone"]:
            offset = 3600.0 * _UTC_OFFSETS.get(match["zone"].lower(), 0)
    return seconds if valid else np.nan, offset


def _range_starts(cells: list[str]) -> list[str]:
    """Replace ranges like 12:00-13:00 by their start, unless the endings are UTC offsets."""
    ranges = {cell: match for cell in cells if (match := _TIME_RANGE.fullmatch(cell.strip()))}
    few_endings = len({match["end"] for match in ranges.values()}) < MIN_RANGE_ENDINGS
    spaced = any(match["dash"].endswith(" ") for match in ranges.values())
    if few_endings and not spaced:
        return cells
    return [ranges[cell]["start"] if cell in ranges else cell for cell in cells]


def month_number(name: str) -> int | None:
    """1 to 12 for a month's name in any of the languages, or None for any other word."""
    plain = "".join(header_words(name))
    for number, prefixes in enumerate(_MONTH_PREFIXES, 1):
        if plain.startswith(tuple(prefixes.split())):
            return number
    return None


def parse_dates(text: pd.Series, header: str, dayfirst: bool | None, within_day: bool) -> np.ndarray:
    """Parse dates, with one order of day, month and year for the whole column.

    Parameters
    ----------
    text : The dates, without their time of day.
    header : For messages. It may also give the order, as "Date (DD/MM/YYYY)" does.
    dayfirst : The order that the user states, if any. Used only if several orders fit.
    within_day : Whether the record has several rows a day.

    Returns
    -------
    An array of ``datetime64[D]``, with NaT where a cell is unreadable.
    """
    cell_of_row, cells = pd.factorize(text)
    fields = [_date_fields(cell) for cell in cells]
    by_order = {
        order: np.array([_build_date(three, positions) for three in fields], "datetime64[D]")
        for order, positions in _DATE_ORDERS.items()
    }
    readable = ~np.isnat(np.array(list(by_order.values()))).all(axis=0)
    if not readable.any():
        return by_order["ymd"][cell_of_row]

    unread = {order: readable & np.isnat(days) for order, days in by_order.items()}
    fitting = {order: days for order, days in by_order.items() if not unread[order].any()}
    if not fitting:
        examples = dict.fromkeys(cells[failed][0] for failed in unread.values())
        problem = f"The dates in {header!r} are in no one order of day, month and year"
        raise InputError(f"{problem}: {', '.join(examples)}.")

    if dayfirst is None:
        dayfirst = _dayfirst_in_header(header)
    if dayfirst is None:
        if "." in cells[readable][0] and "dmy" in fitting:  # nobody writes month.day.year
            fitting.pop("mdy", None)
    else:
        order = "dmy" if dayfirst else "mdy"
        if order in fitting:
            fitting = {order: fitting[order]}
    example = f"{cells[readable][-1]!r} in {header!r}"
    return _most_compact_dates(fitting, readable, within_day, example)[cell_of_row]


def _dayfirst_in_header(header: str) -> bool | None:
    """The order that a header spells out, as DD/MM, TT.MM, JJ/MM or MM/DD."""
    without_year_first = re.sub(r"y+\W?mm\W?dd", "", header.lower())
    pattern = re.search(r"(dd|tt|jj)\W?mm|mm\W?dd", without_year_first)
    return not pattern[0].startswith("m") if pattern else None


def _most_compact_dates(
    by_order: dict[str, np.ndarray],
    readable: np.ndarray,
    within_day: bool,
    example: str,
) -> np.ndarray:
    """Of the orders that fit, the one in which days are consecutive, if the rest scatter them."""
    distinct = {days.tobytes(): days for days in by_order.values()}.values()
    best, *others = sorted(distinct, key=lambda days: np.ptp(days[readable]))
    if not others:
        return best
    # Twelve consecutive days could as well be twelve months, but hours do not come one day a month.
    enough_days = len(np.unique(best[readable])) > (1 if within_day else 12)
    if enough_days and np.ptp(others[0][readable]) > MIN_SPAN_RATIO * np.ptp(best[readable]):
        return best
    raise InputError(
        f"The date {example} is ambiguous: it could be day first or month first. "
        f"Pass {argument('dayfirst', True)} or {argument('dayfirst', False)}."
    )


def _date_fields(cell: str) -> list[str]:
    """A date's three numbers. With a named month, a four-digit year leads, so only "ymd" fits."""
    cell = _WEEKDAY.sub("", cell.strip())
    if re.fullmatch(r"\d{8}", cell):
        return [cell[:4], cell[4:6], cell[6:]]
    digits = re.findall(r"\d+", cell)
    words = [word for word in header_words(re.sub(r"\d+", " ", cell)) if len(word) > 2]
    months = [month for month in map(month_number, words) if month]
    if months and len(digits) == 2:
        day, year = digits[::-1] if len(digits[0]) == 4 else digits
        return [str(_full_year(year)), str(months[-1]), day]
    return [] if words else digits


def _full_year(digits: str) -> int:
    year = int(digits)
    if len(digits) > 2:
        return year
    return year + (2000 if year < CENTURY_PIVOT else 1900)


def _build_date(fields: list[str], positions: tuple[int, int, int]) -> datetime.date | None:
    """The date that three numbers give in that order, or None if there is no such date."""
    if len(fields) != 3:
        return None
    year, month, day = (fields[position] for position in positions)
    if len(year) not in (2, 4) or len(month + day) > 4:
        return None
    try:
        return datetime.date(_full_year(year), int(month), int(day))
    except ValueError:
        return None
