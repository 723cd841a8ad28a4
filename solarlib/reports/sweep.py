"""``solarlib sweep``: run one notebook over a grid of parameters, and resume where it stopped.

A run's folder appears atomically when it is done, with a key: a hash of all that made it. So the
folders are the sweep's whole state, and the same command, however it was stopped, does only what
is missing. Runs made by another version of solarlib are neither reused nor replaced.
"""

import json
import sys
from collections import Counter
from collections.abc import Mapping
from contextlib import closing, suppress
from functools import cache
from pathlib import Path

from tqdm import tqdm

from solarlib.errors import InputError
from solarlib.files import write_whole
from solarlib.reports.advice import SITE_PARAMETERS
from solarlib.reports.cluster import run_on_cluster
from solarlib.reports.folders import RUN_RECORD, draft_folder, remove_drafts
from solarlib.reports.grid import Grid, Run, json_hash, name_without_version, plan_runs
from solarlib.reports.inputs import check_station, file_hash, input_hash
from solarlib.reports.interruption import check_timeout, exit_cleanly_on_sigterm
from solarlib.reports.notebooks import Notebook
from solarlib.reports.remote import Files
from solarlib.reports.sweep_summary import SweepRow, write_summary
from solarlib.version import __version__

FORMAT_VERSION = 1  # of the sweep's folder, as sweep.json states it


@exit_cleanly_on_sigterm()
def run_sweep(
    notebook: Notebook,
    grid: Grid,
    fixed: Mapping[str, str],
    output: Path,
    jobs: int | None,
    scheduler: str | None,
    score: str | None,
    timeout: float | None = None,
) -> int:
    """Do the runs that are missing, and write ``results.csv`` and ``index.html``.

    Parameters
    ----------
    notebook : The one to run.
    grid : Each parameter that varies, with its values as typed.
    fixed : The parameters common to all runs, as typed.
    output : The sweep's folder.
    jobs : How many workers to start. None is one per core, up to four.
    scheduler : The address of a Dask scheduler, to use its workers and start none.
    score : The column of the scores to plot. None chooses one.
    timeout : For each run. 0 or None is no limit. It is no part of a run's key. [s]

    Returns
    -------
    The number of runs that failed.
    """
    check_timeout(timeout)
    runs = plan_runs(notebook, grid, fixed, output)
    site_varies = any(name in SITE_PARAMETERS for name, _ in grid)
    if "station" in fixed and not site_varies:
        check_station(notebook, runs[0].parameters)
    _prepare_output(output)

    keys, errors = _run_keys(notebook, runs)
    missing = [run for run in runs if run.folder in keys and not _is_done(run, keys[run.folder])]
    done = len(keys) - len(missing)
    print(f"{len(runs)} runs, of which {done} are done already.", file=sys.stderr)
    _explain_repeated_runs(missing, output)
    errors |= {run.folder: "It has not run yet. Give the same command again." for run in missing}
    try:
        with closing(run_on_cluster(notebook, missing, jobs, scheduler, timeout)) as finished:
            for count, (run, files, error) in enumerate(finished, 1):
                error = error or _save_run(run, keys[run.folder], files)
                errors[run.folder] = error
                point = ", ".join(f"{name} {value}" for name, value in run.point.items())
                status = f"failed: {error}" if error else "ok"
                tqdm.write(f"[{count}/{len(missing)}] {point}: {status}", sys.stderr)
    finally:  # after Ctrl-C or SIGTERM too
        remove_drafts(output)
        rows = [SweepRow(run.point, run.folder, errors.get(run.folder, "")) for run in runs]
        write_summary(output, notebook, rows, fixed, score)
    return sum(bool(error) for error in errors.values())


def _prepare_output(output: Path) -> None:
    """Mark the folder as a sweep's, unless it holds other results or a newer format."""
    marker = output / "sweep.json"
    try:
        format_version = json.loads(marker.read_bytes())["format_version"]
    except (OSError, ValueError, KeyError):
        format_version = None
    if format_version not in (None, FORMAT_VERSION):
        problem = f"{output} is a sweep of format version {format_version}, from a newer solarlib."
        raise InputError(f"{problem} Upgrade it.")
    has_results = (output / "results.csv").exists() or (output / "index.html").exists()
    if format_version is None and has_results:
        problem = f"{output} holds results that are not a sweep's, so it is left alone."
        raise InputError(f"{problem} Choose another --output.")
    write_whole(marker, json.dumps({"format_version": FORMAT_VERSION}))
    remove_drafts(output)


def _run_keys(notebook: Notebook, runs: list[Run]) -> tuple[dict[Path, str], dict[Path, str]]:
    """By folder: each run's key, and the error of each run whose inputs cannot be read.

    A key changes with the notebook's cells (not their outputs), the parameters, the input files and
    solarlib's version.
    """
    cells = ["".join(cell["source"]) for cell in json.loads(notebook.path.read_bytes())["cells"]]
    hash_once = cache(file_hash)
    keys = {}
    errors = {}
    for run in runs:
        try:
            inputs = input_hash({**notebook.defaults, **run.parameters}, hash_once)
        except InputError as error:
            errors[run.folder] = str(error)
        else:
            keys[run.folder] = json_hash([cells, run.parameters, inputs, __version__])
    return keys, errors


def _is_done(run: Run, key: str) -> bool:
    """Whether the run's folder was made with that key, and still has all its files."""
    try:
        record = json.loads((run.folder / RUN_RECORD).read_bytes())
        complete = all((run.folder / name).exists() for name in record["files"])
        return complete and record["sweep_key"] == key
    except (OSError, ValueError, KeyError):
        return False


def _explain_repeated_runs(missing: list[Run], output: Path) -> None:
    """Say which other versions of solarlib have done runs that are now done again."""
    names = {name_without_version(run.folder) for run in missing}
    counts: Counter[str] = Counter()
    for path in output.glob(f"*/{RUN_RECORD}"):
        if name_without_version(path.parent) in names:
            with suppress(OSError, ValueError, KeyError):  # a damaged record counts as no run
                counts[json.loads(path.read_bytes())["versions"]["solarlib"]] += 1
    del counts[__version__]
    for version, count in sorted(counts.items()):
        print(
            f"solarlib {version} made {count} of these runs. They are done again, since the scores "
            f"of {__version__} may differ. The folders from {version} are kept, but left out of "
            "results.csv.",
            file=sys.stderr,
        )


def _save_run(run: Run, key: str, files: Files) -> str:
    """Write the run's folder, with the key in its ``run.json``. Return the error, if any."""
    record = {**json.loads(files[RUN_RECORD]), "sweep_key": key}
    files = {**files, RUN_RECORD: json.dumps(record, indent=2).encode()}
    try:
        with draft_folder(run.folder) as draft:
            for name, content in files.items():
                write_whole(draft / name, content)
    except (InputError, OSError) as error:
        return str(error)
    return ""
