"""What is doubtful in the record that a forecast starts from. A forecast is still made."""

import numpy as np

from solarlib.errors import warn
from solarlib.forecasting.history import History
from solarlib.solar.clearsky import DUSK
from solarlib.stations.steps import spell_step, spell_time
from solarlib.stations.vocabulary import QUANTITIES

PLAUSIBLE = (0.004, 30)  # a record's peak, over a clear sky's. Mistaking the unit's prefix takes it outside.


def warn_of_doubts(history: History, origin: int) -> None:
    task = history.task
    _warn_of_age(history, origin)
    for column in (task.target, *task.known):
        _warn_of_scale(history, column)
    gaps = {column: np.isnan(history.values(column)[np.add(origin, task.horizons)]).sum() for column in task.known}
    if missing := [repr(column) for column, count in gaps.items() if count]:
        warn(
            f"{', '.join(missing)} {'are' if missing[1:] else 'is'} missing for up to {max(gaps.values())} of the "
            "steps ahead, where usual values stand in. Put the coming values in rows after the last observation."
        )


def _warn_of_age(history: History, origin: int) -> None:
    station, task = history.station, history.task
    late = station.data.iloc[origin + 1 :]
    if task.known:  # rows that hold only forecasts lie in the future, and "nwp_wind" is one if "nwp_ghi" is
        families = {name.split("_")[0] for name in task.known if name not in QUANTITIES}
        ahead = [name for name in late if name in task.known or name.split("_")[0] in families]
        late = late.drop(columns=ahead).dropna(how="all")
    if len(late):
        last = history.times[origin]
        warn(
            f"The last {task.target} at {station.name} is from {spell_time(last, station.step)}, which is "
            f"{spell_step(late.index[-1] - last)} old at the record's end. The forecast starts from there."
        )


def _warn_of_scale(history: History, column: str) -> None:
    values, baseline = history.values(column), history.baselines.get(column)
    if baseline is None or not baseline.curve:
        return
    lit = ~np.isnan(values) & (history.calendar.clear(baseline.curve) > 3 * DUSK)
    peak, usual = values[lit].max(initial=0), baseline.scale(history.calendar)[lit].max(initial=0)
    if peak and not PLAUSIBLE[0] * usual < peak < PLAUSIBLE[1] * usual:
        warn(
            f"{column} peaks at {peak:,.4g} in {history.station.name}, where the model learnt about {usual:,.4g} under "
            "a clear sky. If the unit differs, the forecast is wrong: read the record with the units of the fit."
        )
