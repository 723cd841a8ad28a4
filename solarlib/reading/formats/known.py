"""Formats that are ordinary tables, with headers of their own.

They are known by those headers, so they are still known after a spreadsheet has saved them.
"""

import re
from collections.abc import Callable

import pandas as pd

from solarlib.reading.notation.naming import meaning, without_brackets
from solarlib.reading.tables.table import Table

Columns = dict[str, tuple[str, str]]  # by header: its column, and its unit

_KNMI: Columns = {
    "Q": ("ghi", "J/cm2"),
    "TG": ("temp_air", "0.1 °C"),
    "TN": ("temp_air_min", "0.1 °C"),
    "TX": ("temp_air_max", "0.1 °C"),
    "UG": ("relative_humidity", "%"),
    "FG": ("wind_speed", "0.1 m/s"),
    "FXX": ("wind_gust", "0.1 m/s"),
    "DDVEC": ("wind_direction", "degrees"),
    "PG": ("pressure", "0.1 hPa"),
    "NG": ("cloud_cover", "okta"),
    "SQ": ("sunshine_duration", "0.1 h"),
    "RH": ("precipitation", "0.1 mm"),
}
_KNMI_HOURLY: Columns = {key: _KNMI[key] for key in ("Q", "SQ", "RH")} | {
    hourly: _KNMI[daily]
    for hourly, daily in zip(
        ("T", "U", "FH", "FX", "direction", "P", "N"), ("TG", "UG", "FG", "FXX", "DDVEC", "PG", "NG"), strict=True
    )
}
_DWD: Columns = {"FG_STRAHL": ("ghi", "J/cm2"), "FD_STRAHL": ("dhi", "J/cm2"), "SD_STRAHL": ("sunshine_duration", "h")}
_METEO_FRANCE: Columns = {
    "GLOT": ("ghi", "J/cm2"),
    "DIFT": ("dhi", "J/cm2"),
    "TM": ("temp_air", "°C"),
    "TN": ("temp_air_min", "°C"),
    "TX": ("temp_air_max", "°C"),
    "UM": ("relative_humidity", "%"),
    "FFM": ("wind_speed", "m/s"),
    "FXI": ("wind_gust", "m/s"),
    "DXY": ("wind_direction", "degrees"),
    "PMERM": ("pressure", "hPa"),
    "INST": ("sunshine_duration", "min"),
    "RR": ("precipitation", "mm"),
}
_NASA_POWER = {
    "ghi": ["ALLSKY_SFC_SW_DWN"],
    "dni": ["ALLSKY_SFC_SW_DNI"],
    "dhi": ["ALLSKY_SFC_SW_DIFF"],
    "temp_air": ["T2M"],
    "temp_air_min": ["T2M_MIN"],
    "temp_air_max": ["T2M_MAX"],
    "relative_humidity": ["RH2M"],
    "wind_speed": ["WS10M", "WS2M"],
    "wind_direction": ["WD10M", "WD2M"],
    "pressure": ["PS"],
    "cloud_cover": ["CLOUD_AMT"],
    "precipitation": ["PRECTOTCORR", "PRECTOT"],
}
_OPEN_METEO = {
    "ghi": ["shortwave_radiation", "shortwave_radiation_sum"],
    "dni": ["direct_normal_irradiance"],
    "dhi": ["diffuse_radiation"],
    "poa_global": ["global_tilted_irradiance"],
    "temp_air": ["temperature_2m", "temperature_2m_mean"],
    "temp_air_min": ["temperature_2m_min"],
    "temp_air_max": ["temperature_2m_max"],
    "relative_humidity": ["relative_humidity_2m", "relative_humidity_2m_mean", "relativehumidity_2m"],
    "wind_speed": ["wind_speed_10m", "wind_speed_10m_mean", "windspeed_10m"],
    "wind_gust": ["wind_gusts_10m", "wind_gusts_10m_max"],
    "wind_direction": ["wind_direction_10m", "wind_direction_10m_dominant"],
    "pressure": ["surface_pressure", "surface_pressure_mean", "pressure_msl", "pressure_msl_mean"],
    "cloud_cover": ["cloud_cover", "cloud_cover_mean", "cloudcover"],
    "sunshine_duration": ["sunshine_duration"],
    "precipitation": ["precipitation", "precipitation_sum"],
}


