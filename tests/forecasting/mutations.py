"""Seeded damage to saved models. As a program, it fuzzes the loader under a cap on memory and time.

python -m tests.forecasting.mutations FIRST_SEED LAST_SEED MODEL_FILE...

Each case must end in an InputError or a forecast. A line is printed as each begins, so that the last names a crash.
"""

import faulthandler
import io
import json
import random
import re
import resource
import sys
import tempfile
import warnings
import zipfile
from collections import Counter
from pathlib import Path

import numpy as np

import solarlib as sl
from tests.made_up import cloudy, runs_of

MEMORY, SECONDS = 3 * 2**30, 60
NUMBERS = [0, -1, 1, 2, 7, 999, 10**5, 10**7, 2**31, 10**12, 10**30, -(10**9), 0.5, 1e308, float("nan"), float("inf")]
OTHERS = [None, True, "", "ghi", "known", "os.system", [], [[]], {"dict": []}, {"tuple": []}, {"time": "NaT"}]


def unpacked(path):
    """The model's JSON, and its other files by name."""
    with zipfile.ZipFile(path) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    return json.loads(files.pop("model.json")), files


def packed(content, files, method=zipfile.ZIP_STORED):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", method) as archive:
        for name, each in {"model.json": json.dumps(content), **files}.items():
            archive.writestr(zipfile.ZipInfo(name), each, method)
    return buffer.getvalue()


def places(value):
    """Every (container, key) at any depth. Of a long list or a table, only the first few."""
    for key in value if isinstance(value, dict) else range(min(len(value), 12)):
        yield value, key
        if isinstance(value[key], dict | list) and (key != "table" or len(str(value[key])) < 300):
            yield from places(value[key])


def texts(content, start):
    return [(held, key) for held, key in places(content) if isinstance(held[key], str) and held[key].startswith(start)]


def npy(array):
    np.save(buffer := io.BytesIO(), array)
    return buffer.getvalue()


def with_sizes_mended(text):
    """As a careful forger would leave it."""
    sizes = " ".join(str(len(tree) + 5) for tree in text.partition("end of trees")[0].split("Tree=")[1:])
    return re.sub("tree_sizes=.*", f"tree_sizes={sizes}", text)


def in_bytes(content, rng):
    content = bytearray(content)
    for _ in range(rng.choice([1, 1, 4])):
        near_end = len(content) - 1 - rng.randrange(min(len(content), 1500))  # where a zip keeps its directory
        at = rng.choice([rng.randrange(len(content)), rng.randrange(min(len(content), 128)), near_end])
        content[at : at + rng.choice([1, 1, 4])] = rng.choice([rng.randbytes(1), b"\xff\xff\xff\x7f", b"9"])
    return bytes(content)


def in_json(content, rng):
    found = list(places(content))
    numbers = [(held, key) for held, key in found if isinstance(held[key], int | float)]
    how = rng.randrange(6)
    held, key = rng.choice(numbers if how < 2 and numbers else found)
    if how < 3:
        held[key] = rng.choice(NUMBERS if how < 2 else NUMBERS + OTHERS * 2)
    elif how == 3:
        del held[key]
    else:
        other, its = rng.choice(found)
        held[key] = json.loads(json.dumps(other[its] if how == 4 else [held[key]] * 2))


def in_array(content, rng):
    array = np.load(io.BytesIO(content))
    flat = array.ravel()
    return rng.choice(
        [
            lambda: in_bytes(content, rng),
            lambda: re.sub(rb"\(.*\), \} {12}", b"(%12d,), }" % rng.choice([10**9, 10**11, -1]), content, count=1),
            lambda: npy(rng.choice([flat[:0], flat[:1], flat[1:], array.T, array[None], np.tile(array, 2)])),
            lambda: npy(array.astype(rng.choice(["U4", "i1", "?", "c8", "f2", ">f8"]))),
            lambda: npy(array * rng.choice([0, -1, 1e300, np.nan, np.inf])),
        ]
    )()


def in_trees(text, rng):
    lines = text.split("\n")
    at = rng.randrange(min(len(lines), 60))
    how = rng.randrange(8)
    if how == 0:
        return text[: rng.randrange(len(text))]
    if how == 1:
        lines[at : at + 1] = [lines[at]] * rng.choice([0, 2])
    else:
        key, _, value = lines[at].partition("=")
        words = value.split(" ")
        words[rng.randrange(len(words))] = str(rng.choice([*NUMBERS, *range(-3, 4), "", "\0", "1 1", "1e-999", "+1"]))
        lines[at] = f"{key}={' '.join(words)}"
    return "\n".join(lines) if how == 2 else with_sizes_mended("\n".join(lines))


def mutated(path, seed):
    rng, (content, files) = random.Random(seed), unpacked(path)
    trees, recipes = texts(content, "tree\n"), texts(content, '["')
    how = rng.choice(
        ["bytes", *["json"] * 5, *["array"] * 2 * bool(files), *["trees"] * 4 * bool(trees)]
        + ["recipe"] * 2 * bool(recipes)
    )
    if how == "bytes":
        return in_bytes(Path(path).read_bytes(), rng)
    if how == "json":
        in_json(content, rng)
    elif how == "array":
        name = rng.choice(sorted(files))
        files[name] = in_array(files[name], rng)
    elif how == "trees":
        held, key = rng.choice(trees)
        held[key] = in_trees(held[key], rng)
    else:
        held, key = rng.choice(recipes)
        in_json(recipe := json.loads(held[key]), rng)
        held[key] = json.dumps(recipe)
    return packed(content, files)


def site_with_runs():
    station = cloudy(24 * 50, step="1h", start="2015-04-01")
    return station, runs_of(station)


def fuzz(seeds, paths, folder):
    daily, (hourly, runs) = sl.read("wageningen").between("1999"), site_with_runs()
    ends = Counter()
    for path in paths:
        arguments = {"station": daily}
        if sl.load(path).task.weather:
            arguments = {"station": hourly.between("2015-05-10", "2015-05-15"), "weather": runs}
        sl.load(path).predict(**arguments)
        for seed in seeds:
            print(path, seed, file=sys.stderr, flush=True)
            (folder / "m").write_bytes(mutated(path, f"{Path(path).name} {seed}"))
            faulthandler.dump_traceback_later(SECONDS, exit=True)
            stage = "load"
            try:
                fitted, stage = sl.load(folder / "m"), "predict"
                fitted.predict(**arguments)
                ends["forecast"] += 1
            except sl.InputError as error:
                if isinstance(error.__cause__, MemoryError):  # it was the cap that stopped it
                    raise
                ends[f"refused by {stage}"] += 1
            faulthandler.cancel_dump_traceback_later()
    return ends


if __name__ == "__main__":
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY, MEMORY))
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as scratch:
        print(json.dumps(fuzz(range(int(sys.argv[1]), int(sys.argv[2]) + 1), sys.argv[3:], Path(scratch))))
