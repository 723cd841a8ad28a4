"""Text becomes a table, with its headers still as the file spelt them."""

import io
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from solarlib.errors import InputError
from solarlib.reading.notation.cells import MISSING, Numbers, decimal_marks, kind, numbers
from solarlib.reading.notation.dates import with_plain_dates
from solarlib.reading.options import Options
from solarlib.reading.tables.layout import Layout, find_separator, sample_lines, split, tab_separated


@dataclass(frozen=True)
class Table:
    """One file's columns, and what the file or its format says about them.

    Attributes
    ----------
    units, names : By header: its unit, and the column that it is. With ``closed``, no other header is mapped.
    has_codes : Whether a number such as −99 may stand for a missing value.
    stated : The arguments of ``read`` that the file settles by itself, such as its site.
    asked : The user's arguments, for a format that chooses by them. With ``picked``, it has chosen the station.
    entity : Which station or inverter these rows are of, where several are to be added up.
    labels : The headers that name or place the station, and are no measurements.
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
    decimal: str | None = None
    separator: str = ""

    def numeric(self, header: str) -> Numbers:
        """The column as floats. A row of units comes before a unit written in the cells."""
        found = numbers(self.frame[header], self.decimal, self.separator)
        return found._replace(unit=self.units.get(header, found.unit))

    def stating(self, **arguments: Any) -> "Table":
        return replace(self, stated=replace(self.stated, **arguments))

    def naming(self, columns: Mapping[str, tuple[str, str]]) -> "Table":
        """With a column and a unit for each of those headers, and no other header mapped."""
        names = {header: name for header, (name, _) in columns.items() if header in self.frame}
        return replace(self, closed=True, names=names, units={**self.units, **{h: columns[h][1] for h in names}})

    def without(self, pattern: str) -> "Table":
        return replace(self, frame=self.frame.drop(columns=self.frame.filter(regex=pattern).columns))


def from_frame(frame: pd.DataFrame) -> Table:
    if frame.columns.nlevels > 1:
        raise InputError("The DataFrame has several levels of column names. Flatten them to one.")
    plain_index = pd.api.types.is_integer_dtype(frame.index) and frame.index.name is None
    frame = frame.to_timestamp() if isinstance(frame.index, pd.PeriodIndex) else frame
    frame = frame.rename_axis("time") if frame.index.names == [None] and not plain_index else frame
    frame = frame.reset_index(drop=plain_index, allow_duplicates=True)
    return Table(frame.set_axis(_distinct([str(name).strip() for name in frame.columns]), axis=1))


def from_text(data: bytes, decimal: str | None = None) -> Table:
    """The table in a text, less its titles, empty rows and footer."""
    if re.match(rb'\s*(\{\s*"|\[\s*[\[{])', data[:200]):
        raise InputError("This is JSON, and no table. Export it as CSV or xlsx.")
    if declared := re.match(rb'"?sep=(.)"?[^\n]*\n', data[:200], re.IGNORECASE):
        data = data[declared.end() :]
    if b'="' in data[:100_000]:  # ="01.06.21" keeps a spreadsheet from reading the cell as a date
        data = re.sub(rb'"=""([^"\n]*)"""|="([^"\n]*)"', rb'"\1\2"', data)
    sample = sample_lines(data := with_plain_dates(data))
    separator = declared[1].decode() if declared else find_separator(sample)
    if separator in (None, " "):
        data, separator = tab_separated(data), "\t"
        sample = sample_lines(data)
    assert separator
    layout = Layout.find(data, separator, sample)
    rows = [split(line, separator) for line in sample]
    marks = decimal_marks(cell for row in rows if len(row) >= layout.width - 1 for cell in row)
    decimal = decimal or (marks.pop() if len(marks) == 1 else None)

    start = 0
    for _ in range(layout.first):
        start = data.index(b"\n", start) + 1
    frame = _parsed(data[start : layout.end], separator, decimal, layout)
    header = layout.header
    if len(header) == layout.width - 1 and all(header):
        header = _with_missing_name(header, frame)
    header = [name or f"column {n + 1}" for n, name in enumerate(header + [""] * (frame.shape[1] - len(header)))]
    frame.columns = _distinct(header)
    unnamed = [name for name in frame if re.fullmatch(r"column \d+", name) and frame[name].isna().all()]
    units = {name: unit.strip("()[] ") for name, unit in zip(frame.columns, layout.units, strict=False) if unit}

    notes = ("The last line is cut short, and is left out.",) * layout.cut_short
    notes += ("Commas are decimal.",) * (decimal == ",")
    frame = frame.drop(columns=unnamed)
    return Table(frame, preamble=layout.preamble, units=units, notes=notes, decimal=decimal, separator=separator)


def _parsed(body: bytes, separator: str, decimal: str | None, layout: Layout) -> pd.DataFrame:
    """pandas's fast parser reads the plain columns, and leaves any other as text."""
    options = {"sep": separator, "header": None, "skipinitialspace": True, "keep_default_na": False}
    names = range(layout.width + 1)  # one spare, to notice a row with too many cells
    try:
        # With no mark shown, 1.234 must stay text until its column has been looked at.
        mark = decimal if decimal and decimal != separator else "." if separator == "," else "\x01"
        frame = pd.read_csv(io.BytesIO(body), names=names, na_values=MISSING, decimal=mark, **options)
    except pd.errors.ParserError as error:
        line = re.search(r"(?:line|row) (\d+)", str(error))
        where = f"Line {int(line[1]) + layout.first}" if line else "A line"
        raise InputError(f"{where} has more cells than the {layout.width} of the others, or an open quote.") from error
    extra = frame.pop(layout.width).notna()
    if extra.any() or not isinstance(frame.index, pd.RangeIndex):
        raise InputError(
            f"Line {extra.argmax() + layout.first + 1} has more cells than the {layout.width} of the others. "
            "If a comma is both separator and decimal mark, save the file with another separator."
        )
    if layout.header and frame.iloc[:, len(layout.header) + 1 :].notna().any(axis=None):
        raise InputError(f"Its rows have {layout.width} cells, but its header has only {len(layout.header)} names.")
    first = frame.iloc[:, 0]
    if layout.header and not pd.api.types.is_numeric_dtype(first):  # files joined end to end repeat their header
        frame = frame[(first != layout.header[0]) | first.isna()] if (first == layout.header[0]).any() else frame
    return frame.dropna(how="all").reset_index(drop=True) if first.isna().any() else frame.reset_index(drop=True)


def _with_missing_name(header: list[str], frame: pd.DataFrame) -> list[str]:
    """Names for rows that have one cell more: a date and a time under one name, or row labels under none."""
    if frame.iloc[:, -1].isna().all():
        return header
    first, second = (kind(str(cell)) for cell in frame.iloc[0, :2])
    if first == second == "stamp":
        return [header[0], "", *header[1:]]
    if second == "stamp" or (first == "stamp" and not re.search("date|time|datum|zeit|fecha", header[0].lower())):
        return ["", *header]
    raise InputError(f"Its rows have {frame.shape[1]} cells, but its header has only {len(header)} names.")


def _distinct(names: list[str]) -> list[str]:
    seen: Counter[str] = Counter()
    distinct = []
    for name in names:
        seen[name] += 1
        distinct.append(name if seen[name] == 1 else f"{name} #{seen[name]}")
    return distinct
