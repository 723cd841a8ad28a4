"""A run packed to travel: a worker needs no file that the sweep's own machine has."""

import asyncio
import tempfile
import threading
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from solarlib.reading.sources import source_paths
from solarlib.reading.station_file import FORMAT_VERSION, bundled_stations, load_arguments, station_file
from solarlib.reports.execution import Outcome, execute
from solarlib.reports.notebooks import Notebook, is_path

# On a worker, by sweep: whether it has been given up, and the threads that are running its notebooks.
_STOPS: dict[str, threading.Event] = {}
_RUNNING: defaultdict[str, set[int]] = defaultdict(set)


@dataclass(frozen=True)
class Parcel:
    """``files`` are by relative path, and ``moved`` has the parameters that now point to them."""

    notebook: str
    parameters: dict[str, Any]
    moved: dict[str, Any]
    files: dict[str, bytes]

    @classmethod
    def pack(cls, notebook: Notebook, parameters: Mapping[str, Any]) -> "Parcel":
        files = {notebook.path.name: notebook.path.read_bytes()}

        def add(name: str, content: bytes) -> str:
            files[place := f"{len(files)}/{name}"] = content
            return place

        def packed(source: Any) -> Any:
            if isinstance(source, list):
                return list(map(packed, source))
            if source is None or source in bundled_stations():
                return source
            kept = station_file(source)
            sources, arguments = load_arguments(kept) if kept else (source, {})
            places = [add(path.name, path.read_bytes()) for path in source_paths(sources)]
            if not kept and len(places) == 1:
                return places[0]
            content = {"version": FORMAT_VERSION, "source": [f"../{place}" for place in places], **arguments}
            return add("station.yaml", yaml.safe_dump(content).encode())

        taken = {**notebook.defaults, **parameters}
        moved = {name: packed(value) for name, value in taken.items() if is_path(name, value)}
        return cls(notebook.path.name, dict(parameters), moved, files)


def run_parcel(parcel: Parcel, sweep: str, timeout: float | None) -> tuple[Outcome, dict[str, bytes]]:
    """On a worker: unpack, run, and give back the report's files. ``sweep`` is what :func:`abandon` takes."""
    stop = _STOPS.setdefault(sweep, threading.Event())
    _RUNNING[sweep].add(threading.get_ident())
    try:
        return (Outcome(parcel.notebook, 0, "It was stopped."), {}) if stop.is_set() else _run(parcel, timeout, stop)
    finally:
        _RUNNING[sweep].remove(threading.get_ident())


async def abandon(sweep: str) -> None:
    """On a worker: end that sweep's runs, and wait while they tidy up. Dask cannot stop a task that has begun."""
    _STOPS.setdefault(sweep, threading.Event()).set()
    while _RUNNING[sweep]:
        await asyncio.sleep(0.05)


def _run(parcel: Parcel, timeout: float | None, stop: threading.Event) -> tuple[Outcome, dict[str, bytes]]:
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        for name, content in parcel.files.items():
            (root / name).parent.mkdir(exist_ok=True)
            (root / name).write_bytes(content)

        def here(place: Any) -> Any:
            if isinstance(place, list):
                return list(map(here, place))
            return str(root / place) if place in parcel.files else place

        folder = root / "report"
        local = {name: here(place) for name, place in parcel.moved.items()}
        outcome = execute(Notebook.at(root / parcel.notebook), parcel.parameters, folder, local, timeout, stop)
        made = (path for path in folder.rglob("*") if path.is_file())
        return outcome, {path.relative_to(folder).as_posix(): path.read_bytes() for path in made}
