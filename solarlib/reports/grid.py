"""A sweep's parameter grid: from the text typed after ``-g`` to a list of runs."""

import hashlib
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from solarlib.errors import InputError
from solarlib.reports import site_history
from solarlib.reports.notebooks import Notebook
from solarlib.reports.parameters import check_parameter_names, parameters_for
from solarlib.version import __version__

MAX_RUNS = 100_000  # a larger grid is taken for a typing error
MAX_LABEL_LENGTH = 60  # of the readable part of a folder's name [characters]
HASH_LENGTH = 8  # of the part that makes a folder's name unique [hex digits]

Grid = Sequence[tuple[str, str]]  # each parameter's name, and its values as typed


@dataclass(frozen=True)
class Run:
    """One run of a sweep's notebook.

    Attributes
    ----------
    point : Its value of each of the grid's parameters, as typed.
    parameters : All that is passed to the notebook, as values.
    folder : Where its report goes. The name ends in solarlib's version, so that an upgrade
        overwrites no earlier result.
    """

    point: dict[str, str]
    parameters: dict[str, Any]
    folder: Path


def grid_values(text: str) -> list[str]:
    """The distinct values in "1,2,5", "1..48" or "[4, 4],[8]"."""
    values = []
    for item in _split_outside_brackets(text):
        if span := re.fullmatch(r"(-?\d{1,5})\.\.(-?\d{1,5})", item):
            values += [str(number) for number in range(int(span[1]), int(span[2]) + 1)]
        else:
            values.append(item)
    if not values or not all(values):
        raise InputError(f"{text!r} is not a list of values like 1,2,5 or 1..48.")
    return list(dict.fromkeys(values))


def _split_outside_brackets(text: str) -> list[str]:
    """Split at the commas that are not inside a list or a mapping."""
    items = [""]
    depth = 0
    for character in text:
        if character in "[{":
            depth += 1
        elif character in "]}":
            depth -= 1
        if character == "," and depth == 0:
            items.append("")
        else:
            items[-1] += character
    return [item.strip() for item in items]


def plan_runs(notebook: Notebook, grid: Grid, fixed: Mapping[str, str], output: Path) -> list[Run]:
    """A run for each distinct point of the grid. ``fixed`` has the parameters common to all."""
    _check_names(notebook, grid, fixed)
    names = [name for name, _ in grid]
    runs: dict[str, Run] = {}
    histories: site_history.StationFiles = {}
    for values in product(*(grid_values(text) for _, text in grid)):
        point = dict(zip(names, values, strict=True))
        typed = site_history.with_fetched_station({**fixed, **point}, histories)
        parameters = parameters_for(notebook, typed)
        identity = json_hash([notebook.name, parameters])[:HASH_LENGTH]
        folder = output / f"{_label(point)}_{identity}_v{__version__}"
        runs[identity] = Run(point, parameters, folder)
        if len(runs) > MAX_RUNS:
            raise InputError(f"This grid has over {MAX_RUNS:,} runs. Make it smaller.")
    return list(runs.values())


def _check_names(notebook: Notebook, grid: Grid, fixed: Mapping[str, str]) -> None:
    """Refuse a parameter that the notebook lacks, or that is given twice."""
    names = [*(name for name, _ in grid), *fixed]
    stations = [fixed.get("station", "")]
    if "station" in dict(grid):
        stations = grid_values(dict(grid)["station"])
    check_parameter_names([notebook], site_history.names_for_notebook(names, stations))
    for name in names:
        if names.count(name) > 1:
            advice = "Give each parameter once, with -g or with -p."
            raise InputError(f"{name} is given twice. {advice}")


def _label(point: Mapping[str, str]) -> str:
    """A point of the grid as it can stand in a folder's name, such as "hidden-4_seed-1"."""
    parts = []
    for name, value in sorted(point.items()):
        if name == "station" and not site_history.is_service(value):
            value = Path(value).stem
        parts.append(f"{name}-{value}")
    return re.sub(r"[^A-Za-z0-9_.-]+", "-", "_".join(parts))[:MAX_LABEL_LENGTH]


def name_without_version(folder: Path) -> str:
    """What the folders of one run share across versions. Those of 0.1.0 have only that name."""
    return re.sub(r"_v\d[^_]*$", "", folder.name)


def json_hash(content: Any) -> str:
    """The SHA-256 of the content as JSON, whatever the order of its keys."""
    return hashlib.sha256(json.dumps(content, sort_keys=True, default=str).encode()).hexdigest()
