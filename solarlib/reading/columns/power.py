"""Power that no plant could give."""

import numpy as np
import pandas as pd
from scipy.ndimage import maximum_filter1d

from solarlib.reading.columns.counters import is_counter
from solarlib.reading.columns.measurements import Columns, doubt, is_energy
from solarlib.reading.log import Log
from solarlib.solar.geometry import DAY, HOUR, Sun
from solarlib.solar.plant import Plant
from solarlib.solar.site import Site

FULL = 0.5  # of the daytime's peak
OVER_RATING = 1.5  # The edge of a cloud on a cold day gives less.
_NOISE = 20.0  # A meter's own error, with no plant behind it. [W]


def credible(columns: Columns, step: pd.Timedelta, site: Site, plant: Plant | None, log: Log) -> pd.DataFrame:
    """The table less full output at night, and less the odd value far above the plant's rating."""
    data = columns.frame
    if "power" not in data or not data["power"].max() > _NOISE * bool(columns.origins["power"].unit):
        return data
    power, origin = data["power"], columns.origins["power"]
    night = _night(power, step, site) if step <= DAY / 8 else np.zeros(len(power), bool)
    by_day = power[~night & (power > 0)]
    full = night & (power > FULL * (by_day.quantile(0.98) if len(by_day) else 0))
    share = full.sum() / max(power[night].count(), 1)
    if share > 0.03 and not is_energy("power", origin) and is_counter(power, step, origin.header):
        advice = "It rises like a counter. If it is one, pass its unit, like units={'power': 'kWh'}."
    elif share > 0.3:
        advice = "If it is a counter, pass counters='power'. If it is a load or a battery, it is not the plant's power."
    else:
        advice = ""
    if advice:
        doubt(origin, f"{origin.header!r} is near full output in {share:.0%} of the night. {advice}", log)
        return data.drop(columns="power")

    rating = np.inf if plant is None else sum(array.rating for array in plant.arrays)
    above = power > OVER_RATING * rating
    above &= above.sum() <= max(0.01 * len(by_day), 3)  # more mean a wrong rating or unit, which a model names
    for wrong, what in ((full, "near full output at night, as from a battery"), (above, "far above the rating")):
        if wrong.any():
            log.warn(f"power: {wrong.sum():,} values are {what}, first on {wrong.idxmax():%Y-%m-%d}, and set aside.")
    return data.assign(power=power.mask(full | above))


def _night(power: pd.Series, step: pd.Timedelta, site: Site) -> np.ndarray:
    """Well into the night. Where the whole record keeps a wrong hour, which is reported, that is its own night."""
    every = max(pd.Timedelta(minutes=15) // step, 1)
    times, level = power.index[::every], power.iloc[::every].fillna(0).clip(0, power[power > 0].quantile(0.9))
    sun = Sun.at_middle(times, step, site)
    turn = np.sum(level * np.exp(1j * sun.hour_angle)) / max(level.sum(), 1e-9)
    up = sun.elevation > 0
    if abs(turn) > 0.6:  # its output comes at one time of day
        up = up | (Sun.at_middle(times - DAY * np.angle(turn) / (2 * np.pi), step, site).elevation > 0)
    reach = int(np.ceil(1.5 * HOUR / (step * every)))
    return ~np.repeat(maximum_filter1d(up, 2 * reach + 1, mode="constant", cval=False), every)[: len(power)]
