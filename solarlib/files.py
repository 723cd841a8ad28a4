"""Paths of the shipped notebooks, the bundled data and the cache, and atomic file writing."""

import os
import uuid
from pathlib import Path

from solarlib.errors import InputError


def shipped(folder: str) -> Path:
    """The ``data`` or ``notebooks`` folder: in the package in a wheel, beside it in a checkout."""
    package = Path(__file__).parent
    in_wheel = package / "_shipped" / folder
    return in_wheel if in_wheel.is_dir() else package.parent / folder


def cache_root() -> Path:
    """The cache folder: ``SOLARLIB_CACHE`` if that is set, or ``solarlib`` in the user's cache."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or "~/.cache"
    folder = os.environ.get("SOLARLIB_CACHE") or Path(user_cache) / "solarlib"
    return Path(folder).expanduser().absolute()


def write_whole(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Write a file atomically, so that an interruption leaves the old file as it was.

    Parameters
    ----------
    path : The file to create or replace. Missing folders are created.
    content : Bytes, or text to write as UTF-8.
    """
    path = Path(path).expanduser()
    draft = path.parent / f".{uuid.uuid4().hex}.draft"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(content.encode() if isinstance(content, str) else content)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from error
