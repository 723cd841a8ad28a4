"""Open-Meteo: the newest forecast, the runs kept of it, what was forecast in the past, and ERA5's history."""

import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from solarlib.errors import InputError, as_integer, warn
from solarlib.solar.geometry import DAY, HOUR
from solarlib.solar.site import Site
from solarlib.weather import cache, http
from solarlib.weather.cache import Reply
from solarlib.weather.runs import TIMES, Runs, as_moment

NAME, URL, KEY = "Open-Meteo", "SOLARLIB_OPEN_METEO_URL", "SOLARLIB_OPEN_METEO_KEY"
CREDIT = "Weather data by Open-Meteo.com (https://open-meteo.com/) under CC BY 4.0. Converted by solarlib."
YEARS = 1940, None
SETTLED = 10 * DAY  # ERA5 is five days late
FRESH = pd.Timedelta("15min")  # a run this young is not fetched again
REACH = pd.Timestamp("2024-01-01", tz="UTC")  # of Previous Runs
PUBLICATION = 8 * HOUR  # from a run's nominal start until it can be had
INTERPOLATION = 6 * HOUR  # an hour of a three-hourly model draws on steps up to this much later
# A job that asks for both of these hears within a minute that the service is down.
NEWEST, PAST = http.Timeouts(12, 25, 0), http.Timeouts(30, 30, 125)

_WATTS = {"W/m²": 1.0}
_VARIABLES = {  # each column's name there, and the factor from each unit that it comes in
    "ghi": ("shortwave_radiation", _WATTS),
    "dni": ("direct_normal_irradiance", _WATTS),
    "dhi": ("diffuse_radiation", _WATTS),
    "temp_air": ("temperature_2m", {"°C": 1.0}),
    "relative_humidity": ("relative_humidity_2m", {"%": 1.0}),
    "pressure": ("surface_pressure", {"hPa": 100.0}),
    "wind_speed": ("wind_speed_10m", {"m/s": 1.0, "km/h": 1 / 3.6}),
    "cloud_cover": ("cloud_cover", {"%": 0.08}),
    "precipitation": ("precipitation", {"mm": 1.0}),
    "snowfall": ("snowfall", {"cm": 1.0}),
    "snow_depth": ("snow_depth", {"m": 1.0}),
}
_OF_THE_HOUR_BEFORE = {"ghi", "dni", "dhi", "precipitation", "snowfall"}  # the rest are values at their stamp


def forecast(site: Site, days: int = 3, *, model: str | None = None) -> Runs:
    """The newest run, by the hour. Its ``issue_time`` is the moment of fetching, and it is kept for :func:`archive`.

    If the service is down, this is the newest kept run, with a warning that says how old it is.

    Parameters
    ----------
    days : How many whole local days to cover, today among them. At most 14.
    model : One of Open-Meteo's, like ``"ecmwf_ifs"``. By default, its blend of the best for the place.
    """
    days, folder, now = as_integer("days", days, 1, 14), _folder(site, model, "runs"), cache.now()
    first, last = now - 25 * HOUR, now + days * DAY + HOUR  # on any clock, and on a day of 25 hours
    newest = next(_kept_runs(folder, None, now), None)
    if newest and now - newest.fetched < FRESH and newest.data.index[-1] + HOUR >= last:
        return _as_runs([newest], site, model)

    def usable(content: Any) -> Reply:
        reply = parse(content)
        if not reply.data["ghi"][now:].count():
            raise http.Unavailable("its reply has no irradiance for the hours ahead")
        return reply

    try:
        reply = _get("api", site, first, last, _VARIABLES, [""], model, usable, NEWEST)
    except http.Unavailable as error:
        if newest is None:
            raise http.Unavailable(f"{error} No earlier forecast for this site is kept. Try again later.") from None
        age = f"{_spell_age(now - newest.fetched)} old, fetched at {newest.fetched:%Y-%m-%d %H:%M} UTC"
        if not newest.data["ghi"][now:].count():
            raise http.Unavailable(f"{error} The last forecast is {age}, and has run out. Try again later.") from None
        warn(f"{error} Using the last forecast, which is {age}.")
        return _as_runs([newest], site, model)
    cache.keep(folder / f"{reply.fetched:%Y%m%dT%H%M%SZ}.npz", reply)
    return _as_runs([reply], site, model)


