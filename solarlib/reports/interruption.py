"""What ends a notebook's run early: a time limit, or SIGTERM."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from solarlib.errors import as_number

SIGTERM_EXIT_STATUS = 128 + signal.SIGTERM  # as a shell reports it


def check_timeout(timeout: float | None) -> None:
    """Refuse a time limit that is negative or NaN."""
    if timeout is not None:
        as_number("timeout, in seconds,", timeout, 0)


@contextmanager
def exit_cleanly_on_sigterm() -> Iterator[None]:
    """Turn SIGTERM into ``SystemExit``, so that ``finally`` blocks end kernels and remove drafts.

    By default SIGTERM ends Python on the spot. A handler that the caller has set is left alone.
    """

    def raise_exit(*_: Any) -> None:
        signal.signal(signal.SIGTERM, lambda *_: None)  # a second one must not cut cleanup short
        sys.exit(SIGTERM_EXIT_STATUS)

    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return
    signal.signal(signal.SIGTERM, raise_exit)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
