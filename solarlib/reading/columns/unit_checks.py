"""Detect a column that is read in a wrong unit, from its range or from the sun."""

import numpy as np
import pandas as pd

from solarlib.advice import ANY_VALUE, argument
from solarlib.reading.columns.measurements import Origin
from solarlib.reading.log import Log
from solarlib.reading.notation.units import UNITS, parse_unit
from solarlib.solar.geometry import DAY
from solarlib.stations.vocabulary import IRRADIANCE, quantity

# The numbers here are rules of thumb.
PEAK_QUANTILE = 0.98  # A column's peak, without its outliers.
SAMPLE_SIZE = 200_003  # At most this many values are looked at.
MAX_STANDBY_POWER = 100.0  # An inverter may draw this much at night. [W]

# How far a valid value may exceed its quantity's limit: a wet sensor reads over 100%, and 9 okta is
# the code for a hidden sky.
UPPER_TOLERANCE = {"relative_humidity": 5, "cloud_cover": 1}
LOWER_TOLERANCE = 5  # So little below the limit is no sign of a wrong unit. [the column's unit]
MAX_IMPOSSIBLE_SHARE = 0.1  # With more of its values out of range, a column's unit is wrong.

# The lowest credible peak of GHI, as a share of the extraterrestrial peak, by the fewest days of
# data that it needs. A longer record is surer to hold a bright hour.
MANY_DAYS = 20
MIN_PEAK_CLEARNESS = {MANY_DAYS: 0.27, 5: 0.1, 0: 0.015}
PEAK_LEEWAY = {"ghi": 1, "poa_global": 1.5, "dhi": 4, "dni": 8}  # It may be so many times lower.
MIN_EXTRATERRESTRIAL = 50  # Under a weaker sun, no peak is too low. [W/m²]
MAX_INTRADAY_PEAK = 1600  # [W/m²]
MAX_DAILY_PEAK = 750  # Of a day's mean DNI or in-plane irradiance. [W/m²]
# A day's mean on the horizontal may reach this multiple of the extraterrestrial, plus the margin.
MAX_DAILY_CLEARNESS = 1.05
DAILY_MARGIN = 20  # [W/m²]

# Shares of the extraterrestrial irradiance.
CLEAR_SKY_CLEARNESS = 0.75  # What messages quote for a clear sky.
TYPICAL_PEAK_CLEARNESS = 0.7  # Units are suggested by how near to this they bring the peak.
DIM_CLEARNESS = 0.42  # Few summer weeks have no brighter moment.
MIN_SUMMER_EXTRATERRESTRIAL = 800  # Winter, with a lower peak, can be as dim as that. [W/m²]


def diagnose_wrong_unit(
    name: str,
    values: pd.Series,
    origin: Origin,
    step: pd.Timedelta,
    extraterrestrial: np.ndarray | None,
) -> str:
    """Say why a whole column cannot be in the unit that it is read in, or return "" if it can.

    Parameters
    ----------
    name : The column's, such as ``"ghi"``.
    values : Already converted to the station's unit.
    origin : The header and the unit that it was read in.
    step : The length of an interval.
    extraterrestrial : On the horizontal, for each row. With None, only ranges are checked. [W/m²]
    """
    stride = len(values) // SAMPLE_SIZE + 1
    sample = values.iloc[::stride]
    present = sample.notna()
    if name == "power":
        return _diagnose_negative_power(sample[present], origin)
    if name not in IRRADIANCE or extraterrestrial is None:
        return _diagnose_range(name, sample[present], origin)
    return _diagnose_peak(name, sample[present], origin, step, extraterrestrial[::stride][present])


def _diagnose_negative_power(power: pd.Series, origin: Origin) -> str:
    """Detect a meter that counts production as negative."""
    peak_draw = -power.quantile(0.02)
    if peak_draw > max(2 * power.quantile(PEAK_QUANTILE), MAX_STANDBY_POWER):
        negated = argument("units", {"power": f"-1 {origin.unit or quantity('power').unit}"})
        return (
            f"{origin.header!r} is mostly negative, down to {power.min():,.0f} W. "
            f"If the meter counts production as negative, pass {negated}."
        )
    return ""


def _diagnose_range(name: str, values: pd.Series, origin: Origin) -> str:
    """Detect a column with many values outside its quantity's physical range."""
    limits = quantity(name)
    upper = limits.high + UPPER_TOLERANCE.get(name, 0)
    impossible = ~values.between(limits.low - LOWER_TOLERANCE, upper)
    if impossible.mean() <= MAX_IMPOSSIBLE_SHARE:
        return ""
    return (
        f"{origin.header!r} is read as {name} in {origin.unit or limits.unit}, "
        f"but {impossible.mean():.0%} of its values are impossible, "
        f"such as {values[impossible].median():g} {limits.unit}. "
        f"Pass its unit, like {argument('units', {name: ANY_VALUE})}."
    )


