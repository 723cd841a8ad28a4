"""Find where the table lies in a text: its separator, its header, and its first and last rows.

Everything is judged by the kind of each cell: a stamp, a number, a word, or missing.
"""

import csv
import math
import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from solarlib.errors import InputError
from solarlib.reading.notation.cells import cell_kind
from solarlib.reading.notation.naming import is_known_header
from solarlib.reading.notation.units import is_unit

SEPARATORS = ("\t", ";", "|", ",")  # of two that score alike, the earlier wins

# Every number below is a rule of thumb.
# Sampling the file:
MAX_UNSAMPLED_BYTES = 100_000  # A larger file is looked at only in evenly spaced blocks.
SAMPLE_BLOCKS = 20
BLOCK_BYTES = 6000
MAX_BLOCK_LINES = 30
MAX_SAMPLE_LINES = 600
MIN_DIGITS_PER_LETTER = 0.5  # A line with fewer is probably prose.
LEADING_PARTS = 5  # The first of this many parts of the sample may be preamble, and is skipped.

# Scoring a separator:
MAX_SCORED_LINES = 60
RAGGED_ROW_CREDIT = 0.9  # A line that is split, but to an unusual width, counts this much.
UNSPLIT_CELL_PENALTY = 2  # This times the share of badly split cells is taken off the score.
MIN_SEPARATOR_SCORE = 0.5

# Finding the header:
MAX_HEAD_LINES = 400  # The header and the first row of data must lie within these.
MAX_HEAD_BYTES = 2_000_000
MIN_CONSECUTIVE_ROWS = 3  # This many data rows together mark the start of the data.
MAX_HEADER_CANDIDATES = 6  # The header is among this many wide lines just above the data.
MAX_UNNAMED_COLUMNS = 3
# A data row may have one word, such as an error code, for this many numeric columns.
NUMBERS_PER_WORD_WITH_STAMP = 2
NUMBERS_PER_WORD_WITHOUT_STAMP = 4

Row = list[str]


def split_line(line: str, separator: str) -> Row:
    """The cells of one line of CSV, stripped of spaces and quotes."""
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return [line]
    return [cell.strip() for cell in cells]


