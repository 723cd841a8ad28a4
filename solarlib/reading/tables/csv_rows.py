"""Parse the rows of a CSV text into a DataFrame, once its layout is known."""

import io
import re
from collections import Counter

import pandas as pd

from solarlib.errors import InputError
from solarlib.reading.notation.cells import MISSING_TEXT, cell_kind
from solarlib.reading.tables.layout import Layout

_NO_DECIMAL_MARK = "\x01"  # No number has this in it, so pandas leaves 1.234 and 1,234 as text.


def parse_rows(data: bytes, separator: str, decimal: str | None, layout: Layout) -> pd.DataFrame:
    """The rows of data, under their headers. A column that is not plainly numeric stays text."""
    start_byte = 0
    for _ in range(layout.lines_before_data):
        start_byte = data.index(b"\n", start_byte) + 1
    frame = _read_csv(data[start_byte : layout.end_byte], separator, decimal, layout)
    frame = _drop_non_data_rows(frame, layout.header)
    frame.columns = _column_names(frame, layout)
    return frame


def _read_csv(body: bytes, separator: str, decimal: str | None, layout: Layout) -> pd.DataFrame:
    """Read with pandas's fast parser, and refuse rows that have too many cells."""
    too_wide = f"has more cells than the {layout.width} of the others"
    try:
        frame = pd.read_csv(
            io.BytesIO(body),
            sep=separator,
            header=None,
            names=range(layout.width + 1),  # one spare column, to notice a cell too many
            decimal=_decimal_for_pandas(decimal, separator),
            na_values=MISSING_TEXT,
            keep_default_na=False,
            skipinitialspace=True,
        )
    except pd.errors.ParserError as error:
        line = _line_of_parser_error(error)
        where = "A line" if line is None else f"Line {line + layout.lines_before_data}"
        raise InputError(f"{where} {too_wide}, or an open quote.") from error

    has_spare_cell = frame.pop(layout.width).notna()
    # If the first row is wider still, pandas takes its leading cells for an index.
    if has_spare_cell.any() or not isinstance(frame.index, pd.RangeIndex):
        raise InputError(
            f"Line {has_spare_cell.argmax() + layout.lines_before_data + 1} {too_wide}. "
            "If a comma is both separator and decimal mark, save the file with another separator.",
        )
    # One column with no name may yet be explained, by _add_missing_name. More cannot.
    if layout.header and frame.iloc[:, len(layout.header) + 1 :].notna().any(axis=None):
        raise _short_header_error(layout.width, layout.header)
    return frame


def _decimal_for_pandas(decimal: str | None, separator: str) -> str:
    if decimal and decimal != separator:
        return decimal
    if separator == ",":
        return "."
    # With no mark known, 1.234 must stay text until its whole column has been looked at.
    return _NO_DECIMAL_MARK


def _line_of_parser_error(error: pd.errors.ParserError) -> int | None:
    """The line that pandas complains of, if it names one. It gives that only in its message."""
    match = re.search(r"(?:line|row) (\d+)", str(error))
    return int(match[1]) if match else None


def _short_header_error(width: int, header: list[str]) -> InputError:
    return InputError(f"Its rows have {width} cells, but its header has only {len(header)} names.")


def _drop_non_data_rows(frame: pd.DataFrame, header: list[str]) -> pd.DataFrame:
    """Drop empty rows, and the headers that are repeated where files were joined end to end."""
    first_column = frame.iloc[:, 0]
    if header and not pd.api.types.is_numeric_dtype(first_column):
        repeats_header = first_column == header[0]
        if repeats_header.any():
            frame = frame[~repeats_header | first_column.isna()]
    if first_column.isna().any():
        frame = frame.dropna(how="all")
    return frame.reset_index(drop=True)


def _column_names(frame: pd.DataFrame, layout: Layout) -> list[str]:
    """A distinct name for each column. One that the header does not name is "column 3"."""
    header = layout.header
    if len(header) == layout.width - 1 and all(header):
        header = _add_missing_name(header, frame)
    header = header + [""] * (frame.shape[1] - len(header))
    return make_distinct([name or f"column {number}" for number, name in enumerate(header, 1)])


def _add_missing_name(header: list[str], frame: pd.DataFrame) -> list[str]:
    """Insert a blank name at the right place, in a header that is one name short."""
    if frame.iloc[:, -1].isna().all():  # each row ends in a separator
        return header
    first_kind, second_kind = (cell_kind(str(cell)) for cell in frame.iloc[0, :2])
    if first_kind == second_kind == "stamp":  # a date and a time under one name
        return [header[0], "", *header[1:]]
    if second_kind == "stamp":  # row labels under no name
        return ["", *header]
    if first_kind == "stamp" and not re.search("date|time|datum|zeit|fecha", header[0].lower()):
        return ["", *header]  # the stamps are the row labels
    raise _short_header_error(frame.shape[1], header)


def make_distinct(names: list[str]) -> list[str]:
    """Number the repeats of a name: "Temp", "Temp #2"."""
    counts: Counter[str] = Counter()
    distinct = []
    for name in names:
        counts[name] += 1
        distinct.append(name if counts[name] == 1 else f"{name} #{counts[name]}")
    return distinct
