"""Station files: the arguments of ``read``, kept as YAML. The bundled stations are such files."""

import os
from pathlib import Path
from typing import Any

import yaml

from solarlib.errors import InputError, as_list
from solarlib.files import shipped, write_whole

FORMAT_VERSION = 1


def bundled_stations() -> dict[str, Path]:
    """The station file of each bundled record, by name."""
    return {path.stem: path for path in sorted(shipped("data").glob("*.yaml"))}


def station_file(source: object) -> Path | None:
    """The station file that a source stands for, if it is one or the name of a bundled record."""
    if not isinstance(source, str | Path):
        return None
    if Path(source).suffix.lower() in (".yaml", ".yml"):
        return Path(source).expanduser()
    return bundled_stations().get(source) if isinstance(source, str) else None


def load_arguments(path: Path) -> tuple[list[Path], dict[str, Any]]:
    """The data files that a station file names, and its other arguments."""
    try:
        content = yaml.safe_load(path.read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"{path.name} is not valid YAML: {' '.join(str(error).split())}") from error
    if not isinstance(content, dict):
        raise InputError(f"{path.name} must hold lines like 'source: log.csv' and 'latitude: 46.2'.")
    if (version := content.pop("version", 1)) != FORMAT_VERSION:
        raise InputError(
            f"{path.name} has format version {version!r}, and this solarlib reads version {FORMAT_VERSION}. "
            "Upgrade solarlib."
        )
    content.pop("description", None)
    sources = [name for key in ("source", "path", "file") for name in as_list(content.pop(key, None))]
    if not sources:
        raise InputError(f"{path.name} names no data. Add a line like 'source: log.csv'.")
    return [path.parent / Path(str(name)).expanduser() for name in sources], {"name": path.stem, **content}


def data_files(source: str | Path) -> list[Path]:
    """The source itself, or a station file and the files that it names."""
    path = station_file(source)
    return [path, *load_arguments(path)[0]] if path else [Path(source)]


def save_arguments(path: Path, sources: list[str], arguments: dict[str, Any]) -> None:
    """Write a station file. Data files are named from its folder, so that the two can move together."""
    if path.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(f"A station file's name must end in .yaml, and {path.name} does not.")
    if kept := station_file(sources[0]):
        files, earlier = load_arguments(kept)
        sources, arguments = list(map(str, files)), earlier | arguments
    names = [
        Path(os.path.relpath(Path(name).expanduser().resolve(), path.resolve().parent)).as_posix() for name in sources
    ]
    content = {"version": FORMAT_VERSION, "source": names if names[1:] else names[0], **arguments}
    write_whole(path, yaml.safe_dump(content, sort_keys=False, allow_unicode=True))
