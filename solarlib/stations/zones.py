"""Time zones, read from arguments."""

import datetime
import re
import zoneinfo
from typing import Any

from solarlib.errors import InputError


def as_zone(timezone: Any) -> datetime.tzinfo:
    """A name such as "Europe/Zurich", an offset such as "UTC+01:00", or a number of hours."""
    if isinstance(timezone, datetime.tzinfo):
        return timezone
    text = str(timezone).strip()
    offset = re.fullmatch(r"(?:UTC|GMT|Z)?\s*(?:([+\-−]?)(\d{1,2}(?:\.\d+)?)(?::?(\d\d))?)?", text, re.IGNORECASE)
    if offset and text and (hours := float(offset[2] or 0) + int(offset[3] or 0) / 60) <= 14:
        return datetime.timezone(datetime.timedelta(hours=-hours if offset[1] in ("-", "−") else hours))
    try:
        return zoneinfo.ZoneInfo(text)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError) as error:
        raise InputError(
            f"Unknown timezone {timezone!r}. Write it like 'Europe/Zurich', 'UTC' or 'UTC+01:00'."
        ) from error
