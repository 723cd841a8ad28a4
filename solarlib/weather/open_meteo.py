"""NWP from Open-Meteo: the newest run, the archive of those fetched, and past forecasts.

It is also the source of ERA5 for ``weather.history``.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from solarlib.errors import InputError, as_integer, warn
from solarlib.solar.geometry import DAY, HOUR
from solarlib.solar.site import Site
from solarlib.weather import cache, http
from solarlib.weather.cache import Reply
from solarlib.weather.open_meteo_api import (
    CREDIT,
    NAME,
    URL_VARIABLE,
    VARIABLES,
    fetch_hours,
    parse_reply,
)
from solarlib.weather.runs import TIME_COLUMNS, Runs, as_utc_time

# ERA5
YEARS = (1940, None)  # None: up to the present
REVISION_PERIOD = 10 * DAY  # a rule of thumb: twice the five days by which ERA5 is late

# The newest run
MAX_FORECAST_DAYS = 14
MAX_REUSE_AGE = pd.Timedelta("15min")  # a run this young is not fetched again; a rule of thumb
LONGEST_DAY = DAY + HOUR  # when daylight saving time ends
MAX_RUN_FUTURE = (MAX_FORECAST_DAYS + 3) * DAY  # a cached run holds no hour so long after its fetch
MAX_RUN_PAST = 3 * DAY  # nor any so long before it
RUN_FILE_STEM = "%Y%m%dT%H%M%SZ"  # the time of the fetch, which sorts as text

# Past forecasts, from the Previous Runs API. The durations are rules of thumb.
PREVIOUS_RUNS_START = pd.Timestamp("2024-01-01", tz="UTC")
MAX_PREVIOUS_DAYS = 7
PUBLICATION_DELAY = 8 * HOUR  # from a run's initialisation until it is published
INTERPOLATION_DELAY = 6 * HOUR  # an hour of a three-hourly model draws on steps this much later
MAX_BACKFILL_DELAY = 7 * DAY  # an hour that is still empty after this will stay so
MAX_EMPTY_MONTH_AGE = HOUR  # a month with no irradiance may have been a fault of the service

# A job that asks for the newest run and for past forecasts learns within a minute of an outage.
FORECAST_TIMEOUTS = http.Timeouts(reply=12, total=25, rate_limit=0)
PAST_TIMEOUTS = http.Timeouts(reply=30, total=30, rate_limit=125)


def forecast(site: Site, days: int = 3, *, model: str | None = None) -> Runs:
    """Fetch the newest NWP run from Open-Meteo, and keep it for :func:`archive`.

    If the service is down, this is the newest kept run, with a warning that says how old it is.

    Parameters
    ----------
    site : The place to forecast.
    days : How many whole local days to cover, today among them. At most 14.
    model : One of Open-Meteo's NWP models, like ``"ecmwf_ifs"``. By default, its blend of the best
        for the place.

    Returns
    -------
    Hourly :class:`Runs` that hold one run, whose ``issue_time`` is the moment of fetching.
    """
    days = as_integer("days", days, 1, MAX_FORECAST_DAYS)
    folder = _cache_folder(site, model, "runs")
    now = cache.now()
    # These take in the whole of those days on any clock, even if one of them has 25 hours.
    first = now - LONGEST_DAY
    last = now + (days - 1) * DAY + LONGEST_DAY
    cached = next(_cached_runs(folder, None, now), None)
    if cached and now - cached.fetched < MAX_REUSE_AGE and cached.data.index[-1] + HOUR >= last:
        return _runs_from_replies([cached], site, model)

    def parse_forecast(content: Any) -> Reply:
        reply = parse_reply(content)
        if not _has_future_ghi(reply, now):
            raise http.Unavailable("its reply has no irradiance for the hours ahead")
        return reply

    try:
        reply = fetch_hours(
            "api",
            site,
            first,
            last,
            columns=VARIABLES,
            model=model,
            timeouts=FORECAST_TIMEOUTS,
            parse=parse_forecast,
        )
    except http.Unavailable as error:
        return _runs_from_replies([_fallback_run(cached, error, now)], site, model)
    cache.save_reply(folder / f"{reply.fetched:{RUN_FILE_STEM}}.npz", reply)
    return _runs_from_replies([reply], site, model)


def archive(
    site: Site,
    start: Any = None,
    end: Any = None,
    *,
    model: str | None = None,
) -> Runs | None:
    """The NWP runs that :func:`forecast` has kept in the cache. Nothing is fetched.

    Parameters
    ----------
    site, model : As they were given to :func:`forecast`.
    start, end : Only the hours from ``start`` up to, but not including, ``end``. They are in UTC
        unless they have a time zone. By default, all.

    Returns
    -------
    Hourly :class:`Runs`, or None if none are kept for that period.
    """
    start = None if start is None else as_utc_time(start)
    end = None if end is None else as_utc_time(end)
    first_fetch = None if start is None else start - MAX_RUN_FUTURE
    last_fetch = None if end is None else end + MAX_RUN_PAST
    replies = list(_cached_runs(_cache_folder(site, model, "runs"), first_fetch, last_fetch))
    if not replies:
        return None
    runs = _runs_from_replies(replies, site, model, start, end)
    return runs if len(runs.data) else None


def past_forecasts(
    site: Site,
    start: Any,
    end: Any,
    days: int = 3,
    *,
    model: str | None = None,
) -> Runs:
    """Fetch what NWP forecast for a past period, to train on. Open-Meteo has it from 2024.

    A value of day N comes from a run started at least 24·N hours before its hour ends. To avoid
    leakage, its ``issue_time`` is 14 hours after that: 8 for publication, and 6 for interpolation.
    So day 1 has a lead time of 10 hours, day 2 of 34 and day 3 of 58.

    Parameters
    ----------
    site : The place that was forecast.
    start, end : The hours from ``start`` up to, but not including, ``end``. They are in UTC unless
        they have a time zone.
    days : Each hour as it was forecast 1 to this many days before. At most 7.
    model : As for :func:`forecast`.

    Returns
    -------
    Hourly :class:`Runs`. If the service is down they are what the cache holds, with a warning.
    """
    days = as_integer("days", days, 1, MAX_PREVIOUS_DAYS)
    start = as_utc_time(start)
    end = as_utc_time(end)
    now = cache.now()
    folder = _cache_folder(site, model, "previous", days)
    lead_days = range(1, days + 1)
    first, last = _available_period(start, end, days, now)

    months, failure = _load_or_fetch_months(folder, site, first, last, lead_days, model, now)
    runs = None
    if months:
        rows = _rows_by_issue_time(pd.concat(months), lead_days)
        runs = _runs_from_rows(rows[rows["issue_time"] <= now], site, model, start, end)
    if runs is None or not runs.data["ghi"].count():
        raise failure or InputError(
            f"{NAME} has no past forecasts of irradiance at {site} for {first:%Y-%m-%d} to "
            f"{last:%Y-%m-%d}. Try a later period or another model."
        )
    if failure:
        days_kept = runs.data["time"].nunique() / 24
        days_wanted = (last - first) / DAY
        warn(
            f"{failure} Using the past forecasts that are kept: "
            f"{days_kept:.0f} of {days_wanted:.0f} days. Ask again later."
        )
    return runs


def fetch_year(site: Site, number: int, timeouts: http.Timeouts) -> Reply:
    """Fetch that year of ERA5, or as much as has passed."""
    first = pd.Timestamp(number, 1, 1, tz="UTC")
    last = min(first + pd.offsets.YearBegin(), cache.now().normalize())
    reply = fetch_hours(
        "archive-api",
        site,
        first,
        last,
        columns=[name for name in VARIABLES if not name.startswith("snow")],
        model="era5",  # the default blends three models, and so changes its climate part-way
        timeouts=timeouts,
    )
    credit = f"{CREDIT} From ERA5 by Copernicus and ECMWF."
    return reply._replace(data=reply.data[: last - HOUR], credit=credit)


def _cache_folder(site: Site, model: str | None, *request: Any) -> Path:
    if model is not None and not (isinstance(model, str) and re.fullmatch(r"\w+", model)):
        raise InputError(
            f"model must name one of {NAME}'s models, like 'ecmwf_ifs', not {model!r}.",
        )
    base_url = http.base_url(URL_VARIABLE, "https://open-meteo.com")
    return cache.request_folder("open-meteo", base_url, site, model or "best_match", *request)


def _cached_runs(
    folder: Path,
    first_fetch: pd.Timestamp | None,
    last_fetch: pd.Timestamp | None,
) -> Iterator[Reply]:
    """The undamaged runs that were fetched in that period, newest first."""
    first_stem = f"{first_fetch:{RUN_FILE_STEM}}" if first_fetch else "0"
    last_stem = f"{last_fetch:{RUN_FILE_STEM}}" if last_fetch else "9"
    for path in sorted(folder.glob("*.npz"), key=lambda path: path.stem, reverse=True):
        reply = cache.load_reply(path) if first_stem <= path.stem <= last_stem else None
        if reply:
            yield reply


def _has_future_ghi(reply: Reply, now: pd.Timestamp) -> bool:
    return reply.data["ghi"][now:].count() > 0


def _fallback_run(cached: Reply | None, outage: http.Unavailable, now: pd.Timestamp) -> Reply:
    """The cached run with a warning of its age, if it reaches the present. Otherwise raise."""
    if cached is None:
        message = f"{outage} No earlier forecast for this site is kept. Try again later."
        raise http.Unavailable(message) from None
    age = f"{_format_age(now - cached.fetched)} old, fetched at {cached.fetched:%Y-%m-%d %H:%M} UTC"
    if not _has_future_ghi(cached, now):
        message = f"{outage} The last forecast is {age}, and has run out. Try again later."
        raise http.Unavailable(message) from None
    warn(f"{outage} Using the last forecast, which is {age}.")
    return cached


def _format_age(age: pd.Timedelta) -> str:
    if age < 2 * HOUR:
        return f"{age.total_seconds() / 60:.0f} minutes"
    if age < 2 * DAY:
        return f"{age / HOUR:.0f} hours"
    return f"{age / DAY:.1f} days"


def _available_period(
    start: pd.Timestamp, end: pd.Timestamp, days: int, now: pd.Timestamp
) -> tuple[pd.Timestamp, pd.Timestamp]:
    """The part of that period for which past forecasts have been published."""
    if start >= end:
        raise InputError(f"start must be before end, and {start:%Y-%m-%d %H:%M} is not before {end:%Y-%m-%d %H:%M}.")
    published_until = (now + days * DAY - PUBLICATION_DELAY - INTERPOLATION_DELAY).floor("h")
    first = max(start, PREVIOUS_RUNS_START)
    last = min(end, published_until)
    if first >= last:
        raise InputError(
            f"{NAME} has past forecasts from {PREVIOUS_RUNS_START:%Y-%m-%d} until now, "
            f"and none for {start:%Y-%m-%d} to {end:%Y-%m-%d}."
        )
    if start < PREVIOUS_RUNS_START:
        warn(
            f"{NAME}'s past forecasts begin on {PREVIOUS_RUNS_START:%Y-%m-%d}, "
            f"so there are none from {start:%Y-%m-%d} until then."
        )
    return first, last


def _load_or_fetch_months(
    folder: Path,
    site: Site,
    first: pd.Timestamp,
    last: pd.Timestamp,
    lead_days: range,
    model: str | None,
    now: pd.Timestamp,
) -> tuple[list[pd.DataFrame], http.Unavailable | None]:
    """Each month's past forecasts, and any failure, after which only the cache was read."""
    months = []
    failure = None
    first_month = first.normalize().replace(day=1)
    month_starts = pd.date_range(first_month, last - pd.Timedelta("1us"), freq="MS")
    for month_start in http.with_progress_bar(list(month_starts), NAME, "month"):
        path = folder / f"{month_start:%Y-%m}.npz"
        hours = _cached_month(path, now)
        missing_from = month_start if hours is None else hours.index[-1] + HOUR
        wanted_until = min(month_start + pd.offsets.MonthBegin(), last)
        if missing_from < wanted_until and not failure:
            try:
                reply = _fetch_previous_runs(site, missing_from, wanted_until, lead_days, model)
            except http.Unavailable as error:
                failure = error
            else:
                hours = reply.data if hours is None else pd.concat([hours, reply.data])
                final = _final_hours(hours, now)
                if len(final):
                    cache.save_reply(path, reply._replace(data=final))
        if hours is not None:
            months.append(hours)
    return months, failure


