"""Logs that write a value only when it changes: each value holds until the next."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from solarlib.reading.notation.naming import header_words
from solarlib.reading.times.grid import nearest_step
from solarlib.solar.geometry import DAY, HOUR, Sun
from solarlib.solar.site import Site
from solarlib.stations.resampling import MIN_OBSERVED_SHARE
from solarlib.stations.vocabulary import SOLAR_QUANTITIES

_STEPS = np.array([60, 300, 600, 900, 1800, 3600])


def says_changed(headers: Sequence[str]) -> bool:
    return any({"changed", "updated"} & set(header_words(header)) for header in headers)


def step_of_changes(frame: pd.DataFrame, said: bool) -> pd.Timedelta | None:
    """The step to put the rows on, if they come at no steady pace, or never repeat across their gaps."""
    if len(frame) < (8 if said else 30):
        return None
    some = frame.iloc[:200_000]
    gaps = nearest_step(np.diff(some.index.as_unit("ms").asi8) / 1000)
    usual = np.median(gaps)
    if np.mean(gaps[1:] == gaps[:-1]) < 0.35:
        step = pd.Timedelta(seconds=_STEPS[min(np.searchsorted(_STEPS, usual), 5)])
        return step if said or usual <= 3600 else None
    repeats = (some.diff().iloc[1:] == 0).all(axis=1).any()
    nights = (some[some.columns.intersection(SOLAR_QUANTITIES)].iloc[:-1] == 0).any(axis=1)[gaps > 4 * 3600]
    sleeps = not repeats and len(nights) > 1 and nights.mean() > 0.8
    steady = 0 < usual <= 3600 and not 3600 % usual
    return pd.Timedelta(seconds=usual) if steady and (gaps > usual).any() and (said or sleeps) else None


def nodes_of(times: pd.DatetimeIndex, step: pd.Timedelta) -> pd.DatetimeIndex:
    return pd.date_range(times[0].floor(step), times[-1].floor(step), freq=step, unit="us", name="time")


def held_mean(values: pd.Series, nodes: pd.DatetimeIndex, step: pd.Timedelta, site: Site) -> pd.Series:
    """Each interval's mean over time. A silence longer than the quantity could stay the same is missing."""
    at = np.asarray((values.index - nodes[0]) / step)
    level, edges = values.to_numpy(), np.arange(len(nodes) + 1)
    lasts = np.append(np.diff(at), edges[-1] - at[-1])
    limit = np.full(len(level), 6 * HOUR / step)
    if values.name in SOLAR_QUANTITIES:
        peak = values.quantile(0.995)
        moves = values.diff(-1).abs()
        level_off = (level >= 0.99 * peak) | (moves < 1.5 * moves[moves > 0].min())  # or too coarse to show a change
        limit = np.select([level <= 0.002 * peak, level_off], [0.9 * DAY / step, limit], HOUR / step)
    known = ~np.isnan(level) & (lasts <= limit)

    def in_each(rate: np.ndarray) -> np.ndarray:
        return np.diff(np.interp(edges, np.append(at, edges[-1]), np.append(0, np.cumsum(rate * lasts))))

    seen = in_each(known)
    mean = pd.Series(
        in_each(np.where(known, level, 0)) / np.where(seen >= MIN_OBSERVED_SHARE, seen, np.nan), nodes
    ).round(6)
    if values.name in SOLAR_QUANTITIES:  # however long the silence, its nights were dark
        mean[mean.isna() & (Sun.at_middle(nodes, step, site).elevation < -6)] = 0
    return mean


def held_reading(counter: pd.Series, nodes: pd.DatetimeIndex, step: pd.Timedelta) -> pd.Series:
    """A counter as it stood at each node. A stamp a few seconds off is its node's."""
    soon = min(step / 10, pd.Timedelta(seconds=30))
    following = counter.index.to_series().diff(-1).abs()
    held = counter.where(~(following > 0.9 * DAY)).reindex(nodes + soon, method="ffill")
    held = held.fillna(counter.reindex(nodes + soon, method="ffill", tolerance=step)).set_axis(nodes)
    if counter.name not in SOLAR_QUANTITIES:
        return held
    pace = (counter.diff(-1) / -(following / step)).where(following <= max(3 * step, HOUR))
    pace = pace.where((pace > 0) & (pace < 3 * pace[pace > 0].quantile(0.9)))  # it went on rising between readings
    since = nodes - counter.index.to_series().reindex(nodes + soon, method="ffill").set_axis(nodes)
    gained = pace.reindex(nodes + soon, method="ffill").set_axis(nodes) * (since / step).where(since > soon)
    return held + gained.fillna(0)
