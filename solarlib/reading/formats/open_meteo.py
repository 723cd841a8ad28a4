"""Open-Meteo's downloads, as CSV or JSON.

Timestamps keep one UTC offset all year, and irradiance is the mean of the interval before. A file
has one or more locations, and a section for each time step that was requested. One of each is read.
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
from solarlib.reading.formats.common import (
    File,
    header_key,
    name_columns,
    wall_times,
    with_columns,
    with_note,
)
from solarlib.reading.notation.naming import split_brackets
from solarlib.reading.options import Options
from solarlib.reading.tables.layout import split_line
from solarlib.reading.tables.table import Table, table_from_frame, table_from_text
from solarlib.solar.geometry import DAY, HOUR
from solarlib.stations.vocabulary import IRRADIANCE

SIGNATURE = (
    rb"(?m)^(?![^\n]*\b(time|date)\b)[^\n]*latitude[^\n]*utc_offset_seconds"  # CSV
    rb'|(?s:\A\s*[\[{].*"utc_offset_seconds")'  # JSON
)

_SECTIONS = ("hourly", "minutely_15", "daily")  # in order of preference
_SECTION_START = re.compile(r'(?m)^(?="?(?:location_id"?.)?"?(?:current_\w+_)?time\b)')
_WINDS_ALOFT = [f"wind_speed_{height}m" for height in (80, 100, 120, 180)]
# Each column's headers, with the preferred one first.
_HEADERS = {
    "ghi": ["shortwave_radiation", "shortwave_radiation_sum"],
    "dni": ["direct_normal_irradiance"],
    "dhi": ["diffuse_radiation"],
    "poa_global": ["global_tilted_irradiance"],
    "temp_air": ["temperature_2m", "temperature_2m_mean"],
    "temp_air_min": ["temperature_2m_min"],
    "temp_air_max": ["temperature_2m_max"],
    "relative_humidity": [
        "relative_humidity_2m",
        "relative_humidity_2m_mean",
        "relativehumidity_2m",
    ],
    "wind_speed": ["wind_speed_10m", "wind_speed_10m_mean", "windspeed_10m", *_WINDS_ALOFT],
    "wind_gust": ["wind_gusts_10m", "wind_gusts_10m_max", "windgusts_10m"],
    "wind_direction": [
        "wind_direction_10m",
        "wind_direction_10m_dominant",
        "winddirection_10m",
    ],
    "pressure": ["surface_pressure", "surface_pressure_mean", "pressure_msl", "pressure_msl_mean"],
    "cloud_cover": ["cloud_cover", "cloud_cover_mean", "cloudcover"],
    "sunshine_duration": ["sunshine_duration"],
    "precipitation": ["precipitation", "precipitation_sum"],
}
_INSTANT_HEADERS = {name: [f"{_HEADERS[name][0]}_instant"] for name in IRRADIANCE}

Location = Mapping[str, Any]  # its latitude, longitude, elevation and utc_offset_seconds


def read(file: File) -> Table:
    """Read one section of one location."""
    text = file.text()
    parse = _parse_json if text.lstrip().startswith(("{", "[")) else _parse_csv
    location, sections = parse(text, file.asked)
    if not sections:
        raise InputError("It has no hourly, 15-minute or daily values from Open-Meteo.")

    section = _choose_section(sections, file.asked)
    offset = pd.Timedelta(seconds=float(location["utc_offset_seconds"]))
    table = _convert_unix_times(sections.pop(section), offset, daily=section == "daily")
    if section in file.asked.columns:  # the user chose it, as {"daily": "time"}
        table = replace(table, frame=table.frame.rename(columns={"time": section}))
    if sections:
        others = " or ".join(argument("columns", {name: "time"}) for name in sections)
        table = with_note(table, f"Only its {section} section is read. For another, pass {others}.")

    site = {key: float(location[key]) for key in ("latitude", "longitude")}
    altitude = pd.to_numeric(str(location.get("elevation")), errors="coerce")
    if math.isfinite(altitude):
        site["altitude"] = float(altitude)
    table = table.with_options(**site, timezone=offset / HOUR, label="end")

    headers = _HEADERS
    if _reads_instants(table, file.asked):
        headers = _HEADERS | _INSTANT_HEADERS
        note = "Its irradiance is of instants, so each interval is centred on its stamp."
        table = with_note(table.with_options(label="middle"), note)
    table = name_columns(table, headers, lambda header: split_brackets(header)[1])
    return replace(table, picked=True)


def _parse_json(text: str, asked: Options) -> tuple[Location, dict[str, Table]]:
    """The chosen location, and its sections by name."""
    content = json.loads(re.sub(r"(?<=[:,\[])\s*-?nan\b", "null", text))  # a bare nan has been seen
    replies = content if isinstance(content, list) else [content]
    locations = {str(reply.get("location_id", i)): reply for i, reply in enumerate(replies)}
    location = locations[_choose_location(locations, asked)]

    sections = {}
    for section in filter(location.get, _SECTIONS):
        units = {**location.get(f"{section}_units", {}), "time": ""}
        headers = {name: f"{name} ({unit})" for name, unit in units.items() if unit}
        sections[section] = table_from_frame(pd.DataFrame(location[section]).rename(columns=headers))
    return location, sections


def _parse_csv(text: str, asked: Options) -> tuple[Location, dict[str, Table]]:
    """The chosen location, and its sections by name. A table of locations comes before them."""
    header_start = text.rfind("\n", 0, text.index("utc_offset_seconds")) + 1
    text = text[header_start:]
    separator = max(",;\t", key=text.partition("\n")[0].count)
    head, *blocks = _SECTION_START.split(text)
    locations = _parse_locations(head, separator)
    location_id = _choose_location(locations, asked)

    sections = {}
    for block in blocks:
        header, *lines = block.split("\n")
        if "location_id" in header:  # keep this location's rows, without that first column
            header = header.partition(separator)[2]
            rows = (line.partition(separator) for line in lines)
            lines = [rest for first_cell, _, rest in rows if first_cell.strip('"') == location_id]
        lines = [line for line in lines if line.strip(f"{separator} ")]
        is_current_weather = len(lines) == 1 and len(blocks) > 1
        if lines and not is_current_weather:
            section_text = "\n".join([f"sep={separator}", header, *lines, ""])
            table = table_from_text(section_text.encode(), asked.decimal)
            sections[_section_name(table)] = table
    return locations[location_id], sections


def _parse_locations(head: str, separator: str) -> dict[str, Location]:
    """A CSV's table of locations, by their ``location_id``."""
    lines = [line for line in head.split("\n") if line.strip(f"{separator} ")]
    keys, *rows = (split_line(line, separator) for line in lines)
    locations: dict[str, Location] = {}
    for row in rows:
        cells = [cell.replace(",", ".") for cell in row]  # a spreadsheet's decimal commas
        location = dict(zip(keys, cells, strict=False))
        locations[location.get("location_id", "0")] = location
    return locations


