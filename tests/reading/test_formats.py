"""The named formats: on small files written for these tests, and on real exports where the machine has them."""
# ruff: noqa: E501

from pathlib import Path

import pandas as pd
import pvlib
import pytest
from pvlib import iotools

import solarlib as sl
from solarlib.stations.quality import SERIOUS_FINDINGS

pytestmark = pytest.mark.filterwarnings("ignore::solarlib.DataWarning")
SITE = {"latitude": 50, "longitude": 5}
COLORADO = {"latitude": 39.9, "longitude": -105.2}
EPW_HEAD = "LOCATION,X,-,X,X,1,50.0,5.0,1.0,10\nDESIGN CONDITIONS,0\n" + "COMMENTS,0\n" * 6
SURFRAD_ROW = " 2020 172 6 20 19 {} 19.0 17.0 800.0 0" + " 1.0 0" * 14 + " 20.0 0 30.0 0 2.0 0 90.0 0 800.0 0\n"
CRN_ROW = "12345 20200620 19{0} 20200620 12{0}      3 -105.20   39.90    20.0     0.0    800 0    30.0 C 0    30 0 -99.000 -9999.0  1000 0   2.00 0\n"
PVGIS_HEAD = "Latitude (decimal degrees):\t50.000\nLongitude (decimal degrees):\t5.000\nElevation (m):\t10\nRadiation database:\tPVGIS-SARAH2\n\n\n"

# For each format: a small file, the site where it lacks one, the first interval's start in UTC, and its values.
WRITTEN = {
    "KNMI": ("KNMI\n\n# STN,YYYYMMDD,   TG,    Q,   RH,   PG\n\n  260,20200620,  155, 1728,   -1,10150\n  260,20200621,  160,     ,   12,10100\n", SITE, "2020-06-20", {"ghi": 200, "temp_air": 15.5, "precipitation": 0, "pressure": 101500}),
    "DWD": ("STATIONS_ID;MESS_DATUM;QN_592;FD_STRAHL;FG_STRAHL;SD_STRAHL;eor\n 1;20200620; 1; 864.00;1728.00; 5.5;eor\n 1;20200621; 1; -999;1000.00; 1.0;eor\n", SITE, "2020-06-20", {"ghi": 200, "dhi": 100, "sunshine_duration": 5.5}),
    "Météo-France": ("NUM_POSTE;NOM_USUEL;LAT;LON;ALTI;AAAAMMJJ;GLOT;QGLOT;INST;QINST\n1;ICI;50.0;5.0;9;20200620;1728;1;90;9\n1;ICI;50.0;5.0;9;20200621;900;2;0;9\n", {}, "2020-06-20", {"ghi": 200, "sunshine_duration": 1.5}),
    "NASA POWER": ("-BEGIN HEADER-\nNASA/POWER Daily Data\nLocation: Latitude  50.0   Longitude 5.0\nALLSKY_SFC_SW_DWN  Irradiance (MJ/m^2/day)\nPS  Pressure (kPa)\n-END HEADER-\nYEAR,DOY,ALLSKY_SFC_SW_DWN,PS\n2020,172,17.28,99.5\n2020,173,-999,99.0\n", {}, "2020-06-20", {"ghi": 200, "pressure": 99500}),
    "Open-Meteo": ("latitude,longitude,elevation,utc_offset_seconds,timezone\n50.0,5.0,10.0,7200,Europe/Brussels\n\ntime,shortwave_radiation (W/m²),wind_speed_10m (km/h)\n2020-06-20T14:00,800.0,36.0\n2020-06-20T15:00,700.0,18.0\n", {}, "2020-06-20 11:00", {"ghi": 800, "wind_speed": 10}),
    "TOA5": ('"TOA5","s","CR1000"\n"TIMESTAMP","RECORD","Global_Avg","AirTemp_Avg"\n"TS","RN","W/m^2","Deg C"\n"","","Avg","Avg"\n"2020-06-20 12:10:00",1,800,20.5\n"2020-06-20 12:20:00",2,"NAN",20.6\n', {**SITE, "timezone": "UTC"}, "2020-06-20 12:00", {"ghi": 800, "temp_air": 20.5}),
    "MIDC": ("DATE (MM/DD/YYYY),MST,Global PSP [W/m^2],Temperature @ 2m [deg C]\n06/07/2020,12:01,800,20\n06/07/2020,12:02,810,20\n", COLORADO, "2020-06-07 19:00", {"ghi": 800, "temp_air": 20}),
    "EPW": (EPW_HEAD + "".join(f"2020,6,20,{h},60,?,20,9,50,100000,0,0,0,800,700,100,0,0,0,0,90,2,5" + ",0" * 12 + "\n" for h in (13, 14)), {}, "2020-06-20 11:00", {"ghi": 800, "cloud_cover": 4}),
    "NSRDB": ("Source,Location ID,Latitude,Longitude,Time Zone,Elevation,Local Time Zone,Version\nNSRDB,1,39.9,-105.2,-7,1800,-7,3.2.2\nYear,Month,Day,Hour,Minute,GHI,Pressure\n2020,6,20,12,30,800,810\n2020,6,20,13,30,700,810\n", {}, "2020-06-20 19:00", {"ghi": 800, "pressure": 81000}),
    "PVGIS": (PVGIS_HEAD + "Slope: 30 deg. \nAzimuth: 0 deg. \ntime,G(i),H_sun,T2m,WS10m,Int\n20200620:1210,800,60,20,2,0\n20200620:1310,700,55,20,2,0\n\n", {}, "2020-06-20 12:00", {"poa_global": 800 - 100 / 3, "temp_air": 20}),
    "SURFRAD": (" Here\n   39.90  105.20 1800 m version 1\n" + SURFRAD_ROW.format(1) + SURFRAD_ROW.format(2), {}, "2020-06-20 19:00", {"ghi": 800, "pressure": 80000}),
    "SRML": ("94255\t2020\t1000\t0\n172\t1205\t800\t12\n172\t1210\t-999\t99\n", {"latitude": 44, "longitude": -123}, "2020-06-20 20:00", {"ghi": 800}),
    "USCRN": (CRN_ROW.format("05") + CRN_ROW.format("10"), {}, "2020-06-20 19:00", {"ghi": 800, "wind_speed": 2}),
}  # fmt: skip


