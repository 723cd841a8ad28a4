"""A fuzzer for the reader: exports of every kind, damaged at random, must be read or refused.

python -m tests.reading.mutations FIRST_SEED END_SEED

It runs as a program of its own, under a cap on memory and time, and prints the count of each outcome.
"""

import faulthandler
import gzip
import io
import json
import random
import re
import resource
import sys
import tempfile
import warnings
from collections import Counter
from pathlib import Path

import pandas as pd
import xlwt

import solarlib as sl
from tests.reading.plants import by_day, kwh, output

MAX_MEMORY_BYTES = 2 * 1024**3
MAX_SECONDS_PER_FILE = 60
ODD_NUMBERS = [b"", b"-1", b"1e308", b"9" * 400, b"nan", b"inf"]
ODD_YEARS = [b"1970", b"2262", b"0001", b"99"]
ODD_SYNTAX = [b'"', b"\0", b",,,", b"<td>"]


def as_xlsx(series):
    file = io.BytesIO()
    series.to_excel(file, engine="openpyxl")
    return file.getvalue()


def as_xls(series):
    workbook = xlwt.Workbook()
    sheet = workbook.add_sheet("Data")
    rows = [("Time", series.name), *zip(series.index.astype(str), series, strict=True)]
    for row, (stamp, value) in enumerate(rows):
        sheet.write(row, 0, stamp)
        sheet.write(row, 1, value)
    file = io.BytesIO()
    workbook.save(file)
    return file.getvalue()


def sound_exports():
    """The bytes of one simulated plant's export in each form, and the arguments that place it."""
    power, site = output(step="15min", days=3)
    plain = power.tz_localize(None).round(1)
    month, _ = output(days=30, step="1h")
    inverters = pd.concat([plain.to_frame().assign(Inverter=name) for name in "AB"])
    texts = {
        "plain": plain.to_csv(sep=";", decimal=","),
        "lifetime": (900 + kwh(plain).cumsum()).rename("Total yield (kWh)").to_csv(),
        "today": kwh(plain).groupby(plain.index.date).cumsum().rename("Yield (kWh)").to_csv(),
        "days": by_day(month).rename("Energy (kWh)").to_csv(date_format="%d/%m/%Y"),
        "changes": power[power.diff() != 0].rename_axis("last_changed").to_csv(),
        "inverters": inverters.to_csv(),
        "html": plain.reset_index().to_html(index=False),
    }
    exports = {name: text.encode() for name, text in texts.items()}
    exports["xlsx"] = as_xlsx(plain)
    exports["xls"] = as_xls(plain)
    exports["parquet"] = plain.to_frame().to_parquet()
    exports["gzip"] = gzip.compress(exports["plain"])
    return exports, site


def change_byte(data, position, rng):
    return data[:position] + rng.randbytes(1) + data[position + 1 :]


def delete_bytes(data, position, rng):
    length = rng.choice([1, 30, 3000, len(data)])
    return data[:position] + data[position + length :]


def repeat_bytes(data, position, rng):
    repeated = data[position : position + 200] * rng.choice([2, 50])
    return data[:position] + repeated + data[position:]


def replace_year(data, position, rng):
    return replace_match(re.compile(rb"\d{4}").search(data, position), data, rng)


def replace_number(data, position, rng):
    return replace_match(re.compile(rb"[\d.]+").search(data, position), data, rng)


def replace_match(match, data, rng):
    if match is None:
        return data
    cell = rng.choice(ODD_NUMBERS + ODD_YEARS + ODD_SYNTAX)
    return data[: match.start()] + cell + data[match.end() :]


MUTATIONS = [change_byte, delete_bytes, repeat_bytes, replace_year, replace_number]


def damage_file(data, rng):
    """Apply one to four mutations, each at a random position."""
    for _ in range(rng.randint(1, 4)):
        position = rng.randrange(len(data) + 1)
        mutation = rng.choice(MUTATIONS)
        data = mutation(data, position, rng)
    return data


def read_outcome(path, **arguments):
    """Either "read" or "refused". Any other end is raised."""
    try:
        station = sl.read(path, **arguments)
    except sl.InputError as error:
        if isinstance(error.__cause__, MemoryError):  # the cap stopped it, and not the reader
            raise
        assert path.name in str(error)
        return "refused"
    assert station.data.index.is_monotonic_increasing
    assert not (station.data.abs() == float("inf")).any(axis=None)
    return "read"


def count_outcomes(seeds, path):
    exports, site = sound_exports()
    outcomes = Counter()
    for name, data in exports.items():
        station = ["A", "B"] if name == "inverters" else None
        for seed in seeds:
            print(name, seed, file=sys.stderr, flush=True)  # so that a crash can be repeated
            path.write_bytes(damage_file(data, random.Random(f"{name} {seed}")))
            faulthandler.dump_traceback_later(MAX_SECONDS_PER_FILE, exit=True)
            outcomes[read_outcome(path, station=station, **site)] += 1
    faulthandler.cancel_dump_traceback_later()
    return outcomes


if __name__ == "__main__":
    resource.setrlimit(resource.RLIMIT_DATA, (MAX_MEMORY_BYTES, MAX_MEMORY_BYTES))
    warnings.simplefilter("ignore")
    seeds = range(int(sys.argv[1]), int(sys.argv[2]))
    with tempfile.TemporaryDirectory() as scratch:
        print(json.dumps(count_outcomes(seeds, Path(scratch) / "export")))
