"""Stamps as written become instants on the station's clock."""

import datetime
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from solarlib.advice import argument
from solarlib.errors import InputError
from solarlib.reading.log import Log
from solarlib.reading.notation.dates import TYPICAL_YEAR
from solarlib.reading.options import Options
from solarlib.reading.tables.table import Table
from solarlib.reading.times.days import is_daily, read_days
from solarlib.reading.times.stamps import Stamps, find_stamps
from solarlib.solar.geometry import DAY, HOUR
from solarlib.solar.site import Site
from solarlib.stations.zones import as_zone


@dataclass(frozen=True)
class Times:
    """The instant of each of a table's rows (NaT if it has none), and what its stamps showed."""

    index: pd.DatetimeIndex
    headers: tuple[str, ...]  # the columns that tell the time
    label: str | None  # as stated, or as the header says
    daily: bool
    typical: bool
    zone_unknown: bool  # read as UTC for now, so that the error can name the offset that fits
    early: bool | None = None  # daily rows are written before their date's sunshine
    unfinished: int | None = None  # the row of a last day that was not over
    own_offset: bool = False  # the stamps carry an offset, which no format vouches for


def read_times(table: Table, site: Site, options: Options, log: Log) -> Times:
    """The times of a station's record, in the site's UTC offset."""
    named = [header for header, name in options.columns.items() if name == "time" and header in table.frame]
    stamps = find_stamps(table, named, options.dayfirst, options.label)
    unreadable = np.isnat(stamps.wall)
    if unreadable.any():
        example = " ".join(map(str, table.frame.loc[unreadable.argmax(), list(stamps.headers[:2])]))
        message = f"{unreadable.sum():,} rows have no readable time, the first being {example[:40]!r}."
        if unreadable.sum() > max(0.05 * len(unreadable), 2) or unreadable.all():
            raise InputError(f"{message} Mend or remove them.")
        log.warn(f"{message} They are left out.")
    if (one_year := _as_one_year(stamps)) is not None:
        stamps = replace(stamps, wall=one_year)

    label, typical = options.label, one_year is not None
    if is_daily(stamps):
        days = read_days(stamps, site, options, log)
        early = True if days.early is None and label == "end" and not table.closed else days.early
        if days.unfinished is not None:
            log.note(f"The last day, {days.dates[days.unfinished]:%Y-%m-%d}, was not over, and is set aside.")
        return Times(days.dates, stamps.headers, label, True, typical, False, early, days.unfinished)
    if stamps.ends and label is None:
        label = "end"
        log.note(f"{stamps.headers[0]!r} marks the end of each interval.")
    if options.offset_wrong:
        stamps = replace(stamps, offset=np.nan)
    zone_unknown = options.timezone is None and not stamps.absolute
    index = localize_stamps(stamps, "UTC" if zone_unknown else options.timezone, log).tz_convert(site.timezone)
    own_offset = stamps.absolute and not table.closed
    return Times(index, stamps.headers, label, False, typical, zone_unknown, own_offset=own_offset)


def localize_stamps(stamps: Stamps, timezone: Any, log: Log) -> pd.DatetimeIndex:
    """The stamps by their own UTC offset, or else in that zone."""
    if np.any(stamps.at_24):
        log.note("Some stamps are 24:00, which usually marks the end of an interval.")
    if not stamps.absolute:
        return _localised(pd.DatetimeIndex(stamps.wall), as_zone(timezone), log)
    if timezone is not None:
        log.note("The stamps carry their own UTC offset, so timezone is not needed.")
    utc = stamps.wall - (np.asarray(stamps.offset) * 1000).astype("timedelta64[ms]")
    return pd.DatetimeIndex(utc).tz_localize("UTC")


def _localised(wall: pd.DatetimeIndex, zone: datetime.tzinfo, log: Log) -> pd.DatetimeIndex:
    """Wall times in a zone that may keep daylight saving. Row order tells the two passes of an hour apart."""
    plain = wall.tz_localize(zone, ambiguous="NaT", nonexistent="NaT")
    odd = np.flatnonzero(plain.isna() & wall.notna())
    if not len(odd):
        return plain
    summer, winter = (
        wall[odd].tz_localize(zone, ambiguous=np.full(len(odd), dst), nonexistent="NaT") for dst in (True, False)
    )
    steps = np.diff(wall.dropna().asi8)
    rising, falling = np.mean(steps >= 0), np.mean(steps <= 0)
    resolved = pd.Series(summer)
    for _, hour in pd.Series(wall[odd])[summer.notna()].groupby((wall[odd] + 2 * HOUR).normalize()[summer.notna()]):
        if max(rising, falling) < 0.9:
            resolved[hour.index] = pd.NaT
            log.warn(f"The rows are shuffled, so the hour that came twice on {hour.iloc[0]:%Y-%m-%d} is left out.")
            continue
        hour = hour if rising > falling else hour[::-1]
        gaps = hour.diff()
        turns = hour.index[gaps < pd.Timedelta(0)]
        # Hourly stamps never step back. They repeat, and the second half of the repeats is the second pass.
        unturned = (len(hour) + 1) // 2 if hour.nunique() == 1 else len(hour)
        later = hour.index[hour.index.get_loc(turns[0]) if len(turns) else unturned :]
        resolved[later] = winter[later]

    # An interval that ends as the clocks go forward may be stamped with the hour that they skip.
    skipped = pd.Series(wall[odd].tz_localize(zone, ambiguous="NaT", nonexistent="shift_forward"))
    resolved = resolved.fillna(skipped.where(~skipped.isin(plain) & ~skipped.duplicated()))
    if lost := int((summer.isna() & resolved.isna()).sum()):
        log.warn(
            f"{lost} rows are stamped in the hour that daylight saving skips, and are left out. "
            "If the logger keeps standard time all year, pass a fixed offset like "
            f"{argument('timezone', 'UTC+01:00')}."
        )
    times = pd.Series(plain)
    times.iloc[odd] = resolved.array
    return pd.DatetimeIndex(times)


def _as_one_year(stamps: Stamps) -> np.ndarray | None:
    """The stamps in one year, if they are a typical year: each month once, in order, from different years."""
    wall = pd.DatetimeIndex(stamps.wall)
    if not 360 <= len(wall) <= 530_000 or wall.hasnans:
        return None
    inner = pd.DataFrame({"year": wall.year, "month": wall.month})[(wall.day > 1) & (wall.day < 28)]
    months = inner.drop_duplicates()
    stitched = months["year"].nunique() >= 2 and months["year"].diff().ne(0).sum() >= 4
    if months["month"].tolist() != list(range(1, 13)) or not stitched:
        return None
    starts = wall.to_numpy().astype("datetime64[M]")
    moved = np.datetime64(f"{TYPICAL_YEAR}-01") + (wall.month.to_numpy() - 1) + (stamps.wall - starts)
    moved[(wall.month == 2) & (wall.day == 29) & ~np.asarray(stamps.at_24)] = np.datetime64("NaT")
    if wall[-1].month == 1:  # the midnight that ends the year
        moved[-1] += (365 * DAY).to_timedelta64()
    return moved
