"""Open-Meteo. Its stamps keep one offset all year, and radiation is the mean of the interval before.

A reply has one or more locations, and a section for each step that was asked for. One of each is read.
"""

import json
import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from solarlib.advice import argument
from solarlib.errors import InputError, as_list
from solarlib.reading.formats.common import File, bare, first_of, noting, written_times
from solarlib.reading.notation.naming import without_brackets
from solarlib.reading.options import Options
from solarlib.reading.tables.layout import split
from solarlib.reading.tables.table import Table, from_frame, from_text
from solarlib.solar.geometry import DAY, HOUR
from solarlib.stations.vocabulary import IRRADIANCE

SIGN = rb'(?m)^(?![^\n]*\b(time|date)\b)[^\n]*latitude[^\n]*utc_offset_seconds|(?s:\A\s*[\[{].*"utc_offset_seconds")'
_SECTIONS = ("hourly", "minutely_15", "daily")  # in order of preference
_ALOFT = [f"wind_speed_{height}m" for height in (80, 100, 120, 180)]
_HEADERS = {
    "ghi": ["shortwave_radiation", "shortwave_radiation_sum"],
    "dni": ["direct_normal_irradiance"],
    "dhi": ["diffuse_radiation"],
    "poa_global": ["global_tilted_irradiance"],
    "temp_air": ["temperature_2m", "temperature_2m_mean"],
    "temp_air_min": ["temperature_2m_min"],
    "temp_air_max": ["temperature_2m_max"],
    "relative_humidity": ["relative_humidity_2m", "relative_humidity_2m_mean", "relativehumidity_2m"],
    "wind_speed": ["wind_speed_10m", "wind_speed_10m_mean", "windspeed_10m", *_ALOFT],
    "wind_gust": ["wind_gusts_10m", "wind_gusts_10m_max", "windgusts_10m"],
    "wind_direction": ["wind_direction_10m", "wind_direction_10m_dominant", "winddirection_10m"],
    "pressure": ["surface_pressure", "surface_pressure_mean", "pressure_msl", "pressure_msl_mean"],
    "cloud_cover": ["cloud_cover", "cloud_cover_mean", "cloudcover"],
    "sunshine_duration": ["sunshine_duration"],
    "precipitation": ["precipitation", "precipitation_sum"],
}
_INSTANTS = {name: [f"{_HEADERS[name][0]}_instant"] for name in IRRADIANCE}
Place = Mapping[str, Any]


def read(file: File) -> Table:
    text = file.text()
    place, sections = (_from_json if text.lstrip().startswith(("{", "[")) else _from_csv)(text, file.asked)
    if not sections:
        raise InputError("It has no hourly, 15-minute or daily values from Open-Meteo.")
    section = _section(sections, file.asked)
    offset = pd.Timedelta(seconds=float(place["utc_offset_seconds"]))
    table = _dated(sections.pop(section), offset, daily=section == "daily")
    if section in file.asked.columns:
        table = replace(table, frame=table.frame.rename(columns={"time": section}))
    if sections:
        others = " or ".join(argument("columns", {name: "time"}) for name in sections)
        table = noting(table, f"Only its {section} section is read. For another, pass {others}.")

    site = {key: float(place[key]) for key in ("latitude", "longitude")}
    if math.isfinite(altitude := pd.to_numeric(str(place.get("elevation")), errors="coerce")):
        site["altitude"] = float(altitude)
    instants = _wants_instants(table, file.asked)
    table = table.stating(**site, timezone=offset / HOUR, label="middle" if instants else "end")
    if instants:
        table = noting(table, "Its irradiance is of instants, so each interval is centred on its stamp.")
    table = first_of(table, _HEADERS | (_INSTANTS if instants else {}), lambda header: without_brackets(header)[1])
    return replace(table, picked=True)


def _from_json(text: str, asked: Options) -> tuple[Place, dict[str, Table]]:
    content = json.loads(re.sub(r"(?<=[:,\[])\s*-?nan\b", "null", text))  # the server has written a bare nan
    replies = content if isinstance(content, list) else [content]
    places = {str(reply.get("location_id", n)): reply for n, reply in enumerate(replies)}
    place, sections = places[_location(places, asked)], {}
    for section in filter(place.get, _SECTIONS):
        units = {**place.get(f"{section}_units", {}), "time": ""}
        headers = {name: f"{name} ({unit})" for name, unit in units.items() if unit}
        sections[section] = from_frame(pd.DataFrame(place[section]).rename(columns=headers))
    return place, sections


