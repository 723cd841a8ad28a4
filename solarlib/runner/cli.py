"""The ``solarlib`` command. Each command imports what it needs, so that ``--help`` answers at once."""

import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from solarlib import __version__
from solarlib.errors import InputError


class _Commands(click.Group):
    """Bad input ends in one message, and a warning is one line, both on standard error."""

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with warnings.catch_warnings():
                warnings.showwarning = lambda message, *_, **__: click.echo(f"Warning: {message}", err=True)
                return super().invoke(ctx)
        except InputError as error:
            raise click.ClickException(str(error)) from error


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="solarlib")
def main() -> None:
    """Solar forecasting and PV design from your own measurements."""


_parameter = click.option(
    "-p", "--parameter", "given", nargs=2, multiple=True, metavar="NAME VALUE", help="Set a parameter."
)
_jobs = click.option("--jobs", type=click.IntRange(1), help="Runs at a time.  [default: one per core, up to 4]")
_FOLDER = click.Path(file_okay=False, path_type=Path)


@main.command("list")
@click.argument("notebooks", nargs=-1)
def list_(notebooks: tuple[str, ...]) -> None:
    """Show the notebooks, their parameters, and the bundled stations."""
    import yaml

    from solarlib.runner.catalogue import all_notebooks, find
    from solarlib.stations.station_file import bundled

    for notebook in map(find, notebooks) if notebooks else all_notebooks():
        click.echo(f"{click.style(notebook.name, bold=True)}: {notebook.question}")
        settings = {name: f"{name}={value!r}" for name, value in notebook.defaults.items() if name != "output_dir"}
        if notebooks:
            click.echo("\n".join(f"    {text:34} {notebook.comments[name]}" for name, text in settings.items()))
        else:
            click.echo(click.wrap_text(", ".join(settings.values()), 100, "    ", "    "))
    if not notebooks:
        click.echo("\n'solarlib list NOTEBOOK' explains each parameter.\n\nBundled stations:")
        for name, path in bundled().items():
            click.echo(f"    {name:12} {yaml.safe_load(path.read_bytes())['description']}")


@main.command()
@click.argument("notebooks", nargs=-1)
@_parameter
@click.option("--output", type=_FOLDER, default="reports", show_default=True, help="Where the reports go.")
@_jobs
def run(notebooks: tuple[str, ...], given: tuple[tuple[str, str], ...], output: Path, jobs: int | None) -> None:
    """Run notebooks, by name or path, into HTML reports. With none named, run them all."""
    from solarlib.runner.batch import run_all
    from solarlib.runner.catalogue import all_notebooks, find

    chosen = [find(name) for name in dict.fromkeys(notebooks)] or all_notebooks()
    outcomes = run_all(chosen, dict(given), output, jobs)
    if not all(outcome.error for outcome in outcomes):
        click.echo(f"Open {output / 'index.html'}")
    sys.exit(any(outcome.error for outcome in outcomes))


def _reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """The arguments of ``sl.read``."""

    def pairs(_: click.Context, option: click.Parameter, values: tuple[str, ...]) -> dict[str, str] | None:
        if not all("=" in value for value in values):
            raise click.BadParameter(f"write it as {option.metavar}")
        return dict(value.rsplit("=", 1) for value in values) or None

    options = [
        click.option("--latitude", type=float, help="Degrees north."),
        click.option("--longitude", type=float, help="Degrees east."),
        click.option("--altitude", type=float, help="Metres."),
        click.option("--timezone", help="Of stamps that carry none: Europe/Zurich, UTC, UTC+01:00."),
        click.option(
            "--column",
            "--columns",
            "columns",
            multiple=True,
            callback=pairs,
            metavar="HEADER=NAME",
            help="Such as Rad=ghi.",
        ),
        click.option(
            "--unit", "--units", "units", multiple=True, callback=pairs, metavar="NAME=UNIT", help="Such as ghi=MJ/m2."
        ),
        click.option(
            "--label",
            type=click.Choice(["start", "middle", "end"]),
            help="The part of its interval that a stamp marks.",
        ),
        click.option("--surface-tilt", type=float, help="Of a plant or tilted sensor, in degrees."),
        click.option("--surface-azimuth", type=float, help="Degrees clockwise from north."),
        click.option("--station", help="Which to read, of a file that holds several."),
        click.option("--dayfirst/--monthfirst", default=None, help="How to read 01/02/2024."),
        click.option("--decimal", type=click.Choice([".", ","]), help="How to read 1,234."),
        click.option("--name", help="What reports call the station."),
    ]
    for option in reversed(options):
        command = option(command)
    return command


@main.command()
@click.argument("files", nargs=-1, required=True)
@_reading_options
@click.option(
    "--save", type=click.Path(dir_okay=False, path_type=Path), help="Write a station file with these options."
)
def inspect(files: tuple[str, ...], save: Path | None, **reading: Any) -> None:
    """Say what a file holds: what was understood, converted and set aside, and what looks wrong."""
    from solarlib.runner.inspection import description, read_for_command
    from solarlib.stations.station_file import save_arguments

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the description holds them all
        click.echo(description(read_for_command(files, reading)))
    if save:
        save_arguments(save, list(files), {key: value for key, value in reading.items() if value is not None})
        click.echo(f"\nSaved {save}. Next: solarlib run station_report -p station {save}")
