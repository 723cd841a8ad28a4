"""A stated azimuth, held against the shape of the plant's fine days."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from solarlib.solar.geometry import DAY, HOUR, Sun, epoch_days
from solarlib.solar.identification import CLIPPING_THRESHOLD, STC_IRRADIANCE, clipping_limit
from solarlib.solar.plant import Plant
from solarlib.solar.site import Site
from solarlib.stations.finding import Finding
from solarlib.stations.plants.clearsky_poa import on_plane

TURNS = np.arange(0, 360, 10)
LEANS = np.array([0.6, 1, 1.4])  # A tilt that is misjudged by as much is not blamed on the azimuth.
MIN_TURN = 60  # Shade, and cloud that keeps hours, can pass for less. [°]
SPELL, MIN_DAYS = 20, 7  # days


def check_azimuth(power: pd.Series, step: pd.Timedelta, site: Site, plant: Plant | None) -> Iterator[Finding]:
    """All arrays are turned together, as another tool's way of counting would turn them."""
    arrays = [(each.rating, each.tilt, each.azimuth) for each in plant.arrays] if plant else [(1.0, None, None)]
    if site.surface_tilt is None and any(tilt is None for _, tilt, _ in arrays):
        return
    planes = [(rating, *site.plane(tilt, azimuth)) for rating, tilt, azimuth in arrays]
    if max(tilt for _, tilt, _ in planes) < 10 or (fine := _fine_days(power, step)) is None:
        return
    measured, moments = fine
    sun = Sun(moments, site)
    used = ~np.isnan(measured) & (sun.elevation > 5)
    if used.sum() < 5 or not (measured := np.where(used, measured, 0)).any():
        return
    leans, turns = LEANS[:, None, None, None], TURNS[:, None, None]
    light = used * sum(size * on_plane(sun, np.minimum(leans * t, 90), a + turns) for size, t, a in planes)
    gain = measured.sum(axis=1, keepdims=True) / np.maximum(light.sum(axis=-1, keepdims=True), 1e-9)
    misfit = (np.abs(gain * light - measured).sum(axis=(2, 3)) / measured.sum()).min(axis=0)
    best = int(TURNS[misfit.argmin()])
    near = misfit[np.minimum(TURNS, 360 - TURNS) <= 20].min()
    # The usual mistake is half a turn, which needs less proof.
    reversed_ = abs(best - 180) <= 30 or (abs(best - 180) <= 50 and misfit[TURNS == 180][0] < misfit.min() + 0.03)
    if min(best, 360 - best) < MIN_TURN or near < max(
        1.7 * misfit.min(), misfit.min() + (0.025 if reversed_ else 0.04)
    ):
        return
    # In winter a plane that faces the pole has the shape of one that faces the equator, and a fraction of its yield.
    of_rating = STC_IRRADIANCE * measured.sum() / light[1].sum(axis=(1, 2))
    if plant and of_rating[best == TURNS] < 0.5 < of_rating[0] < 3:
        return
    given, fits = (
        " and ".join(f"{(a + turn) % 360:g}" for *_, a in planes) for turn in (0, 180 if reversed_ else best)
    )
    message = (
        f"The azimuth is given as {given}°, but on fine days power has the shape of about {fits}°. "
        "Azimuth runs clockwise from north: 90 is east, 180 south and 270 west."
        f"{' Some tools count from the south.' if reversed_ else ''} Forecasts use the azimuth as it is given."
    )
    yield Finding("azimuth", "power", power.index[0], power.index[-1], message)


def _fine_days(power: pd.Series, step: pd.Timedelta) -> tuple[np.ndarray, np.ndarray] | None:
    """For up to 18 spells, a row each: the high values at every time of day, and those times on its middle day."""
    if DAY % step:
        return None
    every = max(HOUR / 4 // step, 1)
    every = every if not DAY % (every * step) else 1
    values, per_day = power.to_numpy(float)[::every], DAY // (every * step)
    limit, count = clipping_limit(values) or np.inf, len(values) // per_day
    days = values[: count * per_day].reshape(count, per_day)
    moments = (epoch_days(power.index[::every]) + step / DAY / 2)[: count * per_day].reshape(count, per_day)
    spells = np.array_split(np.arange(count), max(round(count / SPELL), 1))
    spells = [rows for rows in spells if (days[rows] > 0).any(axis=1).sum() >= MIN_DAYS]
    if not spells:
        return None
    spells = spells[:: -(-len(spells) // 18)]
    tables = [pd.DataFrame(days[rows]) for rows in spells]
    high = np.array([table.quantile(0.9).where(table.count() >= MIN_DAYS) for table in tables])
    return np.where(high > CLIPPING_THRESHOLD * limit, np.nan, high), moments[[rows[len(rows) // 2] for rows in spells]]