def _from_csv(text: str, asked: Options) -> tuple[Place, dict[str, Table]]:
    text = text[text.rfind("\n", 0, text.index("utc_offset_seconds")) + 1 :]
    separator = max(",;\t", key=text.partition("\n")[0].count)
    head, *blocks = re.split(r'(?m)^(?="?(?:location_id"?.)?"?(?:current_\w+_)?time\b)', text)
    keys, *rows = (split(line, separator) for line in head.split("\n") if line.strip(f"{separator} "))
    found = [dict(zip(keys, (cell.replace(",", ".") for cell in row), strict=False)) for row in rows]
    places = {place.get("location_id", "0"): place for place in found}
    location, sections = _location(places, asked), {}
    for block in blocks:
        header, *lines = block.split("\n")
        if "location_id" in header:
            header = header.partition(separator)[2]
            cut = (line.partition(separator) for line in lines)
            lines = [rest for number, _, rest in cut if number.strip('"') == location]
        lines = [line for line in lines if line.strip(f"{separator} ")]
        if len(lines) > 1 or (lines and len(blocks) == 1):  # one row beside other sections is the current weather
            table = from_text("\n".join([f"sep={separator}", header, *lines, ""]).encode(), asked.decimal)
            step = _step(table)
            sections["daily" if step > DAY / 2 else "hourly" if step >= HOUR else "minutely_15"] = table
    return places[location], sections


def _location(places: Mapping[str, Place], asked: Options) -> str:
    wanted = [str(each).strip() for each in as_list(asked.station)] or list(places)
    if len(wanted) == 1 and wanted[0] in places:
        return wanted[0]
    listing = ", ".join(f"{key} at ({place['latitude']}, {place['longitude']})" for key, place in places.items())
    if asked.station is not None:
        raise InputError(f"It has no location {asked.station!r}. It holds: {listing}.")
    example = argument("station", int(wanted[0]) if wanted[0].isdecimal() else wanted[0])
    raise InputError(f"It holds {len(places)} locations: {listing}. Pick one, like {example}.")


def _section(sections: Mapping[str, Table], asked: Options) -> str:
    """The one that the user names, or whose headers they name; or else the best that has irradiance."""
    named = {bare(header) for header, name in asked.columns.items() if name is not None}

    def merit(section: str) -> tuple[bool, int, bool, int]:
        headers = set(map(bare, sections[section].frame))
        sunlit = any(re.search("radiation|irradiance", header) for header in headers)
        return section in named, len(named & headers), sunlit, -_SECTIONS.index(section)

    return max(sections, key=merit)


def _step(table: Table) -> pd.Timedelta:
    first = replace(table, frame=table.frame.head(100))
    counted = pd.api.types.is_numeric_dtype(first.frame["time"])
    times = pd.to_datetime(first.frame["time"], unit="s") if counted else written_times(first, "time").to_series()
    return times.diff().median() if len(times) > 1 else DAY if times.iloc[0].hour == 0 else HOUR


def _dated(table: Table, offset: pd.Timedelta, daily: bool) -> Table:
    """Unix stamps are in UTC, and a day's is its local midnight."""
    if not pd.api.types.is_numeric_dtype(table.frame["time"]):
        return table
    times = pd.to_datetime(table.frame["time"], unit="s")
    times = (times + offset).dt.round("D") if daily else times.dt.tz_localize("UTC")
    return replace(table, frame=table.frame.assign(time=times))


def _wants_instants(table: Table, asked: Options) -> bool:
    """Whether the irradiance to be read is of instants: the user names such a column, or there is no other."""
    headers = set(map(bare, table.frame))
    named = [bare(header) for header, name in asked.columns.items() if name in IRRADIANCE]
    offered = [key for name in IRRADIANCE for key in (*_HEADERS[name], *_INSTANTS[name]) if key in headers]
    if len({"_instant" in header for header in named}) > 1:
        raise InputError(
            f"{argument('columns')} names both means and instants, which lie half a step apart. Name one kind."
        )
    return any("_instant" in header for header in (named or offered)[:1])
