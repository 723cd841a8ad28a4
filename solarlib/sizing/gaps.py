"""A record's gaps, filled from the same season. Skipping them would take the winter out of a design."""

import calendar
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from solarlib.errors import InputError, listed, warn
from solarlib.solar.clearsky import DUSK, clear_sky
from solarlib.solar.geometry import DAY
from solarlib.stations.station import Station
from solarlib.stations.steps import spell_step
from solarlib.stations.vocabulary import SOLAR

YEAR = 365.25  # [days]
FEWEST_DAYS = 10  # observed in each calendar month, over the whole record
SHORT_GAP = 0.25  # a day that lacks no more than this share is mended from its own sky
SEASON = 20  # how far in the calendar a block may be moved [days]
LONGEST_BLOCK = 15  # [days]
FEWEST_BLOCKS = 8  # with fewer to choose from, shorter ones are taken
MEMORY = 0.5  # each day's weight against the next nearer one, in the weather around a gap


def filled(station: Station, columns: Sequence[str]) -> tuple[Station, float]:
    """The record with no gap in those columns, and the share of its time that was filled.

    A gap takes blocks of consecutive observed days from the same season of any year, scaled by the clear sky.
    A block is chosen among those that had like weather before and after, so that a dull spell goes on through
    a gap as often as real ones do. Measured values are never changed, and the result is always the same.

    A night that the logger slept through is no gap. Whole years before a column starts or after it ends are
    dropped, and a record of under a year is filled up to one.
    """
    data = _span(station, listed(columns))
    values, clear, missing = _by_day(station, data[listed(columns)])
    days = _whole_days(data.index, station.step)[:: values.shape[1]]
    seen = ~np.isnan(values).any(axis=(1, 2))
    _require_every_month(station.name, listed(columns), days[seen])
    if not seen.all():
        index = _index(values, clear)
        donors = _donors(_anomalies(values, clear, days), seen, days.day_of_year.to_numpy())
        values = np.where(np.isnan(values), index[donors] * clear, values)
    whole = pd.DataFrame(values.reshape(-1, values.shape[2]), _whole_days(data.index, station.step), listed(columns))
    if share := float(missing.mean()):
        worst = pd.Series(missing).groupby(days.month).mean()
        warn(
            f"{station.name} lacks {' or '.join(whole)} for {_percent(share)} of its {len(days):,} days, and for "
            f"{_percent(worst.max())} in {calendar.month_name[worst.idxmax()]}. That was filled from the same season."
        )
    late = station.late if data.index.equals(station.data.index) else None
    return replace(station, data=data.assign(**whole.reindex(data.index)), late=late), share


def observed_years(station: Station, columns: Sequence[str] = ("ghi",)) -> float:
    """How many times the record saw its least observed season, which is all that it knows of that season."""
    data = _span(station, listed(columns))[listed(columns)]
    values = _by_day(station, data)[0]
    months = _whole_days(data.index, station.step)[:: values.shape[1]].month
    seen = np.bincount(months[~np.isnan(values).any(axis=(1, 2))] - 1, minlength=12) / calendar.mdays[1:]
    return float((seen + np.roll(seen, 1) + np.roll(seen, 2)).min() / 3)


def _percent(share: float) -> str:
    return f"{share:.1%}" if share >= 0.001 else "under 0.1%"


