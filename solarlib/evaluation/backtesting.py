"""The backtest: split a record, fit on the training period, forecast the test period, and score."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import pandas as pd

from solarlib.advice import argument
from solarlib.errors import InputError, as_list, as_positive, warn
from solarlib.evaluation.folds import Experiment
from solarlib.evaluation.result import Backtest
from solarlib.evaluation.scoring import score_table, select_scored_rows
from solarlib.forecasting.base import Model
from solarlib.forecasting.issue_times import issue_times, origin_rows, times_of_day
from solarlib.forecasting.task import Task
from solarlib.methods.registry import model
from solarlib.solar.geometry import DAY
from solarlib.stations.station import Station
from solarlib.stations.steps import format_time
from solarlib.stations.vocabulary import SOLAR_QUANTITIES
from solarlib.weather.as_of import as_of_index
from solarlib.weather.runs import Runs

# The default train/test split. All are rules of thumb.
LONG_RECORD = 5 * 365 * DAY
TEST_YEARS = 2  # of a long record
SPLIT_PARTS = 5  # a shorter record is tested on the last of this many equal parts
MIN_RECORD_TO_SPLIT_AT_MIDNIGHT = 10 * DAY


def backtest(
    station: Station,
    models: Any,
    target: str = "ghi",
    horizon: Any = 1,
    test_start: Any = None,
    seed: int = 0,
    *,
    quantiles: Any = None,
    known: Any = None,
    neighbours: Any = None,
    weather: Runs | None = None,
    issue_at: Any = None,
    reference: str | None = None,
    refit: Any = None,
    capacity: float | None = None,
    mask: bool = True,
) -> Backtest:
    """Fit each model on what precedes ``test_start``, then score its forecasts from then on.

    No forecast is issued before ``test_start``, when the model could not yet have been fitted. So
    horizon h has no forecast of the first h − 1 intervals of the test period.

    Parameters
    ----------
    station : The measurements, of the training period and the test period together.
    models : In a list, or in a dict that names them: anything that :func:`model` takes or returns.
    target : The column to forecast.
    horizon : ``7`` means steps 1 to 7, ``"36h"`` the steps in that time, and ``[4, 96]`` just
        those. Horizon h uses observations up to h steps before the interval that it forecasts.
    test_start : By default the last two years, or the last fifth of a record under five years.
    seed : Of each model's random draws.
    quantiles : Probability levels between 0 and 1, for a probabilistic forecast and its scores.
    known : Columns that are known ahead. Only these are read at the target's own time.
    neighbours : Other stations, whose measurements are read up to each forecast's origin.
    weather : NWP runs. The test may then start at the first row.
    issue_at : A time of day on the user's clock, or a list of instants. By default, every step.
    reference : The model that skill is measured against: one of those tested, or any name. By
        default it is ``raw_weather`` if the NWP runs forecast the target. Otherwise it is
        ``cliper``, which ignores the seasons: ``seasonal_cliper`` is the stronger.
    refit : A duration such as ``"90D"``, after each of which every model learns again from all that
        has passed. Each forecast comes from the newest fit at its issue time.
    capacity : To give errors as a share of. By default a stated plant's rating. [the target's unit]
    mask : For ``power``, whether training leaves out the plant's faults. Each fit finds them in its
        own training period, and the test period is scored as measured.

    Returns
    -------
    A :class:`~solarlib.evaluation.Backtest`, with the forecasts, the scores and the fitted models.

    Examples
    --------
    >>> import solarlib as sl
    >>> result = sl.backtest(sl.read("wageningen"), ["persistence", "seasonal_cliper"])
    >>> result.overall["skill"].round(2).to_dict()
    {'persistence': -0.17, 'seasonal_cliper': 0.01}
    """
    has_nwp = weather is not None
    task = Task.checked(station, target, horizon, quantiles, known, seed, issue_at, has_nwp)
    named = _models_by_name(models)
    start = _test_start(station, test_start, target, issue_at, has_nwp)
    reference = reference or _default_reference(station, target, weather)
    if station.typical:
        warn(f"{station.name} is a typical year. Its months come from different years, so scores are only a guide.")
    capacity = _capacity(station, target, capacity)

    experiment = Experiment(station, task, neighbours, weather, issue_at, mask, refit)
    table, fitted, seconds = experiment.hindcasts(named, reference, start)
    table["scored"] = select_scored_rows(table, station, fitted)
    scored = table[table["scored"]]
    return Backtest(
        station=station,
        target=target,
        test_start=start,
        forecasts=table.drop(columns=["crps", "reference", "ensemble"]),
        scores=score_table(scored, ["horizon"], station.step, task.quantiles, capacity),
        fitted=fitted,
        seconds=seconds,
        reference=reference,
        pooled=issue_at is not None,
        simulated=_uses_simulated_runs(weather, named),
        capacity=capacity,
        _scored=scored,
    )


def split_time(
    station: Station, test_start: Any = None, target: str | None = None, *, from_first: bool = False
) -> pd.Timestamp:
    """The train/test split of a record: where :func:`backtest` starts its test period.

    Parameters
    ----------
    station : The record to split.
    test_start : A year, date or time, which is checked against the record. By default the test
        period is the last two years, or the last fifth of a record under five years.
    target : The column whose first and last values bound the record. By default, any column.
    from_first : Whether the test may start at the record's first row, with no training period.

    Returns
    -------
    The start of the test period, in the station's UTC offset.
    """
    measured = station.data.dropna(how="all") if target is None else station[target].dropna()
    first = measured.index[0]
    last = measured.index[-1]
    end = last + station.step
    if test_start is None:
        return _default_split(first, end)

    start = station.moment(test_start)
    earliest = station.data.index[0] - DAY if from_first else first
    if not earliest < start < end:
        period = f"{format_time(first, station.step)} to {format_time(last, station.step)}"
        raise InputError(
            f"{argument('test_start')} {test_start} is outside the record: {station.name} has "
            f"{target or 'data'} from {period}. Choose a date with data on both sides of it."
        )
    return start


def forecast_weather(
    station: Station,
    forecaster: Any,
    columns: Any,
    test_start: Any = None,
    seed: int = 0,
) -> Station:
    """The test period as a model forecast it one step ahead, to use in place of the measurements.

    Parameters
    ----------
    station : The measurements.
    forecaster : One model, as :func:`backtest` takes it. It is fitted for each column in turn.
    columns : The columns to forecast. The station must have the first, and may lack the others.
    test_start : As for :func:`split_time`.
    seed : Of the model's random draws.

    Returns
    -------
    A station whose columns hold the forecasts. They have the same gaps as the measurements.
    """
    columns = as_list(columns)
    start = split_time(station, test_start, columns[0])
    forecasts = {}
    for column in columns:
        if column in station.data and station.data[column].notna().any():
            result = backtest(station, [forecaster], column, 1, start, seed)
            (model_name,) = result.fitted
            table = result.wide(scored=False)
            forecasts[column] = table[model_name].where(table["observed"].notna())
    return station.with_data(forecasts)


def _default_split(first: pd.Timestamp, end: pd.Timestamp) -> pd.Timestamp:
    length = end - first
    test_length = pd.DateOffset(years=TEST_YEARS) if length >= LONG_RECORD else length / SPLIT_PARTS
    start = end - test_length
    return start.normalize() if length > MIN_RECORD_TO_SPLIT_AT_MIDNIGHT else start


def _test_start(
    station: Station,
    test_start: Any,
    target: str,
    issue_at: Any,
    has_nwp: bool,
) -> pd.Timestamp:
    """As :func:`split_time`, but a list of issue times starts the test at its first by default."""
    station[target]  # raises if it is not measured, which a task with NWP runs would allow
    if test_start is None and issue_at is not None and not times_of_day(issue_at):
        times = station.data.index
        issues = issue_times(station, issue_at, times[0], times[-1])
        first_target_row = origin_rows(station, issues)[0] + 1
        test_start = times[0] + max(first_target_row, 0) * station.step
    return split_time(station, test_start, target, from_first=has_nwp)


def _default_reference(station: Station, target: str, weather: Runs | None) -> str:
    if weather is None:
        return "cliper"
    if target in SOLAR_QUANTITIES or target in as_of_index(weather, station.site).first_issue_times:
        return "raw_weather"
    return "cliper"


def _capacity(station: Station, target: str, capacity: float | None) -> float | None:
    if capacity is None and target == "power" and station.plant:
        capacity = station.plant.rating
    return None if capacity is None else as_positive("capacity", capacity)


def _uses_simulated_runs(weather: Runs | None, models: dict[str, Model]) -> bool:
    external_forecasts = [getattr(method, "forecasts", None) for method in models.values()]
    return any(isinstance(runs, Runs) and runs.simulated for runs in [weather, *external_forecasts])


def _models_by_name(models: Any) -> dict[str, Model]:
    if isinstance(models, Mapping):
        given = {str(name): entry for name, entry in models.items()}
    elif isinstance(models, pd.Series) or hasattr(models, "fit"):  # one model, though iterable
        given = _with_default_names([models])
    else:
        given = _with_default_names(as_list(models))
    if not given:
        raise InputError("There is no model to test. Pass a list like ['persistence', 'cliper'].")
    return {name: _as_model(entry) for name, entry in given.items()}


def _as_model(entry: Any) -> Model:
    return entry if isinstance(entry, Model) else model(entry)


def _with_default_names(entries: list[Any]) -> dict[str, Any]:
    """Name each by its own name, or else by its class. Repeats are numbered: "mlp", "mlp 2"."""
    named = {}
    counts = Counter[str]()
    for entry in entries:
        own_name = entry if isinstance(entry, str) else getattr(entry, "name", None)
        name = own_name if isinstance(own_name, str) else type(entry).__name__
        counts[name] += 1
        named[name if counts[name] == 1 else f"{name} {counts[name]}"] = entry
    return named