def archive(site: Site, start: Any = None, end: Any = None, *, model: str | None = None) -> Runs | None:
    """The runs that :func:`forecast` has kept, or None if there are none. Nothing is fetched.

    Parameters
    ----------
    start, end : Only the hours from ``start`` up to, but not including, ``end``. In UTC unless they say.
    """
    start, end = (None if moment is None else as_moment(moment) for moment in (start, end))
    replies = _kept_runs(_folder(site, model, "runs"), start and start - 17 * DAY, end and end + 3 * DAY)
    runs = _as_runs(found, site, model, start, end) if (found := list(replies)) else None
    return runs if runs and len(runs.data) else None


def past_forecasts(site: Site, start: Any, end: Any, days: int = 3, *, model: str | None = None) -> Runs:
    """What was forecast for a past period, each value with a time by which it had been published.

    A value of day N comes from a run started at least 24·N hours before its hour ends. Its ``issue_time`` is 14 hours
    after that: 8 for publication, and 6 for interpolation. So day 1 reaches 10 hours ahead, day 2 34 and day 3 58.

    Parameters
    ----------
    start, end : The hours from ``start`` up to, but not including, ``end``. In UTC unless they say.
    days : Each hour as it was forecast 1 to this many days before. At most 7.
    model : As for :func:`forecast`.
    """
    days, start, end, now = as_integer("days", days, 1, 7), as_moment(start), as_moment(end), cache.now()
    folder, leads = _folder(site, model, "previous", days), range(1, days + 1)
    if start >= end:
        raise InputError(f"start must be before end, and {start:%Y-%m-%d %H:%M} is not before {end:%Y-%m-%d %H:%M}.")
    first, last = max(start, REACH), min(end, (now + days * DAY - PUBLICATION - INTERPOLATION).floor("h"))
    if first >= last:
        raise InputError(
            f"{NAME} has past forecasts from {REACH:%Y-%m-%d} until now, and none for "
            f"{start:%Y-%m-%d} to {end:%Y-%m-%d}."
        )
    if start < REACH:
        warn(f"{NAME}'s past forecasts begin on {REACH:%Y-%m-%d}, so there are none from {start:%Y-%m-%d} until then.")

    months, failure = _months(folder, site, first, last, leads, model, now)
    rows = _by_lead(pd.concat(months), leads) if months else pd.DataFrame()
    runs = _runs(rows[rows["issue_time"] <= now], site, model, start, end) if months else None
    if runs is None or not runs.data["ghi"].count():
        raise failure or InputError(
            f"{NAME} has no past forecasts of irradiance at {site} for {first:%Y-%m-%d} to {last:%Y-%m-%d}. "
            "Try a later period or another model."
        )
    if failure:
        held, wanted = runs.data["time"].nunique() / 24, (last - first) / DAY
        warn(f"{failure} Using the past forecasts that are kept: {held:.0f} of {wanted:.0f} days. Ask again later.")
    return runs


def year(site: Site, number: int, patience: http.Timeouts) -> Reply:
    """A year of ERA5. The archive's default blends three models, and so changes its climate part-way."""
    first = pd.Timestamp(number, 1, 1, tz="UTC")
    last = min(first + pd.offsets.YearBegin(), cache.now().normalize())
    columns = [name for name in _VARIABLES if not name.startswith("snow")]
    reply = _get("archive-api", site, first, last, columns, [""], "era5", parse, patience)
    return reply._replace(data=reply.data[: last - HOUR], credit=f"{CREDIT} From ERA5 by Copernicus and ECMWF.")


def base(host: str = "api") -> str:
    """The scheme and host of one of the APIs. Paying users have hosts of their own."""
    return http.address(URL, f"https://{'customer-' * bool(_key())}{host}.open-meteo.com")


