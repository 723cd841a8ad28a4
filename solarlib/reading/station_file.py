"""Station files: the arguments of ``read``, kept as YAML. The bundled stations are such files."""

import os
from pathlib import Path
from typing import Any

import yaml

from solarlib.errors import InputError, as_list
from solarlib.files import shipped, write_whole

FORMAT_VERSION = 1
_SUFFIXES = (".yaml", ".yml")
_SOURCE_KEYS = ("source", "path", "file")  # any of these may name the data files


def bundled_stations() -> dict[str, Path]:
    """The station file of each bundled record, by name."""
    return {path.stem: path for path in sorted(shipped("data").glob("*.yaml"))}


def find_station_file(source: object) -> Path | None:
    """The source's path if it is a station file or names a bundled station, and else None."""
    if not isinstance(source, str | Path):
        return None
    if Path(source).suffix.lower() in _SUFFIXES:
        return Path(source).expanduser()
    return bundled_stations().get(source) if isinstance(source, str) else None


def load_arguments(path: Path) -> tuple[list[Path], dict[str, Any]]:
    """Read a station file. Returns the paths of its data files, and its arguments for ``read``."""
    try:
        content = yaml.safe_load(path.read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    except (yaml.YAMLError, ValueError) as error:
        reason = " ".join(str(error).split())
        raise InputError(f"{path.name} is not valid YAML: {reason}") from error
    if not isinstance(content, dict):
        raise InputError(
            f"{path.name} must hold lines like 'source: log.csv' and 'latitude: 46.2'.",
        )
    version = content.pop("version", 1)
    if version != FORMAT_VERSION:
        raise InputError(
            f"{path.name} has format version {version!r}, "
            f"and this solarlib reads version {FORMAT_VERSION}. Upgrade solarlib.",
        )
    content.pop("description", None)
    sources = [name for key in _SOURCE_KEYS for name in as_list(content.pop(key, None))]
    if not sources:
        raise InputError(f"{path.name} names no data. Add a line like 'source: log.csv'.")
    files = [path.parent / Path(str(name)).expanduser() for name in sources]
    return files, {"name": path.stem, **content}


def data_files(source: str | Path) -> list[Path]:
    """The source itself, or a station file and the files that it names."""
    path = find_station_file(source)
    if path is None:
        return [Path(source)]
    files, _ = load_arguments(path)
    return [path, *files]


def save_arguments(path: Path, sources: list[str], arguments: dict[str, Any]) -> None:
    """Write a station file.

    Parameters
    ----------
    path : Where to write it.
    sources : The data files. They are stored relative to the station file, so that they can move
        together. If the first is itself a station file, its data files and arguments are taken
        over.
    arguments : Those of ``read``. They override any that are taken over.
    """
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"A station file's name must end in .yaml, and {path.name} does not.")
    earlier_file = find_station_file(sources[0])
    if earlier_file is not None:
        files, earlier_arguments = load_arguments(earlier_file)
        sources = [str(file) for file in files]
        arguments = earlier_arguments | arguments

    folder = path.resolve().parent
    absolute_paths = [Path(source).expanduser().resolve() for source in sources]
    names = [Path(os.path.relpath(file, folder)).as_posix() for file in absolute_paths]
    source = names if len(names) > 1 else names[0]
    content = {"version": FORMAT_VERSION, "source": source, **arguments}
    write_whole(path, yaml.safe_dump(content, sort_keys=False, allow_unicode=True))
