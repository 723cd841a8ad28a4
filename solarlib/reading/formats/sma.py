"""The layouts of SMA's exports: Sunny Explorer, Sunny WebBox and Sunny Portal.

Each has a column for every channel of every device, and ``sma_channels.py`` chooses among them.
Timestamps are on the plant's own clock, and end their interval. A file of one day may have only
times, and its date in its name.
"""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from solarlib.errors import InputError
from solarlib.reading.formats.common import File, with_columns
from solarlib.reading.formats.sma_channels import KNOWN_CHANNELS, Channel, name_channels
from solarlib.reading.notation.cells import cell_kind, decimal_marks
from solarlib.reading.notation.dates import parse_dates, parse_times_of_day
from solarlib.reading.tables.layout import split_line
from solarlib.reading.tables.table import Table, table_from_frame, table_from_text

EXPLORER_SIGNATURE = rb'\A(.*\n)?"?Version CSV1\|'
WEBBOX_SIGNATURE = rb'\A(.*\n)?"?CSV-Export\W+Version'
PORTAL_SIGNATURE = (
    r"(?i)\A(sep=.*\n)?.* / "  # the first line, or the one after sep=
    r"(Mean values|Mittelwerte|(Meter|Counter) change|Zähleränderung) *\["
).encode()

_DECIMAL_SAMPLE_ROWS = 500  # So many rows are searched for a decimal mark.
_DECIMAL_DECLARATION = re.compile(r"(?i)Decimal ?(?:point|separator)\W+(?P<comma>comma)?")
_TITLE = re.compile("Version CSV1|CSV-Export")
_PORTAL_HEADER = re.compile(r"(?:(?P<device>.*) / )?(?P<channel>.*) / [^/\[]*\[(?P<unit>.*)\]")
_TIME_ONLY = re.compile(r"\d{1,2}:\d\d(:\d\d)?\s*([AP]M)?", re.IGNORECASE)
_DATE_IN_NAME = re.compile(
    r"(?<!\d)(20\d\d[-_.]?[01]\d[-_.]?[0-3]\d"  # the year first
    r"|\d\d[-_.]\d\d[-_.]20\d\d)(?!\d)"  # or last
)
_SECONDS_PER_DAY = 86400

Rows = list[list[str]]


def read_logger(file: File) -> Table:
    """Read an export of Sunny Explorer or Sunny WebBox.

    Its header has rows of devices, then a row of channels, and last a row of units whose first cell
    is the pattern of the timestamps.
    """
    head, body, separator = _split_rows(file)
    header_rows = [row for row in head if any(row[1:]) and not _TITLE.match(row[0])]
    has_channels = [not KNOWN_CHANNELS.isdisjoint(map(str.lower, row)) for row in header_rows[:-1]]
    if not any(has_channels):  # another tool's table under SMA's first line
        return table_from_text(file.path.read_bytes(), file.asked.decimal)
    channel_row = has_channels.index(True)
    names = header_rows[channel_row]
    units = header_rows[-1]

    decimal = None
    if declaration := _DECIMAL_DECLARATION.search(" ".join(map(" ".join, head))):
        decimal = "," if declaration["comma"] else "."
    table = _build_table(file, names, body, separator, decimal)
    if date_order := re.match(r"(?i)(dd|tt|mm)\W", units[0]):
        table = table.with_options(dayfirst=date_order[1].lower() != "mm")

    device_rows = [_fill_rightwards(row) for row in header_rows[:channel_row]]
    channels = []
    for column, header in enumerate(table.frame):
        if column > 0 and names[column]:
            device = tuple(row[column] for row in device_rows if row[column])
            unit = units[column].strip("[]")
            channels.append(Channel(header, device, names[column].lower(), unit))
    return name_channels(_with_date_from_name(table, file), channels, file.asked, portal=False)


