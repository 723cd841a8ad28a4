"""Quirks of loggers, portals and spreadsheets, each planted in a record whose truth is known."""

import csv
import gzip
import io
import json
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import solarlib as sl
from tests.made_up import cloudy
from tests.reading.test_formats import WRITTEN
from tests.reading.test_tables import SITE, read, same, sample

HOUR = pd.Timedelta("1h")


@pytest.fixture(scope="module")
def hours():
    return sample("1h")[["ghi"]]


@pytest.fixture(scope="module")
def days():
    return sample("1D")[["ghi"]]


def as_text(data, header, format_row):
    """A file's text, with ``format_row(time, ghi)`` for each row."""
    rows = [format_row(time.tz_localize(None), ghi) for time, ghi in data["ghi"].items()]
    return "\n".join([header, *rows, ""])


@pytest.mark.parametrize(
    ("header", "row", "arguments"),
    [
        ("period_end,ghi", lambda t, v: f"{t + HOUR},{v}", {}),
        ("PeriodEnd,PeriodStart,ghi", lambda t, v: f"{t + HOUR},{t},{v}", {}),
        ("From,To,ghi", lambda t, v: f"{t},{t + HOUR},{v}", {"label": "end"}),
        ("date,time,ghi", lambda t, v: f"{t:%F,%H:%M}-{t + HOUR:%H:%M},{v}", {}),
        ("time,ghi", lambda t, v: f"{t:%F %H:%M} - {t + HOUR:%H:%M},{v}", {}),
        ("time,ghi", lambda t, v: f"{t - 5 * HOUR:%F %H:%M}-05:00,{v}", {}),
        ("time,ghi", lambda t, v: f"{t - 4 * HOUR} EDT,{v}", {}),
        ("time,ghi", lambda t, v: f"{t} DST,{v}", {}),
        ("time,ghi", lambda t, v: f"{t:%d.%m.%Y %H.%M},{v}", {}),
        ("time,ghi", lambda t, v: f"{t:%FT%H},{v}", {}),
        ("time,ghi", lambda t, v: f"{t.value},{v}", {}),
        ("time,ghi", lambda t, v: f'"=""{t}""",{v}', {}),
        ("year,month,day,hour,ghi", lambda t, v: f"{t:%Y,%b,%d,%H},{v}", {}),
        ("Serial,time,ghi", lambda t, v: f"{2_100_000_000 + t.day * 24 + t.hour},{t},{v}", {}),
        ("STN,YYYYMMDD,HH,Q", lambda t, v: f"1,{t:%Y%m%d},{t.hour + 1},{v * 0.36}", {"timezone": None}),
        ("time,Rad", lambda t, v: f"{t},{v}", {"columns": {"Rad": "GHI"}}),
        ("time,Global solar exposure (MJ/m*m)", lambda t, v: f"{t},{v * 0.0036}", {}),
    ],
)
def test_the_same_hours_in_other_spellings(tmp_path, hours, header, row, arguments):
    same(read(tmp_path, as_text(hours, header, row), **arguments), hours)


def test_weatherlink_has_names_on_two_lines_and_states_no_units(tmp_path, hours):
    def row(time, ghi):
        end = time + HOUR
        am_pm = "a" if end.hour < 12 else "p"
        return f"{end:%m/%d/%y\t%I:%M} {am_pm}\t41\t42\t40\t{50 + time.hour}\t{ghi}"

    header = "\t\tTemp\tHi\tLow\tOut\tSolar\nDate\tTime\tOut\tTemp\tTemp\tHum\tRad."
    station = read(tmp_path, as_text(hours, header, row))
    assert list(station.data) == ["Temp Out", "Hi Temp", "Low Temp", "relative_humidity", "ghi"]
    assert station["ghi"].to_dict() == hours["ghi"].to_dict()


@pytest.mark.parametrize("separator", [",", ";"])
@pytest.mark.parametrize("name", ["EPW", "NSRDB", "PVGIS"])
def test_a_named_format_that_a_spreadsheet_has_saved(tmp_path, name, separator):
    rows = list(csv.reader(io.StringIO(WRITTEN[name][0])))
    width = max(map(len, rows))
    text = "".join(separator.join(row + [""] * (width - len(row))) + "\n" for row in rows)
    (tmp_path / "saved.csv").write_text(text.replace(".", ",") if separator == ";" else text)
    (tmp_path / "issued.csv").write_text(WRITTEN[name][0])
    saved = sl.read(tmp_path / "saved.csv")
    issued = sl.read(tmp_path / "issued.csv")
    same(saved, issued.data)
    assert saved.site == issued.site


