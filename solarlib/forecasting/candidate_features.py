"""Feature engineering for ``auto`` and users' own regressors: every input that a record offers."""

import numpy as np

from solarlib.forecasting.history import Feature, History
from solarlib.forecasting.neighbours import NEIGHBOUR_PREFIX
from solarlib.forecasting.regression import (
    column_parts,
    context_features,
    exogenous_features,
    nwp_features,
)
from solarlib.stations.subinterval_features import SUBINTERVAL_PREFIX
from solarlib.stations.vocabulary import QUANTITIES

# All numbers here are rules of thumb.
MIN_VALUES_FOR_ALL_INPUTS = 200  # scored intervals. A shorter record gets a few inputs.

# The target's own past.
LAGS = (1, 2, 3, 4)  # [steps]
DAILY_MEAN_DAYS = (7, 30, 90)  # running means of a daily record
DAILY_SPREAD_DAYS = 7  # the window of its variability
INTRADAY_MEAN_STEPS = (4, 12)  # running means of a finer record
INTRADAY_MEAN_HOURS = 6  # and one more, besides those of a day and a week
INTRADAY_SPREAD_STEPS = (3, 12)  # the windows of its variability
WEEK = 7  # [days]

# Other columns.
TENDENCY_HOURS = 3  # for the change in a weather column, and the mean of a known one
DAILY_PRESSURE_TENDENCY_DAYS = 2  # A finer record takes the change over one day.
MAX_UNKNOWN_COLUMNS = 30  # those outside the vocabulary
MIN_COVERAGE = 0.3  # the share of the scored intervals in which a column must have a value
MIN_RECENT_COVERAGE = 0.2  # its values per scored interval, in the last fifth of the record


def candidate_features(history: History) -> list[Feature]:
    """Every feature that the training period can support, without repeats.

    The order is that of a learner's inputs, so changing it changes the results.
    """
    if (history.weight > 0).sum() < MIN_VALUES_FOR_ALL_INPUTS:
        last_value = Feature("lag", history.task.target, 1)
        return [last_value, *context_features(history), *exogenous_features(history)]
    features = [
        *_target_features(history),
        *_calendar_features(history),
        *_other_column_features(history),
        *_known_column_features(history),
        *nwp_features(history),
    ]
    return list(dict.fromkeys(features))


def _target_features(history: History) -> list[Feature]:
    """The target's lags, running means and variability."""
    target = history.task.target
    features = [Feature("lag", target, n) for n in LAGS]
    features += [Feature("value", target), Feature("change", target, 1)]
    if history.per_day == 1:
        features += [Feature("mean", target, n) for n in DAILY_MEAN_DAYS]
        features.append(Feature("spread", target, DAILY_SPREAD_DAYS))
        return features

    part_of_day = max(history.steps_in_hours(INTRADAY_MEAN_HOURS), 2)
    mean_windows = {*INTRADAY_MEAN_STEPS, part_of_day, history.per_day, WEEK * history.per_day}
    features.append(Feature("latest", target))
    features += [Feature("yesterday", target, days) for days in (1, WEEK)]
    features += [Feature("mean", target, n) for n in sorted(mean_windows)]
    features += [Feature("spread", target, n) for n in INTRADAY_SPREAD_STEPS]
    return features


def _calendar_features(history: History) -> list[Feature]:
    """The sun's position within the day, and the season if all months were observed."""
    features = []
    if history.per_day > 1:
        features += [Feature("calendar", name) for name in ("sun height", "sin day", "cos day")]
        features.append(Feature("origin", "sun height"))
    if history.covers_all_months:
        seasonal = ("sin year", "sin half-year", "cos year", "cos half-year")
        features += [Feature("calendar", name) for name in seasonal]
    return features


def _other_column_features(history: History) -> list[Feature]:
    """The level of each other column at the origin, and the tendency of the weather's."""
    tendency_steps = max(history.steps_in_hours(TENDENCY_HOURS), 1)
    features = []
    for column in _usable_other_columns(history):
        features.append(Feature("departure", column, 1))
        quantity = column.rpartition(": ")[2].split(" ")[0]  # "neighbour 1: ghi" gives "ghi"
        if quantity in QUANTITIES and not column.startswith(SUBINTERVAL_PREFIX):
            features.append(Feature("value", column))
            features += [Feature("change", column, n) for n in (1, tendency_steps)]
    if "pressure" in history.columns:
        steps = DAILY_PRESSURE_TENDENCY_DAYS if history.per_day == 1 else history.per_day
        features.append(Feature("change", "pressure", steps))
    return features


def _known_column_features(history: History) -> list[Feature]:
    """Each column that is known ahead, at the target and at the origin."""
    mean_window = max(history.steps_in_hours(TENDENCY_HOURS), 2)
    features = []
    for name in history.task.known:
        for column in column_parts(history, name):
            features.append(Feature("known", column))
            # Beside the last measurement, the last forecast shows the forecast's current bias.
            features.append(Feature("lag", column, 1))
            if history.per_day > 1:
                features.append(Feature("known mean", column, mean_window))
    return features


def _usable_other_columns(history: History) -> list[str]:
    """The columns worth reading, other than the target and those known ahead."""
    scored = history.weight[: history.rows] > 0
    recognised = []
    unknown = []
    for name in history.columns:
        is_known_ahead = name.removesuffix(" sin").removesuffix(" cos") in history.task.known
        is_read_otherwise = name in (history.task.target, "wind_direction", "pressure gradient")
        if is_known_ahead or is_read_otherwise or not _has_enough_data(history, name, scored):
            continue
        has_prefix = name.startswith((NEIGHBOUR_PREFIX, SUBINTERVAL_PREFIX))
        if has_prefix or name.split(" ")[0] in QUANTITIES:
            recognised.append(name)
        else:
            unknown.append(name)
    return recognised + unknown[:MAX_UNKNOWN_COLUMNS]


def _has_enough_data(history: History, column: str, scored: np.ndarray) -> bool:
    """Whether a column varies, is observed often, and still was in the last fifth of the record."""
    values = history.columns[column]
    last_fifth = slice(history.rows * 4 // 5, None)
    return bool(
        values.notna()[scored].mean() > MIN_COVERAGE
        and values.iloc[last_fifth].count() > MIN_RECENT_COVERAGE * scored[last_fifth].sum()
        and values.max() > values.min()
    )
