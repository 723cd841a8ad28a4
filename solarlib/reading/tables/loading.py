"""Load each file of a source as a Table, in whichever format it has."""

import io
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from solarlib.errors import InputError
from solarlib.reading.formats import dwd
from solarlib.reading.formats.known import describe_frame, read_text_table
from solarlib.reading.log import with_filename
from solarlib.reading.options import Options
from solarlib.reading.sources import (
    MAX_ROWS,
    read_archive_member,
    source_paths,
    to_utf8_text,
    unpack_file,
)
from solarlib.reading.station_file import bundled_stations
from solarlib.reading.tables.table import Table, table_from_frame

MAX_PARQUET_CELLS = 2**28  # At 8 bytes each, this is the reader's limit of 2 GB unpacked.
_PARQUET_SIGNATURE = b"PAR1"


def read_tables(source: Any, options: Options) -> list[Table]:
    """One table for a DataFrame, or one for each file of a path, a glob, a list or an archive."""
    if isinstance(source, pd.DataFrame | pd.Series):
        return [_table_from_frame(pd.DataFrame(source), "DataFrame", options)]
    tables = []
    for path in source_paths(source, bundled_stations()):
        with with_filename(path.name):
            for name, data in unpack_file(path):
                table = replace(_table_from_bytes(data, name, options), name=name)
                if table.format.startswith("DWD"):  # its archives keep the site in other files
                    table = dwd.with_metadata(table, partial(read_archive_member, path))
                tables.append(table)
    return tables


def _table_from_frame(frame: pd.DataFrame, format_name: str, options: Options) -> Table:
    table = replace(table_from_frame(frame), format=format_name, decimal=options.decimal)
    return describe_frame(table, options)


def _table_from_bytes(data: bytes, file_name: str, options: Options) -> Table:
    if data.startswith(_PARQUET_SIGNATURE):
        return _table_from_frame(_read_parquet(data), "Parquet", options)
    text, converted_from = to_utf8_text(data)
    table = read_text_table(text, file_name, options)
    if converted_from:
        return replace(table, format=f"{table.format} ({converted_from})")
    return table


def _read_parquet(data: bytes) -> pd.DataFrame:
    import pyarrow.parquet as pq

    file = pq.ParquetFile(io.BytesIO(data))
    rows = file.metadata.num_rows
    if rows > MAX_ROWS or rows * file.metadata.num_columns > MAX_PARQUET_CELLS:
        raise InputError(f"It has {rows:,} rows, which is past the limit of 2 GB unpacked.")
    return file.read(use_pandas_metadata=True).to_pandas()
