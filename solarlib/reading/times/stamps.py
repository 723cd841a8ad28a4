"""Which of a table's columns tell the time, and what they say."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from solarlib.advice import argument
from solarlib.errors import InputError
from solarlib.reading.notation.cells import kind
from solarlib.reading.notation.dates import HEADER_ZONES, date_and_time, dates, month_number, times_of_day
from solarlib.reading.notation.naming import marks_the_end, meaning, time_part
from solarlib.reading.tables.table import Table


@dataclass(frozen=True)
class Stamps:
    """Times as written, and their UTC offset in seconds where the file gives one (else NaN)."""

    wall: np.ndarray
    offset: np.ndarray | float = np.nan
    headers: tuple[str, ...] = ()
    at_24: np.ndarray | bool = False  # written as 24:00 of the day before
    counted: bool = False  # seconds since 1970, which hide the local date
    ends: bool = False  # their header says that they mark the end of each interval
    suffixes: tuple[str, ...] = ()  # written after the hours, as in "12 UTC"
    timed: bool = False  # a time of day is written, if only 00:00

    @property
    def absolute(self) -> bool:
        return not np.isnan(self.offset).all()


def find_stamps(
    table: Table, named: Sequence[str] = (), dayfirst: bool | None = None, label: str | None = None
) -> Stamps:
    """The table's best clock: one that the user named, or else an absolute one, or else the finest.

    Of an interval's start and end, the start is taken unless ``label`` is "end".
    """
    frame = table.frame[list(named)] if named else table.frame
    if frame.empty:
        raise InputError("It has no rows.")
    examples = {name: column.iloc[:: len(column) // 50 + 1].dropna() for name, column in frame.items()}
    shapes = {name: _shape(name, cells, name == frame.columns[0]) for name, cells in examples.items() if len(cells)}
    of_day = [name for name, shape in shapes.items() if shape == "time"]
    usable = [name for name in shapes if shapes[name] in ("number", "time") or time_part(name) == "month"]
    parts = {time_part(name): name for name in reversed(usable)}
    if "hour" in parts and "minute" not in parts and parts["hour"] not in of_day and meaning(parts["hour"]):
        del parts["hour"]  # HR is as often the humidity

    clocks, failures = [], []
    for name in (name for name, shape in shapes.items() if shape not in ("number", "time", "other")):
        try:
            clocks.append(_stamps(frame[name], shapes[name], dayfirst, within_day=bool(of_day) or "hour" in parts))
        except InputError as error:
            failures.append(error)
    clocks = [clock for clock in clocks if not _is_serial_number(clock, clocks)]
    if not clocks and "year" in parts and {"day", "day of year"} & parts.keys():
        clocks.append(_from_parts(table, parts))
    if not clocks:
        raise failures[0] if failures else _no_dates(list(frame.columns), of_day, bool(named))

    def within_day(clock: Stamps) -> bool:
        some = clock.wall[~np.isnat(clock.wall)][:5000]
        return len(np.unique(some - some.astype("datetime64[D]"))) > 1

    # Dates alone take their time of day from other columns, unless some other clock has both.
    whole = [clock for clock in clocks if within_day(clock)]
    if repeats := [clock for clock in clocks if pd.Index(clock.wall[:5000]).dropna().has_duplicates]:
        whole += [_with_time(clock, table, of_day, parts) for clock in repeats if not within_day(clock)]
    else:  # one row a day: a column of sunrise times is no clock, but a time that is always the same is
        fixed = [name for name in of_day if time_part(name) and frame[name].nunique() <= 2 and not frame[name].hasnans]
        whole = [_with_time(clock, table, fixed, parts) if fixed and not clock.timed else clock for clock in clocks]
    whole = [_as_headed(clock, table) for clock in whole]
    best = max(whole or clocks, key=lambda clock: (clock.absolute, clock.ends == (label == "end")))
    used = [name for name, shape in shapes.items() if shape not in ("number", "other")]
    used += [name for part, name in parts.items() if part and part != "stamp" and not meaning(name)]
    return replace(best, headers=tuple(dict.fromkeys([*best.headers, *used])))


def _is_serial_number(clock: Stamps, clocks: list[Stamps]) -> bool:
    """Whether large numbers only look like Unix time: nothing names them so, and a written date disagrees."""
    written = [other for other in clocks if not other.counted]
    if not (clock.counted and written) or time_part(clock.headers[0]):
        return False
    return bool(np.nanmedian(np.abs(clock.wall - written[0].wall) / np.timedelta64(1, "D")) > 2)


def _no_dates(headers: list[str], of_day: list[str], named: bool) -> InputError:
    advice = f"Name it, like {argument('columns', {'When': 'time'})}."
    if of_day:
        advice = f"{of_day[0]!r} has only the time of day. Add a column with the date."
    elif named or "stamp" in map(time_part, headers):
        advice = "Write the dates like 2024-01-31, or 2024-01-31 12:00."
    return InputError(f"No column of dates was found among {', '.join(map(repr, headers[:12]))}. {advice}")


def _shape(name: str, cells: pd.Series, first: bool) -> str:
    if pd.api.types.is_datetime64_any_dtype(cells):
        return "datetime"
    kinds = [kind(str(cell)) for cell in cells]
    if kinds.count("stamp") > 0.6 * len(kinds):
        return "time" if re.match(r"\s*\d{1,2}[:h]\d\d", str(cells.iloc[kinds.index("stamp")])) else "text"
    if kinds.count("number") <= 0.6 * len(kinds):
        return "other"
    value = pd.to_numeric(cells.astype(str).str.replace(",", "."), errors="coerce").quantile(interpolation="lower")
    named = time_part(name) in ("stamp", "day")
    if named or (first and not meaning(name)):
        if re.fullmatch(r"(1[89]|20)\d\d[01]\d[0-3]\d(\d\d){0,3}", f"{value:.0f}") and _valid_months(cells):
            return "compact"
        if any(1e8 < value / size < 4e9 for size in (1, 1e3, 1e6, 1e9)):
            return "unix"
        if named and 10_000 < value < 80_000:
            return "excel"
    return "number"


def _valid_months(cells: pd.Series) -> bool:
    return bool(cells.astype(str).str.match(r"\s*\d{4}(0[1-9]|1[0-2])[0-3]\d").mean() > 0.9)


def _stamps(column: pd.Series, shape: str, dayfirst: bool | None, within_day: bool) -> Stamps:
    name = str(column.name)
    if shape == "datetime":
        times = pd.DatetimeIndex(column).as_unit("ms")
        wall = times.tz_localize(None).to_numpy()
        offset = (wall - times.tz_convert(None).to_numpy()) / np.timedelta64(1, "s") if times.tz else np.nan
        return Stamps(wall, offset, (name,))
    if shape in ("unix", "excel", "compact"):
        as_text = not pd.api.types.is_numeric_dtype(column)
        column = pd.to_numeric(column.astype(str).str.replace(",", ".") if as_text else column, errors="coerce")
    if shape == "excel":
        return Stamps(_after(np.datetime64("1899-12-30"), np.round(column.to_numpy(float) * 86400)), headers=(name,))
    if shape == "unix":
        seconds = column.to_numpy(float) / 1000 ** np.floor(np.log10(column.median() / 1e8) / 3)  # or in ms, µs or ns
        return Stamps(_after(np.datetime64("1970-01-01"), seconds), 0.0, (name,), counted=True, timed=True)

    date, time = date_and_time(column.round().astype("Int64") if shape == "compact" else column)
    seconds, offset = times_of_day(time)
    days = dates(date, name, dayfirst, within_day or np.nanmax(seconds, initial=0) > np.nanmin(seconds, initial=86400))
    return Stamps(_after(days, seconds), offset, (name,), seconds == 86400, timed=bool((time != "").any()))


def _after(start: np.ndarray | np.datetime64, seconds: np.ndarray) -> np.ndarray:
    sane = np.where(np.abs(seconds) < 1e11, seconds, np.nan)
    return start.astype("datetime64[ms]") + np.round(sane * 1000).astype("timedelta64[ms]")


def _from_parts(table: Table, parts: dict[str | None, str]) -> Stamps:
    names = [part for part in ("year", "month", "day", "day of year") if part in parts]
    values = {part: table.numeric(parts[part]).values for part in names}
    if "month" in values and not values["month"].count():
        months = table.frame[parts["month"]].astype("category")
        values["month"] = months.map(lambda name: month_number(str(name))).astype(float)
    year = values["year"].where(values["year"].between(1000, 9999))
    by_month = "month" in values and "day" in values
    fields = {"year": year, "month": values["month"] if by_month else 1, "day": values["day"] if by_month else 1}
    days = pd.to_datetime(pd.DataFrame(fields), errors="coerce").to_numpy()
    day = values["day of year" if "day of year" in values else "day"]
    later = np.zeros(len(days)) if by_month else day.where(day.between(1, 367)) - 1
    return Stamps(_after(days, np.asarray(later) * 86400), headers=tuple(parts[part] for part in names))


def _with_time(clock: Stamps, table: Table, of_day: list[str], parts: dict[str | None, str]) -> Stamps:
    """The dates, with the time of day from a column of its own, or from hours and minutes."""
    offset: np.ndarray | float = np.nan
    if of_day:
        # Of a local and a UTC time beside one date, the date belongs to the one that turns over with it.
        readings = {name: times_of_day(table.frame[name].astype(str).fillna("?")) for name in of_day}
        steps = {name: np.diff(_after(clock.wall, seconds)) for name, (seconds, _) in readings.items()}
        used = [max(of_day, key=lambda name: abs(np.mean(steps[name] > np.timedelta64(0)) - 0.5))]
        seconds, offset = readings[used[0]]
    else:
        zone_named = (name for name in table.frame if name in HEADER_ZONES)
        hour = parts.get("hour") or next(zone_named, None) or parts.get("stamp")
        if hour is None:
            return clock
        used = [hour, *(parts[part] for part in ("minute", "second") if part in parts)]
        read = [table.numeric(name) for name in used]
        hours, *finer = (each.values.to_numpy() for each in read)
        clock = replace(clock, suffixes=tuple(each.unit for each in read))
        if np.nanmax(hours) > 24:  # written as 1230
            hours = hours // 100 + hours % 100 / 60
        elif np.nanmax(hours) < 1 and not finer:  # a spreadsheet's share of a day
            hours = hours * 24
        seconds = np.round(3600 * hours + sum(part * size for part, size in zip(finer, (60, 1), strict=False)))
        seconds = np.where((seconds >= 0) & (seconds <= 86400), seconds, np.nan)
    wall, headers = _after(clock.wall, seconds), (*clock.headers, *used)
    return Stamps(wall, offset, headers, seconds == 86400, suffixes=clock.suffixes, timed=True)


def _as_headed(clock: Stamps, table: Table) -> Stamps:
    """With what its headers state: a UTC offset, as "Time (UTC+1)" and "MST" do, and whether it marks the end."""
    headers = " ".join(clock.headers)
    units = [unit for name, unit in table.units.items() if name in headers]
    text = " ".join([headers, *units, *clock.suffixes]).upper()
    offset = next((3600.0 * HEADER_ZONES[w] for w in re.findall("[A-Z]+", text) if w in HEADER_ZONES), np.nan)
    if match := re.search(r"(?<![A-Z])(?:UTC|GMT)(?![A-Z])\s*(?:([+\-−])(\d{1,2}):?(\d\d)?)?", text):
        offset = (3600 * int(match[2] or 0) + 60 * int(match[3] or 0)) * (1 if match[1] == "+" else -1)
    return replace(clock, offset=clock.offset if clock.absolute else offset, ends=marks_the_end(headers))
