"""The computation of ``solarlib forecast``: fit or load a model, and forecast with it."""

from dataclasses import dataclass, replace
from datetime import tzinfo
from pathlib import Path

import pandas as pd

from solarlib.cli.forecast_inputs import (
    DEFAULT_DAYS,
    ForecastInputs,
    first_forecast_time,
    gather_inputs,
)
from solarlib.cli.forecast_request import ForecastRequest
from solarlib.errors import InputError, warn
from solarlib.forecasting.fitted import Fitted
from solarlib.methods.registry import load, model, model_names
from solarlib.solar.geometry import DAY, HOUR
from solarlib.stations.station import Station
from solarlib.stations.steps import format_step, format_time
from solarlib.weather import cache

DEFAULT_QUANTILES = (0.1, 0.5, 0.9)
DEFAULT_STEPS = 7  # ahead, with neither NWP runs nor --by day
# Rules of thumb. A record is stale when it ended longer ago than two steps and than these.
MAX_DATA_AGE = 6 * HOUR  # if the forecast starts from its last observation
MAX_DATA_AGE_AT_ISSUE = DAY  # if the forecast has an issue time of its own
MIDNIGHT_MARGIN = 2 * HOUR  # a horizon that ends this near midnight cuts off no daylight
HALF_STEP_BIAS = 0.01  # makes a count of exactly n + 1/2 steps round down


@dataclass(frozen=True)
class Forecast:
    """A finished forecast, for the output formats.

    Attributes
    ----------
    station : The record that it was made from.
    target : The column that was forecast.
    steps : The table of ``Fitted.predict``, with its times on ``clock``.
    days : Each day's energy, if that was asked for. [kWh, or kWh/m²]
    clock : The time zone in which times are shown.
    issue_time : When it was issued. Without one of its own, that is the start of the first step.
    credit : The attribution that the weather service asks for, or "".
    notes : What a reader of the table should know.
    """

    station: Station
    target: str
    steps: pd.DataFrame
    days: pd.DataFrame | None
    clock: tzinfo
    issue_time: pd.Timestamp
    credit: str
    notes: tuple[str, ...] = ()

    @property
    def start(self) -> pd.Timestamp:
        return self.steps["time"].iloc[0]

    @property
    def end(self) -> pd.Timestamp:
        return self.steps["time"].iloc[-1] + self.station.step


def build_forecast(request: ForecastRequest) -> Forecast:
    """Get the data, fit or load the model, save it if that is asked for, and forecast."""
    saved = _load_model(request.model_file) if request.model_file else None
    inputs = gather_inputs(request, saved)
    fitted = _adapt_saved_model(saved, request, inputs) if saved else _fit_model(request, inputs)
    _warn_of_stale_data(inputs)
    horizon = _forecast_horizon(fitted, request, inputs)
    if request.save_model:
        fitted.save(request.save_model)
    steps, days = _predict(fitted, inputs, horizon, by_day=request.by is not None)
    _check_forecast_has_basis(steps, inputs)

    clock = _output_clock(request, inputs.station)
    for name in steps.filter(["time", "issue_time", "run"]):
        steps[name] = steps[name].dt.tz_convert(clock)
    issue_time = inputs.issue_time or steps["time"].iloc[0]
    forecast = Forecast(
        station=inputs.station,
        target=inputs.target,
        steps=steps,
        days=days,
        clock=clock,
        issue_time=issue_time.tz_convert(clock),
        credit=inputs.runs.credit if inputs.runs else "",
        notes=(f"The model's plant: {fitted.plant}.",) if fitted.plant else (),
    )
    return _flag_partial_days(forecast)


def _load_model(path: Path) -> Fitted:
    if str(path) in model_names() and not path.exists():
        rule = f"--model takes a file from --save-model, not the name {path}."
        raise InputError(f"{rule} Without it, auto is fitted.")
    return load(path)


def _fit_model(request: ForecastRequest, inputs: ForecastInputs) -> Fitted:
    """Fit ``auto``. It keeps the user's clock, for later forecasts that have no station."""
    station = inputs.station
    if inputs.horizon:
        horizon = inputs.horizon
    elif request.wants_whole_days:
        horizon = _max_steps_in_default_days(station.step)
    else:
        horizon = DEFAULT_STEPS
    fitted = model("auto").fit(
        station,
        inputs.target,
        horizon,
        request.quantiles or DEFAULT_QUANTILES,
        known=inputs.known,
        neighbours=inputs.neighbours,
        weather=inputs.runs,
        mask=request.mask,
    )
    return replace(fitted, clock=str(station.clock) if station.clock else None)


