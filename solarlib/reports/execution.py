"""Run one notebook through papermill, and write its report, its tables and its ``run.json``."""

import json
import logging
import platform
import re
import threading
import time
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import nbformat
import papermill
from nbformat import NotebookNode
from papermill.translators import PythonTranslator

from solarlib.errors import InputError
from solarlib.reports.folders import RUN_RECORD, draft_folder
from solarlib.reports.inputs import input_credit, input_hash, notebook_advice
from solarlib.reports.kernel import managed_kernel
from solarlib.reports.layout import lay_out_report
from solarlib.reports.notebooks import Notebook
from solarlib.reports.pages import report_page
from solarlib.version import __version__

FORMAT_VERSION = 1  # of run.json
KERNEL_START_TIMEOUT = 300  # a rule of thumb, with room for a busy machine [s]
_RECORDED_LIBRARIES = ("keras", "jax", "numpy", "pandas", "pvlib", "statsmodels")
_TERMINAL_COLOUR = re.compile(r"\x1b\[[\d;]*m")


@dataclass(frozen=True)
class Outcome:
    """How the run of the notebook ``name`` ended. ``error`` is empty if it succeeded."""

    name: str
    seconds: float
    error: str = ""


def execute_notebook(
    notebook: Notebook,
    parameters: Mapping[str, Any],
    folder: Path,
    timeout: float | None,
    stop: threading.Event,
    local_paths: Mapping[str, Any] | None = None,
) -> Outcome:
    """Run the notebook, and on success replace ``folder`` with its report.

    Parameters
    ----------
    notebook : The one to run.
    parameters : The values that replace its defaults.
    folder : For the report, the executed notebook, its tables and ``run.json``.
    timeout : The run fails after this long. 0 or None is no limit. [s]
    stop : The run fails as soon as another thread sets this.
    local_paths : Where this machine has the files that the parameters name, if that is elsewhere.

    Returns
    -------
    The outcome. A failure is returned and not raised, so that it stops no other notebook.
    """
    began = time.perf_counter()
    failure = ""
    try:
        with draft_folder(folder) as draft:
            _run_in_draft(notebook, parameters, local_paths or {}, draft, timeout, stop)
    except Exception as error:  # such as a cell's error, a dead kernel or a full disk
        failure = describe_error(error)
    return Outcome(notebook.name, time.perf_counter() - began, failure)


def describe_error(error: Exception) -> str:
    """An ``InputError``'s message as it is. Any other gets its type, and its cell, in front."""
    if isinstance(error, papermill.PapermillExecutionError):
        message = _TERMINAL_COLOUR.sub("", error.evalue)
        if error.ename == InputError.__name__:
            return message
        return f"{error.ename} in cell {error.exec_count}: {message}"
    if isinstance(error, InputError):
        return str(error)
    return f"{type(error).__name__}: {error}"


def _run_in_draft(
    notebook: Notebook,
    parameters: Mapping[str, Any],
    local_paths: Mapping[str, Any],
    draft: Path,
    timeout: float | None,
    stop: threading.Event,
) -> None:
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    used = {**notebook.defaults, **parameters}
    used.pop("output_dir", None)
    injected = {**parameters, **local_paths}
    if "output_dir" in notebook.defaults:
        injected["output_dir"] = str(draft)
    input_sha256 = input_hash({**used, **local_paths})

    began = time.perf_counter()
    with managed_kernel(timeout, stop, notebook_advice(notebook, parameters)) as manager:
        executed = papermill.execute_notebook(
            nbformat.read(notebook.path, as_version=4),
            None,
            injected,
            kernel_name="python3",
            language="python",
            progress_bar=False,
            request_save_on_cell_execute=False,
            start_timeout=KERNEL_START_TIMEOUT,
            kernel_manager_class=manager,
        )
    _check_ran_to_end(executed)
    _remove_draft_path(executed, draft)

    record = {
        "format_version": FORMAT_VERSION,
        "notebook": notebook.name,
        "title": notebook.title,
        "question": notebook.question,
        "parameters": used,
        "seed": used.get("seed"),
        "input_sha256": input_sha256,
        "versions": _versions(),
        "seconds": round(time.perf_counter() - began, 1),
    }
    if credit := input_credit({**used, **local_paths}):
        record["credit"] = credit
    _write_report(executed, notebook.path.name, record, draft)


def _versions() -> dict[str, str]:
    """solarlib's comes from its code: an editable install's metadata can be out of date."""
    libraries = {name: version(name) for name in _RECORDED_LIBRARIES}
    return {"python": platform.python_version(), "solarlib": __version__, **libraries}


def _write_report(executed: NotebookNode, name: str, record: dict[str, Any], draft: Path) -> None:
    """Write the main figure, the executed notebook, the HTML page, and last ``run.json``."""
    layout = lay_out_report(executed)
    record = {
        **record,
        "answer": " ".join(layout.answers),
        "failed_checks": layout.failed_checks,
        "against_paper": layout.against_paper,
    }
    if layout.figure:
        (draft / "figure.png").write_bytes(layout.figure)
    nbformat.write(executed, draft / name)
    (draft / "report.html").write_text(report_page(executed, record), encoding="utf-8")
    record["files"] = sorted(path.name for path in draft.iterdir())
    (draft / RUN_RECORD).write_text(json.dumps(record, indent=2, default=str), encoding="utf-8")


def _check_ran_to_end(executed: NotebookNode) -> None:
    """Papermill takes ``sys.exit(0)`` for success, though it runs no cell after that one."""
    for cell in executed.cells:
        if cell.metadata.papermill.get("exception"):
            raise InputError(
                f"Cell {cell.execution_count} called sys.exit, so the notebook did not run to its "
                "end. Take the call out, or raise an error that says why."
            )


def _remove_draft_path(executed: NotebookNode, draft: Path) -> None:
    """The draft is about to go. Where an output shows its path, put the report's own, "."."""
    executed.metadata.papermill.parameters.pop("output_dir", None)
    for cell in executed.cells:
        cell.source = cell.source.replace(PythonTranslator.translate(str(draft)), "None")
        for output in cell.get("outputs", ()):
            for fields in (output, output.get("data", {})):
                for key, text in fields.items():
                    if isinstance(text, str):
                        fields[key] = text.replace(str(draft), ".")
