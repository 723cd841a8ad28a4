"""How far a loss of load can be trusted, given the length of the record that it comes from."""

import numpy as np
import pandas as pd
from scipy import stats

from solarlib.errors import InputError, as_number, as_positive, warn
from solarlib.sizing.gaps import YEAR, observed_years
from solarlib.stations.station import Station

ENOUGH_YEARS = 10
DEFAULT_SPELL = 2.5 / YEAR  # variance over mean of a year's loss, where the record cannot tell: some days' load
DEFAULT_WEIGHT = 4  # that guess counts for as many years
DRIFT = 0.2  # of the loss, between periods: what a few percent more or less sun does, or a sensor that ages


def loss_interval(steps: pd.DataFrame, level: float = 0.9, years: float | None = None) -> tuple[float, float]:
    """Where the loss of load will lie over as many other years as the record has, with probability ``level``.

    It is a prediction interval: it allows for the luck of the record, for that of the years to come, and for a
    slow drift between the two. The long-run loss is the surer to lie in it. A single year varies more.

    Loss comes in spells. The record's total is taken as a count of spells, whose size is the variance of the
    yearly losses over their mean, drawn toward a usual size when the years are few. The next count has twice a
    count's variance about this one, and a gamma distribution. The ends allow for one spell fewer and one more
    than was seen, so a record with no loss does not promise none.

    Parameters
    ----------
    steps : A replay, with ``load`` and ``unserved`` by time.
    years : How many years were really observed, if gaps were filled. By default, all of the replay's.
    """
    if not 0 < as_number("level", level) < 1:
        raise InputError(f"level must lie between 0 and 1, like 0.9, and not be {level}.")
    if not {"load", "unserved"} <= set(steps) or not isinstance(steps.index, pd.DatetimeIndex):
        raise InputError("steps must be a replay: a table of load and unserved energy, indexed by time.")
    days = steps[["load", "unserved"]].groupby(steps.index.normalize()).sum()
    if not days["load"].sum() > 0:
        raise InputError("steps must hold some load.")
    years = len(days) / YEAR if years is None else min(as_positive("years", years), len(days) / YEAR)
    loss, yearly = days["unserved"].sum() / days["load"].sum(), _yearly(days)

    known = max(min(years, len(yearly)) - 1, 0) if loss > 1e-9 else 0
    spell = yearly.var(ddof=1) / loss if known else 0.0
    spell = (DEFAULT_WEIGHT * DEFAULT_SPELL + known * spell) / (DEFAULT_WEIGHT + known)
    tail = stats.norm.cdf(stats.t.ppf((1 - level) / 2, DEFAULT_WEIGHT + known))  # the size is itself an estimate
    one = spell / years
    scale = 2 * one + DRIFT**2 * loss  # a gamma's variance over its mean
    low = stats.gamma.ppf(tail, (loss - one) / scale) * scale if loss > 2 * one else 0.0
    high = stats.gamma.isf(tail, (loss + one) / scale) * scale
    return float(max(min(low, loss), 0)), float(min(max(high, loss), 1))


def _yearly(days: pd.DataFrame) -> np.ndarray:
    """Each year's loss. Years begin opposite the worst month, so that no winter is cut in two."""
    worst = days["unserved"].groupby(days.index.month).sum().idxmax()
    cycle = np.roll(days.to_numpy(), -np.argmax(days.index.month == (worst + 5) % 12 + 1), axis=0)
    count = max(int(len(days) / YEAR + 0.05), 1)
    years = np.array_split(cycle[: round(count * YEAR)], count)
    return np.array([year[:, 1].sum() / year[:, 0].sum() for year in years if year[:, 0].any()])


def warn_if_short(station: Station) -> None:
    """Warn if the record, before its gaps are filled, has seen some season under ten times."""
    advice = "Go by the upper end of the design's interval, or size on a long record from sl.weather.history."
    if station.typical:
        warn(f"{station.name} is a typical year, which leaves out the bad years that empty a battery. {advice}")
    elif (years := round(observed_years(station), 1)) < ENOUGH_YEARS - 0.5:
        warn(
            f"{station.name} is short for sizing: it has {years:g} year{'s' * (years != 1)} of its least observed "
            f"season, and under {ENOUGH_YEARS} may well miss the bad ones. {advice}"
        )
