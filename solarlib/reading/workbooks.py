"""A workbook's fullest sheet, as CSV."""

import csv
import datetime
import io
import re
from html.parser import HTMLParser
from typing import Any

from solarlib.errors import InputError

MAX_CELLS = 100_000_000


def from_xlsx(data: bytes) -> tuple[bytes, str]:
    import openpyxl

    sheets = {}
    for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
        sheet.reset_dimensions()  # some writers state them wrongly
        sheets[sheet.title] = [
            [_shown(cell.value, cell.number_format) if cell.is_date else cell.value for cell in row]
            for row in sheet.iter_rows()
        ]
    return _as_csv(sheets, "xlsx")


def from_xls(data: bytes) -> tuple[bytes, str]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            style = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
            days = datetime.timedelta(cell.value)
            return _shown(days if cell.value <= 1 else xlrd.xldate_as_datetime(cell.value, book.datemode), style)
        if cell.ctype == xlrd.XL_CELL_NUMBER and cell.value.is_integer():
            return int(cell.value)
        return None if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

    return _as_csv({sheet.name: [list(map(value, row)) for row in sheet.get_rows()] for sheet in book.sheets()}, "xls")


def from_markup(data: bytes) -> tuple[bytes, str]:
    """What portals export under the name .xls: an HTML table, or Excel's XML."""
    parser = _Tables()
    parser.feed(data.decode(errors="replace"))
    sheets = {str(n): [[" ".join(cell.split()) for cell in row] for row in rows] for n, rows in enumerate(parser.found)}
    if max(map(len, sheets.values())) < 2:
        raise InputError("This is HTML or XML, and no table. Export it as CSV or xlsx.")
    return _as_csv(sheets, "HTML or XML")


class _Tables(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.found: list[list[list[str]]] = [[]]
        self.column: int | None = None

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        rows, numbers = self.found[-1], {key: min(int(n), 1000) for key, n in attrs if n and n.isdecimal()}
        if tag == "table":
            self.found.append([])
        elif tag in ("tr", "row"):
            rows.append([])
        elif tag in ("td", "th", "cell") and rows:
            self.column = max(numbers.get("ss:index", 0) - 1, len(rows[-1]))
            width = max(numbers.get("colspan", 1), 1) + numbers.get("ss:mergeacross", 0)
            rows[-1] += [""] * (self.column + width - len(rows[-1]))
        if tag in ("table", "tr", "row"):
            self.column = None

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "cell", "table"):
            self.column = None

    def handle_data(self, data: str) -> None:
        if self.column is not None:
            self.found[-1][-1][self.column] += data


def _shown(value: Any, style: str | None) -> Any:
    if isinstance(value, datetime.timedelta):  # how Excel hands over 24:00
        seconds = round(value.total_seconds())
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    if not isinstance(value, datetime.datetime):
        return value
    value = (value + datetime.timedelta(seconds=0.5)).replace(microsecond=0)  # floats land a hair short of the second
    return value if value.time() != datetime.time() or re.search("[hH]", style or "") else value.date()


def _as_csv(sheets: dict[str, list[list[Any]]], kind: str) -> tuple[bytes, str]:
    title, text = max(sheets, key=lambda name: sum(map(any, sheets[name]))), io.StringIO()
    rows = sheets[title]
    width = max(map(len, rows), default=0)
    if width * len(rows) > MAX_CELLS:
        raise InputError(f"Its sheet has {len(rows):,} rows of {width:,} cells. Keep fewer columns.")
    if width == 1:  # a CSV file that was opened with the wrong separator, and saved
        text.write("\n".join(str(row[0] or "") for row in rows if row) + "\n")
    else:
        csv.writer(text, lineterminator="\n").writerows(row + [None] * (width - len(row)) for row in rows)
    return text.getvalue().encode(), f"{kind} sheet {title!r}" if kind.startswith("xls") else kind
