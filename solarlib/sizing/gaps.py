"""Gap filling for sizing: missing days are filled from the same season of the record.

Skipping them instead would flatter a design whenever the gaps fall in winter. ``gap_donors.py``
chooses which observed days stand in for the missing ones.
"""

import calendar
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from solarlib.errors import InputError, as_list, warn
from solarlib.sizing.gap_donors import donor_days
from solarlib.sizing.years import COMMON_YEAR, JULIAN_YEAR
from solarlib.solar.clearsky import POLAR_NIGHT_IRRADIANCE, clear_sky
from solarlib.solar.geometry import DAY
from solarlib.stations.station import Station
from solarlib.stations.steps import format_step
from solarlib.stations.vocabulary import SOLAR_QUANTITIES

DAYS_IN_MONTH = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
MIN_DIVISOR = 1e-9  # stands for a clear sky of zero
# Rules of thumb.
MIN_DAYS_PER_MONTH = 10  # observed in each calendar month, over the whole record
MAX_INTERPOLATED_SHARE = 0.25  # a day that lacks no more of its steps is interpolated, not replaced
LOW_SUN_IRRADIANCE = 10 * POLAR_NIGHT_IRRADIANCE  # the index is erratic below it [W/m²]
MAX_LOW_SUN_INDEX = 1.5  # the cap on the day's clear-sky index, where it stands in below that


class _DayGrid(NamedTuple):
    """A record as whole days, after its short gaps are interpolated.

    Attributes
    ----------
    times : Every step of those days.
    values : By day, step of the day and column. NaN in the longer gaps.
    clear : The clear-sky value of each. It is 1 in a column that does not follow the sun.
    missing_share : The share of each day that was missing, in its worst column.
    """

    times: pd.DatetimeIndex
    values: np.ndarray
    clear: np.ndarray
    missing_share: np.ndarray

    @property
    def days(self) -> pd.DatetimeIndex:
        """The first step of each day."""
        steps_per_day = self.values.shape[1]
        return self.times[::steps_per_day]

    @property
    def is_observed(self) -> np.ndarray:
        """Whether each day is complete in every column."""
        return ~np.isnan(self.values).any(axis=(1, 2))


def fill_gaps(station: Station, columns: Sequence[str]) -> tuple[Station, float]:
    """Fill the gaps in some columns of a record, with a warning that says how much was filled.

    A short gap is interpolated in the clear-sky index. A longer one takes blocks of consecutive
    observed days from the same season of any year, scaled by the clear sky. They are chosen so that
    a dull spell goes on through a gap as often as real ones do. Measured values are never changed,
    and the result is always the same.

    A night in which the logger was off is no gap. Whole years before a column starts or after it
    ends are dropped, and a record of under a year is filled up to one.

    Parameters
    ----------
    station : Its step must divide a day.
    columns : Those to fill.

    Returns
    -------
    The filled record, and the share of its time that was filled.
    """
    columns = as_list(columns)
    data = _rows_to_fill(station, columns)
    grid = _day_grid(station, data[columns])
    is_observed = grid.is_observed
    _require_every_month(station.name, columns, grid.days[is_observed])

    values = grid.values
    if not is_observed.all():
        donors = donor_days(_daily_clear_sky_index(grid), is_observed, grid.days)
        donated = _clear_sky_index(grid)[donors] * grid.clear
        values = np.where(np.isnan(values), donated, values)
    filled = pd.DataFrame(values.reshape(-1, len(columns)), grid.times, columns)

    filled_share = float(grid.missing_share.mean())
    if filled_share:
        by_month = pd.Series(grid.missing_share).groupby(grid.days.month).mean()
        warn(
            f"{station.name} lacks {' or '.join(columns)} for {_format_percent(filled_share)} "
            f"of its {len(grid.days):,} days, and for {_format_percent(by_month.max())} in "
            f"{calendar.month_name[by_month.idxmax()]}. That was filled from the same season."
        )
    late = station.late if data.index.equals(station.data.index) else None
    return replace(station, data=data.assign(**filled.reindex(data.index)), late=late), filled_share


def observed_years(station: Station, columns: Sequence[str] = ("ghi",)) -> float:
    """How many years of its least observed season, of three months, a record holds.

    Filling gaps adds no knowledge of a season, so this is the record's length for an LLP's
    uncertainty.

    Parameters
    ----------
    station : The record, before its gaps are filled.
    columns : A day counts if it has all of these.

    Returns
    -------
    The count, which need not be whole. [years]
    """
    columns = as_list(columns)
    grid = _day_grid(station, _rows_to_fill(station, columns)[columns])
    observed_days = np.bincount(grid.days.month[grid.is_observed] - 1, minlength=12)
    by_month = observed_days / DAYS_IN_MONTH
    three_month_sums = by_month + np.roll(by_month, 1) + np.roll(by_month, 2)
    return float(three_month_sums.min() / 3)


def _format_percent(share: float) -> str:
    return f"{share:.1%}" if share >= 0.001 else "under 0.1%"


