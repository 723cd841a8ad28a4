"""The ``solarlib`` command. Each command imports what it needs, so that ``--help`` answers at once."""

import sys
import warnings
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
