"""Which column a header means, and in what unit, in English, French, German and Spanish.

A header is mapped only if every word of it is understood. "Clearsky GHI" and "nwp_temperature" are not
measurements of ghi and temp_air, and keep their own names.
"""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from solarlib.reading.notation.units import is_unit, parse_unit
from solarlib.stations.vocabulary import QUANTITIES

# Words that mean the same, and the word or two that stand for them.
_WORDS = {
    "sun": "radiation rad irradiance irradiation irrad irr insolation rayonnement eclairement strahlung einstrahlung "
    "bestrahlungsstarke radiacion irradiancia irradiacion solar solaire shortwave sw solarstrahlung sonneneinstrahlung "
    "straling pyranometer solrad srad psp cmp11 cmp21 cmp22",
    "global": "globale glob globalstrahlung gh ghi rg rs swdown ssrd dswrf horizontal horizontale horiz",
    "direct": "directe directa direkt direkte direktstrahlung beam dni bni normal normale direktnormalstrahlung",
    "diffuse": "diffus difusa diffusstrahlung dhi dif himmelsstrahlung",
    "plane": "poa gti tilted inclined incline inclinada geneigt modulebene array inplane",
    "power": "puissance leistung potencia pac pv wirkleistung",
    "energy": "energie energia yield ertrag production produced produktion produccion generation generated erzeugung "
    "produite gesamtertrag tagesertrag zahlerstand counter cumulative accumulated lifetime",
    "temp": "temperature temperatur temperatura t ta tair tamb tmean tavg tmoy tmed lufttemperatur airtemp "
    "aussentemperatur umgebungstemperatur",
    "module": "modul modulo panel panneau cell cellule",
    "min": "minimum minimale minima low lowest mini",
    "max": "maximum maximale maxima high highest maxi peak",
    "night": "nocturne nacht nocturna",
    "humidity": "rh hr hum humidite humedad feuchte luftfeuchte feuchtigkeit luftfeuchtigkeit",
    "wind": "vent viento",
    "speed": "vitesse velocidad vel geschwindigkeit spd velocity",
    "gust": "gusts rafale rafales racha rafaga boe boen windboe windspitze",
    "direction": "dir richtung direccion",
    "pressure": "pression presion luftdruck druck baro bp press pres barometer",
    "cloud": "clouds cloudiness cloudcover nebulosite bewolkung bedeckungsgrad nubosidad",
    "sunshine": "ensoleillement sonnenscheindauer sonnenschein insolacion",
    "duration": "duree duracion hours",
    "rain": "rainfall precip precipitation precipitations prcp pluie niederschlag niederschlagshohe regen "
    "precipitacion lluvia",
    "temp min": "tmin tiefsttemperatur",
    "temp max": "tmax hochsttemperatur",
    "temp module": "tmod modultemperatur",
    "wind speed": "ws windspeed velviento velmedia windgeschwindigkeit",
    "wind direction": "wd wdir winddir windrichtung",
}
_FILLER = """
    avg average mean moy moyen moyenne mittel mittlere mittelwert tagesmittel media medio sum somme summe tagessumme tot
    total totale daily hourly journalier journaliere quotidien diaria of the de du d l la del der air aire luft ambient
    ambiante ambiente outdoor outside exterieure relative relativa rel atmospheric atmospherique atmosferica barometric
    surface msl cover dominant measured ac active output 2m 10m at in dry bulb stn station exposure
""".split()  # noqa: SIM905
_MEANINGS = {
    "ghi": ["global", "sun", "global sun"],
    "dni": ["direct", "direct sun"],
    "dhi": ["diffuse", "diffuse sun", "diffuse global", "diffuse global sun"],
    "poa_global": ["plane", "plane sun", "plane global", "plane global sun"],
    "power": ["power", "power sun", "energy", "energy power", "energy sun"],
    "temp_air": ["temp"],
    "temp_air_min": ["temp min"],
    "temp_air_max": ["temp max"],
    "temp_air_night": ["temp night"],
    "temp_module": ["temp module"],
    "relative_humidity": ["humidity"],
    "wind_speed": ["wind", "wind speed"],
    "wind_gust": ["gust", "wind gust", "gust speed", "wind gust speed", "wind gust max", "gust max"],
    "wind_direction": ["wind direction"],
    "pressure": ["pressure"],
    "cloud_cover": ["cloud"],
    "sunshine_duration": ["sunshine", "sunshine duration"],
    "precipitation": ["rain"],
}
# The parts of a time stamp.
TIME_WORDS = {
    "stamp": "time timestamp timestamps datetime date datum zeit zeitstempel zeitpunkt uhrzeit fecha horodatage temps "
    "tiempo yyyymmdd aaaammjj unix epoch",
    "year": "year yr yyyy annee an jahr ano anio",
    "month": "month mo mon mm mois monat mes",
    "day": "day dy dd jour tag dia",
    "day of year": "doy dayofyear yday jday julian julianday",
    "hour": "hour hr hh heure stunde hora hhmm",
    "minute": "minute min mn minuto",
    "second": "second sec",
}
_STANDS_FOR = {word: key for key, words in _WORDS.items() for word in (key, *words.split())}
_COLUMN_OF = {frozenset(words.split()): column for column, each in _MEANINGS.items() for words in each}
_TIME_OF = {word: part for part, words in TIME_WORDS.items() for word in words.split()}