def _rows_to_fill(station: Station, columns: list[str]) -> pd.DataFrame:
    """The record less any whole year before a column starts or after it ends, padded to a year."""
    step = station.step
    if DAY % step:
        problem = f"{station.name} has a step of {format_step(step)}."
        raise InputError(f"{problem} Sizing needs one that divides a day.")
    data = station.data
    rows_per_year = int(JULIAN_YEAR * (DAY // step))
    present_rows = [np.flatnonzero(station[name].notna()) for name in columns]
    rows_before = max(rows[0] for rows in present_rows)
    rows_after = len(data) - 1 - min(rows[-1] for rows in present_rows)
    # Columns that never overlap are refused later, for having no observed day.
    if rows_before + rows_after < len(data):
        start = rows_before // rows_per_year * rows_per_year
        stop = len(data) - rows_after // rows_per_year * rows_per_year
        data = data.iloc[start:stop]

    times = _times_of_whole_days(data.index, step)
    if len(times) * step < COMMON_YEAR * DAY:
        n_rows = COMMON_YEAR * DAY // step
        one_year = pd.date_range(times[0], periods=n_rows, freq=step, unit=times.unit, name="time")
        return data.reindex(one_year)
    return data


def _times_of_whole_days(times: pd.DatetimeIndex, step: pd.Timedelta) -> pd.DatetimeIndex:
    """The times, extended back to the first step of their first day and on to the end of their last."""
    steps_since_midnight = (times[0] - times[0].normalize()) // step
    first = times[0] - steps_since_midnight * step
    n_days = (times[-1] - first) // DAY + 1
    n_rows = n_days * (DAY // step)
    return pd.date_range(first, periods=n_rows, freq=step, unit=times.unit, name="time")


def _day_grid(station: Station, data: pd.DataFrame) -> _DayGrid:
    """Arrange some of a station's rows by day, and interpolate their short gaps."""
    times = _times_of_whole_days(data.index, station.step)
    steps_per_day = DAY // station.step
    shape = (-1, steps_per_day, data.shape[1])
    in_record = times.isin(data.index)  # padding to whole days is filled, but not reported
    data = data.reindex(times)
    if data.notna().all(axis=None):
        values = data.to_numpy(float).reshape(shape)
        return _DayGrid(
            times,
            values,
            clear=np.ones(values.shape),
            missing_share=np.zeros(len(values)),
        )

    clear_ghi = clear_sky(times, station.step, station.site)
    night = clear_ghi < POLAR_NIGHT_IRRADIANCE
    columns = []
    clear_columns = []
    missing_shares = []
    for name, measured in data.items():
        clear = _clear_sky_of_column(name, clear_ghi, station)
        column, expected = _fill_nights(measured, night, steps_per_day)
        absent = (column.isna() & expected).to_numpy()
        n_expected = _count_by_day(expected.to_numpy(), steps_per_day).clip(1)
        gap_is_short = _count_by_day(absent, steps_per_day) / n_expected <= MAX_INTERPOLATED_SHARE
        interpolated = (column / clear).where(expected).interpolate(limit_direction="both") * clear

        columns.append(column.fillna(interpolated.where(np.repeat(gap_is_short, steps_per_day))))
        clear_columns.append(clear)
        missing_shares.append(_count_by_day(absent & in_record, steps_per_day) / n_expected)
    return _DayGrid(
        times,
        values=np.column_stack(columns).reshape(shape),
        clear=np.column_stack(clear_columns).reshape(shape),
        missing_share=np.max(missing_shares, axis=0),
    )


def _count_by_day(flags: np.ndarray, steps_per_day: int) -> np.ndarray:
    return flags.reshape(-1, steps_per_day).sum(axis=1)


def _clear_sky_of_column(name: str, clear_ghi: pd.Series, station: Station) -> pd.Series:
    """What a column is scaled by: the clear sky, or 1 if it does not follow the sun."""
    if name not in SOLAR_QUANTITIES:
        return pd.Series(1.0, clear_ghi.index)
    if name == "dni":
        return clear_sky(clear_ghi.index, station.step, station.site, "beam")
    return clear_ghi


def _fill_nights(
    column: pd.Series,
    night: pd.Series,
    steps_per_day: int,
) -> tuple[pd.Series, pd.Series]:
    """The column with its unlogged nights filled, and the steps in which a value is expected."""
    if column.name in SOLAR_QUANTITIES:
        return column.mask(column.isna() & night, 0), ~night
    logger_is_off_at_night = column[night].notna().mean() < column[~night].notna().mean() / 2
    if steps_per_day > 1 and logger_is_off_at_night:
        interpolated = column.interpolate(limit=steps_per_day, limit_direction="both")
        return column.mask(night, interpolated), ~night
    return column, pd.Series(True, column.index)


def _require_every_month(
    station_name: str,
    columns: list[str],
    observed_days: pd.DatetimeIndex,
) -> None:
    days_by_month = np.bincount(observed_days.month, minlength=13)
    thin_months = [month for month in range(1, 13) if days_by_month[month] < MIN_DAYS_PER_MONTH]
    if thin_months:
        names = ", ".join(calendar.month_name[month] for month in thin_months)
        counts = ", ".join(str(days_by_month[month]) for month in thin_months)
        raise InputError(
            f"Sizing needs {MIN_DAYS_PER_MONTH} observed days of {' and '.join(columns)} in every "
            f"calendar month, since the worst season decides. {station_name} has too few in "
            f"{names} ({counts}). Use a longer record, such as one from solarlib fetch or sl.weather.history."
        )


def _daily_clear_sky_index(grid: _DayGrid) -> np.ndarray:
    """By day and column. In a column that does not follow the sun, it is the day's mean."""
    return grid.values.mean(axis=1) / np.maximum(grid.clear.mean(axis=1), MIN_DIVISOR)


def _clear_sky_index(grid: _DayGrid) -> np.ndarray:
    """By day, step and column. Under a low sun it is erratic, so the day's index stands in."""
    follows_sun = (grid.clear != 1).any(axis=(0, 1))
    low_sun = follows_sun & (grid.clear < LOW_SUN_IRRADIANCE)
    daily_index = np.minimum(_daily_clear_sky_index(grid), MAX_LOW_SUN_INDEX)[:, None]
    return np.where(low_sun, daily_index, grid.values / np.maximum(grid.clear, MIN_DIVISOR))