def _apply(table: Table, columns: Columns) -> None:
    table.closed = True
    for header, (name, unit) in columns.items():
        if header in table.frame:
            table.names[header], table.units[header] = name, unit


def _first_of(table: Table, choices: dict[str, list[str]], unit_of: Callable[[str], str]) -> None:
    headers = {without_brackets(header)[0]: header for header in table.frame}
    found = {name: next((headers[key] for key in keys if key in headers), None) for name, keys in choices.items()}
    _apply(table, {header: (name, unit_of(header)) for name, header in found.items() if header})


def _knmi(table: Table) -> None:
    table.has_codes = False  # a missing value is blank, and −99 is −9.9 °C
    for header in table.frame.columns.intersection(["SQ", "RH", "RHX"]):  # −1 is a trace
        table.frame[header] = table.numeric(header)[0].replace(-1, 0)
    for header in table.frame.columns.intersection(["DDVEC", "DD"]):  # calm or variable
        table.frame[header] = table.numeric(header)[0].replace([0, 990], float("nan"))
    if "HH" in table.frame:  # hour 1 runs from 00:00 to 01:00 UTC
        table.arguments |= {"timezone": "UTC", "label": "end"}
        table.frame = table.frame.rename(columns={"DD": "direction"})  # or it would pass for the day of the month
    _apply(table, _KNMI_HOURLY if "HH" in table.frame else _KNMI)
    places = re.findall(r"^#?\s*\d{3}:?\s+(\d+\.\d+)\s+(\d+\.\d+)\s+(-?\d+\.\d+)", "\n".join(table.preamble), re.M)
    if len(places) == 1:  # only some of KNMI's downloads list their stations
        table.arguments |= dict(zip(("longitude", "latitude", "altitude"), map(float, places[0]), strict=True))


def _dwd(table: Table) -> None:
    table.frame = table.frame.drop(columns=table.frame.filter(regex="^(QN_|eor$)").columns)
    _apply(table, _DWD)


def dwd_site(geography: bytes) -> dict[str, float]:
    """The station's latest position, from the Metadaten_Geographie file of DWD's archives."""
    rows = re.findall(rb"^\s*\d+;\s*(-?[\d.]+);\s*([\d.]+);\s*([\d.]+);", geography, re.M)
    return dict(zip(("altitude", "latitude", "longitude"), map(float, rows[-1]), strict=True)) if rows else {}


def _meteo_france(table: Table) -> None:
    flags = [header for header in table.frame if header.startswith("Q") and header[1:] in table.frame]
    for flag in flags:  # quality code 2 is a value in doubt
        table.frame[flag[1:]] = table.numeric(flag[1:])[0].mask(table.numeric(flag)[0] == 2)
    table.frame = table.frame.drop(columns=flags)
    _apply(table, _METEO_FRANCE)


def _nasa_power(table: Table) -> None:
    """Units differ by user community, and are in the file's head."""
    head = "\n".join(table.preamble)
    units = dict(re.findall(r"^([A-Z0-9_]+)\s.*\(([^()]*)\)\s*$", head, re.M))
    _first_of(table, _NASA_POWER, lambda header: units.get(header, ""))
    patterns = {"latitude": r"latitude\s+", "longitude": r"longitude\s+", "altitude": r"elevation[^=]*=\s*"}
    for key, pattern in patterns.items():
        if found := re.search(pattern + r"(-?[\d.]+)", head, re.IGNORECASE):
            table.arguments[key] = float(found[1])
    if "HR" in table.frame:  # its local solar time is the longitude's whole-hour offset
        table.frame = table.frame.rename(columns={"HR": "hour"})
        hours = 0 if re.search(r"\bin UTC", head) else round(table.arguments.get("longitude", 0) / 15)
        table.arguments |= {"timezone": hours, "label": "start"}


