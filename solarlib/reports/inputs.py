"""A notebook's input files: their hash, their credit, and a check that the station can be read."""

import glob
import hashlib
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from solarlib.advice import arguments_written_as
from solarlib.errors import as_list
from solarlib.reading.formats.fetched import read_credit
from solarlib.reading.reader import read
from solarlib.reading.station_file import data_files
from solarlib.reports.advice import SITE_PARAMETERS, NotebookAdvice
from solarlib.reports.notebooks import Notebook
from solarlib.reports.parameters import is_path

FileHash = Callable[[Path], bytes]


def input_files(parameters: Mapping[str, Any]) -> list[Path]:
    """Every file that the parameters name, with the data files behind each station file."""
    sources = []
    for name, value in parameters.items():
        if is_path(name, value):
            sources += as_list(value)
    patterns = [pattern for source in sources for pattern in data_files(source)]
    return [path for pattern in patterns for path in _matching_files(pattern)]


def _matching_files(pattern: Path) -> list[Path]:
    """The file of that very name, or else the files that match it as a glob."""
    if pattern.is_file():
        return [pattern]
    return [Path(match) for match in sorted(glob.glob(str(pattern))) if Path(match).is_file()]


def file_hash(path: Path) -> bytes:
    """The SHA-256 of a file's content."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").digest()


def input_hash(parameters: Mapping[str, Any], hash_file: FileHash = file_hash) -> str:
    """One SHA-256 over the contents of all the input files."""
    return hashlib.sha256(b"".join(map(hash_file, input_files(parameters)))).hexdigest()


def input_credit(parameters: Mapping[str, Any]) -> str:
    """The attribution that a report must show for the input files that came from a service."""
    credits = [read_credit(path) for path in input_files(parameters)]
    return " ".join(dict.fromkeys(credit for credit in credits if credit))


def notebook_advice(notebook: Notebook, parameters: Mapping[str, Any]) -> NotebookAdvice:
    """How advice is written when the notebook runs with those parameters."""
    values = {**notebook.defaults, **parameters}
    with_files = {name for name, value in values.items() if value and is_path(name, value)}
    return NotebookAdvice(
        parameters=list(notebook.defaults),
        station=str(values.get("station") or ""),
        has_neighbours="neighbours" in with_files,
        has_other_files=bool(with_files - {"station", "neighbours"}),
    )


def check_station(notebook: Notebook, parameters: Mapping[str, Any]) -> None:
    """Read the station once before any notebook starts, so that a bad file gives one message."""
    advice = NotebookAdvice(list(notebook.defaults), str(parameters["station"]))
    site = {name: parameters.get(name) for name in SITE_PARAMETERS}
    with warnings.catch_warnings(), arguments_written_as(advice):
        warnings.simplefilter("ignore")  # each report shows them
        read(parameters["station"], **site)
