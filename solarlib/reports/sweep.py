"""``solarlib sweep``: one notebook over a grid of parameters, on Dask.

A run's folder appears whole when it is done, with the key of what made it. So the folders are the sweep's
whole state, and the same command, however it was stopped, does only what is missing.
"""

import hashlib
import json
import logging
import re
import shutil
import sys
import uuid
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

from distributed import Client, LocalCluster, as_completed
from tqdm import tqdm

from solarlib.errors import InputError, warn
from solarlib.files import write_whole
from solarlib.reports.batch import default_jobs
from solarlib.reports.execution import RECORD, drafted
from solarlib.reports.fetching import for_notebooks, is_service, with_history
from solarlib.reports.inputs import SITE, check_station, file_hash, input_hash
from solarlib.reports.interruption import check_timeout, unwinding_on_sigterm
from solarlib.reports.notebooks import Notebook, parameters_for, refuse_unknown
from solarlib.reports.remote import Parcel, abandon
from solarlib.reports.sweep_summary import write_summary
from solarlib.version import __version__

FORMAT_VERSION = 1
MAX_RUNS = 100_000


@dataclass(frozen=True)
class Run:
    point: dict[str, str]  # its place in the grid, as typed
    parameters: dict[str, Any]
    folder: Path


def grid_values(text: str) -> list[str]:
    """The values in "1,2,5", "1..48" or "[4, 4],[8]"."""
    values, depth = [""], 0
    for character in text:
        depth += (character in "[{") - (character in "]}")
        values = [*values, ""] if character == "," and not depth else [*values[:-1], values[-1] + character]
    expanded = []
    for value in map(str.strip, values):
        span = re.fullmatch(r"(-?\d{1,5})\.\.(-?\d{1,5})", value)
        expanded += [str(n) for n in range(int(span[1]), int(span[2]) + 1)] if span else [value]
    if not expanded or not all(expanded):
        raise InputError(f"{text!r} is not a list of values like 1,2,5 or 1..48.")
    return list(dict.fromkeys(expanded))


def plan(notebook: Notebook, grid: Sequence[tuple[str, str]], given: Mapping[str, str], output: Path) -> list[Run]:
    names = [name for name, _ in grid]
    stations = grid_values(dict(grid)["station"]) if "station" in names else [given.get("station", "")]
    refuse_unknown([notebook], for_notebooks([*names, *given], stations))
    for name in names:
        if names.count(name) + (name in given) > 1:
            raise InputError(f"{name} is given twice. Give each parameter once, with -g or with -p.")
    runs: dict[str, Run] = {}
    histories: dict[Any, Path] = {}
    for values in product(*(grid_values(text) for _, text in grid)):
        point = dict(zip(names, values, strict=True))
        parameters = parameters_for(notebook, with_history({**given, **point}, histories))
        identity = _digest([notebook.name, parameters])[:8]
        words = "_".join(
            f"{name}-{_stem(value) if name == 'station' else value}" for name, value in sorted(point.items())
        )
        runs[identity] = Run(point, parameters, output / f"{re.sub(r'[^A-Za-z0-9_.-]+', '-', words)[:60]}_{identity}")
        if len(runs) > MAX_RUNS:
            raise InputError(f"This grid has over {MAX_RUNS:,} runs. Make it smaller.")
    return list(runs.values())


def _stem(station: str) -> str:
    return station if is_service(station) else Path(station).stem


def _digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True, default=str).encode()).hexdigest()


def _key(cells: list[str], run: Run, inputs: str) -> str:
    """Changes with the notebook's cells (not their outputs), the parameters, the input files and solarlib."""
    return _digest([cells, run.parameters, inputs, __version__])


def _is_done(run: Run, key: str) -> bool:
    try:
        record = json.loads((run.folder / RECORD).read_bytes())
        return record["sweep_key"] == key and all((run.folder / name).exists() for name in record["files"])
    except (OSError, ValueError, KeyError):
        return False


@unwinding_on_sigterm()
def sweep(
    notebook: Notebook,
    grid: Sequence[tuple[str, str]],
    given: Mapping[str, str],
    output: Path,
    jobs: int | None,
    scheduler: str | None,
    score: str | None,
    timeout: float | None = None,
) -> int:
    """Do the runs that are missing, write the summary, and give the number that failed.

    Each run has ``timeout`` seconds, or no limit with 0 or None. That is no part of its key.
    """
    check_timeout(timeout)
    runs = plan(notebook, grid, given, output)
    if "station" in given and not {name for name, _ in grid} & set(SITE):
        check_station(runs[0].parameters)
    _open_folder(output)
    errors: dict[Path, str] = {}
    keys: dict[Path, str] = {}
    cells, hashed = (
        ["".join(cell["source"]) for cell in json.loads(notebook.path.read_bytes())["cells"]],
        cache(file_hash),
    )
    for run in runs:
        try:
            keys[run.folder] = _key(cells, run, input_hash({**notebook.defaults, **run.parameters}, hashed))
        except InputError as error:
            errors[run.folder] = str(error)
    missing = [run for run in runs if run.folder in keys and not _is_done(run, keys[run.folder])]
    print(f"{len(runs)} runs, of which {len(keys) - len(missing)} are done already.", file=sys.stderr)
    errors |= {run.folder: "It has not run yet. Give the same command again." for run in missing}
    try:
        with closing(_finished(notebook, missing, jobs, scheduler, timeout)) as finished:
            for count, (run, files, failure) in enumerate(finished, 1):
                failure = failure or _store(run, keys[run.folder], files)
                errors[run.folder] = failure
                place = ", ".join(f"{name} {value}" for name, value in run.point.items())
                tqdm.write(f"[{count}/{len(missing)}] {place}: {f'failed: {failure}' if failure else 'ok'}", sys.stderr)
    finally:  # after Ctrl-C or SIGTERM too
        _remove_drafts(output)
        write_summary(
            output, notebook, [(run.point, run.folder, errors.get(run.folder, "")) for run in runs], given, score
        )
    return sum(map(bool, errors.values()))


