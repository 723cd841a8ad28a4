"""Give each row of a daily table its local date, and find a last day that is unfinished."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from solarlib.advice import argument
from solarlib.reading.log import Log
from solarlib.reading.options import Options
from solarlib.reading.times.stamp_parsing import Stamps
from solarlib.solar.geometry import DAY, HOUR, Sun
from solarlib.solar.site import Site
from solarlib.stations.zones import as_zone

NOON = 12  # [h]
QUARTER_HOUR = "15min"  # Every UTC offset is a multiple of this.

# Every number below is a rule of thumb.
SAMPLE_ROWS = 20_000  # The first rows show whether a table is daily.
MIN_DAILY_GAP = 22 * HOUR  # Under a day, to allow for jitter and daylight saving.
MAX_SHORT_GAP_SHARE = 0.25  # A daily table may have this share of shorter gaps.
MIN_ROWS_TO_DOUBT_LAST = 4  # With fewer rows, the last is trusted like the others.
MIDNIGHT_JITTER = 1  # Stamps that are all this near midnight mean midnight. [h]

# Daily stamps in UTC, by their distance from local midnight:
AT_MIDNIGHT = HOUR / 4  # They are at midnight in a zone that the user has named.
NEAR_MIDNIGHT = 3 * HOUR  # They may be at midnight in a civil zone that is not known.
EVENING = 6 * HOUR  # Up to this long before it, they are on totals written after sunset.
MAX_SCHEDULED_TIMES = 3  # With more times of day than this, rows are written at no set hour.

# The last day is unfinished if the days before it keep to one time of day, and it does not:
USUAL_TIME_DAYS = 7
MAX_USUAL_SPREAD = 3  # [h]
MIN_UNUSUAL_DISTANCE = 1  # [h]


@dataclass(frozen=True)
class Days:
    """The date of each row, and what the time of day in its stamp showed.

    Attributes
    ----------
    dates : Midnights, in the site's UTC offset.
    written_before_noon : Whether rows are written before their date's sunshine. None for plain
        dates.
    unfinished_row : The position of the last day, if it was written while that day was going on.
    """

    dates: pd.DatetimeIndex
    written_before_noon: bool | None
    unfinished_row: int | None


def is_daily(stamps: Stamps) -> bool:
    """Whether the stamps are mostly a day or more apart. A single stamp is daily if it is at 00:00."""
    times = np.unique(stamps.wall[:SAMPLE_ROWS])
    gaps = np.diff(times[~np.isnat(times)])
    if not len(gaps):
        return bool((times == times.astype("datetime64[D]")).any())
    if len(gaps) > 2:
        gaps = gaps[:-1]  # the last day may be unfinished
    short_gap_ms = np.quantile(gaps.astype(float), MAX_SHORT_GAP_SHARE)
    return bool(short_gap_ms >= MIN_DAILY_GAP.total_seconds() * 1000)


def read_days(stamps: Stamps, site: Site, options: Options, log: Log) -> Days:
    """The local date of each daily row."""
    wall = pd.DatetimeIndex(stamps.wall)
    last_row = int(wall.argmax())
    # The last day may be unfinished, so only the others show when rows are usually written.
    is_finished = wall.notna()
    if len(wall) >= MIN_ROWS_TO_DOUBT_LAST:
        is_finished = is_finished & (np.arange(len(wall)) != last_row)

    is_utc = stamps.absolute and np.all(stamps.offset == 0)
    if is_utc and (wall != wall.normalize())[is_finished].any():
        wall = _utc_to_local(wall, is_finished, stamps.is_unix_time, site, options, log)
    # 24:00 belongs to the date that it is written with, so it is moved back by a second.
    wall -= pd.to_timedelta(np.broadcast_to(stamps.at_24, len(wall)).astype(int), "s")
    hours = np.asarray((wall - wall.normalize()) / HOUR)
    usual_hours = hours[is_finished]
    usual_hour = np.median(usual_hours)

    last_is_unfinished = _last_day_is_unfinished(wall, hours, is_finished, site)
    unfinished_row = last_row if last_is_unfinished else None
    keeps_date = ~is_finished & last_is_unfinished
    if (np.abs(usual_hours - NOON) > NOON - MIDNIGHT_JITTER).all():
        # The stamps jitter around midnight. Move all of them to the side that most are on.
        towards_noon = MIDNIGHT_JITTER * HOUR * np.sign(NOON - usual_hour)
        wall = wall.where(keeps_date, wall + towards_noon)
    dates = wall.normalize().tz_localize(site.timezone)

    all_at_midnight = not usual_hours.any()
    if options.day_ends and all_at_midnight:
        dates = dates.where(keeps_date, dates - DAY)
        written_before_noon = False
    elif all_at_midnight and not stamps.has_time_of_day:
        written_before_noon = None
    else:
        written_before_noon = bool(usual_hour < NOON)
    return Days(dates, written_before_noon, unfinished_row)


def _utc_to_local(
    utc: pd.DatetimeIndex,
    is_finished: np.ndarray,
    is_unix_time: bool,
    site: Site,
    options: Options,
    log: Log,
) -> pd.DatetimeIndex:
    """Daily stamps in UTC as local times, if they seem to follow the local day. Else as they are."""
    zone = site.timezone if options.timezone is None else as_zone(options.timezone)
    zoned = utc.tz_localize("UTC").tz_convert(zone)
    local = zoned.tz_localize(None)
    nearest_midnight = local.round("D")
    from_midnight = local - nearest_midnight

    if options.timezone is not None and (is_unix_time or _follows_local_day(zoned[is_finished])):
        log.note(f"The days are stamped in UTC, and take their dates in {options.timezone}.")
        return local

    # With no zone to confirm it, they may still be the midnights of a zone near the site.
    on_quarter_hours = (utc == utc.round(QUARTER_HOUR))[is_finished].all()
    are_midnights = on_quarter_hours and (abs(from_midnight[is_finished]) < NEAR_MIDNIGHT).all()
    if not are_midnights or str(options.timezone) == "UTC":
        return local if is_unix_time else utc
    keeps_time = ~is_finished & (abs(from_midnight) >= NEAR_MIDNIGHT)
    midnights = local.where(keeps_time, nearest_midnight)
    if not is_unix_time and (midnights != utc.normalize())[is_finished].any():
        log.warn(
            f"Each day is stamped about {utc[is_finished][0]:%H:%M} UTC, which is taken for "
            "the local midnight that starts it: as written, the dates would be a day early. "
            f"Pass {argument('timezone')} to confirm, "
            f"or {argument('timezone', 'UTC')} to keep them.",
        )
    return midnights


def _follows_local_day(zoned: pd.DatetimeIndex) -> bool:
    """Whether daily rows are written at their zone's midnight, in its evening, or at no set hour."""
    local = zoned.tz_localize(None)
    from_midnight = local - local.round("D")
    at_midnight = (abs(from_midnight) < AT_MIDNIGHT).all()

    in_standard_time = from_midnight - zoned.map(pd.Timestamp.dst)
    in_evening = ((in_standard_time > -EVENING) & (in_standard_time < -AT_MIDNIGHT)).all()

    utc_times_of_day = zoned.tz_convert(None).round(QUARTER_HOUR).map(pd.Timestamp.time)
    at_no_set_hour = utc_times_of_day.nunique() > MAX_SCHEDULED_TIMES
    return bool(at_midnight or in_evening or at_no_set_hour)


