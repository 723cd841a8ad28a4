"""What is to be forecast, and from what."""

from dataclasses import dataclass
from typing import Any

from solarlib.errors import InputError, listed, number, whole
from solarlib.stations.station import Station
from solarlib.stations.steps import spell_step


@dataclass(frozen=True)
class Task:
    target: str
    horizons: tuple[int, ...]
    quantiles: tuple[float, ...] = ()
    known: tuple[str, ...] = ()
    seed: int = 0

    @classmethod
    def checked(cls, station: Station, target: str, horizon: Any, quantiles: Any, known: Any, seed: int) -> "Task":
        """The task that the arguments of ``fit`` or ``backtest`` describe."""
        if not isinstance(station, Station):
            raise InputError(f"Expected a Station, not a {type(station).__name__}. Make one with sl.read.")
        for column in (target, *listed(known)):
            station[column]
        if target in listed(known):
            raise InputError(f"{target!r} is the target, so it cannot also be known ahead.")

        steps = [whole("horizon", step) for step in listed(horizon)]
        if not steps:
            raise InputError("horizon must be a number of steps, or a list of them.")
        if max(steps) >= len(station.data):
            raise InputError(
                f"A horizon of {max(steps)} steps is longer than {station.name}, which is too short for it at "
                f"{len(station.data)} steps of {spell_step(station.step)}."
            )
        horizons = sorted(set(steps)) if hasattr(horizon, "__iter__") else range(1, steps[0] + 1)

        levels = sorted({number("A quantile", level) for level in listed(quantiles)})
        if levels and not 0 < levels[0] <= levels[-1] < 1:
            raise InputError(f"quantiles must lie between 0 and 1, like [0.1, 0.9], not {quantiles}.")
        return cls(target, tuple(horizons), tuple(levels), tuple(listed(known)), whole("seed", seed, 0))


def quantile_column(level: float) -> str:
    return f"q{level:g}"
