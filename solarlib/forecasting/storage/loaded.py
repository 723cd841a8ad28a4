"""A fitted model that came from a file, and so is not taken on trust.

What every method shares is checked here as it is opened: each field's type, every number that sets
the size of an array or a loop, and that the parts agree. Each method then checks its own state. A
fault that only a forecast shows is an ``InputError`` then.
"""

from collections.abc import Iterator
from dataclasses import fields, replace
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints

import numpy as np
import pandas as pd

from solarlib.errors import InputError, as_integer, as_number, warn
from solarlib.forecasting.baseline import BASELINES, Baseline
from solarlib.forecasting.examples import Design, Scaling
from solarlib.forecasting.fitted import Fitted
from solarlib.forecasting.history import NWP_KINDS, Feature
from solarlib.forecasting.quantiles.analog_ensemble import AnalogEnsemble
from solarlib.forecasting.storage.codec import format_error
from solarlib.forecasting.storage.validation import check_bands, check_harmonics, check_numbers
from solarlib.forecasting.task import Task

MAX_HORIZON_STEPS = 10**6
MAX_HORIZON = pd.Timedelta(days=36525)  # a century
MAX_ANALOGS = 1000
TIMESTAMP_YEARS = (1678, 2261)  # that pandas can hold in nanoseconds
# The least and the most n of each kind of feature. A lag under 1 would read the future.
FEATURE_STEPS = {
    **dict.fromkeys(("lag", "difference", "departure", "change", "mean", "spread", "known mean"), (1, 10**8)),
    **dict.fromkeys(("latest", "value", "origin", "known", "calendar", "weather", "served"), (0, 0)),
    "yesterday": (1, 366),
    "around": (0, 7200),
}


class Loaded(Fitted):
    """What :func:`solarlib.load` returns."""

    def _forecast_table(self, *arguments: Any, **options: Any) -> pd.DataFrame:
        try:
            table = super()._forecast_table(*arguments, **options)
        except (InputError, Warning):
            raise
        except Exception as error:  # the numbers of an altered file can make a method raise anything
            raise InputError(
                f"The saved {self.model.name} model cannot forecast ({format_error(error)}). Its file may "
                "be damaged or altered. Fit and save it again."
            ) from error
        missing = int((~np.isfinite(table["forecast"])).sum())
        if missing:
            warn(f"The saved {self.model.name} model gives no number for {missing} of {len(table)} forecasts.")
        return table


def checked_model(**stored_fields: Any) -> Loaded:
    """The model with those fields from a file, or an ``InputError`` if ``fit`` could not have made it."""
    stored = Loaded(**stored_fields)
    _check_shared_parts(stored)
    method = stored.model.for_task(stored.task)
    state = method.decode_state(stored.state)
    method.check_state(state, stored.task)
    return replace(stored, state=state)


def _check_shared_parts(fitted: Fitted) -> None:
    """Check the kinds of object that all methods share, wherever they are stored."""
    parts = list(_nested_values([fitted.task, fitted.baselines, fitted.state, fitted.calibration]))
    _check_field_types(fitted)
    for part in parts:
        if isinstance(part, Task | Baseline | Design | AnalogEnsemble):
            _check_field_types(part)
    _check_task(fitted)
    for part in parts:
        if isinstance(part, Baseline):
            _check_baseline(part)
        elif isinstance(part, Feature):
            _check_feature(part)
        elif isinstance(part, Design):
            _check_scaling(part.x, (len(part.names),))
            _check_feature_columns(part.features, fitted)
            _check_scaling(part.y, ())
        elif isinstance(part, AnalogEnsemble):
            _check_analogs(part)
            _check_feature_columns(part.features, fitted)
    if fitted.calibration:
        check_bands([ensemble.band for ensemble in fitted.calibration], fitted.task)


def _nested_values(value: Any) -> Iterator[Any]:
    """The value, and all that it holds at any depth."""
    yield value
    if isinstance(value, Design | AnalogEnsemble):
        value = value.features
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list | tuple):
        for item in value:
            yield from _nested_values(item)


def _check_field_types(record: Any) -> None:
    hints = get_type_hints(type(record))
    for field in fields(record):
        if not _has_type(getattr(record, field.name), hints[field.name]):
            raise InputError(f"the {field.name} of its {type(record).__name__} is of the wrong type")


def _has_type(value: Any, hint: Any) -> bool:
    """Whether the value is of that annotated type."""
    kind = get_origin(hint) or hint
    inner = get_args(hint)
    if kind is Any:
        return True
    if kind is UnionType:
        return any(_has_type(value, choice) for choice in inner)
    if not issubclass(type(value), int | float if kind is float else kind):
        return False
    if kind is dict:
        return all(_has_type(key, inner[0]) and _has_type(item, inner[1]) for key, item in value.items())
    if kind is list or inner[1:] == (...,):
        return all(_has_type(item, inner[0]) for item in value)
    return True


def _check_task(fitted: Fitted) -> None:
    task = fitted.task
    as_number("the step, in seconds,", fitted.step.total_seconds(), 1, MAX_HORIZON.total_seconds())
    if not task.horizons or task.horizons[0] < 1 or not _is_rising(task.horizons):
        raise InputError("its horizons do not rise from 1 or more")
    as_integer("the last horizon", task.horizons[-1], 1, min(MAX_HORIZON_STEPS, MAX_HORIZON // fitted.step))
    if not all(0 < level < 1 for level in task.quantiles) or not _is_rising(task.quantiles):
        raise InputError("its quantiles do not rise between 0 and 1")
    if fitted.last.tz is None:
        raise InputError("the end of its training period has no time zone")
    as_integer("the year in which its training ended", fitted.last.year, *TIMESTAMP_YEARS)
    if task.target not in fitted.baselines or task.target in task.known:
        raise InputError(f"it has learnt no baseline for its target {task.target!r}, or takes it as known")


def _is_rising(values: tuple[float, ...]) -> bool:
    return list(values) == sorted(set(values))


def _check_feature(feature: Feature) -> None:
    if feature.kind not in FEATURE_STEPS or not isinstance(feature.column, str):
        raise InputError(f"it has the unknown input {tuple(feature)}")
    as_integer(f"the steps of the input {feature.kind!r}", feature.n, *FEATURE_STEPS[feature.kind])


def _check_feature_columns(features: list[Feature], fitted: Fitted) -> None:
    """Without its baseline, a column would silently be given a new one from the record at hand."""
    for kind, column, _ in features:
        learnt_columns = fitted.task.weather if kind in NWP_KINDS else fitted.baselines
        if kind not in ("calendar", "origin") and column not in learnt_columns:
            raise InputError(f"it reads {column!r}, of which it has learnt nothing")
        source_columns = {column, column.rpartition(" ")[0]}  # a direction is read as its sine and cosine
        if kind in ("known", "known mean") and source_columns.isdisjoint(fitted.task.known):
            raise InputError(f"it reads {column!r} ahead of time, which is not among its known columns")


def _check_analogs(ensemble: AnalogEnsemble) -> None:
    predictor_count = len(ensemble.features)
    if ensemble.by_forecast:
        predictor_count += 2  # the forecast and its lead time
    _check_scaling(ensemble.scaling, (predictor_count,))
    check_numbers("the past situations", ensemble.situations, len(ensemble.errors), predictor_count)
    check_numbers("the past errors", ensemble.errors, len(ensemble.situations))
    as_integer("the number of nearest errors", ensemble.count, 1, min(len(ensemble.errors), MAX_ANALOGS))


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
