"""The forecasting task: the target, its horizons and quantiles, and the inputs that may be used."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from solarlib.advice import argument
from solarlib.errors import InputError, as_integer, as_list, as_number
from solarlib.forecasting.issue_times import times_of_day
from solarlib.stations.station import Station
from solarlib.stations.steps import format_step, steps_in

MAX_NWP_LEAD_TIME = pd.Timedelta(days=46)  # No weather service's runs reach further.


@dataclass(frozen=True)
class Task:
    """What is to be forecast, and from what. A method finds it in ``history.task``.

    Parameters
    ----------
    target : The column to forecast, such as ``"ghi"`` or ``"power"``.
    horizons : In rising order. 1 is the interval after the last one observed. [steps]
    quantiles : Levels between 0 and 1, in rising order. Empty for a point forecast alone.
    known : The station's columns that are known ahead, and so may be read at the target's time.
    seed : For every random choice in training.
    weather : The columns of the NWP runs that the method may read. The first is the runs' forecast
        of the target, if they have one: ``ghi`` for irradiance and power. Empty without runs.
    issue_at : The times of day at which forecasts will be issued, like ``"06:00"``, on the
        station's clock. Training favours them. Empty if they are not fixed.
    """

    target: str
    horizons: tuple[int, ...]
    quantiles: tuple[float, ...] = ()
    known: tuple[str, ...] = ()
    seed: int = 0
    weather: tuple[str, ...] = ()
    issue_at: tuple[str, ...] = ()

    @classmethod
    def checked(
        cls,
        station: Station,
        target: str,
        horizon: Any,
        quantiles: Any,
        known: Any,
        seed: int,
        issue_at: Any = None,
        forecast: bool = False,
    ) -> "Task":
        """Validate the arguments of ``fit`` or ``backtest``, and build their task.

        Parameters
        ----------
        station : The record to learn from.
        target, horizon, quantiles, known, seed, issue_at : As the user gave them to ``fit``.
        forecast : Whether NWP runs were given. The target's column may then be empty, and the
            horizon longer than the record.

        Returns
        -------
        The task. Its ``weather`` is still empty: the fit chooses those columns.
        """
        if not isinstance(station, Station):
            given = type(station).__name__
            raise InputError(f"Expected a Station, not a {given}. Make one with sl.read.")
        _check_columns(station, target, known, with_nwp=forecast)
        horizons = as_horizons(horizon, station.step)
        _check_record_length(station, horizons[-1], with_nwp=forecast)
        levels = _quantile_levels(quantiles)
        daily_times = tuple(time.isoformat("minutes") for time in times_of_day(issue_at))
        return cls(
            target=target,
            horizons=tuple(horizons),
            quantiles=levels,
            known=tuple(as_list(known)),
            seed=as_integer("seed", seed, 0),
            issue_at=daily_times,
        )


def _check_columns(station: Station, target: str, known: Any, with_nwp: bool) -> None:
    for column in (target, *as_list(known)):
        may_be_empty = with_nwp and column == target and column in list(station.data)
        if not may_be_empty:
            station[column]  # raises if the column is absent or empty
    if target in as_list(known):
        raise InputError(f"{target!r} is the target, so it cannot also be known ahead.")


def _check_record_length(station: Station, last_horizon: int, with_nwp: bool) -> None:
    limit = len(station.data)
    if with_nwp:
        limit = max(limit, MAX_NWP_LEAD_TIME // station.step)
    if last_horizon >= limit:
        raise InputError(
            f"A horizon of {last_horizon} steps is longer than {station.name}, which is too short "
            f"for it at {len(station.data)} steps of {format_step(station.step)}."
        )


def _quantile_levels(quantiles: Any) -> tuple[float, ...]:
    levels = sorted({as_number("A quantile", level) for level in as_list(quantiles)})
    if levels and not 0 < levels[0] <= levels[-1] < 1:
        name = argument("quantiles")
        raise InputError(f"{name} must lie between 0 and 1, like 0.1 and 0.9, not {quantiles}.")
    return tuple(levels)


def as_horizons(horizon: Any, step: pd.Timedelta) -> Sequence[int]:
    """Turn the user's ``horizon`` into numbers of steps.

    Parameters
    ----------
    horizon : A number of steps or a duration, which means every step up to it. A list of them
        means just those.
    step : The length of the record's intervals.

    Returns
    -------
    The horizons, in rising order. [steps]
    """
    steps = sorted({steps_in("horizon", item, step) for item in as_list(horizon)})
    if not steps:
        forms = "a number of steps, a duration like '36h', or a list of them"
        raise InputError(f"{argument('horizon')} must be {forms}.")
    is_list = hasattr(horizon, "__iter__") and not isinstance(horizon, str)
    return steps if is_list else range(1, steps[0] + 1)


def quantile_column(level: float) -> str:
    """The name of a quantile's column in a table of forecasts, such as ``q0.1``."""
    return f"q{level:g}"
