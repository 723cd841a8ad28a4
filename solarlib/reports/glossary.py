"""The terms in a report's answer that a newcomer may not know, with their meanings."""

import re
from typing import NamedTuple


class Term(NamedTuple):
    name: str
    pattern: str  # finds the term in a sentence
    meaning: str


_TERMS = (
    Term(
        "RMSE",
        r"\bRMSE",
        "Root mean square error: the usual size of a miss, with large misses counting for more.",
    ),
    Term(
        "nRMSE",
        r"nRMSE",
        "The RMSE as a share of the usual size (root mean square) of what was measured.",
    ),
    Term("r", r"\br (is|of|over)\b", "The correlation of forecast and measurement. 1 is perfect."),
    Term("Skill", r"\bskills?\b", "The share of a reference forecast's RMSE that a model removes."),
    Term(
        "p",
        r"\bp [=<]",
        "How often chance alone would give so large a difference. Over 0.05, it may be luck.",
    ),
    Term(
        "80% interval",
        r"80% interval",
        "The range that should hold the outcome eight times in ten.",
    ),
    Term(
        "Persistence",
        r"(?<!smart.)persistence",
        "The forecast that the last measurement will repeat.",
    ),
    Term(
        "Smart persistence",
        r"smart.persistence",
        "The forecast that the sky will stay as clear as it last was.",
    ),
    Term(
        "CLIPER",
        r"(?i)cliper",
        "The best simple rule: a blend of the last measurement and what is usual. "
        "Seasonal CLIPER takes what is usual for the season and the hour.",
    ),
    Term("auto", r"\bauto\b", "solarlib's default model."),
    Term("raw_weather", r"raw_weather", "A weather service's forecast as it stands."),
    Term(
        "ghi",
        r"\bghi\b",
        "Global horizontal irradiance: all the sunlight that falls on level ground.",
    ),
    Term("kWp", r"\bkWp\b", "The rating of an array, in kW under full sun."),
)


def terms_in(text: str) -> dict[str, str]:
    """The meaning of each term that the text uses, by name."""
    return {term.name: term.meaning for term in _TERMS if re.search(term.pattern, text)}
