"""Site adaptation: bias correction of a long weather record by a short one measured on site."""

from dataclasses import replace

import numpy as np
import pandas as pd

from solarlib.errors import InputError, warn
from solarlib.stations.station import Station

# For each column that is compared, the columns that its ratio scales.
SCALED_COLUMNS = {"ghi": ("ghi", "dni", "dhi"), "wind_speed": ("wind_speed",)}
# Rules of thumb.
MIN_SHARED_DAYS = 30
PRIOR_DAYS = 15  # shared days at which a month's own ratio weighs as much as the overall one
MIN_GHI_RATIO = 0.75  # local over long. An overall ratio outside these two is warned of.
MAX_GHI_RATIO = 1.25


def adapt_to_site(long_record: Station, local: Station) -> Station:
    """Scale a long record's irradiance and wind speed, month by month, to match a local record.

    Only the days that the two share are compared, so a dull year on site is not taken for a dull
    site.

    Parameters
    ----------
    long_record : Many years, such as a weather service's history.
    local : Measured on site. It must share 30 days of ``ghi``. With fewer of wind, the wind is left
        alone.

    Returns
    -------
    The long record, scaled. Its last notes say what changed.
    """
    data = long_record.data.copy()
    notes = list(long_record.notes)
    wind_height = long_record.wind_height
    local_days = _daily_means(local)
    long_days = _daily_means(long_record)
    for column, scaled_columns in SCALED_COLUMNS.items():
        both = {"local": local_days[column], "long": long_days[column]}
        shared = pd.concat(both, axis=1, join="inner").dropna()
        if local.typical or len(shared) < MIN_SHARED_DAYS or not (shared.sum() > 0).all():
            if column == "ghi":
                raise _too_few_days_error(long_record, local, len(shared))
            continue

        overall_ratio = shared["local"].sum() / shared["long"].sum()
        ratios = _monthly_ratios(shared, overall_ratio)
        for name in data.columns.intersection(scaled_columns):
            data[name] *= ratios[np.asarray(data.index.month) - 1]
        notes.append(
            f"{column} is scaled by {ratios.min():.2f} to {ratios.max():.2f}, by month, to match "
            f"{local.name} on {len(shared):,} shared days in {shared.index.month.nunique()} of the "
            "twelve months."
        )
        if column == "wind_speed":
            wind_height = local.wind_height  # the scaled wind is that at the local anemometer
        elif not MIN_GHI_RATIO <= overall_ratio <= MAX_GHI_RATIO:
            warn(
                f"{local.name} has {overall_ratio:.2f} times the sun of {long_record.name}. "
                "Check its sensor, unit and site."
            )
    return replace(long_record, data=data, late=None, wind_height=wind_height, notes=tuple(notes))


def _daily_means(station: Station) -> pd.DataFrame:
    """The columns that are compared, by date. One that the station lacks is NaN."""
    return station.resample("1D").data.tz_localize(None).reindex(columns=list(SCALED_COLUMNS))


def _monthly_ratios(shared: pd.DataFrame, overall_ratio: float) -> np.ndarray:
    """Twelve ratios of local to long, shrunk towards the overall one where days are few."""
    months = shared.groupby(shared.index.month)
    sums = months.sum()
    own_ratio = (sums["local"] / sums["long"]).where(sums["long"] > 0)  # polar night has no ratio
    weight = months.size() / (months.size() + PRIOR_DAYS)
    shrunk = overall_ratio + weight * (own_ratio - overall_ratio)
    return shrunk.reindex(range(1, 13)).fillna(overall_ratio).to_numpy()


def _too_few_days_error(long_record: Station, local: Station, n_shared: int) -> InputError:
    n_real = 0 if local.typical else n_shared
    local_period = "is a typical year" if local.typical else f"runs {local.period}"
    return InputError(
        f"{local.name} cannot correct {long_record.name}: that needs {MIN_SHARED_DAYS} real days "
        f"of sun in common, and they have {n_real}. The first {local_period}, "
        f"the second runs {long_record.period}."
    )
