"""The same table, saved in the ways that people save tables."""

import gzip
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import solarlib as sl
from solarlib.reading import sources
from tests.made_up import ar1, cloudy

SITE = {"latitude": 45, "longitude": 0}
HEADERS = [
    ["time", "ghi", "temp_air", "pressure"],
    ["Date", "GHI (W/m²)", "Temperature [°C]", "Pressure (Pa)"],
    ["Datum", "Globalstrahlung [W/m2]", "Lufttemperatur", "Luftdruck [Pa]"],
    ["Horodatage", "Rayonnement global (W/m²)", "Température (°C)", "Pression (Pa)"],
    ["FECHA", "RADIACIÓN (W m-2)", "Temp Media (ºC)", "Presión (Pa)"],
]
DATES = [
    "%Y-%m-%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%Y",
    "%d.%m.%y",
    "%Y%m%d",
    "%d %b %Y",
    "%B %d, %Y",
    "%d-%b-%y",
    "%Y/%m/%d",
]
TIMES = [" %H:%M", " %H:%M:%S", " %I:%M %p", "|%H:%M"]  # | starts another column


def sample(step, seed=0, rows=None):
    """Simulated irradiance, temperature and pressure, rounded as a logger would."""
    rows = rows or (40 if step == "1D" else 200)
    weather = {"temp_air": 5 + 4 * ar1(rows, 0.8, seed), "pressure": 101_000 + 500 * ar1(rows, 0.9, seed + 1)}
    return cloudy(rows, seed=seed, step=step, start="2020-02-10", **weather).data.round(1)


