"""A forecast as the command shows it: CSV, JSON, a table to read, or a figure."""

import io
import json
from pathlib import Path

import pandas as pd

from solarlib.cli.forecasting import Forecast
from solarlib.errors import InputError, warn
from solarlib.files import write_whole
from solarlib.solar.geometry import DAY
from solarlib.stations.vocabulary import quantity

_STAMPS = ("time", "issue_time", "run", "date")


def format_forecast(
    forecast: Forecast, by: str | None, form: str, own_clock: bool, plot: Path | None
) -> tuple[str, list[str]]:
    """What goes to standard output, and the notes that go to standard error beside it."""
    station, target, runs = forecast.station, forecast.fitted.task.target, forecast.runs
    steps, days = forecast.tables(by)
    if runs and not station.data[target].count() and (steps["source"][steps["forecast"] > 0] == "history").all():
        raise InputError(f"No run of {runs.name} covers the coming steps, and there are no measurements.")
    clock = (station.clock if (own_clock or by) and station.step < DAY else None) or station.data.index.tz
    for name in steps.filter(["time", "issue_time", "run"]):
        steps[name] = steps[name].dt.tz_convert(clock)
    table, unit, notes = steps, quantity(target).unit, []
    first, end = steps["time"].iloc[0], steps["time"].iloc[-1] + station.step
    if days is not None:
        table, unit = days, "kWh" if target == "power" else "kWh/m²"
        if first - first.normalize() >= station.step:
            notes.append(f"The first day counts only from {first:%H:%M}.")
        if table["date"].iloc[-1] == end.date() and DAY / 12 < end - end.normalize() < DAY * 11 / 12:
            warn(f"The last day counts only up to {end:%H:%M}, where the horizon ends.")
    if plot:
        _plot(forecast, steps, plot)

    credit = runs.credit if runs else ""
    if credit and form != "json":  # which holds it
        notes.append(credit)
    if form == "table":
        return _readable(table, unit, clock), notes
    table = table.apply(lambda column: column.map(_iso) if column.name in _STAMPS else column).round(3)
    if form == "csv":
        return table.to_csv(index=False, lineterminator="\n"), notes
    content = {
        "latitude": station.site.latitude,
        "longitude": station.site.longitude,
        "target": target,
        "unit": unit,
        "issue_time": _iso(forecast.issue.tz_convert(clock) if forecast.issue else first),
        "from": _iso(first),
        "to": _iso(end),
        "credit": credit,
        "forecast": json.loads(table.to_json(orient="records")),
    }
    return json.dumps(content, indent=1, ensure_ascii=False) + "\n", notes


def _iso(stamp: pd.Timestamp) -> str | None:
    return None if pd.isna(stamp) else stamp.isoformat()


def _readable(table: pd.DataFrame, unit: str, clock: object) -> str:
    """Without the night, and in the unit that a person would use."""
    values = table.filter(regex=r"^(forecast|energy_kwh|q\d)")
    values, unit = (values / 1000, "kW") if unit == "W" and values.max(axis=None) > 500 else (values, unit)
    when = (
        pd.to_datetime(table["date"]).dt.strftime("%a %d %b")
        if "date" in table
        else table["time"].dt.strftime("%a %d %b %H:%M")
    )
    shown = values.rename(columns=lambda name: f"{name if name[0] == 'q' else 'expected'} {unit}").set_axis(
        when.rename(str(clock))
    )
    shown = shown.assign(source=table["source"].to_numpy()) if "history" in set(table.get("source", ())) else shown
    kept = values.any(axis=1).to_numpy() | ("date" in table) | (not values.any(axis=None))
    return shown[kept].reset_index().to_string(index=False, float_format="{:,.2f}".format) + "\n"


def _plot(forecast: Forecast, steps: pd.DataFrame, path: Path) -> None:
    import matplotlib

    matplotlib.use("agg")
    from solarlib import plots

    figure = plots.fan(forecast.station, steps, forecast.fitted.task.target).figure
    if forecast.runs and forecast.runs.credit:
        figure.supxlabel(forecast.runs.credit, fontsize=6, wrap=True)
    figure.savefig(image := io.BytesIO(), format=path.suffix[1:].lower(), dpi=130)  # type: ignore[union-attr]
    write_whole(path, image.getvalue())