def parse(content: Mapping[str, Any], suffixes: Iterable[str] = ("",)) -> Reply:
    """A reply's hours, by their start. What it gives for instants becomes the mean of an hour's two ends."""
    hourly, units = content["hourly"], content["hourly_units"]
    stamps = pd.to_datetime(hourly["time"], format="%Y-%m-%dT%H:%M", utc=True).as_unit("us")
    stamps -= pd.Timedelta(seconds=content["utc_offset_seconds"])
    if len(stamps) < 2 or (stamps[1:] - stamps[:-1] != HOUR).any():
        raise http.Unavailable("its reply is not hour by hour")
    columns = {}
    for suffix in suffixes:
        for name, (variable, factors) in _VARIABLES.items():
            if variable + suffix in hourly:
                values = pd.Series(hourly[variable + suffix], stamps, float)
                values *= factors[units[variable + suffix]] if values.count() else 1  # nulls may have no unit
                ending = values.shift(-1)
                columns[name + suffix] = ending.clip(0) if name in _OF_THE_HOUR_BEFORE else (values + ending) / 2
    data = pd.DataFrame(columns, stamps).iloc[:-1].round(4).rename_axis("time")
    return Reply(data, cache.now(), content.get("elevation"), CREDIT)


def _key() -> str:
    key = os.environ.get(KEY, "").strip()
    if not re.fullmatch(r"[!#-\[\]-~]*", key):
        raise InputError(f"{KEY} has a space or another character that no key has. Set it again.")
    return key


def _folder(site: Site, model: str | None, *request: Any) -> Path:
    if model is not None and not (isinstance(model, str) and re.fullmatch(r"\w+", model)):
        raise InputError(f"model must name one of {NAME}'s models, like 'ecmwf_ifs', not {model!r}.")
    return cache.folder(
        "open-meteo", http.address(URL, "https://open-meteo.com"), site, model or "best_match", *request
    )


def _get(
    host: str,
    site: Site,
    first: pd.Timestamp,
    last: pd.Timestamp,
    columns: Iterable[str],
    suffixes: list[str],
    model: str | None,
    read: Callable[[Any], Reply],
    patience: http.Timeouts,
) -> Reply:
    """Whole days in UTC, which hold at least the hours from ``first`` up to ``last``."""
    query = {
        "latitude": f"{site.latitude:.4f}",
        "longitude": f"{site.longitude:.4f}",
        "start_date": f"{first:%Y-%m-%d}",
        "end_date": f"{last.ceil('h'):%Y-%m-%d}",
        "hourly": ",".join(_VARIABLES[name][0] + suffix for name in columns for suffix in suffixes),
        "wind_speed_unit": "ms",
        "timezone": "GMT",
        **({"models": model} if model else {}),
    }
    path = "/v1/archive" if host == "archive-api" else "/v1/forecast"
    return http.get(NAME, base(host) + path, query, read, patience, _key())


def _months(
    folder: Path,
    site: Site,
    first: pd.Timestamp,
    last: pd.Timestamp,
    leads: range,
    model: str | None,
    now: pd.Timestamp,
) -> tuple[list[pd.DataFrame], http.Unavailable | None]:
    """Each month's hours, fetched as far as they are not kept, and the failure after which no more were asked for."""
    months, failure = [], None
    starts = pd.date_range(first.normalize().replace(day=1), last - pd.Timedelta("1us"), freq="MS")
    for month in http.progress(list(starts), NAME, "month"):
        path, until = folder / f"{month:%Y-%m}.npz", min(month + pd.offsets.MonthBegin(), last)
        have = _kept_month(path, now)
        since = month if have is None else have.index[-1] + HOUR
        if since < until and not failure:
            try:
                reply = _previous(site, since, until, leads, model)
            except http.Unavailable as error:
                failure = error
            else:
                have = reply.data if have is None else pd.concat([have, reply.data])
                if len(settled := _settled(have, now)):
                    cache.keep(path, reply._replace(data=settled))
        months += [] if have is None else [have]
    return months, failure


