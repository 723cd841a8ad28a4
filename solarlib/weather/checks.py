"""Quality control of NWP irradiance, against the sun at the site where it is used.

``rows`` has ``issue_time``, ``time`` and ``ghi``, sorted by those times. ``ghi_extra`` is the
extraterrestrial irradiance on the horizontal, row by row. Every threshold is a rule of thumb.
"""

import numpy as np
import pandas as pd

from solarlib.advice import argument
from solarlib.errors import InputError, warn
from solarlib.reading.columns.measurements import Origin
from solarlib.reading.columns.unit_checks import diagnose_wrong_unit
from solarlib.reading.notation.units import UNITS
from solarlib.solar.geometry import DAY, HOUR
from solarlib.solar.site import Site
from solarlib.stations import quality
from solarlib.weather.runs import TIME_COLUMNS

MIN_CONCLUSIVE_DAYS = 20  # fewer could be dull, or dark in the morning, by chance

# Time shifts
MAX_STEP_TO_CHECK_TIMING = 3 * HOUR
SHIFT_WINDOW_DAYS = 9  # of the running median
MIN_SHIFT_STEPS = 0.4  # a smaller shift is within the resolution of the data
MAX_SHIFTED_SHARE = 0.25  # of the days
MAX_LABEL_SHIFT_STEPS = 1.6  # a lag up to this suggests stamps at the ends of their intervals
LOW_SUN_GHI_EXTRA = 100  # [W/m²]
NIGHT_LIGHT_TOLERANCE = 0.003  # [fraction of the highest ghi]

# Wrong units. The clearness index is ghi / ghi_extra.
PEAK_QUANTILE = 0.98  # a peak that a few outliers do not move
HIGH_SUN_SHARE = 0.5  # the clearness index counts above this share of the highest ghi_extra
CLEAR_SKY_CLEARNESS = 0.75
MIN_PEAK_CLEARNESS = 0.34  # a clear sky in J/cm² an hour, read as W/m², stays under this
MIN_WINTER_PEAK_CLEARNESS = 0.1  # a northern winter can stay this dull for weeks
MAX_UPPER_QUARTILE_CLEARNESS = 1.1
SUMMER_GHI_EXTRA = 800  # at its peak [W/m²]
WINTER_GHI_EXTRA = 500  # at its peak [W/m²]
POLAR_NIGHT_GHI_EXTRA = 50  # at its peak [W/m²]
MAX_UNIT_MISFIT = 1  # |ln| of the peak clearness in a unit, over that of a clear sky

# Impossible values
MAX_CLEARNESS = 1.05
TWILIGHT_CLEARNESS = 0.9  # at a low sun, the limit is this × ghi_extra + the allowance
TWILIGHT_ALLOWANCE = 60  # [W/m²]
DAILY_TWILIGHT_ALLOWANCE = 5  # [W/m²]
BRIGHT_GHI_EXTRA = 300.0  # above this, the darkest cloud lets some light through [W/m²]
MIN_DARK_ROWS = 2

# Stale values
STALE_DURATION = 5 * HOUR  # a service that repeats three-hourly means hour by hour stays under this
MIN_STALE_ROWS = 4
MIN_STALE_GHI = 20  # lower values repeat by themselves, as at night [W/m²]
MIN_REPEATED_ROWS = 6
MAX_CLOUDLESS_CLEARNESS_RANGE = 0.3


def check_timing_and_unit(
    rows: pd.DataFrame,
    ghi_extra: np.ndarray,
    step: pd.Timedelta,
    site: Site,
    name: str,
) -> None:
    """Refuse runs whose ``ghi`` is shifted in time against the sun, or is in another unit."""
    present = rows.assign(ghi_extra=ghi_extra).dropna(subset="ghi")
    newest = present.groupby("time").last().tz_convert(site.timezone)
    if newest.empty:
        return
    _check_time_shift(newest["ghi"], newest["ghi_extra"], step, site, name)
    problem = _diagnose_unit(newest["ghi"], newest["ghi_extra"], step)
    if problem:
        raise InputError(f"{name} seems to be in another unit: {problem}")


