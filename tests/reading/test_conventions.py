"""Each format's time convention and layout.

A simulated sun is written as the format's description says, and must be read back in its place.
"""

import json
import zipfile

import numpy as np
import pandas as pd
import pvlib
import pytest

import solarlib as sl

pytestmark = pytest.mark.filterwarnings("ignore::solarlib.DataWarning")
HOUR = pd.Timedelta("1h")
MINUTE = pd.Timedelta("1min")
PLACE = {"latitude": 48.0, "longitude": 8.0}
BERLIN = {**PLACE, "timezone": "Europe/Berlin"}


def stamps(start="2023-06-20", days=3, step="1h"):
    return pd.date_range(start, periods=days * (pd.Timedelta("1D") // pd.Timedelta(step)), freq=step)


def sun(times, latitude=48.0, longitude=8.0):
    """A cloudless irradiance at instants in UTC, by pvlib's ephemeris. [W/m²]"""
    elevation = pvlib.solarposition.ephemeris(times.tz_localize("UTC"), latitude, longitude)["elevation"]
    return 900 * np.sin(np.radians(elevation.clip(0).to_numpy())) ** 1.2


def mean_sun(starts, step=HOUR, **place):
    """The mean of ``sun`` over each interval, from six instants in it. [W/m²]"""
    sixths = np.tile((np.arange(6) + 0.5) / 6, len(starts))
    return sun(starts.repeat(6) + pd.TimedeltaIndex(step * sixths), **place).reshape(-1, 6).mean(axis=1)


def read(tmp_path, text, file="export.csv", **arguments):
    (tmp_path / file).write_text(text, encoding="utf-8")
    return sl.read(tmp_path / file, **arguments)


def csv(columns, **options):
    return pd.DataFrame(columns).to_csv(index=False, lineterminator="\n", **options)


def assert_follows_sun(station, name="ghi", scale=1, within=3):
    """Hold the largest error to ``within`` W/m². A clock that is ten minutes off makes about 25."""
    values = station[name].dropna()
    place = {"latitude": station.site.latitude, "longitude": station.site.longitude}
    truth = mean_sun(values.index.tz_convert(None), station.step, **place)
    assert len(values) > 0.95 * len(station.data)
    assert truth.max() > 100
    assert np.abs(values / scale - truth).max() < within


# Open-Meteo

# Latitude, longitude, elevation [m] and UTC offset [s].
PLACES = [(48.0, 8.0, 250.0, 7200), (-33.9, 151.2, float("nan"), 36000)]
STEPS = {"minutely_15": "15min", "hourly": "1h", "daily": "1D"}


def meteo_sections(latitude, longitude, _, offset, unix):
    """The name, times, variable, unit and values of each section of a reply."""
    for section, step in STEPS.items():
        step = pd.Timedelta(step)
        local = stamps(step=step)
        utc = local - pd.Timedelta(seconds=offset)
        time = (utc - pd.Timestamp(0)) // pd.Timedelta("1s") if unix else local.strftime("%Y-%m-%dT%H:%M")
        if section == "daily":
            yield section, time if unix else time.str[:10], "shortwave_radiation_sum", "MJ/m²", [4.32, 8.64, 2.16]
        else:
            ghi = mean_sun(utc - step, step, latitude=latitude, longitude=longitude)
            yield section, time, "shortwave_radiation", "W/m²", ghi.round(1).tolist()


def meteo_json(unix):
    replies = []
    for n, place in enumerate(PLACES):
        reply = dict(zip(("latitude", "longitude", "elevation", "utc_offset_seconds"), place, strict=True))
        for section, time, name, unit, values in meteo_sections(*place, unix):
            reply[f"{section}_units"] = {"time": "unixtime" if unix else "iso8601", name: unit}
            reply[section] = {"time": time.tolist(), name: values}
        replies.append(reply | ({"location_id": n} if n else {}))
    return json.dumps(replies).replace("NaN", "nan")


def meteo_csv(unix):
    text = "location_id,latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n"
    text += "".join(f"{n},{','.join(map(str, place))},X,X\n" for n, place in enumerate(PLACES)).replace("nan", "NaN")
    text += "\nlocation_id,time,temperature_2m (°C)\n0,2023-06-21T10:15,20.0\n1,2023-06-21T18:15,9.0\n"
    for parts in zip(*(meteo_sections(*place, unix) for place in PLACES), strict=True):
        rows = [{"location_id": n, "time": t, f"{name} ({unit})": v} for n, (_, t, name, unit, v) in enumerate(parts)]
        text += "\n" + csv(pd.concat(map(pd.DataFrame, rows)))
    return text


@pytest.mark.parametrize(("write", "unix"), [(meteo_csv, False), (meteo_csv, True), (meteo_json, True)])
def test_open_meteo_gives_one_location_and_one_section(tmp_path, write, unix):
    text = write(unix)
    with pytest.raises(sl.InputError, match=r"2 locations: 0 at \(48.0, 8.0\), 1 at \(-33.9, 151.2\).*station=0"):
        read(tmp_path, text)
    with pytest.raises(sl.InputError, match="no location 2"):
        read(tmp_path, text, station=2)
    for number, site in enumerate([sl.Site(48, 8, 250), sl.Site(-33.9, 151.2)]):
        hours = read(tmp_path, text, station=number)
        assert (hours.site, hours.step, list(hours.data)) == (site, HOUR, ["ghi"])
        assert "columns={'daily': 'time'}" in str(hours.notes)
        assert_follows_sun(hours)
        quarters = read(tmp_path, text, station=number, columns={"minutely_15": "time"})
        assert quarters.step == 15 * MINUTE
        assert_follows_sun(quarters)
        for columns in ({"daily": "time"}, {"shortwave_radiation_sum": "ghi"}):
            days = read(tmp_path, text, station=str(number), columns=columns)["ghi"]
            assert dict(zip(days.index.day, days, strict=True)) == pytest.approx({20: 50, 21: 100, 22: 25})


def test_open_meteos_instants_are_centred_and_its_wind_keeps_its_height(tmp_path):
    times = stamps()
    head = "latitude,longitude,elevation,utc_offset_seconds\n48.0,8.0,0.0,0\n\n"
    instants = {"time": times, "shortwave_radiation_instant (W/m²)": sun(times), "wind_speed_100m (km/h)": 36.0}
    both = instants | {"shortwave_radiation (W/m²)": mean_sun(times - HOUR), "wind_speed_10m (km/h)": 18.0}
    named = {"shortwave_radiation_instant": "ghi", "wind_speed_100m": "wind_speed"}
    for table, columns, wind in [(instants, {}, (100, 10)), (both, {}, (10, 5)), (both, named, (100, 10))]:
        station = read(tmp_path, head + csv(table), columns=columns)
        assert_follows_sun(station, within=12)
        assert (station.wind_height, station["wind_speed"].mean()) == pytest.approx(wind)


# NASA POWER, PVGIS, EPW, NSRDB, CAMS and MIDC


@pytest.mark.parametrize(("standard", "ahead"), [("UTC", 0), ("LST", -7)])
def test_nasa_powers_hours_in_megajoules(tmp_path, standard, ahead):
    times = stamps()
    amounts = mean_sun(times - ahead * HOUR, longitude=-105) * 0.0036
    amounts[30] = -999
    keys = times.strftime("%Y%m%d%H")
    reply = {
        "geometry": {"coordinates": [-105, 48, 700]},
        "properties": {"parameter": {"ALLSKY_SFC_SW_DWN": dict(zip(keys, amounts, strict=True)), "WS2M": {keys[0]: 3}}},
        "header": {"fill_value": -999, "time_standard": standard},
        "parameters": {"ALLSKY_SFC_SW_DWN": {"units": "MJ/hr"}, "WS2M": {"units": "m/s"}},
    }
    text = f"-BEGIN HEADER-\nNASA/POWER Hourly\nDates: 06/20/2023 in {standard}\nLocation: Latitude 48 Longitude -105\n"
    text += "Elevation = 700 meters\nALLSKY_SFC_SW_DWN  Irradiance (MJ/hr)\nWS2M  Wind (m/s)\n-END HEADER-\n"
    text += csv({"YEAR": 2023, "MO": 6, "DY": times.day, "HR": times.hour, "ALLSKY_SFC_SW_DWN": amounts, "WS2M": 3})
    for content in (text, json.dumps(reply)):
        station = read(tmp_path, content)
        assert_follows_sun(station)
        assert (station.site, station.wind_height) == (sl.Site(48, -105, 700), 2)


def epw(starts, ghi, minutes=60, place="X,-,X,X,1,48.0,8.0,1", comment="", rows_per_hour=1):
    """An EPW file. ``place`` is its LOCATION line, up to the UTC offset."""
    head = f"LOCATION,{place},10\nDESIGN CONDITIONS,0\n" + "X,0\n" * 4
    head += f"COMMENTS 2,{comment}\nDATA PERIODS,1,{rows_per_hour},Data,Sunday,1/1,12/31\n"
    rows = [starts.year, starts.month, starts.day, starts.hour + 1, minutes, "?", 20, 9, 50, 1e5, 0, 0, 0, ghi]
    return head + csv(dict(enumerate(rows + [0] * 21)), header=False)


@pytest.mark.parametrize("offset", [0.1761, 0.8])
def test_pvgis_is_in_utc_and_its_scans_are_moved_to_the_hours_middle(tmp_path, offset):
    times = stamps()
    scans = sun(times + offset * HOUR)
    place = "unknown,-,unknown,ECMWF/ERA,unknown,48.0,8.0,1"
    comment = f"Irradiance Time Offset (h):{offset - 1:.4f}"
    assert_follows_sun(read(tmp_path, epw(times, scans, 0, place, comment)), within=13)
    assert_follows_sun(read(tmp_path, epw(times, mean_sun(times), 0, place)))  # older files state no offset

    rows = {"time(UTC)": times.strftime("%Y%m%d:%H%M"), "G(h)": scans}
    location = {**PLACE, "elevation": 10, "irradiance_time_offset": offset}
    outputs = {"months_selected": [], "tmy_hourly": pd.DataFrame(rows).to_dict("records")}
    typical = json.dumps({"inputs": {"location": location}, "outputs": outputs, "meta": {"inputs": {}}})
    assert_follows_sun(read(tmp_path, typical), within=13)


@pytest.mark.parametrize(("minutes", "first", "share"), [(15, 15, 1), (15, 15, 0.25), (15, 0, 1), (30, 30, 1)])
def test_epw_with_several_rows_an_hour(tmp_path, minutes, first, share):
    starts = stamps(step=minutes * MINUTE)
    ghi = share * mean_sun(starts - HOUR, minutes * MINUTE)
    station = read(tmp_path, epw(starts, ghi, starts.minute + first, rows_per_hour=60 // minutes))
    assert station.step == minutes * MINUTE
    assert_follows_sun(station)


@pytest.mark.parametrize(("zone", "longitude"), [(5.5, 77.0), (-3.5, -53.0), (0, 77.0)])
def test_nsrdb_in_a_half_hour_zone(tmp_path, zone, longitude):
    times = stamps(step="30min")
    head = "Source,Location ID,Latitude,Longitude,Time Zone,Elevation,Local Time Zone,Version\n"
    head += f"NSRDB,1,48,{longitude},{zone},216.5,5.5,3.2.2\n"
    rows = {part.title(): getattr(times, part) for part in ("year", "month", "day", "hour", "minute")}
    station = read(tmp_path, head + csv(rows | {"GHI": sun(times - zone * HOUR, longitude=longitude)}))
    assert_follows_sun(station, within=5)
    assert (station.site.altitude, station.wind_height) == (216.5, 2)


def solar_to_utc(times, longitude=8.0):
    equation = pvlib.solarposition.spa_python(times.tz_localize("UTC"), 48, longitude)["equation_of_time"]
    return times - pd.to_timedelta(4 * longitude + equation.to_numpy(), "min")


@pytest.mark.parametrize(("start", "minutes", "within"), [("2023-11-01", 15, 4), ("2023-02-10", 60, 20)])
def test_cams_in_true_solar_time(tmp_path, start, minutes, within):
    step = minutes * MINUTE
    times = stamps(start, step=step)
    head = "# Title: CAMS\n# Latitude (N): 48\n# Longitude (E): 8\n# Altitude (m): 9\n"
    head += "# Time reference: True solar time (TST)\n"
    head += f"# Summarization (integration) period: 0 year 0 month 0 day {minutes // 60} h {minutes % 60} min 0 s\n# "
    periods = times.strftime("%Y-%m-%dT%H:%M:00.0/") + (times + step).strftime("%Y-%m-%dT%H:%M:00.0")
    ghi = mean_sun(solar_to_utc(times), step)
    station = read(tmp_path, head + csv({"Observation period": periods, "GHI": ghi * minutes / 60}, sep=";"))
    assert_follows_sun(station, within=within)
    assert station["ghi"].sum() == pytest.approx(ghi.sum(), rel=1e-3)


def test_midc_takes_no_instruments_temperature_for_the_airs(tmp_path):
    rows = {"DATE (MM/DD/YYYY)": "06/20/2020", "MST": ["12:01", "12:02"], "Global CM22 Temp [deg C]": 41}
    rows |= {"Temp CHP1 [deg C]": 40, "Global CM22 [W/m^2]": 800, "Data lab Dry Bulb Temp [deg C]": 22}
    place = {"latitude": 40, "longitude": -105}
    assert "temp_air" not in read(tmp_path, csv(rows), **place).data
    for header in ("Air Temperature [deg C]", "Tower Dry Bulb Temp [deg C]"):
        station = read(tmp_path, csv(rows | {header: 30}), **place)
        assert station.data.iloc[0][["ghi", "temp_air"]].tolist() == [800, 30]


# DWD and MeteoSwiss


def dwd(times, pattern="%Y%m%d%H", **columns):
    return csv({"STATIONS_ID": 44, "MESS_DATUM": times.strftime(pattern), "QN_9": 3, **columns, "eor": "eor"}, sep=";")


@pytest.mark.parametrize("start", ["2023-06-05", "2023-11-01"])  # in June the stamps cross the half hour
def test_dwds_solar_hours_join_its_other_products(tmp_path, start):
    solar = stamps(start, 12)
    ends = solar_to_utc(solar).round("min")
    sums = {"FG_LBERG": mean_sun(ends - HOUR) * 0.36, "MESS_DATUM_WOZ": solar.strftime("%Y%m%d%H:%M")}
    (tmp_path / "a.txt").write_text(dwd(ends, "%Y%m%d%H:%M", **sums))
    (tmp_path / "b.txt").write_text(dwd(solar, TT_TU=solar.hour, RF_TU=-999))
    (tmp_path / "c.txt").write_text(dwd(solar, P=1013.0, P0=990.0))
    station = sl.read(tmp_path / "*.txt", **PLACE)
    assert_follows_sun(station, within=22)
    assert station["ghi"].sum() * 0.36 == pytest.approx(sums["FG_LBERG"].sum(), rel=1e-3)
    noon = station.data.loc[pd.Timestamp(f"{start} 11:00", tz="UTC")]
    assert (noon["temp_air"], noon["pressure"]) == (12, 99000)


def test_dwds_archive_gives_its_clock_and_its_mast(tmp_path):
    times = stamps("1990-12-30", 4)
    with zipfile.ZipFile(tmp_path / "wind.zip", "w") as archive:
        archive.writestr("produkt_ff_stunde.txt", dwd(times, F=times.hour, D=990))
        archive.writestr("Metadaten_Geographie_44.txt", "h\n44;9.0;48.0;8.0;19900101;;X\n")
        archive.writestr("Metadaten_Geraete_Windgeschwindigkeit_44.txt", "h\n44;X;8.0;48.0;9;18;19900101;;Y;Z;eor;\n")
        periods = "44;19900101;19901231;X;F;W;m/s;Q;Stundenwerte in MEZ;;;eor;\n"
        periods += "44;19910101;20200101;X;F;W;m/s;Q;Stundenwerte in UTC;;;eor;\n"
        archive.writestr("Metadaten_Parameter_ff_stunde_44.txt", "h\n" + periods)
    station = sl.read(tmp_path / "wind.zip")
    assert [station["wind_speed"][f"{day} 11:00Z"] for day in ("1990-12-31", "1991-01-01")] == [13, 12]
    assert station.wind_height == 18
    assert sl.read(tmp_path / "wind.zip", timezone="UTC")["wind_speed"]["1990-12-31 11:00Z"] == 12


@pytest.mark.parametrize(("start", "ahead"), [("1999-06-20", 1), ("2020-06-20", 0)])
def test_dwds_ten_minutes(tmp_path, start, ahead):
    step = 10 * MINUTE
    ends = stamps(start, step=step)
    text = dwd(ends + ahead * HOUR, "%Y%m%d%H%M", GS_10=mean_sun(ends - step, step) * 0.06)
    assert_follows_sun(read(tmp_path, text, **PLACE))


@pytest.mark.parametrize(
    ("start", "step", "code", "late"),
    [("2023-06-01", 10, "z", 0), ("2023-06-01", 60, "h", 0), ("2015-06-01", 60, "h", 40)],
)
def test_meteoswiss_open_data_and_idaweb(tmp_path, start, step, code, late):
    times = stamps(start, step=step * MINUTE)
    values = {f"gre000{code}0": mean_sun(times + (late - step) * MINUTE, step * MINUTE), f"fu3010{code}0": 36.0}
    opened = csv({"station_abbr": "BAS", "reference_timestamp": times.strftime("%d.%m.%Y %H:%M"), **values}, sep=";")
    compact = times.strftime("%Y%m%d%H%M" if step < 60 else "%Y%m%d%H")
    other = csv({"stn": "SMA", "time": compact, f"rre150{code}0": "-", f"gre000{code}0": 0}, sep=";")
    idaweb = f"\n{other}\n" + csv({"stn": "BAS", "time": compact, **values, f"qgre000{code}0": 4}, sep=";")
    for text in (opened, idaweb, idaweb.replace(";", "  ")):
        station = read(tmp_path, text, **PLACE, station="BAS")
        assert_follows_sun(station, within=20 if late else 3)
        assert (list(station.data), station["wind_speed"].mean()) == (["ghi", "wind_speed"], pytest.approx(10))
    with pytest.raises(sl.InputError, match="2 stations: SMA, BAS"):
        read(tmp_path, idaweb, **PLACE)


def test_meteoswiss_days_keep_their_date(tmp_path):
    text = "station_abbr;reference_timestamp;gre000d0;sre000d0;tre200dx\n"
    station = read(tmp_path, text + "BAS;01.06.2015 00:00;300;600;25\nBAS;02.06.2015 00:00;99;0;\n", **PLACE)
    assert station.data.loc["2015-06-01"].to_dict() == {"ghi": 300, "sunshine_duration": 10, "temp_air_max": 25}


# ERA5


def era5(longitude, land, hours=1, days=4):
    """ERA5's hourly sums, or with ``land`` ERA5-Land's, which accumulate from 00 UTC."""
    ends = stamps(days=days)
    sums = pd.DataFrame({"ssrd": 3600 * mean_sun(ends - HOUR, longitude=longitude), "tp": 0.0005}, ends)
    sums = sums.groupby((ends - HOUR).floor("D")).cumsum() if land else sums
    rest = {"latitude": 48.0, "longitude": longitude % 360, "t2m": 293.15, "u10": -3.0, "v10": 0.0}
    return sums.assign(**rest).rename_axis("valid_time")[::hours]


@pytest.mark.parametrize("longitude", [8, 172, -120])
@pytest.mark.parametrize(("land", "hours", "within"), [(False, 1, 3), (True, 1, 3), (True, 3, 5), (False, 3, 40)])
def test_era5_and_era5_land_at_any_longitude(tmp_path, longitude, land, hours, within):
    station = read(tmp_path, era5(longitude, land, hours).to_csv())
    assert station.site.longitude == longitude
    assert_follows_sun(station, within=within)
    expected = {"precipitation": 0.5 * hours, "temp_air": 20, "wind_speed": 3, "wind_direction": 90}
    assert station.data[list(expected)].mean().to_dict() == pytest.approx(expected)


def test_era5_land_with_a_gap_on_a_grid_or_by_the_day(tmp_path):
    table = era5(172, True)
    gappy = sl.read(table.drop(table.index[26]))["ghi"]
    assert np.flatnonzero(gappy.isna()).tolist() == [0, 26, 27]
    grid = pd.concat([era5(171.5, True), table]).rename(columns={"ssrd": "ssrd (J m**-2)"}).to_csv()
    with pytest.raises(sl.InputError, match="2 grid points"):
        read(tmp_path, grid)
    assert_follows_sun(read(tmp_path, grid, latitude=48, longitude=172))
    assert_follows_sun(sl.read(era5(8, True), counters="ssrd"))
    days = read(tmp_path, era5(8, True)[24::24].to_csv(date_format="%Y-%m-%d %H:%M"))["ghi"]
    assert days["2023-06-20"] == pytest.approx(mean_sun(stamps(days=1)).mean(), rel=1e-3)


def test_a_forecasts_runs_are_not_taken_for_era5():
    run = era5(8, False, days=2)[["ssrd"]].cumsum().reset_index().assign(issue_time=pd.Timestamp("2023-06-20"))
    runs = sl.weather.read(run, timezone="UTC", units={"ghi": "J/m2"})
    assert "ERA5" not in str(runs.notes)
    assert runs.data["ghi"].max() == pytest.approx(mean_sun(stamps()).max(), rel=1e-3)


# SMA


def inverter_output(minutes, days=2):
    """Local ends of intervals, and the mean power of an inverter of about 4 kW. [kW]"""
    step = minutes * MINUTE
    ends = stamps(days=days, step=step) + step
    return ends, (mean_sun(ends - 2 * HOUR - step, step) * 0.005).round(3)


@pytest.mark.parametrize(
    ("channels", "written", "pattern", "mark"),
    [
        (";Gesamtertrag;Leistung", "dd.MM.yyyy HH:mm:ss", "%d.%m.%Y %H:%M:%S", ","),
        (";Total yield;Power", "MM/dd/yyyy HH:mm", "%m/%d/%Y %H:%M", "."),
    ],
)
def test_sunny_explorer_adds_its_inverters(tmp_path, channels, written, pattern, mark):
    ends, power = inverter_output(5)
    head = f"sep=;\nVersion CSV1|Tool SE|Delimiter semicolon|Decimalpoint {'dot' if mark == '.' else 'comma'}\n\n"
    head += f";SN: 21;SN: 21;SN: 22;SN: 22\n{';SB 4000TL' * 4}\n;21;21;22;22\n{channels * 2}\n{';Counter;Analog' * 2}\n"
    rows = [ends.strftime(pattern), 900 + power.cumsum() / 12, power, 70 + power.cumsum() / 6, 2 * power]
    body = csv(dict(enumerate(rows)), sep=";", decimal=mark, header=False, float_format="%.3f")
    path = tmp_path / "plant.csv"
    path.write_text(f"{head}{written};kWh;kW;kWh;kW\n{body}", encoding="utf-16-le")
    for station, scale in [(None, 15), (21, 5), ("22", 10), ([21, 22], 15)]:
        assert_follows_sun(sl.read(path, **BERLIN, station=station), "power", scale)
    with pytest.raises(sl.InputError, match=r"no inverter '23'.*21, 22"):
        sl.read(path, **BERLIN, station=23)


def test_sunny_explorers_days(tmp_path):
    text = (
        "sep=;\nVersion CSV1|Tool SE|Decimalpoint comma\n\n;SN: 1;SN: 1\n;Gesamtertrag;Tagesertrag\n;Counter;Analog\n"
    )
    text += "dd/MM/yyyy;kWh;kWh\n01/05/2016;7510,000;12,000\n02/05/2016;7534,000;24,000\n"
    power = read(tmp_path, text, **PLACE)["power"]
    assert (power["2016-05-01"], power["2016-05-02"]) == pytest.approx((500, 1000))


def test_a_webbox_day_has_its_date_in_its_name(tmp_path):
    ends, power = inverter_output(15, 1)
    head = "CSV-Export;Version: 1.01;Separator: Semicolon\n\n;SENS0700;SENS0700;SENS0700;WR4K;WRTP;SI5048\n"
    head += ";1;1;1;2;3;4\nTimeStamp;IntSolIrr;TmpAmb C;TmpMdul C;Pac;GridMs.TotW;Pac\nhh:mm;W/m^2;°C;°C;kW;W;kW\n"
    rows = [ends.strftime("%H:%M"), 200 * power, -273.15, 30, power, 1000 * power, 2]
    text = head + csv(dict(enumerate(rows)), sep=";", header=False)
    station = read(tmp_path, text, "2023-06-20.csv", **BERLIN)
    assert_follows_sun(station, "power", 10)
    assert_follows_sun(station, "poa_global")
    assert "temp_air" not in station.data and station["temp_module"].mean() == 30
    with pytest.raises(sl.InputError, match="date in its name"):
        read(tmp_path, text, **BERLIN)


def test_sunny_portals_days_run_to_the_next_midnight(tmp_path):
    ends, power = inverter_output(15)
    for day in (0, 1):
        rows = slice(96 * day, 96 * day + 96)
        watts = [f"{1000 * kilowatts:,.0f}".replace(",", ".") for kilowatts in power[rows]]
        columns = {" ": ends[rows].strftime('="%H:%M"'), "Netzbezug / Mittelwerte [W]  ": 300}
        columns[f"PV-Erzeugung / Mittelwerte [{'kW' if day else 'W'}]  "] = power[rows] if day else watts
        text = csv(columns, sep=";", decimal=",")
        (tmp_path / f"Energiebilanz_2023_06_2{day}.csv").write_text(text, encoding="utf-8")
    station = sl.read(tmp_path / "Energiebilanz*", **BERLIN)
    assert_follows_sun(station, "power", 5)
    assert len(station.data) == 192


@pytest.mark.parametrize("devices", [{"Roof": 3}, {"A": 1.5, "B": 1.5001}, {"Roof": 3, "A": 1, "B": 2}])
def test_sunny_portal_counts_no_inverter_twice(tmp_path, devices):
    ends, power = inverter_output(15, 1)
    columns = {f"{name} / Power / Mean Values  [kW]{n}": k * power for n, (name, k) in enumerate(devices.items())}
    text = csv({"": ends.strftime("%I:%M %p"), **columns}, sep=";")
    assert_follows_sun(read(tmp_path, text, "Analysis_2023_06_20.csv", **BERLIN), "power", 15)


def test_sunny_portals_month(tmp_path):
    energy = np.tile([24.0, 12.0, 18.0], 5)
    columns = {"": [f"6/{day}/23" for day in range(1, 16)], "Roof / Total yield / Meter Change  [kWh]0": energy}
    power = read(tmp_path, csv(columns, sep=";"), **PLACE)["power"]
    assert (power["2023-06-02"], power.sum()) == pytest.approx((500, energy.sum() / 0.024))


def test_a_portals_brightening_days_are_no_counter(tmp_path):
    energy = [6.0, 12.0, 18.0, 24.0]
    columns = {" ": [f"0{day}.06.23" for day in range(1, 5)], "Dach / Gesamtertrag / Zähleränderung [kWh]": energy}
    power = read(tmp_path, csv(columns, sep=";", decimal=","), **PLACE)["power"]
    assert power["2023-06"].tolist() == pytest.approx([250, 500, 750, 1000])
