"""Parse a header: which quantity or part of a timestamp it names, and in what unit.

A header is mapped only if every word of it is understood. "Clearsky GHI" and "nwp_temperature" are
not measurements of ghi and temp_air, and keep their own names.
"""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from solarlib.reading.notation.units import is_unit, parse_unit
from solarlib.reading.notation.words import (
    COLUMN_KEYWORDS,
    EAST_ASIAN,
    FILLER,
    SYNONYMS,
    TIME_WORDS,
)
from solarlib.stations.vocabulary import QUANTITIES

MAX_UNIT_WORDS = 4  # A unit without brackets may be as long as "watts per square metre".
MIN_TRANSLATION_LENGTH = 8  # Shorter text beside an English name is not one. A rule of thumb.

_KEYWORD_OF = {
    word: keyword  # "strahlung": "sun"
    for keyword, synonyms in SYNONYMS.items()
    for word in (keyword, *synonyms.split())
}
_COLUMN_OF = {
    frozenset(keywords.split()): column  # {"global", "sun"}: "ghi"
    for column, combinations in COLUMN_KEYWORDS.items()
    for keywords in combinations
}
_TIME_PART_OF = {word: part for part, words in TIME_WORDS.items() for word in words.split()}
_ZONE_WORDS = ("utc", "gmt", "local", "lst")
_INSTANT_PREFIXES = ("instant", "istantan", "momentan")
_START_WORDS = {"start", "from", "von", "debut", "desde"}
_END_WORDS = {"end", "ending", "ende", "fin", "bis", "hasta", "to"}
_EAST_ASIAN_WORD = re.compile("|".join(sorted(EAST_ASIAN, key=len, reverse=True)))  # longest first
_TO_ASCII_BRACKETS = str.maketrans("（）［］【】／", "()[][]/")
_IN_BRACKETS = re.compile(r"\[([^\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)")  # round ones may nest once


class ParsedHeader(NamedTuple):
    """What a header names."""

    column: str
    unit: str  # as the header spells it, if at all
    is_energy: bool  # it names an energy, so that W cannot be assumed
    is_vague: bool = False  # "Solar irradiance" gives way to "Global horizontal irradiance"


def header_words(header: str) -> list[str]:
    """Split a header into lower-case words without accents. East Asian words are translated."""
    translated = _EAST_ASIAN_WORD.sub(lambda match: f" {EAST_ASIAN[match[0]]} ", header)
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", translated)  # CamelCase
    decomposed = unicodedata.normalize("NFKD", spaced.replace("ß", "ss"))
    unaccented = "".join(letter for letter in decomposed if not unicodedata.combining(letter))
    plain = re.sub(r"\b(2|10) m\b", r"\1m", unaccented.lower())  # a sensor's height is one word
    return re.findall(r"[^\W_]+", plain)


def time_part(header: str) -> str | None:
    """The part of a timestamp that a header names, as a key of ``TIME_WORDS``, or None."""
    header = header.translate(_TO_ASCII_BRACKETS)
    before_brackets = re.sub(r"[(\[].*", "", header)
    words = [word for word in header_words(before_brackets) if word not in _ZONE_WORDS]
    if part := _TIME_PART_OF.get("".join(words)):  # "day of year"
        return part
    parts = {_TIME_PART_OF.get(word) for word in words}
    if "stamp" in parts:
        return "stamp"
    if len(parts) == 1 and None not in parts:
        return parts.pop()
    return _bilingual_time_part(header)


def _bilingual_time_part(header: str) -> str | None:
    """The part that a header names in two languages, of which one is known: "Rok/Year"."""
    parts = {
        _TIME_PART_OF[words[0]]
        for words in map(header_words, _split_in_two(header))
        if len(words) == 1 and words[0] in _TIME_PART_OF
    }
    is_rate = any(word in _KEYWORD_OF or is_unit(word) for word in header_words(header))  # kWh/day
    if len(parts) == 1 and not is_rate and ("/" in header or not header.isascii()):
        return parts.pop()
    return None


