"""A record's gaps, filled from the same season. Skipping them would take the winter out of a design."""

import calendar
from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
from scipy.optimize import nnls
from scipy.special import ndtr, ndtri

from solarlib.errors import InputError, as_list, warn
from solarlib.solar.clearsky import POLAR_NIGHT_IRRADIANCE, clear_sky
from solarlib.solar.geometry import DAY
from solarlib.stations.station import Station
from solarlib.stations.steps import format_step
from solarlib.stations.vocabulary import SOLAR_QUANTITIES

YEAR = 365.25  # [days]
MONTH_DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
FEWEST_DAYS = 10  # observed in each calendar month, over the whole record
SHORT_GAP = 0.25  # a day that lacks no more than this share is mended from its own sky
SEASON = 20  # how far in the calendar a block may be moved [days]
LONGEST_BLOCK = 15  # [days]
FEWEST_BLOCKS = 8  # with fewer to choose from, shorter ones are taken
REACH = 30  # how far a day's weather tells of another's [days]
DECAYS = np.array([0.3, 0.6, 0.85, 0.95])  # from one day to the next: of showers, fronts, spells and seasons
DEFAULT_SHARES = np.array([0.4, 0.2, 0.05, 0.05])  # of the variance, for each decay, where the record cannot tell
DEFAULT_PAIRS = 50  # that guess counts for as many pairs of days


def filled(station: Station, columns: Sequence[str]) -> tuple[Station, float]:
    """The record with no gap in those columns, and the share of its time that was filled.

    A gap takes blocks of consecutive observed days from the same season of any year, scaled by the clear sky.
    The block is the one nearest to a likely course of the weather, drawn given the days around the gap and the
    record's own persistence, so that a dull spell goes on through a gap as often as real ones do. Measured values
    are never changed, and the result is always the same.

    A night that the logger slept through is no gap. Whole years before a column starts or after it ends are
    dropped, and a record of under a year is filled up to one.
    """
    data = _span(station, as_list(columns))
    values, clear, missing = _by_day(station, data[as_list(columns)])
    days = _whole_days(data.index, station.step)[:: values.shape[1]]
    seen = ~np.isnan(values).any(axis=(1, 2))
    _require_every_month(station.name, as_list(columns), days[seen])
    if not seen.all():
        index = _index(values, clear)
        donors = _donors(_daily_index(values, clear), seen, days)
        values = np.where(np.isnan(values), index[donors] * clear, values)
    whole = pd.DataFrame(values.reshape(-1, values.shape[2]), _whole_days(data.index, station.step), as_list(columns))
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
    data = _span(station, as_list(columns))[as_list(columns)]
    values = _by_day(station, data)[0]
    months = _whole_days(data.index, station.step)[:: values.shape[1]].month
    seen = np.bincount(months[~np.isnan(values).any(axis=(1, 2))] - 1, minlength=12) / MONTH_DAYS
    return float((seen + np.roll(seen, 1) + np.roll(seen, 2)).min() / 3)


def _percent(share: float) -> str:
    return f"{share:.1%}" if share >= 0.001 else "under 0.1%"


