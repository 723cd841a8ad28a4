"""``solarlib run``: notebooks into HTML reports."""

import sys
from pathlib import Path

import click

from solarlib.cli.options import FOLDER, jobs_option, parameter_option, timeout_option


@click.command()
@click.argument("notebooks", nargs=-1)
@parameter_option
@click.option(
    "--output",
    type=FOLDER,
    default="reports",
    show_default=True,
    help="Where the reports go.",
)
@jobs_option
@timeout_option
def run(
    notebooks: tuple[str, ...],
    parameters: tuple[tuple[str, str], ...],
    output: Path,
    jobs: int | None,
    timeout: float | None,
) -> None:
    """Run notebooks, by name or path, into HTML reports. With none named, run them all."""
    from solarlib.reports.batch import run_notebooks
    from solarlib.reports.notebooks import all_notebooks, find

    chosen = [find(name) for name in dict.fromkeys(notebooks)] or all_notebooks()
    outcomes = run_notebooks(chosen, dict(parameters), output, jobs, timeout)
    failures = [outcome for outcome in outcomes if outcome.error]
    if len(failures) < len(outcomes):
        click.echo(f"Open {output / 'index.html'}")
    sys.exit(1 if failures else 0)
