"""``solarlib fetch``: a site's hourly weather history from a service, as a CSV file."""

import sys
from pathlib import Path

import click

from solarlib.advice import arguments_written_as
from solarlib.cli.advice import fetch_flags
from solarlib.cli.options import FILE
from solarlib.errors import InputError
from solarlib.files import write_whole


@click.command()
@click.option("--latitude", type=float, help="Degrees north.")
@click.option("--longitude", type=float, help="Degrees east.")
@click.option("--altitude", type=float, default=0.0, help="Metres.  [default: the source's]")
@click.option("--years", metavar="FIRST..LAST", help="[default: all whole years from 2005]")
@click.option(
    "--source",
    type=click.Choice(["pvgis", "open-meteo", "nasa-power"]),
    default="pvgis",
    show_default=True,
)
@click.option("--output", type=FILE, help="The CSV file to write.")
@click.option("--check", is_flag=True, help="Only check every client against its live service.")
@arguments_written_as(fetch_flags)
def fetch(
    latitude: float | None,
    longitude: float | None,
    altitude: float,
    years: str | None,
    source: str,
    output: Path | None,
    check: bool,
) -> None:
    """Write a site's hourly weather history, from its coordinates."""
    from solarlib.cli.service_check import check_services
    from solarlib.reading.formats import fetched
    from solarlib.reports.site_history import parse_years
    from solarlib.solar.site import Site
    from solarlib.weather.histories import history

    if check:
        sys.exit(0 if check_services() else 1)
    if latitude is None or longitude is None or output is None:
        raise click.UsageError("Give --latitude, --longitude and --output, or else --check.")
    site = Site(latitude, longitude, altitude)
    if output.suffix.lower() != ".csv":
        rule = "The history is written as CSV, so its name must end in .csv"
        raise InputError(f"{rule}, and {output.name} does not.")
    first_year, last_year = parse_years(years, source)
    station = history(site, first_year, last_year, source)
    credit = station.notes[0]
    write_whole(output, fetched.format_fetched_csv(station, credit))
    click.echo(f"Wrote {output}: {station.site}, {station.period}.\n{credit}")
