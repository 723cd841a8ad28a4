"""Days on which a plant gave next to nothing: an outage, or snow."""

import numpy as np
import pandas as pd

from solarlib.solar.geometry import Sun, epoch_days
from solarlib.solar.identification import true_spans
from solarlib.solar.site import Site
from solarlib.stations.plants.clearsky_poa import clear_days

NIL = 0.005  # of what the plant would make of a clear sky on the horizontal, as are the next two
FAINT, DARKEST = 0.09, 0.05  # Single days of cloud are fainter than the first. Three do not average under the second.
BLACKEST = 0.03  # Cloud all but never leaves a day less.
COVERED = 0.2  # of what the plant usually makes of the measured light
THAW = 5.0  # Snow does not settle when two days both average more. [°C]


def dark_days(
    power: pd.Series, site: Site, light: pd.Series | None, air: pd.Series | None, rounding: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """From daily means: the days of outage, those under snow, and those on which snow could lie.

    ``rounding`` is the step of the record's own values. [W]
    """
    flat, tilted = (clear_days(power.index, site, tilt) for tilt in (0, 30))
    power, cold = power.where(flat > 15), _cold(power.index, site, air)
    outage, snow = np.zeros((2, len(power)), bool)
    share = power / np.maximum(tilted, 1)
    if not share.max() > 0:
        return outage, snow, cold
    # Overcast light is much the same on any plane, so the dark days are held against the horizontal.
    size = share[share > 0.1 * share.quantile(0.98)].quantile(0.9) or share.max()
    index = (power / np.maximum(flat, 1) / size).to_numpy()
    # In a dim season, or by coarse rounding, one day of cloud can read as nothing.
    telling = (flat > 30) & (rounding < 2 * BLACKEST * size * flat)
    nil = (index < NIL) & (telling | (pd.Series(index).rolling(3, center=True).max().to_numpy() < NIL))
    covered, judged = np.zeros((2, len(power)), bool)
    if light is not None:
        ratio = (power / light).where(light > np.maximum(0.25 * flat, 20))
        if ratio.count() >= 3:
            covered, judged = (ratio < COVERED * ratio.quantile(0.6)).to_numpy(), light.notna().to_numpy()
    for start, end in zip(*true_spans(nil | covered | (index < FAINT)), strict=True):
        days = slice(start, end)
        unlit = np.zeros(end - start, bool)
        if end - start >= 2 and np.mean(index[days]) < DARKEST * min((end - start) / 4, 1):
            unlit = ~judged[days] | covered[days].any() | (end - start >= 5)
        found = nil[days] | covered[days] | unlit
        trickle = 3 * (found & (index[days] > 0.1 * NIL)).sum() >= found.sum()  # a dead inverter gives none
        (snow if cold[start] and trickle else outage)[days] = found
    return outage, snow, cold


def _cold(days: pd.DatetimeIndex, site: Site, air: pd.Series | None) -> np.ndarray:
    """By the air's temperature, or else by the season and the place."""
    summery = np.degrees(Sun(epoch_days(days) - 25, site).declination) * np.sign(site.latitude)  # warmth lags the sun
    climate = abs(site.latitude) + site.altitude / 200
    cold = (climate >= 30) & (summery < np.interp(climate, [30, 45, 65], [-12, 0, 12]))
    if air is None:
        return cold
    return np.where(air.isna(), cold, air.rolling(2, 1).min() < THAW)
