"""Which column a header means, and in what unit.

A header is mapped only if every word of it is understood. "Clearsky GHI" and "nwp_temperature" are not
measurements of ghi and temp_air, and keep their own names.
"""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from solarlib.reading.notation.units import is_unit, parse_unit
from solarlib.reading.notation.words import EAST_ASIAN, FILLER, MEANINGS, TIME_WORDS, WORDS
from solarlib.stations.vocabulary import QUANTITIES

_STANDS_FOR = {word: key for key, words in WORDS.items() for word in (key, *words.split())}
_COLUMN_OF = {frozenset(words.split()): column for column, each in MEANINGS.items() for words in each}
_TIME_OF = {word: part for part, words in TIME_WORDS.items() for word in words.split()}
_EAST_ASIAN = re.compile("|".join(sorted(EAST_ASIAN, key=len, reverse=True)))
_BRACKETS = str.maketrans("（）［］【】／", "()[][]/")


class Meaning(NamedTuple):
    column: str
    unit: str
    energy: bool  # named as an amount, so that W cannot be assumed
    vague: bool = False  # "Solar irradiance" gives way to "Global horizontal irradiance"


def header_words(header: str) -> list[str]:
    header = _EAST_ASIAN.sub(lambda match: f" {EAST_ASIAN[match[0]]} ", header)
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", header).replace("ß", "ss")
    plain = "".join(c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", re.sub(r"\b(2|10) m\b", r"\1m", plain.lower()))


def time_part(header: str) -> str | None:
    """Which part of a time stamp the header names, if any. It may do so in two languages, as "Anno/Year" does."""
    header = header.translate(_BRACKETS)
    said = [word for word in header_words(re.sub(r"[(\[].*", "", header)) if word not in ("utc", "gmt", "local", "lst")]
    parts = {_TIME_OF.get(word) for word in said}
    if part := _TIME_OF.get("".join(said)) or ("stamp" if "stamp" in parts else None):
        return part
    if len(parts) == 1 and None not in parts:
        return parts.pop()
    halves = _halves(header)
    known = {_TIME_OF[half[0]] for half in map(header_words, halves) if len(half) == 1 and half[0] in _TIME_OF}
    measured = any(word in _STANDS_FOR or is_unit(word) for word in header_words(header))  # as in "kWh/day"
    return known.pop() if len(known) == 1 and not measured and ("/" in header or not header.isascii()) else None


def _halves(header: str) -> list[str]:
    halves = [half for half in re.split(r"[/|()\[\]\n]| - ", header) if half.strip()]
    return halves if len(halves) == 2 else []


def says_instant(header: str) -> bool:
    """Whether a column holds the value at each stamp, and no mean."""
    return any(word.startswith(("instant", "istantan", "momentan")) for word in header_words(header))


def marks_the_end(header: str) -> bool:
    """Whether a column of stamps says that they end their intervals, as ``period_end`` does."""
    said = set(header_words(header))
    starts = said & {"start", "from", "von", "debut", "desde"}
    return bool(said & {"end", "ending", "ende", "fin", "bis", "hasta", "to"}) and not starts


def header_unit(header: str, column: str) -> tuple[str, str]:
    """The header without its unit, and that unit: in brackets, or as words of its own like ``ghi_Wm2_avg``."""
    header = header.translate(_BRACKETS)
    for match in re.finditer(r"\[([^\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)", header):
        if parse_unit(unit := match[1] or match[2] or "", column):
            return header.replace(match[0], ""), unit  # two languages may each state it
    pieces = re.split(r"[_\s,]+", header.strip())
    for length in (4, 3, 2, 1):
        for start in range(len(pieces) - length, 0, -1):
            chosen = pieces[start : start + length]
            for unit in ("/".join(chosen), " ".join(chosen), re.sub(r"(?<=[A-Za-z])(c?m2)$", r"/\1", "".join(chosen))):
                if parse_unit(unit, column) and (unit != "in" or start + length == len(pieces)):
                    return " ".join(pieces[:start] + pieces[start + length :]), unit
    return header, ""


@lru_cache(maxsize=4096)
def meaning(header: str) -> Meaning | None:
    """The column that a header names, if all of its words are understood."""
    header = re.sub(r" #\d+$", "", header)  # the mark of a repeated header
    for column in QUANTITIES:
        name, unit = header_unit(header, column)
        said = header_words(name)
        if len(english := [half for half in _halves(name) if half.isascii()]) == 1 and _foreign(name, english[0]):
            said = header_words(english[0])
        found = frozenset(" ".join(_STANDS_FOR.get(w, w) for w in said if w not in FILLER).split())
        if "direct" in found and "horizontal" in said:  # the beam on the ground is not dni
            return None
        if _COLUMN_OF.get(found) == column or "_".join(said) == column:
            return Meaning(column, unit, "energy" in found, found == {"sun"} or "today" in said)
        if column == "sunshine_duration" and unit and said == ["insolation"]:  # in French, hours of sun
            return Meaning(column, unit, False)
    return None


def _foreign(name: str, english: str) -> bool:
    """Whether the rest of a header is in a script or a language that has no words here, and so a translation."""
    rest = name.replace(english, "")
    return bool(re.search(r"[^\W\d_\x00-\xff]", rest)) and not _EAST_ASIAN.search(rest) and len(rest) > 7


def without_brackets(header: str) -> tuple[str, str]:
    """A header's name, and what its last brackets hold if that could be a unit."""
    match = re.fullmatch(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]", header.translate(_BRACKETS))
    if match and (is_unit(match[2]) or not set(header_words(match[2])) <= {*FILLER, *_STANDS_FOR}):
        return match[1], match[2]
    return header, ""


def recognised(header: str) -> bool:
    return bool(time_part(header.lstrip("# ")) or meaning(header))
