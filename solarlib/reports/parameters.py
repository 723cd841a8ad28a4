"""A notebook's parameters: from the text typed after ``-p`` to checked Python values."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from solarlib.errors import InputError, unknown_name_error
from solarlib.reading.station_file import bundled_stations
from solarlib.reports.notebooks import Notebook
from solarlib.stations.steps import as_duration

PATH_PARAMETERS = ("station", "neighbours", "weather")  # with every parameter named *_file
WEATHER_SOURCES = ("simulated", "open-meteo")  # values of weather that are not files

_KEYWORDS = {"true": True, "false": False, "none": None, "null": None}
# Arguments of sl.read, in the singular, that a user may mistake for a notebook's parameters.
_STATION_FILE_KEYS = ("unit", "column", "label", "altitude", "dayfirst", "wind_height")


def parse_value(text: str) -> Any:
    """What was typed, as a number, truth value, None, list or dict. Anything else stays text."""
    text = text.strip()
    if text.lower() in _KEYWORDS:
        return _KEYWORDS[text.lower()]
    if re.fullmatch(r"[+-]?\d+", text):
        return int(text)
    if re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", text):
        return float(text)
    if not text.startswith(("[", "{")):
        return text
    try:
        nested = yaml.load(text, yaml.BaseLoader)  # this loader makes only text, lists and dicts
        return _parse_nested(nested)
    except yaml.YAMLError as error:
        expected = "a list like [1, 2] or a mapping like {Rad: ghi}"
        raise InputError(f"{text} is not {expected}.") from error


def _parse_nested(node: Any) -> Any:
    if isinstance(node, dict):
        return {key: _parse_nested(value) for key, value in node.items()}
    if isinstance(node, list):
        return [_parse_nested(item) for item in node]
    return parse_value(node)


def parameters_for(notebook: Notebook, typed: Mapping[str, str]) -> dict[str, Any]:
    """Those of the typed parameters that the notebook takes, as values."""
    parameters = {}
    for name, text in typed.items():
        if name in notebook.defaults:
            default = notebook.defaults[name]
            parameters[name] = _parse_parameter(name, text, default)
            _check_type(name, text, parameters[name], default)
    return parameters


def _parse_parameter(name: str, text: str, default: Any) -> Any:
    """The value. It is a list if the default is one, and its paths are absolute."""
    value = parse_value(text)
    if isinstance(default, list) and not isinstance(value, list):
        value = [] if value is None else [parse_value(part) for part in text.split(",")]
    if value is None or not is_path(name, value):
        return value
    if isinstance(value, list):
        return [_absolute_path(str(item)) for item in value]
    return _absolute_path(text)


def _check_type(name: str, text: str, value: Any, default: Any) -> None:
    """Refuse what is not a truth value or a number, where the default is one."""
    if isinstance(default, bool) and not isinstance(value, bool):
        raise InputError(f"{name} must be true or false, not {text!r}.")
    if name == "horizon" and isinstance(value, str):
        try:
            as_duration(name, value)
        except InputError as error:
            expected = "a number of steps, or a duration like 36h"
            raise InputError(f"horizon must be {expected}, not {text!r}.") from error
    elif type(default) in (int, float) and isinstance(value, str | bool | dict):
        raise InputError(f"{name} must be a number, not {text!r}.")


def is_path(parameter: str, value: Any) -> bool:
    """Whether the parameter names files, or bundled stations."""
    if parameter == "weather" and value in WEATHER_SOURCES:
        return False
    return parameter in PATH_PARAMETERS or parameter.endswith("_file")


def _absolute_path(text: str) -> str:
    return text if text in bundled_stations() else str(Path(text).expanduser().absolute())


def check_parameter_names(notebooks: Sequence[Notebook], names: Iterable[str]) -> None:
    """Refuse a name that none of the notebooks takes.

    Papermill only warns of a misspelt parameter, and then runs with the default.
    """
    known = dict.fromkeys(name for notebook in notebooks for name in notebook.defaults)
    known.pop("output_dir", None)
    for name in names:
        if name in known:
            continue
        if name == "output_dir":
            raise InputError(f"{name} is set for each notebook. Choose the folder with --output.")
        if name.removesuffix("s") in _STATION_FILE_KEYS:
            raise InputError(
                f"Unknown parameter {name!r}. How a file is read goes in a station file: make one "
                "with 'solarlib inspect FILE ... --save my.yaml', and pass -p station my.yaml."
            )
        raise unknown_name_error("parameter", name, known)
