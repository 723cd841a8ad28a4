"""What a fit is offered of the future, and whether that is truly a forecast."""

import numpy as np

from solarlib.errors import InputError, warn
from solarlib.forecasting.baseline import Baseline, Calendar
from solarlib.forecasting.history import History, correlation
from solarlib.stations.station import Station
from solarlib.stations.vocabulary import QUANTITIES, SOLAR_QUANTITIES
from solarlib.weather.as_of import AsOfIndex, epoch_seconds


def usable_nwp_columns(runs: AsOfIndex, station: Station, target: str) -> tuple[str, ...]:
    """The columns of the runs that a fit may read. The first is the one that stands for the target."""
    starts, length = epoch_seconds(station.data.index), int(station.step.total_seconds())
    offered = runs.columns(starts[-1] + length) or runs.columns(runs.issues[0]) or runs.columns(np.inf)
    calendar, columns, measured = Calendar(station.data.index, station.step, station.site), [], []
    for name in sorted(offered, key=lambda name: name.split(" ")[0] not in QUANTITIES):
        exempt = name == "ghi" or name.lower().startswith(("nwp", "forecast"))  # ghi is checked with known columns
        twins = [each for each in dict.fromkeys([name, target]) if each in station.data and not exempt]
        values = runs.values(name, starts, length, starts) if twins else starts
        if any(_measured(name, values, station, twin, calendar) for twin in twins):
            measured.append(name)
        else:
            columns.append(name)
    if measured:
        warn(f"Not read from {runs.name}, for following the measurements too closely: {', '.join(measured)}.")
    main = next((name for name in ["ghi"] * (target in SOLAR_QUANTITIES) + [target] if name in columns), None)
    if not columns or (main is None and target in SOLAR_QUANTITIES):
        wanted = "ghi" if target in SOLAR_QUANTITIES else target
        raise InputError(
            f"{runs.name} has no forecast of {wanted}. Its columns are: {', '.join(offered) or 'none'}. "
            f"If one of them is that forecast, rename it to {wanted!r} in the runs."
        )
    return tuple(sorted(columns, key=lambda name: name != main))


def _measured(name: str, values: np.ndarray, station: Station, twin: str, calendar: Calendar) -> bool:
    """Whether a column of the runs is a measurement that came along in the same file."""
    measured = station.data[twin].to_numpy(float)
    both = ~np.isnan(values + measured)
    if name == twin and name not in SOLAR_QUANTITIES and name in QUANTITIES:  # the weather is smooth, and forecast well
        return bool(both.sum() > 50 and np.ptp(values[both]) > 0 and np.allclose(values[both], measured[both]))
    if both.sum() < 100 or (name != twin and twin not in SOLAR_QUANTITIES):
        return False
    if name == twin and name not in SOLAR_QUANTITIES:
        return correlation(np.diff(values), np.diff(measured)) > 0.999
    ours, theirs = (
        Baseline.learn(n, v, calendar, "solis").index(v, calendar) for n, v in ((name, values), (twin, measured))
    )
    return leakage_correlation(ours, theirs, calendar.step.days > 0) > 0


def leakage_correlation(index: np.ndarray, target: np.ndarray, daily: bool) -> float:
    """A forecast can follow the weather, but not its every twitch. Gives the size of r if it does, and else zero."""
    level, twitch = abs(correlation(index, target)), abs(correlation(np.diff(index), np.diff(target)))
    return max(level, twitch) if level > 0.985 or twitch > (0.96 if daily else 0.75) else 0.0


def check_training_inputs(history: History, method: str, needs_runs: bool) -> None:
    task, rows = history.task, np.arange(history.rows - 1)
    indices = {repr(column): history.index(column) for column in task.known}
    if history.weather:
        served = ~np.isnan(history.published(rows, 1)) & (history.weight[rows + 1] > 0)
        if needs_runs and served.sum() < 10:
            raise InputError(
                f"{method} learns how the forecasts relate to the measurements, but {history.weather.name} covers "
                f"{served.sum()} intervals of {history.station.period}. Use auto, which needs none, or earlier runs."
            )
        if task.weather[0] == "ghi" and served.sum() >= 100:
            forecast = np.pad(
                history.forecast_of("ghi", rows, 1), (1, len(history.times) - history.rows), constant_values=np.nan
            )
            indices[f"ghi in {history.weather.name}"] = Baseline("solis").index(forecast, history.calendar)
    for name, index in indices.items():
        if r := leakage_correlation(index, history.k, history.per_day == 1):
            warn(
                f"{name} tracks {task.target} too closely to be a forecast (r = {r:.2f}). "
                "If it was measured, these scores cannot be had in operation."
            )
