"""Faults that are reported and left as they are, since only the station's owner can say what happened."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from solarlib.solar.clearsky import clear_sky
from solarlib.solar.geometry import DAY, HOUR, Sun
from solarlib.solar.site import Site
from solarlib.stations.steps import spell_time
from solarlib.stations.vocabulary import SOLAR

SHIFT = 40 / 60  # Hills and a plane's aim move the day's middle by less than this. [h]
SERIOUS = ("clock shift", "longitude", "latitude", "stuck sensor")
_MOST_STILL = {"temp_air": 24 * HOUR, "wind_speed": 24 * HOUR, "pressure": 48 * HOUR, "relative_humidity": 48 * HOUR}


class Finding(NamedTuple):
    kind: str
    column: str
    start: pd.Timestamp
    end: pd.Timestamp
    message: str


def findings(data: pd.DataFrame, step: pd.Timedelta, site: Site) -> tuple[Finding, ...]:
    sunlit = [name for name in ("ghi", "poa_global", "power", "dni", "dhi") if name in data and data[name].max() > 0]
    found = [each for name in data if name in (*SOLAR, *_MOST_STILL) for each in _stuck(data[name], step)]
    if sunlit and step <= 2 * HOUR:
        found += _timing(data[sunlit[0]], step, site)
    if "power" in sunlit and step < DAY:
        found += _clipping(data["power"], step)
    for name in [name for name in sunlit if name in ("ghi", "poa_global", "power")]:
        found += _by_day(data[name], step, site)
    return tuple(found)


def _runs(flags: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where each run of True starts, and where it has ended."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return edges[::2], edges[1::2]


def _stuck(values: pd.Series, step: pd.Timedelta) -> Iterator[Finding]:
    name, array = str(values.name), values.to_numpy()
    # Zero is night or calm, a dim hour is too coarsely rounded to tell, and a ceiling is fog or clipping.
    telling = array != 0
    if name in SOLAR:
        telling = array > 0.02 * values.max()
    if name in ("power", "relative_humidity"):
        telling &= array < 0.97 * values.max()
    rows = 7 if step >= DAY else max(_MOST_STILL.get(name, 3 * HOUR) // step, 5)
    starts, ends = _runs((array[1:] == array[:-1]) & telling[1:])
    long = np.flatnonzero(ends - starts + 1 >= rows)
    if len(long):
        worst = long[np.argmax((ends - starts)[long])]
        start, end = values.index[[starts[worst], ends[worst]]]
        others = f" It does so {len(long)} times in all." if len(long) > 1 else ""
        held = f"{array[starts[worst]]:,.1f} from {spell_time(start, step)} to {spell_time(end, step)}"
        yield Finding("stuck sensor", name, start, end, f"{name} is stuck at {held}.{others}")


def hours_late(values: pd.Series, step: pd.Timedelta, site: Site) -> pd.Series:
    """For each well-observed day, how long after solar noon the middle of its light comes. [h]

    The light is cut off at a low level first. What is left runs from dawn to dusk under any sky, on any plane.
    """
    every = max(pd.Timedelta(minutes=10) // step, 1)
    values = values.iloc[::every]
    sun = Sun.at_middle(values.index, step, site)
    level = values.clip(0).fillna(0).to_numpy()
    turn = np.exp(1j * sun.hour_angle)
    late = np.angle(np.sum(level * turn)) / (2 * np.pi)  # roughly, so that days are cut in the data's own night
    day = np.floor(sun.days + site.longitude / 360 - late).astype(int)
    light = pd.Series(level).groupby(day)
    weight = np.minimum(level, 0.08 * light.transform("max").to_numpy())
    sums = pd.DataFrame({"x": weight * turn.real, "y": weight * turn.imag, "lit": level > 0, "up": sun.elevation > 0})
    sums = sums.assign(seen=values.notna().to_numpy(), rows=1).groupby(day).sum()
    hours = sums["up"] * (step * every / HOUR)
    sound = (sums["lit"] >= 0.8 * sums["up"]) & hours.between(5, 20) & (light.max() > 0.25 * light.max().quantile(0.9))
    sound &= np.hypot(sums["x"], sums["y"]) > 0.15 * pd.Series(weight).groupby(day).sum()  # it has a night at all
    for edge in (0, -1):  # a record that starts or stops in daylight holds only part of that day
        sound[day[edge]] &= level[edge] <= 0.05 * light.max()[day[edge]]
    offsets = (np.arctan2(sums["y"], sums["x"]) * 12 / np.pi)[sound]
    return offsets.set_axis(pd.to_datetime(offsets.index, unit="D").tz_localize(values.index.tz))


def typical_lateness(late: pd.Series) -> float:
    """The median on a circle of 24 hours."""
    centre = np.angle(np.exp(1j * late.to_numpy() * np.pi / 12).sum()) * 12 / np.pi
    return float(centre + np.median((late - centre + 12) % 24 - 12))


def _timing(values: pd.Series, step: pd.Timedelta, site: Site) -> Iterator[Finding]:
    name, late = str(values.name), hours_late(values, step, site)
    if late.empty:
        return
    usual, flipped = typical_lateness(late), 2 * site.longitude / 15
    off = late.rolling(9, center=True, min_periods=1).median().abs() > SHIFT
    side = f"{abs(usual):.1f} h {'after' if usual > 0 else 'before'} the sun"
    if abs(usual) > SHIFT and off.mean() > 0.85:
        span = late.index[0], late.index[-1]
        if abs((usual - flipped + 12) % 24 - 12) < 0.4:
            message = f"{name} runs {side}, as it would with the wrong sign of longitude. Is it {-site.longitude:g}?"
            otherwise = " If not, there is a clock shift: check timezone and label." * (abs(usual) < 2.5)
            yield Finding("longitude", name, *span, message + otherwise)
        else:
            yield Finding("clock shift", name, *span, f"{name} runs {side}: a clock shift. Check timezone and label.")
        return
    starts, ends = _runs(off.to_numpy())
    otherwise = late[~off].median()
    spells = [
        (a, b)
        for a, b in zip(starts, ends, strict=True)
        if b - a >= 7 and abs(late.iloc[a:b].median() - otherwise) > SHIFT
    ]
    if spells:
        start, end = max(spells, key=lambda spell: spell[1] - spell[0])
        first, last, size = late.index[start], late.index[end - 1], late.iloc[start:end].median()
        yield Finding(
            "clock shift",
            name,
            first,
            last,
            f"From {first:%Y-%m-%d} to {last:%Y-%m-%d}, {name} runs {abs(size):.1f} h "
            f"{'after' if size > 0 else 'before'} the sun: a clock shift. "
            "If the logger keeps daylight saving, name its zone, like timezone='Europe/Zurich'.",
        )


def _clipping(power: pd.Series, step: pd.Timedelta) -> Iterator[Finding]:
    ceiling = power.quantile(0.999)
    top, under = (power.between(low * ceiling, (low + 0.02) * ceiling) for low in (0.99, 0.95))
    days = power.index[top].normalize().unique()
    if top.sum() > max(2 * under.sum(), 5) and top.sum() * step >= len(days) * HOUR:
        message = f"power sits at {ceiling:,.0f} W on {len(days)} days: inverter clipping."
        yield Finding("clipping", "power", days[0], days[-1], message)


def _by_day(values: pd.Series, step: pd.Timedelta, site: Site) -> Iterator[Finding]:
    name, days = str(values.name), values.resample("1D")
    mean = days.mean().where(days.count() >= 0.3 * (DAY / step))
    clear = clear_sky(mean.index, DAY, site)
    if name == "ghi" and abs(site.latitude) > 15 and mean.count() >= 270 and mean.corr(clear) < -0.3:
        message = f"ghi is highest in this latitude's winter. Is the latitude {-site.latitude:g}?"
        yield Finding("latitude", name, mean.index[0], mean.index[-1], message)
        return
    index = (mean / clear)[clear > 30].dropna()
    if name == "ghi":
        yield from _seasons(index, site)
    dead = index.index[index < 0.005 * index.quantile(0.9)]
    if len(dead):
        message = f"{name} is nil on {len(dead)} of its days, first on {dead[0]:%Y-%m-%d}: an outage, or snow."
        yield Finding("outage", name, dead[0], dead[-1], message)

    # Clear days are alike from year to year, so a trend in them is the sensor's or the plant's.
    departure = index / index.groupby(index.index.month).transform("quantile", 0.9)
    years = (
        departure.groupby(departure.index.year)
        .agg(clear=lambda days: days.quantile(0.95), days="size")
        .query("days > 200")
    )
    if len(years) >= 3:
        slope, span = np.polyfit(years.index, years["clear"], 1)[0], years.index[-1] - years.index[0]
        if abs(slope) > 0.008 and abs(slope) * span > 0.06:
            message = f"On clear days {name} changes by {slope:+.1%} a year: drift, or soiling."
            yield Finding("drift", name, index.index[0], index.index[-1], message)


def _seasons(index: pd.Series, site: Site) -> Iterator[Finding]:
    """Even a monsoon month has days that come near the clear sky, if that is the sky of the right latitude."""
    months = index[index > 0].groupby(lambda day: day.month_name())
    fine = months.quantile(0.9)[months.count() >= 15].sort_values()
    if len(fine) >= 9 and fine.iloc[1] < 0.4 * fine.iloc[-2]:  # one odd month may be a fault of its own
        message = (
            f"On fine days ghi reaches {fine.iloc[-1]:.0%} of the clear sky in {fine.index[-1]}, and "
            f"{fine.iloc[0]:.0%} in {fine.index[0]}. Those seasons do not fit latitude {site.latitude:g}: are "
            "latitude and longitude swapped? If not, the sensor was shaded or faulty."
        )
        yield Finding("latitude", "ghi", index.index[0], index.index[-1], message)
