"""Online recalibration: quantile levels that follow the PIT of recent forecasts.

Some weeks are more variable than any on record, and sensors drift. The probability integral
transform (PIT) of a calibrated forecast is uniform. Where that of the last weeks is not, each
nominal level is replaced by the level that has lately been exceeded as often as it should be.
"""

import numpy as np

from solarlib.forecasting.history import History

WINDOW_DAYS = 45  # Tuned: how long an observation counts.
LEAD_TIME_EDGES = (3, 24, 48, 96)  # Lead times between two of these are recalibrated together. [h]
PIT_GRID = np.linspace(0, 1, 41)
# Tuned. Weather comes in spells, so a mean over days varies this much more than if they were independent.
VARIANCE_INFLATION = 1.5
HALF_WEIGHT_DAYS = 5  # Tuned: with this many days in the window, half of the correction is applied.
TAIL_WEIGHT_FLOOR = 0.02  # keeps the weights of the levels 0 and 1 finite
# A forecast is verified about once for each this many hours of its horizon, and at least four times a day.
HORIZON_HOURS_PER_VERIFICATION = 8
MIN_VERIFICATIONS_PER_DAY = 4


def verification_origins(history: History, origins: np.ndarray, training_end: int) -> tuple[np.ndarray, np.ndarray]:
    """Which past forecasts are verified, to recalibrate those from ``origins``.

    They are a few a day at fixed times, so that a live forecast replays little and agrees with a
    backtest.

    Parameters
    ----------
    history : The record.
    origins : The rows from which forecasts are wanted.
    training_end : The first row after the training period.

    Returns
    -------
    The rows from which they were issued, and the positions in ``task.horizons`` of one lead time
    for each hour ahead.
    """
    horizons = np.array(history.task.horizons)
    steps_per_hour = max(3600 // history.length, 1)
    longest_spacing = max(history.per_day // steps_per_hour // MIN_VERIFICATIONS_PER_DAY, 1)
    spacing_hours = len(horizons) // steps_per_hour // HORIZON_HOURS_PER_VERIFICATION
    spacing = steps_per_hour * int(np.clip(spacing_hours, 1, longest_spacing))

    window_start = origins.min() - (WINDOW_DAYS + 1) * history.per_day - horizons[-1]
    rows = np.arange(max(training_end - 1, window_start, 0), origins.max())
    local_seconds = history.starts[rows] + int(history.times[0].utcoffset().total_seconds())
    on_schedule = (local_seconds // history.length + 1) % spacing == 0
    _, first_of_each_hour = np.unique((horizons - 1) // steps_per_hour, return_index=True)
    return rows[on_schedule], first_of_each_hour


class PITRecalibrator:
    """The distribution of recent PIT values, for each day and group of lead times.

    A PIT value counts from the day after its target's, so no forecast sees its own outcome.

    Parameters
    ----------
    history : The record.
    origins, leads : The row from which each verified forecast was issued, and its lead time. [steps]
    pit : Its PIT value, or NaN if it was not observed.
    shrinkage : The larger it is, the less uniform the PIT must be before the levels move.
    """

    def __init__(
        self,
        history: History,
        origins: np.ndarray,
        leads: np.ndarray,
        pit: np.ndarray,
        shrinkage: float = 1.0,
    ) -> None:
        self.day_of_row = np.asarray((history.times - history.times[0].normalize()).days)
        self.step_hours = history.length / 3600

        observed = ~np.isnan(pit)
        # The days are padded by one window and a day, so that a day's window ends the day before.
        days = self.day_of_row[(origins + leads)[observed]] + WINDOW_DAYS + 1
        groups = self._lead_time_group(leads[observed])
        bins = np.searchsorted(PIT_GRID, pit[observed]).clip(1)
        shape = (self.day_of_row[-1] + WINDOW_DAYS + 2, len(LEAD_TIME_EDGES) + 1, len(PIT_GRID))
        histograms = np.zeros(shape)
        np.add.at(histograms, (days, groups, bins), 1)
        self.pit_cdf = _shrunk_cdf(histograms, shrinkage)

    def _lead_time_group(self, leads: np.ndarray) -> np.ndarray:
        return np.searchsorted(LEAD_TIME_EDGES, leads * self.step_hours)

    def recalibrated_levels(self, origins: np.ndarray, leads: int | np.ndarray, levels: np.ndarray) -> np.ndarray:
        """A row for each forecast: the levels that have lately held as often as ``levels`` should."""
        group_count = self.pit_cdf.shape[1]
        cells = self.day_of_row[origins + 1] * group_count + self._lead_time_group(np.asarray(leads))
        distinct_cells, cell_of_forecast = np.unique(cells, return_inverse=True)
        cdfs = self.pit_cdf.reshape(-1, len(PIT_GRID))[distinct_cells]
        new_levels = [np.interp(levels, cdf, PIT_GRID) for cdf in cdfs]
        return np.reshape(new_levels, (-1, len(levels)))[cell_of_forecast]


def _shrunk_cdf(histograms: np.ndarray, shrinkage: float) -> np.ndarray:
    """The PIT's distribution function over each day's window, from each day's histogram.

    Its departure from the uniform is shrunk towards zero by its sampling variance between days
    (James and Stein, 1961). The tails weigh most, as in Anderson and Darling's test.
    """
    count_below = histograms.cumsum(axis=2)
    daily_count = count_below[..., -1:]
    daily_excess = count_below - daily_count * PIT_GRID  # over what a uniform PIT would give

    count = np.maximum(_window_sum(daily_count), 1)
    days = _window_sum(daily_count > 0)
    excess = _window_sum(daily_excess)
    departure = excess / count

    scatter_between_days = _window_sum(daily_excess**2) - excess**2 / np.maximum(days, 1)
    binomial_variance = PIT_GRID * (1 - PIT_GRID)
    variance = shrinkage * VARIANCE_INFLATION * (scatter_between_days + binomial_variance) / count**2
    tail_weights = 1 / (binomial_variance + TAIL_WEIGHT_FLOOR)[:, None]
    signal_share = 1 - variance @ tail_weights / np.maximum(departure**2 @ tail_weights, 1e-12)
    sample_size_weight = days**2 / (days**2 + HALF_WEIGHT_DAYS**2)
    return PIT_GRID + signal_share.clip(0) * sample_size_weight * departure


def _window_sum(by_day: np.ndarray) -> np.ndarray:
    totals = by_day.cumsum(axis=0)
    return totals[WINDOW_DAYS:] - totals[:-WINDOW_DAYS]
