"""A report's folder, which is replaced atomically: it appears complete or not at all."""

import json
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from solarlib.errors import InputError

RUN_RECORD = "run.json"  # marks a folder as a report, and lists the files that the run wrote
DRAFT_PREFIX = ".draft-"


@contextmanager
def draft_folder(folder: Path) -> Iterator[Path]:
    """An empty folder to fill. It takes the place of ``folder`` if the block raises no error."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    is_report = (folder / RUN_RECORD).is_file()
    if folder.exists() and not is_report and (folder.is_file() or any(folder.iterdir())):
        problem = f"{folder} exists and is not a report, so it is left alone."
        raise InputError(f"{problem} Choose another --output.")
    with tempfile.TemporaryDirectory(prefix=DRAFT_PREFIX, dir=folder.parent) as scratch:
        draft = Path(scratch).absolute() / "new"
        draft.mkdir()
        yield draft
        _replace_folder(folder, draft)


def remove_drafts(parent: Path) -> None:
    """Remove the drafts of a process that was killed, or stopped just as it made or removed one."""
    for draft in parent.glob(f"{DRAFT_PREFIX}*"):
        shutil.rmtree(draft, ignore_errors=True)


def _replace_folder(folder: Path, draft: Path) -> None:
    """Swap the draft in. If that fails, the earlier report is put back."""
    earlier = draft.with_name("old")
    if folder.exists():
        _copy_users_files(folder, draft)
        folder.rename(earlier)
    try:
        draft.rename(folder)
    except BaseException:
        if earlier.exists():
            earlier.rename(folder)
        raise


def _copy_users_files(folder: Path, draft: Path) -> None:
    """Copy whatever the user has put beside the earlier report."""
    try:
        report_files = json.loads((folder / RUN_RECORD).read_bytes())["files"]
    except (OSError, ValueError, KeyError):
        report_files = []
    for path in folder.iterdir():
        copy = draft / path.name
        if path.name in report_files or copy.exists():
            continue
        if path.is_dir():
            shutil.copytree(path, copy)
        else:
            shutil.copy2(path, copy)