def _open_meteo(table: Table) -> None:
    at = next(n for n, line in enumerate(table.preamble) if "utc_offset_seconds" in line)
    site = dict(zip(*(line.replace(",", ".").split() for line in table.preamble[at : at + 2]), strict=False))
    table.arguments |= {key: float(site[key]) for key in ("latitude", "longitude")}
    # Its stamps keep one offset all year, and radiation is the mean of the interval before.
    table.arguments |= {
        "altitude": float(site["elevation"]),
        "timezone": float(site["utc_offset_seconds"]) / 3600,
        "label": "end",
    }
    _first_of(table, _OPEN_METEO, lambda header: without_brackets(header)[1])


def _toa5(table: Table) -> None:
    """A logger stamps an interval as it ends. Its "panel" is its own wiring panel, and no module."""
    table.frame = table.frame.drop(columns=table.frame.filter(regex="(?i)^(RECORD|P(anel)?_?Temp.*)$").columns)
    table.names = {header: header for header in table.frame if "daily" in header.lower()}  # running totals
    table.arguments |= {"label": "end", "day_ends": True}


def _weatherlink(table: Table) -> None:
    """The console may be set to °F, mph and inches, and the file does not say."""
    _apply(table, {"Solar Rad.": ("ghi", "W/m2"), "Out Hum": ("relative_humidity", "%"), "Bar": ("pressure", "")})
    table.arguments["label"] = "end"
    table.notes.append(
        "It states no units, so temperature, wind and rain keep their own names. "
        "To use one, pass both, like columns={'Temp Out': 'temp_air'} and units={'temp_air': 'F'}."
    )


def _midc(table: Table) -> None:
    """Of several instruments, the first is taken. The running totals are left alone."""
    patterns = {
        "ghi": "Global(?!.*(Tilt|[0-9]-|Normal|UV|PAR))",
        "dni": "Direct(?!.*UV)",
        "dhi": "Diffuse",
        "temp_air": "(Air |Dry Bulb )?Temp",
    }
    headers = [header for header in table.frame if "Accumulated" not in header]
    table.names = {header: header for header in table.frame if header not in headers}
    for name, pattern in patterns.items():
        if header := next(
            (each for each in headers if re.match(pattern, each) and (meaning(each) or "[" in each)), None
        ):
            table.names[header] = name
    table.arguments["label"] = "end"


def _has(*headers: str) -> Callable[[Table], bool]:
    return lambda table: set(headers) <= set(table.frame)


def _says(text: str) -> Callable[[Table], bool]:
    return lambda table: any(text in line for line in table.preamble)


FORMATS: dict[str, tuple[Callable[[Table], bool], Callable[[Table], None]]] = {
    "KNMI hourly": (_has("STN", "YYYYMMDD", "HH"), _knmi),
    "KNMI daily": (_has("STN", "YYYYMMDD"), _knmi),
    "DWD daily solar": (_has("MESS_DATUM", "FG_STRAHL"), _dwd),
    "Météo-France daily": (_has("NUM_POSTE", "AAAAMMJJ"), _meteo_france),
    "NASA POWER": (_says("NASA/POWER"), _nasa_power),
    "Open-Meteo": (_says("utc_offset_seconds"), _open_meteo),
    "Campbell TOA5": (_says("TOA5"), _toa5),
    "Davis WeatherLink": (_has("Temp Out", "Hi Temp", "Out Hum"), _weatherlink),
    "MIDC": (
        lambda table: (
            (_has("DATE (MM/DD/YYYY)")(table) or _has("Year", "DOY")(table))
            and bool(pd.Index(["MST", "PST", "CST", "EST", "HST"]).isin(table.frame).any())
        ),
        _midc,
    ),
}


def recognise(table: Table) -> None:
    """Tell the table what its format says of it, if it is in one of these."""
    for name, (matches, describe) in FORMATS.items():
        if matches(table):
            table.format = name
            describe(table)
            return
