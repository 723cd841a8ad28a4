"""Faults that show within a day: output in the dark, output that is held down, and hours with none."""

import numpy as np
import pandas as pd
from scipy.ndimage import binary_dilation, maximum_filter1d, minimum_filter1d

from solarlib.solar.geometry import DAY, HOUR, Sun, epoch_days
from solarlib.solar.identification import CLIPPING_THRESHOLD, resolution, true_spans
from solarlib.solar.site import Site
from solarlib.stations.stale_values import COARSE

OFTEN = 3  # On fewer days than this, it is no habit of the plant's.
FINE = 100  # steps of its rounding, over which a value shows the curve of a clear noon
DARK = -4.0  # With the sun lower, no module gives anything. [°]


class IntradayPower:
    """A record of power beside the sun, with a finer one averaged to about a quarter of an hour.

    Attributes
    ----------
    lowest, highest : The sun's elevation in each interval. [°]
    day : Counted from the first, in solar time.
    """

    def __init__(self, power: pd.Series, step: pd.Timedelta, site: Site) -> None:
        self.rows, self.every = len(power), max(HOUR / 4 // step, 1)
        self.step, self.times = step * self.every, power.index[:: self.every]
        self.power = self.means(power.to_numpy(float))
        edges = epoch_days(self.times[:1]) + np.arange(2 * len(self.times) + 1) * (self.step / DAY / 2)
        sun = Sun(edges, site).elevation
        thrice = sun[:-1:2], sun[1::2], sun[2::2]
        self.lowest, self.highest = np.min(thrice, axis=0), np.max(thrice, axis=0)
        day = np.floor(edges[1::2] + site.longitude / 360).astype(int)
        self.day, self.rounding = day - day[0], resolution(power.to_numpy(float))

    def means(self, values: np.ndarray) -> np.ndarray:
        """Of a column of the record, at this step."""
        if self.every == 1:
            return values
        starts, seen = np.arange(0, len(values), self.every), ~np.isnan(values)
        counts = np.add.reduceat(seen, starts, dtype=int)
        return np.add.reduceat(np.where(seen, values, 0), starts) / np.where(counts, counts, np.nan)

    def spread(self, flags: np.ndarray) -> np.ndarray:
        """At the record's own step."""
        return flags.repeat(self.every)[: self.rows]

    def count(self, length: pd.Timedelta, least: int = 1) -> int:
        return max(-(-length // self.step), least)


def discharge(within: IntradayPower, power: np.ndarray, peak: float) -> np.ndarray:
    """Output in the dark, and the dusk or dawn that it runs into.

    A wrong clock puts output in the dark too, but it takes as much from the other end of the day.
    """
    dark = (within.highest < DARK) & (power > 0.01 * peak)
    in_dark, lit, up = (np.bincount(within.day, each) for each in (dark, power > 0.001 * peak, within.highest > 0))
    strong = np.bincount(within.day, dark & (power > 0.04 * peak))  # a short trickle is dusk, at a site given roughly
    nights = (strong >= within.count(HOUR / 2)) | (in_dark >= within.count(2 * HOUR))
    longer = nights & (lit - up >= 0.5 * in_dark)
    if longer.sum() < OFTEN or longer.sum() < 0.5 * nights.sum():
        return np.zeros(len(power), bool)
    beside = (power > 0.01 * peak) & (power < 2 * np.quantile(power[dark], 0.9)) & (within.highest < 20)
    return binary_dilation(dark, iterations=within.count(3 * HOUR), mask=dark | beside)


def plateaus(within: IntradayPower, power: np.ndarray, peak: float) -> np.ndarray:
    """Two hours or more at one level by day: a dead level, or a steady one that is stepped into and out of."""
    found, rows = np.zeros(len(power), bool), within.count(2 * HOUR, 3)
    values = np.where((within.lowest > 3) & (power > 0.02 * peak), power, 0)
    ahead = {"size": rows, "origin": -(rows // 2), "mode": "constant"}
    high, low = maximum_filter1d(values, **ahead), minimum_filter1d(values, **ahead)
    padded = np.pad(np.nan_to_num(power), 2)
    for tolerance in (0.002, 0.1):
        starts, ends = true_spans((low > 0) & (high - low <= tolerance * high))
        for start, end in zip(starts, ends + rows - 1, strict=True):
            top, sides = values[start:end].max(), (padded[start : start + 2].max(), padded[end + 2 : end + 4].max())
            stepped = min(sides) > 1.6 * top + 2 * within.rounding and end - start >= within.count(3 * HOUR, 4)
            # Coarse rounding levels a clear noon too, but nothing beside that is higher.
            fine, lowered = top > FINE * within.rounding, max(sides) > 1.3 * top + 2 * within.rounding
            dead = tolerance < 0.01 and ((fine and end - start > 3) or (lowered and top > 2 * COARSE * within.rounding))
            found[start:end] |= stepped or dead
    return found


def habitual(within: IntradayPower, flags: np.ndarray) -> np.ndarray:
    """Those that have enough others within a month of them."""
    days = np.bincount(within.day, flags) > 0
    near = pd.Series(days).rolling(61, 1, center=True).sum().to_numpy()
    return flags & (near >= OFTEN)[within.day]


def clipped(power: np.ndarray, limit: float | None) -> np.ndarray:
    return power > CLIPPING_THRESHOLD * (limit or np.inf)


def stops(within: IntradayPower, power: np.ndarray, peak: float, dead: np.ndarray) -> np.ndarray:
    """Two hours or more of nothing under a high sun, which begin or end in full flow, or join a ``dead`` day."""
    found, padded = np.zeros(len(power), bool), np.pad(np.nan_to_num(power), 2)
    high, coarse = within.lowest > 15, within.rounding > 0.01 * peak  # then a thunderstorm reads as nothing
    # An hour that seldom gives anything is behind a wall, or on a wrong clock.
    slot, tried = np.arange(len(power)) % within.count(DAY), high & ~dead & ~np.isnan(power)
    high &= (2 * np.bincount(slot, tried & (power > 0)) >= np.bincount(slot, tried))[slot]
    starts, ends = true_spans(power <= 0)
    hours = np.append(0, high.cumsum())
    long = hours[ends] - hours[starts] >= within.count((4 if coarse else 2) * HOUR, 2)
    for start, end in zip(starts[long], ends[long], strict=True):
        sides = padded[start : start + 2].max(), padded[end + 2 : end + 4].max()
        if dead[start:end].any() or max(sides) > 0.2 * peak + 2 * within.rounding:
            found[start:end] = within.highest[start:end] > 0
    return found
