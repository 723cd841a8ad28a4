"""The notebooks: finding them, and reading their questions and parameters."""

import ast
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from solarlib.errors import InputError, unknown_name_error
from solarlib.files import shipped
from solarlib.stations.steps import as_duration

PAPERS_METHODS = "The papers' methods"
# The reader's questions, each with its notebooks in the order of reading. A notebook that is not listed comes last.
GROUPS = {
    "What comes next?": "plant_forecast forecast module_output tilted_wall",
    "What should I build?": "off_grid standalone_sizing hybrid_sizing",
    "Is my data sound?": "station_report plant_identification",
    "Which method should I trust?": "leaderboard your_model references ensemble weather_correction",
    PAPERS_METHODS: "mlp_exogenous arma gmdh_ga feedforward rbf wavelet anfis local_feedback elman_pso_ea narx "
    "elman_multitarget trainers",
}
ORDER = " ".join(GROUPS.values()).split()
PATHS = ("station", "neighbours", "weather")  # with every parameter named *_file
WEATHER_WORDS = ("simulated", "open-meteo")  # sources of runs that are not files


@dataclass(frozen=True)
class Notebook:
    path: Path
    title: str
    question: str
    defaults: dict[str, Any]
    comments: dict[str, str]

    @property
    def name(self) -> str:
        return self.path.stem

    @classmethod
    def at(cls, path: Path) -> "Notebook":
        try:
            cells = json.loads(path.read_bytes())["cells"]
            prose = next(("".join(c["source"]) for c in cells if c["cell_type"] == "markdown"), "")
            tagged = ("".join(c["source"]) for c in cells if "parameters" in c["metadata"].get("tags", ()))
            defaults, comments = _parameters(next(tagged, ""))
        except (OSError, ValueError, KeyError, TypeError, SyntaxError) as error:
            raise InputError(f"{path} is not a notebook that can be read: {error}") from error
        title, question = re.search(r"^# (.+)", prose, re.M), re.search(r"\*\*(.+?\?)\*\*", prose, re.S)
        asked = " ".join(question[1].split()) if question else ""
        return cls(path.resolve(), title[1] if title else path.stem, asked, defaults, comments)


def _parameters(source: str) -> tuple[dict[str, Any], dict[str, str]]:
    defaults, comments, lines = {}, {}, source.splitlines()
    for node in ast.parse(source).body:
        if isinstance(node, ast.Assign | ast.AnnAssign) and node.value is not None:
            name = ast.unparse(node.targets[0] if isinstance(node, ast.Assign) else node.target)
            try:
                defaults[name] = ast.literal_eval(node.value)
            except ValueError:  # an expression, which only the notebook can work out
                defaults[name] = None
            comments[name] = lines[(node.end_lineno or 1) - 1].partition("  # ")[2]
    return defaults, comments


def place(name: str) -> tuple[int, str]:
    return ORDER.index(name) if name in ORDER else len(ORDER), name


def group_of(name: str) -> str:
    return next((group for group, names in GROUPS.items() if name in names.split()), "Your own notebooks")


def all_notebooks() -> list[Notebook]:
    return [Notebook.at(path) for path in sorted(shipped("notebooks").glob("*/*.ipynb"), key=lambda p: place(p.stem))]


def find(name: str) -> Notebook:
    """A notebook by its stem or its path."""
    if name.endswith(".ipynb"):
        if not Path(name).is_file():
            raise InputError(f"There is no notebook at {name}.")
        return Notebook.at(Path(name))
    notebooks = {notebook.name: notebook for notebook in all_notebooks()}
    if name not in notebooks:
        raise unknown_name_error("notebook", name, notebooks)
    return notebooks[name]


def parse_value(text: str) -> Any:
    """What was typed, as a number, truth value, None, list or dict. Anything else stays text."""
    import yaml

    text = text.strip()
    words = {"true": True, "false": False, "none": None, "null": None}
    if text.lower() in words:
        return words[text.lower()]
    if re.fullmatch(r"[+-]?\d+", text):
        return int(text)
    if re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", text):
        return float(text)
    if not text.startswith(("[", "{")):
        return text

    def leaves(node: Any) -> Any:
        if isinstance(node, dict):
            return {key: leaves(value) for key, value in node.items()}
        return [leaves(item) for item in node] if isinstance(node, list) else parse_value(node)

    try:
        return leaves(yaml.load(text, yaml.BaseLoader))  # this loader makes nothing but text, lists and dicts
    except yaml.YAMLError as error:
        raise InputError(f"{text} is not a list like [1, 2] or a mapping like {{Rad: ghi}}.") from error


def parameters_for(notebook: Notebook, given: Mapping[str, str]) -> dict[str, Any]:
    """Those of the typed parameters that the notebook takes, as values."""
    parameters = {}
    for name, text in given.items():
        if name not in notebook.defaults:
            continue
        value, default = parse_value(text), notebook.defaults[name]
        if isinstance(default, list) and not isinstance(value, list):
            value = [] if value is None else [parse_value(part) for part in text.split(",")]
        if is_path(name, value) and value is not None:
            value = [_absolute(str(v)) for v in value] if isinstance(value, list) else _absolute(text)
        if isinstance(default, bool) and not isinstance(value, bool):
            raise InputError(f"{name} must be true or false, not {text!r}.")
        if name == "horizon" and isinstance(value, str):
            try:
                as_duration(name, value)
            except InputError as error:
                raise InputError(f"horizon must be a number of steps, or a duration like 36h, not {text!r}.") from error
        elif type(default) in (int, float) and isinstance(value, str | bool | dict):
            raise InputError(f"{name} must be a number, not {text!r}.")
        parameters[name] = value
    return parameters


def is_path(parameter: str, value: Any) -> bool:
    if parameter == "weather" and value in WEATHER_WORDS:
        return False
    return parameter in PATHS or parameter.endswith("_file")


def _absolute(text: str) -> str:
    from solarlib.reading.station_file import bundled_stations

    return text if text in bundled_stations() else str(Path(text).expanduser().absolute())


def refuse_unknown(notebooks: Sequence[Notebook], names: Iterable[str]) -> None:
    """Papermill only warns of a misspelt parameter, and then runs with the default."""
    taken = dict.fromkeys(name for notebook in notebooks for name in notebook.defaults if name != "output_dir")
    for name in names:
        if name == "output_dir":
            raise InputError("output_dir is set for each notebook. Choose the folder with --output.")
        of_a_file = ("unit", "column", "label", "altitude", "dayfirst", "wind_height")
        if name not in taken and name.removesuffix("s") in of_a_file:
            raise InputError(
                f"Unknown parameter {name!r}. How a file is read goes in a station file: make one with "
                "'solarlib inspect FILE ... --save my.yaml', and pass -p station my.yaml."
            )
        if name not in taken:
            raise unknown_name_error("parameter", name, taken)
