"""What is doubtful in the record that a forecast starts from. A forecast is still made."""

import numpy as np

from solarlib.advice import argument
from solarlib.errors import warn
from solarlib.forecasting.history import History
from solarlib.solar.clearsky import POLAR_NIGHT_IRRADIANCE
from solarlib.solar.geometry import DAY
from solarlib.stations.steps import format_step, format_time
from solarlib.stations.vocabulary import QUANTITIES

STALE = DAY  # Every service runs at least daily.
PLAUSIBLE = (0.004, 30)  # a record's peak, over a clear sky's. Mistaking the unit's prefix takes it outside.


def warn_of_doubtful_inputs(history: History, origin: int, timed: bool, ages: tuple[float, float] | None) -> None:
    """``timed`` says that the user chose the issue time, and ``ages`` between which leads the model learnt. [h]"""
    task = history.task
    if not timed:
        _warn_of_age(history, origin)
    if history.weather:
        _warn_of_runs(history, origin, timed, ages)
    elif timed and np.isnan(history.y[max(origin - history.per_day + 1, 0) : origin + 1]).all():
        warn(f"{history.station.name} has no {task.target} in the day before the issue time, so usual values stand in.")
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
            f"The last {task.target} at {station.name} is from {format_time(last, station.step)}, which is "
            f"{format_step(late.index[-1] - last)} old at the record's end. The forecast starts from there."
        )


def _warn_of_runs(history: History, origin: int, timed: bool, ages: tuple[float, float] | None) -> None:
    runs, leads, issued = history.weather, np.array(history.task.horizons), history.issued[origin]
    assert runs
    leads = leads[np.greater(*history.limits[::-1])[origin + leads]]  # the night needs no forecast
    published = history.published(np.array([origin]), leads)
    if missing := int(np.isnan(published).sum()):
        later = ""
        if not timed and runs.issues[-1] > issued:
            later = f" There are later runs: to use them, pass {argument('issue_at', 'now')}."
        warn(
            f"No run of {runs.name} published by the issue time covers {missing} of the {len(leads)} steps ahead that "
            f"need one. Those are forecast from history alone.{later}"
        )
    if (known := runs.columns(issued)) and (absent := [name for name in history.task.weather if name not in known]):
        warn(f"The model learnt from forecasts of {', '.join(absent)}, which {runs.name} lacks. Usual values stand in.")
    if missing == len(leads):
        return
    if (age := issued - np.nanmax(published)) >= STALE.total_seconds():
        warn(f"The newest run of {runs.name} for these steps is {age / 3600:.0f} hours old at the issue time.")
    if ages and (longest := np.nanmax(history.starts[origin + leads] - published) / 3600) > 1.25 * ages[1] + 6:
        warn(
            f"The model learnt from forecasts made up to {ages[1]:.0f} hours ahead, and is used here at a lead time of "
            f"{longest:.0f}. Those later steps are unverified: their intervals are widened by a rule."
        )


def _warn_of_scale(history: History, column: str) -> None:
    values, baseline = history.values(column), history.baselines.get(column)
    if baseline is None or not baseline.curve:
        return
    lit = ~np.isnan(values) & (history.calendar.clear(baseline.curve) > 3 * POLAR_NIGHT_IRRADIANCE)
    peak, usual = values[lit].max(initial=0), baseline.scale(history.calendar)[lit].max(initial=0)
    if peak and not PLAUSIBLE[0] * usual < peak < PLAUSIBLE[1] * usual:
        warn(
            f"{column} peaks at {peak:,.4g} in {history.station.name}, where the model learnt about {usual:,.4g} under "
            "a clear sky. If the unit differs, the forecast is wrong: read the record with the units of the fit."
        )
