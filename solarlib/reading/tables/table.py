"""The Table: one file's columns, with their headers still as the file spelt them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from solarlib.errors import InputError
from solarlib.reading.notation.cells import Numbers, decimal_marks, parse_numbers
from solarlib.reading.notation.dates import with_plain_dates
from solarlib.reading.options import Options
from solarlib.reading.tables.aligned_text import spaces_to_tabs
from solarlib.reading.tables.csv_rows import make_distinct, parse_rows
from solarlib.reading.tables.layout import find_layout, find_separator, sample_lines, split_line

# Rules of thumb for how far into a text to look for signs of its notation.
FIRST_LINE_BYTES = 200
FORMULA_PROBE_BYTES = 100_000

_JSON_START = re.compile(rb'\s*(\{\s*"|\[\s*[\[{])')
_SEPARATOR_LINE = re.compile(rb'"?sep=(.)"?[^\n]*\n', re.IGNORECASE)  # Excel's "sep=;"
# A cell written as ="01.06.21" keeps a spreadsheet from reading it as a date. It may be quoted again.
_TEXT_FORMULA = re.compile(rb'"=""([^"\n]*)"""|="([^"\n]*)"')


@dataclass(frozen=True)
class Table:
    """One file's columns, and what the file or its format says about them.

    Attributes
    ----------
    frame : The cells, under the file's own headers. The times are ordinary columns.
    name : The file's name.
    format : The format's name, for the station's notes.
    preamble : The text above the header.
    units : The unit of each header, where the format or a row of units gives it.
    names : The solarlib column that each header is, such as ``"ghi"``, where the format knows it.
    closed : Whether ``names`` is complete, so that no other header's meaning is guessed.
    has_codes : Whether a number such as −99 may stand for a missing value.
    stated : The arguments of ``read`` that the file settles by itself, such as its site.
    asked : The user's arguments, for a format that chooses by them.
    picked : Whether the format has already selected the station that the user asked for.
    entity : The station or inverter that these rows are of, where several are to be added up.
    labels : The headers that name or place the station, and are not measurements.
    notes : What the user is told about how the file was read.
    warnings : Those of the notes that are also raised as warnings.
    decimal : The decimal mark, if it is known.
    separator : Between the cells. Empty if the table was not read from text.
    """

    frame: pd.DataFrame
    name: str = "station"
    format: str = "table"
    preamble: str = ""
    units: Mapping[str, str] = field(default_factory=dict)
    names: Mapping[str, str] = field(default_factory=dict)
    closed: bool = False
    has_codes: bool = True
    stated: Options = field(default_factory=Options)
    asked: Options = field(default_factory=Options)
    picked: bool = False
    entity: str = ""
    labels: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    decimal: str | None = None
    separator: str = ""

    def numeric(self, header: str) -> Numbers:
        """Parse a column as floats. A unit in ``units`` overrides one written in the cells."""
        parsed = parse_numbers(self.frame[header], self.decimal, self.separator)
        return parsed._replace(unit=self.units.get(header, parsed.unit))

    def with_options(self, **arguments: Any) -> "Table":
        """A copy that settles those arguments of ``read``. The user can still override them."""
        return replace(self, stated=replace(self.stated, **arguments))

    def with_columns(self, columns: Mapping[str, tuple[str, str]]) -> "Table":
        """A copy that maps these headers, and no others, like ``{"Q": ("ghi", "J/cm2")}``."""
        names = {}
        units = dict(self.units)
        for header, (name, unit) in columns.items():
            if header in self.frame:
                names[header] = name
                units[header] = unit
        return replace(self, closed=True, names=names, units=units)

    def without(self, pattern: str) -> "Table":
        """A copy without the columns whose headers match the regular expression."""
        unwanted = self.frame.filter(regex=pattern).columns
        return replace(self, frame=self.frame.drop(columns=unwanted))


def table_from_frame(frame: pd.DataFrame) -> Table:
    """The table of a DataFrame. Its index becomes a column, unless it only numbers the rows."""
    if frame.columns.nlevels > 1:
        raise InputError("The DataFrame has several levels of column names. Flatten them to one.")
    is_row_numbers = pd.api.types.is_integer_dtype(frame.index) and frame.index.name is None
    if isinstance(frame.index, pd.PeriodIndex):
        frame = frame.to_timestamp()
    if frame.index.names == [None] and not is_row_numbers:
        frame = frame.rename_axis("time")
    frame = frame.reset_index(drop=is_row_numbers, allow_duplicates=True)
    headers = make_distinct([str(name).strip() for name in frame.columns])
    return Table(frame.set_axis(headers, axis=1))


def table_from_text(data: bytes, decimal: str | None = None) -> Table:
    """Parse the table in a text, leaving out its titles, empty rows and footer.

    Parameters
    ----------
    data : CSV or aligned text, as UTF-8 with Unix line ends.
    decimal : The decimal mark. By default, the one that the numbers show.
    """
    if _JSON_START.match(data[:FIRST_LINE_BYTES]):
        raise InputError("This is JSON, and no table. Export it as CSV or xlsx.")
    data, separator, sample = _normalize_csv(data)
    layout = find_layout(data, separator, sample)
    decimal = decimal or _find_decimal_mark(sample, separator, layout.width)
    frame = parse_rows(data, separator, decimal, layout)

    unit_cells = zip(frame.columns, layout.units, strict=False)
    units = {header: unit.strip("()[] ") for header, unit in unit_cells if unit}
    unnamed = [header for header in frame if re.fullmatch(r"column \d+", header)]
    frame = frame.drop(columns=[header for header in unnamed if frame[header].isna().all()])

    warnings = ["The last line is cut short, and is left out."] if layout.is_truncated else []
    remarks = ["Commas are decimal."] if decimal == "," else []
    return Table(
        frame,
        preamble=layout.preamble,
        units=units,
        notes=(*warnings, *remarks),
        warnings=tuple(warnings),
        decimal=decimal,
        separator=separator,
    )


def _normalize_csv(data: bytes) -> tuple[bytes, str, list[str]]:
    """Rewrite the text as plain CSV. Returns it, its separator, and a sample of its lines."""
    separator_line = _SEPARATOR_LINE.match(data[:FIRST_LINE_BYTES])
    if separator_line:
        data = data[separator_line.end() :]
    if b'="' in data[:FORMULA_PROBE_BYTES]:
        data = _TEXT_FORMULA.sub(rb'"\1\2"', data)
    data = with_plain_dates(data)

    sample = sample_lines(data)
    separator = separator_line[1].decode() if separator_line else find_separator(sample)
    if separator is None or separator == " ":
        data = spaces_to_tabs(data)
        return data, "\t", sample_lines(data)
    return data, separator, sample


def _find_decimal_mark(sample: list[str], separator: str, width: int) -> str | None:
    """The decimal mark that the sample's numbers show. None if they show neither, or both."""
    rows = [split_line(line, separator) for line in sample]
    marks = decimal_marks(cell for row in rows if len(row) >= width - 1 for cell in row)
    return marks.pop() if len(marks) == 1 else None
