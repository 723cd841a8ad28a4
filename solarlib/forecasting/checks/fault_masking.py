"""Fault masking: a plant's record is cleaned before a model learns from it.

Intervals with a fault, such as an outage, snow or curtailment, become missing. Power from before a
change of capacity is rescaled to the latest capacity.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from solarlib.advice import argument
from solarlib.errors import InputError, warn
from solarlib.forecasting.task import quantile_column
from solarlib.solar.clearsky import daylight
from solarlib.stations.plants.capacity import CapacityChange, rescaling_factors
from solarlib.stations.plants.faults import MASKED_FAULTS, detect_faults
from solarlib.stations.station import Station


@dataclass(frozen=True)
class TrainingData:
    """A record that is ready to learn from.

    Parameters
    ----------
    station : The record, with its faults masked and its power at the latest capacity.
    last : The start of the last interval in which the target was measured, masked or not.
    changes : The changes of capacity that were rescaled.
    summary : What was masked and rescaled, in words. Empty if nothing was.
    """

    station: Station
    last: pd.Timestamp
    changes: Sequence[CapacityChange] = ()
    summary: str = ""

    def warn(self) -> None:
        """Tell the user what was masked and rescaled, if anything was."""
        if self.summary:
            warn(self.summary)


def mask_training_data(station: Station, target: str, mask: bool) -> TrainingData:
    """Mask a plant's faults and rescale its earlier capacities.

    Faults are detected afresh in the rows given. The station's own findings may rest on later rows,
    so using them would leak the test period into training.

    Parameters
    ----------
    station : The training period.
    target : The column to forecast. Only ``"power"`` is cleaned.
    mask : False leaves the record as it is.
    """
    if not isinstance(mask, bool):
        raise InputError(
            "mask is True or False. To leave out intervals of your own choice, make them missing.",
        )
    measured = station.data[target]
    last = measured.last_valid_index() or measured.index[-1]
    if not (mask and target == "power" and measured.max() > 0):
        return TrainingData(station, last)

    faults = detect_faults(station.data, station.step, station.site)
    flags = faults.mask[list(MASKED_FAULTS)]
    is_faulty = flags.any(axis=1)
    late = station.late
    if late is not None:
        late = late.assign(**{name: late[name].mask(is_faulty) for name in _power_columns(late)})
    masked = replace(station, data=station.data.assign(power=measured.mask(is_faulty)), late=late)
    return TrainingData(
        station=to_latest_capacity(masked, faults.changes),
        last=last,
        changes=faults.changes,
        summary=_describe_cleaning(station, flags, faults.changes),
    )


def to_latest_capacity(station: Station, changes: Sequence[CapacityChange]) -> Station:
    """Rescale the power before each change of capacity to what the latest plant would have given.

    Power that is scaled up is clipped at the inverter's limit, if the plant states one.
    """
    if not changes or "power" not in station.data:
        return station
    factor = rescaling_factors(station.data.index, changes)
    late = station.late
    if late is not None:
        late = late.assign(**{name: late[name] * factor for name in _power_columns(late)})
    power = station.data["power"] * factor
    inverter_limit = station.plant.inverter_limit if station.plant else None
    power = power.mask(factor > 1, power.clip(upper=inverter_limit))
    return replace(station, data=station.data.assign(power=power), late=late)


def to_capacity_at_the_time(
    table: pd.DataFrame,
    station: Station,
    changes: Sequence[CapacityChange],
    quantiles: Sequence[float],
) -> pd.DataFrame:
    """Undo :func:`to_latest_capacity` in a table of forecasts.

    Parameters
    ----------
    table : Forecasts that were made from the rescaled record.
    station : The record as measured.
    changes : The changes of capacity that were rescaled.
    quantiles : The levels of the table's quantile columns.

    Returns
    -------
    The table, with each forecast at the capacity of its own time, and ``observed`` as measured.
    """
    times = pd.DatetimeIndex(table["time"])
    forecast_columns = ["forecast", *map(quantile_column, quantiles)]
    forecasts = table[forecast_columns].div(rescaling_factors(times, changes), axis=0)
    observed = station.data.reindex(times, columns=["power"])["power"].to_numpy()
    return table.assign(observed=observed, **forecasts)


def _power_columns(subinterval_features: pd.DataFrame) -> list[str]:
    """A resampled record's sub-interval features of power, like "power end"."""
    return [name for name in subinterval_features if name.rpartition(" ")[0] == "power"]


def _describe_cleaning(station: Station, flags: pd.DataFrame, changes: list[CapacityChange]) -> str:
    """The warning that says what was masked and rescaled. Empty if nothing was."""
    sentences = []
    is_faulty = flags.any(axis=1)
    if is_faulty.any():
        by_kind = ", ".join(f"{kind} {count:,}" for kind, count in flags.sum().items() if count)
        by_day = station.data["power"].notna() & daylight(flags.index, station.step, station.site)
        share = is_faulty[by_day].sum() / max(by_day.sum(), 1)
        sentences.append(
            f"{is_faulty.sum():,} intervals of power are left out of training ({by_kind}), "
            f"with {share:.1%} of the daylight. In Python, station.mask() shows which."
        )
    for time, _ in changes:
        factor = rescaling_factors(pd.DatetimeIndex([time - station.step]), changes)[0]
        rescaling = f"power up to {time:%Y-%m-%d} times {factor:.2f}"
        sentences.append(f"For a change of capacity, training takes {rescaling}.")
    if not sentences:
        return ""
    sentences.append(f"To learn from the record as it is, pass {argument('mask', False)}.")
    return f"{station.name}: {' '.join(sentences)}"
