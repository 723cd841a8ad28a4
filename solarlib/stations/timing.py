"""A clock or a longitude that the sun contradicts."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from solarlib.advice import argument
from solarlib.solar.geometry import HOUR, Sun
from solarlib.solar.identification import true_spans
from solarlib.solar.site import Site
from solarlib.stations.finding import Finding

SHIFT = 40 / 60  # Hills and a plane's aim move the day's middle by less than this. [h]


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
        excerpt = len(values) * every * step < 18 * HOUR and sun.elevation[edge] > 10
        sound[day[edge]] &= level[edge] <= 0.05 * light.max()[day[edge]] and not excerpt
    offsets = (np.arctan2(sums["y"], sums["x"]) * 12 / np.pi)[sound]
    return offsets.set_axis(pd.to_datetime(offsets.index, unit="D").tz_localize(values.index.tz))


def typical_lateness(late: pd.Series) -> float:
    """The median on a circle of 24 hours."""
    centre = np.angle(np.exp(1j * late.to_numpy() * np.pi / 12).sum()) * 12 / np.pi
    return float(centre + np.median((late - centre + 12) % 24 - 12))


def timing(values: pd.Series, step: pd.Timedelta, site: Site) -> Iterator[Finding]:
    name, late = str(values.name), hours_late(values, step, site)
    if late.empty:
        return
    usual, flipped = typical_lateness(late), 2 * site.longitude / 15
    off = late.rolling(9, center=True, min_periods=1).median().abs() > SHIFT
    side = f"{abs(usual):.1f} h {'after' if usual > 0 else 'before'} the sun"
    settings = f"{argument('timezone')} and {argument('label')}"
    if abs(usual) > SHIFT and off.mean() > 0.85:
        span = late.index[0], late.index[-1]
        if abs((usual - flipped + 12) % 24 - 12) < 0.4:
            message = f"{name} runs {side}, as it would with the wrong sign of longitude. Is it {-site.longitude:g}?"
            otherwise = f" If not, there is a clock shift: check {settings}." * (abs(usual) < 2.5)
            yield Finding("longitude", name, *span, message + otherwise)
        else:
            yield Finding("clock shift", name, *span, f"{name} runs {side}: a clock shift. Check {settings}.")
        return
    starts, ends = true_spans(off.to_numpy())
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
            f"If the logger keeps daylight saving, name its zone, like {argument('timezone', 'Europe/Zurich')}.",
        )
