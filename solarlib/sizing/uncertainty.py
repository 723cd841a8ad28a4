"""A prediction interval for the loss of load probability (LLP), given the record's length."""

import numpy as np
import pandas as pd
from scipy import stats

from solarlib.errors import InputError, as_number, as_positive, warn
from solarlib.sizing.gaps import observed_years
from solarlib.sizing.years import JULIAN_YEAR
from solarlib.stations.station import Station

MIN_RECORD_YEARS = 10  # a shorter record is warned of. A rule of thumb.
# The prior for the size of a spell of lost load, where the record is too short to tell. Rules of
# thumb.
PRIOR_SPELL_SIZE = 2.5 / JULIAN_YEAR  # 2.5 days of load, as a share of a year's
PRIOR_YEARS = 4  # the prior has the weight of this many years of record
# The relative standard deviation of the LLP between periods, from a few percent more or less sun,
# or a sensor that ages. Tuned on the records of benchmarks/reliability.py.
DRIFT = 0.2
NEGLIGIBLE_LLP = 1e-9  # no more than rounding error
YEAR_SHORTFALL = 0.05  # a last year may lack this share and count as whole. A rule of thumb.


def loss_interval(
    steps: pd.DataFrame,
    level: float = 0.9,
    years: float | None = None,
) -> tuple[float, float]:
    """Prediction interval for the LLP over as many other years as the record has.

    It allows for the sampling error of the record, for that of the years to come, and for a slow
    drift between the two. The long-run LLP is more likely than ``level`` to lie in it, and a single
    year's less.

    Load is lost in spells, so the record's total is taken as a count of spells. Their size is the
    variance of the yearly LLPs over their mean, shrunk towards a prior when the years are few. The
    next count has a gamma distribution about this one, with twice a count's variance. The ends
    allow for one spell fewer and one more than were observed, so a record with no loss does not
    promise none.

    Parameters
    ----------
    steps : A replay, with ``load`` and ``unserved`` by time. [Wh]
    level : The probability that the interval holds.
    years : How many years were really observed, if gaps were filled. By default, all of the
        replay's.

    Returns
    -------
    The lower and the upper end, as shares of the load.
    """
    if not 0 < as_number("level", level) < 1:
        raise InputError(f"level must lie between 0 and 1, like 0.9, and not be {level}.")
    days = _daily_totals(steps)
    replay_years = len(days) / JULIAN_YEAR
    years = replay_years if years is None else min(as_positive("years", years), replay_years)
    llp = days["unserved"].sum() / days["load"].sum()
    yearly_llp = _yearly_llp(days)

    record_degrees = max(min(years, len(yearly_llp)) - 1, 0) if llp > NEGLIGIBLE_LLP else 0
    record_spell_size = yearly_llp.var(ddof=1) / llp if record_degrees else 0.0
    degrees_of_freedom = PRIOR_YEARS + record_degrees
    weighted_sizes = PRIOR_YEARS * PRIOR_SPELL_SIZE + record_degrees * record_spell_size
    spell_size = weighted_sizes / degrees_of_freedom
    # The spell size is itself an estimate, so the tails are moved out as Student's t moves a
    # normal's.
    tail = stats.norm.cdf(stats.t.ppf((1 - level) / 2, degrees_of_freedom))

    one_spell = spell_size / years  # what it adds to the record's LLP
    scale = 2 * one_spell + DRIFT**2 * llp  # of the gamma distribution: its variance over its mean
    low = stats.gamma.ppf(tail, (llp - one_spell) / scale) * scale if llp > 2 * one_spell else 0.0
    high = stats.gamma.isf(tail, (llp + one_spell) / scale) * scale
    return float(max(min(low, llp), 0)), float(min(max(high, llp), 1))


def _daily_totals(steps: pd.DataFrame) -> pd.DataFrame:
    """Each day's ``load`` and ``unserved`` energy, in that order. [Wh]"""
    if not {"load", "unserved"} <= set(steps) or not isinstance(steps.index, pd.DatetimeIndex):
        expected = "a table of load and unserved energy, indexed by time"
        raise InputError(f"steps must be a replay: {expected}.")
    days = steps[["load", "unserved"]].groupby(steps.index.normalize()).sum()
    if not days["load"].sum() > 0:
        raise InputError("steps must hold some load.")
    return days


def _yearly_llp(days: pd.DataFrame) -> np.ndarray:
    """Each year's LLP. Years begin six months from the worst month, so that no winter is cut in two."""
    worst_month = days["unserved"].groupby(days.index.month).sum().idxmax()
    first_month = (worst_month + 5) % 12 + 1
    first_day = np.argmax(days.index.month == first_month)
    rotated = np.roll(days.to_numpy(), -first_day, axis=0)
    n_years = max(int(len(days) / JULIAN_YEAR + YEAR_SHORTFALL), 1)

    llps = []
    for year in np.array_split(rotated[: round(n_years * JULIAN_YEAR)], n_years):
        load, unserved = year.T
        if load.any():
            llps.append(unserved.sum() / load.sum())
    return np.array(llps)


def warn_if_short(station: Station) -> None:
    """Warn of a typical year, or of a record that observed under ten years of some season."""
    advice = (
        "Go by the upper end of the design's interval, "
        "or size on a long record from solarlib fetch or sl.weather.history."
    )
    if station.typical:
        reason = "which leaves out the bad years that empty a battery"
        warn(f"{station.name} is a typical year, {reason}. {advice}")
        return
    years = round(observed_years(station), 1)
    if years < MIN_RECORD_YEARS - 0.5:  # to the nearest year, so that a few gaps in ten years pass
        unit = "year" if years == 1 else "years"
        warn(
            f"{station.name} is short for sizing: it has {years:g} {unit} of its least observed "
            f"season, and under {MIN_RECORD_YEARS} may well miss the bad ones. {advice}"
        )
