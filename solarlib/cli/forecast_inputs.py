"""The data of ``solarlib forecast``: the station, its neighbours and the NWP runs."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from solarlib import weather
from solarlib.advice import arguments_written_as
from solarlib.cli.advice import forecast_flags, weather_file_flags
from solarlib.cli.forecast_request import ForecastRequest
from solarlib.cli.inspect import read_station
from solarlib.errors import InputError, warn
from solarlib.forecasting.fitted import Fitted
from solarlib.forecasting.issue_times import issue_times, origin_rows, slice_rows, times_of_day
from solarlib.forecasting.task import as_horizons
from solarlib.reading.options import Options, stated_options
from solarlib.reading.reader import read
from solarlib.reports.advice import as_station_file_entry
from solarlib.solar.geometry import DAY, HOUR
from solarlib.solar.plant import as_plant
from solarlib.stations.station import Station
from solarlib.stations.steps import as_step
from solarlib.stations.zones import as_zone
from solarlib.weather import cache
from solarlib.weather.runs import Runs

DEFAULT_DAYS = 3  # today, tomorrow and the day after
MAX_FORECAST_DAYS = 14  # asked of Open-Meteo
MAX_PAST_LEAD_DAYS = 7  # the longest lead time of Open-Meteo's past forecasts
MAX_TRAINING_PERIOD = 730 * DAY  # of past forecasts to fetch and learn from; a rule of thumb
RECENT_PERIOD = 80 * DAY  # of archived runs to read when nothing is learnt; a rule of thumb
MAX_LIVE_AGE = HOUR / 60  # an issue time up to a minute ago counts as now


@dataclass(frozen=True)
class ForecastInputs:
    """All that a model is fitted to, and forecasts from.

    Attributes
    ----------
    station : Without what was measured after the issue time.
    neighbours : The other stations.
    runs : The NWP runs, if any.
    issue_time : None is the end of the last observation.
    target, known : The column to forecast, and those that ``--known`` names.
    horizon : The steps ahead that were asked for, if any.
    """

    station: Station
    neighbours: list[Station]
    runs: Runs | None
    issue_time: pd.Timestamp | None
    target: str
    known: tuple[str, ...]
    horizon: int | None


def gather_inputs(request: ForecastRequest, saved: Fitted | None) -> ForecastInputs:
    """Read or fetch the data. A ``saved`` model supplies what the request leaves open."""
    with arguments_written_as(forecast_flags):
        station = _load_station(request, saved)
    neighbours = [_read_neighbour(source) for source in request.neighbours]
    known = _known_columns(request.known, station)
    beside_pyranometer = station.plant and "ghi" in station.data and "power" not in station.data
    if request.uses_weather and beside_pyranometer:  # its power can be forecast, though unmeasured
        station = replace(station, data=station.data.assign(power=np.nan))
    target = request.target or _default_target(station, saved)
    issue_time = _parse_issue_time(station, request.issue_at) if request.issue_at else None
    horizon = as_horizons(request.horizon, station.step)[-1] if request.horizon else None

    runs = None
    if request.weather_file:
        with arguments_written_as(weather_file_flags):
            runs = weather.read(request.weather_file, **request.weather_reading)
    elif request.uses_service:
        runs = _fetch_runs(station, issue_time, horizon, for_training=saved is None)
    if runs is not None and issue_time is None:
        issue_time = cache.now().tz_convert(station.data.index.tz)
    if issue_time is not None:
        known_ahead = known or (saved.task.known if saved else ())
        station = _station_as_of(station, issue_time, known_ahead)
    return ForecastInputs(station, neighbours, runs, issue_time, target, known, horizon)


def _read_neighbour(source: str) -> Station:
    with arguments_written_as(partial(as_station_file_entry, source)):
        return read(source)


def _load_station(request: ForecastRequest, saved: Fitted | None) -> Station:
    if request.files:
        station = read_station(request.files, request.reading)
    else:
        station = _station_without_measurements(request, saved)
    return station.resample(request.step or station.step)


def _station_without_measurements(request: ForecastRequest, saved: Fitted | None) -> Station:
    """A site, and perhaps a plant, with one empty row at the start of today."""
    saved_site = stated_options(vars(saved.site)) if saved else {}
    options = Options(**saved_site | request.reading)
    if options.latitude is None or options.longitude is None:
        raise InputError("Give a file of measurements, or --latitude and --longitude.")
    options.check()
    if saved and options.plant:
        raise InputError("A saved model holds its plant. Leave out --array, or leave out --model.")
    site = options.site()
    zone = options.clock or options.timezone or (saved.clock if saved else None)
    if zone is None:
        advice = "For your own clock, pass --timezone, like Europe/Berlin."
        warn(f"Times and days are in {site.timezone}. {advice}")

    if saved:
        step = saved.step
        target = saved.task.target
    else:
        step = HOUR
        target = request.target or ("power" if options.plant else "ghi")
    if request.step:
        step = as_step(request.step)
    today = cache.now().tz_convert(site.timezone).normalize()
    times = pd.date_range(today, periods=1, freq=step, name="time")
    return Station(
        pd.DataFrame({target: np.nan}, times),
        site,
        step,
        options.name or "the site",
        plant=as_plant(options.plant) if options.plant else None,
        clock=None if zone is None else as_zone(zone),
    )


def _known_columns(texts: tuple[str, ...], station: Station) -> tuple[str, ...]:
    """Split each text at its commas, unless a column has that very name."""
    names = []
    for text in texts:
        names += [text] if text in station.data else text.split(",")
    return tuple(names)


def _default_target(station: Station, saved: Fitted | None) -> str:
    if saved:
        return saved.task.target
    if station.plant is not None and "power" in station.data:
        return "power"
    return station.main_column


def _parse_issue_time(station: Station, issue_at: str) -> pd.Timestamp:
    """An instant, or the last time that the user's clock showed that time of day."""
    now = cache.now()
    candidates = issue_times(station, issue_at, now - 2 * DAY, now)
    return candidates[-1] if times_of_day(issue_at) else candidates[0]


