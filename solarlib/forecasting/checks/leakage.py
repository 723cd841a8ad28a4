"""Target leakage: an input that is passed as a forecast, but is really a measurement.

Known columns and NWP runs are read at the target's own time. If one of them was measured then, a
backtest gives scores that cannot be had in operation. The sign of that is a correlation with the
measurements, above all in their step-to-step changes, that no forecast reaches.
"""

import numpy as np

from solarlib.errors import InputError, warn
from solarlib.forecasting.baseline import Baseline, Calendar
from solarlib.forecasting.history import History, correlation
from solarlib.stations.station import Station
from solarlib.stations.vocabulary import QUANTITIES, SOLAR_QUANTITIES
from solarlib.weather.as_of import AsOfIndex, epoch_seconds

# All of these are rules of thumb. A correlation above one of the first four counts as leakage.
MAX_INDEX_CORRELATION = 0.985  # between an input's index and the target's
MAX_DAILY_CHANGE_CORRELATION = 0.96  # between their changes from day to day
MAX_INTRADAY_CHANGE_CORRELATION = 0.75  # between their changes from step to step, within the day
MAX_UNKNOWN_CHANGE_CORRELATION = 0.999  # of a column outside the vocabulary with its namesake
MIN_PAIRS_FOR_LEAKAGE = 100  # intervals with both values, to judge a correlation
MIN_PAIRS_FOR_COPY = 51  # to judge that two columns are the same
MIN_INTERVALS_WITH_NWP = 10  # for a method that must learn how the runs relate to measurements


def leakage_correlation(index: np.ndarray, target: np.ndarray, daily: bool) -> float:
    """Detect target leakage.

    Parameters
    ----------
    index : The index of a column that is said to be a forecast, at each interval.
    target : The index of the measurements, at the same intervals.
    daily : Whether the steps are a day or longer. Changes are then easier to forecast.

    Returns
    -------
    |r| if the column correlates with the target more closely than a forecast can, else 0. It is
    that of the values or that of their step-to-step changes, whichever is larger.
    """
    of_values = abs(correlation(index, target))
    of_changes = abs(correlation(np.diff(index), np.diff(target)))
    max_of_changes = MAX_DAILY_CHANGE_CORRELATION if daily else MAX_INTRADAY_CHANGE_CORRELATION
    if of_values > MAX_INDEX_CORRELATION or of_changes > max_of_changes:
        return max(of_values, of_changes)
    return 0.0


def usable_nwp_columns(runs: AsOfIndex, station: Station, target: str) -> tuple[str, ...]:
    """Choose the columns of the NWP runs that a fit may read. Those that leak are left out.

    Parameters
    ----------
    runs : The NWP runs.
    station : The training period.
    target : The column to forecast.

    Returns
    -------
    The names. The first is the runs' forecast of the target, if they have one: for irradiance and
    power that is ``ghi``, or else the target's own name. Columns outside the vocabulary come last.
    """
    training_end = epoch_seconds(station.data.index)[-1] + int(station.step.total_seconds())
    # A column that only later runs have must not change the fit, unless there are no earlier runs.
    offered = runs.columns(training_end) or runs.columns(runs.issues[0]) or runs.columns(np.inf)
    calendar = Calendar(station.data.index, station.step, station.site)
    usable = []
    leaking = []
    for name in sorted(offered, key=lambda name: name.split(" ")[0] not in QUANTITIES):
        if _nwp_column_leaks(runs, name, station, target, calendar):
            leaking.append(name)
        else:
            usable.append(name)
    if leaking:
        names = ", ".join(leaking)
        warn(f"Not read from {runs.name}, for following the measurements too closely: {names}.")

    is_solar = target in SOLAR_QUANTITIES
    main_column = "ghi" if is_solar and "ghi" in usable else target
    if not usable or (is_solar and main_column not in usable):
        wanted = "ghi" if is_solar else target
        raise InputError(
            f"{runs.name} has no forecast of {wanted}. "
            f"Its columns are: {', '.join(offered) or 'none'}. "
            f"If one of them is that forecast, rename it to {wanted!r} in the runs."
        )
    return tuple(sorted(usable, key=lambda name: name != main_column))


