"""A saved model is untrusted input."""

import json
import re
import struct
import subprocess
import sys
import tracemalloc
import zipfile
from pathlib import Path

import lightgbm as lgb
import numpy as np
import pytest

import solarlib as sl
from solarlib.forecasting.learners import TREE_SETTINGS, predict_trees
from solarlib.forecasting.storage.network_shapes import SHAPES, check_network
from tests.forecasting.mutations import npy, packed, places, site_with_runs, texts, unpacked, with_sizes_mended

ROOT = Path(__file__).parents[2]
MODELS = ROOT / "tests" / "fixtures" / "models_v1"


@pytest.fixture
def load(tmp_path):
    def opened(content):
        (tmp_path / "m").write_bytes(content)
        return sl.load(tmp_path / "m")

    return opened


def with_text(name, start, change):
    content, files = unpacked(MODELS / f"{name}.solarlib")
    held, key = texts(content, start)[0]
    held[key] = change(held[key])
    return packed(content, files)


def with_field(name, field, value):
    content, files = unpacked(MODELS / f"{name}.solarlib")
    next(held for held, key in places(content) if key == 0 and held[0] == field and len(held) == 2)[1] = value
    return packed(content, files)


@pytest.mark.parametrize("name", ["feedforward", "auto"])
@pytest.mark.parametrize("activation", ["os.system", "glu", {"module": "keras.utils", "class_name": "function"}])
def test_an_activation_off_the_list_is_refused(load, name, activation):
    def change(recipe):
        return json.dumps([*json.loads(recipe)[:2], {"activation": activation}])

    with pytest.raises(sl.InputError, match="network's activation is"):
        load(with_text(name, '["', change))


@pytest.mark.parametrize(
    ("recipe", "message"),
    [
        (["feedforward", [5, [50_000, 50_000]], {}], "call for weights"),
        (["feedforward", [5, [2] * 10_000], {}], "call for weights"),
        (["anfis", [5, [0, 3, 4], 10**6], {}], "call for weights"),
        (["anfis", [5, [0, 3, 5], 2], {}], "position"),
        (["polynomial", [5, [[[0, 9]]]], {}], "position"),
        (["mine", [5, {"module": "os"}], {}], "single words"),
    ],
)
def test_a_network_is_not_built_from_sizes_that_its_weights_lack(load, monkeypatch, recipe, message):
    monkeypatch.setattr("solarlib.forecasting.method.Method.load_network", lambda *_: pytest.fail("it was built"))
    with pytest.raises(sl.InputError, match=message):
        load(with_text("anfis", '["', lambda _: json.dumps(recipe)))


def test_the_shapes_are_those_that_keras_gives_each_builder():
    built = [
        sl.networks.feedforward(3, [4, 5], 2, "relu"),
        sl.networks.elman(3, [4, 5], 2, "radbas", order=6),
        sl.networks.zhang(3, [4, 5]),
        sl.networks.zhang(3, [4, 5], 2),
        sl.networks.narx(3, 4, 2),
        sl.networks.local_feedback(3, 4),
        sl.networks.rbf(3, 4),
        sl.networks.wavelet(3, 4, omega=5),
        sl.networks.anfis(4, [0, 2], 3, hybrid=False),
        sl.networks.polynomial(4, [[[0, 1], [2, 3], [1, 3]], [[0, 2]]]),
    ]
    assert {json.loads(each.recipe)[0] for each in built} == set(SHAPES) == set(sl.networks.__all__)
    for network in built:
        check_network(network.recipe, network.get_weights())
        with pytest.raises(sl.InputError, match="call for weights"):
            check_network(network.recipe, network.get_weights()[:-1])


def first(key, value):
    return lambda text: with_sizes_mended(re.sub(rf"\n{key}=\S*", f"\n{key}={value}", text, count=1))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[: len(text) // 2], "cut off"),
        (lambda text: text[:-30], "cut off"),
        (lambda text: text.replace("tree_sizes=", "tree_sizes=9"), "sizes"),
        (first("num_leaves", 2_000_000_000), "number of leaves"),
        (first("left_child", 0), "branches"),  # the root is its own child
        (first("right_child", -999), "branches"),
        (first("split_feature", 35), "not among its 35"),
        (first("split_feature", -1), "not among its 35"),
        (first("decision_type", 1), "kind of split"),
        (first("leaf_value", "nan"), "not a number"),
        (first("threshold", "1_0"), "not a number"),
        (first("num_tree_per_iteration", 0), "not of the kind"),
    ],
)
def test_altered_trees_are_refused(load, change, message):
    with pytest.raises(sl.InputError, match=message):
        load(with_text("auto", "tree\n", change))


