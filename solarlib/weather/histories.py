"""``weather.history``: a station from coordinates, fetched and kept a year at a time."""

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

SOURCES: dict[str, ModuleType] = {"pvgis": pvgis, "open-meteo": open_meteo, "nasa-power": nasa_power}
PATIENCE = http.Timeouts(55, 55, 125)


def history(site: Site, first_year: int, last_year: int, source: str = "pvgis") -> Station:
    """Hourly weather at a site, from satellites or a reanalysis. The first of its notes is the source's credit.

    Parameters
    ----------
    site : At an altitude of 0, it is given the source's.
    first_year, last_year : Both are included, as years in UTC. Those that the source lacks are left out with a warning.
    source : ``"pvgis"`` (2005 to 2023, on land), ``"open-meteo"`` (from 1940) or ``"nasa-power"`` (from 2001).
    """
    if not isinstance(source, str) or source not in SOURCES:
        raise unknown_name_error("source", source, SOURCES)
    service, kept_in, first = SOURCES[source], history_folder(site, source), as_integer("first_year", first_year)
    last, (low, high) = as_integer("last_year", last_year, first), service.YEARS
    high = high or (cache.now() - DAY).year
    if not (years := range(max(first, low), min(last, high) + 1)):
        raise InputError(f"{service.NAME} has the years {low} to {high}, and none of {first} to {last}.")
    if first < low or last > high:
        warn(f"{service.NAME} has the years {low} to {high}, so this is {years[0]} to {years[-1]}.")

    replies = [_year(service, site, year, kept_in) for year in http.progress(years, service.NAME, "year")]
    data = pd.concat([reply.data for reply in replies])
    if not data["ghi"].count():
        raise InputError(f"{service.NAME} has no irradiance for {years[0]} yet. Ask for earlier years.")
    place: dict[str, Any] = asdict(site) | {"altitude": site.altitude or replies[-1].altitude or 0.0}
    station = read(data[: data["ghi"].last_valid_index()], **place, label="start", name=service.NAME)
    return replace(station, notes=(replies[-1].credit, *station.notes))


def history_folder(site: Site, source: str) -> Path:
    """Where a site's years from that source are kept."""
    return cache.folder(source, http.address(SOURCES[source].URL, "https://default"), site, "history")


def _year(service: ModuleType, site: Site, year: int, place: Path) -> Reply:
    """A year is kept for good once the service has settled it, and for a day until then."""
    path, settled = place / f"{year}.npz", pd.Timestamp(year + 1, 1, 1, tz="UTC") + service.SETTLED
    kept = cache.kept(path)
    if kept and (kept.fetched >= settled or cache.now() - kept.fetched < DAY):
        return kept
    try:
        reply = service.year(site, year, PATIENCE)
        if "ghi" not in reply.data or (reply.fetched >= settled and not reply.data["ghi"].count()):
            raise http.Unavailable(f"{service.NAME} is not available: its reply for {year} has no irradiance.")
    except http.Unavailable as error:
        if kept is None:
            raise http.Unavailable(f"{error} Try again later: the years fetched so far are kept.") from None
        warn(f"{error} Using {year} as it was fetched on {kept.fetched:%Y-%m-%d}.")
        return kept
    cache.keep(path, reply)
    return reply
