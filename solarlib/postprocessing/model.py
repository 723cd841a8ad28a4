"""``auto`` with a weather service's runs: the shared correction, then the site's own, then recent outcomes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from solarlib.errors import as_list
from solarlib.forecasting.base import Model, State
from solarlib.forecasting.history import NWP_KINDS, History
from solarlib.forecasting.quantiles.calibration import AnalogEnsemble
from solarlib.forecasting.quantiles.daily_totals import (
    DEFAULT_ERROR_CORRELATION,
    LEVEL_WEIGHTS,
    LEVELS,
    copula_sum_matrix,
    interval_error_correlation,
)
from solarlib.forecasting.quantiles.recalibration import (
    WINDOW_DAYS,
    PITRecalibrator,
    interpolate_quantiles,
    pit_values,
    verification_origins,
)
from solarlib.forecasting.regression import exogenous_features
from solarlib.postprocessing import pretrained, site_mos, snow
from solarlib.postprocessing.pv_conversion import IrradianceToPower
from solarlib.postprocessing.site_features import RECENT, SiteFeatures
from solarlib.stations.resampling import dark_at_night
from solarlib.stations.subinterval_features import SUBINTERVAL_PREFIX
from solarlib.stations.vocabulary import SOLAR_QUANTITIES

ALL_DAY_AT_A_PLANT = 0.5  # Dust, snow and outages last all day, so a plant's hours err more alike than the sun's.
MAX_CASES = 24_000
MAX_COLUMNS = 20
BLOCK = 100_000  # forecasts at a time, to bound memory


@dataclass(frozen=True, kw_only=True)
class NWPPostprocessor(Model):
    """``state`` has the shared ``weights``, the target's ``conversion``, and what the site's record taught: for
    steps that are ``served`` by a run, and for those forecast from history ``alone``.
    """

    name = "auto"
    needs = 0
    memory = WINDOW_DAYS + RECENT + 2

    members: Any
    correction: str | None

    def learn(self, history: History) -> State:
        task, weights = history.task, pretrained.load(self.correction)
        all_year = bool(history.calendar.orders(history.weight > 0)[0])
        state: State = {
            "weights": weights,
            "conversion": IrradianceToPower.learn(history, shading=True),
            "limit": float(history.limits[1].max()) if task.target == "power" else np.inf,
            "all year": all_year,
            "columns": list(task.weather[1:MAX_COLUMNS]),
            "sunlit": [name for name in task.weather[1:MAX_COLUMNS] if _follows_the_sun(history, name)],
            "given": [feature for feature in exogenous_features(history) if feature.kind not in NWP_KINDS],
            "late": [name for name in history.columns if name.startswith(f"{SUBINTERVAL_PREFIX}{task.target} ")],
        }
        evidence = SiteFeatures(history, state)
        day, seen = (history.starts + 240 * history.station.site.longitude) // 86400, evidence.by_day.dropna()
        own = len(seen) and len(np.unique(day[seen.index])) / (len(np.unique(day[seen.index])) + 15)
        state["usual"] = (1 - own) * weights["usual"] @ copula_sum_matrix(interval_error_correlation(history.length))
        state["usual"] += own * np.quantile(seen, LEVELS) if own else 0

        origins, leads = _pairs(history, np.flatnonzero(evidence.index.notna()))
        published, index = history.published(origins, leads), evidence.index.to_numpy()
        served = np.flatnonzero(~np.isnan(published))
        served = _some(served[snow.cover(history, origins[served], leads[served]) < 0.2], MAX_CASES)
        alone = _some(np.arange(len(origins)), MAX_CASES // 4)
        if len(np.unique(day[(origins + leads)[served]])) >= site_mos.FOR_A_LINE:
            ages = (history.starts[origins + leads] - published)[served] / 3600
            state["ages"] = float(ages.min()), float(ages.max())
        for name, rows, cases in (
            ("served", served, evidence.served(origins[served], leads[served], published[served])),
            ("alone", alone, evidence.alone(origins[alone], leads[alone])),
        ):
            targets, with_trees = (origins + leads)[rows], name == "served" and "trees" in as_list(self.members)
            state[name] = site_mos.learn(cases, index[targets], targets, day[targets], with_trees, task.seed)
        days, usual = (
            state["served"].get("days", 0),
            ALL_DAY_AT_A_PLANT if task.target == "power" else DEFAULT_ERROR_CORRELATION,
        )
        state["common"] = (days * state["served"].get("common", usual) + 20 * usual) / (days + 20)
        return state

    def calibrate(self, state: State, history: History) -> list[AnalogEnsemble]:
        """It has quantiles of its own."""
        return []

    def forecast(self, state: State, history: History, origins: np.ndarray) -> np.ndarray:
        return self.predict(state, [], history, origins, history.rows)[0]

    def predict(
        self, state: State, calibration: list[AnalogEnsemble], history: History, origins: np.ndarray, new: int
    ) -> tuple[np.ndarray, np.ndarray]:
        evidence, horizons, levels = (
            SiteFeatures(history, state),
            np.array(history.task.horizons),
            history.task.quantiles,
        )
        probed, places = verification_origins(history, origins, new)
        starts, leads = probed.repeat(len(places)), np.tile(horizons[places], len(probed))
        outcomes = evidence.by_day.to_numpy()[starts + leads]
        told = np.flatnonzero(~np.isnan(outcomes + history.published(starts, leads)))
        starts, leads = starts[told], leads[told]
        ranks = pit_values(_indices(evidence, starts, leads)[1], LEVELS, outcomes[told])
        # The more the fit has seen of the site, the more it takes to overrule it.
        days = state["served"].get("days", 0)
        recent = PITRecalibrator(history, starts, leads, ranks, doubt=1 + 4 * days / (days + 300))

        starts, leads = origins.repeat(len(horizons)), np.tile(horizons, len(origins))
        means, quantiles = np.zeros(len(starts)), np.zeros((len(starts), len(levels)))
        lit = np.flatnonzero(evidence.lit.take(starts + leads))
        for rows in np.array_split(lit, len(lit) // BLOCK + 1):
            mean, grid = _indices(evidence, starts[rows], leads[rows])
            covered = ~np.isnan(history.published(starts[rows, None], leads[rows, None]))
            moved = interpolate_quantiles(
                grid, LEVELS, np.where(covered, recent.levels(starts[rows], leads[rows], LEVELS), LEVELS)
            )
            moved *= snow.left(snow.cover(history, starts[rows], leads[rows]), LEVELS)
            scale = evidence.scale[starts[rows] + leads[rows]]
            means[rows] = scale * (mean + (moved - grid) @ LEVEL_WEIGHTS)
            quantiles[rows] = scale[:, None] * interpolate_quantiles(moved, LEVELS, np.array(levels))
        means, quantiles = (np.minimum(each, state["limit"]) for each in (means, quantiles))
        return means.reshape(len(origins), -1), quantiles.reshape(len(origins), len(horizons), -1)


def _indices(evidence: SiteFeatures, origins: np.ndarray, leads: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean and the quantiles of each forecast's index: from a run where there is one, and else from history."""
    mean, grid = np.zeros(len(origins)), np.zeros((len(origins), len(LEVELS)))
    published = evidence.history.published(origins, leads)
    if (rows := ~np.isnan(published)).any():
        cases = evidence.served(origins[rows], leads[rows], published[rows])
        mean[rows], grid[rows] = site_mos.predict(evidence.state["served"], cases)
    if not rows.all():
        mean[~rows], grid[~rows] = site_mos.predict(
            evidence.state["alone"], evidence.alone(origins[~rows], leads[~rows])
        )
    return mean, grid


