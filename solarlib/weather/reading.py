"""``weather.read``: a table with two times becomes runs, through the stages that read a station."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from solarlib.advice import argument
from solarlib.errors import InputError, as_list, unknown_name_error
from solarlib.reading.columns.limits import diagnose_wrong_unit, mask_out_of_range
from solarlib.reading.columns.measurements import Columns, from_instants, in_station_units, is_energy, named_columns
from solarlib.reading.log import Log, with_filename
from solarlib.reading.notation.naming import header_words
from solarlib.reading.options import LABELS, Options, stated_options
from solarlib.reading.reader import open_tables
from solarlib.reading.tables.table import Table
from solarlib.reading.times.clock import localize_stamps
from solarlib.reading.times.stamps import Stamps, find_stamps
from solarlib.solar.geometry import DAY
from solarlib.stations.steps import as_duration, format_step
from solarlib.stations.vocabulary import SOLAR_QUANTITIES
from solarlib.stations.zones import as_zone
from solarlib.weather.runs import SPAN, TIMES, Runs

_PUBLISHED = {"issue", "issued", "published", "publication", "fetched", "available"}
_STARTED = {"init", "initial", "initialisation", "initialization", "reference", "reftime", "base", "run", "cycle"}
_FILLER = {"time", "date", "datetime", "at", "forecast", "model", "utc", "start"}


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
    """A weather service's forecasts, from any file or DataFrame that :func:`solarlib.read` takes.

    Parameters
    ----------
    lead : For a table with no ``issue_time``: the least time by which each value was known ahead, like ``"24h"``.
    delay : For a table that has each run's start instead: how long after that it was published, like ``"7h"``.
    columns : As for a station. ``"issue_time"`` names the column that tells the runs apart.
    timezone, units, label, station, dayfirst, decimal, name : As for a station.
    """
    given, log = stated_options({**locals(), "source": None, "lead": None, "delay": None}), Log()
    lead, delay = (None if v is None else as_duration(key, v) for key, v in {"lead": lead, "delay": delay}.items())
    if len(as_list(station)) > 1:
        raise InputError("A weather service's forecasts are read for one station at a time.")
    tables, files, options = open_tables(source, Options(**given), log)
    files = "weather" if isinstance(source, pd.DataFrame) else files
    with with_filename(files):
        parts = [_part(table, options, lead, delay, log) for table in tables]
        if len(steps := {step for _, step in parts}) > 1:
            raise InputError(f"The files have steps of {' and '.join(map(format_step, steps))}. Read each on its own.")
        data = _once(pd.concat([frame for frame, _ in parts]), log)
        site = None if options.latitude is None or options.longitude is None else options.site()
    runs = Runs(data, steps.pop(), name or files, tuple(log.notes), site)
    if not data[runs.columns].count().any():
        raise InputError(f"{files} has no forecasts in it, only missing values.")
    log.raise_warnings(runs.name)
    return runs


def _part(table: Table, options: Options, lead: Any, delay: Any, log: Log) -> tuple[pd.DataFrame, pd.Timedelta]:
    """One file's rows in order, in a station's units, and their step."""
    header = _issue_header(table, options, lead, delay)
    rest = replace(table, frame=table.frame.drop(columns=header or []))
    named = [key for key, name in options.columns.items() if name == "time" and key in rest.frame]
    stamps = find_stamps(rest, named, options.dayfirst, options.label)
    issued = _in_utc(find_stamps(table, [header], options.dayfirst), None, options, log) if header else None
    times = _times(stamps, issued, options, log)

    label = options.label or ("end" if stamps.ends else None)
    columns = named_columns(rest, stamps.headers, options, log)
    for key in options.units.keys() - {*columns.frame, *table.frame}:
        raise unknown_name_error("column in units:", key, columns.frame.columns)
    step, span = _steps(times, label)
    totals = _totals(columns, times, step, log) if header else []
    if step >= DAY:  # a daily row keeps its date, unless it is a total up to the midnight that starts that date
        times["time"] = pd.DatetimeIndex(stamps.wall)[times.index].normalize().tz_localize("UTC")
        first = columns.frame[totals].reindex(times.index)[~times["run"].duplicated()]
        begun = bool(totals) and first[(times["time"] <= times["run"])[first.index]].any(axis=None)
        times["time"] -= DAY * int(bool(totals) and label != "start" and not begun)
        label = "start"
    elif label is None and totals and not columns.frame.columns.drop(totals).isin(SOLAR_QUANTITIES).any():
        label = "end"
        step, span = _steps(times, label)
        log.note(
            "Each total is assumed to run up to its stamp. "
            f"If it takes in the next interval, pass {argument('label', 'start')}."
        )
    elif label is None:
        log.note(
            "Each stamp is assumed to mark the start of its interval. "
            f"If it marks the end, pass {argument('label', 'end')}."
        )
    frame = from_instants(Columns(columns.frame.reindex(times.index), columns.origins), step, label, log, times["run"])
    for name, values in frame.items():
        amounts = _increments(values, times, step * span, label) if name in totals else values
        frame[name] = amounts / span if is_energy(name, columns.origins[name]) else amounts
    frame = _converted(Columns(frame, columns.origins), times["time"], step, log)

    start = times["time"] - step * span * LABELS[label or "start"]
    published = start - lead if header is None else times["run"] + (delay or pd.Timedelta(0))
    if header is None and step >= DAY:  # a date begins up to 14 hours after it does in UTC, and where is not known
        zone = as_zone("UTC-12:00" if options.timezone is None else options.timezone)
        published = start.dt.tz_localize(None).dt.tz_localize(zone, True, "shift_forward").dt.tz_convert("UTC") - lead
    frame = frame.assign(**{SPAN: span}) if (span > 1).any() else frame
    return pd.concat([published.rename("issue_time"), start.rename("time"), frame], axis=1), step


def _times(stamps: Stamps, issued: pd.DatetimeIndex | None, options: Options, log: Log) -> pd.DataFrame:
    """The ``time`` and the ``run`` of each readable row, in order. With no issue times, all are of one run."""
    runs, wall = np.zeros(len(stamps.wall)) if issued is None else issued, pd.DatetimeIndex(stamps.wall)
    dates = (wall.dropna() == wall.dropna().normalize()).all()  # these need no time zone
    valid = wall.tz_localize("UTC") if dates else _in_utc(stamps, runs, options, log)
    times = pd.DataFrame({"time": valid, "run": runs})
    if unreadable := int(times.isna().any(axis=1).sum()):
        if unreadable > max(0.05 * len(times), 2) or unreadable == len(times):
            raise InputError(f"{unreadable:,} rows have no readable time or issue time. Mend or remove them.")
        log.warn(f"{unreadable:,} rows have no readable time or issue time. They are left out.")
    return times.dropna().sort_values(["run", "time"], kind="stable")


def _converted(columns: Columns, times: pd.Series, step: pd.Timedelta, log: Log) -> pd.DataFrame:
    """In a station's units and ranges. The site is not known, so only ``ghi`` too bright for any is refused."""
    frame = in_station_units(columns, step, log)
    if "ghi" in frame and frame["ghi"].quantile(0.98) > (750 if step >= DAY else 1600):
        ghi, top = frame["ghi"].set_axis(times), np.full(len(frame), 480 if step >= DAY else 1200)
        if problem := diagnose_wrong_unit("ghi", ghi, columns.origins["ghi"], step, top):
            raise InputError(problem.replace("sky here", "sky"))
    return mask_out_of_range(Columns(frame, columns.origins), step, log)


