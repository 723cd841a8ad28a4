"""Parse cells of text: missing values, decimal commas, thousands separators and trailing units."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from solarlib.advice import argument
from solarlib.errors import InputError
from solarlib.reading.notation.units import PREFIXES

# Text that stands for a missing value.
MISSING_TEXT = (
    "", "-", "--", "---", "—", "–",
    "NAN", "NaN", "nan", "NA", "N/A", "n/a", "#N/A",
    "null", "NULL", "None", "unavailable", "unknown",
)  # fmt: skip

# Numbers that loggers write for a missing value.
NEGATIVE_CODES = (
    -99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999,
    -6999, -7999, -32768,
)  # fmt: skip
# These could be readings, so they count as codes only if they far exceed every other value.
POSITIVE_CODES = (
    999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 999999,
    32767, 65535, 2**31 - 1, 2**32 - 1,
)  # fmt: skip
MIN_CODE_RATIO = 3  # Of a positive code to the largest other value. A rule of thumb.
# −99 is a reading (tenths of a degree, or net radiation) if more than two other values lie in this
# range. A rule of thumb.
NEAR_MINUS_99 = (-130, -70)

_GROUP_MARKS = "'’ \u00a0\u202f"  # thousands separators other than the point and the comma
_NUMBER = re.compile(
    r"[+\-−]?"
    rf"(?:\d{{1,3}}(?:[.,{_GROUP_MARKS}]\d{{3}})+|\d*)"  # the whole part, grouped or not
    r"(?:[.,]\d*)?(?<=[\d.])"  # decimals
    r"(?:[eE][+-]?\d+)?"  # an exponent
)
_NUMBER_WITH_UNIT = re.compile(r"([+\-−]?\d[\d.,]*?)\s?([A-Za-z°%][A-Za-z°%/²]{0,7}2?)")
_NAME = r"[^\W\d]{3,10}\.?"  # of a month or a weekday
_TIMESTAMP = re.compile(
    rf"(?:{_NAME},?\s+)?(?:"  # a weekday
    r"\d{1,4}[-/. ]+\d{1,2}[-/. ]+\d{1,4}"  # 2020-01-31
    rf"|\d{{1,4}}\w{{0,2}}[-/. ]*(?:de )?{_NAME}[-/., ]*(?:de )?\d{{2,4}}"  # 31st Jan 2020
    rf"|{_NAME}\s*\d{{1,2}}\w{{0,2}},?\s+\d{{4}}"  # Jan 31, 2020
    r"|\d{8,10}[T:_ ]\d"  # 20200131T12
    r"|\d{1,2}[:h]\d\d"  # 12:30
    r").{0,30}"
)
# For each mark, the numbers in which it cannot be a thousands separator.
_USED_AS_DECIMAL = {
    mark: re.compile(
        rf"\{mark}(\d{{1,2}}|\d{{4,}})([eE].*)?$"  # not three digits after it, as in 1,5
        rf"|(^[+\-−]?0?|\d{{4}}|[{other}{_GROUP_MARKS}]\d{{3}})\{mark}\d"  # 0,234 or 1.000,234
    )
    for mark, other in (".,", ",.")
}


class Numbers(NamedTuple):
    """A column parsed as floats."""

    values: pd.Series
    unit: str  # the unit written after each value, if any
    junk: list[str]  # the cells that are neither a number nor missing


@lru_cache(maxsize=100_000)
def cell_kind(cell: str) -> str:
    """Classify a cell as ``"missing"``, ``"number"``, ``"stamp"`` (date or time) or ``"word"``."""
    cell = unicodedata.normalize("NFKC", cell).strip()
    if cell in MISSING_TEXT or not cell.strip("*-#?/") or cell.lower() in ("nan", "n/a", "inf", "-inf"):
        return "missing"
    if _NUMBER.fullmatch(cell) and cell != ".":
        return "number"
    if _TIMESTAMP.fullmatch(cell):
        return "stamp"
    return "number" if _NUMBER_WITH_UNIT.fullmatch(cell) else "word"


def is_missing_code(values: pd.Series) -> pd.Series:
    """True where a number, such as −999 or 65535, stands for a missing value."""
    # Given a tuple of mixed ints and floats, pandas 2 compares Python objects, fifty times slower.
    is_code = values.isin(np.array(NEGATIVE_CODES)) | np.isinf(values)
    if is_code.any():
        near_minus_99 = values.between(*NEAR_MINUS_99)
        if values[near_minus_99 & ~is_code].nunique() > 2:
            is_code &= ~near_minus_99

    may_be_code = values.isin(np.array(POSITIVE_CODES))
    if not may_be_code.any():
        return is_code
    largest_reading = values[~(is_code | may_be_code)].max()
    return is_code | (may_be_code & (values > MIN_CODE_RATIO * largest_reading))


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that some cell proves to be decimal. 1,5 and 0,234 prove it, and 1,234 does not."""
    numeric = [cell for cell in map(str.strip, cells) if _NUMBER.fullmatch(cell)]
    return {mark for mark, pattern in _USED_AS_DECIMAL.items() if any(map(pattern.search, numeric))}


