"""From the units of a file to the units of a station."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from solarlib.stations.vocabulary import QUANTITIES, quantity


class Unit(NamedTuple):
    """station value = factor × file value + shift, and ÷ the interval's seconds if it is an amount.

    A rate of something that the station keeps as a sum, such as mm/h, is ``per`` so many seconds.
    """

    factor: float
    shift: float = 0.0
    amount: bool = False
    per: float = 0.0

    def scale(self, seconds: float) -> float:
        if self.per:
            return self.factor * (seconds / self.per)
        return self.factor / seconds if self.amount else self.factor


def _energy(joules: float) -> Unit:
    return Unit(joules, amount=True)


PREFIXES = {"": 1.0, "k": 1e3, "M": 1e6}
# For each unit of a station, the units that convert to it.
UNITS = {
    "W/m²": {
        "W/m2": Unit(1),
        "kW/m2": Unit(1e3),
        "mW/cm2": Unit(10),
        "J/m2": _energy(1),
        "kJ/m2": _energy(1e3),
        "MJ/m2": _energy(1e6),
        "J/cm2": _energy(1e4),
        "Wh/m2": _energy(3600),
        "kWh/m2": _energy(3.6e6),
        "langley": _energy(41840),
    },
    "W": {p + "W": Unit(n) for p, n in PREFIXES.items()} | {p + "Wh": _energy(3600 * n) for p, n in PREFIXES.items()},
    "°C": {"C": Unit(1), "F": Unit(5 / 9, -160 / 9), "K": Unit(1, -273.15)},
    "%": {"%": Unit(1), "fraction": Unit(100)},
    "m/s": {
        "m/s": Unit(1),
        "km/h": Unit(1 / 3.6),
        "mph": Unit(0.44704),
        "knots": Unit(1852 / 3600),
        "ft/s": Unit(0.3048),
    },
    "°": {"degrees": Unit(1)},
    "Pa": {
        "Pa": Unit(1),
        "hPa": Unit(100),
        "kPa": Unit(1e3),
        "inHg": Unit(3386.389),
        "mmHg": Unit(133.3224),
        "psi": Unit(6894.757),
    },
    "okta": {"okta": Unit(1), "%": Unit(0.08), "tenths": Unit(0.8), "fraction": Unit(8)},
    "h": {"h": Unit(1), "min": Unit(1 / 60), "s": Unit(1 / 3600)},
    "mm": {"mm": Unit(1), "cm": Unit(10), "in": Unit(25.4)},
}
_SYNONYMS = {
    "langley": "ly langleys cal/cm2",
    "w/m2": "wm2",
    "wh": "whac",
    "kwh": "kwhac",
    "w": "wac wdc",
    "kw": "kwac kwdc",
    "mw": "mwac mwdc",
    "c": "celsius oc centigrade",
    "f": "fahrenheit of",
    "k": "kelvin",
    "%": "percent pct %rh %hr",
    "m/s": "mps m/sec ms",
    "km/h": "kph kmh km/hr",
    "mph": "mi/h mp/h",
    "knots": "kn kt kts knot",
    "degrees": "deg degree grad degres grados",
    "hpa": "mb mbar millibar millibars",
    "okta": "oktas octa octas eighths",
    "h": "hr hrs hour hours std heures horas",
    "min": "mn minutes",
    "s": "sec seconds",
    "in": "inch inches",
    "mm": "l/m2 kg/m2",
}
_PLAIN = {synonym: unit for unit, synonyms in _SYNONYMS.items() for synonym in synonyms.split()}
_SPELT_OUT = {
    r"[\s_]+(?:per|pro|par|por)[\s_]+": "/",
    r"(?<![a-z])met(?:er|re)s?(?![a-z])": "m",
    r"(?:sq\.?|square)[\s_-]*m\b\.?|(?<![a-z])m\.?\s?(?:sq\b\.?|squared)|(?<=/)\s*(?:qm|mq)\b": "m2",
    r"(?:sq\.?|square)[\s_-]*cm\b": "cm2",
    r"kilo(?=watt|joule)": "k",
    r"mega(?=watt|joule)": "m",
    r"watts?[\s-]*hours?|w\.h\b": "wh",
    r"watts?|вт|瓦特?": "w",
    r"joules?|дж|焦耳?": "j",
    r"[千к](?=[wj])": "k",
    r"[兆м](?=[wj])": "m",
    r"(?<=w)[·*]?(?:ч|小?[时時])": "h",
    r"平方米|м2|mâ2|(?<=/)m[?\ufffd]": "m2",  # the last ones are m² after a wrong encoding
    r"^度$": "kwh",
    r"(?<=/)second\b": "s",
}
# Units that convert to none of a station's. A column that states one must not pass for one that states nothing.
FOREIGN = re.compile(
    r"(?<![a-z])([km]?va|k?var|[km]?wp|k?lux|k?lx|bft|beaufort|mv|[uµμ]mol|btu)(?![a-z])", re.IGNORECASE
)


def _plain(text: str) -> str:
    """One spelling for W/m², W m-2, w/m^2 and their like."""
    text = unicodedata.normalize("NFKC", text.replace("º", "°")).lower().replace("−", "-").replace("^", "")
    text = text.replace("m*m", "m2").replace("**", "").replace("–", "-").replace("{", "").replace("}", "")
    for spelling, symbol in _SPELT_OUT.items():
        text = re.sub(spelling, symbol, text)
    text = re.sub(r"[\s.·*]*(c?m|s|h|d|day)-(\d)", r"/\1\2", text)
    text = re.sub(r"(?<=/[shd])1\b|(?<=/day)1\b", "", text)
    text = re.sub(r"^(°|deg(?:rees?|res|\.)?|grados|grad)[\s_]*(?=[cfkn])", "", text.strip())
    text = re.sub(r"[\s()·*]", "", text).replace("-hr", "h").replace("whr", "wh").replace("°", "degrees")
    return _PLAIN.get(text, text)


@lru_cache(maxsize=4096)
def parse_unit(text: str, column: str) -> Unit | None:
    """The conversion that a unit's name stands for in that column, if it stands for one.

    A leading number scales the unit, as in ``"0.1 hPa"``. A trailing "/day" or "/h" makes a rate.
    """
    if text.strip() == "mW":  # the one unit that letter case tells from another
        return None
    choices = {name.lower(): unit for name, unit in UNITS.get(quantity(column).unit, {}).items()}
    scaled = re.fullmatch(r"\s*(-?\d*\.?\d+)(?:'?s\s)?\s*([^\d\s.].*)", text)
    if scaled and " " not in text.strip() and "." not in scaled[1]:  # "24h" and "10min" are periods
        return None
    scale, plain = (float(scaled[1]), _plain(scaled[2])) if scaled else (1.0, _plain(text))
    if plain in choices:
        return choices[plain]._replace(factor=choices[plain].factor * scale)
    rate = re.fullmatch(r"(.+?)[/.]?(day|d|jour|j|tag|dia|día|hour|hr|h|(?<=/)min|(?<=/)s)", plain)
    if rate and (unit := choices.get(_PLAIN.get(rate[1], rate[1]))):
        seconds = {"h": 3600, "m": 60, "s": 1}.get(rate[2][0], 86400)
        if unit.amount:
            return Unit(unit.factor * scale / seconds)
        if quantity(column).combine == "sum":
            return Unit(unit.factor * scale, per=seconds)
    return None


def is_unit(text: str) -> bool:
    """Whether the text is a unit of any column."""
    return any(parse_unit(text.strip("()[] "), column) for column in QUANTITIES)
