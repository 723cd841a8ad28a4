"""Turn a table's timestamps, as they are written, into instants on the station's clock."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from solarlib.errors import InputError
from solarlib.reading.log import Log
from solarlib.reading.notation.dates import TYPICAL_YEAR
from solarlib.reading.options import Options
from solarlib.reading.tables.table import Table
from solarlib.reading.times.daylight_saving import localize_wall_times
from solarlib.reading.times.days import is_daily, read_days
from solarlib.reading.times.stamp_parsing import Stamps
from solarlib.reading.times.stamps import find_stamps
from solarlib.solar.geometry import DAY
from solarlib.solar.site import Site
from solarlib.stations.zones import as_zone

# Every number below is a rule of thumb.
# A file is refused if its unreadable stamps pass both of these limits.
MAX_UNREADABLE_SHARE = 0.05
MAX_UNREADABLE_ROWS = 2
MAX_QUOTED_CHARACTERS = 40  # of an unreadable stamp, in a message

# A typical meteorological year (TMY) has from about one row a day to about one a minute.
MIN_TMY_ROWS = 360
MAX_TMY_ROWS = 530_000
MIN_TMY_PIECES = 4  # stretches of months, each from another year than the one before


@dataclass(frozen=True)
class Times:
    """The time of each of a table's rows, and what its stamps showed.

    Attributes
    ----------
    index : In the site's fixed UTC offset. NaT for a row that has no usable stamp.
    headers : The columns that tell the time.
    label : The part of its interval that a stamp marks, if the user, the format or the header says.
    is_daily : Whether there is one row a day.
    is_typical_year : Whether months from different years were moved into one.
    zone_unknown : Whether the stamps lack a time zone. They are read as UTC for now, so that the
        error can name the offset that fits the sun.
    written_before_noon : Whether daily rows are written before their date's sunshine. None if
        unknown.
    unfinished_row : The position of a last day that was not over when it was written.
    has_own_offset : Whether the stamps carry a UTC offset that no known format vouches for.
    """

    index: pd.DatetimeIndex
    headers: tuple[str, ...]
    label: str | None
    is_daily: bool
    is_typical_year: bool
    zone_unknown: bool = False
    written_before_noon: bool | None = None
    unfinished_row: int | None = None
    has_own_offset: bool = False


def read_times(table: Table, site: Site, options: Options, log: Log) -> Times:
    """Find the table's timestamps, and convert them to the site's UTC offset."""
    named = [header for header, name in options.columns.items() if name == "time"]
    named = [header for header in named if header in table.frame]
    stamps = find_stamps(table, named, options.dayfirst, options.label)
    _check_readable(stamps, table, log)
    is_typical_year = _is_typical_year(stamps)
    if is_typical_year:
        stamps = _move_to_typical_year(stamps)

    if is_daily(stamps):
        days = read_days(stamps, site, options, log)
        written_before_noon = days.written_before_noon
        if written_before_noon is None and options.label == "end" and not table.closed:
            written_before_noon = True  # the user says that a plain date closes the day before
        if days.unfinished_row is not None:
            last_date = days.dates[days.unfinished_row]
            log.note(f"The last day, {last_date:%Y-%m-%d}, was not over, and is set aside.")
        return Times(
            days.dates,
            stamps.headers,
            options.label,
            is_daily=True,
            is_typical_year=is_typical_year,
            written_before_noon=written_before_noon,
            unfinished_row=days.unfinished_row,
        )

    label = options.label
    if stamps.ends and label is None:
        label = "end"
        log.note(f"{stamps.headers[0]!r} marks the end of each interval.")
    if options.ignore_offset:
        stamps = replace(stamps, offset=np.nan)
    zone_unknown = options.timezone is None and not stamps.absolute
    instants = localize_stamps(stamps, "UTC" if zone_unknown else options.timezone, log)
    return Times(
        instants.tz_convert(site.timezone),
        stamps.headers,
        label,
        is_daily=False,
        is_typical_year=is_typical_year,
        zone_unknown=zone_unknown,
        has_own_offset=stamps.absolute and not table.closed,
    )


def localize_stamps(stamps: Stamps, timezone: Any, log: Log) -> pd.DatetimeIndex:
    """The stamps as instants: by their own UTC offset if they have one, and else in ``timezone``."""
    if np.any(stamps.at_24):
        log.note("Some stamps are 24:00, which usually marks the end of an interval.")
    if not stamps.absolute:
        return localize_wall_times(pd.DatetimeIndex(stamps.wall), as_zone(timezone), log)
    if timezone is not None:
        log.note("The stamps carry their own UTC offset, so timezone is not needed.")
    offset = (np.asarray(stamps.offset) * 1000).astype("timedelta64[ms]")
    return pd.DatetimeIndex(stamps.wall - offset).tz_localize("UTC")


def _check_readable(stamps: Stamps, table: Table, log: Log) -> None:
    """Warn of a few rows whose stamps cannot be read, and refuse a table with many."""
    is_unreadable = np.isnat(stamps.wall)
    count = is_unreadable.sum()
    if not count:
        return
    first_cells = table.frame.loc[is_unreadable.argmax(), list(stamps.headers[:2])]
    example = " ".join(map(str, first_cells))[:MAX_QUOTED_CHARACTERS]
    message = f"{count:,} rows have no readable time, the first being {example!r}."
    limit = max(MAX_UNREADABLE_SHARE * len(is_unreadable), MAX_UNREADABLE_ROWS)
    if count > limit or is_unreadable.all():
        raise InputError(f"{message} Mend or remove them.")
    log.warn(f"{message} They are left out.")


def _is_typical_year(stamps: Stamps) -> bool:
    """Whether the stamps are a TMY's: each month once, in order, and from different years."""
    wall = pd.DatetimeIndex(stamps.wall)
    if not MIN_TMY_ROWS <= len(wall) <= MAX_TMY_ROWS or wall.hasnans:
        return False
    # A stamp at the edge of a month may belong to the month beside it.
    is_mid_month = (wall.day > 1) & (wall.day < 28)
    months = pd.DataFrame({"year": wall.year, "month": wall.month})[is_mid_month].drop_duplicates()
    pieces = months["year"].diff().ne(0).sum()
    return months["month"].tolist() == list(range(1, 13)) and bool(pieces >= MIN_TMY_PIECES)


def _move_to_typical_year(stamps: Stamps) -> Stamps:
    """Date all the stamps in ``TYPICAL_YEAR``, which has no 29 February."""
    wall = pd.DatetimeIndex(stamps.wall)
    time_into_month = stamps.wall - wall.to_numpy().astype("datetime64[M]")
    month_starts = np.datetime64(f"{TYPICAL_YEAR}-01") + (wall.month.to_numpy() - 1)
    moved = month_starts + time_into_month
    is_leap_day = (wall.month == 2) & (wall.day == 29) & ~np.asarray(stamps.at_24)
    moved[is_leap_day] = np.datetime64("NaT")
    if wall[-1].month == 1:  # the midnight that ends the year
        moved[-1] += (365 * DAY).to_timedelta64()
    return replace(stamps, wall=moved)
