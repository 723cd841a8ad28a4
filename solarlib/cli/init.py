"""``solarlib init``: copies of the notebooks, to edit."""

from pathlib import Path

import click

from solarlib.cli.options import FOLDER
from solarlib.files import write_whole


@click.command()
@click.argument("folder", type=FOLDER)
def init(folder: Path) -> None:
    """Copy the notebooks into a folder, to edit. A notebook that is there already is kept."""
    from solarlib.reports.notebooks import all_notebooks

    copied = 0
    kept = 0
    for notebook in all_notebooks():
        copy = folder / notebook.path.parent.name / notebook.path.name
        if copy.exists():
            kept += 1
        else:
            write_whole(copy, notebook.path.read_bytes())
            copied += 1
    summary = f"Copied {copied} notebooks to {folder}"
    if kept:
        summary += f", and kept the {kept} that were there"
    click.echo(f"{summary}. Next: jupyter lab {folder}")
