"""De-accumulation of NWP fields that are totals since the run's start, as ECMWF's radiation is.

``times`` has the valid ``time`` and the ``run`` of each row, and is sorted by run and then by time.
"""

import pandas as pd

from solarlib.reading.columns.measurements import Columns, has_energy_unit
from solarlib.reading.log import Log
from solarlib.reading.options import LABEL_POSITIONS
from solarlib.solar.geometry import DAY

# An accumulation never falls, and does so for longer than chance or a morning's sun allows.
# All are rules of thumb.
FALL_TOLERANCE = 0.001  # a smaller fall is rounding [fraction of the column's maximum]
MAX_FALLS_PER_RISE = 0.02
MIN_RISES = 3
MIN_DAILY_RISES = 6  # for daily values that never start from zero
MIN_RAIN_RISES = 8  # for rain that never levels off, since rain may set in as a run ends
MIN_PLATEAUS = 3  # steps at which a positive value stays the same, as a total does by night
MIN_RAIN_PLATEAUS = 6
MIN_DAY_COVERED = 0.6 * DAY  # runs that cover less may show no more than the morning's rise


def find_accumulated_columns(
    columns: Columns,
    times: pd.DataFrame,
    step: pd.Timedelta,
    log: Log,
) -> list[str]:
    """The columns of energy or precipitation that add up from each run's start."""
    energies = [name for name in columns.frame if has_energy_unit(name, columns.origins[name])]
    candidates = [name for name in energies if name != "precipitation"]
    if "precipitation" in columns.frame:
        candidates.append("precipitation")  # last, because accumulated radiation is evidence for it
    covers_day = _part_of_day_covered(times, step) >= MIN_DAY_COVERED

    accumulated: list[str] = []
    for name in candidates:
        values = columns.frame[name].dropna()
        change = values.groupby(times["run"]).diff()
        rises = (change > 0).sum()
        falls = (change < -FALL_TOLERANCE * values.max()).sum()
        plateaus = ((change == 0) & (values > 0)).sum()
        if name == "precipitation":
            min_rises = MIN_RISES if plateaus else MIN_RAIN_RISES
            conclusive = bool(accumulated) or plateaus >= MIN_RAIN_PLATEAUS or rises >= min_rises
        elif step >= DAY:
            conclusive = rises >= (MIN_RISES if values.min() == 0 else MIN_DAILY_RISES)
        else:
            conclusive = rises >= MIN_RISES and (covers_day or plateaus >= MIN_PLATEAUS)
        if conclusive and rises and falls <= MAX_FALLS_PER_RISE * rises:
            header = columns.origins[name].header
            log.note(f"{header!r} adds up from each run's start, and its differences are used.")
            accumulated.append(name)
    return accumulated


def _part_of_day_covered(times: pd.DataFrame, step: pd.Timedelta) -> pd.Timedelta:
    """By the longest run, or by the times of day of all runs together, whichever is more."""
    by_run = times["time"].groupby(times["run"])
    longest_run = (by_run.max() - by_run.min()).max()
    times_of_day = times["time"] - times["time"].dt.normalize()
    return max(longest_run, times_of_day.nunique() * step)


def deaccumulate_column(
    total: pd.Series,
    times: pd.DataFrame,
    lengths: pd.Series,
    label: str | None,
) -> pd.Series:
    """The amount in each row's interval, of those ``lengths``. It is missing beside a hole."""
    run = times["run"]
    if label is None:
        # The row's interval starts at its stamp, where its total ends. So the next total has it.
        amount = -total.groupby(run).diff(-1)
        gap = -times["time"].groupby(run).diff(-1)
        return amount.where(gap == lengths).clip(0)

    gap = times["time"].groupby(run).diff()
    amount = total.groupby(run).diff().where(gap == lengths).clip(0)
    starts_with_run = times["time"] - lengths * LABEL_POSITIONS[label] == run
    return amount.mask(starts_with_run & gap.isna(), total)  # a first total is its own amount
