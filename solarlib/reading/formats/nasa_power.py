"""NASA POWER. Units differ by user community, and are in the file's head."""

import json
import re
from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from solarlib.errors import InputError
from solarlib.reading.formats.common import File, first_of
from solarlib.reading.tables.table import Table, from_frame

JSON = rb'(?s)\A\s*\{.*("properties"\s*:\s*\{\s*"parameter"|"title"\s*:\s*"NASA/POWER)'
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


def describe(table: Table) -> Table:
    patterns = {"latitude": r"latitude\s+", "longitude": r"longitude\s+", "altitude": r"elevation[^=]*=\s*"}
    for key, pattern in patterns.items():
        if found := re.search(pattern + r"(-?[\d.]+)", table.preamble, re.IGNORECASE):
            table = table.stating(**{key: float(found[1])})
    if "HR" in table.frame:
        table = replace(table, frame=table.frame.rename(columns={"HR": "hour"}))
        table = _hourly(table, in_utc=bool(re.search(r"\bin UTC", table.preamble)))
    return _named(table, dict(re.findall(r"^([A-Z0-9_]+)\s.*\(([^()]*)\)\s*$", table.preamble, re.M)))


def read(file: File) -> Table:
    """The JSON of one point."""
    content = json.loads(file.text())
    if "features" in content:
        raise InputError("This is a region of NASA POWER's. Ask it for one point.")
    header, frame = content["header"], pd.DataFrame(content["properties"]["parameter"], dtype=float)
    stamp = {8: "%Y%m%d", 10: "%Y%m%d%H"}.get(len(frame.index[0]))
    if stamp is None:
        raise InputError("These are NASA POWER's monthly values, and the longest step is one day.")
    frame = frame.mask(frame == header["fill_value"]).set_axis(pd.to_datetime(frame.index, format=stamp))
    site = zip(("longitude", "latitude", "altitude"), content["geometry"]["coordinates"], strict=False)
    table = from_frame(frame).stating(**{key: value for key, value in site if value != header["fill_value"]})
    if stamp.endswith("H"):
        table = _hourly(table, in_utc=header["time_standard"].upper() == "UTC")
    return _named(table, {name: about["units"] for name, about in content["parameters"].items()})


def _hourly(table: Table, in_utc: bool) -> Table:
    """Its local solar time is the longitude's whole-hour offset."""
    return table.stating(timezone=0 if in_utc else round((table.stated.longitude or 0) / 15), label="start")


def _named(table: Table, units: Mapping[str, str]) -> Table:
    """The agroclimatology community's hourly ``MJ/hr`` leaves out its square metre."""
    units = {name: re.sub(r"^MJ/hr?$", "MJ/m2/h", unit) for name, unit in units.items()}
    table = replace(table, units={**table.units, **units})
    return first_of(table, _HEADERS, lambda header: units.get(header, ""))