def _open_folder(output: Path) -> None:
    marker = output / "sweep.json"
    try:
        version = json.loads(marker.read_bytes())["format_version"]
    except (OSError, ValueError, KeyError):
        version = None
    if version not in (None, FORMAT_VERSION):
        raise InputError(f"{output} is a sweep of format version {version}, from a newer solarlib. Upgrade it.")
    if version is None and any((output / name).exists() for name in ("results.csv", "index.html")):
        raise InputError(
            f"{output} holds results that are not a sweep's, so it is left alone. Choose another --output."
        )
    write_whole(marker, json.dumps({"format_version": FORMAT_VERSION}))
    _remove_drafts(output)


def _remove_drafts(output: Path) -> None:
    """Those of a sweep that was killed, or stopped just as it made or removed one."""
    for draft in output.glob(".draft-*"):
        shutil.rmtree(draft, ignore_errors=True)


def _store(run: Run, key: str, files: dict[str, bytes]) -> str:
    """Write the run's folder. Gives what went wrong, if anything."""
    files[RECORD] = json.dumps({**json.loads(files[RECORD]), "sweep_key": key}, indent=2).encode()
    try:
        with drafted(run.folder) as draft:
            for name, content in files.items():
                write_whole(draft / name, content)
    except (InputError, OSError) as error:
        return str(error)
    return ""


def _finished(
    notebook: Notebook, runs: list[Run], jobs: int | None, scheduler: str | None, timeout: float | None
) -> Generator[tuple[Run, dict[str, bytes], str], None, None]:
    """Each run as it ends, with its files or its error."""
    if not runs:
        return
    with _client(min(jobs or default_jobs(), len(runs)), scheduler) as client, _session(client, timeout) as task:
        waiting, ended = iter(runs), as_completed()
        flying: dict[Any, Run] = {}
        with tqdm(total=len(runs), unit="run", leave=False, disable=None) as bar:
            while True:
                # A parcel holds its data, so only enough are sent to keep the workers busy.
                while len(flying) < 2 * sum(client.nthreads().values()) + 2 and (run := next(waiting, None)):
                    try:
                        future = client.submit(task, Parcel.pack(notebook, run.parameters), pure=False)
                    except (InputError, OSError) as error:
                        bar.update()
                        yield run, {}, str(error)
                        continue
                    flying[future] = run
                    ended.add(future)
                if not flying:
                    return
                future = next(ended)
                try:
                    outcome, files = future.result()
                    failure = outcome.error
                except Exception as error:  # it killed its workers, or the scheduler has gone
                    kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
                    files, failure = {}, f"{kind}{error}"
                future.release()  # or Dask would run it again, should the worker that holds its result die
                bar.update()
                yield flying.pop(future), files, failure
                if client.status != "running":
                    raise InputError("The scheduler has gone. Give the same command again to finish the sweep.")


@contextmanager
def _session(client: Client, timeout: float | None) -> Iterator[Callable[[Parcel], Any]]:
    """The task that runs a parcel, on workers with this solarlib. If the sweep is cut short, their runs are ended.

    Dask sends a nested function whole, so these two work on a worker that has another solarlib or none.
    """
    ours, name = __version__, uuid.uuid4().hex

    def mismatch() -> str:
        try:
            from solarlib.version import __version__ as theirs
        except ImportError:
            return "no solarlib, or an earlier build of it"
        if theirs != ours:
            return f"solarlib {theirs}"
        from solarlib.reports import remote

        return "" if hasattr(remote, "abandon") else f"an earlier build of solarlib {theirs}"

    advice = f"and this sweep has {ours}, so their results could differ. Install the same solarlib on each."

    def run_parcel(parcel: Parcel) -> Any:
        if found := mismatch():  # on a worker that joined after the sweep began
            raise InputError(f"Its worker has {found}, {advice}")
        from solarlib.reports import remote

        return remote.run_parcel(parcel, name, timeout)

    # A worker that cannot answer is left out, and is checked when it is given a run.
    for address, found in client.run(mismatch, on_error="ignore").items():
        if found:
            raise InputError(f"The worker at {address} has {found}, {advice}")
    try:
        yield run_parcel
    except BaseException:
        with suppress(Exception):  # the cluster may have gone first
            client.run(abandon, name, on_error="ignore", callback_timeout=15)
        raise


@contextmanager
def _client(jobs: int, scheduler: str | None) -> Iterator[Client]:
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    with ExitStack() as stack:
        loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
        cluster = scheduler or stack.enter_context(
            LocalCluster(
                n_workers=jobs, threads_per_worker=1, memory_limit=0, silence_logs=logging.CRITICAL, **loopback
            )
        )
        try:
            client = stack.enter_context(Client(cluster, timeout=15 if scheduler else 120))
        except (OSError, ValueError) as error:
            raise InputError(f"No Dask scheduler answers at {scheduler}. Start one with 'dask scheduler'.") from error
        if not client.nthreads():
            warn(f"The scheduler has no workers yet. The sweep waits for 'dask worker {scheduler}'.")
        yield client
