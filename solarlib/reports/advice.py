"""How advice is written for ``solarlib run`` and ``sweep``: as ``-p``, or through a station file.

This module is also an IPython extension, which a notebook's kernel loads, so that the warnings in a
report are worded for the command too. It must stay quick to import.
"""

import json
import math
import os
import shlex
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import yaml

from solarlib.advice import python_argument, set_default_format

# The arguments of sl.read that say how a table is parsed. sl.weather.read takes them too.
TABLE_ARGUMENTS = ("timezone", "columns", "units", "label", "station", "dayfirst", "decimal")
# All the arguments of sl.read that have a flag. Each is also a key of a station file.
STATION_ARGUMENTS = (
    *TABLE_ARGUMENTS,
    "latitude",
    "longitude",
    "altitude",
    "surface_tilt",
    "surface_azimuth",
    "wind_height",
    "counters",
    "name",
    "clock",
    "plant",
)
SITE_PARAMETERS = ("latitude", "longitude", "timezone")  # a notebook hands these to sl.read

_KERNEL_VARIABLE = "SOLARLIB_NOTEBOOK_ADVICE"
# The flags that are not simply their argument's name with dashes.
_FLAG_NAMES = {
    "columns": "column",
    "units": "unit",
    "counters": "counter",
    "quantiles": "quantile",
    "neighbours": "neighbour",
    "plant": "array",
}
# The arguments whose flags take no value: the flag for True, and the one for False.
_SWITCHES = {"dayfirst": ("dayfirst", "monthfirst"), "mask": ("mask", "no-mask")}
# Advice gives a plant as Python code. These are its example as a flag and in a station file.
_EXAMPLE_ARRAY = "4kW,30,180"
_EXAMPLE_PLANT = {"arrays": [{"rating": 4000, "tilt": 30, "azimuth": 180}]}


def as_flag(name: str, value: Any, prefix: str = "--") -> str:
    """An argument as a flag, quoted for a shell. A mapping or a list repeats the flag."""
    if name in _SWITCHES:
        if_true, if_false = _SWITCHES[name]
        return prefix + (if_false if value is False else if_true)
    flag = prefix + _FLAG_NAMES.get(name, name).replace("_", "-")
    if value is None:
        return flag
    if name == "plant":
        items = [_EXAMPLE_ARRAY]
    elif isinstance(value, Mapping):
        items = [f"{key}={item}" for key, item in value.items()]
    elif isinstance(value, list | tuple):
        items = [str(item) for item in value]
    else:
        items = [str(value)]
    return " ".join(f"{flag} {shlex.quote(item)}" for item in items)


def as_python(name: str, value: Any) -> str:
    """An argument that the command has no way to pass."""
    return f"{python_argument(name, value)} (in Python)"


def as_station_file_entry(source: str, name: str, value: Any) -> str:
    """An argument for a station that takes no flags, such as a neighbour or a notebook's station.

    If ``source`` is a station file, that is a line in it. If not, it is a flag for making one.
    """
    if name not in STATION_ARGUMENTS:
        return as_python(name, value)
    if Path(source).suffix.lower() not in (".yaml", ".yml"):
        command = f"solarlib inspect {shlex.quote(source)} --save NAME.yaml"
        return f'{as_flag(name, value)} (to "{command}", and then use NAME.yaml)'
    line = f"{name}: ..."
    if value is not None:
        line = _yaml_line(name, _EXAMPLE_PLANT if name == "plant" else value)
    return f'"{line}" (a line in {source})'


def _yaml_line(name: str, value: Any) -> str:
    plain = json.loads(json.dumps(value, default=str))  # YAML refuses subclasses of str
    text = yaml.safe_dump(
        {name: plain},
        default_flow_style=True,
        sort_keys=False,
        allow_unicode=True,
        width=math.inf,
    )
    return text.strip()[1:-1]  # without the outer braces


@dataclass(frozen=True)
class NotebookAdvice:
    """The format of advice for one run of a notebook.

    A message does not say which of the notebook's files its advice is for. Where that could be
    more than one, the advice is worded so that it holds for each.

    Attributes
    ----------
    parameters : The names of the notebook's parameters.
    station : Its station, or "" if it has none.
    has_neighbours : Whether it also reads other stations.
    has_other_files : Whether it also reads files that are no stations, such as NWP runs or a load.
    """

    parameters: list[str]
    station: str
    has_neighbours: bool = False
    has_other_files: bool = False

    def __call__(self, name: str, value: Any) -> str:
        if self._is_parameter(name):
            if value is None:
                return f"-p {name}"
            text = value if isinstance(value, str) else json.dumps(value, default=str)
            return f"-p {name} {shlex.quote(text)}"
        may_be_for_other_file = self.has_other_files and name in TABLE_ARGUMENTS
        if self.station and name in STATION_ARGUMENTS and not may_be_for_other_file:
            source = "FILE" if self.has_neighbours else self.station
            return as_station_file_entry(source, name, value)
        where = "in Python: edit the notebook, or a copy from 'solarlib init'"
        return f"{python_argument(name, value)} ({where})"

    def _is_parameter(self, name: str) -> bool:
        if name not in self.parameters:
            return False
        if name in SITE_PARAMETERS:
            return not self.has_neighbours  # whose files these do not reach
        # A notebook's "station" or "units" is not the argument of sl.read that has that name.
        return name not in STATION_ARGUMENTS

    def kernel_environment(self) -> dict[str, str]:
        """The environment variable that carries this format to a kernel."""
        # Jupyter would expand a dollar sign, so it is written as JSON's escape.
        return {_KERNEL_VARIABLE: json.dumps(asdict(self)).replace("$", r"\u0024")}


def load_ipython_extension(_: Any) -> None:
    """Called by IPython as the kernel starts."""
    set_default_format(NotebookAdvice(**json.loads(os.environ[_KERNEL_VARIABLE])))
