"""Which observed days fill a gap: a seasonal block bootstrap, conditioned on the days around the gap.

Days drawn at random would break up the dull spells that empty a battery. So there are two stages.

1. One likely path of the daily clear-sky index is simulated through every gap, given the days
   around it and the record's own autocorrelation (sequential Gaussian simulation, on normal
   scores).
2. The gap takes the blocks of consecutive observed days, from the same season, that are nearest to
   that path.
"""

from itertools import product

import numpy as np
import pandas as pd
from scipy.optimize import nnls
from scipy.special import ndtr, ndtri

from solarlib.sizing.years import JULIAN_YEAR

SEED = 0  # fixed, so that a record is always filled the same way
# The choice of blocks. Rules of thumb.
SEASON_HALF_WIDTH = 20  # how far in the calendar a block may be moved [days]
MIN_SEASON_DAYS = 10  # the season is widened until it holds more observed days than this
MAX_BLOCK_LENGTH = 15  # [days]
MIN_BLOCKS = 8  # with fewer to choose from, shorter blocks are taken
# The model of the autocorrelation, which is a sum of exponential decays. Rules of thumb.
MAX_LAG = 30  # a missing day is conditioned on the days this near [days]
DECAYS = np.array([0.3, 0.6, 0.85, 0.95])  # per day: of showers, fronts, spells and seasons
PRIOR_VARIANCE_SHARES = np.array([0.4, 0.2, 0.05, 0.05])  # of each decay, for a short record
PRIOR_PAIRS = 50  # the prior has the weight of this many pairs of days, at each lag
MAX_CORRELATED_SHARE = 0.99  # of the variance. The rest is independent noise.
TIE_DECIMALS = 9  # days whose index agrees to this many decimals share a rank
MIN_DEVIATION = 1e-9  # added to a standard deviation, since a steady sky has none


def donor_days(
    daily_index: np.ndarray,
    is_observed: np.ndarray,
    days: pd.DatetimeIndex,
) -> np.ndarray:
    """For each day, the observed day that stands in for it.

    Parameters
    ----------
    daily_index : The clear-sky index, by day and column. NaN in the gaps.
    is_observed : Whether each day is complete in every column.
    days : Their dates, which are consecutive.

    Returns
    -------
    Positions in ``days``. An observed day has its own.
    """
    rng = np.random.default_rng(SEED)
    path = _simulated_path(daily_index, days.month, rng)
    day_of_year = days.day_of_year.to_numpy()
    observed = np.flatnonzero(is_observed)
    days_left = _days_left_in_stretch(is_observed)

    donors = np.arange(len(days))
    filled_until = 0
    for day in np.flatnonzero(~is_observed).tolist():
        if day < filled_until:
            continue
        starts = observed[_in_season(day_of_year[observed], day_of_year[day])]
        longest_with_choice = np.sort(days_left[starts])[-MIN_BLOCKS]
        length = min(days_left[day], MAX_BLOCK_LENGTH, longest_with_choice)
        starts = rng.permutation(starts[days_left[starts] >= length])  # so that ties fall at random
        blocks = starts[:, None] + np.arange(length)
        filled_until = day + length

        # A battery feels the running total. Matching day by day would favour blocks of middling
        # weather.
        squared_error = np.cumsum(path[blocks] - path[day:filled_until], axis=1) ** 2
        on_the_last_day = squared_error[:, -1]
        mismatch = (squared_error.mean(axis=1) + on_the_last_day).sum(axis=1)
        donors[day:filled_until] = blocks[mismatch.argmin()]
    return donors


def _days_left_in_stretch(is_observed: np.ndarray) -> np.ndarray:
    """The days from each one to the end of its gap, or of its stretch of observed days."""
    positions = np.arange(len(is_observed))
    stretch_ends = np.append(np.flatnonzero(np.diff(is_observed)) + 1, len(is_observed))
    return stretch_ends[np.searchsorted(stretch_ends, positions, side="right")] - positions


def _in_season(days_of_year: np.ndarray, centre: int) -> np.ndarray:
    """Whether each day of the year is near the centre, on a calendar that wraps round at New Year."""
    half_year = JULIAN_YEAR / 2
    distance = np.abs((days_of_year - centre + half_year) % JULIAN_YEAR - half_year)
    width_for_enough_days = np.partition(distance, MIN_SEASON_DAYS)[MIN_SEASON_DAYS]
    return distance <= max(SEASON_HALF_WIDTH, width_for_enough_days)


