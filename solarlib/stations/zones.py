"""Time zones, parsed from arguments."""

import datetime
import re
import zoneinfo
from typing import Any

from solarlib.errors import InputError

MAX_UTC_OFFSET = 14  # of any civil time zone [h]
_OFFSET = re.compile(
    r"(?:UTC|GMT|Z)?\s*(?:(?P<sign>[+\-−]?)(?P<hours>\d{1,2}(?:\.\d+)?)(?::?(?P<minutes>\d\d))?)?",
    re.IGNORECASE,
)


def as_zone(timezone: Any) -> datetime.tzinfo:
    """Parse a name such as "Europe/Zurich", an offset such as "UTC+01:00", or a number of hours."""
    if isinstance(timezone, datetime.tzinfo):
        return timezone
    text = str(timezone).strip()
    offset = _OFFSET.fullmatch(text)
    if text and offset:
        hours = float(offset["hours"] or 0) + int(offset["minutes"] or 0) / 60
        sign = -1 if offset["sign"] in ("-", "−") else 1
        if hours <= MAX_UTC_OFFSET:
            return datetime.timezone(datetime.timedelta(hours=sign * hours))
    try:
        return zoneinfo.ZoneInfo(text)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError) as error:
        examples = "'Europe/Zurich', 'UTC' or 'UTC+01:00'"
        raise InputError(f"Unknown timezone {timezone!r}. Write it like {examples}.") from error
