"""Shorten JAX's compile time, which is longer than most fits.

XLA is asked for fewer optimisations, and the compiled code is cached on disk.
"""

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

# Limits of the cache on disk, both rules of thumb. JAX never replaces an entry, so the limit on age
# is also what removes a damaged one.
MAX_BYTES = 200e6
MAX_AGE_DAYS = 30
SECONDS_PER_DAY = 86400

XLA_OPTIONS: dict[str, str | bool] = {
    # Library fusions are made for large layers, and slow small ones down.
    "xla_cpu_experimental_ynn_fusion_type": "",
    # The plain emitters compile in half the time, and their code is as fast.
    "xla_cpu_use_fusion_emitters": False,
}
# JAX caches only code that took this long to compile. Few of our functions reach its default.
THRESHOLD_SETTING = "jax_persistent_cache_min_compile_time_secs"
JAX_DEFAULT_THRESHOLD = 1  # [s]


def jit(function: Callable[..., Any]) -> Any:
    """``jax.jit``, with the quicker compiler options and the cache on disk."""
    enable_disk_cache()
    return jax.jit(function, compiler_options=_supported_options())


@cache
def _supported_options() -> dict[str, Any]:
    """Those of ``XLA_OPTIONS`` that the installed version of JAX accepts."""
    supported = {}
    for name, value in XLA_OPTIONS.items():
        with suppress(jax.errors.JaxRuntimeError):
            jax.jit(lambda x: x).lower(1.0).compile({name: value})
            supported[name] = value
    return supported


@cache
def enable_disk_cache() -> None:
    """Turn on JAX's cache on disk, unless the user has given it a folder or turned it off."""
    settings = jax.config.values
    has_folder = settings["jax_compilation_cache_dir"] is not None
    if has_folder or not settings["jax_enable_compilation_cache"]:
        return
    try:
        folder = cache_root() / "compiled"
        folder.mkdir(0o700, parents=True, exist_ok=True)
        if not _is_private(folder):
            return
        trim_cache(folder)
        folder /= platform.node()  # a home may be shared by machines with other processors
        folder.mkdir(exist_ok=True)
    except (OSError, RuntimeError):  # it is read-only, or there is no home
        return
    jax.config.update("jax_compilation_cache_dir", str(folder))

    set_in_environment = THRESHOLD_SETTING.upper() in os.environ
    if not set_in_environment and settings[THRESHOLD_SETTING] == JAX_DEFAULT_THRESHOLD:
        jax.config.update(THRESHOLD_SETTING, 0)
    # An entry that is damaged, or that another process is still writing, fails its checksum and is
    # compiled afresh.
    warnings.filterwarnings("ignore", "Error (reading|writing) persistent compilation cache")


def _is_private(folder: Path) -> bool:
    """Whether only this user can write there. Anyone who can could have us execute their code."""
    status = folder.stat()
    writable_by_others = status.st_mode & 0o022
    return os.name != "posix" or (status.st_uid == os.getuid() and not writable_by_others)


def trim_cache(folder: Path) -> None:
    """Keep the newest entries, up to the limits of size and age, and delete the rest."""
    entries = []
    for path in folder.glob("*/*-cache"):
        with suppress(FileNotFoundError):  # another process is trimming too
            status = path.stat()
            entries.append((time.time() - status.st_mtime, status.st_size, path))
    total_bytes = 0
    for age, size, path in sorted(entries):
        total_bytes += size
        if total_bytes > MAX_BYTES or age > MAX_AGE_DAYS * SECONDS_PER_DAY:
            path.unlink(missing_ok=True)
