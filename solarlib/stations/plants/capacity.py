"""Lasting steps in what a plant gives on its fine days.

Cloud only ever takes away, so the top of the days shows the plant's size. It also follows the seasons, in a way that
depends on the plane: so the plane is chosen that, with the steps, leaves that top most even.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.ndimage import grey_closing

from solarlib.solar.site import Site
from solarlib.stations.plants.clearsky_poa import clear_days

CapacityChange = tuple[pd.Timestamp, float]  # the first day of the new size, and that size over the one before

LEAST = 1.2  # Heat, dust and haze move the fine days by less.
DULL = 13  # A spell of fewer days than this is weather.
NEAR = 30  # days on each side
STEEPNESS = np.linspace(-0.4, 1.4, 10)  # 0 is the horizontal, and 1 a tilt of 50°


def rescaling_factors(times: pd.DatetimeIndex, changes: Sequence[CapacityChange]) -> np.ndarray:
    """What brings each interval's power to the latest capacity."""
    factor = np.ones(len(times))
    for time, ratio in changes:
        factor[times < time] *= ratio
    return factor


def changes(best: pd.Series, site: Site, peak: bool, light: pd.Series | None) -> list[CapacityChange]:
    """From each day's best hour if ``peak``, or else its mean. ``light`` is the same of a measured irradiance."""
    flat, steep = (clear_days(best.index, site, tilt, peak) for tilt in (0, 50))
    # Under a low sun, shade and fog can last for months.
    kept = (best > 0).to_numpy() & (clear_days(best.index, site, 0, peak=True) > 150)
    if kept.sum() < 2 * DULL + 2:
        return []
    days, flat, steep = best.index[kept], np.log(flat[kept]), np.log(steep[kept])
    indices = np.log(best.to_numpy()[kept]) - flat - STEEPNESS[:, None] * (steep - flat)
    tops = grey_closing(indices, (1, DULL), mode="reflect")
    sky = None if light is None else np.log(light.where(light > 0).to_numpy()[kept]) - flat

    cuts = _candidates(tops[len(STEEPNESS) // 2])
    while cuts:
        edges = [0, *cuts, len(days)]
        unevenness = sum(tops[:, a:b].var(axis=1) * (b - a) for a, b in pairwise(edges))
        plane = int(np.argmin(unevenness))
        index, scatter = indices[plane], float(np.sqrt(unevenness[plane] / len(days)))  # type: ignore[index]
        sides = list(zip(edges, cuts, edges[2:], strict=False))
        margins = np.array([_margin(index, sky, *each, scatter, peak) for each in sides])
        if margins.min() > 0:
            return [(days[_day(index, *each)], float(np.exp(_size(index, *each)))) for each in sides]
        # The weakest go first, since a false step cuts short the evidence for its neighbour.
        weakest = np.argsort(margins)[: max((margins <= 0).sum() // 3, 1)]
        cuts = [cut for n, cut in enumerate(cuts) if n not in weakest]
    return []


def _candidates(top: np.ndarray) -> list[int]:
    """The days on which the top moves most, if it moves by nearly enough."""
    totals, cuts = np.append(0, top.cumsum()), np.arange(DULL, len(top) - DULL + 1)
    moved = np.zeros(len(top))
    moved[cuts] = np.abs(totals[cuts + DULL] - 2 * totals[cuts] + totals[cuts - DULL]) / DULL
    found = []
    while moved.max() > 0.8 * np.log(LEAST):
        found.append(cut := int(moved.argmax()))
        moved[max(cut - DULL, 0) : cut + DULL + 1] = 0
    return sorted(found)


def _step(index: np.ndarray, first: int, cut: int, end: int, reach: int) -> float:
    before, after = index[max(first, cut - reach) : cut], index[cut : min(end, cut + reach)]
    return float(np.quantile(after, 0.9) - np.quantile(before, 0.9))


def _size(index: np.ndarray, first: int, cut: int, end: int) -> float:
    """Whole years cancel the seasons. Short of those, the nearest weeks are the most alike."""
    return _step(index, first, cut, end, 365 if min(cut - first, end - cut) > 330 else 2 * NEAR)


def _margin(
    index: np.ndarray, sky: np.ndarray | None, first: int, cut: int, end: int, scatter: float, peak: bool
) -> float:
    """By how much a step passes the hardest of its tests, in the logarithm."""
    near, far = (_step(index, first, cut, end, reach) for reach in (NEAR, len(index)))
    sign, before, after = np.sign(near), index[first:cut], index[cut:end]
    low, high = (before[::-1], after) if sign > 0 else (after, before[::-1])
    # A short spell may have had no fine day, least of all if its best days are unlike each other.
    best = np.sort(low[: 2 * NEAR])[::-1]
    doubt = (scatter + best[0] - best[3]) * (1 if peak else 1.5) * NEAR / min(len(low), 3 * NEAR)
    tests = [
        min(sign * near, sign * far) - np.log(LEAST) - doubt,
        np.quantile(high[:NEAR], 0.8) - best[1] - 0.5 * np.log(LEAST),
    ]
    if sky is not None and not np.isnan(sky[max(cut - NEAR, 0) : cut + NEAR]).mean() > 0.2:
        tests.append(sign * (near - _step(np.nan_to_num(sky, nan=-9), first, cut, end, NEAR)) - 0.8 * np.log(LEAST))
    return float(min(tests))


def _day(index: np.ndarray, first: int, cut: int, end: int) -> int:
    """The likeliest first day of the new size, by how common each day would be at either."""
    size, reach = _size(index, first, cut, end), min(DULL, (cut - first) // 2, (end - cut) // 2)
    usual = np.append(index[max(first, cut - 2 * NEAR) : cut], index[cut : min(end, cut + 2 * NEAR)] - size)
    doubtful = index[cut - reach : cut + reach, None]
    old, new = (np.log(np.exp(-0.5 * ((doubtful - by - usual) / 0.1) ** 2).sum(axis=1) + 0.1) for by in (0, size))
    return cut - reach + int(np.append(0, np.cumsum(old - new)).argmax())