def _check_time_shift(
    ghi: pd.Series,
    ghi_extra: pd.Series,
    step: pd.Timedelta,
    site: Site,
    name: str,
) -> None:
    regular = ghi.asfreq(step)
    if not (step <= MAX_STEP_TO_CHECK_TIMING and regular.max() > 0):
        return
    daily_lag = quality.hours_late(regular, step, site)
    running_lag = daily_lag.rolling(SHIFT_WINDOW_DAYS, center=True, min_periods=1).median()
    min_shift = max(quality.MIN_CLOCK_SHIFT, MIN_SHIFT_STEPS * step / HOUR)
    shifted = daily_lag[running_lag.abs() > min_shift]
    if len(shifted) <= MAX_SHIFTED_SHARE * len(daily_lag):
        return

    # A dark morning moves one day's light too. So a few days must also have light at night.
    above_the_sun = ghi > ghi_extra + NIGHT_LIGHT_TOLERANCE * regular.max()
    light_at_night = (above_the_sun & (ghi_extra < LOW_SUN_GHI_EXTRA)).any()
    if len(daily_lag) < MIN_CONCLUSIVE_DAYS and not light_at_night:
        return

    hours = quality.typical_lateness(shifted)
    advice = f"Check {argument('label')},"
    if 0 < hours < MAX_LABEL_SHIFT_STEPS * step / HOUR:
        advice = f"If each stamp marks the end of its interval, pass {argument('label', 'end')}. Otherwise check"
    raise InputError(
        f"{name}: ghi runs {abs(hours):.1f} h {'after' if hours > 0 else 'before'} the sun at "
        f"{site}, on {len(shifted):,} of {len(daily_lag):,} days. "
        f"{advice} {argument('timezone')} and the longitude."
    )


def _diagnose_unit(ghi: pd.Series, ghi_extra: pd.Series, step: pd.Timedelta) -> str:
    """Why ``ghi`` cannot be in W/m², or an empty string if it can."""
    clearness = (ghi / ghi_extra)[ghi_extra > HIGH_SUN_SHARE * ghi_extra.max()]
    peak = clearness.quantile(PEAK_QUANTILE)
    too_dim = (
        ghi_extra.quantile(PEAK_QUANTILE) > SUMMER_GHI_EXTRA
        and ghi.index.normalize().nunique() >= MIN_CONCLUSIVE_DAYS
        and 0 < peak < MIN_PEAK_CLEARNESS
    )
    too_bright = clearness.quantile(0.75) > MAX_UPPER_QUARTILE_CLEARNESS
    if ghi_extra.max() > POLAR_NIGHT_GHI_EXTRA and (too_dim or too_bright):
        return (
            f"ghi reaches {peak:.1%} of the sun above the atmosphere, where a clear sky gives "
            f"{CLEAR_SKY_CLEARNESS:.0%}. {_unit_advice(peak, step)}"
        )
    if ghi_extra.max() < WINTER_GHI_EXTRA and peak > MIN_WINTER_PEAK_CLEARNESS:
        return ""
    return diagnose_wrong_unit("ghi", ghi, Origin("ghi", "W/m2", True), step, ghi_extra.to_numpy())


def _unit_advice(peak_clearness: float, step: pd.Timedelta) -> str:
    """Name the usual unit that brings the peak nearest to a clear sky's, if any comes near."""
    misfit = {
        name: abs(np.log(peak_clearness * unit.scale(step.total_seconds()) / CLEAR_SKY_CLEARNESS))
        for name, unit in UNITS["W/m²"].items()
    }
    unusual = {"mW/cm2"} if step >= DAY else {"mW/cm2", "langley"}
    best = min((name for name in misfit if name not in unusual), key=misfit.__getitem__)
    if misfit[best] < min(MAX_UNIT_MISFIT, misfit["W/m2"]):
        return f"That fits {best}. If so, pass {argument('units', {'ghi': best})}."
    return "No usual unit fits. Check the column, and the latitude."