class Meaning(NamedTuple):
    column: str
    unit: str
    energy: bool  # named as an amount, so that W cannot be assumed


def words(header: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", header).replace("ß", "ss")
    plain = "".join(c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", re.sub(r"\b(2|10) m\b", r"\1m", plain.lower()))


def time_part(header: str) -> str | None:
    """Which part of a time stamp the header names, if any."""
    parts = [word for word in words(re.sub(r"[(\[].*", "", header)) if word not in ("utc", "gmt", "local", "lst")]
    return _TIME_OF.get("".join(parts)) or ("stamp" if "stamp" in map(_TIME_OF.get, parts) else None)


def marks_the_end(header: str) -> bool:
    """Whether a column of stamps says that they end their intervals, as ``period_end`` does."""
    said = set(words(header))
    starts = said & {"start", "from", "von", "debut", "desde"}
    return bool(said & {"end", "ending", "ende", "fin", "bis", "hasta", "to"}) and not starts


def header_unit(header: str, column: str) -> tuple[str, str]:
    """The header without its unit, and that unit: in brackets, or as words of its own like ``ghi_Wm2_avg``."""
    for match in re.finditer(r"\[([^\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)", header):
        if parse_unit(unit := match[1] or match[2] or "", column):
            return header[: match.start()] + header[match.end() :], unit
    pieces = re.split(r"[_\s,]+", header.strip())
    for length in (3, 2, 1):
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
        found = frozenset(" ".join(_STANDS_FOR.get(w, w) for w in words(name) if w not in _FILLER).split())
        if "direct" in found and "horizontal" in words(name):  # the beam on the ground is not dni
            return None
        if _COLUMN_OF.get(found) == column or "_".join(words(name)) == column:
            return Meaning(column, unit, "energy" in found)
        if column == "sunshine_duration" and unit and words(name) == ["insolation"]:  # in French, hours of sun
            return Meaning(column, unit, False)
    return None


def without_brackets(header: str) -> tuple[str, str]:
    """A header's name, and what its last brackets hold if that could be a unit."""
    match = re.fullmatch(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]", header)
    if match and (is_unit(match[2]) or not set(words(match[2])) <= {*_FILLER, *_STANDS_FOR}):
        return match[1], match[2]
    return header, ""


def recognised(header: str) -> bool:
    return bool(time_part(header.lstrip("# ")) or meaning(header))
