"""The ``solarlib`` command. Each command imports what it needs, so that ``--help`` answers at once."""

import functools
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from solarlib.errors import InputError
from solarlib.version import __version__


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
_timeout = click.option(
    "--timeout",
    type=click.FloatRange(0),
    metavar="SECONDS",
    help="Stop a notebook that runs for longer.  [default: no limit]",
)
_FILE = click.Path(dir_okay=False, path_type=Path)
_FOLDER = click.Path(file_okay=False, path_type=Path)


@main.command("list")
@click.argument("notebooks", nargs=-1)
def list_(notebooks: tuple[str, ...]) -> None:
    """Show the notebooks, their parameters, and the bundled stations."""
    import yaml

    from solarlib.reading.station_file import bundled_stations
    from solarlib.reports.notebooks import all_notebooks, find

    for notebook in map(find, notebooks) if notebooks else all_notebooks():
        click.echo(f"{click.style(notebook.name, bold=True)}: {notebook.question}")
        settings = {name: f"{name}={value!r}" for name, value in notebook.defaults.items() if name != "output_dir"}
        if notebooks:
            click.echo("\n".join(f"    {text:34} {notebook.comments[name]}" for name, text in settings.items()))
        else:
            click.echo(click.wrap_text(", ".join(settings.values()), 100, "    ", "    "))
    if not notebooks:
        click.echo("\n'solarlib list NOTEBOOK' explains each parameter.\n\nBundled stations:")
        for name, path in bundled_stations().items():
            click.echo(f"    {name:12} {yaml.safe_load(path.read_bytes())['description']}")


@main.command()
@click.argument("notebooks", nargs=-1)
@_parameter
@click.option("--output", type=_FOLDER, default="reports", show_default=True, help="Where the reports go.")
@_jobs
@_timeout
def run(
    notebooks: tuple[str, ...],
    given: tuple[tuple[str, str], ...],
    output: Path,
    jobs: int | None,
    timeout: float | None,
) -> None:
    """Run notebooks, by name or path, into HTML reports. With none named, run them all."""
    from solarlib.reports.batch import run_all
    from solarlib.reports.notebooks import all_notebooks, find

    chosen = [find(name) for name in dict.fromkeys(notebooks)] or all_notebooks()
    outcomes = run_all(chosen, dict(given), output, jobs, timeout)
    if not all(outcome.error for outcome in outcomes):
        click.echo(f"Open {output / 'index.html'}")
    sys.exit(any(outcome.error for outcome in outcomes))


def _reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """The arguments of ``sl.read``."""

    def pairs(_: click.Context, option: click.Parameter, values: tuple[str, ...]) -> dict[str, str] | None:
        if not all("=" in value for value in values):
            raise click.BadParameter(f"write it as {option.metavar}")
        return dict(value.rsplit("=", 1) for value in values) or None

    def kinds(_: click.Context, __: click.Parameter, values: tuple[str, ...]) -> dict[str, str | bool] | None:
        said = (value.rsplit("=", 1) if "=" in value else (value, "yes") for value in values)
        return {name: {"yes": True, "no": False}.get(how, how) for name, how in said} or None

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
        click.option("--wind-height", type=float, help="Of the anemometer, in metres.  [default: 10]"),
        click.option(
            "--station",
            multiple=True,
            callback=lambda _, __, names: list(names) if names[1:] else next(iter(names), None),
            help="Which to read, of a file that holds several. Repeat it to add up inverters.",
        ),
        click.option(
            "--counter",
            "--counters",
            "counters",
            multiple=True,
            callback=kinds,
            metavar="NAME[=lifetime|daily|no]",
            help="A column that is a running total, such as power.",
        ),
        click.option("--dayfirst/--monthfirst", default=None, help="How to read 01/02/2024."),
        click.option("--decimal", type=click.Choice([".", ","]), help="How to read 1,234."),
        click.option("--name", help="What reports call the station."),
        click.option("--clock", help="Your own time zone, for issue times and days.  [default: --timezone]"),
        click.option(
            "--array",
            "arrays",
            multiple=True,
            metavar="RATING,TILT,AZIMUTH",
            help="Such as 6kW,30,180, which faces south. Repeat it for each.",
        ),
        click.option("--inverter-limit", metavar="POWER", help="The most that all arrays give together, such as 5kW."),
        click.option("--losses", type=float, help="The share of the arrays' DC energy that is lost.  [default: 0.14]"),
    ]

    @functools.wraps(command)
    def with_plant(arrays: tuple[str, ...], inverter_limit: str | None, losses: float | None, **rest: Any) -> None:
        from solarlib.cli.inspection import plant_from_flags

        command(plant=plant_from_flags(arrays, inverter_limit, losses), **rest)

    for option in reversed(options):
        option(with_plant)
    return with_plant


