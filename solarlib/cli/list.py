"""``solarlib list``: the notebooks, their parameters, and the bundled stations."""

from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from solarlib.reports.notebooks import Notebook

INDENT = "    "
LINE_WIDTH = 100


@click.command("list")
@click.argument("notebooks", nargs=-1)
def list_notebooks(notebooks: tuple[str, ...]) -> None:
    """Show the notebooks, their parameters, and the bundled stations."""
    from solarlib.reports.notebooks import all_notebooks, find

    if notebooks:
        for name in notebooks:
            _print_notebook(find(name), with_comments=True)
        return
    for notebook in all_notebooks():
        _print_notebook(notebook, with_comments=False)
    click.echo("\n'solarlib list NOTEBOOK' explains each parameter.\n")
    _print_stations()


def _print_notebook(notebook: "Notebook", with_comments: bool) -> None:
    click.echo(f"{click.style(notebook.name, bold=True)}: {notebook.question}")
    defaults = {name: f"{name}={value!r}" for name, value in notebook.defaults.items()}
    defaults.pop("output_dir", None)
    if with_comments:
        lines = [f"{INDENT}{text:34} {notebook.comments[name]}" for name, text in defaults.items()]
        click.echo("\n".join(lines))
    else:
        click.echo(click.wrap_text(", ".join(defaults.values()), LINE_WIDTH, INDENT, INDENT))


def _print_stations() -> None:
    import yaml

    from solarlib.reading.station_file import bundled_stations

    click.echo("Bundled stations:")
    for name, path in bundled_stations().items():
        description = yaml.safe_load(path.read_bytes())["description"]
        click.echo(f"{INDENT}{name:12} {description}")