def _origin_row(station: Station, issue_time: pd.Timestamp) -> int:
    """The last row that has ended by the issue time. It may lie outside the record."""
    return int(origin_rows(station, pd.DatetimeIndex([issue_time]))[0])


def first_forecast_time(station: Station, issue_time: pd.Timestamp) -> pd.Timestamp:
    """The start of the first interval that has not ended by the issue time."""
    return station.data.index[0] + (_origin_row(station, issue_time) + 1) * station.step


def _station_as_of(station: Station, issue_time: pd.Timestamp, known: tuple[str, ...]) -> Station:
    """Drop what was measured after the issue time, to prevent leakage into the fit too.

    The ``known`` columns keep their later values.
    """
    origin = _origin_row(station, issue_time)
    first_row = min(origin, 0)
    last_row = len(station.data) - 1
    past = slice_rows(station, first_row, min(origin, last_row))
    if not known:
        return past
    padded = slice_rows(past, 0, last_row - first_row)
    return replace(padded, data=padded.data.assign(**station.data.filter(known)))


def _fetch_runs(
    station: Station,
    issue_time: pd.Timestamp | None,
    horizon: int | None,
    for_training: bool,
) -> Runs:
    """Open-Meteo's run for the issue time, with the runs that the cache has archived.

    ``for_training`` adds its past forecasts over the station's record.
    """
    site = station.site
    now = cache.now()
    days = _days_to_fetch(station.step, horizon, issue_time, now)
    lead_days = min(days + 1, MAX_PAST_LEAD_DAYS)
    if issue_time is not None and issue_time < now - MAX_LIVE_AGE:
        start = issue_time - DAY
        end = issue_time + (days + 1) * DAY
        runs = weather.past_forecasts(site, start.date(), end.date(), lead_days)
    else:
        runs = weather.forecast(site, days)

    measured = station.data.dropna(how="all").index
    archive_start = now - RECENT_PERIOD
    if for_training and len(measured):
        archive_start = measured[0]
        start = max(measured[0], measured[-1] - MAX_TRAINING_PERIOD)
        end = min(measured[-1], now) + DAY
        try:
            runs = weather.past_forecasts(site, start.date(), end.date(), lead_days) | runs
        except InputError as error:
            _report_no_past_forecasts(station, error)
    archived = weather.archive(site, archive_start.date())
    return runs if archived is None else archived | runs


def _days_to_fetch(
    step: pd.Timedelta,
    horizon: int | None,
    issue_time: pd.Timestamp | None,
    now: pd.Timestamp,
) -> int:
    """The days, from today, that cover the horizon. One more allows for the part of today gone."""
    horizon_days = math.ceil((horizon or 0) * step / DAY) + 1
    days_to_issue = 0 if issue_time is None else max(math.ceil((issue_time - now) / DAY), 0)
    return min(max(DEFAULT_DAYS, horizon_days) + days_to_issue, MAX_FORECAST_DAYS)


def _report_no_past_forecasts(station: Station, error: InputError) -> None:
    """Warn that there is no site correction, or refuse if nothing else tells the plant's size."""
    if not station.plant and "power" in station.data and "ghi" not in station.data:
        advice = "Without them the plant cannot be learnt: give it with --array."
        raise InputError(f"{error} {advice}") from error
    warn(f"{error} So the forecast has learnt nothing of the service's errors at this site.")
