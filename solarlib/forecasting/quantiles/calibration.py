"""Quantile calibration for any point forecast.

Each forecast is dressed with an analog ensemble of the model's past errors, and the levels are then
recalibrated on what has been observed since the fit. NWP post-processing has quantiles of its own,
in ``postprocessing/site_mos.py``.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solarlib.forecasting.history import History
from solarlib.forecasting.quantiles.analog_ensemble import AnalogEnsemble
from solarlib.forecasting.quantiles.grid import interpolate_quantiles, pit_values
from solarlib.forecasting.quantiles.recalibration import PITRecalibrator, verification_origins

PIT_SHRINKAGE = 0.3  # Tuned. It is low because these levels move no point forecast.
ADAPTIVE_LEVELS = np.linspace(0, 1, 21)
ADAPTIVE_RATE = 0.005  # Tuned: the step size of a level, for each observation.


class _Errors(NamedTuple):
    """Errors in the index, for some forecasts at one lead time."""

    analogs: np.ndarray  # a sorted row for each forecast
    levels: np.ndarray  # of those columns
    actual: np.ndarray  # NaN where the target was not observed


@dataclass(frozen=True)
class _PointForecasts:
    """A row of ``values`` for each of the ``origins``, and a column for each horizon."""

    history: History
    ensembles: list[AnalogEnsemble]
    origins: np.ndarray
    values: np.ndarray

    def errors(self, rows: np.ndarray, column: int) -> _Errors:
        lead = self.history.task.horizons[column]
        ensemble = next(each for each in self.ensembles if lead in each.band)
        origins = self.origins[rows]
        index = self.history.to_index(self.values[rows, column], origins + lead)
        analogs = ensemble.analog_errors(self.history, origins, lead, index)
        return _Errors(analogs, ensemble.levels, self.history.k[origins + lead] - index)


def calibrated_quantiles(
    forecast: Callable[[np.ndarray], np.ndarray],
    ensembles: list[AnalogEnsemble],
    history: History,
    origins: np.ndarray,
    training_end: int,
) -> tuple[np.ndarray, np.ndarray]:
    """Point forecasts, and their quantiles at the task's levels.

    Parameters
    ----------
    forecast : Gives the point forecasts from any origins, a row for each.
    ensembles : One for each band of horizons.
    history : The record.
    origins : The rows from which forecasts are wanted.
    training_end : The first row after the training period. Observations count from there.

    Returns
    -------
    The forecasts by origin and horizon, and their quantiles on a third axis. [the target's unit]
    """
    horizons = history.task.horizons
    levels = np.array(history.task.quantiles)
    # A daily record is short enough to replay every forecast since the fit. A finer one is sampled.
    adaptive = ensembles[0].by_forecast and history.per_day == 1
    replayed = origins
    if adaptive:
        replayed = np.arange(np.clip(training_end - horizons[-1], 0, origins[0]), origins[-1] + 1)
    verified = verified_columns = origins[:0]
    if ensembles[0].follows:
        verified, verified_columns = verification_origins(history, origins, training_end)
    replayed = np.union1d(replayed, verified)
    points = _PointForecasts(history, ensembles, replayed, forecast(replayed))
    recalibrator = _recalibrator(points, verified, verified_columns)

    wanted = np.isin(replayed, origins)
    lowest, highest = history.limits
    quantiles = np.repeat(points.values[..., None], len(levels), axis=2)
    for column, lead in enumerate(horizons):
        rows = (highest > lowest)[replayed + lead] & (wanted | adaptive)  # the night is certain
        if not rows.any():
            continue
        errors = points.errors(rows, column)
        if adaptive:
            new_levels = _adaptive_levels(errors, replayed[rows], lead, levels, training_end)
        else:
            new_levels = recalibrator.recalibrated_levels(replayed[rows], lead, levels)
        error_quantiles = interpolate_quantiles(errors.analogs, errors.levels, new_levels)
        quantiles[rows, column] += history.scale[replayed[rows] + lead, None] * error_quantiles
    return points.values[wanted], quantiles[wanted]


def _recalibrator(points: _PointForecasts, verified: np.ndarray, columns: np.ndarray) -> PITRecalibrator:
    """From the PIT of the forecasts from those origins, at those positions among the horizons."""
    history = points.history
    origins = [verified[:0]]
    leads = [verified[:0]]
    pit = [np.empty(0)]
    for column in columns:
        lead = history.task.horizons[column]
        scored = verified[history.weight[verified + lead] > 0]
        if not len(scored):
            continue
        errors = points.errors(np.searchsorted(points.origins, scored), column)
        origins.append(scored)
        leads.append(np.full(len(scored), lead))
        pit.append(pit_values(errors.analogs, errors.levels, errors.actual))
    return PITRecalibrator(history, np.concatenate(origins), np.concatenate(leads), np.concatenate(pit), PIT_SHRINKAGE)


def _adaptive_levels(
    errors: _Errors, origins: np.ndarray, lead: int, levels: np.ndarray, training_end: int
) -> np.ndarray:
    """A row of levels for each forecast, by adaptive conformal inference (Gibbs and Candès, 2021).

    Some years are more variable than any on record, and sensors drift. So after each observation, a
    level that it exceeded moves up, and any other moves down. That holds its long-run frequency.
    """
    targets = origins + lead
    observed = (targets >= training_end) & ~np.isnan(errors.actual)
    members_below = (errors.analogs < errors.actual[:, None]).sum(axis=1)
    pit = (members_below + 0.5) / (len(errors.levels) + 1)

    # A row for the start, and one after each observation.
    adapted = np.tile(ADAPTIVE_LEVELS, (observed.sum() + 1, 1))
    for n, value in enumerate(pit[observed]):
        covered = value < adapted[n]
        adapted[n + 1] = np.clip(adapted[n] + ADAPTIVE_RATE * (ADAPTIVE_LEVELS - covered), 0, 1)
    observations_so_far = np.searchsorted(targets[observed], origins, side="right")
    in_force = np.sort(adapted)[observations_so_far]
    return np.array([np.interp(levels, ADAPTIVE_LEVELS, row) for row in in_force])