def read_portal(file: File) -> Table:
    """Read an export of Sunny Portal.

    A header is like ``Roof / Power / Mean values [kW]``. In an energy balance it has no device.
    """
    head, body, separator = _split_rows(file)
    names = next(row for row in head if any(" / " in cell for cell in row))
    german = re.search("Mittelwerte|Zähleränderung", " ".join(names))
    decimal = "," if german and separator != "," else None
    table = _build_table(file, names, body, separator, decimal)
    if german:
        table = table.with_options(dayfirst=True)

    channels = []
    for header in table.frame.columns[1:]:
        if parts := _PORTAL_HEADER.match(header):
            device = (parts["device"],) if parts["device"] else ()
            name = parts["channel"].strip().lower()
            channels.append(Channel(header, device, name, parts["unit"]))
    return name_channels(_with_date_from_name(table, file), channels, file.asked, portal=True)


def _fill_rightwards(row: list[str]) -> list[str]:
    """Repeat each cell in the empty ones after it. A device is named over one channel only."""
    return pd.Series(row).replace("", None).ffill().fillna("").tolist()


def _split_rows(file: File) -> tuple[Rows, Rows, str]:
    """The rows above the values and the rows of values, all of one width, and their separator."""
    text = re.sub(r'"=""([^"\n]*)"""|="([^"\n]*)"', r'"\1\2"', file.text())  # ="12:00" is 12:00
    body_start = 0
    if declaration := re.match(r'"?sep=(.).*\n', text):
        separator = declaration[1]
        body_start = declaration.end()
    elif ";" in text[:2000]:
        separator = ";"
    else:
        separator = max(",\t", key=text[:2000].count)
    rows = [split_line(line, separator) for line in text[body_start:].split("\n")]
    rows = [row for row in rows if any(row)]

    first = next((number for number, row in enumerate(rows) if cell_kind(row[0]) == "stamp"), None)
    if first is None:
        advice = "A year's export is by the month: export months or days."
        raise InputError(f"It has no rows of days or times. {advice}")
    if not text.endswith("\n") and len(rows[-1]) < len(rows[first]):  # the file is cut short
        rows.pop()
    width = max(map(len, rows))
    rows = [row + [""] * (width - len(row)) for row in rows]

    head = rows[:first]
    body = []
    for row in rows[first:]:
        if cell_kind(row[0]) == "stamp":
            body.append(row)
        elif any(row[1:]) and row not in head:  # files that are joined may repeat their header
            problem = "Its header changes part-way, or some rows have no time."
            raise InputError(f"{problem} Read each export as its own file.")
    return head, body, separator


def _build_table(
    file: File,
    names: list[str],
    body: Rows,
    separator: str,
    decimal: str | None,
) -> Table:
    """A table of text. The user's decimal mark comes first, then the cells', then ``decimal``."""
    headers = [name or f"column {number}" for number, name in enumerate(names, 1)]
    width = max(number for number, name in enumerate(names, 1) if name)
    frame = pd.DataFrame(body, columns=headers).iloc[:, :width]
    sample = body[:: len(body) // _DECIMAL_SAMPLE_ROWS + 1]
    marks = decimal_marks(cell for row in sample for cell in row[1:])
    if len(marks) == 1:
        decimal = marks.pop()
    return replace(table_from_frame(frame), decimal=file.asked.decimal or decimal, separator=separator)


def _with_date_from_name(table: Table, file: File) -> Table:
    """If the rows have only a time of day, add the date in the file's name."""
    cells = table.frame.iloc[:, 0]
    if not _TIME_ONLY.fullmatch(cells.iloc[0]):
        return table
    date = None
    if match := _DATE_IN_NAME.search(file.name):
        text = pd.Series([match[0].replace("_", "-")])
        date = parse_dates(text, file.name, file.asked.dayfirst, within_day=False)[0]
    if date is None or np.isnat(date):
        advice = "Put its date in its name, like 2024-06-21.csv."
        raise InputError(f"It has only the time of day. {advice}")

    seconds, _ = parse_times_of_day(cells)
    # The midnight that ends the day is written 00:00, and belongs to the next date.
    days_passed = np.cumsum(np.diff(seconds, prepend=0) < -_SECONDS_PER_DAY / 2)
    times = pd.Timestamp(date) + pd.to_timedelta(seconds + _SECONDS_PER_DAY * days_passed, "s")
    return with_columns(table, {str(cells.name): times})
