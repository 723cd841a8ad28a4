"""A fitted model that came from a file, and so is not taken on trust.

What every method shares is checked here as it is opened: each field's type, every number that sets the size of an
array or a loop, and that the parts agree. A fault that only a forecast shows is an ``InputError`` then.
"""

from collections.abc import Iterator
from dataclasses import fields
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints

import numpy as np
import pandas as pd

from solarlib.errors import InputError, as_integer, as_number, warn
from solarlib.forecasting.baseline import BASELINES, Baseline
from solarlib.forecasting.examples import Design, Scaling
from solarlib.forecasting.fitted import Fitted
from solarlib.forecasting.history import NWP_KINDS, Feature
from solarlib.forecasting.quantiles.calibration import AnalogEnsemble
from solarlib.forecasting.storage.codec import format_error
from solarlib.forecasting.storage.validation import check_bands, check_harmonics, check_numbers
from solarlib.forecasting.task import Task
from solarlib.postprocessing.pv_conversion import CELL, IrradianceToPower

MAX_STEPS, FURTHEST = 10**6, pd.Timedelta(days=36525)  # of a horizon
MAX_NEAREST = 1000
_REACH = {  # the least and the most n of each kind of feature. A lag under 1 would read the future.
    **dict.fromkeys(("lag", "difference", "departure", "change", "mean", "spread", "known mean"), (1, 10**8)),
    **dict.fromkeys(("latest", "value", "origin", "known", "calendar", "weather", "served"), (0, 0)),
    "yesterday": (1, 366),
    "around": (0, 7200),
}


class Loaded(Fitted):
    """What :func:`solarlib.load` returns."""

    def _table(self, *arguments: Any, **options: Any) -> pd.DataFrame:
        try:
            table = super()._table(*arguments, **options)
        except (InputError, Warning):
            raise
        except Exception as error:  # the numbers of an altered file can make a method raise anything
            raise InputError(
                f"The saved {self.model.name} model cannot forecast ({format_error(error)}). Its file may be "
                "damaged or altered. Fit and save it again."
            ) from error
        if lacking := int((~np.isfinite(table["forecast"])).sum()):
            warn(f"The saved {self.model.name} model gives no number for {lacking} of {len(table)} forecasts.")
        return table

    def check(self) -> None:
        """Raise if ``fit`` could not have made this."""
        parts = list(within([self.task, self.baselines, self.state, self.calibration]))
        for record in (self, *(each for each in parts if isinstance(each, Task | Baseline | Design | AnalogEnsemble))):
            hints = get_type_hints(type(record))
            for field in fields(record):
                if not _is(getattr(record, field.name), hints[field.name]):
                    raise InputError(f"the {field.name} of its {type(record).__name__} is of the wrong type")
        self._check_task()
        for part in parts:
            if isinstance(part, Baseline):
                _check_baseline(part)
            elif isinstance(part, Feature):
                self._check_feature(part)
            elif isinstance(part, Design):
                self._check_inputs(part.features, part.x, len(part.names))
                _check_scaling(part.y, ())
            elif isinstance(part, AnalogEnsemble):
                self._check_inputs(part.features, part.scaling, len(part.features) + 2 * part.by_forecast)
                check_numbers("the past situations", part.situations, len(part.errors), len(part.scaling.mean))
                check_numbers("the past errors", part.errors, len(part.situations))
                as_integer("the number of nearest errors", part.count, 1, min(len(part.errors), MAX_NEAREST))
            elif isinstance(part, IrradianceToPower) and part.shading is not None:
                check_numbers("the shading", part.shading, *(np.array([360, 90]) // CELL).astype(int).tolist())
        if self.calibration:
            check_bands([each.band for each in self.calibration], self.task)

    def _check_task(self) -> None:
        horizons, levels = self.task.horizons, self.task.quantiles
        as_number("the step, in seconds,", self.step.total_seconds(), 1, FURTHEST.total_seconds())
        if not horizons or horizons[0] < 1 or list(horizons) != sorted(set(horizons)):
            raise InputError("its horizons do not rise from 1 or more")
        as_integer("the last horizon", horizons[-1], 1, min(MAX_STEPS, FURTHEST // self.step))
        if not all(0 < level < 1 for level in levels) or list(levels) != sorted(set(levels)):
            raise InputError("its quantiles do not rise between 0 and 1")
        if self.last.tz is None:
            raise InputError("the end of its training period has no time zone")
        as_integer("the year in which its training ended", self.last.year, 1678, 2261)
        if self.task.target not in self.baselines or self.task.target in self.task.known:
            raise InputError(f"it has learnt no baseline for its target {self.task.target!r}, or takes it as known")

    def _check_feature(self, feature: Feature) -> None:
        kind, column, n = feature
        if kind not in _REACH or not isinstance(column, str):
            raise InputError(f"it has the unknown input {tuple(feature)}")
        as_integer(f"the steps of the input {kind!r}", n, *_REACH[kind])

    def _check_inputs(self, features: list[Feature], scaling: Scaling, count: int) -> None:
        """Without its baseline, a column would silently be given a new one from the record at hand."""
        _check_scaling(scaling, (count,))
        for kind, column, _ in features:
            if kind not in ("calendar", "origin") and column not in (
                self.task.weather if kind in NWP_KINDS else self.baselines
            ):
                raise InputError(f"it reads {column!r}, of which it has learnt nothing")
            if kind in ("known", "known mean") and not {column, column.rpartition(" ")[0]} & set(self.task.known):
                raise InputError(f"it reads {column!r} ahead of time, which is not among its known columns")


def within(value: Any) -> Iterator[Any]:
    """The value, and all that it holds at any depth."""
    yield value
    if isinstance(value, Design | AnalogEnsemble):
        value = value.features
    if isinstance(value, dict | list | tuple):
        for each in value.values() if isinstance(value, dict) else value:
            yield from within(each)


def _check_baseline(baseline: Baseline) -> None:
    if baseline.curve not in {"", "plane", "beam", *BASELINES} - {"none"}:
        raise InputError(f"it has the unknown clear sky {baseline.curve!r}")
    as_number("a baseline's gain", baseline.gain)
    check_harmonics(np.array(baseline.mean), baseline.annual, baseline.daily)


def _check_scaling(scaling: Scaling, shape: tuple[int, ...]) -> None:
    for name, values in vars(scaling).items():
        check_numbers(f"a scaling's {name}", values, *shape)
    if not np.all((scaling.width != 0) & (scaling.low <= scaling.high)):
        raise InputError("a scaling has no width")


def _is(value: Any, hint: Any) -> bool:
    """Whether the value is of that annotated type."""
    kind, inner = get_origin(hint) or hint, get_args(hint)
    if kind is UnionType:
        return any(_is(value, each) for each in inner)
    if kind is Any:
        return True
    if not issubclass(type(value), int | float if kind is float else kind):
        return False
    if kind is dict:
        return all(_is(key, inner[0]) and _is(each, inner[1]) for key, each in value.items())
    return not (kind is list or inner[1:] == (...,)) or all(_is(each, inner[0]) for each in value)