def _cached_month(path: Path, now: pd.Timestamp) -> pd.DataFrame | None:
    reply = cache.load_reply(path)
    if reply is None:
        return None
    has_ghi = reply.data.filter(like="ghi").count().any()
    return reply.data if has_ghi or now - reply.fetched < MAX_EMPTY_MONTH_AGE else None


def _fetch_previous_runs(
    site: Site, first: pd.Timestamp, until: pd.Timestamp, lead_days: range, model: str | None
) -> Reply:
    """The hours up to ``until`` or the end of its day, within one month, by lead day."""
    suffixes = [_lead_suffix(lead) for lead in lead_days]
    columns = [name for name in VARIABLES if name != "snow_depth"]
    last = min(first.normalize() + pd.offsets.MonthBegin(), until.ceil("D"))

    def parse_previous_runs(content: Any) -> Reply:
        reply = parse_reply(content, suffixes)
        hours = pd.date_range(first, last, freq="h", inclusive="left", name="time", unit="us")
        names = [name + suffix for suffix in suffixes for name in columns]
        return reply._replace(data=reply.data.loc[hours, names])  # if any is absent, it is retried

    return fetch_hours(
        "previous-runs-api",
        site,
        first,
        last,
        columns=columns,
        model=model,
        timeouts=PAST_TIMEOUTS,
        suffixes=suffixes,
        parse=parse_previous_runs,
    )


