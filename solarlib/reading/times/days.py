"""Stamps a day apart become dates."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from solarlib.advice import argument
from solarlib.reading.log import Log
from solarlib.reading.options import Options
from solarlib.reading.times.stamps import Stamps
from solarlib.solar.geometry import DAY, HOUR, Sun
from solarlib.solar.site import Site
from solarlib.stations.zones import as_zone


@dataclass(frozen=True)
class Days:
    """The date of each row, and what the time of day in its stamp showed."""

    dates: pd.DatetimeIndex
    early: bool | None  # whether rows are written before their date's sunshine, where the stamps tell
    unfinished: int | None  # the last row, if it was written while its day was going on


def is_daily(stamps: Stamps) -> bool:
    times = np.unique(stamps.wall[:20_000])
    gaps = np.diff(times[~np.isnat(times)])
    if not len(gaps):
        return bool((times == times.astype("datetime64[D]")).any())
    gaps = gaps[:-1] if len(gaps) > 2 else gaps  # the last day may be unfinished
    return bool(np.quantile(gaps.astype(float), 0.25) >= (22 * HOUR).total_seconds() * 1000)


def read_days(stamps: Stamps, site: Site, options: Options, log: Log) -> Days:
    """A daily row keeps its local date."""
    wall = pd.DatetimeIndex(stamps.wall)
    last = int(wall.argmax())
    whole = wall.notna() & ((np.arange(len(wall)) != last) | (len(wall) < 4))
    if stamps.absolute and np.all(stamps.offset == 0) and (wall != wall.normalize())[whole].any():
        wall = _local(wall, whole, stamps.counted, site, options, log)
    wall -= pd.to_timedelta(np.broadcast_to(stamps.at_24, len(wall)).astype(int), "s")
    hours = np.asarray((wall - wall.normalize()) / HOUR)
    unfinished = _breaks_off(wall, hours, whole, site)
    if (np.abs(hours[whole] - 12) > 11).all():  # around midnight, on the side that most are on
        wall = wall.where(~whole & unfinished, wall + HOUR * np.sign(12 - np.median(hours[whole])))
    dates = wall.normalize().tz_localize(site.timezone)
    if options.day_ends and not hours[whole].any():
        return Days(dates.where(~whole & unfinished, dates - DAY), False, last if unfinished else None)
    early = bool(np.median(hours[whole]) < 12) if stamps.timed or hours[whole].any() else None
    return Days(dates, early, last if unfinished else None)


def _local(
    utc: pd.DatetimeIndex, whole: np.ndarray, counted: bool, site: Site, options: Options, log: Log
) -> pd.DatetimeIndex:
    """Stamps in UTC on the site's own clock, where they were written by it."""
    zone = site.timezone if options.timezone is None else as_zone(options.timezone)
    local = utc.tz_localize("UTC").tz_convert(zone).tz_localize(None)
    off = (local - local.round("D"))[whole]
    summer = utc.tz_localize("UTC").tz_convert(zone)[whole].map(pd.Timestamp.dst)
    evening = ((off - summer > -6 * HOUR) & (off - summer < -HOUR / 4)).all()  # a total that is written after sunset
    clocked = utc[whole].round("15min").map(pd.Timestamp.time).nunique() > 3  # as they happened, and at no set hour
    if options.timezone is not None and (counted or evening or clocked or (abs(off) < HOUR / 4).all()):
        log.note(f"The days are stamped in UTC, and take their dates in {options.timezone}.")
        return local
    hourly = (utc == utc.round("15min"))[whole].all()
    if not (hourly and (abs(off) < 3 * HOUR).all()) or str(options.timezone) == "UTC":
        return local if counted else utc
    midnights = local.where(~whole & (abs(local - local.round("D")) >= 3 * HOUR), local.round("D"))
    if not counted and (midnights != utc.normalize())[whole].any():
        log.warn(
            f"Each day is stamped about {utc[whole][0]:%H:%M} UTC, which is taken for the local midnight that starts "
            "it: as written, the dates would be a day early. "
            f"Pass {argument('timezone')} to confirm, or {argument('timezone', 'UTC')} to keep them."
        )
    return midnights


def _breaks_off(wall: pd.DatetimeIndex, hours: np.ndarray, whole: np.ndarray, site: Site) -> bool:
    """Whether the last row was written before sunset, at an hour unlike that of the week before."""
    last = wall.argmax()
    week = hours[whole][np.argsort(wall[whole])[-7:]]
    apart = np.abs((week - hours[last] + 12) % 24 - 12)
    spread = np.ptp((week - week[0] + 12) % 24)
    return bool(apart.min() > 1 and spread < 3 and before_sunset(wall[last].tz_localize(site.timezone), site))


def before_sunset(instant: pd.Timestamp, site: Site) -> bool:
    sun = Sun.at_middle(pd.DatetimeIndex([instant]), pd.Timedelta(0), site)
    return bool(instant.tz_convert(site.timezone).hour < 12 or sun.elevation[0] > 0)


def without_today(data: pd.DataFrame, site: Site, log: Log) -> pd.DataFrame:
    """A daily table whose last row is today's holds only part of that day, until the sun sets."""
    now = pd.Timestamp.now(site.timezone)
    if data.index[-1] != now.normalize() or not data.iloc[-1].count() or not before_sunset(now, site):
        return data
    log.note(f"The last day, {now:%Y-%m-%d}, is not over, and is set aside.")
    return data.iloc[:-1].reindex(data.index)
