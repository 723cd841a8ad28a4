"""The Jupyter kernel that a notebook runs in: starting it, and killing it when its time is up."""

import os
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager

from solarlib.errors import InputError
from solarlib.reports.advice import NotebookAdvice

_THREAD_SETTINGS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "PJRT_NPROC")
_SHORT_FOLDERS = ("/tmp", "/var/tmp")
# A socket's path holds 103 bytes on macOS, and ours add up to 25 to their folder's.
MAX_FOLDER_BYTES = 75
POLL_INTERVAL = 0.1  # between two looks at the time limit [s]


@contextmanager
def managed_kernel(
    timeout: float | None,
    stop: threading.Event,
    advice: NotebookAdvice,
) -> Iterator[type[AsyncKernelManager]]:
    """Papermill's manager class for one kernel.

    The kernel is killed after ``timeout`` seconds, or once ``stop`` is set. Its errors and
    warnings write their advice as ``advice`` does.
    """
    started: list[psutil.Process] = []
    finished = threading.Event()
    killed = threading.Event()
    deadline = time.monotonic() + (timeout or float("inf"))

    def watch() -> None:
        while not finished.wait(POLL_INTERVAL):
            if started and (stop.is_set() or time.monotonic() > deadline):
                killed.set()
                _kill_process_tree(started[0])
                return

    watcher = threading.Thread(target=watch, daemon=True)
    with tempfile.TemporaryDirectory(dir=_socket_folder()) as sockets:
        watcher.start()
        try:
            yield _manager_class(Path(sockets), started, advice)
        except Exception as error:
            if not killed.is_set():
                raise
            if stop.is_set():
                raise InputError("It was stopped.") from error
            problem = f"It was stopped at its time limit of {timeout:g} s."
            raise InputError(f"{problem} Raise --timeout, or leave it out.") from error
        finally:
            finished.set()
            watcher.join()
            for process in started:  # a kernel that crashed has not ended its children
                _kill_process_tree(process)


def _socket_folder() -> str:
    """A writable temporary folder whose path is short enough for Unix sockets."""
    default = tempfile.gettempdir()
    if os.name != "posix":
        return default
    for folder in (default, *_SHORT_FOLDERS):
        if len(os.fsencode(folder)) <= MAX_FOLDER_BYTES and os.access(folder, os.W_OK):
            return folder
    raise InputError(
        f"The temporary folder {default} has too long a path for the kernel's sockets, and "
        f"{_SHORT_FOLDERS[0]} cannot be written to. "
        f"Set TMPDIR to a path of at most {MAX_FOLDER_BYTES} bytes."
    )


def _kill_process_tree(process: psutil.Process) -> None:
    """Kill the kernel, its descendants, and its process group, which holds any orphans."""
    family = []
    with suppress(psutil.Error):
        process.suspend()  # or it could start another child meanwhile
        family = [process, *process.children(recursive=True)]
    for member in family:
        with suppress(psutil.Error):
            member.kill()
    if os.name == "posix":
        with suppress(OSError):  # the group is empty
            os.killpg(process.pid, signal.SIGKILL)


def _manager_class(
    sockets: Path,
    started: list[psutil.Process],
    advice: NotebookAdvice,
) -> type[AsyncKernelManager]:
    """A manager that starts this very interpreter, whichever kernels are registered.

    The kernel's process is added to ``started``. It gets one thread: the networks are too small to
    gain from more, and notebooks run side by side instead. Sums then add up in one order, so a
    result does not depend on what else is running.
    """
    launcher = [sys.executable, "-m", "ipykernel_launcher", "--ext=solarlib.reports.advice"]
    environment = {
        **dict.fromkeys(_THREAD_SETTINGS, "1"),
        "KERAS_BACKEND": "jax",
        "MPLBACKEND": "inline",
        **advice.kernel_environment(),
    }
    spec = KernelSpec(
        argv=[*launcher, "-f", "{connection_file}", "--log-level=CRITICAL"],
        env=environment,
        language="python",
    )

    class ThisInterpreter(AsyncKernelManager):
        def __init__(self, **options: Any) -> None:
            if os.name == "posix":  # with TCP, two kernels that start together can pick one port
                options |= {"transport": "ipc", "ip": str(sockets / "kernel")}
            super().__init__(**options)

        @property
        def kernel_spec(self) -> KernelSpec:
            return spec

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            await super().start_kernel(**options)
            started.append(psutil.Process(self.provisioner.pid))  # type: ignore[union-attr]

    return ThisInterpreter