def sample_lines(data: bytes) -> list[str]:
    """Lines that look like data, from all through the file.

    The first rows would not do: they may be a night of zeros, which show no decimal mark.
    """
    if len(data) < MAX_UNSAMPLED_BYTES:
        lines = data.decode(errors="replace").split("\n")
    else:
        lines = []
        spacing = len(data) // SAMPLE_BLOCKS
        for start in range(spacing, len(data), spacing):
            block = data[start : start + BLOCK_BYTES].decode(errors="replace")
            complete_lines = block.split("\n")[1:-1]
            lines += complete_lines[:MAX_BLOCK_LINES]
    lines = [line for line in lines if re.search(r"\d", line)]
    lines = [line for line in lines if _is_rich_in_digits(line)] or lines
    stride = max(math.ceil(len(lines) / MAX_SAMPLE_LINES), 1)
    return lines[len(lines) // LEADING_PARTS :: stride]


def _is_rich_in_digits(line: str) -> bool:
    return sum(map(str.isdigit, line)) > MIN_DIGITS_PER_LETTER * sum(map(str.isalpha, line))


def find_separator(lines: list[str]) -> str | None:
    """The separator that cuts most lines into equally many clean cells. None means spaces."""
    if not lines:
        return None
    lines = lines[:: math.ceil(len(lines) / MAX_SCORED_LINES)]
    # Rounded, so that near ties are settled by the order of SEPARATORS.
    scores = {separator: round(_separator_score(lines, separator), 1) for separator in SEPARATORS}
    best = max(scores, key=lambda separator: scores[separator])
    return best if scores[best] > MIN_SEPARATOR_SCORE else None


def _separator_score(lines: list[str], separator: str) -> float:
    """1 if the separator cuts every line into the same number of clean cells, and else less."""
    rows = [split_line(line, separator) for line in lines]
    rows_by_width = Counter(len(row) for row in rows if len(row) > 1)
    usual_width_share = max(rows_by_width.values(), default=0) / len(rows)
    split_share = rows_by_width.total() / len(rows)
    evenness = max(usual_width_share, RAGGED_ROW_CREDIT * split_share)
    unsplit_share = np.mean([_holds_several_values(cell) for row in rows for cell in row])
    return evenness * (1 - UNSPLIT_CELL_PENALTY * unsplit_share)


def _holds_several_values(cell: str) -> bool:
    """Whether a cell still has two numbers or a wide gap in it, and so was cut in the wrong place."""
    has_two_numbers = cell_kind(cell) == "word" and bool(re.search(r"\d[\s;,|]+[-\d]", cell))
    return has_two_numbers or "  " in cell


def looks_like_data(row: Row) -> bool:
    """Whether a row has a stamp or a number in its first two cells, and is less than half words."""
    kinds = [cell_kind(cell) for cell in row]
    if not {"stamp", "number"} & set(kinds[:2]):
        return False
    is_metadata = row[0].endswith(":")  # such as "Latitude: 46.2"
    return not is_metadata and kinds.count("word") < len(kinds) / 2


@dataclass(frozen=True)
class Layout:
    """Where the table lies in a text.

    Attributes
    ----------
    header : The names of the columns. Empty if the file has none.
    units : The row of units under the header. Empty if there is none.
    preamble : The text above the header.
    lines_before_data : The number of lines above the first row of data.
    end_byte : Where the data stops, and any footer begins.
    width : The number of columns.
    is_truncated : Whether the file ends in the middle of a row, which is then left out.
    """

    header: Row
    units: Row
    preamble: str
    lines_before_data: int
    end_byte: int
    width: int
    is_truncated: bool


@dataclass(frozen=True)
class _RowPattern:
    """What a row of data looks like.

    Attributes
    ----------
    kinds : The usual kind of cell in each column.
    key_column : The first column of stamps, or else of numbers. Every row of data has it filled.
    """

    kinds: list[str]
    key_column: int

    @property
    def width(self) -> int:
        return len(self.kinds)

    def key_kind(self, row: Row) -> str | None:
        """The kind of the row's cell in the key column, or None if the row is too short."""
        return cell_kind(row[self.key_column]) if len(row) > self.key_column else None

    def matches(self, row: Row) -> bool:
        """Whether the row is one of data. With a stamp to vouch for it, it may be short or wordy."""
        if self.key_kind(row) != self.kinds[self.key_column]:
            return False
        stray_words = sum(
            cell_kind(cell) == "word" and usual_kind != "word"  # in a column that should have none
            for cell, usual_kind in zip(row, self.kinds, strict=False)
        )
        numeric_columns = self.kinds.count("number")
        if self.kinds[self.key_column] == "stamp":
            return stray_words <= numeric_columns // NUMBERS_PER_WORD_WITH_STAMP
        max_stray_words = (numeric_columns - 1) // NUMBERS_PER_WORD_WITHOUT_STAMP
        return len(row) > self.width / 2 and stray_words <= max_stray_words


def find_layout(data: bytes, separator: str, sample: list[str]) -> Layout:
    """Learn from the sample what a row of data looks like, and find what lies around such rows.

    Parameters
    ----------
    data : The whole text, as UTF-8.
    separator : Between cells.
    sample : Lines from :func:`sample_lines`.
    """
    pattern = _learn_row_pattern([split_line(line, separator) for line in sample])
    head_lines = data[:MAX_HEAD_BYTES].decode(errors="replace").split("\n")[:MAX_HEAD_LINES]
    head = [split_line(line, separator) for line in head_lines]

    steady_data_line = _find_steady_data_line(head, pattern)
    header_line = _find_header_line(head[:steady_data_line], pattern)
    first_data_line = _find_first_data_line(head, header_line, pattern)
    end_byte, is_truncated = _find_data_end(data, separator, pattern)

    if header_line is None:
        header = []
        units = []
        preamble_rows = head[:first_data_line]
    else:
        header = [name.lstrip("# ") for name in _join_two_line_header(head, header_line)]
        units = _find_units_row(head[header_line + 1 : first_data_line])
        preamble_rows = head[:header_line]
    return Layout(
        header=header,
        units=units,
        preamble="\n".join(" ".join(filter(None, row)) for row in preamble_rows),
        lines_before_data=first_data_line,
        end_byte=end_byte,
        width=max(pattern.width, len(header)),
        is_truncated=is_truncated,
    )


def _learn_row_pattern(sample: list[Row]) -> _RowPattern:
    """The most common width of the sample's data rows, and the most common kind in each column."""
    rows = [row for row in sample if looks_like_data(row) or "stamp" in map(cell_kind, row)]
    if not rows:
        raise InputError("No rows of dates and numbers were found in it.")
    # Counted from the end, so that a tie goes to the later rows and not to a preamble.
    width, _ = Counter(map(len, reversed(rows))).most_common(1)[0]
    full_rows = [row for row in rows if len(row) == width]
    kinds = [_usual_kind(column) for column in zip(*full_rows, strict=True)]
    for key_kind in ("stamp", "number"):
        if key_kind in kinds:
            return _RowPattern(kinds, key_column=kinds.index(key_kind))
    return _RowPattern(kinds, key_column=0)


def _usual_kind(cells: tuple[str, ...]) -> str:
    counts = Counter(map(cell_kind, cells))
    del counts["missing"]
    return max(counts, key=lambda cell_kind: counts[cell_kind], default="missing")


def _find_steady_data_line(head: list[Row], pattern: _RowPattern) -> int:
    """The first line from which several rows of data follow, or else the first row of data at all.

    One matching line alone may be part of the preamble, such as the date of the export.
    """
    filled_lines = [line for line, row in enumerate(head) if any(row)]
    is_data = [pattern.matches(head[line]) for line in filled_lines]
    if not any(is_data):
        raise InputError(
            f"No rows of dates and numbers were found in its first {MAX_HEAD_LINES} lines.",
        )
    for position, line in enumerate(filled_lines):
        if all(is_data[position : position + MIN_CONSECUTIVE_ROWS]):
            return line
    return filled_lines[is_data.index(True)]


def _find_header_line(rows_above_data: list[Row], pattern: _RowPattern) -> int | None:
    """The line that looks most like the columns' names, or None if there is none.

    The most recognised names win, then the most distinct names, then the line nearest the data.
    """
    filled_columns = pattern.width - pattern.kinds.count("missing")
    min_cells = max(filled_columns // 2, filled_columns - MAX_UNNAMED_COLUMNS, 1)
    names_by_line = {}
    for line, row in enumerate(rows_above_data):
        cells = [cell for cell in row if cell]
        if len(cells) < min_cells:
            continue
        names = [cell for cell in cells if cell_kind(cell) == "word" and not is_unit(cell)]
        if names:
            names_by_line[line] = names

    def rank(line: int) -> tuple[int, int, int]:
        names = names_by_line[line]
        return sum(map(is_known_header, names)), len(set(names)), line

    candidates = list(names_by_line)[-MAX_HEADER_CANDIDATES:]
    return max(candidates, key=rank, default=None)


def _find_first_data_line(head: list[Row], header_line: int | None, pattern: _RowPattern) -> int:
    """The first row of data. Below a header, any row with a stamp is one, whatever else it holds."""
    has_header = header_line is not None
    start = 0 if header_line is None else header_line + 1

    def is_data(row: Row) -> bool:
        is_dated = has_header and pattern.key_kind(row) == "stamp"
        return is_dated or (any(row) and pattern.matches(row))

    return next(line for line in range(start, len(head)) if is_data(head[line]))


def _join_two_line_header(head: list[Row], header_line: int) -> Row:
    """The header's names, joined to the words above if they take two lines ("Hi" over "Temp")."""
    lower = head[header_line]
    upper = head[header_line - 1] if header_line > 0 else []
    upper_words = [cell for cell in upper if cell]
    could_be_upper_half = (
        len(upper) == len(lower)
        and not upper[0]  # a title would start in the first cell
        and len(upper_words) > len(upper) / 2
        and all(cell_kind(cell) == "word" for cell in upper_words)
    )
    if not could_be_upper_half:
        return lower
    joined = [f"{above} {below}".strip() for above, below in zip(upper, lower, strict=True)]
    tells_more_columns_apart = len(set(joined)) > len(set(lower))
    return joined if tells_more_columns_apart else lower


def _find_units_row(rows_below_header: list[Row]) -> Row:
    return next((row for row in rows_below_header if any(map(is_unit, row))), [])


def _find_data_end(data: bytes, separator: str, pattern: _RowPattern) -> tuple[int, bool]:
    """Walk back over the footer. Returns the byte where the data ends, and whether it is truncated."""
    end = len(data)
    is_truncated = False
    while end > 0:
        start = data.rfind(b"\n", 0, end) + 1
        row = split_line(data[start:end].decode(errors="replace"), separator)
        is_data = pattern.matches(row)
        lacks_line_end = end == len(data)
        if lacks_line_end and is_data and len(row) < pattern.width:
            is_truncated = True
        elif is_data or (len(row) == pattern.width and pattern.key_kind(row) == "stamp"):
            break
        end = start - 1
    return max(end, 0), is_truncated