@pytest.mark.parametrize("name", WRITTEN)
def test_a_format_is_known_by_its_content(tmp_path, name):
    text, site, start, values = WRITTEN[name]
    (tmp_path / "anything.bin").write_text(text, encoding="utf-8")
    station = sl.read(tmp_path / "anything.bin", **site)
    assert name in station.notes[0]
    assert station.data.index[0] == pd.Timestamp(start, tz="UTC")
    assert station.data.iloc[0][list(values)].to_dict() == pytest.approx(values)


def test_tmy3_gives_the_bundled_record_that_was_made_from_it():
    station = sl.read(Path(pvlib.__file__).parent / "data" / "723170TYA.CSV")
    assert station.typical
    pd.testing.assert_frame_equal(station.data, sl.read("greensboro").data, check_like=True)


def by_pandas(name, **options):
    return lambda path: pd.read_csv(path, **options)[name]


def by_pvlib(reader, name="ghi"):
    def read_column(path):
        result = reader(path)
        data = result[0] if isinstance(result, tuple) else result  # some add their metadata
        return data[name]

    return read_column


def at_half_past(scans):
    """Satellite scans, interpolated to the middle of each hour."""
    minutes = scans.resample("min").interpolate()
    return minutes.reindex(scans.index.floor("h") + pd.Timedelta("30min"), method="nearest")


