"""Run one notebook through papermill, into a folder that appears whole or not at all."""

import json
import logging
import platform
import re
import shutil
import tempfile
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import nbformat
import papermill
from papermill.translators import PythonTranslator

from solarlib.errors import InputError
from solarlib.reports.inputs import input_credit, input_hash
from solarlib.reports.kernel import kernel
from solarlib.reports.layout import laid_out
from solarlib.reports.notebooks import Notebook
from solarlib.reports.pages import report_page

FORMAT_VERSION = 1
RECORD = "run.json"
_LIBRARIES = ("solarlib", "keras", "jax", "numpy", "pandas", "pvlib", "statsmodels")


@dataclass(frozen=True)
class Outcome:
    name: str
    seconds: float
    error: str = ""


def execute(
    notebook: Notebook,
    parameters: Mapping[str, Any],
    folder: Path,
    local: Mapping[str, Any] | None = None,
    timeout: float | None = None,
    stop: threading.Event | None = None,
) -> Outcome:
    """Run the notebook, and on success replace ``folder`` with its report, tables and record.

    ``local`` says where this machine has the files that the parameters name, if that is elsewhere. The run fails
    after ``timeout`` seconds, unless that is 0 or None, and as soon as another thread sets ``stop``.
    """
    began = time.perf_counter()
    try:
        with drafted(folder) as draft:
            _run(notebook, parameters, local or {}, draft, timeout, stop or threading.Event())
    except papermill.PapermillExecutionError as error:
        where = "" if error.ename == "InputError" else f"{error.ename} in cell {error.exec_count}: "
        return Outcome(notebook.name, time.perf_counter() - began, where + re.sub(r"\x1b\[[\d;]*m", "", error.evalue))
    except Exception as error:  # a dead kernel or a full disk must not stop the other notebooks
        kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
        return Outcome(notebook.name, time.perf_counter() - began, f"{kind}{error}")
    return Outcome(notebook.name, time.perf_counter() - began)


def _run(
    notebook: Notebook,
    parameters: Mapping[str, Any],
    local: Mapping[str, Any],
    draft: Path,
    timeout: float | None,
    stop: threading.Event,
) -> None:
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    used = {name: value for name, value in {**notebook.defaults, **parameters}.items() if name != "output_dir"}
    digest, began = input_hash({**used, **local}), time.perf_counter()
    with kernel(timeout, stop) as manager:
        executed = papermill.execute_notebook(
            nbformat.read(notebook.path, as_version=4),
            None,
            {**parameters, **local, **({"output_dir": str(draft)} if "output_dir" in notebook.defaults else {})},
            kernel_name="python3",
            language="python",
            progress_bar=False,
            request_save_on_cell_execute=False,
            start_timeout=300,
            kernel_manager_class=manager,
        )
    _refuse_exit(executed)
    _forget(draft, executed)
    record = {
        "format_version": FORMAT_VERSION,
        "notebook": notebook.name,
        "title": notebook.title,
        "question": notebook.question,
        "parameters": used,
        "seed": used.get("seed"),
        "input_sha256": digest,
        "versions": {"python": platform.python_version(), **{name: version(name) for name in _LIBRARIES}},
        "seconds": round(time.perf_counter() - began, 1),
    }
    if credit := input_credit({**used, **local}):
        record["credit"] = credit
    found = laid_out(executed)
    record |= {"answer": " ".join(found.answers), "failed_checks": found.failed, "against_paper": found.against_paper}
    if found.figure:
        (draft / "figure.png").write_bytes(found.figure)
    nbformat.write(executed, draft / notebook.path.name)
    (draft / "report.html").write_text(report_page(executed, record), encoding="utf-8")
    record["files"] = sorted(path.name for path in draft.iterdir())
    (draft / RECORD).write_text(json.dumps(record, indent=2, default=str), encoding="utf-8")


def _refuse_exit(executed: nbformat.NotebookNode) -> None:
    """papermill takes ``sys.exit(0)`` for success, though it runs no cell after that one."""
    for cell in executed.cells:
        if cell.metadata.papermill.get("exception"):
            raise InputError(
                f"Cell {cell.execution_count} called sys.exit, so the notebook did not run to its end. "
                "Take the call out, or raise an error that says why."
            )


def _forget(draft: Path, executed: nbformat.NotebookNode) -> None:
    """The draft folder is about to go. Where a cell has shown its path, that becomes the report's own, "."."""
    executed.metadata.papermill.parameters.pop("output_dir", None)
    for cell in executed.cells:
        cell.source = cell.source.replace(PythonTranslator.translate(str(draft)), "None")
        for output in cell.get("outputs", ()):
            for holder in (output, output.get("data", {})):
                holder.update(
                    {key: text.replace(str(draft), ".") for key, text in holder.items() if isinstance(text, str)}
                )


@contextmanager
def drafted(folder: Path) -> Iterator[Path]:
    """An empty folder to fill, which takes that one's place only if all goes well."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    if folder.exists() and not (folder / RECORD).is_file() and (folder.is_file() or any(folder.iterdir())):
        raise InputError(f"{folder} exists and is not a report, so it is left alone. Choose another --output.")
    with tempfile.TemporaryDirectory(prefix=".draft-", dir=folder.parent) as scratch:
        draft = Path(scratch).absolute() / "new"
        draft.mkdir()
        yield draft
        _replace(folder, draft)


def _replace(folder: Path, draft: Path) -> None:
    """Swap the draft in. Whatever the user has put beside the earlier report comes along."""
    old = draft.with_name("old")
    if folder.exists():
        try:
            ours = json.loads((folder / RECORD).read_bytes())["files"]
        except (OSError, ValueError, KeyError):
            ours = []
        for path in folder.iterdir():
            if path.name not in ours and not (draft / path.name).exists():
                (shutil.copytree if path.is_dir() else shutil.copy2)(path, draft / path.name)
        folder.rename(old)
    try:
        draft.rename(folder)
    except BaseException:
        if old.exists():
            old.rename(folder)
        raise