def _issue_header(table: Table, options: Options, lead: Any, delay: Any) -> str | None:
    def among(said: set[str]) -> list[str]:
        free = (header for header in table.frame if header not in options.columns)
        return [header for header in free if (rest := set(header_words(header)) - _FILLER) and rest <= said]

    chosen = [header for header, name in options.columns.items() if name == "issue_time" and header in table.frame]
    published, started = chosen or among(_PUBLISHED), among(_STARTED)
    if (published or started) and lead is not None:
        raise InputError(f"It has {(published or started)[0]!r}, so {argument('lead')} is not needed. Leave it out.")
    if started and not published and delay is None:
        raise InputError(
            f"{started[0]!r} is when each run started, and it could be had only hours later. Pass how many, like "
            f"{argument('delay', '7h')}. If it is the time of publication, "
            f"pass {argument('columns', {started[0]: 'issue_time'})}."
        )
    if not (published or started) and lead is None:
        raise InputError(
            "It has no issue_time, so nothing says when each value could be had. Name that column, like "
            f"{argument('columns', {'Made': 'issue_time'})}, or pass the least time by which all were known ahead, "
            f"like {argument('lead', '24h')}."
        )
    if not (published or started) and delay is not None:
        raise InputError(f"It has no column with each run's start, so {argument('delay')} has no use. Leave it out.")
    return next(iter(published or started), None)