@pytest.mark.parametrize("slope", [0, 1], ids=["one leaf", "many"])
def test_checked_trees_forecast_exactly_as_lightgbms_own(slope):
    x = np.random.default_rng(0).normal(size=(600, 4))
    grown = lgb.train(TREE_SETTINGS, lgb.Dataset(x, 3 + slope * x[:, 0] * x[:, 1]), 30)
    assert predict_trees([grown.model_to_string()], 2 * x).tolist() == grown.predict(2 * x).tolist()


@pytest.mark.parametrize("how", ["npy header", "empty array", "bomb", "understated bomb", "bzip2", "table"])
def test_no_header_makes_it_take_much_memory(load, how):
    content, files = unpacked(MODELS / "cliper.solarlib")
    name, method = next(iter(files)), zipfile.ZIP_BZIP2 if how == "bzip2" else zipfile.ZIP_DEFLATED
    if how == "npy header":
        files[name] = npy(np.ones(2)).replace(b"(2,), }        ", b"(100000000,), }")
    elif how == "empty array":
        files[name] = npy(np.ones((10**12, 0)))
    elif how == "table":
        table = {"table": [0.0, list(range(3000)), list(range(3000)), [None], [None]]}
        dict(content["model"]["fitted"]["dict"])["state"]["dict"].append(["log", table])
    else:
        files[name] = npy(np.zeros(4_000_000))
    file = packed(content, files, method)
    if how in ("understated bomb", "bzip2"):
        file = file.replace(struct.pack("<I", len(files[name])), struct.pack("<I", 144))
    sl.load(MODELS / "cliper.solarlib")  # its imports are not counted
    tracemalloc.start()
    try:
        with pytest.raises(sl.InputError, match="damaged"):
            load(file)
        assert tracemalloc.get_traced_memory()[1] < 5e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("name", "field", "value", "message"),
    [
        ("cliper", "horizons", {"tuple": [1, 10**9]}, "last horizon"),
        ("cliper", "horizons", {"tuple": [1, 3]}, "not those of its task"),
        ("cliper", "quantiles", {"tuple": [0.1, 9]}, "quantiles"),
        ("cliper", "annual", 10**8, "harmonics"),
        ("cliper", "count", 10**9, "nearest errors"),
        ("cliper", "rho", 0.5, "autocorrelations"),
        ("cliper", "site", None, "wrong type"),
        ("cliper", "last", {"time": "1999-12-31"}, "time zone"),
        ("arma", "order", [10**5, 0], "order"),
        ("auto", "trees", [], "folds of trees"),
    ],
)
def test_parts_that_disagree_are_refused(load, name, field, value, message):
    with pytest.raises(sl.InputError, match=message):
        load(with_field(name, field, value))


def test_one_networks_weights_cannot_stand_for_thousands(load):
    content, files = unpacked(MODELS / "rbf.solarlib")
    next(held for held, key in places(content) if key == 0 and held[0] == "networks")[1] *= 2000
    with pytest.raises(sl.InputError, match="used twice"):
        load(packed(content, files))


@pytest.mark.parametrize(
    ("kind", "message"), [("lag", "must be from 1"), ("known", "ahead of time"), ("guess", "unknown input")]
)
def test_no_input_can_be_made_to_read_the_future(load, kind, message):
    content, files = unpacked(MODELS / "auto.solarlib")
    next(held for held, key in places(content) if key == "feature")["feature"] = [kind, "ghi", 0]
    with pytest.raises(sl.InputError, match=message):
        load(packed(content, files))


def test_a_fault_that_only_a_forecast_shows_is_an_input_error(load, wageningen):
    fitted = load(with_field("rbf", "networks", ["none"]))
    with pytest.raises(sl.InputError, match="saved rbf model cannot forecast"):
        fitted.predict(wageningen)


@pytest.mark.filterwarnings("ignore:.*too closely")
def test_seeded_mutations_end_in_a_forecast_or_an_input_error(tmp_path):
    station, runs = site_with_runs()
    sl.model("auto").fit(station, horizon=2, quantiles=[0.1, 0.9], weather=runs).save(tmp_path / "weather")
    paths = [*(MODELS / f"{name}.solarlib" for name in ("auto", "climatology", "gmdh_ga")), tmp_path / "weather"]
    command = [sys.executable, "-m", "tests.forecasting.mutations", "1", "25", *paths]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr[-3000:]
    ends = json.loads(done.stdout)
    assert sum(ends.values()) == 100
    assert ends["refused by load"] > 50
    assert ends["forecast"] > 5
