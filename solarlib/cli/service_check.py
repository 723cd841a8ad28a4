"""``solarlib fetch --check``: whether each client still reads its live service correctly."""

import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

import click
import pandas as pd

from solarlib.errors import InputError
from solarlib.solar.geometry import DAY, HOUR
from solarlib.solar.site import Site
from solarlib.stations import quality
from solarlib.weather import cache, open_meteo
from solarlib.weather.histories import SOURCES

# What is asked for. Every service covers this site and this year.
SITE = Site(48.0, 8.0)
HISTORY_YEAR = 2020
FORECAST_DAYS = 7
PAST_PERIOD = 14 * DAY

# What a sound answer keeps to, as rules of thumb.
MIN_PEAK_GHI = 20  # a peak outside these two shows a change of unit [W/m²]
MAX_PEAK_GHI = 1300  # [W/m²]
MAX_TIME_SHIFT = 0.6  # against the sun; more shows a change of the stamps' label or zone [h]


def check_services() -> bool:
    """Ask every service, and print how each client fared. Return whether all passed."""
    clients: dict[str, Callable[[], pd.DataFrame]] = {
        "open-meteo forecast": _latest_forecast,
        "open-meteo past forecasts": _past_forecasts,
        **{f"{source} history": partial(_one_year, source) for source in SOURCES},
    }
    all_passed = True
    with _empty_cache():
        for name, fetch_hours in clients.items():
            try:
                fault = _find_fault(fetch_hours())
            except InputError as error:
                fault = str(error)
            click.echo(f"{name}: failed. {fault}" if fault else f"{name}: ok")
            all_passed = all_passed and not fault
    return all_passed


@contextmanager
def _empty_cache() -> Iterator[None]:
    """So that every client has to ask its service, and the user's cache is left as it is."""
    users_cache = os.environ.get("SOLARLIB_CACHE", "")
    with tempfile.TemporaryDirectory() as empty:
        os.environ["SOLARLIB_CACHE"] = empty
        try:
            yield
        finally:
            os.environ["SOLARLIB_CACHE"] = users_cache


def _latest_forecast() -> pd.DataFrame:
    return open_meteo.forecast(SITE, FORECAST_DAYS).data.set_index("time")


def _past_forecasts() -> pd.DataFrame:
    today = cache.now().normalize()
    runs = open_meteo.past_forecasts(SITE, today - PAST_PERIOD, today - DAY)
    return runs.data.groupby("time").first()


def _one_year(source: str) -> pd.DataFrame:
    return SOURCES[source].fetch_year(SITE, HISTORY_YEAR, open_meteo.PAST_TIMEOUTS).data


def _find_fault(hours: pd.DataFrame) -> str:
    """What is wrong with an hourly table: an empty column, or GHI that does not fit the sun."""
    expected = dict.fromkeys(["ghi", *hours])
    if empty := [name for name in expected if name not in hours or not hours[name].count()]:
        return f"It has no {', '.join(empty)}."
    ghi = hours["ghi"].tz_convert(SITE.timezone).asfreq(HOUR)
    if not MIN_PEAK_GHI < ghi.max() < MAX_PEAK_GHI:
        return f"ghi peaks at {ghi.max():g} W/m², which no sky here gives."
    daily_shifts = quality.hours_late(ghi, HOUR, SITE)
    shift = quality.typical_lateness(daily_shifts) if len(daily_shifts) else 0.0
    if abs(shift) > MAX_TIME_SHIFT:
        return f"ghi runs {abs(shift):.1f} h {'after' if shift > 0 else 'before'} the sun."
    return ""
