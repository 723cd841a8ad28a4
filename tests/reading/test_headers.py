"""Other languages, encodings, spellings of units and workbooks."""

import datetime

import pandas as pd
import pytest
import xlwt

import solarlib as sl
from tests.reading.test_tables import SITE, read, same, sample


@pytest.mark.parametrize(
    ("header", "encoding"),
    [
        ("Anno/Year,Mese/Month,Giorno/Day,Radiazione globale/Global radiation (MJ/m2)", "utf-8"),
        ("Year / Année,Month / Mois,Day / Jour,Global radiation / Rayonnement global (MJ/m²)", "cp1252"),
        ("Rok/Year,Miesiąc/Month,Dzień/Day,Global radiation (MJ/m2)", "utf-8"),
        ("Год (Year),Месяц (Month),День (Day),Суммарная радиация / Global radiation (MJ/m2)", "utf-8"),
        ("年/Year,月/Month,日/Day,日射量/Solar radiation (MJ/m2)", "utf-8"),
        ("年,月,日,合計全天日射量（MJ/㎡）", "cp932"),
        ("年,月,日,全天日射量(MJ/m2)", "euc_jp"),
        ("年,月,日,总辐射(MJ/m2)", "gb18030"),
        ("年,月,日,全天空日射量(MJ/㎡)", "cp950"),
        ("Year,Month,Day,GHI (MJ/㎡)", "cp932"),
        ("年,月,日,总辐射(兆焦/平方米)", "gb18030"),
        ("Year,Month,Day,Globalstrålning (MJ/m2) / Global radiation (MJ/m2)", "cp1252"),
        ("Year,Month,Day,Global radiation (MJ/mÂ²)", "utf-8"),
        ("년,월,일,합계 일사량(MJ/m2)", "cp949"),
    ],
)
def test_headers_in_other_languages_and_encodings(tmp_path, header, encoding):
    ghi = sample("1D")[["ghi"]]
    rows = "".join(f"{day:%Y,%m,%d},{value * 0.0864:.8f}\n" for day, value in ghi["ghi"].items())
    same(read(tmp_path, f"{header}\n{rows}".encode(encoding)), ghi)


@pytest.mark.parametrize("stamp", ["%Y年%m月%d日 %H:%M", "%Y年%m月%d日%H時%M分", "%Y년 %m월 %d일 %H시"])
def test_east_asian_dates(tmp_path, stamp):
    ghi = sample("1h")[["ghi"]]
    same(read(tmp_path, ghi.to_csv(date_format=stamp)), ghi)


@pytest.mark.parametrize(
    ("unit", "factor"),
    [
        *((unit, 1) for unit in ("W/sq.m", "W/sq m", "W per m2", "watts per square metre", "W m**-2", "W/qm", "W/㎡")),
        *((unit, 1) for unit in ("Watt/m²", "W m^{-2}", "W/m sq", "Wh/sqm", "watt-hours per square meter")),
        ("kW/sq. m", 1e-3),
        ("kWh per sq m", 1e-3),
        ("J m**-2", 3600),
        ("megajoules/square metre", 0.0036),
    ],
)
def test_spellings_of_units(unit, factor):
    ghi = sample("1h")[["ghi"]]
    same(sl.read((ghi * factor).set_axis([f"Solar radiation ({unit})"], axis=1), **SITE), ghi)


def test_global_beats_solar_irradiance_and_a_tie_for_ghi_keeps_the_power():
    ghi = sample("1h")["ghi"]
    table = {
        "Total solar irradiance (W/m2)": 1.1 * ghi,
        "Global horizontal irradiance (W/m2)": ghi,
        "Power (kW)": ghi,
    }
    assert sl.read(pd.DataFrame(table), **SITE)["ghi"].tolist() == ghi.tolist()
    with pytest.warns(sl.DataWarning, match="could each be ghi"):
        station = sl.read(pd.DataFrame({**table, "GHI 2m": ghi}), **SITE)
    assert "ghi" not in station.data
    assert station["power"].to_numpy() == pytest.approx(1000 * ghi.to_numpy())


@pytest.mark.parametrize("header", ["Energy/kWp", "Clearsky GHI / GHI", "Temp/Dew point", "Rain/day"])
def test_a_ratio_or_a_pair_is_no_translation(header):
    data = sample("1D")[["ghi"]].assign(**{header: range(40)})
    assert list(sl.read(data, **SITE).data) == ["ghi", header]


@pytest.mark.parametrize("step", ["1D", "1h"])
def test_an_xls_workbook(tmp_path, step):
    data = sample(step)
    book = xlwt.Workbook()
    book.add_sheet("About").write(0, 0, "Made up")
    sheet = book.add_sheet("Data")
    date_style = xlwt.easyxf(num_format_str="DD.MM.YYYY hh:mm" if step == "1h" else "DD.MM.YYYY")
    for row, cells in enumerate([["Time", *data], *data.tz_localize(None).itertuples()]):
        for column, cell in enumerate(cells):
            if isinstance(cell, datetime.datetime):
                sheet.write(row, column, cell, date_style)
            else:
                sheet.write(row, column, cell)
    book.save(tmp_path / "log.xls")
    same(sl.read(tmp_path / "log.xls", timezone="UTC", **SITE), data)


def test_html_and_xml_named_as_xls(tmp_path):
    data = sample("1D")
    same(read(tmp_path, data.reset_index().to_html(index=False), "portal.xls"), data)
    rows = (
        "<Row>" + "".join(f"<Cell><Data>{cell}</Data></Cell>" for cell in cells) + "</Row>"
        for cells in [["Time", *data], *data.itertuples()]
    )
    xml = f'<?xml version="1.0"?><Workbook><Table>{"".join(rows)}</Table></Workbook>'
    same(read(tmp_path, xml, "a.xls"), data)
