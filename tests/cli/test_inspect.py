from pathlib import Path

import pytest

import solarlib as sl
from tests.made_up import cloudy


def test_inspect_names_the_fix_and_saves_a_file_that_moves_with_its_data(solarlib):
    Path("site").mkdir()
    ghi = cloudy()["ghi"]
    (ghi * 0.0864).rename("Rad").tz_localize(None).to_csv("site/log.csv")
    words = ["inspect", "site/log.csv", "--latitude", 45, "--longitude", 0, "--save", "site/my.yaml"]
    refused = solarlib(*words)
    assert refused.exit_code == 1
    assert "--unit ghi=MJ/m2" in refused.stderr
    assert not Path("site/my.yaml").exists()

    assert "ghi is 'Rad', in MJ/m2" in solarlib(*words, "--unit", "ghi=MJ/m2", "--wind-height", 3).output
    Path("site").rename("moved")
    assert sl.read("moved/my.yaml").wind_height == 3
    assert sl.read("moved/my.yaml")["ghi"].to_numpy() == pytest.approx(ghi.to_numpy())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("version: 2\nsource: a.csv", "version 2.*Upgrade"),
        ("source: a.csv\nlatitud: 4", "Did you mean 'latitude'"),
        ("latitude: 4", "names no data"),
        ("source: !!python/object/apply:os.getcwd []", "not valid YAML"),
    ],
)
def test_a_bad_station_file_names_its_cause(tmp_path, text, message):
    (tmp_path / "s.yaml").write_text(text)
    with pytest.raises(sl.InputError, match=message):
        sl.read(tmp_path / "s.yaml")


def test_inspect_saves_a_tracker(solarlib):
    sl.read("serf_west")["power"].to_csv("log.csv")
    words = ["inspect", "log.csv", "--latitude", 39.74, "--longitude", -105.17]
    assert solarlib(*words, "--array", "6kW,tracker", "--save", "field.yaml").exit_code == 0
    assert sl.read("field.yaml").plant == sl.Plant([sl.Array(6000, tracker="single-axis")])
    assert "6.5kW,tracker" in solarlib(*words, "--array", "6kW,30,tracker").stderr