def read(tmp_path, content, name="log.csv", **arguments):
    """Write the content to a file, and read it at ``SITE`` in UTC."""
    (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return sl.read(tmp_path / name, **{**SITE, "timezone": "UTC", **arguments})


def same(station, data):
    """Assert that the station holds that data."""
    pd.testing.assert_frame_equal(station.data, data, check_freq=False, check_index_type=False, rtol=1e-6)


ROW_ORDERS = {
    "as written": lambda rows: rows,
    "newest first": lambda rows: rows[::-1],
    "with repeats": lambda rows: rows + rows[3:6],
    "odd rows first": lambda rows: rows[1::2] + rows[::2],
    "with an empty row": lambda rows: [*rows[:9], [], *rows[9:]],
}


def format_number(value, decimal_comma, thousands, missing):
    """A cell. ``thousands`` is as in ``format``, but "_" gives the Swiss apostrophe."""
    text = missing if np.isnan(value) else format(value, f"{thousands}.1f").replace("_", "'")
    return text.translate(str.maketrans(".,", ",.")) if decimal_comma else text


def format_line(cells, separator, padding):
    """A line of CSV. The table's own rows get the padding, and short titles do not."""
    if len(cells) > 2:
        cells = cells + padding
    return separator.join(f'"{cell}"' if separator in cell and not cell.startswith("sep=") else cell for cell in cells)


@settings(max_examples=150)
@given(st.data())
def test_random_stations_in_random_forms_read_back_equal(tmp_path, choices):
    def pick(*options):
        return choices.draw(st.sampled_from(options))

    step = pick("1D", "1h", "30min")
    data = sample(step, seed=pick(0, 1, 2))
    data.iloc[7, 1] = np.nan

    separator = pick(",", ";", "\t", "|")
    header = list(pick(*HEADERS))
    decimal_comma = separator != "," and pick(False, True)
    thousands = pick("", ",", "_")
    missing = pick("", "-999", "NAN", "--", "***")
    stamp_format = pick(*DATES) + ("" if step == "1D" else pick(*TIMES))
    if "|" in stamp_format:
        header.insert(1, "Time")
    rows = []
    for time, *values in data.itertuples():
        cells = [format_number(value, decimal_comma, thousands, missing) for value in values]
        rows.append(time.strftime(stamp_format).split("|") + cells)
    rows = ROW_ORDERS[pick(*ROW_ORDERS)](rows)

    preamble = pick(
        [],
        [["Station log"], []],
        [["Exported", "2024-01-05"], ["Site", "7"]],
        [[f"sep={separator}"]],
    )
    footer = pick([], [[], ["End of export"]], [["Total", "1", "2", "3"]])
    padding = pick([], ["", ""])
    lines = [format_line(row, separator, padding) for row in [*preamble, header, *rows, *footer]]

    line_end = pick("\n", "\r\n", "\r")
    encoding = pick("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
    pack = pick(bytes, gzip.compress)
    content = pack(line_end.join([*lines, ""]).encode(encoding))
    same(read(tmp_path, content), data)


@pytest.mark.parametrize("step", ["1D", "1h"])
def test_workbooks_parquet_archives_aligned_text_and_several_files(tmp_path, step):
    data = sample(step)
    data.iloc[5, 1] = np.nan
    plain = data.tz_localize(None)
    plain.to_excel(tmp_path / "a.xlsx", startrow=2, startcol=1)
    data.to_parquet(tmp_path / "a.parquet")
    (tmp_path / "a.txt").write_text(plain.reset_index().to_string(index=False, na_rep=""))
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for n, part in enumerate([plain[:25], plain[20:]]):
            part.to_csv(tmp_path / f"part{n}.csv")
            archive.writestr(f"part{n}.csv", part.to_csv())
    paths = [tmp_path / name for name in ("a.xlsx", "a.parquet", "a.txt", "a.zip", "part*.csv")]
    for source in [*paths, plain.reset_index()]:
        same(sl.read(source, **SITE, timezone="UTC"), data)


@pytest.mark.parametrize(
    "time_columns",
    [
        lambda t: {"timestamp": (t - pd.Timestamp(0, tz="UTC")).total_seconds().astype(int)},
        lambda t: {"Date": (t.tz_localize(None) - pd.Timestamp("1899-12-30")) / pd.Timedelta("1D")},
        lambda t: {"Year": t.year, "Month": t.month, "Day": t.day, "Hour": t.hour},
        lambda t: {"Jahr": t.year, "DOY": t.day_of_year, "Uhrzeit": t.strftime("%H:%M")},
        lambda t: {"time": t.strftime("%Y%m%d%H%M")},
        lambda t: {
            "time": [f"{x - pd.Timedelta('1D'):%Y-%m-%d} 24:00" if x.hour == 0 else f"{x:%Y-%m-%d %H:%M}" for x in t]
        },
        lambda t: {
            "local": (t + pd.Timedelta("5h")).strftime("%Y-%m-%d %H:%M"),
            "iso": t.tz_convert("Asia/Kolkata").astype(str),
        },
        lambda t: {"time": (t + pd.to_timedelta(np.arange(len(t)) % 7 - 3, "s")).strftime("%Y-%m-%d %H:%M:%S")},
    ],
)
def test_every_notation_of_timestamps(tmp_path, time_columns):
    data = sample("1h")
    frame = pd.concat([pd.DataFrame(time_columns(data.index), data.index), data], axis=1)
    same(read(tmp_path, frame.to_csv(index=False)), data)


@pytest.mark.parametrize(
    ("zone", "start"),
    [
        ("Europe/Paris", "2020-10-23"),
        ("Europe/Paris", "2020-03-27"),
        ("America/Sao_Paulo", "2018-02-15"),
        ("America/Sao_Paulo", "2017-10-13"),
    ],
)
@pytest.mark.parametrize("step", ["1h", "15min"])
@pytest.mark.parametrize("order", [1, -1])
def test_daylight_saving_loses_and_doubles_no_hour(tmp_path, zone, start, step, order):
    times = pd.date_range(start, periods=400, freq=step, tz="UTC", name="time")
    data = pd.DataFrame({"count": np.arange(400.0)}, times)
    same(read(tmp_path, data.tz_convert(zone).tz_localize(None)[::order].to_csv(), timezone=zone), data)


@pytest.mark.parametrize(
    ("header", "written", "column", "expected"),
    [
        ("ghi (MJ/m2)", 8.64, "ghi", 100),
        ("Q [J/cm²] radiation", 864, None, None),
        ("Solar radiation (Ly)", 206.5, "ghi", 100),
        ("Irradiation_kWh_m2", 2.4, "ghi", 100),
        ("Yield (kWh)", 24, "power", 1000),
        ("Power [MW]", 0.5, "power", 500_000),
        ("Temp (°F)", 50, "temp_air", 10),
        ("Tmax [K]", 283.15, "temp_air_max", 10),
        ("Barometer (inHg)", 29.9213, "pressure", 101_325),
        ("Wind (km/h)", 36, "wind_speed", 10),
        ("Wind speed (knots)", 10, "wind_speed", 5.1444),
        ("Gust mph", 10, "wind_gust", 4.4704),
        ("Rain (in)", 1, "precipitation", 25.4),
        ("Clearsky GHI", 100, None, None),
    ],
)
def test_headers_and_units(tmp_path, header, written, column, expected):
    station = read(tmp_path, f"date,{header}\n2020-03-20,{written}\n2020-03-21,{written}\n")
    assert station.data.iloc[0].to_dict() == pytest.approx({column or header: expected or written}, rel=1e-4)


def test_a_units_row_and_an_end_label(tmp_path):
    station = read(tmp_path, "time;Rad\n;Wh/m2\n2020-03-20 12:00;100\n2020-03-20 12:15;120\n", label="end")
    assert station["ghi"].to_dict() == {pd.Timestamp("2020-03-20 11:45Z"): 400, pd.Timestamp("2020-03-20 12:00Z"): 480}


@pytest.mark.parametrize("resets", [False, True])
def test_a_running_counter(tmp_path, resets):
    power = sample("1h")["ghi"] * 5
    days = power.index.day if resets else np.zeros(len(power))
    first_reading = 0 if resets else 5000
    counter = (power.groupby(days).cumsum() / 1000 + first_reading).rename("Total yield (kWh)")
    found = read(tmp_path, counter.to_csv(), label="start")["power"]
    assert found[1:].to_numpy() == pytest.approx(power[1:].to_numpy(), abs=1e-6)


def test_a_step_that_changes_and_repeats_that_disagree_are_reported(tmp_path):
    fine = sample("15min", rows=384)
    hourly = fine.resample("1h").mean()
    with pytest.warns(sl.DataWarning, match="step changes"):
        same(read(tmp_path, pd.concat([hourly[:48], fine[192:]]).to_csv()), hourly)
    with pytest.warns(sl.DataWarning, match="disagree"):
        station = read(tmp_path, pd.concat([hourly, hourly[12:13].assign(ghi=1.0)]).to_csv())
    assert station.data.iloc[12].isna().tolist() == [True, False, False]


def test_a_truncated_last_line_is_left_out_with_a_warning(tmp_path):
    data = sample("1D")
    truncated = data.to_csv().rsplit(",", 1)[0]
    with pytest.warns(sl.DataWarning, match="last line is cut short"):
        station = read(tmp_path, truncated)
    same(station, data[:-1])
    assert "The last line is cut short, and is left out." in station.notes


def test_a_row_with_too_many_cells_is_named_by_its_line(tmp_path):
    lines = ["Station log", *sample("1D").to_csv().splitlines()]
    lines[19] += ",1,2,3"
    with pytest.raises(sl.InputError, match="Line 20 has more cells"):
        read(tmp_path, "\n".join(lines) + "\n")


def test_a_stitched_year_becomes_one_typical_year(tmp_path):
    data = cloudy(365).data.tz_localize(None)
    data.index = [time.replace(year=2001 + time.month * 5 % 7) for time in data.index]
    station = read(tmp_path, data.to_csv())
    assert (station.typical, len(station.data), station["ghi"].count()) == (True, 365, 365)
    with pytest.warns(sl.DataWarning, match="typical year"):
        sl.backtest(station, "cliper")


def test_an_implausible_weather_column_is_set_aside(tmp_path):
    with pytest.warns(sl.DataWarning, match="'temp_air'.*set aside"):
        assert list(read(tmp_path, sample("1D").assign(temp_air=75.0).to_csv()).data) == ["ghi", "pressure"]


@pytest.mark.parametrize(
    ("content", "arguments", "message"),
    [
        ("date,ghi\n01/02/2020,50\n02/02/2020,60\n", {}, "ambiguous.*dayfirst"),
        ("date,ghi\n13/02/2020,50\n02/14/2020,60\n", {}, "no one order"),
        ("date;power\n2020-03-01;1,234\n2020-03-02;2,345\n", {}, "decimals or thousands"),
        ("date,ghi\n2020-03-01,50,5\n2020-03-02,60,5\n", {}, "3 cells.*2 names"),
        ("date,Radiation,Irradiance\n2020-03-01,50,51\n", {}, "could each be ghi"),
        ("date,Energy\n2020-03-01,50\n2020-03-02,50\n", {}, "no unit"),
        ("date,ghi (mV/m)\n2020-03-01,50\n2020-03-02,50\n", {}, "Unknown unit"),
        ("station,date,ghi\nA,2020-03-01,50\nB,2020-03-01,60\n", {}, "2 stations: A, B.*station="),
        ("date,ghi\n2020-03-01,50\n", {"columns": {"Rad": "ghi"}}, "Unknown column 'Rad'"),
        ("date,ghi\n2020-03-01,50\n", {"timezone": "Mars/Olympus"}, "Unknown timezone"),
        ("date,ghi\n2020-03-01,50\n", {"latitude": None}, "Pass latitude and longitude"),
        ("date,ghi\n2020-01-01,50\n2020-02-01,50\n2020-03-01,50\n", {}, "longest step is one day"),
        (
            "time,ghi\n2020-03-01 12:00,5\n2020-03-01 12:01,5\n2020-03-01 12:02,5\n2220-03-01 12:03,5\n",
            {},
            "mistyped year",
        ),
        ("a,b\n1,2\n3,4\n", {}, "No column of dates"),
        ("", {}, "empty"),
    ],
)
def test_what_cannot_be_known_is_an_error_that_names_the_fix(tmp_path, content, arguments, message):
    with pytest.raises(sl.InputError, match=f"(?s){message}"):
        read(tmp_path, content, **arguments)


def test_stamps_with_no_zone_get_the_offset_that_fits_the_sun(tmp_path):
    with pytest.raises(sl.InputError, match="fits UTC[+]02:00"):
        read(tmp_path, sample("1h").tz_convert("Etc/GMT-2").tz_localize(None).to_csv(), timezone=None)


def test_input_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "MAX_BYTES", 10_000)
    for content in (b"0" * 20_000, gzip.compress(b"0" * 20_000), gzip.compress(b"0" * 20_000) + gzip.compress(b"0")):
        with pytest.raises(sl.InputError, match="too large"):
            read(tmp_path, content)