def _pairs(history: History, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Origins and leads to learn from, in order of their targets. The first hours, which differ most, get more."""
    horizons = np.array(history.task.horizons)
    if history.task.issue_at:
        origins, leads = (
            each.ravel() for each in np.meshgrid(np.flatnonzero(history.issuing[: history.rows]), horizons)
        )
        kept = np.isin(origins + leads, targets)
    else:
        odds = np.maximum(horizons * history.length / 3600, 1) ** -0.6
        leads = np.random.default_rng(0).choice(horizons, (len(targets), 3), p=odds / odds.sum())
        leads = (leads if len(horizons) > 3 else np.tile(horizons, (len(targets), 1))).ravel()
        origins = targets.repeat(min(len(horizons), 3)) - leads
        kept = origins >= 0
    targets, leads = np.unique(np.array([origins + leads, leads])[:, kept], axis=1)
    return targets - leads, leads


def _follows_the_sun(history: History, column: str) -> bool:
    rows = np.arange(history.rows - 1)
    night = history.calendar.clear("solis")[rows + 1] == 0
    return column in SOLAR_QUANTITIES or dark_at_night(pd.Series(history.forecast_of(column, rows, 1)), night)


def _some(rows: np.ndarray, most: int) -> np.ndarray:
    return rows if len(rows) <= most else np.sort(np.random.default_rng(0).choice(rows, most, replace=False))
