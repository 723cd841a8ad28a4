"""Neighbouring stations as inputs: their columns are joined to the station's own."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from solarlib.errors import InputError, as_list
from solarlib.solar.geometry import DAY
from solarlib.stations.station import Station
from solarlib.stations.steps import format_step

NEIGHBOUR_PREFIX = "neighbour "
NEIGHBOUR_COLUMNS = (  # taken from each neighbour, besides the target
    "ghi",
    "power",
    "cloud_cover",
    "sunshine_duration",
    "pressure",
    "relative_humidity",
    "precipitation",
)
# Just under one step, so that aligning two grids never fills a gap in the neighbour. [steps]
MAX_GRID_OFFSET = 0.99


def as_stations(neighbours: Any) -> list[Station]:
    """Return None, one station, or a list or dict of stations as a list."""
    given = list(neighbours.values()) if isinstance(neighbours, Mapping) else neighbours
    stations = [given] if isinstance(given, Station) else as_list(given)
    if not all(isinstance(station, Station) for station in stations):
        raise InputError("neighbours must be a list of Stations. Make each with sl.read.")
    return stations


def join_neighbours(station: Station, neighbours: list[Station], target: str) -> Station:
    """Add the neighbours' columns to the station, under names such as ``"neighbour 1: ghi"``."""
    columns: dict[str, pd.Series] = {}
    for number, neighbour in enumerate(neighbours, 1):
        for name, values in _aligned_columns(neighbour, station, target).items():
            columns[f"{NEIGHBOUR_PREFIX}{number}: {name}"] = values
    if not columns:
        return station
    return replace(station, data=pd.concat([station.data, pd.DataFrame(columns)], axis=1))


def _aligned_columns(neighbour: Station, station: Station, target: str) -> pd.DataFrame:
    """The neighbour's useful columns on the station's own intervals."""
    name = f"The neighbour {neighbour.name}"
    if neighbour.step > station.step:
        step = format_step(neighbour.step)
        raise InputError(f"{name} has steps of {step}, longer than {station.name}'s.")
    wanted = dict.fromkeys([target, *NEIGHBOUR_COLUMNS])
    data = neighbour.resample(station.step).data.filter(wanted)
    zone = station.data.index.tz
    if station.step >= DAY:  # days are matched by their date, whatever the time zones
        by_date = data.tz_localize(None)
        data = by_date.tz_localize(zone)
    else:
        data = data.tz_convert(zone)
    # If the grids are offset, take the interval that has ended by the time the station's has.
    tolerance = station.step * MAX_GRID_OFFSET
    data = data.reindex(station.data.index, method="ffill", tolerance=tolerance)
    if not data.count().any():
        raise InputError(f"{name} ({neighbour.period}) has no sun or weather in {station.period}.")
    return data
