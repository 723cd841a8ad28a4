"""Each file of a source becomes a Table."""

import io
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from solarlib.errors import InputError
from solarlib.reading.formats import dwd
from solarlib.reading.formats.known import frame_in_its_format, in_its_format
from solarlib.reading.log import with_filename
from solarlib.reading.options import Options
from solarlib.reading.sources import MAX_ROWS, as_text, beside, contents, source_paths
from solarlib.reading.station_file import bundled_stations
from solarlib.reading.tables.table import Table, from_frame


def read_tables(source: Any, asked: Options) -> list[Table]:
    """A table for a DataFrame, or for each file of a path, a glob, a list or an archive."""
    if isinstance(source, pd.DataFrame | pd.Series):
        table = replace(from_frame(pd.DataFrame(source)), format="DataFrame", decimal=asked.decimal)
        return [frame_in_its_format(table, asked)]
    tables = []
    for path in source_paths(source, bundled_stations()):
        with with_filename(path.name):
            for name, data in contents(path):
                table = replace(_table(data, name, asked), name=name)
                if table.format.startswith("DWD"):
                    table = dwd.with_metadata(table, partial(beside, path))
                tables.append(table)
    return tables


def _table(data: bytes, name: str, asked: Options) -> Table:
    if data.startswith(b"PAR1"):
        return frame_in_its_format(replace(from_frame(_parquet(data)), format="Parquet", decimal=asked.decimal), asked)
    text, kind = as_text(data)
    table = in_its_format(text, name, asked)
    return replace(table, format=f"{table.format} ({kind})") if kind else table


def _parquet(data: bytes) -> pd.DataFrame:
    import pyarrow.parquet as pq

    file = pq.ParquetFile(io.BytesIO(data))
    if file.metadata.num_rows > MAX_ROWS or file.metadata.num_rows * file.metadata.num_columns > 2**28:
        raise InputError(f"It has {file.metadata.num_rows:,} rows, which is past the limit of 2 GB unpacked.")
    return file.read(use_pandas_metadata=True).to_pandas()
