"""Convert a fixed-width or space-separated table to tab-separated text."""

import re
from collections import Counter

import numpy as np

from solarlib.errors import InputError
from solarlib.reading.tables.layout import looks_like_data

Span = tuple[int, int]  # the characters of a line that a column takes up: start and end

_NO_BREAK_SPACE = "\u00a0"
_STAMP_WITH_SPACES = re.compile(
    r"\d{1,2} [^\W\d]{3,9}\.? \d{4}"  # 6 May 2024
    r"|[^\W\d]{3,9}\.? \d{1,2}, \d{4}"  # May 6, 2024
    r"|\d [AP]M\b"  # 1:30 PM
    r"|\d[/.-]\d+ \d+:\d",  # 2024-05-06 13:30
)
_VALUE = re.compile("[^ ]+")
_WORD_WITH_UNIT = re.compile(r"\S+(?: [(\[][^)\]]*[)\]])?")  # GHI (W/m2)
_PHRASE = re.compile(r"\S+(?: \S+)*")  # words with single spaces between them


def spaces_to_tabs(data: bytes) -> bytes:
    """Put tabs between the columns. Where they are aligned, a blank becomes a missing value."""
    lines = [_protect_stamps(line).rstrip() for line in data.decode().split("\n")]
    is_data = [looks_like_data(_VALUE.findall(line)) for line in lines]
    data_lines = [line for line, flag in zip(lines, is_data, strict=True) if flag]

    spans = _aligned_columns(data_lines)
    width = _usual_width(data_lines) if spans is None else len(spans)

    converted = []
    for line, line_is_data in zip(lines, is_data, strict=True):
        if not line_is_data:
            cells = _split_header(line, width, spans)
        elif spans is None:
            cells = _VALUE.findall(line)
        else:
            cells = [line[start:end] for start, end in spans]
        converted.append("\t".join(cell.strip() for cell in cells))
    return "\n".join(converted).replace(_NO_BREAK_SPACE, " ").encode()


def _protect_stamps(line: str) -> str:
    """Make the spaces inside dates and times no-break spaces, so that each stays one cell."""
    return _STAMP_WITH_SPACES.sub(lambda match: match[0].replace(" ", _NO_BREAK_SPACE), line)


def _aligned_columns(lines: list[str]) -> list[Span] | None:
    """The spans between the positions that are blank in every line. None if one holds two values."""
    is_used = np.zeros(max(map(len, lines), default=0), bool)
    for line in lines:
        characters = np.frombuffer(line.encode("utf-32-le"), np.uint32)
        is_used[: len(line)] |= characters != ord(" ")
    picture = "".join("x" if used else " " for used in is_used)
    spans = [match.span() for match in _VALUE.finditer(picture)]
    if any(" " in line[start:end].strip(" ") for line in lines for start, end in spans):
        return None
    return spans


def _usual_width(lines: list[str]) -> int:
    """The number of values in lines that are not aligned. One odd line of any width is let pass."""
    lines_by_width = Counter(len(_VALUE.findall(line)) for line in lines)
    (width, _), *other_widths = lines_by_width.most_common()
    if any(count > 1 for _, count in other_widths):
        problem = "Its rows have different numbers of values and are not aligned"
        raise InputError(f"{problem}, so blanks cannot be placed.")
    return width


def _split_header(line: str, width: int, spans: list[Span] | None) -> list[str]:
    """The cells of a line that is not data, such as a header whose names have spaces in them."""
    line = re.sub(r"^#", " ", line)
    words = list(_WORD_WITH_UNIT.finditer(line))
    phrases = list(_PHRASE.finditer(line))
    for names in (words, phrases):
        if len(names) == width:
            return [name[0] for name in names]
    if not spans:
        return [word[0] for word in words]

    # Neither gives one name a column, so each name goes to the column that it overlaps most.
    names = phrases if len(phrases) > 1 and len(words) > width else words
    cells = [""] * width
    for name in names:
        overlaps = [min(end, name.end()) - max(start, name.start()) for start, end in spans]
        cells[int(np.argmax(overlaps))] += f" {name[0]}"
    return cells
