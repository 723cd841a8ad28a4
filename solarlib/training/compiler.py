"""Compiling takes longer than most fits, so XLA is asked for less, and what it makes is kept on disk."""

import os
import platform
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import jax

from solarlib.files import cache_root

MAX_BYTES = 200e6
MAX_DAYS = 30  # JAX never replaces an entry, so this is also how a damaged one goes
OPTIONS: dict[str, str | bool] = {
    "xla_cpu_experimental_ynn_fusion_type": "",  # library fusions are made for large layers, and slow small ones
    "xla_cpu_use_fusion_emitters": False,  # the plain emitters take half the time, and their code is as fast
}


def jit(function: Callable[..., Any]) -> Any:
    keep_compiled_code()
    return jax.jit(function, compiler_options=_known_options())


@cache
def _known_options() -> dict[str, Any]:
    """Not every JAX has every option."""
    known = {}
    for name, value in OPTIONS.items():
        with suppress(jax.errors.JaxRuntimeError):
            jax.jit(lambda x: x).lower(1.0).compile({name: value})
            known[name] = value
    return known


@cache
def keep_compiled_code() -> None:
    """Turn on JAX's cache on disk, unless the user has given it a folder or turned it off."""
    if (
        jax.config.values["jax_compilation_cache_dir"] is not None
        or not jax.config.values["jax_enable_compilation_cache"]
    ):
        return
    try:
        folder = cache_root() / "compiled"
        folder.mkdir(0o700, parents=True, exist_ok=True)
        if not _is_private(folder):
            return
        trim(folder)
        folder /= platform.node()  # a home may be shared by machines with other processors
        folder.mkdir(exist_ok=True)
    except (OSError, RuntimeError):  # it is read-only, or there is no home
        return
    jax.config.update("jax_compilation_cache_dir", str(folder))
    threshold = "jax_persistent_cache_min_compile_time_secs"
    if threshold.upper() not in os.environ and jax.config.values[threshold] == 1:  # JAX's default, which few reach
        jax.config.update(threshold, 0)
    # An entry that is damaged, or that another process is still writing, fails its checksum and is compiled afresh.
    warnings.filterwarnings("ignore", "Error (reading|writing) persistent compilation cache")


def _is_private(folder: Path) -> bool:
    """Whoever can write there can have us run their code."""
    status = folder.stat()
    return os.name != "posix" or (status.st_uid == os.getuid() and not status.st_mode & 0o022)


def trim(folder: Path) -> None:
    """Keep the newest entries, up to the limits of size and age."""
    entries = []
    for path in folder.glob("*/*-cache"):
        with suppress(FileNotFoundError):  # another process is trimming too
            status = path.stat()
            entries.append((time.time() - status.st_mtime, status.st_size, path))
    total = 0
    for age, size, path in sorted(entries):
        total += size
        if total > MAX_BYTES or age > MAX_DAYS * 86400:
            path.unlink(missing_ok=True)
