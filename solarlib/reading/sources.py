"""Paths become bytes: one file, a list or a glob, packed or not."""

import glob
import gzip
import io
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import IO, Any

from solarlib.errors import InputError, listed

MOST_BYTES = 2 * 1024**3
_TABLES = (".csv", ".tsv", ".txt", ".dat", ".epw", ".json", ".xlsx", ".parquet", ".gz", "")


def paths(source: Any, bundled: Any = ()) -> list[Path]:
    """The files that a path, a glob or a list of them stands for."""
    if hasattr(source, "read") or isinstance(source, Mapping | bytes):
        raise InputError(f"Cannot read a {type(source).__name__}. Pass a path, a list of paths or a DataFrame.")
    found = []
    for each in listed(source):
        if not isinstance(each, str | Path):
            raise InputError(f"Cannot read a {type(each).__name__}. Pass a path, a list of paths or a DataFrame.")
        path = Path(each).expanduser()
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name the files in it, like '{path / '*.csv'}'.")
        matches = [path] if path.exists() else [Path(match) for match in sorted(glob.glob(str(path)))]
        if not matches:
            hint = f" The bundled stations are: {', '.join(bundled)}." if bundled and not path.suffix else ""
            raise InputError(f"File not found: {each}.{hint}")
        found += matches
    if not found:
        raise InputError("The list of files is empty.")
    _within_limit(found[0].name, sum(path.stat().st_size for path in found))
    return found


def contents(path: Path) -> Iterator[tuple[str, bytes]]:
    """The name and the unpacked bytes of the file, or of each table in a zip archive."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    data = _gunzipped(path.name, data)
    if not data.startswith(b"PK\x03\x04"):
        yield path.name, data
        return
    archive = zipfile.ZipFile(io.BytesIO(data))
    _within_limit(path.name, sum(member.file_size for member in archive.infolist()))
    if "xl/workbook.xml" in archive.namelist():
        yield path.name, data
        return
    names = [name for name in archive.namelist() if _is_table(name)]
    if not names:
        raise InputError(f"{path.name} holds no table. It has: {', '.join(archive.namelist()[:10])}.")
    total = 0
    for name in names:
        member = _gunzipped(name, archive.read(name))
        inner = zipfile.ZipFile(io.BytesIO(member)).infolist() if member.startswith(b"PK\x03\x04") else []
        _within_limit(path.name, total := total + len(member) + sum(each.file_size for each in inner))
        yield Path(name).name, member


def beside(path: Path, prefix: str) -> bytes:
    """The member of a zip archive whose name starts so, or nothing."""
    if not zipfile.is_zipfile(path):
        return b""
    with zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if Path(name).name.startswith(prefix) and name.endswith(".txt")]
        return archive.read(names[0]) if names else b""


def _gunzipped(name: str, data: bytes) -> bytes:
    if data.startswith(b"\x1f\x8b"):
        # gzip ends on its unpacked size. In a cut file those bytes are noise, and no gzip packs 1,100 to one.
        if (size := int.from_bytes(data[-4:], "little")) < 1100 * len(data):
            _within_limit(name, size, ", unless it is damaged")
        data = _limited(name, gzip.GzipFile(fileobj=io.BytesIO(data)))
    return data


def _is_table(name: str) -> bool:
    member = Path(name.lower())
    beside_the_data = member.name.startswith((".", "readme", "licen", "metadat")) or name.endswith("/")
    return member.suffix in _TABLES and not beside_the_data


def _limited(name: str, stream: IO[bytes] | gzip.GzipFile) -> bytes:
    """Count before keeping, so that a file past the limit never fills the memory."""
    size = 0
    while block := stream.read(2**24):
        _within_limit(name, size := size + len(block))
    stream.seek(0)
    return stream.read()


def _within_limit(name: str, size: int, doubt: str = "") -> None:
    if size > MOST_BYTES:
        raise InputError(f"{name} is too large{doubt}: the limit is 2 GB unpacked. Split it, or keep fewer columns.")