def parse_numbers(column: pd.Series, decimal: str | None, separator: str = "") -> Numbers:
    """Parse a column as floats. Each distinct cell is parsed once.

    Parameters
    ----------
    column : Text or numbers.
    decimal : The file's decimal mark, if known. Used if the column's own cells do not show one.
    separator : The file's column separator, if it came from text.
    """
    if pd.api.types.is_numeric_dtype(column):
        return Numbers(column.astype(float), "", [])
    cell_of_row, distinct = pd.factorize(column.astype(str).where(column.notna(), ""))
    cells = [unicodedata.normalize("NFKC", cell).strip() for cell in distinct]
    cells, unit, scales = _strip_units(cells)

    numeric = [cell for cell in cells if _NUMBER.fullmatch(cell) and cell != "."]
    mark = _column_decimal_mark(str(column.name), numeric, decimal, separator)
    to_python = str.maketrans({**dict.fromkeys(_GROUP_MARKS + ".,"), mark: ".", "−": "-"})
    parsed = {cell: float(cell.translate(to_python)) for cell in numeric if cell.count(mark) < 2}
    floats = scales * np.array([parsed.get(cell, np.nan) for cell in cells])

    is_junk = np.array([cell not in parsed and cell_kind(cell) != "missing" for cell in cells])
    junk = [cells[position] for position in cell_of_row[is_junk[cell_of_row]]]
    return Numbers(pd.Series(floats[cell_of_row], column.index, name=column.name), unit, junk)


def _strip_units(cells: list[str]) -> tuple[list[str], str, np.ndarray]:
    """If most cells end in a unit: the cells without it, the unit, and each cell's factor to it."""
    with_unit = {}
    for cell in cells:
        if not _NUMBER.fullmatch(cell) and (match := _NUMBER_WITH_UNIT.fullmatch(cell)):
            with_unit[cell] = match
    unit, factors = _common_unit({match[2] for match in with_unit.values()})
    if not unit or len(with_unit) <= len(cells) / 2:
        return cells, "", np.ones(len(cells))

    # Among several units, a number that has none could be in any of them.
    default = 1.0 if len(factors) == 1 else np.nan
    scales = [factors[with_unit[cell][2]] if cell in with_unit else default for cell in cells]
    stripped = [with_unit[cell][1] if cell in with_unit else cell for cell in cells]
    return stripped, unit, np.array(scales)


def _common_unit(units: set[str]) -> tuple[str, dict[str, float]]:
    """One unit for a column, and the factor from each. Portals write 900 Wh, and then 1.2 kWh."""
    if len(units) == 1:
        (unit,) = units
        return unit, {unit: 1.0}
    for base in ("W", "Wh"):
        factors = {prefix + base: factor for prefix, factor in PREFIXES.items()}
        if units and units <= factors.keys():
            return base, factors
    return "", {}


def _column_decimal_mark(header: str, cells: list[str], decimal: str | None, separator: str) -> str:
    """The mark that the cells prove, else the file's, else a point. Ambiguity is an error."""
    proven = decimal_marks(cells)
    if len(proven) == 2:
        examples = [next(filter(_USED_AS_DECIMAL[mark].search, cells)) for mark in ".,"]
        problem = f"{header!r} mixes decimal points and commas, as in {' and '.join(examples)}."
        raise InputError(f"{problem} Make them alike.")
    if proven:
        return proven.pop()
    if decimal:
        return decimal

    ambiguous = next((cell for cell in cells if re.search(r"[.,]\d", cell)), None)
    # Beside a whole number like 950, 1.050 may well be a thousand and fifty.
    has_hundreds = any(cell.isdigit() and int(cell) > 99 for cell in cells)
    if ambiguous is None or (separator == "," and has_hundreds):
        return "."
    if "," in ambiguous or (separator and has_hundreds):
        raise InputError(
            f"In {header!r}, {ambiguous} could be decimals or thousands. "
            f"Pass {argument('decimal', '.')} or {argument('decimal', ',')}."
        )
    return "."
