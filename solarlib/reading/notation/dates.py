"""Dates and times of day in any spelling. Each distinct text is parsed once."""

import datetime
import re

import numpy as np
import pandas as pd

from solarlib.advice import argument
from solarlib.errors import InputError
from solarlib.reading.notation.naming import header_words

TYPICAL_YEAR = 1990  # the year in which a typical one is dated
_MONTHS = (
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
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "mez": 1, "cest": 2, "mesz": 2, "eet": 2, "eest": 3, "jst": 9}
_ZONES |= {"est": -5, "edt": -4, "cst": -6, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "akst": -9, "hst": -10}
_ZONES |= {"aest": 10, "aedt": 11}
# CST, IST and BST each name several zones, so no stamp may end in them. As a header, CST is the American one.
_STAMP_ZONES = [name for name in _ZONES if name not in ("cst", "akst")]
HEADER_ZONES = {name: _ZONES[name.lower()] for name in ("PST", "MST", "CST", "EST", "HST", "AKST", "MEZ")}
_SPAN = re.compile(r"(\d{1,2}:\d\d(?::\d\d)?)(\s*[-–]\s*)(\d.*:\d\d)")
_TIME = re.compile(
    r"(\d{1,2})(?:[:h.]?(\d\d)(?::?(\d\d(?:[.,]\d+)?))?)?\s*(?:([ap])\.?(?:\s?m\.?)?)?\s*(?:uhr|dst)?\s*"
    rf"(?:({'|'.join(_STAMP_ZONES)})?"
    r"\s*([+-]\d{1,2})?:?(\d\d)?)",
    re.IGNORECASE,
)
_SPLIT = r"^(?P<date>.*?)(?:(?:^|[T\s,_]+)(?P<time>\d{1,2}(?:[:h]\d\d|\s?[AaPp][Mm]).*))?$"
_BARE_TIME = r"^(\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4})[T ](\d{1,2})(?:\.(\d\d))?(?:\.(\d\d))?$"  # T12, or 12.30
_ORDERS = {"ymd": (0, 1, 2), "dmy": (2, 1, 0), "mdy": (2, 0, 1)}


def with_plain_dates(data: bytes) -> bytes:
    """A text with 2024年5月6日 13時05分 as 2024-5-6 13:05."""
    if not re.search(r"\d[年년] ?\d", data[:100_000].decode(errors="replace")):
        return data
    text = re.sub(r"(\d{4})[年년] ?(\d\d?)[月월] ?(\d\d?)[日일]( ?(?=\d))?", _plain_date, data.decode(errors="replace"))
    return re.sub(r"(\d)[時时시](?: ?(\d\d?)[分분])?", lambda m: f"{m[1]}:{m[2] or 0:0>2}", text).encode()


def _plain_date(match: re.Match[str]) -> str:
    return "-".join(match.group(1, 2, 3)) + " " * (match[4] is not None)


