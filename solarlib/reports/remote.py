"""A sweep's run on a Dask worker. Its files travel with it, so no file system need be shared."""

import asyncio
import tempfile
import threading
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from solarlib.reading import station_file
from solarlib.reading.sources import source_paths
from solarlib.reports.execution import Outcome, execute_notebook
from solarlib.reports.notebooks import Notebook
from solarlib.reports.parameters import is_path

POLL_INTERVAL = 0.05  # between two looks at whether the stopped runs have ended [s]

Files = dict[str, bytes]  # contents, by relative path

# On a worker, by sweep: the signal to stop, and the threads that are running its notebooks.
_STOP_EVENTS: dict[str, threading.Event] = {}
_RUNNING_THREADS: defaultdict[str, set[int]] = defaultdict(set)


@dataclass(frozen=True)
class PackedRun:
    """All that a worker needs to run a notebook once.

    Attributes
    ----------
    notebook : The notebook's path among ``files``.
    parameters : As the user gave them, which is how the report shows them.
    packed_paths : The parameters that name files, now as paths among ``files``.
    files : The notebook, and every input file but the bundled stations.
    """

    notebook: str
    parameters: dict[str, Any]
    packed_paths: dict[str, Any]
    files: Files


def pack_run(notebook: Notebook, parameters: Mapping[str, Any]) -> PackedRun:
    """Read the notebook, and the files that its parameters name, into memory."""
    files = {notebook.path.name: notebook.path.read_bytes()}
    packed_paths = {}
    for name, value in {**notebook.defaults, **parameters}.items():
        if is_path(name, value):
            packed_paths[name] = _pack_source(value, files)
    return PackedRun(notebook.path.name, dict(parameters), packed_paths, files)


def _pack_source(source: Any, files: Files) -> Any:
    """Add the source's files to ``files``, and return the path that stands for it there.

    A station file, or a glob with several matches, becomes a new station file.
    """
    if isinstance(source, list):
        return [_pack_source(item, files) for item in source]
    if source is None or source in station_file.bundled_stations():
        return source
    yaml_path = station_file.find_station_file(source)
    sources, arguments = station_file.load_arguments(yaml_path) if yaml_path else (source, {})
    data_paths = [_add_file(files, path.name, path.read_bytes()) for path in source_paths(sources)]
    if not yaml_path and len(data_paths) == 1:
        return data_paths[0]
    content = {
        "version": station_file.FORMAT_VERSION,
        "source": [f"../{path}" for path in data_paths],
        **arguments,
    }
    return _add_file(files, "station.yaml", yaml.safe_dump(content).encode())


def _add_file(files: Files, name: str, content: bytes) -> str:
    """Each file gets a numbered folder, since two may have one name."""
    path = f"{len(files)}/{name}"
    files[path] = content
    return path


def execute_packed_run(run: PackedRun, sweep: str, timeout: float | None) -> tuple[Outcome, Files]:
    """On a worker: run the notebook, and return the outcome and the report's files.

    ``sweep`` is the name by which :func:`stop_runs` can end it.
    """
    stop = _STOP_EVENTS.setdefault(sweep, threading.Event())
    _RUNNING_THREADS[sweep].add(threading.get_ident())
    try:
        if stop.is_set():
            return Outcome(run.notebook, 0, "It was stopped."), {}
        return _unpack_and_execute(run, timeout, stop)
    finally:
        _RUNNING_THREADS[sweep].remove(threading.get_ident())


async def stop_runs(sweep: str) -> None:
    """On a worker: end that sweep's runs, and wait while they clean up.

    Dask itself cannot stop a task that has begun.
    """
    _STOP_EVENTS.setdefault(sweep, threading.Event()).set()
    while _RUNNING_THREADS[sweep]:
        await asyncio.sleep(POLL_INTERVAL)


def _unpack_and_execute(
    run: PackedRun,
    timeout: float | None,
    stop: threading.Event,
) -> tuple[Outcome, Files]:
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        for name, content in run.files.items():
            (root / name).parent.mkdir(exist_ok=True)
            (root / name).write_bytes(content)

        def local_path(packed: Any) -> Any:
            if isinstance(packed, list):
                return [local_path(item) for item in packed]
            return str(root / packed) if packed in run.files else packed

        notebook = Notebook.from_path(root / run.notebook)
        folder = root / "report"
        local_paths = {name: local_path(packed) for name, packed in run.packed_paths.items()}
        outcome = execute_notebook(notebook, run.parameters, folder, timeout, stop, local_paths)
        written = [path for path in folder.rglob("*") if path.is_file()]
        return outcome, {path.relative_to(folder).as_posix(): path.read_bytes() for path in written}