def _last_day_is_unfinished(
    wall: pd.DatetimeIndex,
    hours: np.ndarray,
    is_finished: np.ndarray,
    site: Site,
) -> bool:
    """Whether the last row was written before sunset, at an hour unlike that of the week before."""
    last_row = wall.argmax()
    week_hours = hours[is_finished][np.argsort(wall[is_finished])[-USUAL_TIME_DAYS:]]
    # Differences between hours are taken around the clock, so that 23:30 is near 00:30.
    distance = np.abs((week_hours - hours[last_row] + 12) % 24 - 12).min()
    spread = np.ptp((week_hours - week_hours[0] + 12) % 24)
    is_unusual = distance > MIN_UNUSUAL_DISTANCE and spread < MAX_USUAL_SPREAD
    return bool(is_unusual and _is_before_sunset(wall[last_row].tz_localize(site.timezone), site))


def _is_before_sunset(instant: pd.Timestamp, site: Site) -> bool:
    sun = Sun.at_middle(pd.DatetimeIndex([instant]), pd.Timedelta(0), site)
    return bool(instant.tz_convert(site.timezone).hour < NOON or sun.elevation[0] > 0)


def mask_unfinished_today(data: pd.DataFrame, site: Site, log: Log) -> pd.DataFrame:
    """Mask a daily table's last row if it is today's, and the sun has not yet set."""
    now = pd.Timestamp.now(site.timezone)
    has_today = data.index[-1] == now.normalize() and data.iloc[-1].count() > 0
    if not (has_today and _is_before_sunset(now, site)):
        return data
    log.note(f"The last day, {now:%Y-%m-%d}, is not over, and is set aside.")
    return data.iloc[:-1].reindex(data.index)
