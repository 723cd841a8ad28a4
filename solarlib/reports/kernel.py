"""The process that a notebook runs in: how it is started, and how it is ended when its time is up."""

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

_THREAD_SETTINGS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "PJRT_NPROC")
_SHORT_FOLDERS = ("/tmp", "/var/tmp")
LONGEST_FOLDER = 75  # A socket's path holds 103 bytes on macOS, and ours add up to 25 to their folder's.


@contextmanager
def kernel(timeout: float | None, stop: threading.Event) -> Iterator[type[AsyncKernelManager]]:
    """A manager for one kernel, which is killed after ``timeout`` seconds or once ``stop`` is set."""
    started: list[psutil.Process] = []
    over, killed = threading.Event(), threading.Event()
    deadline = time.monotonic() + (timeout or float("inf"))

    def watch() -> None:
        while not over.wait(0.1):
            if started and (stop.is_set() or time.monotonic() > deadline):
                killed.set()
                _kill(started[0])
                return

    watcher = threading.Thread(target=watch, daemon=True)
    with tempfile.TemporaryDirectory(dir=_socket_folder()) as sockets:
        watcher.start()
        try:
            yield _manager(Path(sockets), started)
        except Exception as error:
            if not killed.is_set():
                raise
            raise InputError(
                "It was stopped."
                if stop.is_set()
                else f"It was stopped at its time limit of {timeout:g} s. Raise --timeout, or leave it out."
            ) from error
        finally:
            over.set()
            watcher.join()
            for process in started:  # a kernel that crashed has not ended its children
                _kill(process)


def _socket_folder() -> str:
    usual = tempfile.gettempdir()
    for folder in (usual, *_SHORT_FOLDERS):
        if os.name != "posix" or (len(os.fsencode(folder)) <= LONGEST_FOLDER and os.access(folder, os.W_OK)):
            return folder
    raise InputError(
        f"The temporary folder {usual} has too long a path for the kernel's sockets, and {_SHORT_FOLDERS[0]} cannot "
        f"be written to. Set TMPDIR to a path of at most {LONGEST_FOLDER} bytes."
    )


def _kill(process: psutil.Process) -> None:
    """The kernel, its descendants, and its process group, which holds those whose parent has ended."""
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


def _manager(sockets: Path, started: list[psutil.Process]) -> type[AsyncKernelManager]:
    """Start this very interpreter, whichever kernels are registered, and add its process to ``started``.

    It gets one thread. The networks are too small to gain from more, runs go side by side instead, and
    sums then add up in one order, so that a result does not depend on what else is running.
    """
    spec = KernelSpec(
        argv=[sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}", "--log-level=CRITICAL"],
        env={**dict.fromkeys(_THREAD_SETTINGS, "1"), "KERAS_BACKEND": "jax", "MPLBACKEND": "inline"},
        language="python",
    )

    class ThisInterpreter(AsyncKernelManager):
        def __init__(self, **options: Any) -> None:
            # With TCP, two kernels that start together can pick the same free port.
            local = {"transport": "ipc", "ip": str(sockets / "kernel")} if os.name == "posix" else {}
            super().__init__(**options, **local)

        @property
        def kernel_spec(self) -> KernelSpec:
            return spec

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            await super().start_kernel(**options)
            started.append(psutil.Process(self.provisioner.pid))  # type: ignore[union-attr]

    return ThisInterpreter
