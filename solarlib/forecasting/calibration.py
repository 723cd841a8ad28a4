"""Quantiles for any model, from its errors on forecasts like the present one."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from solarlib.forecasting.examples import Scaling
from solarlib.forecasting.history import Feature, History

MOST_ERRORS = 15_000
TRACKED = np.linspace(0, 1, 21)
RATE = 0.005  # of a level's movement per outcome


class Trial(NamedTuple):
    """Forecasts of the index for one band of horizons, of times that the model had not learnt from."""

    band: list[int]
    origins: np.ndarray
    leads: np.ndarray
    forecast: np.ndarray


@dataclass(frozen=True)
class Analogues:
    """Past errors in the index, and the situation of each.

    A forecast's quantiles are those of the errors in its nearest situations: a like forecast, season, sun and
    recent changeability. They assume no shape, cannot cross, and narrow where the sky was easy to foretell.
    """

    band: list[int]
    features: list[Feature]
    by_forecast: bool
    scaling: Scaling
    situations: np.ndarray
    errors: np.ndarray
    count: int  # how many are nearest

    @classmethod
    def learn(cls, history: History, trial: Trial, by_forecast: bool = True) -> "Analogues":
        """Without ``by_forecast``, situations are the calendar's alone: the climatological ensemble."""
        all_year = history.calendar.orders(trial.origins + trial.leads)[0] > 0
        names = ["sin year", "cos year"] * all_year + ["sun height"] * (history.per_day > 1)
        features = [Feature("calendar", name) for name in names or ["clear sky"]]
        features += [Feature("spread", history.task.target, 6)] * by_forecast
        origins, leads, index = (each[:: -(-len(trial.origins) // MOST_ERRORS)] for each in trial[1:])
        raw = _situations(history, features, by_forecast, origins, leads, index)
        scaling = Scaling.learn(raw, None)
        # The forecast says most about its own error, so a difference in it counts double.
        scaling.width[0] /= 1 + by_forecast
        errors = history.k[origins + leads] - index
        count = min(int(np.clip(len(errors) / 8, 150, 400)), len(errors))
        return cls(trial.band, features, by_forecast, scaling, scaling.apply(raw), errors, count)

    def quantiles(
        self, history: History, origins: np.ndarray, lead: int, index: np.ndarray, levels: Sequence[float], new: int
    ) -> np.ndarray:
        """What to add to each forecast of the index: a row per origin, and a column per level.

        ``new`` is the first interval after the training period. Outcomes count from there, up to each origin.
        """
        situations = self.scaling.apply(_situations(history, self.features, self.by_forecast, origins, lead, index))
        tree, blocks = KDTree(self.situations), np.array_split(situations, len(situations) // 5000 + 1)
        nearest = (self.errors[tree.query(block, [*range(1, self.count + 1)])[1]] for block in blocks)
        if not self.tracks(history):
            # By Weibull's positions, a new error falls under the quantile as often as its level says.
            return np.vstack([np.quantile(errors, levels, axis=1, method="weibull").T for errors in nearest])

        errors, positions = np.sort(np.vstack(list(nearest))), np.arange(1, self.count + 1) / (self.count + 1)
        targets = origins + lead
        outcomes = history.k[targets] - index
        told = (targets >= new) & ~np.isnan(outcomes)
        ranks = ((errors < outcomes[:, None]).sum(axis=1) + 0.5) / (self.count + 1)
        in_force = _tracked(ranks[told])[np.searchsorted(targets[told], origins, side="right")]
        rows = zip(in_force, errors, strict=True)
        return np.array([np.interp(np.interp(levels, TRACKED, moved), positions, each) for moved, each in rows])

    def tracks(self, history: History) -> bool:
        """Whether outcomes move the levels. A finer record has too many to replay for every forecast."""
        return self.by_forecast and history.per_day == 1


def _tracked(ranks: np.ndarray) -> np.ndarray:
    """The levels to use for ``TRACKED``: a row for the start, and one after each outcome's rank among its analogues.

    Some years are more changeable than any on record, and sensors drift. So a level that was exceeded moves up,
    and one that was not moves down, which holds its long-run frequency (Gibbs and Candès, 2021).
    """
    levels = np.tile(TRACKED, (len(ranks) + 1, 1))
    for n, rank in enumerate(ranks):
        levels[n + 1] = np.clip(levels[n] + RATE * (TRACKED - (rank < levels[n])), 0, 1)
    return np.sort(levels)


def _situations(
    history: History,
    features: list[Feature],
    by_forecast: bool,
    origins: np.ndarray,
    lead: int | np.ndarray,
    index: np.ndarray,
) -> np.ndarray:
    columns = history.matrix(features, origins, lead)
    return np.column_stack([index, columns, np.broadcast_to(np.log(lead), len(origins))]) if by_forecast else columns
