"""A meter's file of load, read through the stages that read a station."""

from typing import Any

import pandas as pd

from solarlib.advice import arguments_written_as, python_argument
from solarlib.errors import InputError
from solarlib.reading.gridding import join_on_grid
from solarlib.reading.log import Log, with_filename
from solarlib.reading.options import Options
from solarlib.reading.reader import read_rows
from solarlib.reading.tables.loading import read_tables
from solarlib.reading.tables.table import Table
from solarlib.reading.times.stamps import find_stamps
from solarlib.solar.geometry import HOUR
from solarlib.solar.site import DEGREES_PER_HOUR, Site


def read_profile(source: Any, zone: Any, unit: str | None) -> pd.Series:
    """Read a load profile: a file with times and one column of power, which need not follow the sun.

    Parameters
    ----------
    source : The file's path.
    zone : The station's fixed UTC offset. Stamps that carry none are taken to be in it.
    unit : Of the file's load, such as ``"kW"`` or ``"kWh"``. By default the header's, or else W.

    Returns
    -------
    Mean power, at the file's step or hourly, whichever is finer. [W]
    """
    # The stages ask for a site, but only to take its UTC offset from its longitude.
    site = Site(0, DEGREES_PER_HOUR * zone.utcoffset(None).total_seconds() / 3600)
    log = Log()
    table = read_tables(source, Options())[0]
    with with_filename(table.name), arguments_written_as(_load_file_argument):
        units = {"power": unit} if unit else {}
        options = Options(timezone=zone, columns={_load_header(table): "power"}, units=units)
        rows = read_rows(table, site, options, log)
        columns, step = join_on_grid([rows], site, counters={}, log=log, follows_sun=False)
    log.raise_warnings(table.name)
    power = columns.frame["power"]
    end = power.index[-1] + step
    times = pd.date_range(power.index[0], end, freq=min(step, HOUR), inclusive="left")
    return power.reindex(times, method="ffill")


def _load_file_argument(name: str, value: Any) -> str:
    """Advice for a load file, which takes none of the reader's arguments but its unit."""
    if name == "units" and isinstance(value, dict):
        return python_argument("load_unit", value.get("power"))
    return f"{name} (which a load file cannot take: write it unambiguously in the file)"


def _load_header(table: Table) -> str:
    """The header of a load file's only numeric column."""
    time_headers = find_stamps(table).headers
    other_headers = [header for header in table.frame if header not in time_headers]
    numeric = [header for header in other_headers if table.numeric(header).values.count()]
    if len(numeric) != 1:
        listed = ", ".join(numeric) or "none"
        raise InputError(f"A load file has times and one column of load. This has: {listed}.")
    return numeric[0]
