"""``read``: a bundled name, a file or a DataFrame becomes a Station."""

from pathlib import Path
from typing import Any

import pandas as pd

from solarlib.errors import InputError, unknown
from solarlib.solar.geometry import DAY
from solarlib.solar.site import Site
from solarlib.stations.station import Station
from solarlib.stations.station_file import bundled, load_arguments, station_file
from solarlib.stations.units import converted

_SITE = ("latitude", "longitude", "altitude", "surface_tilt", "surface_azimuth")
_ARGUMENTS = (*_SITE, "timezone", "columns", "units", "label", "name", "typical")
_LABELS = {"start": 0.0, "middle": 0.5, "end": 1.0}


def read(source: Any, **arguments: Any) -> Station:
    """Read a bundled record, a station file, a CSV file or a DataFrame."""
    for key in arguments.keys() - set(_ARGUMENTS):
        raise unknown("argument", key, _ARGUMENTS)
    given = {key: value for key, value in arguments.items() if value is not None}
    if path := station_file(source):
        (source,), kept = load_arguments(path)
        given = kept | given
    if isinstance(source, pd.DataFrame):
        table = source
    elif Path(source).is_file():
        table = pd.read_csv(source, index_col=0)
        given.setdefault("name", Path(source).name)
    else:
        raise InputError(f"No file {source}. The bundled stations are: {', '.join(bundled())}.")
    if not {"latitude", "longitude"} <= given.keys():
        raise InputError("The file does not give its site. Pass latitude and longitude.")
    site = Site(**{key: given[key] for key in _SITE if key in given})

    times = pd.DatetimeIndex(pd.to_datetime(table.index))
    step = times.sort_values().to_series().diff().mode()[0]
    if step >= DAY:
        times = times.tz_localize(None).normalize().tz_localize(site.timezone)
    else:
        if times.tz is None and "timezone" not in given:
            raise InputError("The stamps have no time zone. Pass timezone.")
        times = times if times.tz else times.tz_localize(given["timezone"], ambiguous="infer")
        times = times.tz_convert(site.timezone) - step * _LABELS[given.get("label", "start")]
    data = table.set_axis(times).rename(columns=given.get("columns", {})).select_dtypes("number").astype(float)
    for column, unit in given.get("units", {}).items():
        data[column] = converted(data[column], unit, column, step.total_seconds())
    data = data.reindex(pd.date_range(times.min(), times.max(), freq=step, name="time"))
    return Station(data, site, step, given.get("name", "station"), typical=given.get("typical", False))


def read_profile(path: Any, zone: Any, unit: str | None) -> pd.Series:
    """A file's one column of power, by the hour. [W]"""
    column = pd.read_csv(path, index_col=0, parse_dates=True).iloc[:, 0]
    return converted(column, unit or "W", "power", 3600).resample("1h").mean()
