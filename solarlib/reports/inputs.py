"""The files that a run reads: checking them first, and knowing them again."""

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
from solarlib.reports.notebooks import is_path

SITE = ("latitude", "longitude", "timezone")


def input_files(parameters: Mapping[str, Any]) -> list[Path]:
    """Every file that the parameters name, with the data behind each station file."""
    named = [source for name, value in parameters.items() if is_path(name, value) for source in as_list(value)]
    return [Path(match) for source in named for path in data_files(source) for match in _matches(path)]


def _matches(path: Path) -> list[str]:
    return [str(path)] if path.is_file() else sorted(filter(lambda p: Path(p).is_file(), glob.glob(str(path))))


def file_hash(path: Path) -> bytes:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").digest()


def input_hash(parameters: Mapping[str, Any], hashed: Callable[[Path], bytes] = file_hash) -> str:
    """SHA-256 over the contents of those files."""
    return hashlib.sha256(b"".join(map(hashed, input_files(parameters)))).hexdigest()


def input_credit(parameters: Mapping[str, Any]) -> str:
    """What must be shown for those of the files that were fetched from a service."""
    return " ".join(dict.fromkeys(filter(None, map(credit_in, input_files(parameters)))))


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
            read(parameters["station"], **{name: parameters.get(name) for name in SITE})
        except InputError as error:
            if re.search(r"\b(columns|units|station|counters|dayfirst|decimal)=", str(error)):
                advice = (
                    "Settle that once with 'solarlib inspect FILE ... --save my.yaml', and use my.yaml as the station."
                )
                raise InputError(f"{as_flags(str(error))} {advice}") from error
            message = str(error).replace("Pass latitude and longitude", "Pass -p latitude and -p longitude")
            raise InputError(re.sub(r"timezone='([^']*)'", r"-p timezone \1", message)) from error
