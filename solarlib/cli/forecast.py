"""``solarlib forecast``: its flags. ``forecasting.py`` computes, and ``formats.py`` prints."""

from typing import Any

import click

from solarlib.advice import ArgumentFormat, arguments_written_as
from solarlib.cli import advice
from solarlib.cli.forecast_request import ForecastRequest
from solarlib.cli.options import FILE, reading_options, weather_file_options


def _parse_horizon(_: click.Context, __: click.Parameter, text: str | None) -> int | str | None:
    """A number of steps as an int. A duration stays text until the station's step is known."""
    if text is None or not text.strip().lstrip("+-").isdecimal():
        return text
    steps = int(text)
    if steps < 1:
        raise click.BadParameter(f"{steps} is not in the range x>=1.")
    return steps


def _advice_format(request: ForecastRequest) -> ArgumentFormat:
    """For the fit and the forecast. While a file is read, that file's format holds instead."""
    if request.weather_file:
        return advice.forecast_flags_with_weather_file
    if request.uses_service:
        return advice.forecast_flags_with_service
    return advice.forecast_flags


@click.command()
@click.argument("files", nargs=-1)
@reading_options
@click.option(
    "--weather",
    metavar="open-meteo|FILE",
    help="Forecast from a weather service's runs.",
)
@weather_file_options
@click.option(
    "--issue-at",
    help="When the forecast is issued: an instant, or a time of day.  [default with weather: now]",
)
@click.option("--by", type=click.Choice(["day"]), help="Give each day's energy in kWh.")
@click.option(
    "--format",
    "output_format",
    type=click.Choice(["csv", "json", "table"]),
    default="csv",
    show_default=True,
)
@click.option("--plot", type=FILE, help="Also draw it, in this .png, .svg or .pdf file.")
@click.option(
    "--target",
    help="The column to forecast.  [default: a plant's power, or ghi, or else power]",
)
@click.option("--step", help="Resample first: 1D forecasts a finer record by the day.")
@click.option(
    "--horizon",
    callback=_parse_horizon,
    help="Steps ahead, or a duration such as 36h.  "
    "[default: 7, or with weather or --by, through the day after tomorrow]",
)
@click.option(
    "--quantile",
    "quantiles",
    multiple=True,
    type=click.FloatRange(0, 1, min_open=True, max_open=True),
    help="[default: 0.1, 0.5, 0.9]",
)
@click.option(
    "--known",
    multiple=True,
    help="Columns known ahead, such as a weather service's forecasts: a,b.",
)
@click.option(
    "--neighbour",
    "neighbours",
    multiple=True,
    help="Another station, as a station file.",
)
@click.option(
    "--mask/--no-mask",
    default=True,
    help="Whether a plant's faults are left out of training.  [default: mask]",
)
@click.option("--model", "model_file", type=FILE, help="Use this saved model, and fit none.")
@click.option("--save-model", type=FILE, help="Keep the fitted model in this file.")
def forecast(**flags: Any) -> None:
    """Print the coming steps, from measurements, from a weather service, or from both.

    With no FILES it needs --latitude and --longitude, and asks Open-Meteo. Messages go to standard
    error.
    """
    from solarlib.cli import formats
    from solarlib.cli.forecasting import build_forecast

    request = ForecastRequest(**flags)
    with arguments_written_as(_advice_format(request)):
        result = build_forecast(request)
    if request.plot:
        formats.save_plot(result, request.plot)
    click.echo(formats.FORMATS[request.output_format](result), nl=False)
    for note in result.notes:
        click.echo(note, err=True)
    if result.credit and request.output_format != "json":  # JSON holds the credit itself
        click.echo(result.credit, err=True)
