"""What is to be forecast, and from what."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from solarlib.advice import argument
from solarlib.errors import InputError, as_integer, as_list, as_number
from solarlib.forecasting.issue_times import times_of_day
from solarlib.stations.station import Station
from solarlib.stations.steps import format_step, steps_in

FURTHEST = pd.Timedelta(days=46)  # no weather service's runs reach further


@dataclass(frozen=True)
class Task:
    target: str
    horizons: tuple[int, ...]
    quantiles: tuple[float, ...] = ()
    known: tuple[str, ...] = ()
    seed: int = 0
    weather: tuple[str, ...] = ()  # the columns of the runs that the method was given
    issue_at: tuple[str, ...] = ()  # times of day, which training favours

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
        """The task that the arguments of ``fit`` or ``backtest`` describe. With a ``forecast``, any record will do."""
        if not isinstance(station, Station):
            raise InputError(f"Expected a Station, not a {type(station).__name__}. Make one with sl.read.")
        for column in (target, *as_list(known)):
            if not (forecast and column == target and column in list(station.data)):
                station[column]
        if target in as_list(known):
            raise InputError(f"{target!r} is the target, so it cannot also be known ahead.")

        steps = as_horizons(horizon, station.step)
        if steps[-1] >= max(len(station.data), forecast * (FURTHEST // station.step)):
            raise InputError(
                f"A horizon of {steps[-1]} steps is longer than {station.name}, which is too short for it at "
                f"{len(station.data)} steps of {format_step(station.step)}."
            )

        levels = sorted({as_number("A quantile", level) for level in as_list(quantiles)})
        if levels and not 0 < levels[0] <= levels[-1] < 1:
            raise InputError(f"{argument('quantiles')} must lie between 0 and 1, like 0.1 and 0.9, not {quantiles}.")
        daily = tuple(time.isoformat("minutes") for time in times_of_day(issue_at))
        return cls(
            target, tuple(steps), tuple(levels), tuple(as_list(known)), as_integer("seed", seed, 0), issue_at=daily
        )


def as_horizons(horizon: Any, step: pd.Timedelta) -> Sequence[int]:
    """Every step up to one horizon, or just those in a list. Each is a number of steps or a duration."""
    steps = sorted({steps_in("horizon", each, step) for each in as_list(horizon)})
    if not steps:
        raise InputError(f"{argument('horizon')} must be a number of steps, a duration like '36h', or a list of them.")
    return steps if hasattr(horizon, "__iter__") and not isinstance(horizon, str) else range(1, steps[0] + 1)


def quantile_column(level: float) -> str:
    return f"q{level:g}"
