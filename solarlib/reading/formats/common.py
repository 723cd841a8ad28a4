"""The formats that pvlib can parse. Each is a pattern that its first lines match, and a few lines to read it."""

import io
import json
import re
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd
from pvlib import iotools

from solarlib.reading.tables.table import Table, from_frame
from solarlib.stations.vocabulary import QUANTITIES

_WEATHER = ["ghi", "dni", "dhi", "temp_air", "relative_humidity", "pressure", "wind_speed", "wind_direction"]


def _table(data: pd.DataFrame, site: Any, label: str, units: dict[str, str] | None = None, **arguments: Any) -> Table:
    table = from_frame(data.rename_axis("time"))
    table.closed, table.names = True, {name: name for name in data if name in QUANTITIES}
    table.units = {name: QUANTITIES[name].unit for name in table.names} | (units or {})
    site = {"altitude": site.get("elevation"), **site}
    found = {key: float(site[key]) for key in ("latitude", "longitude", "altitude") if site.get(key) is not None}
    table.arguments = {**found, "label": label, **arguments}
    return table


def _trusted(data: pd.DataFrame, bad: Callable[[pd.Series], pd.Series]) -> pd.DataFrame:
    """The measurements, less those whose flag is bad."""
    flags = data.filter(regex="_flag$").rename(columns=lambda name: name.removesuffix("_flag"))
    flagged = flags.apply(bad).reindex(columns=data.columns, fill_value=False)
    return data.mask(flagged).drop(columns=data.filter(regex="_flag$").columns)


def _epw(path: Path) -> Table:
    data, site = iotools.read_epw(io.StringIO(path.read_text("utf-8")))
    missing = {"ghi": 9999, "dni": 9999, "dhi": 9999, "temp_air": 99.9, "cloud_cover": 99, "pressure": 999999}
    data = data.rename(columns={"atmospheric_pressure": "pressure", "total_sky_cover": "cloud_cover"})
    data = data[[*_WEATHER, "cloud_cover"]]
    # pvlib has already moved each stamp to the start of its hour.
    return _table(
        data.mask(data >= [missing.get(name, 999) for name in data]), site, "start", {"cloud_cover": "tenths"}
    )


def _tmy3(path: Path) -> Table:
    data, site = iotools.read_tmy3(path, coerce_year=1990, encoding="utf-8")
    data = data.rename(columns={"TotCld (tenths)": "cloud_cover"})[[*_WEATHER, "cloud_cover"]]
    return _table(data.mask(data <= -9900), site, "end", {"cloud_cover": "tenths", "pressure": "hPa"}, typical=True)


def _nsrdb(path: Path) -> Table:
    data, site = iotools.read_nsrdb_psm4(io.StringIO(path.read_text("utf-8")))
    data = data.drop(columns=["Year", "Month", "Day", "Hour", "Minute"], errors="ignore")
    return _table(data, site, "middle", {"pressure": "hPa"})  # each value is an instant's


def _pvgis(path: Path) -> Table:
    """A value is that of a satellite scan some minutes into its hour, and stands for the hour."""
    text = path.read_text("utf-8")
    kind = "json" if text.lstrip().startswith("{") else "csv"
    if "tmy_hourly" in text or "month,year" in text:
        data, meta = iotools.read_pvgis_tmy(path, kind)
        site = meta["inputs"].get("location", meta["inputs"])
        return _table(data.filter(_WEATHER), site, "start", typical=True)

    data, meta = iotools.read_pvgis_hourly(path, kind)
    inputs = json.loads(text)["inputs"] if kind == "json" else meta["inputs"]
    if "poa_global" not in data:
        data["poa_global"] = data[["poa_direct", "poa_sky_diffuse", "poa_ground_diffuse"]].sum(axis=1)
    fixed = inputs.get("mounting_system", {}).get("fixed")
    angles = (
        [fixed[key]["value"] for key in ("slope", "azimuth")]
        if fixed
        else re.findall(r"(?:Slope|Azimuth): (-?[\d.]+) deg", text)
    )
    plane = (
        {"surface_tilt": float(angles[0]), "surface_azimuth": (float(angles[1]) + 180) % 360}
        if len(angles) == 2
        else {}
    )
    if plane.get("surface_tilt") == 0:
        data["ghi"] = data["poa_global"]
    data = data.rename(columns={"P": "power"}).drop(columns=["Int", "solar_elevation"], errors="ignore")
    return _table(data.set_axis(data.index.floor("h")), inputs.get("location", inputs), "start", None, **plane)


