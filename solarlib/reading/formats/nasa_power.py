"""NASA POWER. Units differ by user community, and are in the file's head."""

import re
from dataclasses import replace

from solarlib.reading.formats.common import first_of
from solarlib.reading.tables.table import Table

_HEADERS = {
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


def describe(table: Table) -> Table:
    patterns = {"latitude": r"latitude\s+", "longitude": r"longitude\s+", "altitude": r"elevation[^=]*=\s*"}
    for key, pattern in patterns.items():
        if found := re.search(pattern + r"(-?[\d.]+)", table.preamble, re.IGNORECASE):
            table = table.stating(**{key: float(found[1])})
    if "HR" in table.frame:  # its local solar time is the longitude's whole-hour offset
        hours = 0 if re.search(r"\bin UTC", table.preamble) else round((table.stated.longitude or 0) / 15)
        table = replace(table, frame=table.frame.rename(columns={"HR": "hour"})).stating(timezone=hours, label="start")
    units = dict(re.findall(r"^([A-Z0-9_]+)\s.*\(([^()]*)\)\s*$", table.preamble, re.M))
    return first_of(table, _HEADERS, lambda header: units.get(header, ""))
