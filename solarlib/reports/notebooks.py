"""The shipped notebooks: their order, finding one, and reading its question and its defaults."""

import ast
import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from solarlib.errors import InputError, unknown_name_error
from solarlib.files import shipped

PAPERS_METHODS = "The papers' methods"
# The reader's questions, each with its notebooks in the order of reading.
# A notebook that is not listed comes last.
GROUPS = {
    "What comes next?": "plant_forecast forecast module_output tilted_wall",
    "What should I build?": "off_grid standalone_sizing hybrid_sizing",
    "Is my data sound?": "station_report plant_identification",
    "Which method should I trust?": "leaderboard your_model references ensemble weather_correction",
    PAPERS_METHODS: "mlp_exogenous arma gmdh_ga feedforward rbf wavelet anfis local_feedback "
    "elman_pso_ea narx elman_multitarget trainers",
}
ORDER = " ".join(GROUPS.values()).split()


@dataclass(frozen=True)
class Notebook:
    """What is known of a notebook without running it.

    Attributes
    ----------
    path : Its file, as an absolute path.
    title, question : The heading and the bold question of its first Markdown cell.
    defaults : The value of each parameter, from the cell tagged ``parameters``.
    comments : The comment beside each parameter in that cell.
    """

    path: Path
    title: str
    question: str
    defaults: dict[str, Any]
    comments: dict[str, str]

    @property
    def name(self) -> str:
        return self.path.stem

    @classmethod
    def from_path(cls, path: Path) -> "Notebook":
        """Read an ``.ipynb`` file."""
        try:
            cells = json.loads(path.read_bytes())["cells"]
            prose = _first_source([cell for cell in cells if cell["cell_type"] == "markdown"])
            tagged = [cell for cell in cells if "parameters" in cell["metadata"].get("tags", ())]
            defaults, comments = _parse_parameters_cell(_first_source(tagged))
        except (OSError, ValueError, KeyError, TypeError, SyntaxError) as error:
            raise InputError(f"{path} is not a notebook that can be read: {error}") from error
        heading = re.search(r"^# (.+)", prose, re.M)
        bold_question = re.search(r"\*\*(.+?\?)\*\*", prose, re.S)
        title = heading[1] if heading else path.stem
        question = " ".join(bold_question[1].split()) if bold_question else ""
        return cls(path.resolve(), title, question, defaults, comments)


def _first_source(cells: list[dict[str, Any]]) -> str:
    return "".join(cells[0]["source"]) if cells else ""


def _parse_parameters_cell(source: str) -> tuple[dict[str, Any], dict[str, str]]:
    """The default value and the trailing comment of each assignment, by name."""
    defaults = {}
    comments = {}
    lines = source.splitlines()
    for node in ast.parse(source).body:
        if not isinstance(node, ast.Assign | ast.AnnAssign) or node.value is None:
            continue
        name = ast.unparse(node.targets[0] if isinstance(node, ast.Assign) else node.target)
        try:
            defaults[name] = ast.literal_eval(node.value)
        except ValueError:  # an expression, which only the notebook can evaluate
            defaults[name] = None
        last_line = lines[(node.end_lineno or 1) - 1]
        comments[name] = last_line.partition("  # ")[2]
    return defaults, comments


def reading_order(name: str) -> tuple[int, str]:
    """A sort key: the listed notebooks in ``ORDER``, and then the others by name."""
    position = ORDER.index(name) if name in ORDER else len(ORDER)
    return position, name


def group_of(name: str) -> str:
    """The heading under which the index page lists that notebook."""
    for group, names in GROUPS.items():
        if name in names.split():
            return group
    return "Your own notebooks"


def all_notebooks() -> list[Notebook]:
    """The shipped notebooks, in the order of reading."""
    paths = shipped("notebooks").glob("*/*.ipynb")
    in_order = sorted(paths, key=lambda path: reading_order(path.stem))
    return [Notebook.from_path(path) for path in in_order]


def find(name: str) -> Notebook:
    """A shipped notebook by its name, or any notebook by its path."""
    if name.endswith(".ipynb"):
        if not Path(name).is_file():
            raise InputError(f"There is no notebook at {name}.")
        return Notebook.from_path(Path(name))
    notebooks = {notebook.name: notebook for notebook in all_notebooks()}
    if name not in notebooks:
        raise unknown_name_error("notebook", name, notebooks)
    return notebooks[name]
