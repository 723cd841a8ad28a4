"""Send a sweep's runs to Dask workers, on this machine or behind a scheduler, and collect them."""

import logging
import uuid
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, NamedTuple

from distributed import Client, Future, LocalCluster, as_completed
from tqdm import tqdm

from solarlib.errors import InputError, warn
from solarlib.reports.batch import default_jobs
from solarlib.reports.execution import describe_error
from solarlib.reports.grid import Run
from solarlib.reports.notebooks import Notebook
from solarlib.reports.remote import Files, PackedRun, pack_run, stop_runs
from solarlib.version import __version__

# How long to wait, as rules of thumb. [s]
SCHEDULER_TIMEOUT = 15  # for the user's scheduler to answer
LOCAL_CLUSTER_TIMEOUT = 120  # for a new cluster on a busy machine
STOP_TIMEOUT = 15  # for the workers to end their runs


class FinishedRun(NamedTuple):
    run: Run
    files: Files  # of its report
    error: str  # empty if it succeeded


def run_on_cluster(
    notebook: Notebook,
    runs: list[Run],
    jobs: int | None,
    scheduler: str | None,
    timeout: float | None,
) -> Generator[FinishedRun, None, None]:
    """Yield each run as it ends. Closing the generator ends the runs that are under way."""
    if not runs:
        return
    workers = min(jobs or default_jobs(), len(runs))
    with (
        _connect(workers, scheduler) as client,
        _worker_task(client, timeout) as task,
        tqdm(total=len(runs), unit="run", leave=False, disable=None) as progress,
    ):
        waiting = iter(runs)
        submitted: dict[Future, Run] = {}
        ended = as_completed()
        while True:
            while len(submitted) < _max_submitted(client) and (run := next(waiting, None)):
                try:
                    future = client.submit(task, pack_run(notebook, run.parameters), pure=False)
                except (InputError, OSError) as error:
                    progress.update()
                    yield FinishedRun(run, {}, str(error))
                    continue
                submitted[future] = run
                ended.add(future)
            if not submitted:
                return
            future = next(ended)
            finished = _collect(submitted.pop(future), future)
            progress.update()
            yield finished
            if client.status != "running":
                advice = "Give the same command again to finish the sweep."
                raise InputError(f"The scheduler has gone. {advice}")


def _max_submitted(client: Client) -> int:
    """A packed run holds its data, so only enough are sent to keep the workers busy."""
    threads = sum(client.nthreads().values())
    return 2 * threads + 2


def _collect(run: Run, future: Future) -> FinishedRun:
    try:
        outcome, files = future.result()
        finished = FinishedRun(run, files, outcome.error)
    except Exception as error:  # the run killed its workers, or the scheduler has gone
        finished = FinishedRun(run, {}, describe_error(error))
    future.release()  # or Dask would run it again, should the worker that holds its result die
    return finished


@contextmanager
def _worker_task(client: Client, timeout: float | None) -> Iterator[Callable[[PackedRun], Any]]:
    """The function that a worker calls for each run, once the workers' versions are checked.

    If the block is cut short, the runs under way are ended. Dask sends a nested function by value,
    so the two below work on a worker that has another solarlib, or none.
    """
    own_version = __version__
    sweep_name = uuid.uuid4().hex
    problem = f"and this sweep has {own_version}, so their results could differ."
    advice = f"{problem} Install the same solarlib on each."

    def other_version() -> str:
        """What a worker has, if that is not this version."""
        try:
            from solarlib.version import __version__ as worker_version
        except ImportError:
            return "no solarlib, or one older than 0.2.0"
        return "" if worker_version == own_version else f"solarlib {worker_version}"

    def execute(run: PackedRun) -> Any:
        if installed := other_version():  # on a worker that joined after the sweep began
            raise InputError(f"Its worker has {installed}, {advice}")
        from solarlib.reports import remote

        return remote.execute_packed_run(run, sweep_name, timeout)

    # A worker that cannot answer is left out, and is checked when it is given a run.
    for address, installed in client.run(other_version, on_error="ignore").items():
        if installed:
            raise InputError(f"The worker at {address} has {installed}, {advice}")
    try:
        yield execute
    except BaseException:
        with suppress(Exception):  # the cluster may have gone first
            client.run(stop_runs, sweep_name, on_error="ignore", callback_timeout=STOP_TIMEOUT)
        raise


@contextmanager
def _connect(workers: int, scheduler: str | None) -> Iterator[Client]:
    """A client of that scheduler, or else of a new cluster with that many workers."""
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    timeout = SCHEDULER_TIMEOUT if scheduler else LOCAL_CLUSTER_TIMEOUT
    with ExitStack() as stack:
        cluster = scheduler or stack.enter_context(_local_cluster(workers))
        try:
            client = stack.enter_context(Client(cluster, timeout=timeout))
        except (OSError, ValueError) as error:
            advice = "Start one with 'dask scheduler'."
            raise InputError(f"No Dask scheduler answers at {scheduler}. {advice}") from error
        if not client.nthreads():
            command = f"dask worker {scheduler}"
            warn(f"The scheduler has no workers yet. The sweep waits for '{command}'.")
        yield client


def _local_cluster(workers: int) -> LocalCluster:
    """It listens on loopback alone, since a Dask worker runs whatever it is sent."""
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        memory_limit=0,
        silence_logs=logging.CRITICAL,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    )
