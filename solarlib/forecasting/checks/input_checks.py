"""Checks on the inputs of a live forecast: stale data, missing NWP runs and a wrong unit.

Each only warns. The forecast is still made.
"""

import numpy as np

from solarlib.advice import argument
from solarlib.errors import warn
from solarlib.forecasting.history import History
from solarlib.solar.clearsky import POLAR_NIGHT_IRRADIANCE
from solarlib.solar.geometry import DAY
from solarlib.stations.steps import format_step, format_time
from solarlib.stations.vocabulary import QUANTITIES

SECONDS_PER_HOUR = 3600
MAX_RUN_AGE = DAY  # Every weather service publishes a run at least daily.

# The rest are rules of thumb.
# A lead time counts as validated up to this factor times the longest in training, plus this margin.
LEAD_TIME_FACTOR = 1.25
LEAD_TIME_MARGIN = 6  # [h]

# A record's peak, over the peak that the model learnt for a clear sky. Mistaking the unit's prefix,
# such as kW for W, takes it outside these.
MIN_PEAK_RATIO = 0.004
MAX_PEAK_RATIO = 30
MIN_CLEAR_SKY = 3 * POLAR_NIGHT_IRRADIANCE  # for an interval to count towards the peak [W/m²]


def check_forecast_inputs(
    history: History,
    origin: int,
    issue_time_given: bool,
    trained_lead_times: tuple[float, float] | None,
) -> None:
    """Warn of anything in the record or the NWP runs that makes a live forecast less reliable.

    Parameters
    ----------
    history : The record and the runs that the forecast reads.
    origin : The row that it starts from.
    issue_time_given : Whether the user chose the issue time. If not, it is when the last observation ended.
    trained_lead_times : The shortest and the longest NWP lead time in training, if the model kept them. [h]
    """
    if not issue_time_given:
        _warn_of_stale_target(history, origin)
    if history.weather:
        _warn_of_nwp_runs(history, origin, issue_time_given, trained_lead_times)
    elif issue_time_given:
        _warn_of_empty_last_day(history, origin)
    for column in (history.task.target, *history.task.known):
        _warn_of_wrong_unit(history, column)
    _warn_of_gaps_in_known_columns(history, origin)


def _warn_of_stale_target(history: History, origin: int) -> None:
    """Warn if the record goes on after the target's last value, as it does when a sensor fails."""
    station = history.station
    task = history.task
    later_rows = station.data.iloc[origin + 1 :]
    if task.known:
        # Rows that hold only forecasts lie in the future, and do not count. A column is taken for a
        # forecast if it is known, or shares a known one's prefix: "nwp_wind" beside "nwp_ghi".
        prefixes = {name.split("_")[0] for name in task.known if name not in QUANTITIES}
        related = [name for name in later_rows if name.split("_")[0] in prefixes]
        later_rows = later_rows.drop(columns=[*task.known, *related], errors="ignore")
        later_rows = later_rows.dropna(how="all")
    if len(later_rows):
        last = history.times[origin]
        age = format_step(later_rows.index[-1] - last)
        warn(
            f"The last {task.target} at {station.name} is from {format_time(last, station.step)}, "
            f"which is {age} old at the record's end. The forecast starts from there."
        )


def _warn_of_empty_last_day(history: History, origin: int) -> None:
    first = max(origin - history.per_day + 1, 0)
    if np.isnan(history.y[first : origin + 1]).all():
        warn(
            f"{history.station.name} has no {history.task.target} in the day before the issue "
            "time, so usual values stand in."
        )


def _warn_of_gaps_in_known_columns(history: History, origin: int) -> None:
    targets = np.add(origin, history.task.horizons)
    gaps = {name: np.isnan(history.values(name)[targets]).sum() for name in history.task.known}
    incomplete = [repr(name) for name, count in gaps.items() if count]
    if incomplete:
        verb = "is" if len(incomplete) == 1 else "are"
        warn(
            f"{', '.join(incomplete)} {verb} missing for up to {max(gaps.values())} of the steps "
            "ahead, where usual values stand in. "
            "Put the coming values in rows after the last observation."
        )


def _warn_of_nwp_runs(
    history: History,
    origin: int,
    issue_time_given: bool,
    trained_lead_times: tuple[float, float] | None,
) -> None:
    """Warn of steps that no run covers, missing columns, a stale run and long lead times."""
    runs = history.weather
    assert runs
    issued = history.issued[origin]
    low, high = history.limits
    horizons = np.array(history.task.horizons)
    leads = horizons[(high > low)[origin + horizons]]  # the night needs no forecast
    published = history.published(np.array([origin]), leads)

    uncovered = int(np.isnan(published).sum())
    if uncovered:
        advice = ""
        if not issue_time_given and runs.issues[-1] > issued:
            advice = f" There are later runs: to use them, pass {argument('issue_at', 'now')}."
        warn(
            f"No run of {runs.name} published by the issue time covers {uncovered} of the "
            f"{len(leads)} steps ahead that need one. "
            f"Those are forecast from history alone.{advice}"
        )
    available = runs.columns(issued)
    absent = [name for name in history.task.weather if name not in available]
    if available and absent:
        lack = f"forecasts of {', '.join(absent)}, which {runs.name} lacks"
        warn(f"The model learnt from {lack}. Usual values stand in.")
    if uncovered == len(leads):
        return

    run_age = issued - np.nanmax(published)
    if run_age >= MAX_RUN_AGE.total_seconds():
        age = f"{run_age / SECONDS_PER_HOUR:.0f} hours"
        warn(f"The newest run of {runs.name} for these steps is {age} old at the issue time.")
    if trained_lead_times:
        lead_times = (history.starts[origin + leads] - published) / SECONDS_PER_HOUR
        _warn_of_unvalidated_lead_time(np.nanmax(lead_times), trained_lead_times[1])


def _warn_of_unvalidated_lead_time(longest: float, longest_in_training: float) -> None:
    """Both are lead times, in hours. The rule that the warning quotes is in ``postprocessing/``."""
    if longest > LEAD_TIME_FACTOR * longest_in_training + LEAD_TIME_MARGIN:
        warn(
            f"The model was trained on lead times up to {longest_in_training:.0f} h, "
            f"and this forecast reaches {longest:.0f} h. "
            "Its intervals are widened by 10% a day, which has not been validated."
        )


def _warn_of_wrong_unit(history: History, column: str) -> None:
    """Warn if irradiance or power is far larger or smaller than it was in training."""
    values = history.values(column)
    baseline = history.baselines.get(column)
    if baseline is None or not baseline.curve:
        return
    by_day = ~np.isnan(values) & (history.calendar.clear(baseline.curve) > MIN_CLEAR_SKY)
    peak = values[by_day].max(initial=0)
    clear_peak = baseline.scale(history.calendar)[by_day].max(initial=0)
    if peak and not MIN_PEAK_RATIO * clear_peak < peak < MAX_PEAK_RATIO * clear_peak:
        warn(
            f"{column} peaks at {peak:,.4g} in {history.station.name}, where the model learnt "
            f"about {clear_peak:,.4g} under a clear sky. If the unit differs, the forecast is "
            "wrong: read the record with the units of the fit."
        )
