"""Quality checks on daily means: a wrong latitude, a dead sensor, and drift or soiling."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from solarlib.solar.clearsky import clear_sky
from solarlib.solar.geometry import DAY
from solarlib.solar.site import Site
from solarlib.stations.finding import Finding

# All are rules of thumb.
MIN_DAY_COVERAGE = 0.3  # the share of a day's rows that its mean needs
MIN_CLEAR_SKY = 30  # The daily mean that a clear-sky index needs. [W/m²]
CLEAR_DAY_QUANTILE = 0.9  # of the daily clear-sky index
DEAD_SENSOR_SHARE = 0.005  # of a clear day's index

# The wrong hemisphere.
MIN_SEASONAL_LATITUDE = 15  # Nearer the equator, the seasons are too weak to tell. [°]
MIN_SEASONAL_DAYS = 270
REVERSED_CORRELATION = -0.3  # of daily GHI with the clear sky

# Another wrong latitude.
MIN_DAYS_PER_MONTH = 15
MIN_MONTHS = 9
MIN_MONTHLY_RATIO = 0.4  # the clear days' index in the dullest months, over that in the brightest

# Drift.
DRIFT_QUANTILE = 0.95  # a year's clearest days
MIN_DAYS_PER_YEAR = 200
MIN_YEARS = 3
MIN_DRIFT_RATE = 0.008  # [1/year]
MIN_TOTAL_DRIFT = 0.06


def check_daily_means(values: pd.Series, step: pd.Timedelta, site: Site) -> Iterator[Finding]:
    """The ``latitude``, ``outage`` and ``drift`` findings of a column of irradiance or power."""
    name = str(values.name)
    days = values.resample("1D")
    daily = days.mean().where(days.count() >= MIN_DAY_COVERAGE * (DAY / step))
    clear = clear_sky(daily.index, DAY, site)
    if name == "ghi" and _seasons_are_reversed(daily, clear, site):
        message = f"ghi is highest in this latitude's winter. Is the latitude {-site.latitude:g}?"
        yield Finding("latitude", name, daily.index[0], daily.index[-1], message)
        return
    clear_sky_index = (daily / clear)[clear > MIN_CLEAR_SKY].dropna()
    if name == "ghi":
        yield from _check_latitude(clear_sky_index, site)
    if name != "power":  # plants.faults tells a plant's outages from snow
        yield from _check_dead_sensor(clear_sky_index, name)
    yield from _check_drift(clear_sky_index, name)


def _seasons_are_reversed(ghi: pd.Series, clear: pd.Series, site: Site) -> bool:
    if abs(site.latitude) <= MIN_SEASONAL_LATITUDE or ghi.count() < MIN_SEASONAL_DAYS:
        return False
    return ghi.corr(clear) < REVERSED_CORRELATION


def _check_latitude(index: pd.Series, site: Site) -> Iterator[Finding]:
    """At the right latitude, even a monsoon month has days that come near the clear sky."""
    months = index[index > 0].groupby(lambda day: day.month_name())
    monthly = months.quantile(CLEAR_DAY_QUANTILE)[months.count() >= MIN_DAYS_PER_MONTH]
    monthly = monthly.sort_values()
    # The second from each end is compared, since one odd month may be a fault of its own.
    if len(monthly) >= MIN_MONTHS and monthly.iloc[1] < MIN_MONTHLY_RATIO * monthly.iloc[-2]:
        message = (
            f"On fine days ghi reaches {monthly.iloc[-1]:.0%} of the clear sky in "
            f"{monthly.index[-1]}, and {monthly.iloc[0]:.0%} in {monthly.index[0]}. "
            f"Those seasons do not fit latitude {site.latitude:g}: are latitude and longitude "
            "swapped? If not, the sensor was shaded or faulty."
        )
        yield Finding("latitude", "ghi", index.index[0], index.index[-1], message)


def _check_dead_sensor(index: pd.Series, name: str) -> Iterator[Finding]:
    dead_days = index.index[index < DEAD_SENSOR_SHARE * index.quantile(CLEAR_DAY_QUANTILE)]
    if len(dead_days):
        message = (
            f"{name} is nil on {len(dead_days)} of its days, first on {dead_days[0]:%Y-%m-%d}: "
            "an outage, or a covered sensor."
        )
        yield Finding("outage", name, dead_days[0], dead_days[-1], message)


def _check_drift(index: pd.Series, name: str) -> Iterator[Finding]:
    """Clear days are alike from year to year, so a trend in them is the sensor's or the plant's."""
    seasonal = index.groupby(index.index.month).transform("quantile", CLEAR_DAY_QUANTILE)
    years = (index / seasonal).groupby(index.index.year)
    yearly = years.agg(lambda days: days.quantile(DRIFT_QUANTILE))[years.size() > MIN_DAYS_PER_YEAR]
    if len(yearly) < MIN_YEARS:
        return
    slope = np.polyfit(yearly.index, yearly, 1)[0]
    n_years = yearly.index[-1] - yearly.index[0]
    if abs(slope) > MIN_DRIFT_RATE and abs(slope) * n_years > MIN_TOTAL_DRIFT:
        message = f"On clear days {name} changes by {slope:+.1%} a year: drift, or soiling."
        yield Finding("drift", name, index.index[0], index.index[-1], message)
