import json
import pickle
import subprocess
import sys
import zipfile
from dataclasses import dataclass, replace
from pathlib import Path

import pytest

import solarlib as sl
from solarlib.methods.cliper import Cliper
from solarlib.methods.registry import MODELS
from tests.made_up import cloudy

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


@dataclass(frozen=True, kw_only=True)
class Halved(Cliper):
    def forecast(self, state, history, origins):
        return super().forecast(state, history, origins) / 2


@dataclass(frozen=True, kw_only=True)
class Named(Halved):
    name = "halved"


@pytest.mark.parametrize(("method", "message"), [(Halved, "name 'cliper' of Cliper"), (Named, "not registered")])
def test_a_method_that_would_not_load_as_itself_is_not_saved(method, message, tmp_path):
    (tmp_path / "m").write_text("an earlier model")
    with pytest.raises(sl.InputError, match=message):
        method().fit(cloudy()).save(tmp_path / "m")
    assert (tmp_path / "m").read_text() == "an earlier model"


def test_once_it_is_registered_it_loads_as_itself(monkeypatch, tmp_path):
    monkeypatch.setitem(MODELS, "halved", Named)
    station = cloudy()
    Named().fit(station).save(tmp_path / "m")
    whole = Cliper().fit(station).predict(station)["forecast"].item()
    assert sl.load(tmp_path / "m").predict(station)["forecast"].item() == pytest.approx(whole / 2)


def test_a_model_sent_to_another_process_can_be_saved_there(tmp_path):
    script = "import pickle, sys; pickle.load(sys.stdin.buffer).save(sys.argv[1])"
    fitted = pickle.dumps(sl.model("cliper").fit(cloudy()))
    subprocess.run([sys.executable, "-c", script, tmp_path / "m"], input=fitted, check=True)
    assert sl.load(tmp_path / "m").model == Cliper()