def _lead_suffix(lead_day: int) -> str:
    return f"_previous_day{lead_day}"


def _final_hours(hours: pd.DataFrame, now: pd.Timestamp) -> pd.DataFrame:
    """Those before today, less any empty ones at the end that the service may yet fill."""
    past = hours[hours.index < now.normalize()]
    before_last_value = past.bfill().notna().any(axis=1)
    return past[before_last_value | (past.index < now - MAX_BACKFILL_DELAY)]


def _rows_by_issue_time(hours: pd.DataFrame, lead_days: range) -> pd.DataFrame:
    """From columns by lead day to a row for each hour and lead day, with its ``issue_time``."""
    parts = []
    for lead_day in lead_days:
        suffix = _lead_suffix(lead_day)
        names = {name: name.removesuffix(suffix) for name in hours if name.endswith(suffix)}
        latest_initialisation = hours.index + HOUR - lead_day * DAY
        issue_times = latest_initialisation + PUBLICATION_DELAY + INTERPOLATION_DELAY
        part = hours[list(names)].rename(columns=names).assign(issue_time=issue_times)
        parts.append(part.reset_index())
    return pd.concat(parts, ignore_index=True)


def _runs_from_replies(
    replies: list[Reply],
    site: Site,
    model: str | None,
    start: pd.Timestamp | None = None,
    end: pd.Timestamp | None = None,
) -> Runs:
    """Each reply as a run that was issued when it was fetched."""
    rows = pd.concat([reply.data for reply in replies]).reset_index()
    fetched = pd.DatetimeIndex([reply.fetched for reply in replies])
    issue_times = fetched.repeat([len(reply.data) for reply in replies])
    return _runs_from_rows(rows.assign(issue_time=issue_times), site, model, start, end)


def _runs_from_rows(
    rows: pd.DataFrame,
    site: Site,
    model: str | None,
    start: pd.Timestamp | None,
    end: pd.Timestamp | None,
) -> Runs:
    """The rows of that period that hold any value."""
    if start is not None:
        rows = rows[rows["time"] >= start]
    if end is not None:
        rows = rows[rows["time"] < end]
    columns = [name for name in VARIABLES if name in rows]
    if "snow_depth" in columns and not rows["snow_depth"].count():  # not every NWP model has it
        columns.remove("snow_depth")
    data = rows[[*TIME_COLUMNS, *columns]].dropna(how="all", subset=columns)
    data = data.astype(dict.fromkeys(TIME_COLUMNS, "datetime64[us, UTC]"))
    data = data.sort_values(TIME_COLUMNS, ignore_index=True)
    name = f"{NAME} {model}" if model else NAME
    return Runs(data, HOUR, name, site=site, credit=CREDIT)
