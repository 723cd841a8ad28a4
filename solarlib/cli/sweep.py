"""``solarlib sweep``: one notebook over a grid of parameters."""

import sys
from pathlib import Path

import click

from solarlib.cli.options import FOLDER, jobs_option, parameter_option, timeout_option


@click.command()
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
@parameter_option
@click.option("--output", type=FOLDER, help="Where the runs go.  [default: sweeps/NOTEBOOK]")
@jobs_option
@timeout_option
@click.option(
    "--scheduler",
    metavar="ADDRESS",
    help="Use this Dask scheduler, and start no cluster.",
)
@click.option("--score", help="The score to plot.  [default: rmse, or skill over several targets]")
def sweep(
    notebook: str,
    grid: tuple[tuple[str, str], ...],
    parameters: tuple[tuple[str, str], ...],
    output: Path | None,
    jobs: int | None,
    timeout: float | None,
    scheduler: str | None,
    score: str | None,
) -> None:
    """Run a notebook over a grid of parameters. Repeat the command to do what is missing."""
    from solarlib.reports.notebooks import find
    from solarlib.reports.sweep import run_sweep

    chosen = find(notebook)
    output = output or Path("sweeps") / chosen.name
    failures = run_sweep(chosen, grid, dict(parameters), output, jobs, scheduler, score, timeout)
    if failures:
        click.echo(f"{failures} failed. ", nl=False)
    click.echo(f"Open {output / 'index.html'}")
    sys.exit(1 if failures else 0)
