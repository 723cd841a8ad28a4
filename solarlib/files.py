"""Where the shipped notebooks, the data and the cache live, and how files are written: whole or not at all."""

import os
import uuid
from pathlib import Path

from solarlib.errors import InputError


def shipped(folder: str) -> Path:
    """The ``data`` or ``notebooks`` folder: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).parent
    in_wheel = package / "_shipped" / folder
    return in_wheel if in_wheel.is_dir() else package.parent / folder


def cache_root() -> Path:
    """``SOLARLIB_CACHE``, or else ``solarlib`` among the user's caches."""
    usual = Path(os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or "~/.cache") / "solarlib"
    return Path(os.environ.get("SOLARLIB_CACHE") or usual).expanduser().absolute()


def write_whole(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Replace the file in one step, so that an interruption leaves the old one."""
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
