"""HTTP requests with time-outs, bounded retries, rate limits, and errors that hide the API key."""

import json
import os
import re
import threading
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Future
from http import HTTPStatus
from typing import Any, NamedTuple, TypeVar
from urllib.parse import urlsplit

from solarlib.errors import InputError
from solarlib.version import __version__

T = TypeVar("T")

WAITS = (1.0, 2.0, 4.0)  # the back-off before each retry; a rule of thumb [s]
MIN_TIMEOUT = 0.01  # for a try made at the deadline [s]
MAX_REASON_LENGTH = 300  # of a service's error text [characters]
NO_STATUS = 0  # there was no HTTP reply at all
RETRIED_CLIENT_ERRORS = (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS)

BASE_URL = re.compile(r"https?://[^\s/?#\[]+(/[^\s?#]*)?|https?://\[[\da-fA-F:]+\](:\d+)?")
BARE_NAN = re.compile(r"(?<=[:,\[])\s*-?nan\b")  # as a value, which JSON does not allow
# Open-Meteo says only in words which of its rate limits was reached.
MINUTE_LIMIT = re.compile("Minutely")
LONG_LIMIT = re.compile("Hourly|Daily|Monthly")


class Unavailable(InputError):
    """The service gave no usable answer, and may give one later."""


class Timeouts(NamedTuple):
    """How long to wait for a service. [s]"""

    reply: float  # for one reply
    total: float  # for all tries together
    rate_limit: float  # on top of that, for rate limits to lift


class Response(NamedTuple):
    """An HTTP reply. With ``NO_STATUS`` there was none, and the body says what went wrong."""

    status: int
    body: str
    retry_after: str = ""


TIMED_OUT = Response(NO_STATUS, "it did not answer in time")


def base_url(variable: str, default: str) -> str:
    """A service's scheme and host: those in that environment variable, or else the default."""
    url = os.environ.get(variable, "").strip().rstrip("/") or default
    if not BASE_URL.fullmatch(url):
        raise InputError(f"{variable} must be a scheme and a host, like http://localhost:8080.")
    return url


def get_json(
    service: str,
    url: str,
    query: Mapping[str, Any],
    parse: Callable[[Any], T],
    timeouts: Timeouts,
    key: str = "",
) -> T:
    """Fetch JSON and parse it. A reply that ``parse`` cannot use is retried like any failure.

    It raises :class:`Unavailable` when it gives up, and ``InputError`` if the request is refused.
    """
    host = urlsplit(url).netloc.rpartition("@")[2]  # without any user name and password
    name = f"{service} ({host})"
    deadline = time.monotonic() + timeouts.total
    rate_limit_allowance = timeouts.rate_limit
    for backoff in (*WAITS, None):
        response = _request(url, query, key, min(timeouts.reply, deadline - time.monotonic()))
        if response.status == HTTPStatus.OK:
            try:
                return parse(json.loads(BARE_NAN.sub("null", response.body)))
            except Unavailable as error:
                problem = str(error)
            except (ValueError, LookupError, TypeError, AttributeError):
                problem = "its reply was cut short or not understood"
        else:
            problem = _describe_failure(response, key)
        if 300 <= response.status < 500 and response.status not in RETRIED_CLIENT_ERRORS:
            raise InputError(f"{name} refused the request: {problem}.")

        rate_limited = response.status == HTTPStatus.TOO_MANY_REQUESTS
        if backoff is None or (rate_limited and LONG_LIMIT.search(response.body)):
            break
        wait = _seconds_before_retry(response, backoff)
        if rate_limited and wait <= rate_limit_allowance:
            deadline += wait
            rate_limit_allowance -= wait
        if time.monotonic() + wait >= deadline:
            break
        time.sleep(wait)
    raise Unavailable(f"{name} is not available: {problem}.")


def _seconds_before_retry(response: Response, backoff: float) -> float:
    if response.retry_after.isdecimal():
        return max(backoff, float(response.retry_after))
    if response.status == HTTPStatus.TOO_MANY_REQUESTS and MINUTE_LIMIT.search(response.body):
        return _to_next_minute()
    return backoff


def _to_next_minute() -> float:
    """The time until one second into the clock's next minute. [s]"""
    return 61 - time.time() % 60


def _request(url: str, query: Mapping[str, Any], key: str, timeout: float) -> Response:
    """One try, which takes no more than ``timeout`` seconds.

    It has a thread of its own, since no time-out of ``requests`` covers a DNS look-up or a reply
    that trickles in.
    """
    import requests

    response: Future[Response] = Future()
    timeout = max(timeout, MIN_TIMEOUT)
    headers = {"User-Agent": f"solarlib/{__version__}"}
    if key:
        headers["X-Api-Key"] = key

    def send() -> None:
        try:
            reply = requests.get(
                url,
                dict(query),
                headers=headers,
                timeout=timeout,
                allow_redirects=not key,  # a redirect would take the key along to any host
            )
            body = reply.content.decode(errors="replace")
            retry_after = reply.headers.get("Retry-After", "")
            response.set_result(Response(reply.status_code, body, retry_after))
        except requests.Timeout:
            response.set_result(TIMED_OUT)
        except Exception as error:  # its text may quote the request, so only its type is shown
            problem = f"the connection failed ({type(error).__name__})"
            response.set_result(Response(NO_STATUS, problem))

    threading.Thread(target=send, daemon=True).start()
    try:
        return response.result(timeout)
    except TimeoutError:
        return TIMED_OUT


def _describe_failure(response: Response, key: str) -> str:
    if response.status == NO_STATUS:
        return response.body
    body = response.body.replace(key, "***") if key else response.body
    return f"{response.status}, {_error_reason(body)}"


def _error_reason(body: str) -> str:
    """A service's own words for an error, on one line."""
    fields = ("reason", "message", "messages", "detail")
    try:
        content = json.loads(body)
        reason = next(content[name] for name in fields if content.get(name))
    except (ValueError, AttributeError, StopIteration):
        return "with no reason given"
    parts = [reason]
    if isinstance(reason, list):
        parts = [part.get("msg", part) if isinstance(part, dict) else part for part in reason]
    words = " ".join(map(str, parts)).split()
    return " ".join(words)[:MAX_REASON_LENGTH].rstrip(".")


def with_progress_bar(chunks: Sequence[T], service: str, unit: str) -> Iterable[T]:
    """The chunks of a download, with a bar on a terminal once they have taken a second."""
    if len(chunks) < 2:
        return chunks
    from tqdm import tqdm

    return tqdm(chunks, service, unit=unit, leave=False, disable=None, delay=1)