@main.command()
@click.argument("files", nargs=-1, required=True)
@_reading_options
@click.option("--save", type=_FILE, help="Write a station file with these options.")
def inspect(files: tuple[str, ...], save: Path | None, **reading: Any) -> None:
    """Say what a file holds: what was understood, converted and set aside, and what looks wrong."""
    from solarlib.cli.inspection import description, read_for_command
    from solarlib.reading.station_file import save_arguments

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the description holds them all
        click.echo(description(read_for_command(files, reading)))
    if save:
        save_arguments(save, list(files), {key: value for key, value in reading.items() if value is not None})
        click.echo(f"\nSaved {save}. Next: solarlib run station_report -p station {save}")


@main.command()
@click.argument("files", nargs=-1)
@_reading_options
@click.option("--weather", "source", metavar="open-meteo|FILE", help="Forecast from a weather service's runs.")
@click.option("--lead", help="For a file of runs with no issue_time: how long ahead each was known, such as 24h.")
@click.option(
    "--issue-at", help="When the forecast is issued: an instant, or a time of day.  [default with weather: now]"
)
@click.option("--by", type=click.Choice(["day"]), help="Give each day's energy in kWh.")
@click.option("--format", "form", type=click.Choice(["csv", "json", "table"]), default="csv", show_default=True)
@click.option("--plot", type=_FILE, help="Also draw it, in this .png, .svg or .pdf file.")
@click.option("--target", help="The column to forecast.  [default: a plant's power, or ghi, or else power]")
@click.option("--step", help="Resample first: 1D forecasts a finer record by the day.")
@click.option(
    "--horizon",
    help="Steps ahead, or a duration such as 36h.  [default: 7; with weather or --by, through the day after tomorrow]",
)
@click.option(
    "--quantile",
    "quantiles",
    multiple=True,
    type=click.FloatRange(0, 1, min_open=True, max_open=True),
    help="[default: 0.1, 0.5, 0.9]",
)
@click.option("--known", multiple=True, help="Columns known ahead, such as a weather service's forecasts: a,b.")
@click.option("--neighbour", "neighbours", multiple=True, help="Another station, as a station file.")
@click.option("--model", "saved", type=_FILE, help="Use this saved model, and fit none.")
@click.option("--save-model", type=_FILE, help="Keep the fitted model in this file.")
def forecast(
    files: tuple[str, ...], horizon: str | None, form: str, plot: Path | None, save_model: Path | None, **options: Any
) -> None:
    """Print the coming steps, from measurements, from a weather service, or from both.

    With no FILES it needs --latitude and --longitude, and asks Open-Meteo. Messages go to standard error.
    """
    from solarlib.cli.forecasting import build_forecast
    from solarlib.cli.formats import format_forecast
    from solarlib.reading.reader import ARGUMENTS

    if save_model and save_model.resolve() in [Path(name).resolve() for name in (*files, options["source"] or "")]:
        raise InputError(f"--save-model would overwrite the data in {save_model}. Choose another name.")
    if plot and plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"--plot writes .png, .svg or .pdf files, and {plot.name} is none.")
    reading = {key: options.pop(key) for key in ARGUMENTS if key in options}
    in_steps = horizon is None or horizon.strip().lstrip("+-").isdecimal()
    if horizon is not None and in_steps and int(horizon) < 1:
        raise click.BadParameter(f"{int(horizon)} is not in the range x>=1.", param_hint=["--horizon"])
    made = build_forecast(files, reading, horizon=int(horizon) if horizon and in_steps else horizon, **options)
    if save_model:
        made.fitted.save(save_model)
    own_clock = bool(made.issue or reading["clock"] or form != "csv" or not in_steps)  # else as scripts have it
    text, notes = format_forecast(made, options["by"], form, own_clock, plot)
    click.echo(text, nl=False)
    for note in notes:
        click.echo(note, err=True)


