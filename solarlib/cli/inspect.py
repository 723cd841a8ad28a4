"""``solarlib inspect``: how a file was read, and what quality control found in it."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from solarlib.advice import arguments_written_as
from solarlib.cli.advice import station_flags
from solarlib.cli.options import FILE, reading_options

if TYPE_CHECKING:
    from solarlib.stations.station import Station


@click.command()
@click.argument("files", nargs=-1, required=True)
@reading_options
@click.option("--save", type=FILE, help="Write a station file with these options.")
def inspect(files: tuple[str, ...], reading: dict[str, Any], save: Path | None) -> None:
    """Say what a file holds: what was understood, converted and set aside, and what looks wrong."""
    from solarlib.reading.station_file import save_arguments

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the description holds them all
        click.echo(describe_station(read_station(files, reading)))
    if save:
        save_arguments(save, list(files), reading)
        click.echo(f"\nSaved {save}. Next: solarlib run station_report -p station {save}")


def read_station(files: tuple[str, ...], reading: dict[str, Any]) -> "Station":
    """``sl.read`` of a command's FILES, which may be one bundled name or one station file."""
    from solarlib.reading.reader import read

    with arguments_written_as(station_flags):
        return read(list(files) if len(files) > 1 else files[0], **reading)


def describe_station(station: "Station") -> str:
    """Its site and period, a summary of each column, the reader's notes, and the faults."""
    site_and_period = "\n".join(repr(station).splitlines()[:2])
    summary = station.summary().round(2).reset_index().to_string(index=False)
    faults = [f"{finding.kind}: {finding.message}" for finding in station.findings]
    parts = [site_and_period, summary]
    if station.notes:
        parts.append(_bullet_list("How it was read", station.notes))
    parts.append(_bullet_list("Quality", faults or ["No fault was found."]))
    return "\n\n".join(parts)


def _bullet_list(title: str, items: tuple[str, ...] | list[str]) -> str:
    return "\n".join([f"{title}:", *(f"  - {item}" for item in items)])
