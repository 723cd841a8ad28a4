"""``weather.history``: satellite or reanalysis data as a station, fetched and cached by the year.

Each source is a module with a ``NAME``, a ``URL_VARIABLE``, its first and last ``YEARS``, the
``REVISION_PERIOD`` during which its data may still change, and a function ``year``.
"""

from dataclasses import asdict, replace
from pathlib import Path
from types import ModuleType
from typing import Any

import pandas as pd

from solarlib.errors import InputError, as_integer, unknown_name_error, warn
from solarlib.reading.reader import read
from solarlib.solar.geometry import DAY
from solarlib.solar.site import Site
from solarlib.stations.station import Station
from solarlib.weather import cache, http, nasa_power, open_meteo, pvgis
from solarlib.weather.cache import Reply

SOURCES: dict[str, ModuleType] = {
    "pvgis": pvgis,
    "open-meteo": open_meteo,
    "nasa-power": nasa_power,
}
# Both are rules of thumb.
TIMEOUTS = http.Timeouts(reply=55, total=55, rate_limit=125)
MAX_PROVISIONAL_AGE = DAY  # of a cached year that the service may still revise


def history(site: Site, first_year: int, last_year: int, source: str = "pvgis") -> Station:
    """Fetch the hourly weather of past years at a site, from satellites or a reanalysis.

    Parameters
    ----------
    site : The place. If its altitude is 0, it is given the source's.
    first_year, last_year : Both are included, as years in UTC. Those that the source lacks are left
        out with a warning.
    source : ``"pvgis"`` (2005 to 2023, on land), ``"open-meteo"`` (ERA5, from 1940) or
        ``"nasa-power"`` (from 2001).

    Returns
    -------
    A :class:`~solarlib.Station`. The first of its ``notes`` is the credit that the source asks for.
    """
    if not isinstance(source, str) or source not in SOURCES:
        raise unknown_name_error("source", source, SOURCES)
    service = SOURCES[source]
    folder = history_folder(site, source)
    first_year = as_integer("first_year", first_year)
    last_year = as_integer("last_year", last_year, first_year)
    years = _available_years(service, first_year, last_year)

    progress = http.with_progress_bar(years, service.NAME, "year")
    replies = [_load_or_fetch_year(service, site, year, folder) for year in progress]
    data = pd.concat([reply.data for reply in replies])
    if not data["ghi"].count():
        raise InputError(
            f"{service.NAME} has no irradiance for {years[0]} yet. Ask for earlier years.",
        )
    data = data[: data["ghi"].last_valid_index()]
    place: dict[str, Any] = asdict(site)
    place["altitude"] = site.altitude or replies[-1].altitude or 0.0
    station = read(data, **place, label="start", name=service.NAME)
    return replace(station, notes=(replies[-1].credit, *station.notes))


def history_folder(site: Site, source: str) -> Path:
    """The cache's folder for a site's years from that source."""
    base_url = http.base_url(SOURCES[source].URL_VARIABLE, "https://default")
    return cache.request_folder(source, base_url, site, "history")


def _available_years(service: ModuleType, first: int, last: int) -> range:
    earliest, latest = service.YEARS
    latest = latest or (cache.now() - DAY).year
    years = range(max(first, earliest), min(last, latest) + 1)
    available = f"{service.NAME} has the years {earliest} to {latest}"
    if not years:
        raise InputError(f"{available}, and none of {first} to {last}.")
    if first < earliest or last > latest:
        warn(f"{available}, so this is {years[0]} to {years[-1]}.")
    return years


def _load_or_fetch_year(service: ModuleType, site: Site, year: int, folder: Path) -> Reply:
    """A year is cached for good once its data are final, and for a day until then."""
    path = folder / f"{year}.npz"
    final_from = pd.Timestamp(year + 1, 1, 1, tz="UTC") + service.REVISION_PERIOD
    cached = cache.load_reply(path)
    if cached and cached.fetched >= final_from:
        return cached
    if cached and cache.now() - cached.fetched < MAX_PROVISIONAL_AGE:
        return cached
    try:
        reply = service.fetch_year(site, year, TIMEOUTS)
        is_final = reply.fetched >= final_from
        if "ghi" not in reply.data or (is_final and not reply.data["ghi"].count()):
            raise http.Unavailable(
                f"{service.NAME} is not available: its reply for {year} has no irradiance.",
            )
    except http.Unavailable as error:
        if cached is None:
            message = f"{error} Try again later: the years fetched so far are kept."
            raise http.Unavailable(message) from None
        warn(f"{error} Using {year} as it was fetched on {cached.fetched:%Y-%m-%d}.")
        return cached
    cache.save_reply(path, reply)
    return reply
