"""The times in a table of NWP forecasts: issue times, valid times and the step."""

from typing import Any

import numpy as np
import pandas as pd

from solarlib.advice import argument
from solarlib.errors import InputError
from solarlib.reading.log import Log
from solarlib.reading.notation.naming import header_words
from solarlib.reading.options import Options
from solarlib.reading.tables.table import Table
from solarlib.reading.times.clock import localize_stamps
from solarlib.reading.times.stamps import Stamps
from solarlib.solar.geometry import DAY, HOUR
from solarlib.stations.steps import format_step
from solarlib.stations.zones import as_zone

# The words of a header for a run's publication time, its initialisation time, and neither.
PUBLICATION_WORDS = {"issue", "issued", "published", "publication", "fetched", "available"}
INITIALISATION_WORDS = {
    "init",
    "initial",
    "initialisation",
    "initialization",
    "reference",
    "reftime",
    "base",
    "run",
    "cycle",
}
FILLER_WORDS = {"time", "date", "datetime", "at", "forecast", "model", "utc", "start"}

# All are rules of thumb.
MAX_UNREADABLE_SHARE = 0.05  # with more unreadable rows than this and the next, a table is refused
MAX_UNREADABLE_ROWS = 2
MAX_REPEATED_HOUR_SHARE = 0.01  # the end of daylight saving time repeats fewer stamps than this
MIN_STEP_FREQUENCY = 0.1  # a gap is a step if it is this frequent, relative to the commonest
MAX_SUBDAILY_STEP = 22 * HOUR  # a day has only 23 hours when the clocks go forward
MAX_COARSE_STEP = 6 * HOUR  # at long lead times; a longer gap between rows is a hole

LAST_TIME_ZONE = "UTC-12:00"  # where a date begins last


def find_issue_header(
    table: Table, options: Options, lead: pd.Timedelta | None, delay: pd.Timedelta | None
) -> str | None:
    """The header of the publication time, or else of the initialisation time, or None.

    An initialisation time needs ``delay``, and a table with neither time needs ``lead``.
    """
    stated = stated_headers("issue_time", table, options)
    publication = stated or _headers_made_of(PUBLICATION_WORDS, table, options)
    candidates = publication or _headers_made_of(INITIALISATION_WORDS, table, options)
    if not candidates:
        if lead is None:
            raise InputError(
                "It has no issue_time, so nothing says when each value was published. Name that "
                f"column, like {argument('columns', {'Made': 'issue_time'})}, or pass the least "
                f"time by which all were known ahead, like {argument('lead', '24h')}."
            )
        if delay is not None:
            raise InputError(
                f"It has no column with each run's start, so {argument('delay')} has no use. Leave it out."
            )
        return None

    header = candidates[0]
    if lead is not None:
        raise InputError(f"It has {header!r}, so {argument('lead')} is not needed. Leave it out.")
    if not publication and delay is None:
        raise InputError(
            f"{header!r} is when each run started, and a run is published only hours later. "
            f"Pass how many, like {argument('delay', '7h')}. If it is the time of publication, "
            f"pass {argument('columns', {header: 'issue_time'})}."
        )
    return header


def stated_headers(column: str, table: Table, options: Options) -> list[str]:
    """The table's headers that the user has named as that column."""
    named = [header for header, name in options.columns.items() if name == column]
    return [header for header in named if header in table.frame]


def _headers_made_of(vocabulary: set[str], table: Table, options: Options) -> list[str]:
    """The headers, not named by the user, whose words are all fillers or in that vocabulary."""
    found = []
    for header in table.frame:
        if header not in options.columns:
            words = set(header_words(header)) - FILLER_WORDS
            if words and words <= vocabulary:
                found.append(header)
    return found


