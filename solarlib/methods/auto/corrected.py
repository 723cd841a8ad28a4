"""``auto`` with a weather service's runs: the shared correction, then the site's own, then recent outcomes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from solarlib.errors import listed
from solarlib.forecasting.base import Model, State
from solarlib.forecasting.calibration import Analogues
from solarlib.forecasting.conversion import Conversion
from solarlib.forecasting.following import WINDOW, Recent, at_levels, probes, rank_among
from solarlib.forecasting.history import FROM_RUNS, History
from solarlib.forecasting.regression import given
from solarlib.forecasting.totals import ALL_DAY, LEVELS, SHARES, common_share, together
from solarlib.methods.auto import at_site, shared, snow
from solarlib.methods.auto.evidence import RECENT, Evidence
from solarlib.stations.endings import LATE
from solarlib.stations.resampling import dark_at_night
from solarlib.stations.vocabulary import SOLAR

ALL_DAY_AT_A_PLANT = 0.5  # Dust, snow and outages last all day, so a plant's hours err more alike than the sun's.
MOST_CASES = 24_000
MOST_COLUMNS = 20
BLOCK = 100_000  # forecasts at a time, to bound memory


@dataclass(frozen=True, kw_only=True)
class Corrected(Model):
    """``state`` has the shared ``weights``, the target's ``conversion``, and what the site's record taught: for
    steps that are ``served`` by a run, and for those forecast from history ``alone``.
    """

    name = "auto"
    needs = 0
    memory = WINDOW + RECENT + 2

    members: Any
    correction: str | None

    def learn(self, history: History) -> State:
        task, weights = history.task, shared.load(self.correction)
        all_year = bool(history.calendar.orders(history.weight > 0)[0])
        state: State = {
            "weights": weights,
            "conversion": Conversion.learn(history, shading=True),
            "limit": float(history.limits[1].max()) if task.target == "power" else np.inf,
            "all year": all_year,
            "columns": list(task.weather[1:MOST_COLUMNS]),
            "sunlit": [name for name in task.weather[1:MOST_COLUMNS] if _follows_the_sun(history, name)],
            "given": [feature for feature in given(history) if feature.kind not in FROM_RUNS],
            "late": [name for name in history.columns if name.startswith(f"{LATE}{task.target} ")],
        }
        evidence = Evidence(history, state)
        day, seen = (history.starts + 240 * history.station.site.longitude) // 86400, evidence.by_day.dropna()
        own = len(seen) and len(np.unique(day[seen.index])) / (len(np.unique(day[seen.index])) + 15)
        state["usual"] = (1 - own) * weights["usual"] @ together(common_share(history.length))
        state["usual"] += own * np.quantile(seen, LEVELS) if own else 0

        origins, leads = _pairs(history, np.flatnonzero(evidence.index.notna()))
        published, index = history.published(origins, leads), evidence.index.to_numpy()
        served = np.flatnonzero(~np.isnan(published))
        served = _some(served[snow.cover(history, origins[served], leads[served]) < 0.2], MOST_CASES)
        alone = _some(np.arange(len(origins)), MOST_CASES // 4)
        if len(np.unique(day[(origins + leads)[served]])) >= at_site.FOR_A_LINE:
            ages = (history.starts[origins + leads] - published)[served] / 3600
            state["ages"] = float(ages.min()), float(ages.max())
        for name, rows, cases in (
            ("served", served, evidence.served(origins[served], leads[served], published[served])),
            ("alone", alone, evidence.alone(origins[alone], leads[alone])),
        ):
            targets, with_trees = (origins + leads)[rows], name == "served" and "trees" in listed(self.members)
            state[name] = at_site.learn(cases, index[targets], targets, day[targets], with_trees, task.seed)
        days, usual = state["served"].get("days", 0), ALL_DAY_AT_A_PLANT if task.target == "power" else ALL_DAY
        state["common"] = (days * state["served"].get("common", usual) + 20 * usual) / (days + 20)
        return state

    def calibrate(self, state: State, history: History) -> list[Analogues]:
        """It has quantiles of its own."""
        return []

    def forecast(self, state: State, history: History, origins: np.ndarray) -> np.ndarray:
        return self.predict(state, [], history, origins, history.rows)[0]

    def predict(
        self, state: State, calibration: list[Analogues], history: History, origins: np.ndarray, new: int
    ) -> tuple[np.ndarray, np.ndarray]:
        evidence, horizons, levels = Evidence(history, state), np.array(history.task.horizons), history.task.quantiles
        probed, places = probes(history, origins, new)
        starts, leads = probed.repeat(len(places)), np.tile(horizons[places], len(probed))
        outcomes = evidence.by_day.to_numpy()[starts + leads]
        told = np.flatnonzero(~np.isnan(outcomes + history.published(starts, leads)))
        starts, leads = starts[told], leads[told]
        ranks = rank_among(_indices(evidence, starts, leads)[1], LEVELS, outcomes[told])
        # The more the fit has seen of the site, the more it takes to overrule it.
        days = state["served"].get("days", 0)
        recent = Recent(history, starts, leads, ranks, doubt=1 + 4 * days / (days + 300))

        starts, leads = origins.repeat(len(horizons)), np.tile(horizons, len(origins))
        means, quantiles = np.zeros(len(starts)), np.zeros((len(starts), len(levels)))
        lit = np.flatnonzero(evidence.lit.take(starts + leads))
        for rows in np.array_split(lit, len(lit) // BLOCK + 1):
            mean, grid = _indices(evidence, starts[rows], leads[rows])
            covered = ~np.isnan(history.published(starts[rows, None], leads[rows, None]))
            moved = at_levels(grid, LEVELS, np.where(covered, recent.levels(starts[rows], leads[rows], LEVELS), LEVELS))
            moved *= snow.left(snow.cover(history, starts[rows], leads[rows]), LEVELS)
            scale = evidence.scale[starts[rows] + leads[rows]]
            means[rows] = scale * (mean + (moved - grid) @ SHARES)
            quantiles[rows] = scale[:, None] * at_levels(moved, LEVELS, np.array(levels))
        means, quantiles = (np.minimum(each, state["limit"]) for each in (means, quantiles))
        return means.reshape(len(origins), -1), quantiles.reshape(len(origins), len(horizons), -1)


def _indices(evidence: Evidence, origins: np.ndarray, leads: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean and the quantiles of each forecast's index: from a run where there is one, and else from history."""
    mean, grid = np.zeros(len(origins)), np.zeros((len(origins), len(LEVELS)))
    published = evidence.history.published(origins, leads)
    if (rows := ~np.isnan(published)).any():
        cases = evidence.served(origins[rows], leads[rows], published[rows])
        mean[rows], grid[rows] = at_site.predict(evidence.state["served"], cases)
    if not rows.all():
        mean[~rows], grid[~rows] = at_site.predict(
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
    return column in SOLAR or dark_at_night(pd.Series(history.forecast_of(column, rows, 1)), night)


def _some(rows: np.ndarray, most: int) -> np.ndarray:
    return rows if len(rows) <= most else np.sort(np.random.default_rng(0).choice(rows, most, replace=False))