def _previous(site: Site, since: pd.Timestamp, until: pd.Timestamp, leads: range, model: str | None) -> Reply:
    """The hours from ``since`` to ``until`` or a little beyond, within one month, with a column for each lead."""
    suffixes, columns = [f"_previous_day{n}" for n in leads], [name for name in _VARIABLES if name != "snow_depth"]
    last = min(since.normalize() + pd.offsets.MonthBegin(), until.ceil("D"))

    def read(content: Any) -> Reply:
        reply = parse(content, suffixes)
        hours = pd.date_range(since, last, freq="h", inclusive="left", name="time", unit="us")
        return reply._replace(data=reply.data.loc[hours, [name + suffix for suffix in suffixes for name in columns]])

    return _get("previous-runs-api", site, since, last, columns, suffixes, model, read, PAST)


def _settled(month: pd.DataFrame, now: pd.Timestamp) -> pd.DataFrame:
    """The hours that will not change: those before today, less any empty ones at the end that may yet be filled."""
    past = month[month.index < now.normalize()]
    return past[past.bfill().notna().any(axis=1) | (past.index < now - 7 * DAY)]


def _kept_month(path: Path, now: pd.Timestamp) -> pd.DataFrame | None:
    """A month with no irradiance may have been the service's fault, so it is believed for an hour only."""
    reply = cache.kept(path)
    usable = reply and (reply.data.filter(like="ghi").count().any() or now - reply.fetched < HOUR)
    return reply.data if reply and usable else None


def _by_lead(hours: pd.DataFrame, leads: range) -> pd.DataFrame:
    parts = []
    for n in leads:
        part = hours.filter(regex=f"_previous_day{n}$").rename(columns=lambda name: name.rpartition("_previous")[0])
        parts.append(part.assign(issue_time=part.index + HOUR - n * DAY + PUBLICATION + INTERPOLATION).reset_index())
    return pd.concat(parts, ignore_index=True)


def _kept_runs(folder: Path, first: pd.Timestamp | None, last: pd.Timestamp | None) -> Iterator[Reply]:
    """Those fetched from ``first`` to ``last``, newest first."""
    low, high = f"{first:%Y%m%dT%H%M%SZ}" if first else "0", f"{last:%Y%m%dT%H%M%SZ}" if last else "9"
    names = sorted((path.stem for path in folder.glob("*.npz")), reverse=True)
    return filter(None, (cache.kept(folder / f"{name}.npz") for name in names if low <= name <= high))


def _as_runs(replies: list[Reply], site: Site, model: str | None, start: Any = None, end: Any = None) -> Runs:
    rows = pd.concat([reply.data for reply in replies]).reset_index()
    issued = pd.DatetimeIndex([reply.fetched for reply in replies]).repeat([len(reply.data) for reply in replies])
    return _runs(rows.assign(issue_time=issued), site, model, start, end)


def _runs(rows: pd.DataFrame, site: Site, model: str | None, start: Any, end: Any) -> Runs:
    """The rows within the period that say anything. Snow depth is there only if the model has it."""
    rows = rows if start is None else rows[rows["time"] >= start]
    rows = rows if end is None else rows[rows["time"] < end]
    columns = [name for name in _VARIABLES if name in rows and (name != "snow_depth" or rows[name].count())]
    data = (
        rows[[*TIMES, *columns]].dropna(how="all", subset=columns).astype(dict.fromkeys(TIMES, "datetime64[us, UTC]"))
    )
    name = f"{NAME} {model}" if model else NAME
    return Runs(data.sort_values(TIMES, ignore_index=True), HOUR, name, site=site, credit=CREDIT)


def _spell_age(age: pd.Timedelta) -> str:
    if age < 2 * HOUR:
        return f"{age.total_seconds() / 60:.0f} minutes"
    return f"{age / HOUR:.0f} hours" if age < 2 * DAY else f"{age / DAY:.1f} days"