def _split_in_two(header: str) -> list[str]:
    """The two sides of a header like "Mese/Month" or "Год (Year)", or an empty list."""
    sides = [side for side in re.split(r"[/|()\[\]\n]| - ", header) if side.strip()]
    return sides if len(sides) == 2 else []


def is_instantaneous(header: str) -> bool:
    """Whether a header names the value at each timestamp, and not the interval's mean."""
    return any(word.startswith(_INSTANT_PREFIXES) for word in header_words(header))


def names_interval_end(header: str) -> bool:
    """Whether a header says that its timestamps end their intervals, as ``period_end`` does."""
    words = set(header_words(header))
    return bool(words & _END_WORDS) and not words & _START_WORDS


def split_unit(header: str, column: str) -> tuple[str, str]:
    """Split a header into its name and a unit that fits that column, or "" if it has none.

    The unit may be in brackets, or be words of its own, as in ``ghi_Wm2_avg``.
    """
    header = header.translate(_TO_ASCII_BRACKETS)
    for match in _IN_BRACKETS.finditer(header):
        unit = match[1] or match[2] or ""
        if parse_unit(unit, column):
            return header.replace(match[0], ""), unit  # two languages may each state it

    words = re.split(r"[_\s,]+", header.strip())
    for length in range(MAX_UNIT_WORDS, 0, -1):
        for start in range(len(words) - length, 0, -1):  # from the right, and never the first word
            stop = start + length
            for unit in _unit_spellings(words[start:stop]):
                is_preposition = unit == "in" and stop < len(words)  # inches only as the last word
                if parse_unit(unit, column) and not is_preposition:
                    return " ".join(words[:start] + words[stop:]), unit
    return header, ""


def _unit_spellings(words: list[str]) -> tuple[str, str, str]:
    """The units that some words could spell. W_m2 and Wm2 both stand for W/m2."""
    per_area = re.sub(r"(?<=[A-Za-z])(c?m2)$", r"/\1", "".join(words))
    return "/".join(words), " ".join(words), per_area


@lru_cache(maxsize=4096)
def parse_header(header: str) -> ParsedHeader | None:
    """The column that a header names, or None unless all of its words are understood."""
    header = re.sub(r" #\d+$", "", header)  # the mark of a repeated header
    for column in QUANTITIES:
        name, unit = split_unit(header, column)
        words = header_words(_without_translation(name))
        translated = " ".join(_KEYWORD_OF.get(word, word) for word in words if word not in FILLER)
        keywords = frozenset(translated.split())
        if "direct" in keywords and "horizontal" in words:  # beam horizontal irradiance is not DNI
            return None
        if _COLUMN_OF.get(keywords) == column or "_".join(words) == column:
            is_vague = keywords == {"sun"} or "today" in words
            return ParsedHeader(column, unit, is_energy="energy" in keywords, is_vague=is_vague)
        if column == "sunshine_duration" and unit and words == ["insolation"]:  # as in French
            return ParsedHeader(column, unit, is_energy=False)
    return None


def _without_translation(name: str) -> str:
    """The English side of a name whose other side is in a script that has no words here."""
    ascii_sides = [side for side in _split_in_two(name) if side.isascii()]
    if len(ascii_sides) != 1:
        return name
    rest = name.replace(ascii_sides[0], "")
    beyond_latin1 = re.search(r"[^\W\d_\x00-\xff]", rest)
    if beyond_latin1 and not _EAST_ASIAN_WORD.search(rest) and len(rest) >= MIN_TRANSLATION_LENGTH:
        return ascii_sides[0]
    return name


def split_brackets(header: str) -> tuple[str, str]:
    """Split a header into its name and what its last brackets hold, if that could be a unit.

    Brackets that hold only known words, as in "Temperature (max)", are part of the name.
    """
    match = re.fullmatch(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]", header.translate(_TO_ASCII_BRACKETS))
    if not match:
        return header, ""
    name, in_brackets = match.groups()
    if is_unit(in_brackets) or set(header_words(in_brackets)) - {*FILLER, *_KEYWORD_OF}:
        return name, in_brackets
    return header, ""


def is_known_header(header: str) -> bool:
    """Whether a header names a known quantity or a part of a timestamp."""
    return bool(time_part(header.lstrip("# ")) or parse_header(header))
