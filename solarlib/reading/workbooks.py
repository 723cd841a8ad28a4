"""Convert a workbook (xlsx, xls, an HTML table or Excel's XML) to CSV text.

Of several sheets, the one with the most filled rows is taken. Each converter returns the CSV as
UTF-8, and a few words on where it came from, for the station's notes.
"""

import csv
import datetime
import io
import re
from html.parser import HTMLParser
from typing import Any

from solarlib.errors import InputError

# Chosen limits, which keep a damaged file from filling the memory.
MAX_CELLS = 100_000_000
MAX_CELL_SPAN = 1000  # The most columns that one HTML or XML cell may span or skip.

Sheet = list[list[Any]]  # rows of cells

# The tags of HTML, then that of Excel's XML.
_ROW_TAGS = ("tr", "row")
_CELL_TAGS = ("td", "th", "cell")


def xlsx_to_csv(data: bytes) -> tuple[bytes, str]:
    """Convert an Excel workbook."""
    import openpyxl

    def cell_value(cell: Any) -> Any:
        return _as_displayed(cell.value, cell.number_format) if cell.is_date else cell.value

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    sheets = {}
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs write them wrongly
        sheets[sheet.title] = [[cell_value(cell) for cell in row] for row in sheet.iter_rows()]
    title = _fullest_sheet(sheets)
    return _sheet_to_csv(sheets[title]), f"xlsx sheet {title!r}"


def xls_to_csv(data: bytes) -> tuple[bytes, str]:
    """Convert a workbook in Excel's older, binary format."""
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data,
        formatting_info=True,
        ragged_rows=True,
        logfile=io.StringIO(),
    )

    def cell_value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            number_format = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
            if cell.value <= 1:  # a time of day, as a share of the day
                return _as_displayed(datetime.timedelta(days=cell.value), number_format)
            return _as_displayed(xlrd.xldate_as_datetime(cell.value, book.datemode), number_format)
        if cell.ctype == xlrd.XL_CELL_NUMBER and cell.value.is_integer():
            return int(cell.value)
        return None if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

    sheets = {}
    for sheet in book.sheets():
        sheets[sheet.name] = [[cell_value(cell) for cell in row] for row in sheet.get_rows()]
    title = _fullest_sheet(sheets)
    return _sheet_to_csv(sheets[title]), f"xls sheet {title!r}"


def markup_to_csv(data: bytes) -> tuple[bytes, str]:
    """Convert an HTML table or Excel's XML, which inverter portals export under the name .xls."""
    parser = _TableParser()
    parser.feed(data.decode(errors="replace"))
    sheets = {
        str(number): [[" ".join(cell.split()) for cell in row] for row in rows]
        for number, rows in enumerate(parser.tables)
    }
    if all(len(rows) < 2 for rows in sheets.values()):
        raise InputError("This is HTML or XML, and no table. Export it as CSV or xlsx.")
    return _sheet_to_csv(sheets[_fullest_sheet(sheets)]), "HTML or XML"


class _TableParser(HTMLParser):
    """Collects the text of each table's cells. A merged cell is followed by empty ones."""

    def __init__(self) -> None:
        super().__init__()
        self.tables: list[list[list[str]]] = [[]]
        self.open_column: int | None = None  # of the cell whose text is being read

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        rows = self.tables[-1]
        if tag == "table":
            self.tables.append([])
            self.open_column = None
        elif tag in _ROW_TAGS:
            rows.append([])
            self.open_column = None
        elif tag in _CELL_TAGS and rows:
            self._open_cell(rows[-1], attrs)

    def _open_cell(self, row: list[str], attrs: list[tuple[str, str | None]]) -> None:
        numbers = {
            name: min(int(value), MAX_CELL_SPAN)
            for name, value in attrs
            if value and value.isdecimal()  # any other attribute says nothing of the position
        }
        # Excel's XML leaves out empty cells, and gives the next one its position, counted from 1.
        self.open_column = max(numbers.get("ss:index", 0) - 1, len(row))
        span = max(numbers.get("colspan", 1), 1) + numbers.get("ss:mergeacross", 0)
        row.extend([""] * (self.open_column + span - len(row)))

    def handle_endtag(self, tag: str) -> None:
        if tag in _CELL_TAGS or tag == "table":
            self.open_column = None

    def handle_data(self, data: str) -> None:
        if self.open_column is not None:
            row = self.tables[-1][-1]
            row[self.open_column] += data


def _as_displayed(value: Any, number_format: str | None) -> Any:
    """A date or time cell as Excel shows it: to the second, and a plain date with no 00:00."""
    if isinstance(value, datetime.timedelta):  # how Excel hands over 24:00
        seconds = round(value.total_seconds())
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    if not isinstance(value, datetime.datetime):
        return value
    # Excel stores times as floats, which can land just short of the second.
    rounded = (value + datetime.timedelta(seconds=0.5)).replace(microsecond=0)
    is_midnight = rounded.time() == datetime.time()
    shows_hours = re.search("[hH]", number_format or "")
    return rounded.date() if is_midnight and not shows_hours else rounded


def _fullest_sheet(sheets: dict[str, Sheet]) -> str:
    """The title of the sheet with the most rows that are not empty."""
    return max(sheets, key=lambda title: sum(any(row) for row in sheets[title]))


def _sheet_to_csv(rows: Sheet) -> bytes:
    width = max(map(len, rows), default=0)
    if width * len(rows) > MAX_CELLS:
        raise InputError(
            f"Its sheet has {len(rows):,} rows of {width:,} cells. Keep fewer columns.",
        )
    if width == 1:  # a CSV file that was opened with the wrong separator, and saved
        lines = [str(row[0] or "") for row in rows if row]
        return ("\n".join(lines) + "\n").encode()
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows(row + [None] * (width - len(row)) for row in rows)
    return text.getvalue().encode()