def run_and_valid_times(
    stamps: Stamps,
    issue_stamps: Stamps | None,
    options: Options,
    log: Log,
) -> pd.DataFrame:
    """The valid ``time`` and the ``run`` of each readable row, in UTC and in order.

    A run is known by its stamp. With no ``issue_stamps``, all rows are of one run, numbered 0.
    """
    wall = pd.DatetimeIndex(stamps.wall)
    runs = np.zeros(len(wall))
    if issue_stamps is not None:
        runs = _to_utc(issue_stamps, None, options, log)
    only_dates = (wall.dropna() == wall.dropna().normalize()).all()  # these need no time zone
    valid = wall.tz_localize("UTC") if only_dates else _to_utc(stamps, runs, options, log)
    times = pd.DataFrame({"time": valid, "run": runs})

    unreadable = int(times.isna().any(axis=1).sum())
    if unreadable:
        message = f"{unreadable:,} rows have no readable time or issue time."
        tolerated = max(MAX_UNREADABLE_SHARE * len(times), MAX_UNREADABLE_ROWS)
        if unreadable > tolerated or unreadable == len(times):
            raise InputError(f"{message} Mend or remove them.")
        log.warn(f"{message} They are left out.")
    return times.dropna().sort_values(["run", "time"], kind="stable")


def _to_utc(
    stamps: Stamps,
    runs: pd.DatetimeIndex | np.ndarray | None,
    options: Options,
    log: Log,
) -> pd.DatetimeIndex:
    """``runs`` gives the run of each valid time. It is None if the stamps are the runs' own."""
    if stamps.absolute:
        return localize_stamps(stamps, None, log)
    if options.timezone is None:
        raise InputError(
            f"{stamps.headers[0]!r} has no time zone. Pass the service's, like {argument('timezone', 'UTC')}."
        )
    # The hour that comes twice when daylight saving time ends is taken for the later one, unless
    # its run goes on to repeat it. Issue times that repeat on every row cannot show that.
    wall = pd.DatetimeIndex(stamps.wall)
    if runs is not None or wall.duplicated().mean() < MAX_REPEATED_HOUR_SHARE:
        is_dst = pd.DataFrame({"wall": wall, "run": runs}).duplicated(keep="last").to_numpy()
    else:
        is_dst = np.zeros(len(wall), bool)
    local = wall.tz_localize(as_zone(options.timezone), ambiguous=is_dst, nonexistent="NaT")
    return local.tz_convert("UTC")


def find_step(times: pd.DataFrame, label: str | None) -> tuple[pd.Timedelta, pd.Series]:
    """The shortest usual step, and how many such steps each row stands for.

    NWP output gets coarser with the lead time, as from hourly to three-hourly.
    """
    gaps = times.groupby("run")["time"].diff()
    if not (gaps > pd.Timedelta(0)).any():  # each run has one value, so compare the runs
        gaps = times["time"].drop_duplicates().sort_values().diff().reindex(times.index)
    counts = gaps[gaps > pd.Timedelta(0)].dt.round("min").value_counts()
    if counts.empty:
        raise InputError("It has only one time, which shows no step.")
    step = counts.index[counts >= MIN_STEP_FREQUENCY * counts.max()].min()
    if step > MAX_SUBDAILY_STEP:
        return DAY, pd.Series(1, times.index)
    if not step or DAY % step:
        raise InputError(
            f"Its rows are {format_step(step)} apart, which is no step that fits into a day.",
        )
    return step, _steps_per_row(gaps, step, label)


def _steps_per_row(gaps: pd.Series, step: pd.Timedelta, label: str | None) -> pd.Series:
    """Three equal gaps in a row, of several steps each, are a coarser step. Any other is a hole."""
    steps = gaps / step
    is_multiple = (steps % 1 == 0) & (steps > 1) & (gaps <= MAX_COARSE_STEP)
    third = is_multiple & (steps == steps.shift(1)) & (steps == steps.shift(2))
    coarse = third | third.shift(-1, fill_value=False) | third.shift(-2, fill_value=False)
    steps = steps.where(coarse)
    if label != "end":  # the interval then reaches to the next row, and not from the one before
        steps = steps.shift(-1).fillna(steps)
    return steps.fillna(1).astype(int)


def issue_times_from_lead(
    starts: pd.Series,
    lead: pd.Timedelta,
    step: pd.Timedelta,
    timezone: Any,
) -> pd.Series:
    """Date each value ``lead`` before its interval starts, in UTC."""
    if step < DAY:
        return starts - lead
    # A date begins at the local midnight. With no zone known, the latest avoids leakage.
    zone = as_zone(LAST_TIME_ZONE if timezone is None else timezone)
    dates = starts.dt.tz_localize(None)
    midnights = dates.dt.tz_localize(zone, ambiguous=True, nonexistent="shift_forward")
    return midnights.dt.tz_convert("UTC") - lead