def _nwp_column_leaks(
    runs: AsOfIndex,
    name: str,
    station: Station,
    target: str,
    calendar: Calendar,
) -> bool:
    """Whether a column of the runs is a measurement that came along in the same file.

    It is compared with the station's column of the same name, and with the target.
    """
    if name == "ghi":  # check_training_inputs warns of this one, but it is never left out
        return False
    if name.lower().startswith(("nwp", "forecast")):  # its owner has said that it is a forecast
        return False
    measured_names = [column for column in dict.fromkeys([name, target]) if column in station.data]
    if not measured_names:
        return False
    starts = epoch_seconds(station.data.index)
    forecasts = runs.values(name, starts, int(station.step.total_seconds()), starts)
    for measured_name in measured_names:
        measured = station.data[measured_name].to_numpy(float)
        if _follows_measurements(name, forecasts, measured_name, measured, calendar):
            return True
    return False


def _follows_measurements(
    name: str,
    forecasts: np.ndarray,
    measured_name: str,
    measured: np.ndarray,
    calendar: Calendar,
) -> bool:
    """Whether a column of the runs follows a measured one more closely than a forecast can."""
    both = ~np.isnan(forecasts + measured)
    if measured_name in SOLAR_QUANTITIES:
        if both.sum() < MIN_PAIRS_FOR_LEAKAGE:
            return False
        forecast_index = _solis_index(name, forecasts, calendar)
        measured_index = _solis_index(measured_name, measured, calendar)
        return leakage_correlation(forecast_index, measured_index, calendar.step.days > 0) > 0
    if name != measured_name:
        return False
    if name in QUANTITIES:
        # Other weather is smooth and is forecast well, so only a copy counts as leakage.
        if both.sum() < MIN_PAIRS_FOR_COPY:
            return False
        return bool(np.ptp(forecasts[both]) > 0 and np.allclose(forecasts[both], measured[both]))
    if both.sum() < MIN_PAIRS_FOR_LEAKAGE:
        return False
    return correlation(np.diff(forecasts), np.diff(measured)) > MAX_UNKNOWN_CHANGE_CORRELATION


def _solis_index(name: str, values: np.ndarray, calendar: Calendar) -> np.ndarray:
    return Baseline.learn(name, values, calendar, "solis").index(values, calendar)


def check_training_inputs(history: History, method: str, needs_runs: bool) -> None:
    """Warn of leakage in the known columns and the runs' ``ghi``, and refuse too few runs.

    Parameters
    ----------
    history : The training period.
    method : The method's name, for the error.
    needs_runs : Whether the method must learn from past NWP runs in order to use new ones.
    """
    task = history.task
    indices = {repr(column): history.index(column) for column in task.known}
    if history.weather:
        origins = np.arange(history.rows - 1)
        has_run = ~np.isnan(history.published(origins, 1))
        covered = (has_run & (history.weight[origins + 1] > 0)).sum()
        if needs_runs and covered < MIN_INTERVALS_WITH_NWP:
            raise InputError(
                f"{method} learns how the forecasts relate to the measurements, but "
                f"{history.weather.name} covers {covered} intervals of {history.station.period}. "
                "Use auto, which needs none, or earlier runs."
            )
        if task.weather[0] == "ghi" and covered >= MIN_PAIRS_FOR_LEAKAGE:
            forecast = np.full(len(history.times), np.nan)
            forecast[origins + 1] = history.forecast_of("ghi", origins, 1)
            clear_sky_index = Baseline("solis").index(forecast, history.calendar)
            indices[f"ghi in {history.weather.name}"] = clear_sky_index
    for name, index in indices.items():
        r = leakage_correlation(index, history.k, daily=history.per_day == 1)
        if r:
            warn(
                f"{name} tracks {task.target} too closely to be a forecast (r = {r:.2f}). "
                "If it was measured, these scores cannot be had in operation."
            )
