"""``solarlib run``: several notebooks side by side, and their index page."""

import os
import sys
import threading
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

from tqdm import tqdm

from solarlib.errors import InputError
from solarlib.reports.execution import Outcome, execute
from solarlib.reports.fetching import for_notebooks, with_history
from solarlib.reports.inputs import check_station
from solarlib.reports.interruption import check_timeout, unwinding_on_sigterm
from solarlib.reports.notebooks import Notebook, parameters_for, refuse_unknown
from solarlib.reports.pages import write_index


def default_jobs() -> int:
    """One run per core, but no more than a laptop's memory holds."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, 4)


@unwinding_on_sigterm()
def run_all(
    notebooks: Sequence[Notebook],
    given: Mapping[str, str],
    output: Path,
    jobs: int | None,
    timeout: float | None = None,
) -> list[Outcome]:
    """Run each notebook with those of the parameters that it takes. A failure does not stop the rest.

    Each has ``timeout`` seconds, or no limit with 0 or None.
    """
    check_timeout(timeout)
    refuse_unknown(notebooks, for_notebooks(given, [given.get("station", "")]))
    if len({notebook.name for notebook in notebooks}) < len(notebooks):
        raise InputError("Two of these notebooks have one name, so they would share a folder. Run them apart.")
    given = with_history(given, {})
    runs = [(notebook, parameters_for(notebook, given)) for notebook in notebooks]
    if reading := next((parameters for _, parameters in runs if "station" in parameters), None):
        check_station(reading)

    outcomes: list[Outcome] = []
    pool = ThreadPoolExecutor(jobs or default_jobs())  # each thread only waits for its kernel's process
    stop = threading.Event()
    try:
        futures = [
            pool.submit(execute, notebook, values, output / notebook.name, None, timeout, stop)
            for notebook, values in runs
        ]
        for future in tqdm(as_completed(futures), total=len(runs), unit="notebook", leave=False, disable=None):
            outcomes.append(outcome := future.result())
            status = f"failed: {outcome.error}" if outcome.error else f"{outcome.seconds:.0f} s"
            tqdm.write(f"[{len(outcomes)}/{len(runs)}] {outcome.name}: {status}", sys.stderr)
            write_index(output, {each.name: each.error for each in outcomes if each.error})
    finally:  # after Ctrl-C or SIGTERM too
        pool.shutdown(wait=False, cancel_futures=True)
        stop.set()
        pool.shutdown()
    return outcomes
