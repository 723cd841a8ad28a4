"""What several formats share."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from solarlib.reading.notation.naming import without_brackets
from solarlib.reading.tables.table import Table, from_frame
from solarlib.stations.vocabulary import QUANTITIES

WEATHER = ["ghi", "dni", "dhi", "temp_air", "relative_humidity", "pressure", "wind_speed", "wind_direction"]


def from_pvlib(data: pd.DataFrame, site: Any, label: str, **units: str) -> Table:
    """What one of pvlib's readers gave. ``units`` are those that differ from a station's."""
    columns = {name: (name, units.get(name, quantity.unit)) for name, quantity in QUANTITIES.items()}
    site = {"altitude": site.get("elevation"), **site}
    found = {key: float(site[key]) for key in ("latitude", "longitude", "altitude") if site.get(key) is not None}
    return from_frame(data.rename_axis("time")).naming(columns).stating(**found, label=label)


def trusted(data: pd.DataFrame, bad: Callable[[pd.Series], pd.Series]) -> pd.DataFrame:
    """The measurements, less those whose flag is bad."""
    flags = data.filter(regex="_flag$").rename(columns=lambda name: name.removesuffix("_flag"))
    flagged = flags.apply(bad).reindex(columns=data.columns, fill_value=False)
    return data.mask(flagged).drop(columns=data.filter(regex="_flag$").columns)


def first_of(table: Table, choices: dict[str, list[str]], unit_of: Callable[[str], str]) -> Table:
    """Each column is the first of its choices of header that the table has."""
    headers = {without_brackets(header)[0]: header for header in table.frame}
    found = {name: next((headers[key] for key in keys if key in headers), None) for name, keys in choices.items()}
    return table.naming({header: (name, unit_of(header)) for name, header in found.items() if header})