@main.command()
@click.argument("notebook")
@click.option(
    "-g",
    "--grid",
    nargs=2,
    multiple=True,
    required=True,
    metavar="NAME V1,V2,...",
    help="Values to try. 1..48 is a range.",
)
@_parameter
@click.option("--output", type=_FOLDER, help="Where the runs go.  [default: sweeps/NOTEBOOK]")
@_jobs
@_timeout
@click.option("--scheduler", metavar="ADDRESS", help="Use this Dask scheduler, and start no cluster.")
@click.option("--score", help="The score to plot.  [default: rmse, or skill over several targets]")
def sweep(
    notebook: str,
    grid: tuple[tuple[str, str], ...],
    given: tuple[tuple[str, str], ...],
    output: Path | None,
    **options: Any,
) -> None:
    """Run a notebook over a grid of parameters. The same command again does only what is missing."""
    from solarlib.reports.notebooks import find
    from solarlib.reports.sweep import sweep

    chosen = find(notebook)
    output = output or Path("sweeps") / chosen.name
    failed = sweep(chosen, grid, dict(given), output, **options)
    click.echo(f"{f'{failed} failed. ' if failed else ''}Open {output / 'index.html'}")
    sys.exit(bool(failed))


@main.command()
@click.option("--latitude", type=float, help="Degrees north.")
@click.option("--longitude", type=float, help="Degrees east.")
@click.option("--altitude", type=float, default=0.0, help="Metres.  [default: the source's]")
@click.option("--years", metavar="FIRST..LAST", help="[default: all whole years from 2005]")
@click.option("--source", type=click.Choice(["pvgis", "open-meteo", "nasa-power"]), default="pvgis", show_default=True)
@click.option("--output", type=_FILE, help="The CSV file to write.")
@click.option("--check", is_flag=True, help="Only check every client against its live service.")
def fetch(years: str | None, source: str, output: Path | None, check: bool, **place: Any) -> None:
    """Write a site's hourly weather history, from its coordinates."""
    from solarlib.reports import fetching
    from solarlib.solar.site import Site

    if check:
        sys.exit(not fetching.check(click.echo))
    if output is None or None in place.values():
        raise click.UsageError("Give --latitude, --longitude and --output, or else --check.")
    station = fetching.fetch(Site(**place), years, source, output)
    click.echo(f"Wrote {output}: {station.site}, {station.period}.\n{station.notes[0]}")


@main.command()
@click.argument("folder", type=_FOLDER)
def init(folder: Path) -> None:
    """Copy the notebooks into a folder, to edit. A notebook that is there already is kept."""
    from solarlib.files import write_whole
    from solarlib.reports.notebooks import all_notebooks

    copies = {folder / each.path.parent.name / each.path.name: each.path for each in all_notebooks()}
    new = [copy for copy in copies if not copy.exists()]
    for copy in new:
        write_whole(copy, copies[copy].read_bytes())
    kept = f", and kept the {len(copies) - len(new)} that were there" * (len(new) < len(copies))
    click.echo(f"Copied {len(new)} notebooks to {folder}{kept}. Next: jupyter lab {folder}")
