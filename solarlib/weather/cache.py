"""What the services have said, on disk. Files appear whole, so jobs can share a cache with no lock."""

import hashlib
import io
import json
import os
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from solarlib.errors import InputError, warn
from solarlib.files import write_whole
from solarlib.solar.site import Site

FORMAT_VERSION = 1


class Reply(NamedTuple):
    """Hours by their start in UTC, in a station's names and units, with when they were fetched and for what height."""

    data: pd.DataFrame
    fetched: pd.Timestamp
    altitude: float | None
    credit: str


def now() -> pd.Timestamp:
    """The present, to the whole second before."""
    return pd.Timestamp.now("UTC").floor("s")


def root() -> Path:
    """``SOLARLIB_CACHE``, or else ``solarlib`` among the user's caches."""
    usual = Path(os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or "~/.cache") / "solarlib"
    return Path(os.environ.get("SOLARLIB_CACHE") or usual).expanduser().absolute()


def folder(service: str, base: str, site: Site, *request: Any) -> Path:
    """Where one kind of request is kept. Another address, or another model in ``request``, gives another folder."""
    if not isinstance(site, Site):
        raise InputError(f"site must be a Site, like sl.Site(48.0, 8.0), not a {type(site).__name__}.")
    digest = hashlib.sha256(json.dumps([FORMAT_VERSION, base, *request]).encode()).hexdigest()[:12]
    return root() / service / f"{site.latitude:.4f}_{site.longitude:.4f}" / digest


def keep(path: Path, reply: Reply) -> None:
    """Write the reply. A cache that cannot be written costs a warning, and not the reply."""
    about = [list(reply.data), int(reply.fetched.timestamp()), reply.altitude, reply.credit]
    table = np.column_stack([reply.data.index.as_unit("s").asi8, reply.data.to_numpy(float)])
    np.savez_compressed(content := io.BytesIO(), table=table, about=json.dumps(about))
    try:
        write_whole(path, content.getvalue())
    except InputError:
        warn(f"The cache in {root()} cannot be written, so nothing is kept. Set SOLARLIB_CACHE to another folder.")


def kept(path: Path) -> Reply | None:
    """The reply, or None if the file is missing or fails its checksum."""
    try:
        with np.load(io.BytesIO(path.read_bytes())) as content:
            table, (columns, fetched, altitude, credit) = content["table"], json.loads(content["about"].item())
        times = pd.DatetimeIndex((table[:, 0].astype("int64") * 10**6).view("M8[us]"), name="time").tz_localize("UTC")
        data = pd.DataFrame(table[:, 1:], times, columns)
        return Reply(data, pd.Timestamp(fetched, unit="s", tz="UTC"), altitude, credit)
    except Exception:  # zipfile, zlib and NumPy each have several ways to refuse a damaged file
        return None