def test_an_archive_gives_its_site_and_may_hold_packed_files(tmp_path):
    with zipfile.ZipFile(tmp_path / "dwd.zip", "w") as archive:
        archive.writestr("Metadaten_Geographie_1.txt", "id;h;b;l;von\n1;30;49.0;4.0;1950\n 1; 40.00;50.0; 5.0;1990\n")
        archive.writestr("produkt.txt.gz", gzip.compress(WRITTEN["DWD"][0].encode()))
    assert sl.read(tmp_path / "dwd.zip").site == sl.Site(50, 5, 40)


@pytest.mark.parametrize("odd", [9999, 65535, 4294967.295])
def test_a_code_or_an_overflow_that_dwarfs_the_rest_is_missing(days, odd):
    power = days["ghi"].rename("power").mask(np.arange(len(days)) == 5, odd)
    assert np.flatnonzero(sl.read(power, **SITE)["power"].isna()).tolist() == [5]
    larger_plant = (days["ghi"] * 50).rename("power").mask(power == odd, 9999)  # a real reading
    assert sl.read(larger_plant, **SITE)["power"].notna().all()


def test_cells_in_several_multiples_of_one_unit(tmp_path):
    station = read(tmp_path, "date,Yield\n2020-03-01,960 Wh\n2020-03-02,2.4 kWh\n2020-03-03,0.024MWh\n")
    assert station["power"].tolist() == pytest.approx([40, 100, 1000])


def test_production_counted_as_negative(hours):
    power = -5 * hours["ghi"].rename("power")
    with pytest.raises(sl.InputError, match="'-1 W'"):
        sl.read(power, **SITE)
    same(sl.read(power, **SITE, units={"power": "-1 W"}), -power.to_frame())


def test_rain_as_a_rate_or_as_the_days_running_total(hours):
    rain = pd.Series(np.isin(hours.index.hour, [6, 7, 15]) * 0.5, hours.index)
    forms = {
        "Rain (mm/day)": 24 * rain,
        "Rain (mm/h)": rain,
        "Daily rain (mm)": rain.groupby(rain.index.day).cumsum(),
        "Rain": rain,
    }
    for header, values in forms.items():
        found = sl.read(values.rename(header), **SITE, label="start")["precipitation"]
        assert found[1:].tolist() == pytest.approx(rain[1:].tolist())


@pytest.mark.parametrize(
    ("content", "arguments", "message"),
    [
        ("date\tpower\n2020-03-01\t950\n2020-03-02\t1.050\n", {}, "decimals or thousands"),
        ("date,P (kVA)\n2020-03-01,5\n2020-03-02,6\n", {"columns": {"P": "power"}}, "Unknown unit.*kVA"),
        ("time,power\n12:00,5\n12:15,6\n", {}, "only the time of day"),
        ('{"ghi": [1, 2]}', {}, "JSON.*CSV"),
    ],
)
def test_ambiguous_or_unsupported_input_is_an_error(tmp_path, content, arguments, message):
    with pytest.raises(sl.InputError, match=message):
        read(tmp_path, content, **arguments)


def test_an_open_file_is_not_taken_for_a_list_of_paths():
    with pytest.raises(sl.InputError, match="Pass a path"):
        sl.read(io.StringIO("date,ghi\n"), **SITE)


def test_dim_ghi_a_stray_year_and_early_stamps_get_warnings(hours, days):
    with pytest.warns(sl.DataWarning, match="amount per interval"):
        sl.read((0.5 * cloudy(200, step="1h", start="2020-06-01")["ghi"]).rename("Rad"), **SITE)
    with pytest.warns(sl.DataWarning, match="mistyped year"):
        sl.read(days.rename(index={days.index[3]: days.index[3].replace(year=2002)}), **SITE)
    with pytest.warns(sl.DataWarning, match="a day early"):
        sl.read(days.shift(freq="-1h"), **SITE)


def test_damaged_exports_are_read_or_refused_within_a_cap_on_memory_and_time():
    command = [sys.executable, "-m", "tests.reading.mutations", "0", "12"]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]
    assert json.loads(done.stdout).keys() == {"read", "refused"}
