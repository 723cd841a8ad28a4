"""The options that several commands share, and those that say how a file is read."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from solarlib.reports.advice import TABLE_ARGUMENTS

Command = Callable[..., None]

FILE = click.Path(dir_okay=False, path_type=Path)
FOLDER = click.Path(file_okay=False, path_type=Path)
LABEL = click.Choice(["start", "middle", "end"])
DECIMAL_MARK = click.Choice([".", ","])

parameter_option = click.option(
    "-p",
    "--parameter",
    "parameters",
    nargs=2,
    multiple=True,
    metavar="NAME VALUE",
    help="Set a parameter.",
)
jobs_option = click.option(
    "--jobs",
    type=click.IntRange(1),
    help="Runs at a time.  [default: one per core, up to 4]",
)
timeout_option = click.option(
    "--timeout",
    type=click.FloatRange(0),
    metavar="SECONDS",
    help="Stop a notebook that runs for longer.  [default: no limit]",
)


def _parse_mapping(_: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> Any:
    """Texts like "Rad=ghi" as a dict, or None if there are none."""
    if not all("=" in text for text in texts):
        raise click.BadParameter(f"write it as {option.metavar}")
    return dict(text.rsplit("=", 1) for text in texts) or None


def _parse_counters(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> Any:
    """Texts like "power" or "power=daily" as the ``counters`` of ``sl.read``."""
    counters = {}
    for text in texts:
        name, kind = text.rsplit("=", 1) if "=" in text else (text, "yes")
        counters[name] = {"yes": True, "no": False}.get(kind, kind)
    return counters or None


def _one_or_list(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> Any:
    if len(texts) > 1:
        return list(texts)
    return texts[0] if texts else None


_READING_OPTIONS = [
    click.option("--latitude", type=float, help="Degrees north."),
    click.option("--longitude", type=float, help="Degrees east."),
    click.option("--altitude", type=float, help="Metres."),
    click.option("--timezone", help="Of stamps that carry none: Europe/Zurich, UTC, UTC+01:00."),
    click.option(
        "--column",
        "--columns",
        "columns",
        multiple=True,
        callback=_parse_mapping,
        metavar="HEADER=NAME",
        help="Such as Rad=ghi.",
    ),
    click.option(
        "--unit",
        "--units",
        "units",
        multiple=True,
        callback=_parse_mapping,
        metavar="NAME=UNIT",
        help="Such as ghi=MJ/m2.",
    ),
    click.option("--label", type=LABEL, help="The part of its interval that a stamp marks."),
    click.option("--surface-tilt", type=float, help="Of a plant or tilted sensor, in degrees."),
    click.option("--surface-azimuth", type=float, help="Degrees clockwise from north."),
    click.option("--wind-height", type=float, help="Of the anemometer, in metres.  [default: 10]"),
    click.option(
        "--station",
        multiple=True,
        callback=_one_or_list,
        help="Which to read, of a file that holds several. Repeat it to add up inverters.",
    ),
    click.option(
        "--counter",
        "--counters",
        "counters",
        multiple=True,
        callback=_parse_counters,
        metavar="NAME[=lifetime|daily|no]",
        help="A column that is a running total, such as power.",
    ),
    click.option("--dayfirst/--monthfirst", default=None, help="How to read 01/02/2024."),
    click.option("--decimal", type=DECIMAL_MARK, help="How to read 1,234."),
    click.option("--name", help="What reports call the station."),
    click.option(
        "--clock",
        help="Your own time zone, for issue times and days.  [default: --timezone]",
    ),
    click.option(
        "--array",
        "arrays",
        multiple=True,
        metavar="RATING,TILT,AZIMUTH",
        help="Such as 6kW,30,180, which faces south, or 6kW,tracker. Repeat it for each.",
    ),
    click.option(
        "--inverter-limit",
        metavar="POWER",
        help="The most that all arrays give together, such as 5kW.",
    ),
    click.option(
        "--losses",
        type=float,
        help="The share of the arrays' DC energy that is lost.  [default: 0.14]",
    ),
]


_WEATHER_FILE_OPTIONS = [
    click.option(
        "--lead",
        help="For a file of runs with no issue_time: how long ahead each was known, such as 24h.",
    ),
    click.option(
        "--delay",
        help="For a file with each run's start: how long after it the run came out, such as 7h.",
    ),
    click.option("--weather-timezone", help="As --timezone, for the file of runs."),
    click.option(
        "--weather-column",
        "weather_columns",
        multiple=True,
        callback=_parse_mapping,
        metavar="HEADER=NAME",
        help="As --column, for the file of runs. Such as Made=issue_time.",
    ),
    click.option(
        "--weather-unit",
        "weather_units",
        multiple=True,
        callback=_parse_mapping,
        metavar="NAME=UNIT",
        help="As --unit, for the file of runs.",
    ),
    click.option("--weather-label", type=LABEL, help="As --label, for the file of runs."),
    click.option("--weather-station", help="Which to read, of a file with runs for several."),
    click.option(
        "--weather-dayfirst/--weather-monthfirst",
        default=None,
        help="As --dayfirst, for the file of runs.",
    ),
    click.option(
        "--weather-decimal",
        type=DECIMAL_MARK,
        help="As --decimal, for the file of runs.",
    ),
]


def weather_file_options(command: Command) -> Command:
    """Add the flags that say how a file of NWP runs is read.

    The command gets them as ``weather_reading``: the given arguments of ``sl.weather.read``.
    """

    @functools.wraps(command)
    def with_weather_reading(lead: str | None, delay: str | None, **flags: Any) -> None:
        from solarlib.reading.options import stated_options

        table = {name: flags.pop(f"weather_{name}") for name in TABLE_ARGUMENTS}
        command(weather_reading=stated_options({"lead": lead, "delay": delay, **table}), **flags)

    for option in reversed(_WEATHER_FILE_OPTIONS):
        option(with_weather_reading)
    return with_weather_reading


def reading_options(command: Command) -> Command:
    """Add the flags that say how a station's file is read.

    The command gets them as ``reading``: those arguments of ``sl.read`` that were given.
    """

    @functools.wraps(command)
    def with_reading(
        arrays: tuple[str, ...],
        inverter_limit: str | None,
        losses: float | None,
        **flags: Any,
    ) -> None:
        from solarlib.cli.plant_flags import parse_plant
        from solarlib.reading.options import stated_options
        from solarlib.reading.reader import ARGUMENTS

        flags["plant"] = parse_plant(arrays, inverter_limit, losses)
        reading = {name: flags.pop(name, None) for name in ARGUMENTS}
        command(reading=stated_options(reading), **flags)

    for option in reversed(_READING_OPTIONS):
        option(with_reading)
    return with_reading