def _span(station: Station, columns: list[str]) -> pd.DataFrame:
    """The rows to be filled: at least a year, and no whole year before a column starts or after it ends."""
    if DAY % station.step:
        raise InputError(
            f"{station.name} has a step of {spell_step(station.step)}. Sizing needs one that divides a day."
        )
    data, year = station.data, int(YEAR * (DAY // station.step))
    present = [np.flatnonzero(station[name].notna()) for name in columns]
    before, after = max(rows[0] for rows in present), len(data) - 1 - min(rows[-1] for rows in present)
    if before + after < len(data):  # columns that never overlap are refused later, for having no observed day
        data = data.iloc[before // year * year : len(data) - after // year * year]
    times = _whole_days(data.index, station.step)
    if len(times) * station.step < 365 * DAY:
        rows = 365 * DAY // station.step
        return data.reindex(pd.date_range(times[0], periods=rows, freq=station.step, unit=times.unit, name="time"))
    return data


def _whole_days(times: pd.DatetimeIndex, step: pd.Timedelta) -> pd.DatetimeIndex:
    first = times[0] - (times[0] - times[0].normalize()) // step * step
    rows = ((times[-1] - first) // DAY + 1) * (DAY // step)
    return pd.date_range(first, periods=rows, freq=step, unit=times.unit, name="time")


def _by_day(station: Station, data: pd.DataFrame) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Values and their clear sky by day, step and column, with short gaps mended; and each day's missing share.

    The clear sky of a column that does not follow the sun is one.
    """
    times, steps = _whole_days(data.index, station.step), DAY // station.step
    inside, data = times.isin(data.index), data.reindex(times)
    if data.notna().all(axis=None):
        values = data.to_numpy(float).reshape(-1, steps, data.shape[1])
        return values, np.ones(values.shape), np.zeros(len(values))
    sky = clear_sky(times, station.step, station.site)
    night, columns = sky < DUSK, []
    for name, column in data.items():
        scale, counted = pd.Series(1.0, times), pd.Series(True, times)
        if name in SOLAR:
            scale = clear_sky(times, station.step, station.site, "beam") if name == "dni" else sky
            column, counted = column.mask(column.isna() & night, 0), ~night
        elif steps > 1 and column[night].notna().mean() < column[~night].notna().mean() / 2:  # asleep at night
            column, counted = column.mask(night, column.interpolate(limit=steps, limit_direction="both")), ~night
        absent, total = (column.isna() & counted).to_numpy(), counted.to_numpy().reshape(-1, steps).sum(axis=1).clip(1)
        short = np.repeat(absent.reshape(-1, steps).sum(axis=1) / total <= SHORT_GAP, steps)
        mended = (column / scale).where(counted).interpolate(limit_direction="both") * scale
        missing = (absent & inside).reshape(-1, steps).sum(axis=1) / total
        columns.append((column.fillna(mended.where(short)), scale, missing))
    values, clear, missing = (np.column_stack(each) for each in zip(*columns, strict=True))
    return values.reshape(-1, steps, len(columns)), clear.reshape(-1, steps, len(columns)), missing.max(axis=1)


def _require_every_month(name: str, columns: list[str], days: pd.DatetimeIndex) -> None:
    counts = np.bincount(days.month, minlength=13)
    if thin := [month for month in range(1, 13) if counts[month] < FEWEST_DAYS]:
        raise InputError(
            f"Sizing needs {FEWEST_DAYS} observed days of {' and '.join(columns)} in every calendar month, since "
            f"the worst season decides. {name} has too few in {', '.join(calendar.month_name[m] for m in thin)} "
            f"({', '.join(str(counts[m]) for m in thin)}). Use a longer record, such as one from sl.weather.history."
        )


def _daily_index(values: np.ndarray, clear: np.ndarray) -> np.ndarray:
    return values.mean(axis=1) / np.maximum(clear.mean(axis=1), 1e-9)


def _index(values: np.ndarray, clear: np.ndarray) -> np.ndarray:
    """Values over their clear sky. Under a low sun that ratio is wild, so the day's stands for it."""
    follows_sun = (clear != 1).any(axis=(0, 1))
    by_day = np.minimum(_daily_index(values, clear), 1.5)[:, None]
    return np.where(follows_sun & (clear < 10 * DUSK), by_day, values / np.maximum(clear, 1e-9))


def _anomalies(values: np.ndarray, clear: np.ndarray, days: pd.DatetimeIndex) -> np.ndarray:
    """How far each day is from its month's mean, in standard deviations. Zero where that is unknown."""
    index = pd.DataFrame(_daily_index(values, clear))
    months = index.groupby(days.month)
    return ((index - months.transform("mean")) / (months.transform("std") + 1e-9)).fillna(0).to_numpy(copy=True)


def _donors(anomalies: np.ndarray, seen: np.ndarray, day_of_year: np.ndarray) -> np.ndarray:
    """For each day, the observed day that stands for it: a nearest-neighbour block bootstrap."""
    count, random = len(seen), np.random.default_rng(0)
    donors, used = np.arange(count), np.zeros(count)
    changes = np.append(np.flatnonzero(np.diff(seen)) + 1, count)
    run = changes[np.searchsorted(changes, donors, side="right")] - donors  # days until a gap starts or ends
    before = lfilter([0, 1 - MEMORY], [1, -MEMORY], anomalies, axis=0)
    after = lfilter([0, 1 - MEMORY], [1, -MEMORY], anomalies[::-1], axis=0)[::-1]
    observed, day, lately = np.flatnonzero(seen), 0, np.zeros(anomalies.shape[1])
    while day < count:
        length = 1
        if not seen[day]:
            apart = np.abs((day_of_year[observed] - day_of_year[day] + YEAR / 2) % YEAR - YEAR / 2)
            starts = observed[apart <= max(SEASON, np.partition(apart, FEWEST_DAYS)[FEWEST_DAYS])]
            length = min(run[day], LONGEST_BLOCK, np.sort(run[starts])[-FEWEST_BLOCKS])
            starts = random.permutation(starts[run[starts] >= length])
            unlike = (before[starts] - lately) ** 2 + (after[starts + length - 1] - after[day + length - 1]) ** 2
            nearest = np.argsort(unlike.sum(axis=1), kind="stable")[: max(int(np.sqrt(len(starts))), 4)]
            blocks = starts[np.sort(nearest), None] + np.arange(length)
            block = blocks[used[blocks].sum(axis=1).argmin()]  # the least used, so that no few days stand for all
            donors[day : day + length] = block
            used[block] += 1
            anomalies[day : day + length] = np.where(
                anomalies[day : day + length] == 0, anomalies[block], anomalies[day : day + length]
            )
        for today in anomalies[day : day + length]:
            lately = MEMORY * lately + (1 - MEMORY) * today
        day += length
    return donors
