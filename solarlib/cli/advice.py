"""How advice is written for ``solarlib inspect``, ``forecast`` and ``fetch``: as their flags.

Each function here is a format for :func:`solarlib.advice.arguments_written_as`.
"""

from typing import Any

from solarlib.reports.advice import STATION_ARGUMENTS, TABLE_ARGUMENTS, as_flag, as_python

_FORECAST_ARGUMENTS = (
    "weather",
    "lead",
    "delay",
    "issue_at",
    "target",
    "horizon",
    "quantiles",
    "known",
    "neighbours",
    "step",
    "by",
    "mask",
)
_FETCH_ARGUMENTS = ("latitude", "longitude", "altitude", "source")


def station_flags(name: str, value: Any) -> str:
    """While a command's FILES are read."""
    return as_flag(name, value) if name in STATION_ARGUMENTS else as_python(name, value)


def fetch_flags(name: str, value: Any) -> str:
    """In ``solarlib fetch``."""
    return as_flag(name, value) if name in _FETCH_ARGUMENTS else as_python(name, value)


def forecast_flags(name: str, value: Any) -> str:
    """In ``solarlib forecast`` without NWP runs."""
    return as_flag(name, value) if name in _FORECAST_ARGUMENTS else station_flags(name, value)


def forecast_flags_with_weather_file(name: str, value: Any) -> str:
    """In ``solarlib forecast --weather FILE``, once the station is read.

    Advice on a table is then for the runs, which are checked against the sun only during the fit.
    """
    if name in TABLE_ARGUMENTS:
        return as_flag(name, value, prefix="--weather-")
    return forecast_flags(name, value)


def forecast_flags_with_service(name: str, value: Any) -> str:
    """In ``solarlib forecast --weather open-meteo``, once the station is read."""
    if name in TABLE_ARGUMENTS:
        return f"{name} (which cannot be set for a service's runs)"
    return forecast_flags(name, value)


def weather_file_flags(name: str, value: Any) -> str:
    """While the file of ``--weather`` is read. The station's own flags do not reach it."""
    several_stations = name == "station" and isinstance(value, list)
    if several_stations or (name in STATION_ARGUMENTS and name not in TABLE_ARGUMENTS):
        return f"{name} (which cannot be set so for a file of runs)"
    return forecast_flags_with_weather_file(name, value)
