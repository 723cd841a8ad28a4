"""Sub-interval features: how each interval of a resampled record ended.

The end of an interval says more about the next one than its mean does. ``Station.late`` holds
these features. Saved models know them by their column names.
"""

import pandas as pd

from solarlib.solar.geometry import DAY, HOUR, Sun
from solarlib.solar.site import Site
from solarlib.stations.resampling import dark_at_night
from solarlib.stations.vocabulary import SOLAR_QUANTITIES

SUBINTERVAL_PREFIX = "late: "  # starts the names of these columns, as models read them

# Rules of thumb.
MIN_CLEAR_SKY = 100.0  # A ratio to a dimmer clear sky is mostly noise, so this is a floor. [W/m²]
NIGHT_ELEVATION = -5  # [°]
N_PARTS = 5  # The end of an interval under a day is the last of this many parts.
EVENING = 3 * HOUR  # the end of a day, for weather other than irradiance and power
# Each part of the day begins once this share of its clear-sky irradiation has passed.
DAY_PARTS = {"afternoon": 0.65, "dusk": 0.92}


def subinterval_features(
    data: pd.DataFrame,
    clear: pd.Series,
    step: pd.Timedelta,
    site: Site,
    new_starts: pd.DatetimeIndex,
    new_step: pd.Timedelta,
) -> pd.DataFrame | None:
    """Describe how each of the longer intervals ended.

    Parameters
    ----------
    data, step, site : The record before it was resampled.
    clear : The clear-sky GHI of its rows. [W/m²]
    new_starts, new_step : The start of each longer interval, and their length.

    Returns
    -------
    A row for each longer interval, or None if they are over a day long.
    """
    if new_step > DAY:
        return None
    middles = data.index + step / 2
    intervals = new_starts[new_starts.searchsorted(middles, side="right") - 1]  # one for each row
    night = Sun.at_middle(data.index, step, site).elevation < NIGHT_ELEVATION
    solar = [name for name in data if name in SOLAR_QUANTITIES or dark_at_night(data[name], night)]
    if new_step < DAY:
        features = _subdaily_features(data[solar], clear, intervals, new_step // step)
    else:
        features = _daily_features(data, solar, clear, intervals, step)
    return features.reindex(new_starts)


def _subdaily_features(
    data: pd.DataFrame,
    clear: pd.Series,
    intervals: pd.Index,
    rows_per_interval: int,
) -> pd.DataFrame:
    """The clear-sky index of the interval's last fifth less its mean, and its range."""
    index = data.div(clear.clip(lower=MIN_CLEAR_SKY), axis=0)
    by_interval = index.groupby(intervals)
    end_rows = max(rows_per_interval // N_PARTS, 1)
    at_end = index.rolling(end_rows).mean().groupby(intervals).last(skipna=False)
    end_anomaly = at_end - by_interval.mean()
    index_range = by_interval.max() - by_interval.min()
    return end_anomaly.add_suffix(" end").join(index_range.add_suffix(" range"))


def _daily_features(
    data: pd.DataFrame,
    solar_columns: list[str],
    clear: pd.Series,
    days: pd.Index,
    step: pd.Timedelta,
) -> pd.DataFrame:
    """For irradiance and power, the clear-sky index of the afternoon and of dusk.

    For other weather, the mean of the last three hours less the day's mean.
    """
    clear_by_day = clear.groupby(days)
    share_passed = clear_by_day.cumsum() / clear_by_day.transform("sum")
    evening = (data.index - days) >= DAY - max(EVENING, step)

    features = {}
    for name, values in data.items():
        if name in solar_columns:
            for part, share in DAY_PARTS.items():
                rows = (share_passed > share) & values.notna()
                measured_sum = values.where(rows).groupby(days).sum()
                clear_sum = clear.where(rows).groupby(days).sum()
                features[f"{name} {part}"] = measured_sum / clear_sum.where(clear_sum > 0)
        elif name != "wind_direction":
            evening_mean = values.where(evening).groupby(days).mean()
            features[f"{name} evening"] = evening_mean - values.groupby(days).mean()
    return pd.DataFrame(features)
