"""Quality control of PV power: output at night, and output far above the plant's rating."""

import numpy as np
import pandas as pd
from scipy.ndimage import maximum_filter1d

from solarlib.advice import argument
from solarlib.reading.columns.counter_detection import is_counter
from solarlib.reading.columns.measurements import Columns, has_energy_unit, reject_column
from solarlib.reading.log import Log
from solarlib.solar.geometry import DAY, HOUR, Sun
from solarlib.solar.plant import Plant
from solarlib.solar.site import Site

# The numbers here are rules of thumb.
METER_NOISE = 20.0  # A meter's own error, with no plant behind it. [W]
PEAK_QUANTILE = 0.98  # The daytime peak, without its outliers.

HIGH_OUTPUT = 0.5  # A value at night above this share of the daytime peak is masked.
MAX_HIGH_NIGHT_SHARE = 0.3  # With more of the night's values that high, the column is refused.
MAX_NIGHTS_WITHOUT_BATTERY = 5  # High output on more dates than this suggests a battery.
# A column stays up at night if over this share of the night's values exceed that share of the peak.
STAYS_UP_SHARE = 0.03
STAYS_UP_OUTPUT = 0.2

MAX_OVER_RATING = 1.5  # Times the rating. Cloud enhancement on a cold day gives less.
# If more values than both of these exceed that, the rating or the unit is wrong.
MAX_OVER_RATING_SHARE = 0.01
MAX_OVER_RATING_COUNT = 3

NIGHT_MARGIN = 1.5 * HOUR  # Night starts this long after sunset, and ends this long before sunrise.
MAX_STEP_FOR_NIGHT = 3 * HOUR  # Longer intervals are not checked for output at night.
SUN_RESOLUTION = pd.Timedelta(minutes=15)  # At shorter steps, neighbours share the sun's position.
# The hour of peak output is trusted if the output is this concentrated around it: 1 if all comes at
# one hour, and 0 if it is even around the clock.
MIN_CONCENTRATION = 0.6


def mask_implausible_power(
    columns: Columns,
    step: pd.Timedelta,
    site: Site,
    plant: Plant | None,
    log: Log,
) -> pd.DataFrame:
    """Mask high output at night, and the odd value far above the plant's rating.

    A column that is high on many nights is a counter, a load or a battery, and is rejected whole.
    """
    data = columns.frame
    if "power" not in data:
        return data
    power = data["power"]
    origin = columns.origins["power"]
    noise = METER_NOISE if origin.unit else 0.0  # with no unit, small values may be kW
    if not power.max() > noise:
        return data

    night_by_clock, night = _night_masks(power, step, site)
    by_day = power[~night & (power > 0)]
    peak = by_day.quantile(PEAK_QUANTILE) if len(by_day) else 0
    high_at_night = night & (power > HIGH_OUTPUT * peak)
    high_share = high_at_night.sum() / max(power[night].count(), 1)
    stays_up = (power[night_by_clock].dropna() > STAYS_UP_OUTPUT * peak).mean() > STAYS_UP_SHARE

    in_energy_unit = has_energy_unit("power", origin)
    may_be_counter = step < DAY and (stays_up or not in_energy_unit)
    like_counter = may_be_counter and is_counter(power, step, origin, site)
    as_counter = argument("counters", "power")
    with_unit = f"its unit, like {argument('units', {'power': 'kWh'})}"
    problem = f"{origin.header!r} has output at night that no solar plant could give."
    if like_counter and stays_up:
        remedy = as_counter if in_energy_unit else with_unit
        reject_column(origin, f"{problem} It rises like a counter. If it is one, pass {remedy}.", log)
        return data.drop(columns="power")
    if high_share > MAX_HIGH_NIGHT_SHARE:
        otherwise = "If it is a load or a battery, it is not the plant's power."
        reject_column(origin, f"{problem} If it is a counter, pass {as_counter}. {otherwise}", log)
        return data.drop(columns="power")
    if like_counter:
        log.warn(f"{origin.header!r} rises like a counter. If it is one, pass {with_unit}.")

    description = "near full output at night"
    if power.index[high_at_night].normalize().nunique() > MAX_NIGHTS_WITHOUT_BATTERY:
        description += ", as from a battery"
    _warn_of_masked(high_at_night, description, log)
    over_rating = _is_over_rating(power, plant, len(by_day))
    _warn_of_masked(over_rating, "far above the rating", log)
    return data.assign(power=power.mask(high_at_night | over_rating))


def _is_over_rating(power: pd.Series, plant: Plant | None, daytime_count: int) -> pd.Series:
    """True for the odd value far above the rating. Many are left for a model's checks to report."""
    rating = np.inf if plant is None else sum(array.rating for array in plant.arrays)
    over_rating = power > MAX_OVER_RATING * rating
    if over_rating.sum() > max(MAX_OVER_RATING_SHARE * daytime_count, MAX_OVER_RATING_COUNT):
        return pd.Series(False, power.index)
    return over_rating


def _warn_of_masked(masked: pd.Series, description: str, log: Log) -> None:
    if masked.any():
        first = f"first on {masked.idxmax():%Y-%m-%d}"
        log.warn(f"power: {masked.sum():,} values are {description}, {first}, and set aside.")


def _night_masks(power: pd.Series, step: pd.Timedelta, site: Site) -> tuple[np.ndarray, np.ndarray]:
    """Which intervals are well into the night.

    Returns
    -------
    by_clock : Night according to the timestamps.
    for_certain : Night also if the record's clock is off, as its hour of peak output suggests.
    """
    if step > MAX_STEP_FOR_NIGHT:
        never = np.zeros(len(power), bool)
        return never, never
    stride = max(SUN_RESOLUTION // step, 1)
    times = power.index[::stride]
    margin = int(np.ceil(NIGHT_MARGIN / (step * stride)))

    def is_night(clock_error: pd.Timedelta) -> np.ndarray:
        sun_up = Sun.at_middle(times - clock_error, step, site).elevation > 0
        near_daylight = maximum_filter1d(sun_up, 2 * margin + 1, mode="nearest")
        return ~np.repeat(near_daylight, stride)[: len(power)]

    # The circular mean of the hour angle, weighted by output. The cap keeps spikes from moving it.
    weights = power.iloc[::stride].fillna(0).clip(0, power[power > 0].quantile(0.9))
    hour_angle = Sun.at_middle(times, step, site).hour_angle
    mean_direction = np.sum(weights * np.exp(1j * hour_angle)) / max(weights.sum(), 1e-9)

    by_clock = is_night(pd.Timedelta(0))
    if abs(mean_direction) > MIN_CONCENTRATION:
        clock_error = DAY * np.angle(mean_direction) / (2 * np.pi)
        return by_clock, by_clock & is_night(clock_error)
    return by_clock, by_clock
