"""Reading a station from the command line, and describing it."""

import re
import shlex
from collections.abc import Mapping, Sequence
from typing import Any

from solarlib.errors import InputError
from solarlib.reading.reader import read
from solarlib.stations.station import Station


def as_flags(message: str) -> str:
    """A message's advice, with ``sl.read``'s arguments spelt as the command's options."""
    message = re.sub(
        r"(column|unit)s=\{'([^']*)': (?:'([^']*)'|(\.\.\.))\}",
        lambda match: f"--{match[1]} {shlex.quote(f'{match[2]}={match[3] or match[4]}')}",
        message,
    )
    message = re.sub(
        r"\b(timezone|label|station|decimal)='([^']*)'", lambda m: f"--{m[1]} {shlex.quote(m[2])}", message
    )
    message = message.replace("dayfirst=True or False", "--dayfirst or --monthfirst")
    return message.replace("Pass latitude and longitude", "Pass --latitude and --longitude")


def read_for_command(files: Sequence[str], arguments: Mapping[str, Any]) -> Station:
    try:
        return read(list(files) if files[1:] else files[0], **arguments)
    except InputError as error:
        raise InputError(as_flags(str(error))) from error


def description(station: Station) -> str:
    faults = [f"{finding.kind}: {finding.message}" for finding in station.findings]
    sections = {"How it was read": station.notes, "Quality": faults or ["No fault was found."]}
    parts = ["\n".join(repr(station).splitlines()[:2]), station.summary().round(2).reset_index().to_string(index=False)]
    parts += [
        f"{title}:\n" + "\n".join(f"  - {as_flags(line)}" for line in lines)
        for title, lines in sections.items()
        if lines
    ]
    return "\n\n".join(parts)
