"""Bytes become text: UTF-8 with plain line ends, whatever saved them."""

import codecs
import csv
import datetime
import io
from typing import Any

from solarlib.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def as_text(data: bytes) -> tuple[bytes, str]:
    """The content as UTF-8, and what it was. It stays bytes, which take less memory than a str."""
    if data.startswith(b"PK\x03\x04"):
        return _from_workbook(data)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("This is an old Excel workbook (.xls). Save it as .xlsx or CSV.")
    encoding = _encoding(data)
    if encoding != "utf-8":
        data = data.decode(encoding, "replace").encode()
    while data.startswith(codecs.BOM_UTF8):
        data = data[3:]
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if b"\x00" in (data := data.rstrip(b"\x00\x1a")):
        if data.count(b"\x00", 0, 2000) > 2:
            raise InputError("This is not text, nor an xlsx, Parquet, gzip or zip file.")
        data = data.replace(b"\x00", b"?")  # a parser would end the number there, and keep its first digits
    if not data[:10_000].strip():
        raise InputError("The file is empty.")
    return data, "" if encoding == "utf-8" else encoding.upper()


def _encoding(data: bytes) -> str:
    if marked := next((name for mark, name in _MARKS.items() if data.startswith(mark)), None):
        return marked
    head = data[:4000]
    for start, name in ((1, "utf-16-le"), (0, "utf-16-be")):  # with no mark, every other byte is zero
        if head[start::2].count(0) > 0.4 * len(head):
            return name
    if data.isascii():
        return "utf-8"
    try:
        data.decode()
    except UnicodeDecodeError:
        # Digits are the same in every code page, so a wrong guess can only misspell a header.
        headers = {name: head.decode(name, "replace") for name in ("cp1252", "cp850", "mac-roman")}
        return max(headers, key=lambda name: sum(map(headers[name].count, "°º²éèäöüñóí")))
    return "utf-8"


def _from_workbook(data: bytes) -> tuple[bytes, str]:
    """The sheet with the most rows, as CSV."""
    import openpyxl

    def cell(value: Any) -> Any:
        if isinstance(value, datetime.timedelta):  # how Excel hands over 24:00
            minutes = round(value.total_seconds() / 60)
            return f"{minutes // 60:02}:{minutes % 60:02}"
        if isinstance(value, datetime.datetime):  # Excel's floats land a hair short of the second
            return (value + datetime.timedelta(seconds=0.5)).replace(microsecond=0)
        return value

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    sheets = {}
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some writers state them wrongly
        sheets[sheet.title] = [list(map(cell, row)) for row in sheet.iter_rows(values_only=True)]
    title, text = max(sheets, key=lambda name: sum(map(any, sheets[name]))), io.StringIO()
    width = max(map(len, sheets[title]), default=0)
    if width == 1:  # a CSV file that was opened with the wrong separator, and saved
        text.write("\n".join(str(row[0] or "") for row in sheets[title] if row) + "\n")
    else:
        csv.writer(text, lineterminator="\n").writerows(row + [None] * (width - len(row)) for row in sheets[title])
    return text.getvalue().encode(), f"xlsx sheet {title!r}"
