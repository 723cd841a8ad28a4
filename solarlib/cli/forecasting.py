"""``solarlib forecast``: get the record and the runs, fit or load a model, and forecast."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from solarlib import weather
from solarlib.cli.inspection import as_flags, read_for_command
from solarlib.errors import InputError, warn
from solarlib.forecasting.fitted import Fitted
from solarlib.forecasting.issue_times import issue_times, origin_rows, slice_rows, times_of_day
from solarlib.forecasting.task import as_horizons
from solarlib.methods.registry import load, model, model_names
from solarlib.reading.options import Options, stated_options
from solarlib.solar.geometry import DAY, HOUR
from solarlib.solar.plant import as_plant
from solarlib.stations.station import Station
from solarlib.stations.steps import as_step, format_step, format_time
from solarlib.stations.zones import as_zone
from solarlib.weather import cache
from solarlib.weather.runs import Runs

QUANTILES = (0.1, 0.5, 0.9)
SERVICE = "open-meteo"
STEPS = 7  # ahead, with neither runs nor days to go by
DAYS = 3  # today, tomorrow and the day after
MAX_PAST = 730 * DAY  # of past forecasts to fetch and learn from


@dataclass(frozen=True)
class Forecast:
    """A model and all that it is to forecast from."""

    fitted: Fitted
    station: Station
    neighbours: list[Station]
    runs: Runs | None
    issue: pd.Timestamp | None
    steps: int

    def tables(self, by: str | None) -> tuple[pd.DataFrame, pd.DataFrame | None]:
        """The coming steps, and their days if those are asked for."""
        when: dict[str, Any] = {"weather": self.runs, "issue_at": self.issue, "horizon": self.steps}
        if by:
            return self.fitted.steps_and_days(self.station, self.neighbours, **when)
        return self.fitted.predict(self.station, self.neighbours, **when), None


def build_forecast(
    files: tuple[str, ...],
    reading: dict[str, Any],
    *,
    step: str | None,
    neighbours: tuple[str, ...],
    saved: Path | None,
    source: str | None,
    lead: str | None,
    issue_at: str | None,
    horizon: Any,
    by: str | None,
    **task: Any,
) -> Forecast:
    """From the command's options: ``reading`` has those of ``sl.read``, and ``task`` target, known and quantiles."""
    fitted = _loaded(saved) if saved else None
    station = read_for_command(files, reading) if files else _unmeasured(reading, step, fitted, task["target"])
    station, others = station.resample(step or station.step), [read_for_command([name], {}) for name in neighbours]
    source = source or (None if files else SERVICE)
    if lead and source in (None, SERVICE):
        raise InputError("--lead is for a file of runs with no issue_time. Give that file with --weather.")
    task["known"] = _columns_in(task["known"], station)
    if source and station.plant and "ghi" in station.data and "power" not in station.data:
        station = replace(station, data=station.data.assign(power=np.nan))  # a plant beside a pyranometer
    is_plant = station.plant is not None and "power" in station.data
    target = task["target"] or (fitted.task.target if fitted else "power" if is_plant else station.main_column)

    issue = _issue_time(station, issue_at) if issue_at else None
    reach = as_horizons(horizon, station.step)[-1] if horizon else None
    runs = _read_runs(source, lead, station) if source and source != SERVICE else None
    if source == SERVICE:
        runs = _fetched_runs(station, issue, reach, learning=not fitted)
    if runs is not None and issue is None:
        issue = cache.now().tz_convert(station.data.index.tz)
    if issue is not None:
        station = _as_of(station, issue, task["known"] or (fitted.task.known if fitted else ()))

    whole_days = runs is not None or by is not None
    if fitted is None:
        longest = -(-(DAYS * DAY + HOUR * int(station.step < DAY)) // station.step) if whole_days else STEPS
        given: dict[str, Any] = {"known": task["known"], "neighbours": others, "weather": runs}
        fitted = model("auto").fit(station, target, reach or longest, task["quantiles"] or QUANTILES, **given)
        fitted = replace(fitted, clock=str(station.clock) if station.clock else None)
    else:
        fitted = _as_asked(fitted, str(saved and saved.name), horizon=reach, **task)
    _warn_of_age(station, target, issue)
    steps = reach or (_to_the_last_midnight(station, target, issue) if whole_days else fitted.task.horizons[-1])
    return Forecast(fitted, station, others, runs, issue, min(steps, fitted.task.horizons[-1]))


def _columns_in(texts: tuple[str, ...], station: Station) -> tuple[str, ...]:
    """Names between commas, unless the comma is part of a column's name."""
    return tuple(name for text in texts for name in ([text] if text in station.data else text.split(",")))


def _as_of(station: Station, issue: pd.Timestamp, known: tuple[str, ...]) -> Station:
    """Without what was measured after the issue time, which must not reach the fit either."""
    origin = int(origin_rows(station, pd.DatetimeIndex([issue]))[0])
    past = slice_rows(station, min(origin, 0), min(origin, len(station.data) - 1))
    if not known:
        return past
    whole = slice_rows(past, 0, len(station.data) - 1 - min(origin, 0))
    return replace(whole, data=whole.data.assign(**station.data.filter(known)))


def _loaded(saved: Path) -> Fitted:
    if str(saved) in model_names() and not saved.exists():
        raise InputError(f"--model takes a file from --save-model, not the name {saved}. Without it, auto is fitted.")
    return load(saved)


def _as_asked(fitted: Fitted, name: str, **task: Any) -> Fitted:
    """The saved model, if it can do what is asked."""
    asked = {key: value for key, value in task.items() if value}
    has = {"target": fitted.task.target, "known": fitted.task.known, "horizon": fitted.task.horizons[-1]}
    for key, value in has.items():
        if key in asked and (asked[key] > value if key == "horizon" else asked[key] != value):
            raise InputError(f"{name} was fitted with {key} {value}, not {asked[key]}. Fit it again.")
    if "quantiles" in asked and not fitted.task.quantiles:
        raise InputError(f"{name} was fitted without quantiles. Fit it again.")
    levels = tuple(sorted(set(asked.get("quantiles", fitted.task.quantiles))))
    return replace(fitted, task=replace(fitted.task, quantiles=levels))


def _unmeasured(reading: dict[str, Any], step: str | None, fitted: Fitted | None, target: str | None) -> Station:
    """A station with a site, perhaps a plant, and no measurement."""
    options = Options(**stated_options(vars(fitted.site) if fitted else {}) | stated_options(reading))
    if options.latitude is None or options.longitude is None:
        raise InputError("Give a file of measurements, or --latitude and --longitude.")
    options.check()
    if fitted and options.plant:
        raise InputError("A saved model holds its plant. Leave out --array, or leave out --model.")
    site, zone = options.site(), options.clock or options.timezone or (fitted.clock if fitted else None)
    if zone is None:
        warn(f"Times and days are in {site.timezone}. For your own clock, pass --timezone, like Europe/Berlin.")
    length = as_step(step) if step else fitted.step if fitted else HOUR
    times = pd.date_range(cache.now().tz_convert(site.timezone).normalize(), periods=1, freq=length, name="time")
    target = fitted.task.target if fitted else target or ("power" if options.plant else "ghi")
    data = pd.DataFrame({target: np.nan}, times)
    plant, clock = options.plant and as_plant(options.plant), None if zone is None else as_zone(zone)
    return Station(data, site, length, options.name or "the site", plant=plant, clock=clock)


def _issue_time(station: Station, issue_at: str) -> pd.Timestamp:
    """An instant, or the last time that the user's clock showed that time of day."""
    now = cache.now()
    return issue_times(station, issue_at, now - 2 * DAY, now)[-1 if times_of_day(issue_at) else 0]


def _read_runs(source: str, lead: str | None, station: Station) -> Runs:
    try:
        return weather.read(source, lead=lead)
    except InputError as error:
        if "timezone=" in str(error) and station.clock:
            raise InputError(f"{error} In a file for --weather, write the offset in the stamps.") from error
        raise InputError(as_flags(str(error))) from error


def _fetched_runs(station: Station, issue: Any, reach: int | None, learning: bool) -> Runs:
    """The run for the issue time, those that are kept, and for ``learning`` the past forecasts of the record."""
    site, now = station.site, cache.now()
    wait = 0 if issue is None else max(int(np.ceil((issue - now) / DAY)), 0)
    days = min(max(DAYS, int(np.ceil((reach or 0) * station.step / DAY)) + 1) + wait, 14)
    past = issue is not None and issue < now - HOUR / 60
    runs = (
        weather.past_forecasts(site, (issue - DAY).date(), (issue + (days + 1) * DAY).date(), min(days + 1, 7))
        if past
        else weather.forecast(site, days)
    )
    measured = station.data.dropna(how="all").index
    if learning and len(measured):
        first, last = max(measured[0], measured[-1] - MAX_PAST), min(measured[-1], now)
        try:
            runs = weather.past_forecasts(site, first.date(), (last + DAY).date(), min(days + 1, 7)) | runs
        except InputError as error:
            if not station.plant and "power" in station.data and "ghi" not in station.data:
                raise InputError(f"{error} Without them the plant cannot be learnt: give it with --array.") from error
            warn(f"{error} So the forecast has learnt nothing of the service's errors at this site.")
    kept = weather.archive(site, (measured[0] if learning and len(measured) else now - 80 * DAY).date())
    return runs if kept is None else kept | runs


def _to_the_last_midnight(station: Station, target: str, issue: pd.Timestamp | None) -> int:
    """The steps to the end of the day after tomorrow, on the user's clock."""
    if issue is None:
        issue = station[target].last_valid_index() + station.step
    first = station.data.index[0] + (origin_rows(station, pd.DatetimeIndex([issue]))[0] + 1) * station.step
    clock = station.clock or first.tz
    midnight = (issue.tz_convert(clock).tz_localize(None).normalize() + DAYS * DAY).tz_localize(
        clock, True, "shift_forward"
    )
    return max(round((midnight - first) / station.step - 0.01), 1)


def _warn_of_age(station: Station, target: str, issue: pd.Timestamp | None) -> None:
    """A cron job's logger can stop without anyone noticing."""
    if (last := station.data[target].last_valid_index() if target in station.data else None) is None:
        return
    age = (issue or cache.now()) - last - station.step
    if age > max(2 * station.step, DAY / 4 if issue is None else DAY):
        then = format_time(last, station.step)
        effect = f"it ends on {then}." if issue else f"the forecast starts from {then}, not from now."
        warn(f"The data is {format_step(age.floor('D' if age > 2 * DAY else 'h'))} old: {effect}")
