"""``solarlib fetch``, and the same history as a notebook's station."""

import os
import re
import tempfile
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path

import pandas as pd

from solarlib.errors import InputError
from solarlib.files import write_whole
from solarlib.reading.formats import fetched
from solarlib.reading.station_file import save_arguments
from solarlib.solar.geometry import DAY, HOUR
from solarlib.solar.site import Site
from solarlib.stations import quality
from solarlib.stations.station import Station
from solarlib.weather import cache, open_meteo
from solarlib.weather.histories import SOURCES, history, history_folder

_PLACE = ("latitude", "longitude")
_CHECKED = Site(48.0, 8.0)  # every service covers it


def years_of(text: str | None, source: str) -> tuple[int, int]:
    """The first and last of "2005..2023" or "2020". By default, all whole years from 2005."""
    if text is None:
        return 2005, SOURCES[source].YEARS[1] or cache.now().year - 1
    if not (found := re.fullmatch(r"(\d{4})(?:\.\.(\d{4}))?", text.strip())) or found[1] > (found[2] or found[1]):
        raise InputError(f"{text!r} is not a span of years. Write it like 2005..2023.")
    return int(found[1]), int(found[2] or found[1])


def fetch(site: Site, years: str | None, source: str, output: Path) -> Station:
    """Write the history as CSV, with its site and its credit at the head."""
    if output.suffix.lower() != ".csv":
        raise InputError(f"The history is written as CSV, so its name must end in .csv, and {output.name} does not.")
    station = history(site, *years_of(years, source), source)
    write_whole(output, fetched.as_text(station, station.notes[0]))
    return station


def is_service(station: str) -> bool:
    """Whether a typed station is like "pvgis" or "pvgis:2005..2023"."""
    return station.partition(":")[0] in SOURCES


def for_notebooks(names: Iterable[str], stations: Iterable[str]) -> list[str]:
    """The parameters that a notebook must take. A fetched station holds its coordinates, so those it need not."""
    fetching = any(map(is_service, stations))
    return [name for name in names if not (fetching and name in _PLACE)]


def with_history(given: Mapping[str, str], made: dict[tuple[str, Site], Path]) -> Mapping[str, str]:
    """The typed parameters, with a station file in place of a service's name. ``made`` has the files so far."""
    if not is_service(station := given.get("station", "")):
        return given
    try:
        latitude, longitude = (float(given[name]) for name in _PLACE)
    except (KeyError, ValueError):
        raise InputError(
            f"The station {station} needs a place. Pass -p latitude and -p longitude, as numbers."
        ) from None
    if (key := (station, Site(latitude, longitude))) not in made:
        source, _, years = station.partition(":")
        first, last = years_of(years or None, source)
        made[key] = path = history_folder(key[1], source) / f"{source}_{first}-{last}.yaml"
        record = fetch(key[1], years or None, source, path.with_suffix(".csv"))
        save_arguments(path, [str(path.with_suffix(".csv"))], {"name": record.name})
    return {**given, "station": str(made[key])}


def check(say: Callable[[str], None]) -> bool:
    """Ask every service, with an empty cache. Say how each client fared, and give whether all did well."""
    today = cache.now().normalize()
    past = partial(open_meteo.past_forecasts, _CHECKED, today - 14 * DAY, today - DAY)
    clients: dict[str, Callable[[], pd.DataFrame]] = {
        "open-meteo forecast": lambda: open_meteo.forecast(_CHECKED, 7).data.set_index("time"),
        "open-meteo past forecasts": lambda: past().data.groupby("time").first(),
        **{f"{name} history": partial(_a_year, name) for name in SOURCES},
    }
    usual, faults = os.environ.get("SOLARLIB_CACHE", ""), []
    with tempfile.TemporaryDirectory() as empty:
        os.environ["SOLARLIB_CACHE"] = empty
        try:
            for name, client in clients.items():
                try:
                    faults.append(_fault(client()))
                except InputError as error:
                    faults.append(str(error))
                say(f"{name}: failed. {faults[-1]}" if faults[-1] else f"{name}: ok")
        finally:
            os.environ["SOLARLIB_CACHE"] = usual
    return not any(faults)


def _a_year(source: str) -> pd.DataFrame:
    return SOURCES[source].year(_CHECKED, 2020, open_meteo.PAST).data


def _fault(hours: pd.DataFrame) -> str:
    """Hours held against the sun, which shows a changed unit or label."""
    if empty := [name for name in dict.fromkeys(["ghi", *hours]) if name not in hours or not hours[name].count()]:
        return f"It has no {', '.join(empty)}."
    ghi = hours["ghi"].tz_convert(_CHECKED.timezone).asfreq(HOUR)
    if not 20 < ghi.max() < 1300:
        return f"ghi peaks at {ghi.max():g} W/m², which no sky here gives."
    late = quality.hours_late(ghi, HOUR, _CHECKED)
    if len(late) and abs(shift := quality.typical_lateness(late)) > 0.6:
        return f"ghi runs {abs(shift):.1f} h {'after' if shift > 0 else 'before'} the sun."
    return ""
