"""The output formats of ``solarlib forecast``: CSV, JSON, a table to read, and a figure.

Each takes a finished :class:`Forecast`, and computes nothing. To add a format, add its function to
``FORMATS`` and its name to ``--format``.
"""

import io
import json
from pathlib import Path

import pandas as pd

from solarlib.cli.forecasting import Forecast
from solarlib.files import write_whole
from solarlib.stations.vocabulary import quantity

DECIMALS = 3  # in CSV and JSON
MAX_WATTS_SHOWN = 500  # a table with a larger power is in kW [W]
PLOT_DPI = 130
CREDIT_FONT_SIZE = 6  # [pt]

_TIME_COLUMNS = ("time", "issue_time", "run", "date")


def format_csv(forecast: Forecast) -> str:
    """A row per step or per day, with times in ISO 8601."""
    return _machine_table(forecast).to_csv(index=False, lineterminator="\n")


def format_json(forecast: Forecast) -> str:
    """The rows of the CSV, in an object that also has the site, the unit and the credit."""
    content = {
        "latitude": forecast.station.site.latitude,
        "longitude": forecast.station.site.longitude,
        "target": forecast.target,
        "unit": _unit(forecast),
        "issue_time": _iso_time(forecast.issue_time),
        "from": _iso_time(forecast.start),
        "to": _iso_time(forecast.end),
        "credit": forecast.credit,
        "forecast": json.loads(_machine_table(forecast).to_json(orient="records")),
    }
    return json.dumps(content, indent=1, ensure_ascii=False) + "\n"


def format_table(forecast: Forecast) -> str:
    """A table to read: without the night, and in the unit that a person would use."""
    table = _main_table(forecast)
    values = table.filter(regex=r"^(forecast|energy_kwh|q\d)")
    unit = _unit(forecast)
    if unit == "W" and values.max(axis=None) > MAX_WATTS_SHOWN:
        values = values / 1000
        unit = "kW"
    if forecast.days is None:
        labels = table["time"].dt.strftime("%a %d %b %H:%M")
    else:
        labels = pd.to_datetime(table["date"]).dt.strftime("%a %d %b")

    shown = values.rename(columns={"forecast": "expected", "energy_kwh": "expected"})
    shown = shown.add_suffix(f" {unit}")
    shown.insert(0, str(forecast.clock), labels)
    if "source" in table and (table["source"] == "history").any():
        shown["source"] = table["source"]
    nonzero = values.any(axis=1)
    if forecast.days is None and nonzero.any():
        shown = shown[nonzero]
    return shown.to_string(index=False, float_format="{:,.2f}".format) + "\n"


FORMATS = {"csv": format_csv, "json": format_json, "table": format_table}


def save_plot(forecast: Forecast, path: Path) -> None:
    """Draw the steps as a fan chart, in the image format that the file's suffix names."""
    import matplotlib

    matplotlib.use("agg")
    from solarlib import plots

    figure = plots.fan(forecast.station, forecast.steps, forecast.target).figure
    if forecast.credit:
        figure.supxlabel(forecast.credit, fontsize=CREDIT_FONT_SIZE, wrap=True)
    image = io.BytesIO()
    figure.savefig(image, format=path.suffix[1:].lower(), dpi=PLOT_DPI)  # type: ignore[union-attr]
    write_whole(path, image.getvalue())


def _main_table(forecast: Forecast) -> pd.DataFrame:
    return forecast.steps if forecast.days is None else forecast.days


def _unit(forecast: Forecast) -> str:
    if forecast.days is None:
        return quantity(forecast.target).unit
    return "kWh" if forecast.target == "power" else "kWh/m²"


def _machine_table(forecast: Forecast) -> pd.DataFrame:
    """The table for CSV and JSON: rounded, with its times as text."""
    table = _main_table(forecast)
    times = {name: table[name].map(_iso_time) for name in _TIME_COLUMNS if name in table}
    return table.assign(**times).round(DECIMALS)


def _iso_time(time: pd.Timestamp) -> str | None:
    return None if pd.isna(time) else time.isoformat()
