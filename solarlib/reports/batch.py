"""``solarlib run``: run several notebooks side by side, and write their index page."""

import os
import sys
import threading
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

from tqdm import tqdm

from solarlib.errors import InputError
from solarlib.reports.execution import Outcome, execute_notebook
from solarlib.reports.inputs import check_station
from solarlib.reports.interruption import check_timeout, exit_cleanly_on_sigterm
from solarlib.reports.notebooks import Notebook
from solarlib.reports.pages import write_index
from solarlib.reports.parameters import check_parameter_names, parameters_for
from solarlib.reports.site_history import names_for_notebook, with_fetched_station

MAX_DEFAULT_JOBS = 4  # a rule of thumb: as many kernels as a laptop's memory holds


def default_jobs() -> int:
    """How many notebooks run at a time: one per usable core, up to ``MAX_DEFAULT_JOBS``."""
    if hasattr(os, "sched_getaffinity"):
        return min(len(os.sched_getaffinity(0)), MAX_DEFAULT_JOBS)
    return min(os.cpu_count() or 1, MAX_DEFAULT_JOBS)


@exit_cleanly_on_sigterm()
def run_notebooks(
    notebooks: Sequence[Notebook],
    typed: Mapping[str, str],
    output: Path,
    jobs: int | None,
    timeout: float | None = None,
) -> list[Outcome]:
    """Run each notebook into a report. A failure does not stop the rest.

    Parameters
    ----------
    notebooks : Those to run.
    typed : Parameters as typed. A notebook gets those that it takes.
    output : The folder for ``index.html``, and for a sub-folder per notebook.
    jobs : How many run at a time. None is :func:`default_jobs`.
    timeout : For each notebook. 0 or None is no limit. [s]

    Returns
    -------
    Each notebook's outcome, in the order in which they ended.
    """
    check_timeout(timeout)
    check_parameter_names(notebooks, names_for_notebook(typed, [typed.get("station", "")]))
    if len({notebook.name for notebook in notebooks}) < len(notebooks):
        problem = "Two of these notebooks have one name, so they would share a folder."
        raise InputError(f"{problem} Run them apart.")
    typed = with_fetched_station(typed, {})
    runs = [(notebook, parameters_for(notebook, typed)) for notebook in notebooks]
    for notebook, parameters in runs:
        if "station" in parameters:
            check_station(notebook, parameters)
            break  # all have the same station

    outcomes: list[Outcome] = []
    pool = ThreadPoolExecutor(jobs or default_jobs())  # a thread only waits for its kernel
    stop = threading.Event()
    try:
        futures = []
        for notebook, parameters in runs:
            folder = output / notebook.name
            future = pool.submit(execute_notebook, notebook, parameters, folder, timeout, stop)
            futures.append(future)
        ended = as_completed(futures)
        for future in tqdm(ended, total=len(runs), unit="notebook", leave=False, disable=None):
            outcome = future.result()
            outcomes.append(outcome)
            status = f"failed: {outcome.error}" if outcome.error else f"{outcome.seconds:.0f} s"
            tqdm.write(f"[{len(outcomes)}/{len(runs)}] {outcome.name}: {status}", sys.stderr)
            write_index(output, {done.name: done.error for done in outcomes if done.error})
    finally:  # after Ctrl-C or SIGTERM too
        pool.shutdown(wait=False, cancel_futures=True)
        stop.set()
        pool.shutdown()
    return outcomes
