"""Outage and snow detection, from the days on which a plant gave next to nothing."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from solarlib.solar.geometry import Sun, epoch_days
from solarlib.solar.series import true_spans
from solarlib.solar.site import Site
from solarlib.stations.plants.capacity import TYPICAL_TILT
from solarlib.stations.plants.clearsky_poa import daily_clear_sky_poa

# All are rules of thumb. First, levels of the daily index: the power, over what the plant would
# make of a clear sky on the horizontal.
ZERO_INDEX = 0.005  # Less is no output.
TRICKLE_INDEX = 0.1 * ZERO_INDEX  # A dead inverter gives less, and snow lets more through.
DARKEST_CLOUD_INDEX = 0.03  # Cloud all but never leaves a day less.
LOW_INDEX = 0.09  # Days under this are suspect, though single days of cloud go lower.
DARK_PERIOD_INDEX = 0.05  # Several days of cloud do not average less.
DARK_PERIOD_DAYS = 4  # A shorter period must be darker in proportion.
LONG_PERIOD_DAYS = 5  # From this length, a dark period is a fault whatever the irradiance says.

# Daily means of clear-sky GHI. [W/m²]
MIN_CLEAR_SKY = 15  # for a day to be judged at all
MIN_CLEAR_SKY_ALONE = 30  # for it to be judged without its neighbours

# With measured irradiance.
COVERED_SHARE = 0.2  # of the plant's typical power per unit of irradiance
MIN_CLEAR_SKY_INDEX = 0.25  # of the irradiance, for that ratio to count
MIN_IRRADIANCE = 20  # likewise [W/m²]
MIN_RATIO_DAYS = 3
TYPICAL_RATIO_QUANTILE = 0.6

# Of each day's power over its clear sky.
BEST_DAY_QUANTILE = 0.98
MIN_WORKING_SHARE = 0.1  # of that best day, for the plant to count as working
CLEAR_DAY_QUANTILE = 0.9  # among the working days

# Where and when snow can lie.
MAX_SNOW_TEMPERATURE = 5.0  # Snow does not settle when two days both average more. [°C]
SEASONAL_LAG = 25  # of the temperature behind the sun [days]
METRES_PER_DEGREE = 200  # This much altitude counts as one more degree of latitude.
SNOW_LATITUDES = (30, 45, 65)  # At these latitudes, and none under the first, [°]
SNOW_DECLINATIONS = (-12, 0, 12)  # the snow season has a declination under these. [°]


class DarkDays(NamedTuple):
    """A boolean for each day."""

    outage: np.ndarray
    snow: np.ndarray
    cold: np.ndarray  # enough for snow to lie


def find_dark_days(
    power: pd.Series,
    site: Site,
    irradiance: pd.Series | None,
    temp_air: pd.Series | None,
    rounding: float,
) -> DarkDays:
    """Detect days with less power than cloud can explain, and tell snow from an outage.

    A dark period is snow if it begins in the cold and a third of its days give a trickle.

    Parameters
    ----------
    power : Daily means. [W]
    site : The place.
    irradiance : Daily means, if measured. [W/m²]
    temp_air : Daily means, if measured. [°C]
    rounding : The step to which the record's values were rounded. [W]

    Returns
    -------
    The days of outage, those under snow, and those on which snow could lie.
    """
    clear_ghi = daily_clear_sky_poa(power.index, site, 0)
    power = power.where(clear_ghi > MIN_CLEAR_SKY)
    result = DarkDays(
        outage=np.zeros(len(power), bool),
        snow=np.zeros(len(power), bool),
        cold=_cold_days(power.index, site, temp_air),
    )
    gain = _clear_day_gain(power, site)
    if gain is None:
        return result
    # Overcast light is much the same on any plane, so dark days are compared with the horizontal.
    index = (power / np.maximum(clear_ghi, 1) / gain).to_numpy()
    # In a dim season or by coarse rounding one cloudy day can read as zero: three are needed.
    finely_rounded = rounding < 2 * DARKEST_CLOUD_INDEX * gain * clear_ghi
    one_is_enough = (clear_ghi > MIN_CLEAR_SKY_ALONE) & finely_rounded
    three_zeros = pd.Series(index).rolling(3, center=True).max().to_numpy() < ZERO_INDEX
    zero = (index < ZERO_INDEX) & (one_is_enough | three_zeros)
    covered, has_irradiance = _compare_with_irradiance(power, irradiance, clear_ghi)

    for start, end in zip(*true_spans(zero | covered | (index < LOW_INDEX)), strict=True):
        period = slice(start, end)
        n_days = end - start
        faulty = zero[period] | covered[period]
        max_mean_index = DARK_PERIOD_INDEX * min(n_days / DARK_PERIOD_DAYS, 1)
        if n_days >= 2 and np.mean(index[period]) < max_mean_index:
            # Measured irradiance can clear a short period, by showing that it really was so dark.
            is_certain = covered[period].any() or n_days >= LONG_PERIOD_DAYS
            faulty |= is_certain | ~has_irradiance[period]
        trickle_days = (faulty & (index[period] > TRICKLE_INDEX)).sum()
        if result.cold[start] and 3 * trickle_days >= faulty.sum():
            result.snow[period] = faulty
        else:
            result.outage[period] = faulty
    return result


def _clear_day_gain(power: pd.Series, site: Site) -> float | None:
    """Power per unit of clear-sky irradiance on clear days, or None if there is no power. [m²]"""
    gains = power / np.maximum(daily_clear_sky_poa(power.index, site, TYPICAL_TILT), 1)
    if not gains.max() > 0:
        return None
    working_days = gains[gains > MIN_WORKING_SHARE * gains.quantile(BEST_DAY_QUANTILE)]
    return working_days.quantile(CLEAR_DAY_QUANTILE) or gains.max()


def _compare_with_irradiance(
    power: pd.Series,
    irradiance: pd.Series | None,
    clear_ghi: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The days with far too little power for their irradiance, and the days that have one."""
    if irradiance is not None:
        bright = irradiance > np.maximum(MIN_CLEAR_SKY_INDEX * clear_ghi, MIN_IRRADIANCE)
        ratio = (power / irradiance).where(bright)
        if ratio.count() >= MIN_RATIO_DAYS:
            typical = ratio.quantile(TYPICAL_RATIO_QUANTILE)
            return (ratio < COVERED_SHARE * typical).to_numpy(), irradiance.notna().to_numpy()
    return np.zeros(len(power), bool), np.zeros(len(power), bool)


def _cold_days(days: pd.DatetimeIndex, site: Site, temp_air: pd.Series | None) -> np.ndarray:
    """Whether snow could lie: by the air temperature, or else by the season and the place."""
    lagged_sun = Sun(epoch_days(days) - SEASONAL_LAG, site)
    declination = np.degrees(lagged_sun.declination) * np.sign(site.latitude)  # summer is positive
    latitude = abs(site.latitude) + site.altitude / METRES_PER_DEGREE
    in_season = declination < np.interp(latitude, SNOW_LATITUDES, SNOW_DECLINATIONS)
    by_climate = (latitude >= SNOW_LATITUDES[0]) & in_season
    if temp_air is None:
        return by_climate
    by_temperature = temp_air.rolling(2, min_periods=1).min() < MAX_SNOW_TEMPERATURE
    return np.where(temp_air.isna(), by_climate, by_temperature)
