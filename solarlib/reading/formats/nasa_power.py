"""NASA POWER, as CSV or JSON. Units differ by user community, and are stated in the file."""

import json
import re
from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from solarlib.errors import InputError
from solarlib.reading.formats.common import File, name_columns
from solarlib.reading.tables.table import Table, table_from_frame

JSON_SIGNATURE = rb'(?s)\A\s*\{.*("properties"\s*:\s*\{\s*"parameter"|"title"\s*:\s*"NASA/POWER)'

# Each column's headers, with the preferred one first.
_HEADERS = {
    "ghi": ["ALLSKY_SFC_SW_DWN"],
    "dni": ["ALLSKY_SFC_SW_DNI"],
    "dhi": ["ALLSKY_SFC_SW_DIFF"],
    "temp_air": ["T2M"],
    "temp_air_min": ["T2M_MIN"],
    "temp_air_max": ["T2M_MAX"],
    "relative_humidity": ["RH2M"],
    "wind_speed": ["WS10M", "WS2M", "WS50M"],
    "wind_direction": ["WD10M", "WD2M", "WD50M"],
    "pressure": ["PS"],
    "cloud_cover": ["CLOUD_AMT"],
    "precipitation": ["PRECTOTCORR", "PRECTOT"],
}
# In a CSV's preamble: what comes before each coordinate, and a line with a parameter and its unit.
_COORDINATE_LABELS = {
    "latitude": r"latitude\s+",
    "longitude": r"longitude\s+",
    "altitude": r"elevation[^=]*=\s*",
}
_UNIT_LINE = re.compile(r"^([A-Z0-9_]+)\s.*\(([^()]*)\)\s*$", re.MULTILINE)
_TIME_FORMAT_BY_LENGTH = {8: "%Y%m%d", 10: "%Y%m%d%H"}


def describe(table: Table) -> Table:
    """Name a CSV's columns, and take its site, time standard and units from the preamble."""
    for key, label in _COORDINATE_LABELS.items():
        if match := re.search(label + r"(-?[\d.]+)", table.preamble, re.IGNORECASE):
            table = table.with_options(**{key: float(match[1])})
    if "HR" in table.frame:
        table = replace(table, frame=table.frame.rename(columns={"HR": "hour"}))
        table = _with_time_zone(table, in_utc=bool(re.search(r"\bin UTC", table.preamble)))
    return _with_names(table, dict(_UNIT_LINE.findall(table.preamble)))


def read(file: File) -> Table:
    """Read the JSON of one point."""
    content = json.loads(file.text())
    if "features" in content:
        raise InputError("This is a region of NASA POWER's. Ask it for one point.")
    header = content["header"]
    frame = pd.DataFrame(content["properties"]["parameter"], dtype=float)
    time_format = _TIME_FORMAT_BY_LENGTH.get(len(frame.index[0]))
    if time_format is None:
        raise InputError("These are NASA POWER's monthly values, and the longest step is one day.")
    missing = header["fill_value"]
    frame = frame.mask(frame == missing).set_axis(pd.to_datetime(frame.index, format=time_format))

    coordinates = content["geometry"]["coordinates"]
    site = zip(("longitude", "latitude", "altitude"), coordinates, strict=False)
    table = table_from_frame(frame).with_options(**{key: value for key, value in site if value != missing})
    if time_format.endswith("%H"):
        table = _with_time_zone(table, in_utc=header["time_standard"].upper() == "UTC")
    units = {name: parameter["units"] for name, parameter in content["parameters"].items()}
    return _with_names(table, units)


def _with_time_zone(table: Table, in_utc: bool) -> Table:
    """State an hourly file's zone. Its "local solar time" is the longitude's whole-hour offset."""
    hours = 0 if in_utc else round((table.stated.longitude or 0) / 15)
    return table.with_options(timezone=hours, label="start")


def _with_names(table: Table, units: Mapping[str, str]) -> Table:
    """Name the columns. The agroclimatology community's hourly ``MJ/hr`` is per square metre."""
    units = {name: re.sub(r"^MJ/hr?$", "MJ/m2/h", unit) for name, unit in units.items()}
    table = replace(table, units={**table.units, **units})
    return name_columns(table, _HEADERS, lambda header: units.get(header, ""))
