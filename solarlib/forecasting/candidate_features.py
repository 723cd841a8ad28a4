"""Everything in a record that might tell of its future."""

from solarlib.forecasting.history import Feature, History
from solarlib.forecasting.neighbours import NEIGHBOUR_PREFIX
from solarlib.forecasting.regression import column_parts, context_features, exogenous_features, nwp_features
from solarlib.stations.subinterval_features import SUBINTERVAL_PREFIX
from solarlib.stations.vocabulary import QUANTITIES

MAX_OTHERS = 30  # columns outside the vocabulary


MIN_VALUES_FOR_ALL_INPUTS = 200  # usable values


def candidate_features(history: History) -> list[Feature]:
    return (_all_features if (history.weight > 0).sum() >= MIN_VALUES_FOR_ALL_INPUTS else _few_features)(history)


def _few_features(history: History) -> list[Feature]:
    """What a short record can support."""
    return [Feature("lag", history.task.target, 1), *context_features(history), *exogenous_features(history)]


def _all_features(history: History) -> list[Feature]:
    target, day = history.task.target, history.per_day
    features = [Feature("lag", target, n) for n in (1, 2, 3, 4)]
    features += [Feature("value", target), Feature("change", target, 1)]
    if day == 1:
        features += [Feature("mean", target, n) for n in (7, 30, 90)] + [Feature("spread", target, 7)]
    else:
        features += [Feature("latest", target), Feature("yesterday", target, 1), Feature("yesterday", target, 7)]
        features += [Feature("mean", target, n) for n in sorted({4, 12, max(day // 4, 2), day, 7 * day})]
        features += [Feature("spread", target, n) for n in (3, 12)]
        features += [Feature("calendar", name) for name in ("sun height", "sin day", "cos day")]
        features += [Feature("origin", "sun height")]
    if history.calendar.orders(history.weight > 0)[0]:
        features += [
            Feature("calendar", f"{wave} {cycle}") for wave in ("sin", "cos") for cycle in ("year", "half-year")
        ]

    for column in _other_columns(history):
        features.append(Feature("departure", column, 1))
        if column.rpartition(": ")[2].split(" ")[0] in QUANTITIES and not column.startswith(SUBINTERVAL_PREFIX):
            features += [Feature("value", column), *(Feature("change", column, n) for n in (1, max(day // 8, 1)))]
    if "pressure" in history.columns:
        features.append(Feature("change", "pressure", 2 if day == 1 else day))
    for column in (part for name in history.task.known for part in column_parts(history, name)):
        # Beside the last measurement, the last forecast shows which way the service is erring.
        features += [Feature("known", column), Feature("lag", column, 1)]
        features += [Feature("known mean", column, max(day // 8, 2))] * (day > 1)
    return list(dict.fromkeys(features + nwp_features(history)))


def _other_columns(history: History) -> list[str]:
    """Those that are observed often enough, and still were at the end of the training period."""
    task, last = history.task, history.rows * 4 // 5
    seen = history.weight[: history.rows] > 0
    usable = [
        name
        for name, values in history.columns.items()
        if name.removesuffix(" sin").removesuffix(" cos") not in task.known
        and name not in (task.target, "wind_direction", "pressure gradient")
        and values.notna()[seen].mean() > 0.3
        and values.iloc[last:].count() > 0.2 * seen[last:].sum()
        and values.max() > values.min()
    ]
    familiar = [
        name
        for name in usable
        if name.split(" ")[0] in QUANTITIES or name.startswith((NEIGHBOUR_PREFIX, SUBINTERVAL_PREFIX))
    ]
    return familiar + [name for name in usable if name not in familiar][:MAX_OTHERS]
