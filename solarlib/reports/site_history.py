"""A service's weather history as a notebook's station: ``-p station pvgis:2005..2023``."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from solarlib.errors import InputError
from solarlib.files import write_whole
from solarlib.reading.formats import fetched
from solarlib.reading.station_file import save_arguments
from solarlib.solar.site import Site
from solarlib.weather import cache
from solarlib.weather.histories import SOURCES, history, history_folder

DEFAULT_FIRST_YEAR = 2005  # every source has this year
_COORDINATES = ("latitude", "longitude")

# The station file of each history that has been fetched, by the station as typed and its site.
StationFiles = dict[tuple[str, Site], Path]


def parse_years(text: str | None, source: str) -> tuple[int, int]:
    """The first and last year of "2005..2023" or "2020". None is all whole years from 2005."""
    if text is None:
        return DEFAULT_FIRST_YEAR, SOURCES[source].YEARS[1] or cache.now().year - 1
    if span := re.fullmatch(r"(\d{4})(?:\.\.(\d{4}))?", text.strip()):
        first = int(span[1])
        last = int(span[2] or span[1])
        if first <= last:
            return first, last
    raise InputError(f"{text!r} is not a span of years. Write it like 2005..2023.")


def is_service(station: str) -> bool:
    """Whether a station is typed like "pvgis" or "pvgis:2005..2023"."""
    return station.partition(":")[0] in SOURCES


def names_for_notebook(names: Iterable[str], stations: Iterable[str]) -> list[str]:
    """Those of the typed parameters that a notebook must take.

    With a service as the station, the coordinates go into its station file, so the notebook need
    not take them.
    """
    if any(map(is_service, stations)):
        return [name for name in names if name not in _COORDINATES]
    return list(names)


def with_fetched_station(typed: Mapping[str, str], known: StationFiles) -> Mapping[str, str]:
    """The typed parameters, with a station file in place of a service's name.

    A history that is not yet in ``known`` is fetched, and added to it.
    """
    station = typed.get("station", "")
    if not is_service(station):
        return typed
    try:
        latitude = float(typed["latitude"])
        longitude = float(typed["longitude"])
    except (KeyError, ValueError):
        advice = "Pass -p latitude and -p longitude, as numbers."
        raise InputError(f"The station {station} needs a place. {advice}") from None
    site = Site(latitude, longitude)
    if (station, site) not in known:
        known[station, site] = _fetch_station_file(station, site)
    return {**typed, "station": str(known[station, site])}


def _fetch_station_file(station: str, site: Site) -> Path:
    """Put the history in the cache as CSV, with a station file beside it. Return the latter."""
    source, _, years = station.partition(":")
    first, last = parse_years(years or None, source)
    record = history(site, first, last, source)
    station_path = history_folder(site, source) / f"{source}_{first}-{last}.yaml"
    data_path = station_path.with_suffix(".csv")
    credit = record.notes[0]
    write_whole(data_path, fetched.format_fetched_csv(record, credit))
    save_arguments(station_path, [str(data_path)], {"name": record.name})
    return station_path
