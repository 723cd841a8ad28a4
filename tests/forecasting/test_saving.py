import json
import zipfile
from dataclasses import replace
from pathlib import Path

import pytest

import solarlib as sl

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (lambda s: s.resample("2D"), "steps of 1 day.*2 days"),
        (lambda s: replace(s, site=sl.Site(48, 5.67)), "441 km"),
        (lambda s: s.with_data({"ghi": s["ghi"]}), "reads 'temp_air', which wageningen lacks"),
    ],
)
def test_a_saved_model_refuses_another_kind_of_station(wageningen, other, message):
    with pytest.raises(sl.InputError, match=message):
        sl.load(FIXTURES / "models_v1" / "auto.solarlib").predict(other(wageningen))


def test_a_damaged_or_newer_file_is_refused(tmp_path):
    whole = (FIXTURES / "models_v1" / "arma.solarlib").read_bytes()
    for content in (b"", whole[:-200], whole[:900] + b"\x00" * 50 + whole[950:]):
        (tmp_path / "m").write_bytes(content)
        with pytest.raises(sl.InputError, match="damaged"):
            sl.load(tmp_path / "m")
    with zipfile.ZipFile(tmp_path / "m", "w") as archive:
        archive.writestr("model.json", json.dumps({"format_version": 99}))
    with pytest.raises(sl.InputError, match="newer solarlib"):
        sl.load(tmp_path / "m")
