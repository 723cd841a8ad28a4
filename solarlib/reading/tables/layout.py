"""Where the table lies in a text: its separator, its header, its first row and its last."""

import csv
import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from solarlib.errors import InputError
from solarlib.reading.notation.cells import kind
from solarlib.reading.notation.naming import recognised
from solarlib.reading.notation.units import is_unit

SEPARATORS = ("\t", ";", "|", ",")
HEAD = 400  # lines in which the header must lie


def split(line: str, separator: str) -> list[str]:
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])]
    except csv.Error:
        return [line]


def sample_lines(data: bytes, places: int = 20) -> list[str]:
    """Lines from all through the file. Its first rows may be a night of zeros, which show no notation."""
    if len(data) < 100_000:
        lines = data.decode(errors="replace").split("\n")
    else:
        blocks = (data[start : start + 6000] for start in range(len(data) // places, len(data), len(data) // places))
        lines = [line for block in blocks for line in block.decode(errors="replace").split("\n")[1:-1][:30]]
    lines = [line for line in lines if re.search(r"\d", line)]
    lines = [line for line in lines if sum(map(str.isdigit, line)) > 0.5 * sum(map(str.isalpha, line))] or lines
    return lines[len(lines) // 5 :: -(-len(lines) // 600) or 1]


def find_separator(lines: list[str]) -> str | None:
    """The separator that cuts most lines into equally many clean cells. None means spaces."""

    def score(separator: str) -> float:
        rows = [split(line, separator) for line in lines[:: -(-len(lines) // 60)]]
        widths = Counter(len(row) for row in rows if len(row) > 1)
        # A cell that still has two numbers in it was cut in the wrong place.
        uncut = [
            (kind(cell) == "word" and bool(re.search(r"\d[\s;,|]+[-\d]", cell))) or "  " in cell
            for row in rows
            for cell in row
        ]
        even = max(max(widths.values(), default=0) / len(rows), 0.9 * (widths.total() / len(rows)))
        return even * (1 - 2 * np.mean(uncut))

    scores = {separator: round(score(separator), 1) for separator in SEPARATORS} if lines else {}
    best = max(scores, key=scores.__getitem__, default=None)
    return best if best and scores[best] > 0.5 else None


def tab_separated(data: bytes) -> bytes:
    """Text in columns of spaces, with tabs for separators. In aligned text, a blank is a missing value."""
    glue = re.compile(r"\d{1,2} [^\W\d]{3,9}\.? \d{4}|[^\W\d]{3,9}\.? \d{1,2}, \d{4}|\d [AP]M\b|\d[/.-]\d+ \d+:\d")
    lines = [glue.sub(lambda m: m[0].replace(" ", "\u00a0"), line).rstrip() for line in data.decode().split("\n")]
    is_data = [bool(words := line.split(" ")) and _mostly_values([w for w in words if w]) for line in lines]
    rows = [line for line, flag in zip(lines, is_data, strict=True) if flag]
    counts = Counter(len(re.findall("[^ ]+", row)) for row in rows)
    filled = np.zeros(max(map(len, rows), default=0), bool)
    for row in rows:
        filled[: len(row)] |= np.frombuffer(row.encode("utf-32-le"), np.uint32) != ord(" ")
    spans = [match.span() for match in re.finditer("1+", "".join("01"[int(flag)] for flag in filled))]
    aligned = all(" " not in row[start:end].strip(" ") for row in rows for start, end in spans)
    if not aligned and len(counts) > 1 and counts.most_common(2)[1][1] > 1:
        raise InputError("Its rows have different numbers of values and are not aligned, so blanks cannot be placed.")
    width = len(spans) if aligned else counts.most_common(1)[0][0]

    def cells(line: str, flag: bool) -> list[str]:
        if flag:
            return [line[start:end] for start, end in spans] if aligned else re.findall("[^ ]+", line)
        line = re.sub(r"^#", " ", line)
        words, phrases = (list(re.finditer(each, line)) for each in (r"\S+(?: [(\[][^)\]]*[)\]])?", r"\S+(?: \S+)*"))
        found = next((each for each in (words, phrases) if len(each) == width), None)
        if found or not aligned or not spans:
            return [match[0] for match in found or words]
        placed = [""] * width
        for match in phrases if len(phrases) > 1 and len(words) > width else words:
            nearest = int(np.argmax([min(end, match.end()) - max(start, match.start()) for start, end in spans]))
            placed[nearest] = f"{placed[nearest]} {match[0]}"
        return placed

    table = ("\t".join(cell.strip() for cell in cells(*each)) for each in zip(lines, is_data, strict=True))
    return "\n".join(table).replace("\u00a0", " ").encode()


def _mostly_values(cells: list[str]) -> bool:
    kinds = [kind(cell) for cell in cells]
    starts_with_value = bool({"stamp", "number"} & set(kinds[:2])) and not cells[0].endswith(":")
    return starts_with_value and kinds.count("word") < len(kinds) / 2


@dataclass(frozen=True)
class Layout:
    """``first`` is the number of lines before the data, and ``end`` the byte at which the data stops."""

    header: list[str]
    units: list[str]
    preamble: str
    first: int
    end: int
    width: int
    cut_short: bool

    @classmethod
    def find(cls, data: bytes, separator: str, sample: list[str]) -> "Layout":
        rows = [row for line in sample if _mostly_values(row := split(line, separator)) or "stamp" in map(kind, row)]
        if not rows:
            raise InputError("No rows of dates and numbers were found in it.")
        width = Counter(map(len, reversed(rows))).most_common(1)[0][0]
        columns = zip(*(map(kind, row) for row in rows if len(row) == width), strict=True)
        usual = [Counter(k for k in kinds if k != "missing").most_common(1) or [("missing", 0)] for kinds in columns]
        pattern = [each[0][0] for each in usual]
        anchor = next((pattern.index(k) for k in ("stamp", "number") if k in pattern), 0)

        def is_data(row: list[str]) -> bool:
            kinds = [kind(cell) for cell in row]
            odd = sum(seen == "word" != wanted for seen, wanted in zip(kinds, pattern, strict=False))
            numbers, stamped = pattern.count("number"), pattern[anchor] == "stamp"
            tolerated = numbers // 2 if stamped else (numbers - 1) // 4
            whole = len(row) > width / 2 or stamped
            return whole and kinds[anchor : anchor + 1] == [pattern[anchor]] and odd <= tolerated

        head = [split(line, separator) for line in data[:2_000_000].decode(errors="replace").split("\n")[:HEAD]]
        filled = [n for n, row in enumerate(head) if any(row)]
        flags = [is_data(head[n]) for n in filled]
        run = next((i for i, flag in enumerate(flags) if flag and all(flags[i : i + 3])), None)
        run = flags.index(True) if run is None and any(flags) else run
        if run is None:
            raise InputError(f"No rows of dates and numbers were found in its first {HEAD} lines.")
        at = _header_line(head, filled[:run], sum(k != "missing" for k in pattern))
        dated = [at >= 0 and list(map(kind, head[n][anchor : anchor + 1])) == ["stamp"] for n in filled]
        first = next(n for n, *signs in zip(filled, flags, dated, strict=True) if any(signs) and n > at)
        header = [cell.lstrip("# ") for cell in _whole_names(head, at)] if at >= 0 else []
        units = next((row for row in head[at + 1 : first] if header and any(map(is_unit, row))), [])

        # The footer, and a last line that was cut off.
        end, cut_short = len(data), False
        while end > 0:
            start = data.rfind(b"\n", 0, end) + 1
            row = split(data[start:end].decode(errors="replace"), separator)
            if end == len(data) and is_data(row) and len(row) < width:
                cut_short = True
            elif is_data(row) or (len(row) == width and kind(row[anchor]) == "stamp"):
                break
            end = start - 1
        preamble = "\n".join(" ".join(filter(None, row)) for row in head[: at if at >= 0 else first])
        return cls(header, units, preamble, first, max(end, 0), max(width, len(header)), cut_short)


def _whole_names(head: list[list[str]], at: int) -> list[str]:
    """The header's cells, each with the word above it if the names run over two lines, like "Hi" over "Temp"."""
    lower, upper = head[at], head[at - 1] if at else []
    if len(upper) != len(lower) or upper[0] or any(kind(cell) != "word" for cell in upper if cell):
        return lower
    joined = [f"{above} {below}".strip() for above, below in zip(upper, lower, strict=True)]
    return joined if len(set(joined)) > len(set(lower)) and sum(map(bool, upper)) > len(upper) / 2 else lower


def _header_line(head: list[list[str]], candidates: list[int], columns: int) -> int:
    """The line above the data that looks most like its names, or −1."""

    def merit(n: int) -> tuple[int, int, int]:
        names = [cell for cell in head[n] if cell and kind(cell) == "word" and not is_unit(cell)]
        return sum(map(recognised, names)), len(set(names)), n

    wide = [n for n in candidates if sum(map(bool, head[n])) >= max(columns // 2, columns - 3, 1) and merit(n)[1]]
    return max(wide[-6:], key=merit, default=-1)
