"""Power that no plant could give."""

import numpy as np
import pandas as pd
from scipy.ndimage import maximum_filter1d

from solarlib.advice import argument
from solarlib.reading.columns.counters import is_counter
from solarlib.reading.columns.measurements import Columns, doubt, is_energy
from solarlib.reading.log import Log
from solarlib.solar.geometry import DAY, HOUR, Sun
from solarlib.solar.plant import Plant
from solarlib.solar.site import Site

FULL = 0.5  # of the daytime's peak
OVER_RATING = 1.5  # The edge of a cloud on a cold day gives less.
_NOISE = 20.0  # A meter's own error, with no plant behind it. [W]


def mask_implausible_power(
    columns: Columns, step: pd.Timedelta, site: Site, plant: Plant | None, log: Log
) -> pd.DataFrame:
    """The table less full output at night, and less the odd value far above the plant's rating."""
    data = columns.frame
    if "power" not in data or not data["power"].max() > _NOISE * bool(columns.origins["power"].unit):
        return data
    power, origin = data["power"], columns.origins["power"]
    dark, night = _nights(power, step, site)
    by_day = power[~night & (power > 0)]
    peak = by_day.quantile(0.98) if len(by_day) else 0
    full = night & (power > FULL * peak)
    share = full.sum() / max(power[night].count(), 1)
    energy, awake = is_energy("power", origin), (power[dark].dropna() > 0.2 * peak).mean() > 0.03
    counts = step < DAY and (awake or not energy) and is_counter(power, step, origin, site)
    as_counter = argument("counters", "power")
    in_kwh = argument("units", {"power": "kWh"})
    if counts and awake:
        cure = as_counter if energy else f"its unit, like {in_kwh}"
        advice = f"It rises like a counter. If it is one, pass {cure}."
    elif share > 0.3:
        advice = f"If it is a counter, pass {as_counter}. If it is a load or a battery, it is not the plant's power."
    else:
        advice = ""
    if advice:
        doubt(origin, f"{origin.header!r} has output at night that no solar plant could give. {advice}", log)
        return data.drop(columns="power")
    if counts:
        log.warn(f"{origin.header!r} rises like a counter. If it is one, pass its unit, like {in_kwh}.")

    rating = np.inf if plant is None else sum(array.rating for array in plant.arrays)
    above = power > OVER_RATING * rating
    above &= above.sum() <= max(0.01 * len(by_day), 3)  # more mean a wrong rating or unit, which a model names
    often = ", as from a battery" * (power.index[full].normalize().nunique() > 5)
    for wrong, what in ((full, f"near full output at night{often}"), (above, "far above the rating")):
        if wrong.any():
            log.warn(f"power: {wrong.sum():,} values are {what}, first on {wrong.idxmax():%Y-%m-%d}, and set aside.")
    return data.assign(power=power.mask(full | above))


def _nights(power: pd.Series, step: pd.Timedelta, site: Site) -> tuple[np.ndarray, np.ndarray]:
    """What is well into the night: by the stamps, and also if the whole record keeps a wrong hour."""
    if step > DAY / 8:
        return (none := np.zeros(len(power), bool)), none
    every = max(pd.Timedelta(minutes=15) // step, 1)
    times, level = power.index[::every], power.iloc[::every].fillna(0).clip(0, power[power > 0].quantile(0.9))

    def dark(late: pd.Timedelta) -> np.ndarray:
        up, reach = Sun.at_middle(times - late, step, site).elevation > 0, int(np.ceil(1.5 * HOUR / (step * every)))
        return ~np.repeat(maximum_filter1d(up, 2 * reach + 1, mode="nearest"), every)[: len(power)]

    turn = np.sum(level * np.exp(1j * Sun.at_middle(times, step, site).hour_angle)) / max(level.sum(), 1e-9)
    stamped = dark(0 * HOUR)
    return stamped, stamped & dark(DAY * np.angle(turn) / (2 * np.pi)) if abs(turn) > 0.6 else stamped
