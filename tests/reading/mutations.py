"""Seeded damage to exports of every kind. Run as a program, it reads each under a cap on memory and time."""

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

MEMORY, SECONDS = 2 * 1024**3, 60
CELLS = [
    b"",
    b"-1",
    b"1e308",
    b"9" * 400,
    b"nan",
    b"inf",
    b"1970",
    b"2262",
    b"0001",
    b"99",
    b'"',
    b"\0",
    b",,,",
    b"<td>",
]


def exports():
    power, site = output(step="15min", days=3)
    plain, book, old = power.tz_localize(None).round(1), io.BytesIO(), io.BytesIO()
    plain.to_excel(book, engine="openpyxl")
    sheet = (workbook := xlwt.Workbook()).add_sheet("Data")
    for row, cells in enumerate([("Time", plain.name), *zip(plain.index.astype(str), plain, strict=True)]):
        sheet.write(row, 0, cells[0]), sheet.write(row, 1, cells[1])
    workbook.save(old)
    inverters = pd.concat([plain.to_frame().assign(Inverter=name) for name in "AB"])
    texts = {
        "plain": plain.to_csv(sep=";", decimal=","),
        "lifetime": (900 + kwh(plain).cumsum()).rename("Total yield (kWh)").to_csv(),
        "today": kwh(plain).groupby(plain.index.date).cumsum().rename("Yield (kWh)").to_csv(),
        "days": by_day(output(days=30, step="1h")[0]).rename("Energy (kWh)").to_csv(date_format="%d/%m/%Y"),
        "changes": power[power.diff() != 0].rename_axis("last_changed").to_csv(),
        "inverters": inverters.to_csv(),
        "html": plain.reset_index().to_html(index=False),
    }
    packed = {"xlsx": book.getvalue(), "xls": old.getvalue(), "parquet": plain.to_frame().to_parquet()}
    return {name: text.encode() for name, text in texts.items()} | packed | {
        "gzip": gzip.compress(texts["plain"].encode())
    }, site


def mutated(data, rng):
    for _ in range(rng.randint(1, 4)):
        at, how = rng.randrange(len(data) + 1), rng.randrange(5)
        if how == 0:
            data = data[:at] + rng.randbytes(1) + data[at + 1 :]
        elif how == 1:
            data = data[:at] + data[at + rng.choice([1, 30, 3000, len(data)]) :]
        elif how == 2:
            data = data[:at] + data[at : at + 200] * rng.choice([2, 50]) + data[at:]
        elif number := re.compile(rb"\d{4}" if how == 3 else rb"[\d.]+").search(data, at):
            data = data[: number.start()] + rng.choice(CELLS) + data[number.end() :]
    return data


def fuzz(seeds, path):
    (files, site), ends = exports(), Counter()
    for name, data in files.items():
        for seed in seeds:
            print(name, seed, file=sys.stderr, flush=True)
            path.write_bytes(mutated(data, random.Random(f"{name} {seed}")))
            faulthandler.dump_traceback_later(SECONDS, exit=True)
            try:
                station = sl.read(path, station=["A", "B"] if name == "inverters" else None, **site)
                assert station.data.index.is_monotonic_increasing
                assert not (station.data.abs() == float("inf")).any(axis=None)
                ends["read"] += 1
            except sl.InputError as error:
                if isinstance(error.__cause__, MemoryError):  # it was the cap that stopped it
                    raise
                assert path.name in str(error)
                ends["refused"] += 1
    faulthandler.cancel_dump_traceback_later()
    return ends


if __name__ == "__main__":
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY, MEMORY))
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as scratch:
        print(json.dumps(fuzz(range(int(sys.argv[1]), int(sys.argv[2])), Path(scratch) / "export")))
