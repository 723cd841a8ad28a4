"""What ends a run early: a time limit, or SIGTERM."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from solarlib.errors import as_number


def check_timeout(timeout: float | None) -> None:
    if timeout is not None:
        as_number("timeout, in seconds,", timeout, 0)


@contextmanager
def unwinding_on_sigterm() -> Iterator[None]:
    """By default SIGTERM ends Python on the spot, with no ``finally`` to end kernels and remove drafts."""

    def leave(*_: Any) -> None:
        signal.signal(signal.SIGTERM, lambda *_: None)  # a second one must not cut the tidying short
        sys.exit(128 + signal.SIGTERM)

    if threading.current_thread() is not threading.main_thread() or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return
    signal.signal(signal.SIGTERM, leave)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