# For each file: its arguments, a column, an independent reader of it, and the factor to the station's unit.
REAL_FILES = {
    "daily/etmgeg_260.txt": (SITE, "ghi", by_pandas("Q", skiprows=47, skipinitialspace=True), 1 / 8.64),
    "daily/produkt*": (SITE, "ghi", by_pandas("FG_STRAHL", sep=";", na_values="-999", skipinitialspace=True), 1 / 8.64),
    "daily/aranjuez.gz": ({"latitude": 40.02, "longitude": -3.6}, "ghi", by_pandas("Radiación (MJ/m2)", sep=";", decimal=",", encoding="utf-16-le"), 1 / 0.0864),
    "daily/perpignan.csv": ({"latitude": 42.74, "longitude": 2.87}, "ghi", by_pandas("ghi"), 1),
    "daily/maricopa.csv": ({"latitude": 33.07, "longitude": -111.97}, "ghi", by_pandas("ghi"), 1),
    "intraday/ajaccio*": ({"latitude": 41.918, "longitude": 8.793}, "ghi", by_pandas("ghi"), 1),
    "intraday/dtu*": ({"latitude": 55.79, "longitude": 12.525}, "ghi", by_pandas("GHI"), 1),
    "tilted/golden*": ({"latitude": 39.74, "longitude": -105.18}, "ghi", by_pandas("ghi"), 1),
    "plants/pvod_station*": ({"latitude": 38.18, "longitude": 117.46, "timezone": "UTC", "units": {"power": "MW"}}, "power", lambda path: pd.read_csv(path).query("not '2018-12-08 10:30' < date_time < '2018-12-08 21:45'")["power"], 1e6),  # stuck all night
    "formats/9999999*": ({"latitude": 37, "longitude": -122, "timezone": "America/Los_Angeles"}, "power", by_pandas("Energy Produced (Wh)"), 1),
    "formats/solaredge*": (SITE, "power", by_pandas("Energie (Wh)"), 1 / 24),
    "formats/CRNS*": ({}, "ghi", by_pvlib(iotools.read_crn), 1),
    "formats/MET_*": ({"latitude": 35.05, "longitude": -106.54, "timezone": -7}, "ghi", by_pandas("Global_Wm2_Avg", skiprows=[0, 2, 3]), 1),
    "formats/NLD*": ({}, "ghi", by_pvlib(iotools.read_epw), 1),
    "formats/POWER*20000101*": ({}, "ghi", lambda path: pd.read_csv(path, skiprows=path.read_text().split("-END")[0].count("\n") + 1, na_values=-999)["ALLSKY_SFC_SW_DWN"], 1000 / 24),
    "formats/POWER*20200101*": ({}, "temp_air", by_pandas("T2M", skiprows=15), 1),
    "formats/Q_91*autres*": ({"station": "ORLY"}, "ghi", by_pandas("GLOT", sep=";"), 1 / 8.64),
    "formats/Q_91*Vent*": ({"station": 91027002}, "temp_air", lambda path: pd.read_csv(path, sep=";").query("NOM_USUEL == 'ORLY'")["TM"], 1),
    "formats/SRML*": ({"latitude": 44.05, "longitude": -123.07}, "ghi", by_pvlib(iotools.read_srml, "ghi_0"), 1),
    "formats/cams*": ({}, "ghi", by_pvlib(iotools.read_cams), 1),
    "formats/etmgeg_392.txt": (SITE, "ghi", by_pandas("Q", skiprows=51, skipinitialspace=True), 1 / 8.64),
    "formats/midc*": (COLORADO, "ghi", by_pandas("Global PSP [W/m^2]"), 1),
    "formats/open-meteo*": ({}, "ghi", by_pandas("shortwave_radiation_sum (MJ/m²)", skiprows=3), 1 / 0.0864),
    "formats/pvgis_hourly*json": ({}, "power", lambda path: at_half_past(iotools.read_pvgis_hourly(path)[0]["P"]), 1),
    "formats/pvgis_hourly*csv": ({}, "temp_air", by_pvlib(iotools.read_pvgis_hourly, "temp_air"), 1),
    "formats/surfrad*": ({}, "ghi", by_pvlib(iotools.read_surfrad), 1),
    "formats/test_read_psm4.csv": ({}, "ghi", by_pvlib(iotools.read_nsrdb_psm4), 1),
    "formats/tmy*csv": ({}, "ghi", by_pvlib(iotools.read_pvgis_tmy), 1),
    "formats/tmy*json": ({}, "ghi", by_pvlib(iotools.read_pvgis_tmy), 1),
}  # fmt: skip


@pytest.mark.parametrize("pattern", REAL_FILES)
def test_a_real_file_has_the_mean_that_another_reader_finds(records, pattern):
    arguments, name, read_independently, factor = REAL_FILES[pattern]
    path = next(records.glob(pattern))
    station = sl.read(path, **arguments)
    expected = read_independently(path)
    if name != "temp_air":
        expected = expected.clip(0)
    assert station[name].mean() == pytest.approx(factor * expected.mean(), rel=1e-3)

    alarms = {finding.kind for finding in station.findings} & set(SERIOUS_FINDINGS)
    # That plant does log 15.5 MW all night.
    assert alarms == {"plants/pvod_station*": {"stuck sensor"}}.get(pattern, set())