def _max_steps_in_default_days(step: pd.Timedelta) -> int:
    """Enough for any issue time, even when the end of daylight saving adds an hour."""
    period = DEFAULT_DAYS * DAY
    if step < DAY:
        period += HOUR
    return -(-period // step)  # rounded up


def _adapt_saved_model(saved: Fitted, request: ForecastRequest, inputs: ForecastInputs) -> Fitted:
    """The saved model with the quantiles that are asked for, if it can do all that is asked."""
    task = saved.task
    mismatch = ""
    if inputs.target != task.target:
        mismatch = f"with target {task.target}, not {inputs.target}"
    elif inputs.known and inputs.known != task.known:
        mismatch = f"with known {task.known}, not {inputs.known}"
    elif inputs.horizon and inputs.horizon > task.horizons[-1]:
        mismatch = f"with horizon {task.horizons[-1]}, not {inputs.horizon}"
    elif request.quantiles and not task.quantiles:
        mismatch = "without quantiles"
    if mismatch:
        assert request.model_file is not None
        raise InputError(f"{request.model_file.name} was fitted {mismatch}. Fit it again.")
    if not request.mask:
        warn("--no-mask has no effect with --model, since nothing is fitted.")
    quantiles = tuple(sorted(set(request.quantiles or task.quantiles)))
    return replace(saved, task=replace(task, quantiles=quantiles))


def _warn_of_stale_data(inputs: ForecastInputs) -> None:
    """A cron job's logger can stop without anyone noticing."""
    station = inputs.station
    last = station.data[inputs.target].last_valid_index() if inputs.target in station.data else None
    if last is None:
        return
    age = (inputs.issue_time or cache.now()) - last - station.step
    max_age = MAX_DATA_AGE if inputs.issue_time is None else MAX_DATA_AGE_AT_ISSUE
    if age <= max(2 * station.step, max_age):
        return
    last_time = format_time(last, station.step)
    if inputs.issue_time is None:
        effect = f"the forecast starts from {last_time}, not from now."
    else:
        effect = f"it ends on {last_time}."
    rounded_age = age.floor("D" if age > 2 * DAY else "h")
    warn(f"The data is {format_step(rounded_age)} old: {effect}")


def _forecast_horizon(fitted: Fitted, request: ForecastRequest, inputs: ForecastInputs) -> int:
    """How many steps to forecast. It is never more than the model was fitted for."""
    longest = fitted.task.horizons[-1]
    if inputs.horizon:
        return min(inputs.horizon, longest)
    if request.wants_whole_days:
        return min(_steps_to_last_midnight(inputs), longest)
    return longest


def _steps_to_last_midnight(inputs: ForecastInputs) -> int:
    """The steps to the end of the day after tomorrow, on the user's clock."""
    station = inputs.station
    issue_time = inputs.issue_time or station[inputs.target].last_valid_index() + station.step
    start = first_forecast_time(station, issue_time)
    clock = station.clock or start.tz
    today = issue_time.tz_convert(clock).tz_localize(None).normalize()
    wall_midnight = today + DEFAULT_DAYS * DAY
    midnight = wall_midnight.tz_localize(clock, ambiguous=True, nonexistent="shift_forward")
    return max(round((midnight - start) / station.step - HALF_STEP_BIAS), 1)


def _predict(
    fitted: Fitted,
    inputs: ForecastInputs,
    horizon: int,
    by_day: bool,
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """The coming steps, and with ``by_day`` their daily totals, from one forecast."""
    predict = fitted.steps_and_days if by_day else fitted.predict
    result = predict(
        inputs.station,
        inputs.neighbours,
        weather=inputs.runs,
        issue_at=inputs.issue_time,
        horizon=horizon,
    )
    return result if by_day else (result, None)


def _check_forecast_has_basis(steps: pd.DataFrame, inputs: ForecastInputs) -> None:
    """Refuse a forecast whose daylight steps rest on neither an NWP run nor a measurement."""
    if not inputs.runs or inputs.station.data[inputs.target].count():
        return
    daylight_sources = steps["source"][steps["forecast"] > 0]
    if (daylight_sources == "history").all():
        problem = f"No run of {inputs.runs.name} covers the coming steps"
        raise InputError(f"{problem}, and there are no measurements.")


def _output_clock(request: ForecastRequest, station: Station) -> tzinfo:
    """A daily row is known by its date, so only shorter steps move to the user's clock."""
    if station.clock and request.wants_users_clock and station.step < DAY:
        return station.clock
    return station.data.index.tz


def _flag_partial_days(forecast: Forecast) -> Forecast:
    """Note a first day that is under way, and warn of a last day that the horizon cuts short."""
    if forecast.days is None:
        return forecast
    start = forecast.start
    end = forecast.end
    ends_in_last_day = forecast.days["date"].iloc[-1] == end.date()
    if ends_in_last_day and MIDNIGHT_MARGIN < end - end.normalize() < DAY - MIDNIGHT_MARGIN:
        warn(f"The last day counts only up to {end:%H:%M}, where the horizon ends.")
    if start - start.normalize() >= forecast.station.step:
        return replace(
            forecast,
            notes=(
                *forecast.notes,
                f"The first day counts only from {start:%H:%M}.",
            ),
        )
    return forecast