def date_and_time(text: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Stamps cut into their date and their time of day."""
    text = text.astype("string[pyarrow]").fillna("").str.strip()
    example = next(cell for cell in text.iloc[len(text) // 2 :].head(1000).tolist() + text.head(1000).tolist() if cell)
    if re.match(r"\d{8}(?![/.-])", example):  # compact: 20200131, 2020013112, 20200131T1230, 20200131:1230
        return text.str[:8], text.str[8:].str.lstrip("T:_ ")
    if bare := re.match(_BARE_TIME, example):
        minutes = r"\3:\4" if bare[4] else r"\3" if bare[3] else "00"
        text = text.str.replace(_BARE_TIME, r"\1 \2:" + minutes, regex=True)
        example = text.iloc[len(text) // 2]
    parts, lengths = re.match(_SPLIT, example), text.str.len()
    if parts and parts["time"] and lengths.min() == lengths.max() and len(text) > 100_000:
        at = parts.start("time")
        if text.str[at - 1 : at].isin([" ", "T"]).all():  # the usual long file, where slicing is ten times as fast
            return text.str[: parts.end("date")], text.str[at:]
    import pyarrow as pa
    import pyarrow.compute as pc

    found = pc.extract_regex(pa.array(text), _SPLIT)
    date, time = (pd.Series(pc.struct_field(found, n), text.index, "string[pyarrow]").fillna("") for n in (0, 1))
    return date, time


def times_of_day(text: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """Seconds since midnight, and the UTC offset in seconds where one is written. NaN if unreadable."""

    def parse(cell: str) -> tuple[float, float]:
        match = _TIME.fullmatch(cell.strip() or "0")
        if not match:
            return np.nan, np.nan
        hour, minute, second = int(match[1]), int(match[2] or 0), float((match[3] or "0").replace(",", "."))
        half, zone, hours, minutes = match.group(4, 5, 6, 7)
        seconds = 3600 * (hour % 12 + 12 * (half.lower() == "p") if half else hour) + 60 * minute + second
        offset = 3600.0 * _ZONES.get(zone.lower(), 0) if zone else np.nan
        if hours:
            offset = 3600 * int(hours) + 60 * int(minutes or 0) * (-1 if hours[0] == "-" else 1)
        in_range = seconds <= 86400 and minute < 60 and second < 61 and not (half and hour > 12)
        return seconds if in_range and (hours or not minutes) else np.nan, offset

    codes, cells = pd.factorize(text)
    parsed = np.array([parse(cell) for cell in _starts(list(cells))])
    return parsed[codes, 0], parsed[codes, 1]


def _starts(cells: list[str]) -> list[str]:
    """Of spans like 12:00-13:00, the start. With few endings and no spaces, those are UTC offsets instead."""
    spans = {cell: match for cell in cells if (match := _SPAN.fullmatch(cell.strip()))}
    if len({match[3] for match in spans.values()}) < 4 and not any(match[2].endswith(" ") for match in spans.values()):
        return cells
    return [spans[cell][1] if cell in spans else cell for cell in cells]


def month_number(name: str) -> int | None:
    """1 to 12, for a month's name in any of the languages."""
    plain = "".join(header_words(name))
    return next((n for n, starts in enumerate(_MONTHS, 1) if plain.startswith(tuple(starts.split()))), None)


def dates(text: pd.Series, header: str, dayfirst: bool | None, within_day: bool) -> np.ndarray:
    """Dates as datetime64, read in one order for the whole column. NaT if unreadable."""
    codes, cells = pd.factorize(text)
    fields = [_fields(cell) for cell in cells]
    readings = {name: np.array([_date(f, order) for f in fields], "datetime64[D]") for name, order in _ORDERS.items()}
    readable = ~np.isnat(np.array(list(readings.values()))).all(axis=0)
    if not readable.any():
        return readings["ymd"][codes]
    fitting = {name: days for name, days in readings.items() if not np.isnat(days[readable]).any()}
    if not fitting:
        examples = dict.fromkeys(cells[readable & np.isnat(days)][0] for days in readings.values())
        raise InputError(f"The dates in {header!r} are in no one order of day, month and year: {', '.join(examples)}.")

    stated = re.search(r"(dd|tt|jj)\W?mm|mm\W?dd", re.sub(r"y+\W?mm\W?dd", "", header.lower()))
    if dayfirst is None and stated:
        dayfirst = not stated[0].startswith("m")
    if dayfirst is None and "." in cells[readable][0] and "dmy" in fitting:  # nobody writes month.day.year
        fitting.pop("mdy", None)
    if dayfirst is not None and len(fitting) > 1:
        wanted = "dmy" if dayfirst else "mdy"
        fitting = {wanted: fitting[wanted]} if wanted in fitting else fitting
    return _plausible(fitting, readable, within_day, f"{cells[readable][-1]!r} in {header!r}")[codes]


def _plausible(readings: dict[str, np.ndarray], readable: np.ndarray, within_day: bool, example: str) -> np.ndarray:
    """The one reading, or the one in which the days follow each other where the others scatter them."""
    distinct = {days.tobytes(): days for days in readings.values()}.values()
    best, *others = sorted(distinct, key=lambda days: np.ptp(days[readable]))
    if not others:
        return best
    # Twelve consecutive days could as well be twelve months, but hours do not come one day a month.
    enough = len(np.unique(best[readable])) > (1 if within_day else 12)
    if enough and np.ptp(others[0][readable]) > 3 * np.ptp(best[readable]):
        return best
    advice = f"Pass {argument('dayfirst', True)} or {argument('dayfirst', False)}."
    raise InputError(f"The date {example} is ambiguous: it could be day first or month first. {advice}")


def _fields(cell: str) -> list[str]:
    """A date's three numbers. A named month goes to the middle, marked so that it is read as nothing else."""
    cell = _WEEKDAY.sub("", cell.strip())
    if re.fullmatch(r"\d{8}", cell):
        return [cell[:4], cell[4:6], cell[6:]]
    digits = re.findall(r"\d+", cell)
    names = [word for word in header_words(re.sub(r"\d+", " ", cell)) if len(word) > 2]
    months = [month for word in names if (month := month_number(word))]
    if months and len(digits) == 2:
        day, year = digits[::-1] if len(digits[0]) == 4 else digits
        return [str(_year(year)), str(months[-1]), day]
    return [] if names else digits


def _year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) > 2 else year + (2000 if year < 60 else 1900)


def _date(fields: list[str], order: tuple[int, int, int]) -> datetime.date | None:
    if len(fields) != 3:
        return None
    year, month, day = (fields[position] for position in order)
    plausible = len(year) in (2, 4) and len(month + day) < 5
    try:
        return datetime.date(_year(year), int(month), int(day)) if plausible else None
    except ValueError:
        return None
