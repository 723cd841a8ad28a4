"""How each interval of a resampled record ended, which says more about the next than its mean does."""

import pandas as pd

from solarlib.solar.geometry import DAY, HOUR, Sun
from solarlib.solar.site import Site
from solarlib.stations.resampling import dark_at_night
from solarlib.stations.vocabulary import SOLAR_QUANTITIES

SUBINTERVAL_PREFIX = "late: "  # starts the names of these columns, as models read them
DIM = 100.0  # A ratio to a clear sky dimmer than this is mostly noise. [W/m²]


def endings(
    data: pd.DataFrame, clear: pd.Series, step: pd.Timedelta, site: Site, starts: pd.DatetimeIndex, new: pd.Timedelta
) -> pd.DataFrame | None:
    """A row for each of the longer intervals. There is none for intervals of over a day."""
    if new > DAY:
        return None
    within = starts[starts.searchsorted(data.index + step / 2, side="right") - 1]
    night = Sun.at_middle(data.index, step, site).elevation < -5
    sunlit = [name for name, values in data.items() if name in SOLAR_QUANTITIES or dark_at_night(values, night)]
    if new < DAY:
        return _last_minutes(data[sunlit], clear, within, new // step).reindex(starts)
    return _last_hours(data, sunlit, clear, within, step).reindex(starts)


def _last_minutes(data: pd.DataFrame, clear: pd.Series, within: pd.Index, count: int) -> pd.DataFrame:
    """How far the clear-sky index of the last fifth lay from the interval's mean, and its range in the interval."""
    index = data.div(clear.clip(lower=DIM), axis=0)
    whole, end = index.groupby(within), index.rolling(max(count // 5, 1)).mean().groupby(within).last(skipna=False)
    return (end - whole.mean()).add_suffix(" end").join((whole.max() - whole.min()).add_suffix(" range"))


def _last_hours(
    data: pd.DataFrame, sunlit: list[str], clear: pd.Series, days: pd.Index, step: pd.Timedelta
) -> pd.DataFrame:
    """For the sun's quantities, the clear-sky index of the afternoon and of the last hours of daylight.

    For the weather, how far the last three hours lay from the day's mean.
    """
    by_day = clear.groupby(days)
    spent = by_day.cumsum() / by_day.transform("sum")
    evening = (data.index - days) >= DAY - max(3 * HOUR, step)

    ends = {}
    for name, values in data.items():
        if name in sunlit:
            for part, share in {"afternoon": 0.65, "dusk": 0.92}.items():
                seen = (spent > share) & values.notna()
                possible = clear.where(seen).groupby(days).sum()
                ends[f"{name} {part}"] = values.where(seen).groupby(days).sum() / possible.where(possible > 0)
        elif name != "wind_direction":
            ends[f"{name} evening"] = values.where(evening).groupby(days).mean() - values.groupby(days).mean()
    return pd.DataFrame(ends)
