"""The first stage: a file, a list or a glob, packed or not, becomes bytes, and those become plain UTF-8."""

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
from solarlib.reading.notation.encodings import encoding_of
from solarlib.reading.workbooks import from_markup, from_xls, from_xlsx

MAX_BYTES = 2 * 1024**3
MAX_ROWS = 50_000_000
_TABLES = (".csv", ".tsv", ".txt", ".dat", ".epw", ".json", ".xls", ".xlsx", ".parquet", ".gz", "")
_ZIP = b"PK\x03\x04"


def source_paths(source: Any, bundled: Any = ()) -> list[Path]:
    """The files that a path, a glob or a list of them stands for."""
    found = []
    for each in [source] if hasattr(source, "read") or isinstance(source, Mapping | bytes) else as_list(source):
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
    if not data.startswith(_ZIP):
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
        inner = zipfile.ZipFile(io.BytesIO(member)).infolist() if member.startswith(_ZIP) else []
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
    if not data.startswith(b"\x1f\x8b"):
        return data
    # gzip ends on its unpacked size. In a cut file those bytes are noise, and no gzip packs 1,100 to one.
    if (size := int.from_bytes(data[-4:], "little")) < 1100 * len(data):
        _within_limit(name, size, ", unless it is damaged")
    stream = gzip.GzipFile(fileobj=io.BytesIO(data))
    while stream.read(2**24):  # count before keeping, so that a file past the limit never fills the memory
        _within_limit(name, stream.tell())
    stream.seek(0)
    return stream.read()


def _is_table(name: str) -> bool:
    member = Path(name.lower())
    beside_the_data = member.name.startswith((".", "readme", "licen", "metadat")) or name.endswith(("/", "_legend.txt"))
    return member.suffix in _TABLES and not beside_the_data


def _within_limit(name: str, size: int, doubt: str = "") -> None:
    if size > MAX_BYTES:
        raise InputError(f"{name} is too large{doubt}: the limit is 2 GB unpacked. Split it, or keep fewer columns.")


def as_text(data: bytes) -> tuple[bytes, str]:
    """The content as UTF-8, and what it was. It stays bytes, which take less memory than a str."""
    if data.startswith(_ZIP):
        return from_xlsx(data)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return from_xls(data)
    encoding = encoding_of(data)
    if encoding != "utf-8":
        data = data.decode(encoding, "replace").encode()
    while data.startswith(codecs.BOM_UTF8):
        data = data[3:]
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if b"\x00" in (data := data.rstrip(b"\x00\x1a")):
        if data.count(b"\x00", 0, 2000) > 2:
            raise InputError("This is not text, nor an Excel, Parquet, gzip or zip file.")
        data = data.replace(b"\x00", b"?")  # a parser would end the number there, and keep its first digits
    if not data[:10_000].strip():
        raise InputError("The file is empty.")
    if re.match(rb"\s*<[?!a-zA-Z]", data[:200]):
        return from_markup(data)
    return data, "" if encoding == "utf-8" else encoding.upper()
