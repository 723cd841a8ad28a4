"""Run one notebook through papermill, into a folder that appears whole or not at all."""

import json
import logging
import os
import platform
import re
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager

from solarlib.errors import InputError
from solarlib.runner.catalogue import Notebook
from solarlib.runner.inputs import input_credit, input_hash
from solarlib.runner.pages import report_page, summary

FORMAT_VERSION = 1
RECORD = "run.json"
_LIBRARIES = ("solarlib", "keras", "jax", "numpy", "pandas", "pvlib", "statsmodels")
_THREAD_SETTINGS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "PJRT_NPROC")


@dataclass(frozen=True)
class Outcome:
    name: str
    seconds: float
    error: str = ""


def _kernel_manager(sockets: Path) -> type[AsyncKernelManager]:
    """Start this very interpreter, whichever kernels are registered.

    It gets one thread. The networks are too small to gain from more, runs go side by side instead, and
    sums then add up in one order, so that a result does not depend on what else is running.
    """
    spec = KernelSpec(
        argv=[sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}", "--log-level=CRITICAL"],
        env={**dict.fromkeys(_THREAD_SETTINGS, "1"), "KERAS_BACKEND": "jax", "MPLBACKEND": "inline"},
        language="python",
    )

    class ThisInterpreter(AsyncKernelManager):
        def __init__(self, **options: Any) -> None:
            # With TCP, two kernels that start together can pick the same free port.
            local = {"transport": "ipc", "ip": str(sockets / "kernel")} if os.name == "posix" else {}
            super().__init__(**options, **local)

        @property
        def kernel_spec(self) -> KernelSpec:
            return spec

    return ThisInterpreter


def execute(
    notebook: Notebook, parameters: Mapping[str, Any], folder: Path, local: Mapping[str, Any] | None = None
) -> Outcome:
    """Run the notebook, and on success replace ``folder`` with its report, tables and record.

    ``local`` says where this machine has the files that the parameters name, if that is elsewhere.
    """
    began = time.perf_counter()
    try:
        with drafted(folder) as draft:
            _run(notebook, parameters, local or {}, draft)
    except papermill.PapermillExecutionError as error:
        where = "" if error.ename == "InputError" else f"{error.ename} in cell {error.exec_count}: "
        return Outcome(notebook.name, time.perf_counter() - began, where + re.sub(r"\x1b\[[\d;]*m", "", error.evalue))
    except Exception as error:  # a dead kernel or a full disk must not stop the other notebooks
        kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
        return Outcome(notebook.name, time.perf_counter() - began, f"{kind}{error}")
    return Outcome(notebook.name, time.perf_counter() - began)


def _run(notebook: Notebook, parameters: Mapping[str, Any], local: Mapping[str, Any], draft: Path) -> None:
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    used = {name: value for name, value in {**notebook.defaults, **parameters}.items() if name != "output_dir"}
    digest, began = input_hash({**used, **local}), time.perf_counter()
    with tempfile.TemporaryDirectory() as sockets:
        executed = papermill.execute_notebook(
            nbformat.read(notebook.path, as_version=4),
            None,
            {**parameters, **local, **({"output_dir": str(draft)} if "output_dir" in notebook.defaults else {})},
            kernel_name="python3",
            language="python",
            progress_bar=False,
            request_save_on_cell_execute=False,
            start_timeout=300,
            kernel_manager_class=_kernel_manager(Path(sockets)),
        )
    for cell in executed.cells:  # the draft folder is about to go
        cell.source = cell.source.replace(json.dumps(str(draft), ensure_ascii=False), "None")
    executed.metadata.papermill.parameters.pop("output_dir", None)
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
    record["answer"], figure = summary(executed)
    if figure:
        (draft / "figure.png").write_bytes(figure)
    nbformat.write(executed, draft / notebook.path.name)
    (draft / "report.html").write_text(report_page(executed, record), encoding="utf-8")
    record["files"] = sorted(path.name for path in draft.iterdir())
    (draft / RECORD).write_text(json.dumps(record, indent=2, default=str), encoding="utf-8")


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
