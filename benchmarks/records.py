"""The public records that the benchmarks score, which are not part of this repository."""

import os
from pathlib import Path

import numpy as np
import pandas as pd

import solarlib as sl

DATA = Path(os.environ.get("SOLARLIB_RECORDS", Path(__file__).parents[2] / "shared" / "data"))
TEST_FROM = {"De Bilt": 2018, "Mannheim": 2010, "Perpignan": 2008, "Aranjuez": 2010, "Maricopa": 2019}


def daily(name: str) -> sl.Station:
    folder = DATA / "daily"
    if name == "De Bilt":
        raw = pd.read_csv(folder / "etmgeg_260.txt", skiprows=lambda i: i < 47, skipinitialspace=True)
        raw.index = pd.to_datetime(raw["YYYYMMDD"].astype(str))
        raw[["SQ", "RH"]] = raw[["SQ", "RH"]].clip(lower=0)
        tenths = {"TG": "temp_air", "TN": "temp_air_min", "TX": "temp_air_max", "FG": "wind_speed"}
        tenths |= {"FXX": "wind_gust", "SQ": "sunshine_duration", "RH": "precipitation"}
        frame = (raw[list(tenths)] / 10).rename(columns=tenths)
        frame = frame.assign(ghi=raw["Q"] / 8.64, pressure=raw["PG"] * 10, relative_humidity=raw["UG"])
        frame = frame.assign(cloud_cover=raw["NG"].clip(upper=8), wind_direction=raw["DDVEC"].replace(0, np.nan))
        return sl.read(frame, latitude=52.10, longitude=5.18)
    if name == "Mannheim":
        raw = pd.read_csv(next(folder.glob("produkt*")), sep=";", skipinitialspace=True, na_values="-999")
        raw.index = pd.to_datetime(raw["MESS_DATUM"].astype(str))
        frame = {
            "ghi": raw["FG_STRAHL"] / 8.64,
            "dhi": raw["FD_STRAHL"] / 8.64,
            "sunshine_duration": raw["SD_STRAHL"],
        }
        return sl.read(pd.DataFrame(frame)[:"2011"], latitude=49.51, longitude=8.55)
    if name == "Aranjuez":
        raw = pd.read_csv(folder / "aranjuez.gz", sep=";", decimal=",", encoding="utf-16-le")
        names = "temp_air temp_air_max temp_air_min relative_humidity wind_speed wind_gust ghi precipitation"
        frame = raw.iloc[:, [5, 6, 7, 8, 10, 11, 12, 13]].set_axis(names.split(), axis=1)
        frame.index = pd.to_datetime(raw["Fecha"], dayfirst=True)
        return sl.read(frame, latitude=40.02, longitude=-3.60, units={"ghi": "MJ/m2"})
    latitude, longitude = {"Perpignan": (42.74, 2.87), "Maricopa": (33.07, -111.97)}[name]
    return sl.read(folder / f"{name.lower()}.csv", latitude=latitude, longitude=longitude)


def ajaccio() -> sl.Station:
    return sl.read(DATA / "intraday" / "ajaccio_15min.csv.gz", latitude=41.918, longitude=8.793, altitude=5)


def dtu() -> sl.Station:
    site = {"latitude": 55.79064, "longitude": 12.52505, "altitude": 50}
    return sl.read(DATA / "intraday" / "dtu_2018_07.csv", **site, timezone="UTC", columns={"GHI": "ghi"}).resample(
        "5min"
    )


def pvod() -> sl.Station:
    site = {"latitude": 38.18306, "longitude": 117.45722, "surface_tilt": 33}
    return sl.read(DATA / "plants" / "pvod_station01.csv", **site, timezone="UTC", units={"power": "MW"})


def nwp(station: sl.Station) -> list[str]:
    return [column for column in station.data if column.startswith("nwp_")]
