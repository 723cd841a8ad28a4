"""The disk cache of the services' replies. Files are written atomically, so jobs need no lock."""

import hashlib
import io
import json
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from solarlib.errors import InputError, warn
from solarlib.files import cache_root, write_whole
from solarlib.solar.site import Site

FORMAT_VERSION = 1
DIGEST_LENGTH = 12  # hexadecimal digits in a folder's name


class Reply(NamedTuple):
    """A weather service's parsed reply."""

    data: pd.DataFrame  # hours by their start in UTC, in a station's names and units
    fetched: pd.Timestamp
    altitude: float | None  # of the place, as the service has it [m]
    credit: str


def now() -> pd.Timestamp:
    """The present in UTC, rounded down to the second."""
    return pd.Timestamp.now("UTC").floor("s")


def request_folder(service: str, base_url: str, site: Site, *request: Any) -> Path:
    """The folder for one kind of request. Another address or ``request`` gives another folder."""
    if not isinstance(site, Site):
        raise InputError(
            f"site must be a Site, like sl.Site(48.0, 8.0), not a {type(site).__name__}.",
        )
    description = json.dumps([FORMAT_VERSION, base_url, *request])
    digest = hashlib.sha256(description.encode()).hexdigest()[:DIGEST_LENGTH]
    return cache_root() / service / f"{site.latitude:.4f}_{site.longitude:.4f}" / digest


def save_reply(path: Path, reply: Reply) -> None:
    """Write the reply. If the cache cannot be written, warn: the caller can still use the reply."""
    about = [list(reply.data), int(reply.fetched.timestamp()), reply.altitude, reply.credit]
    table = np.column_stack([reply.data.index.as_unit("s").asi8, reply.data.to_numpy(float)])
    content = io.BytesIO()
    np.savez_compressed(content, table=table, about=json.dumps(about))
    try:
        write_whole(path, content.getvalue())
    except InputError:
        warn(
            f"The cache in {cache_root()} cannot be written, so nothing is kept. Set SOLARLIB_CACHE to another folder."
        )


def load_reply(path: Path) -> Reply | None:
    """The reply, or None if the file is missing or fails its checksum."""
    try:
        with np.load(io.BytesIO(path.read_bytes())) as content:
            table = content["table"]
            columns, fetched, altitude, credit = json.loads(content["about"].item())
        microseconds = table[:, 0].astype("int64") * 10**6
        times = pd.DatetimeIndex(microseconds.view("M8[us]"), name="time").tz_localize("UTC")
        data = pd.DataFrame(table[:, 1:], times, columns)
        return Reply(data, pd.Timestamp(fetched, unit="s", tz="UTC"), altitude, credit)
    except Exception:  # zipfile, zlib and NumPy each have several ways to refuse a damaged file
        return None
