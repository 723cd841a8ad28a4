"""Quantile levels that follow recent outcomes.

Some weeks are more changeable than any on record, and sensors drift. Where each outcome fell in its own forecast is
its rank, and honest forecasts have even ranks. The levels move to even out those of the last weeks.
"""

import numpy as np

from solarlib.forecasting.history import History

WINDOW_DAYS = 45  # days
LEAD_HOURS = (3, 24, 48, 96)  # leads between these follow their outcomes together
RANKS = np.linspace(0, 1, 41)
SPELLS = 1.5  # Weather comes in spells, so a mean over days scatters this much more than their number says.


def verification_origins(history: History, origins: np.ndarray, new: int) -> tuple[np.ndarray, np.ndarray]:
    """The origins and the places among the horizons of the forecasts whose outcomes are followed.

    They are a few a day at fixed times, so that a live forecast need replay little, and agrees with a backtest.
    ``new`` is the first interval after the training period.
    """
    horizons, hour = np.array(history.task.horizons), max(3600 // history.length, 1)
    every = hour * int(np.clip(len(horizons) // hour // 8, 1, max(history.per_day // hour // 4, 1)))
    rows = np.arange(max(new - 1, origins.min() - (WINDOW_DAYS + 1) * history.per_day - horizons[-1], 0), origins.max())
    local = history.starts[rows] + int(history.times[0].utcoffset().total_seconds())
    return rows[(local // history.length + 1) % every == 0], np.unique((horizons - 1) // hour, return_index=True)[1]


def pit_values(quantiles: np.ndarray, levels: np.ndarray, outcomes: np.ndarray) -> np.ndarray:
    """The level at which each outcome lies in its row of quantiles."""
    above = (quantiles < outcomes[:, None]).sum(axis=1).clip(1, len(levels) - 1)
    low, high = (np.take_along_axis(quantiles, each[:, None], 1)[:, 0] for each in (above - 1, above))
    share = ((outcomes - low) / np.maximum(high - low, 1e-12)).clip(0, 1)
    return levels[above - 1] + share * (levels[above] - levels[above - 1])


def interpolate_quantiles(quantiles: np.ndarray, levels: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Each row of quantiles at other levels, which may differ from row to row."""
    place = np.broadcast_to(np.interp(wanted, levels, np.arange(len(levels))), (len(quantiles), wanted.shape[-1]))
    low, high = (np.take_along_axis(quantiles, each(place).astype(int), 1) for each in (np.floor, np.ceil))
    return low + place % 1 * (high - low)


def _over_window(by_day: np.ndarray) -> np.ndarray:
    totals = by_day.cumsum(axis=0)
    return totals[WINDOW_DAYS:] - totals[:-WINDOW_DAYS]


class PITRecalibrator:
    """The ranks of forecasts from those origins at those leads. Each counts from the day after its target's.

    With more ``doubt``, they must be more uneven before the levels move.
    """

    def __init__(
        self, history: History, origins: np.ndarray, leads: np.ndarray, ranks: np.ndarray, doubt: float = 1.0
    ) -> None:
        self.day = np.asarray((history.times - history.times[0].normalize()).days)
        self.hours = history.length / 3600
        counts = np.zeros((self.day[-1] + WINDOW_DAYS + 2, len(LEAD_HOURS) + 1, len(RANKS)))
        origins, leads, ranks = (each[~np.isnan(ranks)] for each in (origins, leads, ranks))
        bins = np.searchsorted(RANKS, ranks).clip(1)
        np.add.at(counts, (self.day[origins + leads] + WINDOW_DAYS + 1, self._group(leads), bins), 1)
        under = counts.cumsum(axis=2)
        excess = under - under[..., -1:] * RANKS  # each day's ranks under each level, beyond its due
        count, days, total, squares = (
            _over_window(a) for a in (under[..., -1:], under[..., -1:] > 0, excess, excess**2)
        )
        count, gap = np.maximum(count, 1), total / np.maximum(count, 1)
        # Only so much of the gap is believed as the scatter between days would not have made, after James and Stein.
        chance = doubt * SPELLS * (squares - total**2 / np.maximum(days, 1) + RANKS * (1 - RANKS)) / count**2
        tails = 1 / (RANKS * (1 - RANKS) + 0.02)[:, None]  # as in Anderson and Darling's test
        believed = 1 - chance @ tails / np.maximum(gap**2 @ tails, 1e-12)
        self.shares = RANKS + believed.clip(0) * (days**2 / (days**2 + 25)) * gap

    def _group(self, leads: np.ndarray) -> np.ndarray:
        return np.searchsorted(LEAD_HOURS, leads * self.hours)

    def levels(self, origins: np.ndarray, leads: int | np.ndarray, levels: np.ndarray) -> np.ndarray:
        """A row for each forecast: the levels that have lately held as often as those should."""
        keys = self.day[origins + 1] * self.shares.shape[1] + self._group(np.asarray(leads))
        distinct, row = np.unique(keys, return_inverse=True)
        moved = [np.interp(levels, shares, RANKS) for shares in self.shares.reshape(-1, len(RANKS))[distinct]]
        return np.reshape(moved, (-1, len(levels)))[row]
