"""Asking a service: time-outs, bounded retries, rate limits, and errors that never show the key."""

import json
import os
import re
import threading
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Future
from typing import Any, NamedTuple, TypeVar
from urllib.parse import urlsplit

from solarlib.errors import InputError
from solarlib.version import __version__

T = TypeVar("T")
WAITS = (1.0, 2.0, 4.0)  # before each further try [s]


class Unavailable(InputError):
    """The service gave no usable answer, and may give one later."""


class Timeouts(NamedTuple):
    """How long to wait for one reply, for all tries, and besides for a rate limit to lift. [s]"""

    reply: float
    total: float
    limit: float


def address(variable: str, usual: str) -> str:
    """A service's scheme and host: the environment variable's, or else the usual ones."""
    base = os.environ.get(variable, "").strip().rstrip("/") or usual
    if not re.fullmatch(r"https?://[^\s/?#\[]+(/[^\s?#]*)?|https?://\[[\da-fA-F:]+\](:\d+)?", base):
        raise InputError(f"{variable} must be a scheme and a host, like http://localhost:8080.")
    return base


def get(
    service: str, url: str, query: Mapping[str, Any], parse: Callable[[Any], T], patience: Timeouts, key: str = ""
) -> T:
    """The parsed reply. One that ``parse`` cannot use counts as a failure, and is asked for again."""
    name = f"{service} ({urlsplit(url).netloc.rpartition('@')[2]})"
    deadline, allowance = time.monotonic() + patience.total, patience.limit
    for wait in (*WAITS, None):
        status, body, retry_after = _ask(url, query, key, min(patience.reply, deadline - time.monotonic()))
        if status == 200:
            try:
                return parse(json.loads(re.sub(r"(?<=[:,\[])\s*-?nan\b", "null", body)))
            except Unavailable as error:
                trouble = str(error)
            except (ValueError, LookupError, TypeError, AttributeError):
                trouble = "its reply was cut short or not understood"
        else:
            trouble = f"{status}, {_reason(body.replace(key, '***') if key else body)}" if status else body
        if 300 <= status < 500 and status not in (408, 429):
            raise InputError(f"{name} refused the request: {trouble}.")
        if wait is None or (status == 429 and re.search("Hourly|Daily|Monthly", body)):
            break
        if retry_after.isdecimal():
            wait = max(wait, float(retry_after))
        elif status == 429 and "Minutely" in body:
            wait = _to_next_minute()
        if status == 429 and wait <= allowance:
            deadline, allowance = deadline + wait, allowance - wait
        if time.monotonic() + wait >= deadline:
            break
        time.sleep(wait)
    raise Unavailable(f"{name} is not available: {trouble}.")


def _to_next_minute() -> float:
    return 61 - time.time() % 60


def _ask(url: str, query: Mapping[str, Any], key: str, seconds: float) -> tuple[int, str, str]:
    """The status, body and Retry-After, or status 0 and what went wrong.

    The request has a thread of its own, since no time-out of ``requests`` covers a name look-up or a trickling reply.
    """
    import requests

    answer: Future[tuple[int, str, str]] = Future()
    seconds, silence = max(seconds, 0.01), (0, "it did not answer in time", "")

    def ask() -> None:
        headers = {"User-Agent": f"solarlib/{__version__}", **({"X-Api-Key": key} if key else {})}
        try:  # a redirect would take the key along to any host
            reply = requests.get(url, dict(query), headers=headers, timeout=seconds, allow_redirects=not key)
            body = reply.content.decode(errors="replace")
            answer.set_result((reply.status_code, body, reply.headers.get("Retry-After", "")))
        except requests.Timeout:
            answer.set_result(silence)
        except Exception as error:  # its text may quote the request, so only its kind is told
            answer.set_result((0, f"the connection failed ({type(error).__name__})", ""))

    threading.Thread(target=ask, daemon=True).start()
    try:
        return answer.result(seconds)
    except TimeoutError:
        return silence


def _reason(body: str) -> str:
    """A service's own words for an error, on one line."""
    try:
        content = json.loads(body)
        said = next(content[name] for name in ("reason", "message", "messages", "detail") if content.get(name))
    except (ValueError, AttributeError, StopIteration):
        return "with no reason given"
    parts = (
        [part.get("msg", part) if isinstance(part, dict) else part for part in said] if type(said) is list else [said]
    )
    return " ".join(" ".join(map(str, parts)).split())[:300].rstrip(".")


def progress(chunks: Sequence[T], service: str, unit: str) -> Iterable[T]:
    """The chunks, with a bar on a terminal once they have taken a second."""
    if len(chunks) < 2:
        return chunks
    from tqdm import tqdm

    return tqdm(chunks, service, unit=unit, leave=False, disable=None, delay=1)
