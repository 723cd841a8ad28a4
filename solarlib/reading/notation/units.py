"""Parse a unit's name, and convert from it to the unit that a station keeps."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from solarlib.stations.vocabulary import QUANTITIES, quantity


class Unit(NamedTuple):
    """A conversion: station value = ``scale(seconds)`` × file value + ``shift``."""

    factor: float
    shift: float = 0.0
    is_energy: bool = False  # an energy per interval, which a station keeps as a mean power
    rate_seconds: float = 0.0  # for a rate of what a station keeps as a sum: 3600 for mm/h

    def scale(self, seconds: float) -> float:
        """The multiplier for intervals of that many seconds."""
        if self.rate_seconds:
            return self.factor * (seconds / self.rate_seconds)
        return self.factor / seconds if self.is_energy else self.factor


def _energy(joules: float) -> Unit:
    return Unit(joules, is_energy=True)


PREFIXES = {"": 1.0, "k": 1e3, "M": 1e6}

# For each unit that a station keeps, the units that convert to it.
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
    "W": {
        **{f"{prefix}W": Unit(factor) for prefix, factor in PREFIXES.items()},
        **{f"{prefix}Wh": _energy(3600 * factor) for prefix, factor in PREFIXES.items()},
    },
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

# Other names of those units, in lower case.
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
_SYMBOL_OF = {name: symbol for symbol, names in _SYNONYMS.items() for name in names.split()}

# Patterns for units that are spelt out, and their symbols. They are replaced in this order.
_SPELT_OUT = {
    r"[\s_]+(?:per|pro|par|por)[\s_]+": "/",
    r"(?<![a-z])met(?:er|re)s?(?![a-z])": "m",
    r"(?:sq\.?|square)[\s_-]*m\b\.?"  # sq m
    r"|(?<![a-z])m\.?\s?(?:sq\b\.?|squared)"  # m squared
    r"|(?<=/)\s*(?:qm|mq)\b": "m2",  # German and Italian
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

# Units that convert to none of a station's. A column in one of them must not be read as unitless.
UNSUPPORTED_UNIT = re.compile(
    r"(?<![a-z])([km]?va|k?var|[km]?wp|k?lux|k?lx|bft|beaufort|mv|[uµμ]mol|btu)(?![a-z])",
    re.IGNORECASE,
)

_SCALED_UNIT = re.compile(r"\s*(?P<multiple>-?\d*\.?\d+)(?:'?s\s)?\s*(?P<unit>[^\d\s.].*)")
_RATE = re.compile(
    r"(?P<unit>.+?)[/.]?"  # MJ/m2, and then /day
    r"(?P<period>day|d|jour|j|tag|dia|día|hour|hr|h|(?<=/)min|(?<=/)s)"
)
_SECONDS_BY_INITIAL = {"h": 3600, "m": 60, "s": 1}  # every other period in _RATE is a day


def _normalize_unit(text: str) -> str:
    """One lower-case spelling for W/m², W m-2, w/m^2 and their like."""
    text = unicodedata.normalize("NFKC", text.replace("º", "°")).lower()
    text = text.replace("−", "-").replace("^", "").replace("m*m", "m2").replace("**", "")
    text = text.replace("–", "-").replace("{", "").replace("}", "")
    for spelling, symbol in _SPELT_OUT.items():
        text = re.sub(spelling, symbol, text)
    text = re.sub(r"[\s.·*]*(c?m|s|h|d|day)-(\d)", r"/\1\2", text)  # w m-2 becomes w/m2
    text = re.sub(r"(?<=/[shd])1\b|(?<=/day)1\b", "", text)  # m/s1 becomes m/s
    # "degrees" is dropped before C, F, K and north.
    text = re.sub(r"^(°|deg(?:rees?|res|\.)?|grados|grad)[\s_]*(?=[cfkn])", "", text.strip())
    text = re.sub(r"[\s()·*]", "", text)
    text = text.replace("-hr", "h").replace("whr", "wh").replace("°", "degrees")
    return _SYMBOL_OF.get(text, text)


@lru_cache(maxsize=4096)
def parse_unit(text: str, column: str) -> Unit | None:
    """The conversion from a unit to that column's, or None if the text is no unit of that column.

    A leading number scales the unit, as in ``"0.1 hPa"``. A trailing "/day" or "/h" makes a rate.
    """
    if text.strip() == "mW":  # units are compared in lower case, where this would be a megawatt
        return None
    multiple = 1.0
    if scaled := _SCALED_UNIT.fullmatch(text):
        is_period = " " not in text.strip() and "." not in scaled["multiple"]  # 24h, or 10min
        if is_period:
            return None
        multiple = float(scaled["multiple"])
        text = scaled["unit"]

    symbol = _normalize_unit(text)
    known = {name.lower(): unit for name, unit in UNITS.get(quantity(column).unit, {}).items()}
    if symbol in known:
        return known[symbol]._replace(factor=known[symbol].factor * multiple)

    rate = _RATE.fullmatch(symbol)
    if rate is None:
        return None
    unit = known.get(_SYMBOL_OF.get(rate["unit"], rate["unit"]))
    if unit is None:
        return None
    seconds = _SECONDS_BY_INITIAL.get(rate["period"][0], 86400)
    if unit.is_energy:
        return Unit(unit.factor * multiple / seconds)
    if quantity(column).combine == "sum":
        return Unit(unit.factor * multiple, rate_seconds=seconds)
    return None


def is_unit(text: str) -> bool:
    """Whether the text is a unit of any column."""
    return any(parse_unit(text.strip("()[] "), column) for column in QUANTITIES)
