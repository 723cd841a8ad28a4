"""The ``solarlib`` command, which gathers the others."""

import warnings
from typing import Any

import click

from solarlib.cli.fetch import fetch
from solarlib.cli.forecast import forecast
from solarlib.cli.init import init
from solarlib.cli.inspect import inspect
from solarlib.cli.list import list_notebooks
from solarlib.cli.run import run
from solarlib.cli.sweep import sweep
from solarlib.errors import InputError
from solarlib.version import __version__


class _Commands(click.Group):
    """Bad input ends in one message, and a warning is one line, both on standard error."""

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with warnings.catch_warnings():
                warnings.showwarning = _show_warning
                return super().invoke(ctx)
        except InputError as error:
            raise click.ClickException(str(error)) from error


def _show_warning(message: Any, *_: Any, **__: Any) -> None:
    click.echo(f"Warning: {message}", err=True)


@click.group(
    cls=_Commands,
    commands=[list_notebooks, run, inspect, forecast, sweep, fetch, init],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__, prog_name="solarlib")
def main() -> None:
    """Solar forecasting and PV design from your own measurements."""
