"""Which past forecasts the site's MOS learns from."""

from typing import NamedTuple

import numpy as np

from solarlib.forecasting.examples import random_rows
from solarlib.forecasting.history import History
from solarlib.postprocessing.site_features import SiteFeatures
from solarlib.postprocessing.site_mos import MOSInputs
from solarlib.postprocessing.subintervals import solar_day

LEADS_PER_TARGET = 3
LEAD_TIME_EXPONENT = -0.6  # Tuned: the odds of drawing a lead time fall as this power of its hours.
MAX_REPEATED_FORECASTS = 12_000  # to bound the time
# Rules of thumb.
MIN_DAYS_FOR_GAPS = 90
GAP_DAYS = 30  # Training also sees the record with this many days hidden,
GAP_CYCLE_DAYS = 45  # in every so many.


class TrainingSample(NamedTuple):
    """Forecasts in order of their targets."""

    origins: np.ndarray  # the row from which each is issued
    leads: np.ndarray  # [steps]

    @property
    def targets(self) -> np.ndarray:
        return self.origins + self.leads

    def select(self, rows: np.ndarray) -> "TrainingSample":
        return TrainingSample(self.origins[rows], self.leads[rows])

    def at_most(self, count: int) -> "TrainingSample":
        """All of them, or that many at random."""
        return self.select(random_rows(len(self.origins), count))


def draw_training_sample(history: History, targets: np.ndarray) -> TrainingSample:
    """Forecasts of those rows: from the task's issue times, or else at a few lead times each."""
    horizons = np.array(history.task.horizons)
    if history.task.issue_at:
        issuing_rows = np.flatnonzero(history.issuing[: history.rows])
        origins = np.tile(issuing_rows, len(horizons))
        leads = horizons.repeat(len(issuing_rows))
        usable = np.isin(origins + leads, targets)
    else:
        leads_by_target = _draw_leads(history, len(targets))
        origins = (targets[:, None] - leads_by_target).ravel()
        leads = leads_by_target.ravel()
        usable = origins >= 0
    targets, leads = np.unique(np.array([origins + leads, leads])[:, usable], axis=1)
    return TrainingSample(targets - leads, leads)


def _draw_leads(history: History, target_count: int) -> np.ndarray:
    """A row for each target. The first hours differ most from one another, so they are drawn most."""
    horizons = np.array(history.task.horizons)
    if len(horizons) <= LEADS_PER_TARGET:
        return np.tile(horizons, (target_count, 1))
    odds = np.maximum(horizons * history.length / 3600, 1) ** LEAD_TIME_EXPONENT
    shape = (target_count, LEADS_PER_TARGET)
    return np.random.default_rng(0).choice(horizons, shape, p=odds / odds.sum())


def inputs_with_gaps(features: SiteFeatures, sample: TrainingSample) -> tuple[MOSInputs, np.ndarray]:
    """The MOS's inputs and their targets' rows, with some forecasts repeated as if the record had stopped.

    An export is often days or weeks old when a forecast is made. A MOS that has never met that leans on
    measurements that it will not have.
    """
    history = features.history
    inputs = features.with_nwp(sample.origins, sample.leads, history.published(*sample))
    if count_days(history, sample.targets) < MIN_DAYS_FOR_GAPS:
        return inputs, sample.targets
    hidden = np.arange(len(history.times)) // history.per_day % GAP_CYCLE_DAYS < GAP_DAYS
    repeated = sample.select(hidden[sample.origins]).at_most(MAX_REPEATED_FORECASTS)
    with_gaps = SiteFeatures(history, features.setup, features.index.with_gaps(hidden))
    stale_inputs = with_gaps.with_nwp(repeated.origins, repeated.leads, history.published(*repeated))
    targets = np.concatenate([sample.targets, repeated.targets])
    order = np.argsort(targets, kind="stable")
    return inputs.joined(stale_inputs, order), targets[order]


def count_days(history: History, rows: np.ndarray) -> int:
    return len(np.unique(solar_day(history.starts[rows], history.station.site)))
