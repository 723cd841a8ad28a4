"""Check a record's time zone against the sun: its daylight should be centred on solar noon."""

from typing import Any

import pandas as pd

from solarlib.advice import argument
from solarlib.errors import InputError
from solarlib.solar.geometry import DAY, HOUR
from solarlib.solar.site import DEGREES_PER_HOUR, Site
from solarlib.stations.station import Station
from solarlib.stations.timing import MIN_CLOCK_SHIFT, hours_late, typical_lateness
from solarlib.stations.vocabulary import SOLAR_QUANTITIES
from solarlib.stations.zones import as_zone

# Every number below is a rule of thumb.
MAX_STEP_FOR_OFFSET = 4 * HOUR  # Longer steps do not show the UTC offset.
# A clock keeps daylight saving if its offset from the sun has this spread over this many days.
MIN_SEASONAL_DAYS = 120
MIN_SEASONAL_SPREAD = 0.75  # [h]
SPREAD_QUANTILES = (0.15, 0.85)


def has_clock_error(station: Station, timezone: Any = None) -> bool:
    """Whether the station's daylight is shifted from the sun's.

    Given a ``timezone``, its summer time and its standard time are also checked separately. That
    shows a shift on days that are too few for a quality-control finding.
    """
    if any(finding.kind in ("clock shift", "longitude") for finding in station.findings):
        return True
    solar = _first_solar_column(station.data)
    if timezone is None or solar is None or station.step > HOUR:
        return False
    lateness = hours_late(solar, station.step, station.site)
    zone = as_zone(timezone)
    offsets_at_noon = [(day + DAY / 2).tz_convert(zone).utcoffset() for day in lateness.index]
    seasons = lateness.groupby(offsets_at_noon)
    return seasons.ngroups > 1 and bool((seasons.median().abs() > MIN_CLOCK_SHIFT).any())


def missing_timezone_error(data: pd.DataFrame, step: pd.Timedelta, site: Site) -> InputError:
    """The error for stamps with no time zone, with the offset that fits ``data`` read as UTC."""
    solar = _first_solar_column(data)
    shows_offset = solar is not None and step <= MAX_STEP_FOR_OFFSET
    lateness = hours_late(solar, step, site) if shows_offset else pd.Series()

    named_zone = argument("timezone", "Europe/Zurich")
    if lateness.empty:
        advice = f"Pass the logger's, like {argument('timezone', 'UTC')} or {named_zone}."
    elif _moves_with_seasons(lateness):
        advice = (
            f"The sun fits about {_fitting_offset(lateness, site)}, "
            f"moving by an hour with the seasons. Name the zone, like {named_zone}."
        )
    else:
        offset = _fitting_offset(lateness, site)
        advice = (
            f"The sun fits {offset}. If so, pass {argument('timezone', offset)}; "
            "or name the zone, if it keeps daylight saving."
        )
    return InputError(f"Its stamps have no time zone. {advice}")


def _first_solar_column(data: pd.DataFrame) -> pd.Series | None:
    """The first column of irradiance or power that is ever above zero."""
    for name in SOLAR_QUANTITIES:
        if name in data and data[name].max() > 0:
            return data[name]
    return None


def _moves_with_seasons(lateness: pd.Series) -> bool:
    low, high = lateness.quantile(SPREAD_QUANTILES)
    return len(lateness) > MIN_SEASONAL_DAYS and high - low > MIN_SEASONAL_SPREAD


def _fitting_offset(lateness: pd.Series, site: Site) -> str:
    """The UTC offset that centres the daylight on solar noon, like "UTC+02:00"."""
    typical_hours = typical_lateness(lateness)
    # The same daylight fits offsets that are a day apart. The one nearest the site's own is meant.
    whole_days = round((site.longitude / DEGREES_PER_HOUR - typical_hours) / 24)
    return f"UTC{round(typical_hours + 24 * whole_days):+03d}:00"