def _section_name(table: Table) -> str:
    """Which section a CSV's block is, from its time step."""
    head = replace(table, frame=table.frame.head(100))
    if pd.api.types.is_numeric_dtype(head.frame["time"]):
        times = pd.to_datetime(head.frame["time"], unit="s")
    else:
        times = wall_times(head, "time").to_series()
    if len(times) <= 1:
        return "daily" if times.iloc[0].hour == 0 else "hourly"
    step = times.diff().median()
    if step > DAY / 2:
        return "daily"
    return "hourly" if step >= HOUR else "minutely_15"


def _choose_location(locations: Mapping[str, Location], asked: Options) -> str:
    """The ``location_id`` that the user passes as ``station``, or else the only one."""
    wanted = [str(station).strip() for station in as_list(asked.station)] or list(locations)
    if len(wanted) == 1 and wanted[0] in locations:
        return wanted[0]
    listing = ", ".join(
        f"{key} at ({location['latitude']}, {location['longitude']})"  # 0 at (52.5, 13.4)
        for key, location in locations.items()
    )
    if asked.station is not None:
        raise InputError(f"It has no location {asked.station!r}. It holds: {listing}.")
    example = argument("station", int(wanted[0]) if wanted[0].isdecimal() else wanted[0])
    raise InputError(f"It holds {len(locations)} locations: {listing}. Pick one, like {example}.")


def _choose_section(sections: Mapping[str, Table], asked: Options) -> str:
    """The section that the user names, or names headers of; else the first with irradiance."""
    named = {header_key(header) for header, name in asked.columns.items() if name is not None}

    def preference(section: str) -> tuple[bool, int, bool, int]:
        headers = set(map(header_key, sections[section].frame))
        has_irradiance = any(re.search("radiation|irradiance", header) for header in headers)
        return section in named, len(named & headers), has_irradiance, -_SECTIONS.index(section)

    return max(sections, key=preference)


def _convert_unix_times(table: Table, offset: pd.Timedelta, daily: bool) -> Table:
    """Parse any Unix times. They are in UTC, and a day's is its local midnight."""
    if not pd.api.types.is_numeric_dtype(table.frame["time"]):
        return table
    times = pd.to_datetime(table.frame["time"], unit="s")
    times = (times + offset).dt.round("D") if daily else times.dt.tz_localize("UTC")
    return with_columns(table, {"time": times})


def _reads_instants(table: Table, asked: Options) -> bool:
    """Whether the irradiance to read is instantaneous: the user names it, or there is no other."""
    named = [header_key(header) for header, name in asked.columns.items() if name in IRRADIANCE]
    if len({"_instant" in header for header in named}) > 1:
        problem = "names both means and instants, which lie half a step apart"
        raise InputError(f"{argument('columns')} {problem}. Name one kind.")
    headers = set(map(header_key, table.frame))
    choices = [key for name in IRRADIANCE for key in (*_HEADERS[name], *_INSTANT_HEADERS[name])]
    to_read = named or [key for key in choices if key in headers]
    return bool(to_read) and "_instant" in to_read[0]