def _span(station: Station, columns: list[str]) -> pd.DataFrame:
    """The rows to be filled: at least a year, and no whole year before a column starts or after it ends."""
    if DAY % station.step:
        raise InputError(
            f"{station.name} has a step of {format_step(station.step)}. Sizing needs one that divides a day."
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
    night, columns = sky < POLAR_NIGHT_IRRADIANCE, []
    for name, column in data.items():
        scale, counted = pd.Series(1.0, times), pd.Series(True, times)
        if name in SOLAR_QUANTITIES:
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
    return np.where(follows_sun & (clear < 10 * POLAR_NIGHT_IRRADIANCE), by_day, values / np.maximum(clear, 1e-9))


def _course(index: np.ndarray, months: pd.Index, random: np.random.Generator) -> np.ndarray:
    """The daily index with one likely course through every gap, in standard deviations.

    It is drawn as normal scores of the days' ranks in their month, and so has each month's own distribution.
    """
    by_month = pd.DataFrame(index.round(9)).groupby(months)
    scores = ndtri(((by_month.rank() - 0.5) / by_month.transform("count")).to_numpy())
    ranks, course = ndtr(_likely(scores, months, random)), index.copy()
    for month, column in product(range(1, 13), range(index.shape[1])):
        gap, own = (months == month) & np.isnan(index[:, column]), index[months == month, column]
        if gap.any():
            course[gap, column] = np.nanquantile(own, ranks[gap, column], method="hazen")
    return course / (course.std(axis=0) + 1e-9)


def _persistence(scores: np.ndarray, months: pd.Index) -> np.ndarray:
    """The autocorrelation at each lag up to twice ``REACH``, in the seasons that have the gaps.

    It is a sum of decays fitted to the observed pairs of days, which makes it a valid one however few they are.
    """
    weight = pd.Series(np.isnan(scores)).groupby(months).transform("mean").to_numpy()
    weight, lags = weight / weight.max(), np.arange(1, REACH + 1)
    products = [scores[lag:] * scores[:-lag] for lag in lags]
    pairs = np.array([weight[lag:] @ ~np.isnan(each) for lag, each in zip(lags, products, strict=True)])
    sums = np.array([weight[lag:] @ np.nan_to_num(each) for lag, each in zip(lags, products, strict=True)])
    pairs, sums = pairs + DEFAULT_PAIRS, sums + DEFAULT_PAIRS * (DEFAULT_SHARES @ DECAYS[:, None] ** lags)
    shares = nnls(DECAYS ** lags[:, None] * np.sqrt(pairs)[:, None], sums / np.sqrt(pairs))[0]
    shares /= max(shares.sum() / 0.99, 1)
    return np.append(1, shares @ DECAYS[:, None] ** np.arange(1, 2 * REACH + 1))


def _likely(scores: np.ndarray, months: pd.Index, random: np.random.Generator) -> np.ndarray:
    """The scores with one likely course through every gap, each day drawn given those around it."""
    together = np.atleast_2d(pd.DataFrame(scores).dropna().corr().fillna(0).to_numpy(copy=True))
    np.fill_diagonal(together, 1)
    noise = random.multivariate_normal(np.zeros(len(together)), together, len(scores), method="eigh")
    paths = scores.copy()
    for path, draws in zip(paths.T, noise.T, strict=True):
        gaps = np.flatnonzero(np.isnan(path))
        correlation = _persistence(path, months) if len(gaps) else np.ones(0)
        for day in gaps.tolist():
            near = np.arange(max(day - REACH, 0), min(day + REACH + 1, len(path)))
            near = near[~np.isnan(path[near])]
            with_day = correlation[np.abs(near - day)]
            weights = np.linalg.solve(correlation[np.abs(near - near[:, None])], with_day)
            path[day] = weights @ path[near] + np.sqrt(1 - weights @ with_day) * draws[day]
    return paths


def _donors(index: np.ndarray, seen: np.ndarray, days: pd.DatetimeIndex) -> np.ndarray:
    """For each day, the observed day that stands for it: of the season's blocks, the nearest to a likely course."""
    random, donors, dates = np.random.default_rng(0), np.arange(len(seen)), days.day_of_year.to_numpy()
    course, observed = _course(index, days.month, random), np.flatnonzero(seen)
    changes = np.append(np.flatnonzero(np.diff(seen)) + 1, len(seen))
    run = changes[np.searchsorted(changes, donors, side="right")] - donors  # days until a gap starts or ends
    done = 0
    for day in np.flatnonzero(~seen).tolist():
        if day < done:
            continue
        apart = np.abs((dates[observed] - dates[day] + YEAR / 2) % YEAR - YEAR / 2)
        starts = observed[apart <= max(SEASON, np.partition(apart, FEWEST_DAYS)[FEWEST_DAYS])]
        length = min(run[day], LONGEST_BLOCK, np.sort(run[starts])[-FEWEST_BLOCKS])
        blocks, done = random.permutation(starts[run[starts] >= length])[:, None] + np.arange(length), day + length
        # A battery feels the running total. Matching day by day would favour blocks of middling weather.
        unlike = np.cumsum(course[blocks] - course[day:done], axis=1) ** 2
        donors[day:done] = blocks[(unlike.mean(axis=1) + unlike[:, -1]).sum(axis=1).argmin()]
    return donors
