"""``weather.read``: NWP runs from a table with issue times and valid times.

Files, columns and units go through the same stages as a station's, in ``solarlib.reading``.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from solarlib.advice import argument
from solarlib.errors import InputError, as_list, unknown_name_error
from solarlib.reading.columns.limits import mask_out_of_range
from solarlib.reading.columns.measurements import (
    Columns,
    has_energy_unit,
    instants_to_means,
    named_columns,
    to_station_units,
)
from solarlib.reading.columns.unit_checks import diagnose_wrong_unit
from solarlib.reading.log import Log, with_filename
from solarlib.reading.options import LABEL_POSITIONS, Options, stated_options
from solarlib.reading.reader import open_tables
from solarlib.reading.tables.table import Table
from solarlib.reading.times.stamps import Stamps, find_stamps
from solarlib.solar.geometry import DAY
from solarlib.stations.steps import as_duration, format_step
from solarlib.stations.vocabulary import SOLAR_QUANTITIES
from solarlib.weather.accumulations import deaccumulate_column, find_accumulated_columns
from solarlib.weather.runs import STEPS_COLUMN, TIME_COLUMNS, Runs
from solarlib.weather.time_columns import (
    find_issue_header,
    find_step,
    issue_times_from_lead,
    run_and_valid_times,
    stated_headers,
)

# With no site, ghi is judged against the brightest sky anywhere. All are rules of thumb.
PEAK_QUANTILE = 0.98  # a peak that a few outliers do not move
MAX_PEAK_GHI = 1600  # [W/m²]
MAX_DAILY_PEAK_GHI = 750  # [W/m²]
HIGH_EXTRATERRESTRIAL_GHI = 1200  # under a high sun [W/m²]
HIGH_DAILY_EXTRATERRESTRIAL_GHI = 480  # the mean of a summer's day [W/m²]

# With more conflicting duplicates than both of these, several runs were read as one.
# Both are rules of thumb.
MAX_CONFLICT_SHARE = 0.3
MAX_CONFLICTS = 5


def read(
    source: Any,
    *,
    lead: Any = None,
    delay: Any = None,
    timezone: Any = None,
    columns: Mapping[str, str | None] | None = None,
    units: Mapping[str, str] | None = None,
    label: str | None = None,
    station: str | int | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    name: str | None = None,
) -> Runs:
    """Read NWP forecasts from any file or DataFrame that :func:`solarlib.read` takes.

    Radiation and precipitation that accumulate from each run's start are detected and differenced.

    Parameters
    ----------
    source : A path, a glob, a list of paths, or a DataFrame, with a row per run and valid time.
    lead : For a table with no issue time: the least lead time of any value, like ``"24h"``.
    delay : For a table with each run's initialisation time instead: how long after that the run was
        published, like ``"7h"``.
    timezone : Of stamps that carry none, like ``"UTC"`` or ``"Europe/Zurich"``.
    columns : The column that a header is, like ``{"Rad": "ghi"}``. ``"issue_time"`` names the time
        of publication and ``"time"`` the valid time. None leaves a column out.
    units : The unit of a column, like ``{"ghi": "J/m2"}``.
    label : Whether a valid time is the ``"start"``, ``"middle"`` or ``"end"`` of its interval.
    station : Which to read, of a file that holds several stations.
    dayfirst, decimal : Settle dates like 01/02/2024, and numbers like 1,234.
    name : What messages call the runs. By default, the file's name.

    Returns
    -------
    :class:`Runs`, in UTC and in a station's column names and units.

    Examples
    --------
    >>> import solarlib as sl
    >>> import pandas as pd
    >>> valid = ["2024-06-01 11:00", "2024-06-01 12:00"]
    >>> table = pd.DataFrame({"init_time": "2024-06-01 00:00", "time": valid, "ghi": [610, 655]})
    >>> sl.weather.read(table, delay="7h", timezone="UTC", label="end").data
                     issue_time                      time    ghi
    0 2024-06-01 07:00:00+00:00 2024-06-01 10:00:00+00:00  610.0
    1 2024-06-01 07:00:00+00:00 2024-06-01 11:00:00+00:00  655.0
    """
    table_options = {
        "timezone": timezone,
        "columns": columns,
        "units": units,
        "label": label,
        "station": station,
        "dayfirst": dayfirst,
        "decimal": decimal,
        "name": name,
    }
    lead = None if lead is None else as_duration("lead", lead)
    delay = None if delay is None else as_duration("delay", delay)
    if len(as_list(station)) > 1:
        raise InputError("NWP forecasts are read for one station at a time.")

    log = Log()
    tables, filename, options = open_tables(source, Options(**stated_options(table_options)), log)
    if isinstance(source, pd.DataFrame):
        filename = "weather"
    with with_filename(filename):
        data, step = _read_tables(tables, options, lead, delay, log)
        site = None if options.latitude is None or options.longitude is None else options.site()
    runs = Runs(data, step, name or filename, tuple(log.notes), site)
    if not data[runs.columns].count().any():
        raise InputError(f"{filename} has no forecasts in it, only missing values.")
    log.raise_warnings(runs.name)
    return runs


def _read_tables(
    tables: list[Table],
    options: Options,
    lead: pd.Timedelta | None,
    delay: pd.Timedelta | None,
    log: Log,
) -> tuple[pd.DataFrame, pd.Timedelta]:
    """The rows of all files as ``Runs.data``, and their common step."""
    parts = [_read_table(table, options, lead, delay, log) for table in tables]
    steps = {step for _, step in parts}
    if len(steps) > 1:
        listed = " and ".join(map(format_step, steps))
        raise InputError(f"The files have steps of {listed}. Read each on its own.")
    rows = pd.concat([frame for frame, _ in parts])
    return _merge_duplicates(rows, log), steps.pop()


def _read_table(
    table: Table,
    options: Options,
    lead: pd.Timedelta | None,
    delay: pd.Timedelta | None,
    log: Log,
) -> tuple[pd.DataFrame, pd.Timedelta]:
    """One file's rows in order, in a station's units, and their step."""
    issue_header = find_issue_header(table, options, lead, delay)
    forecasts = replace(table, frame=table.frame.drop(columns=issue_header or []))
    time_headers = stated_headers("time", forecasts, options)
    stamps = find_stamps(forecasts, time_headers, options.dayfirst, options.label)
    issue_stamps = find_stamps(table, [issue_header], options.dayfirst) if issue_header else None
    times = run_and_valid_times(stamps, issue_stamps, options, log)

    columns = named_columns(forecasts, stamps.headers, options, log)
    for key in options.units:
        if key not in columns.frame and key not in table.frame:
            raise unknown_name_error("column in units:", key, columns.frame.columns)
    columns = Columns(columns.frame.reindex(times.index), columns.origins)

    label = options.label or ("end" if stamps.ends else None)
    step, steps_per_row = find_step(times, label)
    accumulated = find_accumulated_columns(columns, times, step, log) if issue_header else []
    if step >= DAY:
        times["time"] = _dates_of_daily_rows(stamps, times, columns.frame[accumulated], label)
        label = "start"
    elif label is None:
        label = _assumed_label(columns, accumulated, log)
        step, steps_per_row = find_step(times, label)

    lengths = step * steps_per_row
    frame = instants_to_means(columns, step, label, log, times["run"])
    for name, values in frame.items():
        if name in accumulated:
            values = deaccumulate_column(values, times, lengths, label)
        frame[name] = values / steps_per_row if has_energy_unit(name, columns.origins[name]) else values
    frame = _convert_and_check_units(Columns(frame, columns.origins), times["time"], step, log)
    if (steps_per_row > 1).any():
        frame[STEPS_COLUMN] = steps_per_row

    starts = times["time"] - lengths * LABEL_POSITIONS[label or "start"]
    if lead is None:
        issue_times = times["run"] + (delay or pd.Timedelta(0))
    else:
        issue_times = issue_times_from_lead(starts, lead, step, options.timezone)
    return pd.concat([issue_times.rename("issue_time"), starts.rename("time"), frame], axis=1), step


def _dates_of_daily_rows(
    stamps: Stamps, times: pd.DataFrame, accumulations: pd.DataFrame, label: str | None
) -> pd.Series:
    """A daily row keeps its date, unless it accumulates up to the midnight that starts it."""
    midnights = pd.DatetimeIndex(stamps.wall)[times.index].normalize().tz_localize("UTC")
    dates = pd.Series(midnights, times.index)
    if accumulations.columns.empty or label == "start":
        return dates
    # Nothing has accumulated by a run's start. So an amount stamped then is of the day after.
    at_run_start = ~times["run"].duplicated() & (dates <= times["run"])
    includes_own_date = accumulations[at_run_start].any(axis=None)
    return dates if includes_own_date else dates - DAY


def _assumed_label(columns: Columns, accumulated: list[str], log: Log) -> str | None:
    """For a table that does not say: "end" if it has accumulations, and no other solar column.

    Otherwise it stays None: a mean then starts at its stamp, and an accumulation ends there.
    """
    other_columns = columns.frame.columns.drop(accumulated)
    if accumulated and not other_columns.isin(SOLAR_QUANTITIES).any():
        log.note(
            "Each total is assumed to run up to its stamp. "
            f"If it takes in the next interval, pass {argument('label', 'start')}."
        )
        return "end"
    log.note(
        "Each stamp is assumed to mark the start of its interval. "
        f"If it marks the end, pass {argument('label', 'end')}."
    )
    return None


def _convert_and_check_units(
    columns: Columns,
    times: pd.Series,
    step: pd.Timedelta,
    log: Log,
) -> pd.DataFrame:
    """Convert to a station's units, refuse ghi too bright for any site, and mask the impossible."""
    frame = to_station_units(columns, step, log)
    daily = step >= DAY
    max_peak = MAX_DAILY_PEAK_GHI if daily else MAX_PEAK_GHI
    if "ghi" in frame and frame["ghi"].quantile(PEAK_QUANTILE) > max_peak:
        ghi = frame["ghi"].set_axis(times)
        highest = HIGH_DAILY_EXTRATERRESTRIAL_GHI if daily else HIGH_EXTRATERRESTRIAL_GHI
        ghi_extra = np.full(len(frame), highest)
        problem = diagnose_wrong_unit("ghi", ghi, columns.origins["ghi"], step, ghi_extra)
        if problem:
            raise InputError(problem)
    return mask_out_of_range(Columns(frame, columns.origins), step, log)


def _merge_duplicates(data: pd.DataFrame, log: Log) -> pd.DataFrame:
    """One row for each run and valid time, in order. Duplicates that disagree become missing."""
    data = data.astype(dict.fromkeys(TIME_COLUMNS, "datetime64[us, UTC]"))
    if data.duplicated(TIME_COLUMNS).any():
        lowest = data.groupby(TIME_COLUMNS).min()
        conflicting = data.groupby(TIME_COLUMNS).max() > lowest
        conflicts = int(conflicting.any(axis=1).sum())
        message = f"{conflicts:,} times come more than once in a run, with different values."
        if conflicts > max(MAX_CONFLICT_SHARE * len(lowest), MAX_CONFLICTS):
            raise InputError(
                f"{message} If it holds several runs, name their column, "
                f"like {argument('columns', {'Made': 'issue_time'})}."
            )
        if conflicts:
            log.warn(f"{message} Those values are set aside.")
        data = lowest.mask(conflicting).reset_index()
    return data.sort_values(TIME_COLUMNS, kind="stable", ignore_index=True)