def _diagnose_peak(
    name: str,
    irradiance: pd.Series,
    origin: Origin,
    step: pd.Timedelta,
    extraterrestrial: np.ndarray,
) -> str:
    """Detect irradiance whose peak is too high or too low for the sun at that site.

    Peak is compared with peak, so that neither cloud nor a wrong time zone looks like a wrong unit.
    """
    peak = irradiance.quantile(PEAK_QUANTILE, interpolation="lower")
    sun_peak = np.quantile(extraterrestrial, PEAK_QUANTILE)
    days = irradiance.index.normalize().nunique()
    min_peak, max_peak = _credible_peaks(name, step, days, sun_peak)
    may_be_overcast = name == "dni" and days < MANY_DAYS
    may_be_dark = peak <= 0 or sun_peak < MIN_EXTRATERRESTRIAL or may_be_overcast
    if peak <= max_peak and (peak >= min_peak or may_be_dark):
        return ""

    read_as = origin.unit or quantity(name).unit
    peaks = _peak_by_unit(name, peak, read_as, step)
    typical_peak = TYPICAL_PEAK_CLEARNESS * max(sun_peak, 1)
    nearest_first = sorted(peaks, key=lambda unit: abs(np.log(peaks[unit] / typical_peak)))
    fitting = [unit for unit in nearest_first if min_peak <= peaks[unit] <= max_peak]
    if fitting:
        example = argument("units", {name: fitting[0]})
        advice = f"They fit {' or '.join(fitting[:2])}. If so, pass {example}."
    else:
        advice = "No usual unit fits them. Check the column, and the latitude."
    decimals = 2 if peak < 10 else 0
    return (
        f"{origin.header!r} is read as {read_as}, "
        f"which makes its values peak at {peak:,.{decimals}f} W/m², "
        f"where a clear sky gives about {CLEAR_SKY_CLEARNESS * sun_peak:.0f}. {advice}"
    )


def _credible_peaks(
    name: str,
    step: pd.Timedelta,
    days: int,
    sun_peak: float,
) -> tuple[float, float]:
    """The lowest and the highest peak that so many days of that irradiance can have. [W/m²]"""
    clearness = next(share for min_days, share in MIN_PEAK_CLEARNESS.items() if days >= min_days)
    min_peak = clearness / PEAK_LEEWAY[name] * sun_peak
    if step < DAY:
        return min_peak, MAX_INTRADAY_PEAK
    if name in ("ghi", "dhi"):
        return min_peak, MAX_DAILY_CLEARNESS * sun_peak + DAILY_MARGIN
    return min_peak, MAX_DAILY_PEAK


def _peak_by_unit(name: str, peak: float, read_as: str, step: pd.Timedelta) -> dict[str, float]:
    """What the peak would be if the file were in each of the usual units of irradiance. [W/m²]"""
    conversion = parse_unit(read_as, name)
    assert conversion
    seconds = step.total_seconds()
    as_written = peak / conversion.scale(seconds)
    unusual = {"mW/cm2"} if step >= DAY else {"mW/cm2", "langley"}
    return {
        symbol: as_written * unit.scale(seconds)
        for symbol, unit in UNITS[quantity(name).unit].items()
        if symbol not in unusual
    }


def report_dim_ghi(
    ghi: pd.Series,
    origin: Origin,
    step: pd.Timedelta,
    extraterrestrial: np.ndarray,
    log: Log,
) -> None:
    """Point out summer GHI with no stated unit and a low peak, which may be an energy per interval.

    Wh/m² a half hour and J/cm² an hour are too near W/m² to refuse: a dull week looks the same.
    """
    if origin.unit or ghi.count() * step < 2 * DAY:
        return
    peak = ghi.quantile(PEAK_QUANTILE)
    sun_peak = np.quantile(extraterrestrial[ghi.notna()], PEAK_QUANTILE)
    if sun_peak > MIN_SUMMER_EXTRATERRESTRIAL and 0 < peak < DIM_CLEARNESS * sun_peak:
        example = argument("units", {"ghi": "Wh/m2"})
        message = (
            f"{origin.header!r} states no unit, and as W/m² it peaks at {peak:.0f}, "
            f"where a clear sky gives about {CLEAR_SKY_CLEARNESS * sun_peak:.0f}. "
            f"If it is an amount per interval, pass its unit, like {example}."
        )
        if origin.header == "ghi":  # solarlib's own name implies its unit
            log.note(message)
        else:
            log.warn(message)
