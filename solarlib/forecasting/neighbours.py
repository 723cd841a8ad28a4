"""Other stations' columns, joined to a station's own."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from solarlib.errors import InputError, as_list
from solarlib.solar.geometry import DAY
from solarlib.stations.station import Station
from solarlib.stations.steps import format_step

NEIGHBOUR_PREFIX = "neighbour "
USEFUL = ("ghi", "power", "cloud_cover", "sunshine_duration", "pressure", "relative_humidity", "precipitation")


def as_stations(neighbours: Any) -> list[Station]:
    given = list(neighbours.values()) if isinstance(neighbours, Mapping) else neighbours
    stations = [given] if isinstance(given, Station) else as_list(given)
    if not all(isinstance(each, Station) for each in stations):
        raise InputError("neighbours must be a list of Stations. Make each with sl.read.")
    return stations


def join_neighbours(station: Station, neighbours: list[Station], target: str) -> Station:
    """The station, with columns such as "neighbour 1: ghi"."""
    columns: dict[str, pd.Series] = {}
    for number, other in enumerate(neighbours, 1):
        if other.step > station.step:
            raise InputError(
                f"The neighbour {other.name} has steps of {format_step(other.step)}, longer than {station.name}'s."
            )
        data = other.resample(station.step).data.filter(dict.fromkeys([target, *USEFUL]))
        zone = station.data.index.tz
        data = data.tz_localize(None).tz_localize(zone) if station.step >= DAY else data.tz_convert(zone)
        # On another grid, the interval that has ended by the time ours has.
        data = data.reindex(station.data.index, method="ffill", tolerance=station.step * 0.99)
        if not data.count().any():
            raise InputError(f"The neighbour {other.name} ({other.period}) has no sun or weather in {station.period}.")
        columns |= {f"{NEIGHBOUR_PREFIX}{number}: {name}": values for name, values in data.items()}
    return replace(station, data=pd.concat([station.data, pd.DataFrame(columns)], axis=1)) if columns else station
