"""What a cell of text holds, and numbers in any notation."""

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

MISSING: tuple[str, ...] = (
    "",
    "-",
    "--",
    "---",
    "—",
    "–",
    "NAN",
    "NaN",
    "nan",
    "NA",
    "N/A",
    "n/a",
    "#N/A",
    "null",
    "NULL",
)
MISSING += ("None", "unavailable", "unknown")
CODES = (-99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -6999, -7999, -32768)
# These could be readings, so they are codes only where they dwarf every other value.
HIGH_CODES = (999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 999999, 32767, 65535, 2**31 - 1, 2**32 - 1)

_GROUPS = "'’ \u00a0\u202f"
_NUMBER = re.compile(rf"[+\-−]?(?:\d{{1,3}}(?:[.,{_GROUPS}]\d{{3}})+|\d*)(?:[.,]\d*)?(?<=[\d.])(?:[eE][+-]?\d+)?")
_WITH_UNIT = re.compile(r"([+\-−]?\d[\d.,]*?)\s?([A-Za-z°%][A-Za-z°%/²]{0,7}2?)")
_MONTH = r"[^\W\d]{3,10}\.?"
_STAMP = re.compile(
    rf"(?:{_MONTH},?\s+)?(?:\d{{1,4}}[-/. ]+\d{{1,2}}[-/. ]+\d{{1,4}}"
    rf"|\d{{1,4}}\w{{0,2}}[-/. ]*(?:de )?{_MONTH}[-/., ]*(?:de )?\d{{2,4}}"
    rf"|{_MONTH}\s*\d{{1,2}}\w{{0,2}},?\s+\d{{4}}|\d{{8,10}}[T:_ ]\d|\d{{1,2}}[:h]\d\d).{{0,30}}"
)
_DECIMAL = {
    mark: re.compile(rf"\{mark}(\d{{1,2}}|\d{{4,}})([eE].*)?$|(^[+\-−]?0?|\d{{4}}|[{other}{_GROUPS}]\d{{3}})\{mark}\d")
    for mark, other in (".,", ",.")
}


class Numbers(NamedTuple):
    values: pd.Series
    unit: str  # written after each value, if any
    junk: list[str]  # the cells that are no number


@lru_cache(maxsize=100_000)
def kind(cell: str) -> str:
    """One of missing, number, stamp and word."""
    cell = unicodedata.normalize("NFKC", cell).strip()
    if cell in MISSING or not cell.strip("*-#?/") or cell.lower() in ("nan", "n/a", "inf", "-inf"):
        return "missing"
    if _NUMBER.fullmatch(cell) and cell != ".":
        return "number"
    return "stamp" if _STAMP.fullmatch(cell) else "number" if _WITH_UNIT.fullmatch(cell) else "word"


def coded(values: pd.Series) -> pd.Series:
    """Where a number stands for a missing value."""
    # Given whole and decimal numbers mixed, pandas 2 compares them as Python objects, fifty times slower.
    codes, high = values.isin(np.array(CODES)) | np.isinf(values), values.isin(np.array(HIGH_CODES))
    if codes.any() and values[values.between(-130, -70) & ~codes].nunique() > 2:
        codes &= ~values.between(-130, -70)  # among its like, −99 is a reading: tenths of a degree, or net radiation
    return codes | (high & (values > 3 * values[~(codes | high)].max())) if high.any() else codes


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that some number shows to be decimal. 1,234 shows nothing; 1,5 and 0,234 do."""
    numbers = [cell for cell in map(str.strip, cells) if _NUMBER.fullmatch(cell)]
    return {mark for mark, pattern in _DECIMAL.items() if any(map(pattern.search, numbers))}


def numbers(column: pd.Series, decimal: str | None, separator: str = "") -> Numbers:
    """A column as floats. ``decimal`` is the file's mark, which settles a column whose own numbers do not."""
    if pd.api.types.is_numeric_dtype(column):
        return Numbers(column.astype(float), "", [])
    codes, uniques = pd.factorize(column.astype(str).where(column.notna(), ""))
    cells = [unicodedata.normalize("NFKC", cell).strip() for cell in uniques]
    suffixed = {cell: match for cell in cells if not _NUMBER.fullmatch(cell) and (match := _WITH_UNIT.fullmatch(cell))}
    unit, factors = _common_unit({match[2] for match in suffixed.values()} if len(suffixed) > len(cells) / 2 else set())
    scales = np.ones(len(cells))
    if unit:
        bare = 1.0 if len(factors) == 1 else np.nan  # among several units, a number with none is unknown
        scales = np.array([factors[suffixed[cell][2]] if cell in suffixed else bare for cell in cells])
        cells = [suffixed[cell][1] if cell in suffixed else cell for cell in cells]

    valid = [cell for cell in cells if _NUMBER.fullmatch(cell) and cell != "."]
    mark = _mark(str(column.name), valid, decimal, separator)
    plain = str.maketrans({**dict.fromkeys(_GROUPS + ".,"), mark: ".", "−": "-"})
    values = {cell: float(cell.translate(plain)) for cell in valid if cell.count(mark) < 2}
    junk = np.array([cell not in values and kind(cell) != "missing" for cell in cells])
    floats = scales * np.array([values.get(cell, np.nan) for cell in cells])
    series = pd.Series(floats[codes], column.index, name=column.name)
    return Numbers(series, unit, [cells[code] for code in codes[junk[codes]]])


def _common_unit(units: set[str]) -> tuple[str, dict[str, float]]:
    """The one unit of a column's cells, and the factor from each. Portals write 900 Wh, and then 1.2 kWh."""
    if len(units) == 1:
        return min(units), {min(units): 1.0}
    for base in ("W", "Wh"):
        factors = {prefix + base: factor for prefix, factor in PREFIXES.items()}
        if units and units <= factors.keys():
            return base, factors
    return "", {}


def _mark(name: str, cells: list[str], decimal: str | None, separator: str) -> str:
    shown = decimal_marks(cells)
    if len(shown) == 2:
        examples = [next(cell for cell in cells if _DECIMAL[mark].search(cell)) for mark in ".,"]
        raise InputError(f"{name!r} mixes decimal points and commas, as in {' and '.join(examples)}. Make them alike.")
    if shown or decimal:
        return shown.pop() if shown else decimal or "."
    doubtful = next((cell for cell in cells if re.search(r"[.,]\d", cell)), None)
    beside_whole_numbers = any(cell.isdigit() and int(cell) > 99 for cell in cells)
    if doubtful is None or (separator == "," and beside_whole_numbers):
        return "."
    if "," in doubtful or (separator and beside_whole_numbers):
        advice = f"Pass {argument('decimal', '.')} or {argument('decimal', ',')}."
        raise InputError(f"In {name!r}, {doubtful} could be decimals or thousands. {advice}")
    return "."
