"""Time-shift detection: a clock or a longitude that the measured daylight contradicts."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from solarlib.advice import argument
from solarlib.solar.geometry import HOUR, Sun
from solarlib.solar.series import true_spans
from solarlib.solar.site import DEGREES_PER_HOUR, Site
from solarlib.stations.finding import Finding

# All are rules of thumb. First, those that report a shift.
MIN_CLOCK_SHIFT = 40 / 60  # Hills and a plane's azimuth move the middle of the day by less than this. [h]
SMOOTHING_DAYS = 9  # of the rolling median
WHOLE_RECORD_SHARE = 0.85  # With more of its days shifted, the whole record is.
MIN_SHIFTED_DAYS = 7  # in a row, for a part of the record
LONGITUDE_TOLERANCE = 0.4  # about the shift that the opposite sign would cause [h]
MAX_CLOCK_ERROR = 2.5  # A smaller shift that fits the longitude may be the clock's too. [h]

# Those that find the middle of a day.
SAMPLE_SPACING = pd.Timedelta(minutes=10)  # A finer record is thinned to this.
CAP_SHARE = 0.08  # Values are capped at this share of the day's maximum.

# Those that choose the days to use.
MIN_DAYLIGHT_COVERAGE = 0.8  # rows above zero, over rows with the sun up
DAY_LENGTHS = (5, 20)  # the shortest and longest [h]
MIN_PEAK_SHARE = 0.25  # the day's maximum, over the 90% quantile of all days' maxima
MIN_CONCENTRATION = 0.15  # the mean resultant length, which is 0 for a day with no night
MAX_EDGE_SHARE = 0.05  # the record's first or last value, over that day's maximum
EXCERPT_LENGTH = 18 * HOUR  # A shorter record must also start and stop with the sun
MAX_EDGE_ELEVATION = 10  # no higher than this. [°]


def hours_late(values: pd.Series, step: pd.Timedelta, site: Site) -> pd.Series:
    """Estimate each day's time shift: how long after solar noon the middle of its daylight comes.

    The values are first capped at a low level. What is left is flat from dawn to dusk under any
    sky, on any plane. Its middle is the circular mean of the hour angle.

    Parameters
    ----------
    values : Irradiance or power, indexed by the start of each interval.
    step : The length of an interval.
    site : The place.

    Returns
    -------
    The shift of each well-observed day. It is negative if the record is early. [h]
    """
    stride = max(SAMPLE_SPACING // step, 1)
    values = values.iloc[::stride]
    sun = Sun.at_middle(values.index, step, site)
    level = values.clip(0).fillna(0).to_numpy()
    phasor = np.exp(1j * sun.hour_angle)
    # A rough shift first, so that days are divided in the record's own night.
    rough_shift = np.angle(np.sum(level * phasor)) / (2 * np.pi)  # [days]
    day = np.floor(sun.days + site.longitude / 360 - rough_shift).astype(int)

    peak = pd.Series(level).groupby(day).max()
    weight = np.minimum(level, CAP_SHARE * peak.loc[day].to_numpy())
    terms = {
        "x": weight * phasor.real,
        "y": weight * phasor.imag,
        "weight": weight,
        "positive": level > 0,
        "sun_up": sun.elevation > 0,
    }
    sums = pd.DataFrame(terms).groupby(day).sum()
    day_length = sums["sun_up"] * (step * stride / HOUR)
    usable = (
        (sums["positive"] >= MIN_DAYLIGHT_COVERAGE * sums["sun_up"])
        & day_length.between(*DAY_LENGTHS)
        & (peak > MIN_PEAK_SHARE * peak.quantile(0.9))
        & (np.hypot(sums["x"], sums["y"]) > MIN_CONCENTRATION * sums["weight"])
    )
    is_excerpt = len(values) * stride * step < EXCERPT_LENGTH
    for edge in (0, -1):  # a record that starts or stops in daylight holds only part of that day
        is_dark = level[edge] <= MAX_EDGE_SHARE * peak[day[edge]]
        cut_under_high_sun = is_excerpt and sun.elevation[edge] > MAX_EDGE_ELEVATION
        usable[day[edge]] &= is_dark and not cut_under_high_sun
    shifts = (np.arctan2(sums["y"], sums["x"]) * 12 / np.pi)[usable]
    return shifts.set_axis(pd.to_datetime(shifts.index, unit="D").tz_localize(values.index.tz))


def typical_lateness(late: pd.Series) -> float:
    """The median of daily time shifts, on a circle of 24 hours. [h]"""
    circular_mean = np.angle(np.exp(1j * late.to_numpy() * np.pi / 12).sum()) * 12 / np.pi
    return float(circular_mean + np.median(_wrap_hours(late - circular_mean)))


def check_clock(values: pd.Series, step: pd.Timedelta, site: Site) -> Iterator[Finding]:
    """The ``clock shift`` or ``longitude`` finding of a column of irradiance or power, if any."""
    name = str(values.name)
    shifts = hours_late(values, step, site)
    if shifts.empty:
        return
    typical = typical_lateness(shifts)
    shifted = shifts.rolling(SMOOTHING_DAYS, center=True, min_periods=1).median().abs() > MIN_CLOCK_SHIFT
    if abs(typical) > MIN_CLOCK_SHIFT and shifted.mean() > WHOLE_RECORD_SHARE:
        kind, message = _explain_constant_shift(name, typical, site)
        yield Finding(kind, name, shifts.index[0], shifts.index[-1], message)
        return

    baseline = shifts[~shifted].median()
    periods = [
        shifts.iloc[start:end]
        for start, end in zip(*true_spans(shifted.to_numpy()), strict=True)
        if end - start >= MIN_SHIFTED_DAYS
    ]
    periods = [period for period in periods if abs(period.median() - baseline) > MIN_CLOCK_SHIFT]
    if periods:
        longest = max(periods, key=len)
        first = longest.index[0]
        last = longest.index[-1]
        message = (
            f"From {first:%Y-%m-%d} to {last:%Y-%m-%d}, {_format_shift(name, longest.median())}: "
            "a clock shift. If the logger keeps daylight saving, name its zone, like "
            f"{argument('timezone', 'Europe/Zurich')}."
        )
        yield Finding("clock shift", name, first, last, message)


def _explain_constant_shift(name: str, shift: float, site: Site) -> tuple[str, str]:
    """The kind of finding, and its message, for a shift of the whole record."""
    symptom = _format_shift(name, shift)
    settings = f"{argument('timezone')} and {argument('label')}"
    shift_of_wrong_sign = 2 * site.longitude / DEGREES_PER_HOUR
    if abs(_wrap_hours(shift - shift_of_wrong_sign)) >= LONGITUDE_TOLERANCE:
        return "clock shift", f"{symptom}: a clock shift. Check {settings}."
    message = f"{symptom}, as it would with the wrong sign of longitude. Is it {-site.longitude:g}?"
    if abs(shift) < MAX_CLOCK_ERROR:
        message += f" If not, there is a clock shift: check {settings}."
    return "longitude", message


def _format_shift(name: str, shift: float) -> str:
    return f"{name} runs {abs(shift):.1f} h {'after' if shift > 0 else 'before'} the sun"


def _wrap_hours(hours: float | pd.Series) -> float | pd.Series:
    """The same time of day, from −12 to 12 hours."""
    return (hours + 12) % 24 - 12
