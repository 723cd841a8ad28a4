"""Quantiles for any model, from its errors on forecasts like the present one."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from solarlib.forecasting.examples import Scaling
from solarlib.forecasting.history import Feature, History
from solarlib.forecasting.quantiles.recalibration import (
    PITRecalibrator,
    interpolate_quantiles,
    pit_values,
    verification_origins,
)

MAX_ERRORS = 15_000
FADED = 0.15  # a forecast that varies by less than this share of its error
TRACKED = np.linspace(0, 1, 21)
RATE = 0.005  # of a level's movement per outcome


class HoldoutForecasts(NamedTuple):
    """Forecasts of the index for one band of horizons, of times that the model had not learnt from."""

    band: list[int]
    origins: np.ndarray
    leads: np.ndarray
    forecast: np.ndarray


@dataclass(frozen=True)
class AnalogEnsemble:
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
    follows: bool = False  # whether the levels follow recent outcomes within the day, as format 1's do not

    @classmethod
    def learn(cls, history: History, trial: HoldoutForecasts, by_forecast: bool = True) -> "AnalogEnsemble":
        """Without ``by_forecast``, situations are the calendar's alone: the climatological ensemble."""
        all_year = history.calendar.orders(trial.origins + trial.leads)[0] > 0
        names = ["sin year", "cos year"] * all_year + ["sun height"] * (history.per_day > 1)
        features = [Feature("calendar", name) for name in names or ["clear sky"]]
        features += [Feature("spread", history.task.target, 6)] * by_forecast
        features += [Feature("served", name) for name in history.task.weather[:1]]
        origins, leads, index = (each[:: -(-len(trial.origins) // MAX_ERRORS)] for each in trial[1:])
        raw = _situations(history, features, by_forecast, origins, leads, index)
        scaling = Scaling.learn(raw, None)
        errors = history.k[origins + leads] - index
        if by_forecast:
            # The forecast says most about its own error, so a difference in it counts double. But one that has
            # faded to a constant, as ARMA's does, says nothing, and its last decimals must not pick the analogues.
            scaling.width[0] = (
                scaling.width[0] if scaling.width[0] > FADED * errors.std() else 2 * errors.std() or 1
            ) / 2
        count = min(int(np.clip(len(errors) / 8, 150, 400)), len(errors))
        return cls(
            trial.band,
            features,
            by_forecast,
            scaling,
            scaling.apply(raw),
            errors,
            count,
            by_forecast and history.per_day > 1,
        )

    @property
    def levels(self) -> np.ndarray:
        """Those of the nearest errors. By Weibull's positions, a new error falls under each as often as it says."""
        return np.arange(1, self.count + 1) / (self.count + 1)

    def nearest(self, history: History, origins: np.ndarray, lead: int, index: np.ndarray) -> np.ndarray:
        """For each forecast of the index, a row of the errors in its nearest situations, in order of size."""
        situations = self.scaling.apply(_situations(history, self.features, self.by_forecast, origins, lead, index))
        tree, blocks = KDTree(self.situations), np.array_split(situations, len(situations) // 5000 + 1)
        return np.sort(np.vstack([self.errors[tree.query(block, [*range(1, self.count + 1)])[1]] for block in blocks]))

    def tracks(self, history: History) -> bool:
        """Whether every outcome moves the levels. A finer record has too many to replay for every forecast."""
        return self.by_forecast and history.per_day == 1


def with_quantiles(
    forecast: Callable[[np.ndarray], np.ndarray],
    bands: list[AnalogEnsemble],
    history: History,
    wanted: np.ndarray,
    new: int,
) -> tuple[np.ndarray, np.ndarray]:
    """The forecasts from the wanted origins, by origin and horizon, and their quantiles on a third axis.

    ``new`` is the first interval after the training period. Outcomes count from there, up to each origin.
    """
    horizons, levels, origins = history.task.horizons, np.array(history.task.quantiles), wanted
    probed, places = verification_origins(history, wanted, new) if bands[0].follows else (wanted[:0], wanted[:0])
    if bands[0].tracks(history):
        origins = np.arange(np.clip(new - horizons[-1], 0, wanted[0]), wanted[-1] + 1)
    origins = np.union1d(origins, probed)
    forecasts, (low, high) = forecast(origins), history.limits

    def errors(n: int, rows: np.ndarray) -> tuple[AnalogEnsemble, np.ndarray, np.ndarray]:
        """At the nth horizon: the band, each forecast's nearest errors, and its own."""
        band, targets = next(each for each in bands if horizons[n] in each.band), origins[rows] + horizons[n]
        index = history.to_index(forecasts[rows, n], targets)
        return band, band.nearest(history, origins[rows], horizons[n], index), history.k[targets] - index

    outcomes = [(probed[:0], probed[:0], np.empty(0))]
    for n in places:
        if len(seen := probed[history.weight[probed + horizons[n]] > 0]):
            band, nearest, own = errors(n, np.searchsorted(origins, seen))
            outcomes.append((seen, np.full(len(seen), horizons[n]), pit_values(nearest, band.levels, own)))
    starts, leads, ranks = map(np.concatenate, zip(*outcomes, strict=True))
    recent = PITRecalibrator(
        history, starts, leads, ranks, doubt=0.3
    )  # these move no point forecast, so little is at stake

    kept = np.isin(origins, wanted)
    quantiles = np.repeat(forecasts[..., None], len(levels), axis=2)
    for n, lead in enumerate(horizons):
        lit = (high > low)[origins + lead] & (kept | bands[0].tracks(history))
        if not lit.any():
            continue
        (band, nearest, own), targets = errors(n, lit), origins[lit] + lead
        moved = recent.levels(origins[lit], lead, levels)
        if band.tracks(history):
            told, ranks = (
                (targets >= new) & ~np.isnan(own),
                ((nearest < own[:, None]).sum(axis=1) + 0.5) / (band.count + 1),
            )
            in_force = _tracked(ranks[told])[np.searchsorted(targets[told], origins[lit], side="right")]
            moved = np.array([np.interp(levels, TRACKED, each) for each in in_force])
        quantiles[lit, n] += history.scale[targets, None] * interpolate_quantiles(nearest, band.levels, moved)
    return forecasts[kept], quantiles[kept]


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