def _in_utc(stamps: Stamps, runs: pd.DatetimeIndex | np.ndarray | None, options: Options, log: Log) -> pd.DatetimeIndex:
    wall = pd.DatetimeIndex(stamps.wall)
    if stamps.absolute:
        return localize_stamps(stamps, None, log)
    if options.timezone is None:
        raise InputError(
            f"{stamps.headers[0]!r} has no time zone. Pass the service's, like {argument('timezone', 'UTC')}."
        )
    # An hour that comes twice is taken for the later, unless its run goes on to repeat it.
    first_pass = pd.DataFrame({"wall": wall, "run": runs}).duplicated(keep="last").to_numpy()
    repeats = first_pass if runs is not None or wall.duplicated().mean() < 0.01 else np.zeros(len(wall), bool)
    return wall.tz_localize(as_zone(options.timezone), repeats, "NaT").tz_convert("UTC")


def _steps(times: pd.DataFrame, label: str | None) -> tuple[pd.Timedelta, pd.Series]:
    """The shortest usual step, and how many of those each row stands for: a service's steps grow with the lead."""
    gaps = times.groupby("run")["time"].diff()
    if not (gaps > pd.Timedelta(0)).any():  # a value a run
        gaps = times["time"].drop_duplicates().sort_values().diff().reindex(times.index)
    counts = gaps[gaps > pd.Timedelta(0)].dt.round("min").value_counts()
    if counts.empty:
        raise InputError("It has only one time, which shows no step.")
    step = counts.index[counts >= 0.1 * counts.max()].min()
    if step > 22 * DAY / 24:
        return DAY, pd.Series(1, times.index)
    if not step or DAY % step:
        raise InputError(f"Its rows are {format_step(step)} apart, which is no step that fits into a day.")
    size = gaps / step
    steady = (size == size.shift()) & (size == size.shift(2)) & (size % 1 == 0) & (size > 1) & (gaps <= DAY / 4)
    span = size.where(steady | steady.shift(-1, fill_value=False) | steady.shift(-2, fill_value=False))
    return step, (span if label == "end" else span.shift(-1).fillna(span)).fillna(1).astype(int)


def _totals(columns: Columns, times: pd.DataFrame, step: pd.Timedelta, log: Log) -> list[str]:
    """The amounts that add up from each run's start: they never fall, for longer than chance or a morning allows."""
    runs = times["time"].groupby(times["run"])
    found: list[str] = []
    hours = (times["time"] - times["time"].dt.normalize()).nunique() * step
    all_day = max((runs.max() - runs.min()).max(), hours) >= 0.6 * DAY
    energies = [name for name in columns.frame if is_energy(name, columns.origins[name]) and name != "precipitation"]
    for name in [*energies, *columns.frame.columns.intersection(["precipitation"])]:
        values = columns.frame[name].reindex(times.index).dropna()
        change = values.groupby(times["run"]).diff()
        rises, falls = (change > 0).sum(), (change < -0.001 * values.max()).sum()
        level = ((change == 0) & (values > 0)).sum()
        if name == "precipitation":  # rain that sets in as a run ends does not fall either
            telling = bool(found) or level >= 6 or rises >= (3 if level else 8)
        elif step >= DAY:
            telling = rises >= (3 if values.min() == 0 else 6)
        else:
            telling = rises >= 3 and (all_day or level >= 3)
        if telling and rises and falls <= 0.02 * rises:
            log.note(f"{columns.origins[name].header!r} adds up from each run's start, and its differences are used.")
            found.append(name)
    return found


def _increments(total: pd.Series, times: pd.DataFrame, length: pd.Series, label: str | None) -> pd.Series:
    """With no label, a total is of the time up to its stamp, so it tells of the interval before its row's."""
    run, back = times["run"], 1 if label else -1
    change, gap = total.groupby(run).diff(back) * back, times["time"].groupby(run).diff(back) * back
    change = change.where(gap == length).clip(0)
    from_the_start = times["time"] - length * LABELS[label or "start"] == run
    return change.mask(from_the_start & gap.isna(), total) if label else change


def _once(data: pd.DataFrame, log: Log) -> pd.DataFrame:
    """In order, with one row for each run and time. Where repeats disagree, neither is believed."""
    data = data.astype(dict.fromkeys(TIMES, "datetime64[us, UTC]"))
    if data.duplicated(TIMES).any():
        low, high = (data.groupby(TIMES).agg(rule) for rule in ("min", "max"))
        if count := int((high > low).any(axis=1).sum()):
            message = f"{count:,} times come more than once in a run, with different values."
            if count > max(0.3 * len(low), 5):
                raise InputError(
                    f"{message} If it holds several runs, name their column, "
                    f"like {argument('columns', {'Made': 'issue_time'})}."
                )
            log.warn(f"{message} Those values are set aside.")
        data = low.mask(high > low).reset_index()
    return data.sort_values(TIMES, kind="stable", ignore_index=True)