def _cams(path: Path) -> Table:
    data, site = iotools.read_cams(io.StringIO(path.read_text("utf-8")))
    if data.index.tz and "True solar time" in path.read_text("utf-8")[:5000]:
        data.index -= pd.Timedelta(hours=site["longitude"] / 15).round("min")
    return _table(data.filter(regex="^(ghi|dni|dhi|bhi)(_clear)?$"), site, "start")


def _surfrad(path: Path) -> Table:
    data, site = iotools.read_surfrad(path)
    site["longitude"] = -abs(site["longitude"])  # every station is in the United States, and some headers omit the sign
    data = _trusted(data.loc[:, "ghi":], lambda flag: flag > 0)
    return _table(data, site, "end", {"pressure": "hPa"})


def _srml(path: Path) -> Table:
    """Columns are numbered by instrument: ghi_0, dni_0, dni_1. The first of each is taken."""
    data = _trusted(iotools.read_srml(path), lambda flag: flag == 99)
    firsts = {name.rpartition("_")[0]: name for name in reversed(data.columns) if name.rpartition("_")[0] in QUANTITIES}
    return _table(data.rename(columns={name: column for column, name in firsts.items()}), {}, "start")


def _uscrn(path: Path) -> Table:
    data = iotools.read_crn(path).rename(columns={"PRECIPITATION": "precipitation"})
    site = data[["latitude", "longitude"]].median().round(4).to_dict()
    return _table(_trusted(data, lambda flag: flag == 3).filter(QUANTITIES), site, "end")


FORMATS: dict[str, tuple[bytes, Callable[[Path], Table]]] = {
    "EPW": (rb"\ALOCATION,.*\nDESIGN CONDITIONS", _epw),
    "TMY3": (rb"\A.*\nDate \(MM/DD/YYYY\),Time \(HH:MM\),ETR", _tmy3),
    "NSRDB": (rb"\ASource,Location ID,.*\n.*\nYear,Month,Day", _nsrdb),
    "PVGIS": (rb'\ALatitude \(decimal degrees\):|\A\s*\{\s*"inputs"\s*:\s*\{\s*"location"', _pvgis),
    "CAMS": (rb"(?s)\A#.*(CAMS|McClear).*# Observation period;", _cams),
    "SURFRAD": (rb"\A.*\n\s*-?[\d.]+\s+-?[\d.]+\s+-?\d+ m version \d", _surfrad),
    "SRML": (rb"\A\d{5}\t\d{4}(\t\w{4}\t0)+\s*\n", _srml),
    "USCRN": (rb"\A\s*\d{5} \d{8} \d{4} \d{8} \d{4} +\S+ +-?[\d.]+ +-?[\d.]+( +\S+){15} *\n", _uscrn),
}


def _as_issued(text: bytes) -> bytes:
    """Undo a spreadsheet's semicolons, quotes and padding, which pvlib's readers do not expect."""
    pvgis = re.match(rb'"?Latitude \(decimal degrees\):[^\n]*', text[:200])
    semicolons = re.match(rb"LOCATION;|Source;Location ID;|.*\nDate \(MM/DD/YYYY\);Time \(HH:MM\);ETR", text[:2000])
    if semicolons or (pvgis and pvgis[0].endswith(b";")):
        text = text.replace(b",", b".").replace(b";", b",")
    return re.sub(rb",+\n", b"\n", text.replace(b'"', b"")) if pvgis else text


def from_pvlib(text: bytes) -> Table | None:
    """The table, if the text is in one of these formats."""
    text = _as_issued(text)
    for name, (pattern, reader) in FORMATS.items():
        if re.search(pattern, text[:20_000]):
            with tempfile.TemporaryDirectory() as folder:  # some of pvlib's readers take only a path
                (path := Path(folder) / "record").write_bytes(text)
                table = reader(path)
            table.format = name
            return table
    return None