def mask_bad_ghi(
    rows: pd.DataFrame,
    ghi_extra: np.ndarray,
    step: pd.Timedelta,
    name: str,
) -> pd.Series:
    """``ghi`` with its impossible and stale (frozen) values made missing, and a warning of them.

    To avoid leakage, no value is judged by one that was published after it.
    """
    ghi = rows["ghi"]
    if step >= DAY:
        limit = ghi_extra + DAILY_TWILIGHT_ALLOWANCE
    else:
        twilight_limit = TWILIGHT_CLEARNESS * ghi_extra + TWILIGHT_ALLOWANCE
        limit = np.maximum(MAX_CLEARNESS * ghi_extra, twilight_limit)
    impossible = (ghi > limit) | _is_zero_by_day(rows, ghi_extra, step)
    stale = _is_stale_value(rows, step) | _is_repeated_run(rows, ghi_extra)

    for fault, found in {"impossible": impossible, "frozen": stale}.items():
        if found.any():
            first = rows[found].iloc[0]
            example = f"{first['ghi']:g} W/m² for {first['time']:%Y-%m-%d %H:%M} UTC"
            warn(f"{name}: {found.sum():,} {fault} values of ghi are set aside, like {example}.")
    return ghi.mask(impossible | stale)


def _is_stale_value(rows: pd.DataFrame, step: pd.Timedelta) -> pd.Series:
    """Whether one value is repeated for hours."""
    stretch = _number_stretches(rows["ghi"].diff() != 0, rows, step)
    length = _max_by_issue_time(rows.groupby(stretch).cumcount() + 1, stretch, rows)
    return (length >= max(STALE_DURATION // step, MIN_STALE_ROWS)) & (rows["ghi"] > MIN_STALE_GHI)


def _is_zero_by_day(rows: pd.DataFrame, ghi_extra: np.ndarray, step: pd.Timedelta) -> pd.Series:
    """Whether a day's bright hours have no light at all, as when a service writes 0 for missing."""
    bright = pd.Series(ghi_extra > BRIGHT_GHI_EXTRA, rows.index)
    stretch = _number_stretches(bright != bright.shift(), rows, step)
    length = _max_by_issue_time(rows.groupby(stretch).cumcount() + 1, stretch, rows)
    highest = _max_by_issue_time(rows["ghi"].groupby(stretch).cummax(), stretch, rows)
    long_enough = length >= max(STALE_DURATION // step, MIN_DARK_ROWS)
    return bright & (rows["ghi"] == 0) & (highest == 0) & long_enough


def _number_stretches(changed: pd.Series, rows: pd.DataFrame, step: pd.Timedelta) -> pd.Series:
    """Number the stretches of consecutive intervals. A new one starts wherever ``changed``."""
    return (changed | (rows["time"].diff() != step)).cumsum()


def _max_by_issue_time(running: pd.Series, stretch: pd.Series, rows: pd.DataFrame) -> pd.Series:
    """How far a running count or maximum over a stretch had got when each row was published."""
    return running.groupby([stretch, rows["issue_time"]]).transform("max")


def _is_repeated_run(rows: pd.DataFrame, ghi_extra: np.ndarray) -> pd.Series:
    """Whether a run is the one of the day before, under new dates."""
    ghi = rows["ghi"]
    run = rows["issue_time"]
    moved_a_day = rows[TIME_COLUMNS].add(DAY).assign(ghi=ghi)
    day_before = rows[TIME_COLUMNS].merge(moved_a_day, "left", TIME_COLUMNS)["ghi"].to_numpy()

    daytime = ghi > MIN_STALE_GHI
    daytime_rows = daytime.groupby(run).transform("sum")
    repeated_rows = (daytime & (ghi == day_before)).groupby(run).transform("sum")
    repeated = (repeated_rows == daytime_rows) & (daytime_rows >= MIN_REPEATED_ROWS)

    # Two cloudless days can really be that alike.
    clearness = (ghi / np.maximum(ghi_extra, 1)).where(ghi_extra > BRIGHT_GHI_EXTRA).groupby(run)
    cloudy = clearness.transform("max") - clearness.transform("min") > MAX_CLOUDLESS_CLEARNESS_RANGE
    return daytime & repeated & cloudy
