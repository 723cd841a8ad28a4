"""Find a source's files, unpack gzip and zip, and decode the bytes to UTF-8 text."""

import codecs
import glob
import gzip
import io
import re
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from solarlib.errors import InputError, as_list
from solarlib.reading.notation.encodings import detect_encoding
from solarlib.reading.workbooks import markup_to_csv, xls_to_csv, xlsx_to_csv

# Chosen limits, which keep a damaged file or a decompression bomb from filling the memory.
MAX_BYTES = 2 * 1024**3  # unpacked
MAX_ROWS = 50_000_000

MAX_GZIP_RATIO = 1100  # No gzip file compresses by this much.
GZIP_CHUNK_BYTES = 2**24
MAX_LISTED_MEMBERS = 10  # of an archive, in an error message

# Rules of thumb for telling from its first bytes what a file holds.
BINARY_PROBE_BYTES = 2000
MAX_NUL_BYTES = 2  # With more among those, the file is binary and not damaged text.
EMPTY_PROBE_BYTES = 10_000
MARKUP_PROBE_BYTES = 200

# The bytes with which each kind of file starts. An xlsx workbook is a zip archive.
_ZIP_SIGNATURE = b"PK\x03\x04"
_GZIP_SIGNATURE = b"\x1f\x8b"
_XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".epw", ".json", "")
_TABLE_SUFFIXES = (*_TEXT_SUFFIXES, ".xls", ".xlsx", ".parquet", ".gz")
_NON_TABLE_PREFIXES = (".", "readme", "licen", "metadat")
_NON_TABLE_ENDINGS = ("/", "_legend.txt")


def source_paths(source: Any, bundled: Any = ()) -> list[Path]:
    """The files that a path, a glob or a list of them stands for.

    Parameters
    ----------
    source : A path, a glob, or a list of them.
    bundled : The names of the bundled stations, to suggest if a file is not found.
    """
    # An open file, a mapping and bytes are iterable, but must be refused as one object.
    is_one_object = hasattr(source, "read") or isinstance(source, Mapping | bytes)
    patterns = [source] if is_one_object else as_list(source)
    paths = [path for pattern in patterns for path in _matching_paths(pattern, bundled)]
    if not paths:
        raise InputError("The list of files is empty.")
    _check_size(paths[0].name, sum(path.stat().st_size for path in paths))
    return paths


def _matching_paths(pattern: Any, bundled: Any) -> list[Path]:
    """The file of that name, or else the files that match it as a glob."""
    if not isinstance(pattern, str | Path):
        raise InputError(
            f"Cannot read a {type(pattern).__name__}. Pass a path, a list of paths or a DataFrame.",
        )
    path = Path(pattern).expanduser()
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name the files in it, like '{path / '*.csv'}'.")
    if path.exists():
        return [path]
    matches = [Path(match) for match in sorted(glob.glob(str(path)))]
    if not matches:
        message = f"File not found: {pattern}."
        if bundled and not path.suffix:
            message += f" The bundled stations are: {', '.join(bundled)}."
        raise InputError(message)
    return matches


def unpack_file(path: Path) -> Iterator[tuple[str, bytes]]:
    """Yield the name and the unpacked bytes of the file, or of each table in a zip archive."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    data = _decompress_gzip(path.name, data)
    if not data.startswith(_ZIP_SIGNATURE):
        yield path.name, data
        return

    archive = zipfile.ZipFile(io.BytesIO(data))
    _check_size(path.name, _unpacked_size(archive))
    is_workbook = "xl/workbook.xml" in archive.namelist()
    if is_workbook:
        yield path.name, data
        return

    table_names = [name for name in archive.namelist() if _is_table_name(name)]
    if not table_names:
        members = ", ".join(archive.namelist()[:MAX_LISTED_MEMBERS])
        raise InputError(f"{path.name} holds no table. It has: {members}.")
    total_bytes = 0
    for name in table_names:
        member = _decompress_gzip(name, archive.read(name))
        total_bytes += len(member)
        if member.startswith(_ZIP_SIGNATURE):  # a workbook, which will be unpacked in its turn
            total_bytes += _unpacked_size(zipfile.ZipFile(io.BytesIO(member)))
        _check_size(path.name, total_bytes)
        yield Path(name).name, member


def read_archive_member(path: Path, prefix: str) -> bytes:
    """The first ``.txt`` file in a zip archive whose name has that prefix. Empty if there is none."""
    if not zipfile.is_zipfile(path):
        return b""
    with zipfile.ZipFile(path) as archive:
        for name in archive.namelist():
            if Path(name).name.startswith(prefix) and name.endswith(".txt"):
                return archive.read(name)
    return b""


def _unpacked_size(archive: zipfile.ZipFile) -> int:
    return sum(member.file_size for member in archive.infolist())


def _decompress_gzip(name: str, data: bytes) -> bytes:
    """The unpacked content of gzip data. Any other data is returned as it is."""
    if not data.startswith(_GZIP_SIGNATURE):
        return data
    # The last four bytes give the unpacked size. In a truncated file they are noise.
    stated_size = int.from_bytes(data[-4:], "little")
    if stated_size < MAX_GZIP_RATIO * len(data):
        _check_size(name, stated_size, caveat=", unless it is damaged")
    # Count the bytes before keeping them, so that a file past the limit never fills the memory.
    stream = gzip.GzipFile(fileobj=io.BytesIO(data))
    while stream.read(GZIP_CHUNK_BYTES):
        _check_size(name, stream.tell())
    stream.seek(0)
    return stream.read()


def _is_table_name(name: str) -> bool:
    """Whether an archive's member may hold data, and is not a folder or documentation."""
    member = Path(name.lower())
    if member.name.startswith(_NON_TABLE_PREFIXES) or name.endswith(_NON_TABLE_ENDINGS):
        return False
    return member.suffix in _TABLE_SUFFIXES


def _check_size(name: str, unpacked_bytes: int, caveat: str = "") -> None:
    if unpacked_bytes > MAX_BYTES:
        problem = f"{name} is too large{caveat}: the limit is 2 GB unpacked."
        raise InputError(f"{problem} Split it, or keep fewer columns.")


def to_utf8_text(data: bytes) -> tuple[bytes, str]:
    """Convert text in any encoding, or a workbook, to UTF-8 text with Unix line ends.

    Returns
    -------
    text : Still as bytes, which take less memory than a str.
    converted_from : The encoding or the kind of workbook, for a note. Empty for UTF-8.
    """
    if data.startswith(_ZIP_SIGNATURE):
        return xlsx_to_csv(data)
    if data.startswith(_XLS_SIGNATURE):
        return xls_to_csv(data)

    encoding = detect_encoding(data)
    if encoding != "utf-8":
        data = data.decode(encoding, "replace").encode()
    while data.startswith(codecs.BOM_UTF8):
        data = data.removeprefix(codecs.BOM_UTF8)
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    data = data.rstrip(b"\x00\x1a")  # padding, and the end-of-file mark of DOS
    if b"\x00" in data:
        if data.count(b"\x00", 0, BINARY_PROBE_BYTES) > MAX_NUL_BYTES:
            raise InputError("This is not text, nor an Excel, Parquet, gzip or zip file.")
        # A parser would end a number at the NUL, and silently keep its first digits.
        data = data.replace(b"\x00", b"?")

    if not data[:EMPTY_PROBE_BYTES].strip():
        raise InputError("The file is empty.")
    if re.match(rb"\s*<[?!a-zA-Z]", data[:MARKUP_PROBE_BYTES]):
        return markup_to_csv(data)
    return data, "" if encoding == "utf-8" else encoding.upper()
