"""A notebook's input files: their hash, their credit, and a check that the station can be read."""

import glob
import hashlib
import re
import shlex
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from solarlib.errors import InputError, as_list
from solarlib.reading.formats.fetched import credit_in
from solarlib.reading.reader import read
from solarlib.reading.station_file import data_files
from solarlib.reports.parameters import SITE_PARAMETERS, is_path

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
    credits = [credit_in(path) for path in input_files(parameters)]
    return " ".join(dict.fromkeys(credit for credit in credits if credit))


def as_flags(message: str) -> str:
    """A message's advice, with ``sl.read``'s arguments spelt as the command's options."""
    message = re.sub(
        r"(column|unit)s=\{'([^']*)': (?:'([^']*)'|(\.\.\.))\}",
        lambda match: f"--{match[1]} {shlex.quote(f'{match[2]}={match[3] or match[4]}')}",
        message,
    )
    message = re.sub(
        r"\b(timezone|label|station|counters|decimal|lead)='([^']*)'",
        lambda m: f"--{m[1]} {shlex.quote(m[2])}",
        message,
    )
    message = re.sub(
        r"station=\['([^']*)', '([^']*)'\]",
        lambda m: " ".join(f"--station {shlex.quote(n)}" for n in m.groups()),
        message,
    )
    message = message.replace("dayfirst=True or False", "--dayfirst or --monthfirst")
    return message.replace("Pass latitude and longitude", "Pass --latitude and --longitude")


def check_station(parameters: Mapping[str, Any]) -> None:
    """Read the station once before any notebook starts, so that a bad file gives one message."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # each report shows them
        try:
            read(parameters["station"], **{name: parameters.get(name) for name in SITE_PARAMETERS})
        except InputError as error:
            if re.search(r"\b(columns|units|station|counters|dayfirst|decimal)=", str(error)):
                advice = (
                    "Settle that once with 'solarlib inspect FILE ... --save my.yaml', and use my.yaml as the station."
                )
                raise InputError(f"{as_flags(str(error))} {advice}") from error
            message = str(error).replace("Pass latitude and longitude", "Pass -p latitude and -p longitude")
            raise InputError(re.sub(r"timezone='([^']*)'", r"-p timezone \1", message)) from error