def _simulated_path(
    daily_index: np.ndarray,
    months: pd.Index,
    rng: np.random.Generator,
) -> np.ndarray:
    """The daily index with one likely path through every gap, in standard deviations.

    It is drawn as normal scores of the days' ranks in their month, and so has each month's own
    distribution.
    """
    by_month = pd.DataFrame(daily_index.round(TIE_DECIMALS)).groupby(months)
    plotting_positions = (by_month.rank() - 0.5) / by_month.transform("count")  # Hazen's
    normal_scores = ndtri(plotting_positions.to_numpy())
    levels = ndtr(_simulate_missing_scores(normal_scores, months, rng))

    path = daily_index.copy()
    for month, column in product(range(1, 13), range(daily_index.shape[1])):
        in_month = months == month
        gap = in_month & np.isnan(daily_index[:, column])
        if gap.any():
            sample = daily_index[in_month, column]
            path[gap, column] = np.nanquantile(sample, levels[gap, column], method="hazen")
    return path / (path.std(axis=0) + MIN_DEVIATION)


def _simulate_missing_scores(
    scores: np.ndarray,
    months: pd.Index,
    rng: np.random.Generator,
) -> np.ndarray:
    """The normal scores, with each missing day drawn in turn, given the days around it."""
    between_columns = pd.DataFrame(scores).dropna().corr().fillna(0)
    noise_correlation = np.atleast_2d(between_columns.to_numpy(copy=True))
    np.fill_diagonal(noise_correlation, 1)
    n_days, n_columns = scores.shape
    noise = rng.multivariate_normal(np.zeros(n_columns), noise_correlation, n_days, method="eigh")

    simulated = scores.copy()
    for column, column_noise in zip(simulated.T, noise.T, strict=True):
        missing_days = np.flatnonzero(np.isnan(column)).tolist()
        if not missing_days:
            continue
        autocorrelation = _autocorrelation(column, months)
        for day in missing_days:
            neighbours = np.arange(max(day - MAX_LAG, 0), min(day + MAX_LAG + 1, n_days))
            neighbours = neighbours[~np.isnan(column[neighbours])]
            with_day = autocorrelation[np.abs(neighbours - day)]
            among_neighbours = autocorrelation[np.abs(neighbours - neighbours[:, None])]
            weights = np.linalg.solve(among_neighbours, with_day)  # simple kriging
            conditional_mean = weights @ column[neighbours]
            conditional_deviation = np.sqrt(1 - weights @ with_day)
            column[day] = conditional_mean + conditional_deviation * column_noise[day]
    return simulated


def _autocorrelation(scores: np.ndarray, months: pd.Index) -> np.ndarray:
    """The autocorrelation at each lag from 0 to twice ``MAX_LAG``, in the seasons that have the gaps.

    It is a sum of decays with non-negative weights, fitted to the observed pairs of days. That
    makes it positive definite, however few the pairs are.
    """
    is_missing = pd.Series(np.isnan(scores))
    missing_share_of_month = is_missing.groupby(months).transform("mean").to_numpy()
    day_weights = missing_share_of_month / missing_share_of_month.max()
    lags = np.arange(1, MAX_LAG + 1)
    n_pairs = np.zeros(MAX_LAG)
    product_sums = np.zeros(MAX_LAG)
    for n, lag in enumerate(lags):
        products = scores[lag:] * scores[:-lag]
        n_pairs[n] = day_weights[lag:] @ ~np.isnan(products)
        product_sums[n] = day_weights[lag:] @ np.nan_to_num(products)

    prior = PRIOR_VARIANCE_SHARES @ DECAYS[:, None] ** lags
    n_pairs += PRIOR_PAIRS
    product_sums += PRIOR_PAIRS * prior
    # Least squares on the mean product at each lag, weighted by its number of pairs.
    root_pairs = np.sqrt(n_pairs)
    weighted_decays = DECAYS ** lags[:, None] * root_pairs[:, None]
    variance_shares, _ = nnls(weighted_decays, product_sums / root_pairs)
    variance_shares /= max(variance_shares.sum() / MAX_CORRELATED_SHARE, 1)
    return np.append(1, variance_shares @ DECAYS[:, None] ** np.arange(1, 2 * MAX_LAG + 1))
