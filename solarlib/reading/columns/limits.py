"""Quality control by physical limits: mask impossible values, and clip small overshoots.

These checks and those in ``power.py`` alter the data. Those in ``stations.quality`` only report.
"""

import numpy as np
import pandas as pd
from scipy.ndimage import maximum_filter1d

from solarlib.reading.columns.measurements import Columns, reject_column
from solarlib.reading.columns.unit_checks import (
    UPPER_TOLERANCE,
    diagnose_wrong_unit,
    report_dim_ghi,
)
from solarlib.reading.log import Log
from solarlib.solar.clearsky import clear_sky
from solarlib.solar.geometry import DAY, HOUR, Sun
from solarlib.solar.site import Site
from solarlib.stations.vocabulary import IRRADIANCE, QUANTITIES, SOLAR_QUANTITIES, quantity

# Within the day, GHI and DHI may reach this multiple of the extraterrestrial irradiance, plus the
# margin. After the limit of the Baseline Surface Radiation Network (BSRN).
BSRN_FACTOR = 1.5
BSRN_MARGIN = 100  # [W/m²]

# The other numbers are rules of thumb.
DAILY_MARGIN = 5  # A day's mean may exceed the extraterrestrial by this much. [W/m²]
# If more values than both of these exceed the sun's limit, the site or the clock is wrong.
MAX_TOO_BRIGHT_SHARE = 0.002
MAX_TOO_BRIGHT_COUNT = 3
MAX_NIGHT_OFFSET = 50.0  # A pyranometer that faces a cold sky reads this far below zero. [W/m²]
MAX_STANDBY_SHARE = 0.05  # Power may be this far below zero, as a share of its peak.
MAX_SUNSHINE_SHARE = 1.01  # Of the interval's length.
SPIKE_RATIO = 10  # A spike of power is this many times any ordinary value.
VALUES_PER_SPIKE = 500  # One positive value in so many may be a spike,
MAX_SPIKES_IF_SHORT = 3  # or this many in a short record.
SUN_RESOLUTION = pd.Timedelta(minutes=5)  # Close enough for a limit, and it spares memory.


def mask_impossible_values(columns: Columns, step: pd.Timedelta, site: Site, log: Log) -> pd.DataFrame:
    """Mask a station's impossible values, and drop any column that is in a wrong unit."""
    data = columns.frame
    extraterrestrial = None
    if data.columns.isin(IRRADIANCE).any():
        extraterrestrial = _extraterrestrial_ghi(data.index, step, site)

    kept = {}
    for name, values in data.items():
        if name not in QUANTITIES or not values.count():
            kept[name] = values
            continue
        origin = columns.origins[name]
        if problem := diagnose_wrong_unit(name, values, origin, step, extraterrestrial):
            reject_column(origin, problem, log)
            continue
        kept[name] = _apply_limits(name, values, step, extraterrestrial, log)
        if name == "ghi" and extraterrestrial is not None and step < DAY:
            report_dim_ghi(kept[name], origin, step, extraterrestrial, log)
    return pd.DataFrame(kept, data.index, copy=False)


def mask_out_of_range(columns: Columns, step: pd.Timedelta, log: Log) -> pd.DataFrame:
    """As :func:`mask_impossible_values`, for NWP forecasts. With no site, only fixed ranges apply."""
    kept = {}
    for name, values in columns.frame.items():
        if name not in QUANTITIES or name == "power" or not values.count():
            kept[name] = values
            continue
        origin = columns.origins[name]
        if problem := diagnose_wrong_unit(name, values, origin, step, None):
            reject_column(origin, problem, log)
            continue
        limits = quantity(name)
        lower = limits.low - (MAX_NIGHT_OFFSET if name in IRRADIANCE else 0.0)
        upper = limits.high + UPPER_TOLERANCE.get(name, 0)
        impossible = ~values.between(lower, upper)
        masked = values[impossible].dropna()
        if len(masked):
            example = masked.iloc[0]
            log.warn(f"{name}: {len(masked):,} impossible values are set aside, like {example:g}.")
        kept[name] = values.mask(impossible).clip(limits.low, limits.high)
    return pd.DataFrame(kept, columns.frame.index)


def _extraterrestrial_ghi(times: pd.DatetimeIndex, step: pd.Timedelta, site: Site) -> np.ndarray:
    """On the horizontal, for each interval. At short steps, neighbours share a value. [W/m²]"""
    stride = SUN_RESOLUTION // step
    if not stride:
        return clear_sky(times, step, site, "extraterrestrial").to_numpy()
    coarse = Sun.at_middle(times[::stride], step * stride, site).ghi_extra
    return np.repeat(coarse, stride)[: len(times)]


def _apply_limits(
    name: str,
    values: pd.Series,
    step: pd.Timedelta,
    extraterrestrial: np.ndarray | None,
    log: Log,
) -> pd.Series:
    """Mask one column's impossible values, and clip those that are only a little out of range."""
    low = quantity(name).low
    high = quantity(name).high
    if name == "sunshine_duration":
        high = MAX_SUNSHINE_SHARE * step.total_seconds() / 3600

    if name == "power":
        impossible = _is_power_spike(values)
        lower_tolerance = MAX_STANDBY_SHARE * max(values.mask(impossible).max(), 0)
    else:
        impossible = values > high + UPPER_TOLERANCE.get(name, 0)
        lower_tolerance = MAX_NIGHT_OFFSET if name in IRRADIANCE else 0.0
    impossible |= values < low - lower_tolerance

    if name in ("ghi", "dhi") and extraterrestrial is not None:
        too_bright = values > _max_horizontal_irradiance(extraterrestrial, step)
        if too_bright.sum() <= max(MAX_TOO_BRIGHT_SHARE * values.count(), MAX_TOO_BRIGHT_COUNT):
            impossible |= too_bright
        elif step >= DAY:  # within the day, so many mean a wrong clock, which another check reports
            problem = f"{name} exceeds the sun above the atmosphere on {too_bright.sum():,} days."
            log.warn(f"{problem} Check the latitude.")

    if impossible.any():
        masked = values[impossible]
        log.note(
            f"{name}: {len(masked):,} impossible values are set aside, "
            f"like {masked.iloc[0]:g} on {masked.index[0]:%Y-%m-%d}."
        )
        values = values.mask(impossible)
    if name in SOLAR_QUANTITIES and (values < 0).any():
        log.note(f"{name}: {(values < 0).sum():,} small negative values are set to zero.")
    return values.clip(low, high)


def _max_horizontal_irradiance(extraterrestrial: np.ndarray, step: pd.Timedelta) -> np.ndarray:
    """The upper limit of GHI and DHI, with room for a clock that is an hour out. [W/m²]"""
    if step >= DAY:
        return extraterrestrial + DAILY_MARGIN
    highest_within_hour = maximum_filter1d(extraterrestrial, 2 * (HOUR // step) + 1)
    return BSRN_FACTOR * highest_within_hour + BSRN_MARGIN


def _is_power_spike(power: pd.Series) -> pd.Series:
    """True for a few values far above all others: a register's overflow, or a counter's jump."""
    producing = power[power > 0]
    max_spikes = max(len(producing) // VALUES_PER_SPIKE, MAX_SPIKES_IF_SHORT)
    if len(producing) < 10 * max_spikes:  # too few values to tell what is ordinary
        return pd.Series(False, power.index)
    highest_ordinary = producing.nlargest(max_spikes + 1).iloc[-1]
    return power > SPIKE_RATIO * highest_ordinary
