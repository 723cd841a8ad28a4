"""External forecasts, such as a vendor's, to be scored beside solarlib's own."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from solarlib.errors import InputError, warn
from solarlib.forecasting.base import Model, State
from solarlib.forecasting.checks.leakage import leakage_correlation
from solarlib.forecasting.history import History
from solarlib.forecasting.quantiles.analog_ensemble import AnalogEnsemble, HoldoutForecasts
from solarlib.forecasting.task import Task
from solarlib.solar.geometry import DAY
from solarlib.stations.steps import format_step
from solarlib.weather.as_of import as_of_index
from solarlib.weather.runs import Runs

# All are rules of thumb.
MIN_CALIBRATION_ERRORS = 30  # past errors in each band of horizons, to take quantiles from
MAX_UNIT_RATIO = 10  # forecasts this many times too large or too small suggest another unit
MIN_UNIT_CHECK_VALUES = 11  # pairs of a forecast and a measurement, to judge that by
MIN_DAILY_STEP = DAY * 0.9  # a day is shorter than 24 hours when the clocks go forward


@dataclass(frozen=True, kw_only=True)
class ExternalForecast(Model):
    """Forecasts that were made elsewhere, used as they stand.

    Where one is missing, no model is scored. Quantiles come from their errors in the training
    period. With too few of those, every quantile is the forecast itself. It cannot be saved.

    Parameters
    ----------
    forecasts : Runs with the target's column, of which only those published by each issue time are
        read. Or a Series by the start of each interval. That cannot say when it was made, so it
        stands for every horizon, on trust. [the target's unit]
    baseline : The clear-sky model, ``"solis"`` or ``"ineichen"``, or ``"none"``. It gives the index
        on which quantiles are calibrated and leakage is checked.
    """

    name = "elsewhere"
    needs = 0

    forecasts: Any = None

    def learn(self, history: History) -> State:
        return {}

    def forecast(self, state: State, history: History, origins: np.ndarray) -> np.ndarray:
        target = history.task.target
        target_rows = origins[:, None] + history.task.horizons
        if not isinstance(self.forecasts, Runs):
            values = _align_series(self.forecasts, history)
            _warn_of_leakage(values, history)
            _warn_of_wrong_unit(values, history)
            return values[target_rows]
        if target not in self.forecasts.columns:
            raise InputError(
                f"{self.forecasts.name} has no forecast of {target}, only of {', '.join(self.forecasts.columns)}."
            )
        runs = as_of_index(self.forecasts, history.station.site)
        issued = history.issued[origins, None]
        return runs.values(target, history.starts[target_rows], history.length, issued)

    def calibrate(self, state: State, history: History) -> list[AnalogEnsemble]:
        """Take the quantiles from all errors in the training period, as nothing was fitted."""
        scored = history.weight[history.task.horizons[-1] :] > 0
        if scored.sum() < MIN_CALIBRATION_ERRORS:
            return []
        hindcasts = [_drop_missing(band) for band in self.forecasts_from_row(state, history, history, 0)]
        if min(len(band.origins) for band in hindcasts) < MIN_CALIBRATION_ERRORS:
            return []
        return [AnalogEnsemble.learn(history, band) for band in hindcasts]

    def check_state(self, state: State, task: Task) -> None:
        if type(self) is ExternalForecast:  # a subclass may learn a state that can be saved
            raise InputError(f"a {self.name} model cannot be saved")


def _drop_missing(hindcasts: HoldoutForecasts) -> HoldoutForecasts:
    band, origins, leads, forecast = hindcasts
    present = ~np.isnan(forecast)
    return HoldoutForecasts(band, origins[present], leads[present], forecast[present])


def _warn_of_leakage(values: np.ndarray, history: History) -> None:
    """Warn if the forecasts follow the measurements more closely than a forecast can."""
    index = history.baseline.index(values, history.calendar)
    r = leakage_correlation(index, history.k, history.per_day == 1)
    if r:
        warn(
            f"A Series of forecasts tracks {history.task.target} too closely (r = {r:.2f}). "
            "Was it made from the measurements?"
        )


def _warn_of_wrong_unit(values: np.ndarray, history: History) -> None:
    """Warn if forecasts of irradiance or power are of another magnitude than the measurements."""
    both = ~np.isnan(values + history.y)
    measured_total = np.abs(history.y[both]).sum()
    if not history.baseline.sunlit or measured_total == 0 or both.sum() < MIN_UNIT_CHECK_VALUES:
        return
    ratio = np.abs(values[both]).sum() / measured_total
    if not 1 / MAX_UNIT_RATIO < ratio < MAX_UNIT_RATIO:
        warn(f"A Series of forecasts is {ratio:.3g} times the measured {history.task.target}. Is its unit the same?")


def _align_series(series: Any, history: History) -> np.ndarray:
    """The Series' mean over each interval of the history. NaN where it is incomplete."""
    if not isinstance(series, pd.Series) or not isinstance(series.index, pd.DatetimeIndex):
        raise InputError("Forecasts made elsewhere must be runs, or a Series whose index is a DatetimeIndex.")
    if series.index.has_duplicates:
        raise InputError(
            "The Series has several forecasts for one time. Read them with their issue_time, by sl.weather.read."
        )
    step = history.station.step
    times = history.times
    series = pd.to_numeric(series, errors="coerce").astype(float).sort_index()
    series_step = series.index.to_series().diff().min()  # NaT, with fewer than two values
    is_subdaily = series_step < MIN_DAILY_STEP
    if step >= DAY and not is_subdaily:  # a daily row is known by its date, in any time zone
        return series.tz_localize(None).tz_localize(times.tz).reindex(times).to_numpy()
    if series.index.tz is None:
        raise InputError("The Series of forecasts has no time zone. Give it one, like series.tz_localize('UTC').")
    values_per_interval = 1
    if pd.notna(series_step):
        offset = series.index[0] - times[0]
        if series_step > step or step % series_step or offset % series_step:
            raise InputError(
                f"The Series has steps of {format_step(series_step)}, which do not fit the "
                f"station's of {format_step(step)}. "
                "Resample the station, or read the forecasts by sl.weather.read."
            )
        values_per_interval = step // series_step
    intervals = series.tz_convert(times.tz).resample(step, origin=times[0])
    complete = intervals.count() >= values_per_interval
    return intervals.mean().where(complete).reindex(times).to_numpy()
