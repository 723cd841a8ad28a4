"""The words of an answer that a newcomer may not know."""

import re

# A pattern that finds the term, its name, and its meaning.
_TERMS = (
    (r"\bRMSE", "RMSE", "Root mean square error: the usual size of a miss, with large misses counting for more."),
    (r"nRMSE", "nRMSE", "The RMSE as a share of the usual size (root mean square) of what was measured."),
    (r"\br (is|of|over)\b", "r", "The correlation of forecast and measurement. 1 is perfect."),
    (r"\bskills?\b", "Skill", "The share of a reference forecast's RMSE that a model removes."),
    (r"\bp [=<]", "p", "How often chance alone would give so large a difference. Over 0.05, it may be luck."),
    (r"80% interval", "80% interval", "The range that should hold the outcome eight times in ten."),
    (r"(?<!smart.)persistence", "Persistence", "The forecast that the last measurement will repeat."),
    (r"smart.persistence", "Smart persistence", "The forecast that the sky will stay as clear as it last was."),
    (r"(?i)cliper", "CLIPER", "The best simple rule: a blend of the last measurement and what is usual. Seasonal "
     "CLIPER takes what is usual for the season and the hour."),
    (r"\bauto\b", "auto", "solarlib's default model."),
    (r"raw_weather", "raw_weather", "A weather service's forecast as it stands."),
    (r"\bghi\b", "ghi", "Global horizontal irradiance: all the sunlight that falls on level ground."),
    (r"\bkWp\b", "kWp", "The rating of an array, in kW under full sun."),
)  # fmt: skip


def terms_in(text: str) -> dict[str, str]:
    return {name: meaning for pattern, name, meaning in _TERMS if re.search(pattern, text)}
