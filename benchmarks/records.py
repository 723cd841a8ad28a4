"""The public records that the benchmarks score. They are not in this repository: docs/benchmarks.md lists them."""

import os
from pathlib import Path

import solarlib as sl
from solarlib.stations.vocabulary import QUANTITIES

DATA = Path(os.environ.get("SOLARLIB_RECORDS", Path(__file__).parents[2] / "shared" / "data"))
TEST_FROM = {"De Bilt": 2018, "Mannheim": 2010, "Perpignan": 2008, "Aranjuez": 2010, "Maricopa": 2019}
_DAILY = {
    "De Bilt": ("etmgeg_260.txt", 52.10, 5.18),
    "Mannheim": ("produkt_st_tag_*_05906.txt", 49.51, 8.55),
    "Perpignan": ("perpignan.csv", 42.74, 2.87),
    "Aranjuez": ("aranjuez.gz", 40.02, -3.60),
    "Maricopa": ("maricopa.csv", 33.07, -111.97),
}
SURFRAD = {
    "bon": (40.052, -88.373, 230),
    "dra": (36.624, -116.019, 1007),
    "fpk": (48.308, -105.102, 634),
    "gwn": (34.255, -89.873, 98),
    "tbl": (40.125, -105.237, 1689),
}
PLANTS = {
    "trondheim_a": (63.43, 10.4),
    "trondheim_b": (63.43, 10.4),
    "pvod00": (38.048, 114.951),
    "pvod07": (36.644, 113.642),
}


def plant_with_runs(name: str) -> tuple[sl.Station, sl.weather.Runs]:
    """One of ``PLANTS``, with nothing stated but its coordinates."""
    latitude, longitude = PLANTS[name]
    station = sl.read(DATA / "plants" / f"{name}_measured.csv.gz", latitude=latitude, longitude=longitude, name=name)
    return station, sl.weather.read(DATA / "plants" / f"{name}_runs.csv.gz")


def with_runs(name: str) -> tuple[sl.Station, sl.weather.Runs]:
    """A SURFRAD site with ECMWF's runs, or "medellin" with GFS's."""
    place = dict(zip(("latitude", "longitude", "altitude"), SURFRAD.get(name, (6.259, -75.588)), strict=False))
    station = sl.read(DATA / "forecasts" / f"{name}_measured.csv.gz", **place, name=name)
    return station, sl.weather.read(DATA / "forecasts" / f"{name}_{'ecmwf' if name in SURFRAD else 'gfs'}.csv.gz")


def daily(name: str, every_column: bool = False) -> sl.Station:
    """By default with the columns of solarlib's vocabulary alone, so that every model gets the same."""
    file, latitude, longitude = _DAILY[name]
    station = sl.read(DATA / "daily" / file, latitude=latitude, longitude=longitude, name=name)
    station = station if every_column else station.with_data(station.data.filter(QUANTITIES))
    return station.between(end=TEST_FROM[name] + 2)


def ajaccio() -> sl.Station:
    return sl.read(DATA / "intraday" / "ajaccio_15min.csv.gz", latitude=41.918, longitude=8.793, altitude=5)


def dtu() -> sl.Station:
    return sl.read(DATA / "intraday" / "dtu_2018_07.csv", latitude=55.79064, longitude=12.52505, altitude=50).resample(
        "5min"
    )


def pvod() -> sl.Station:
    site = {"latitude": 38.18306, "longitude": 117.45722, "surface_tilt": 33}
    return sl.read(DATA / "plants" / "pvod_station01.csv", **site, timezone="UTC", units={"power": "MW"})


def nwp(station: sl.Station) -> list[str]:
    return [column for column in station.data if column.startswith("nwp_")]


def pvod_runs() -> sl.weather.Runs:
    """The plant's columns of forecasts, each known a day ahead."""
    names = {"globalirrad": "ghi", "temperature": "temp_air", "humidity": "relative_humidity", "pressure": "pressure"}
    names |= {"windspeed": "wind_speed", "winddirection": "wind_direction"}
    table = pvod().data.filter(like="nwp_")
    return sl.weather.read(table, lead="24h", columns={f"nwp_{key}": name for key, name in names.items()}, name="PVOD")
