"""A long record of a site's weather, corrected by a short one measured there."""

from dataclasses import replace

import numpy as np
import pandas as pd

from solarlib.errors import InputError, warn
from solarlib.stations.station import Station

FEWEST_DAYS = 30
PRIOR_DAYS = 15  # a month with this many days in common is corrected half by its own ratio, half by the overall one
SCALED = {"ghi": ("ghi", "dni", "dhi"), "wind_speed": ("wind_speed",)}
USUAL = (0.75, 1.25)  # of measured sun to a service's


def corrected(long: Station, local: Station) -> Station:
    """The long record with its sun and wind scaled, month by month, to match the local one on the days they share.

    Only shared days are compared, so a dull year on site is not taken for a dull site. The last notes say what changed.
    """
    data, notes, height = long.data.copy(), [], long.wind_height
    days = [each.resample("1D").data.tz_localize(None) for each in (local, long)]
    for column, scaled in SCALED.items():
        pair = pd.concat([each.reindex(columns=[column])[column] for each in days], axis=1, join="inner").dropna()
        pair.columns = ["local", "long"]
        if local.typical or len(pair) < FEWEST_DAYS or not (pair.sum() > 0).all():
            if column != "ghi":
                continue
            raise InputError(
                f"{local.name} cannot correct {long.name}: that needs {FEWEST_DAYS} real days of sun in common, and "
                f"they have {0 if local.typical else len(pair)}. The first "
                f"{'is a typical year' if local.typical else f'runs {local.period}'}, the second runs {long.period}."
            )
        overall, months = pair["local"].sum() / pair["long"].sum(), pair.groupby(pair.index.month)
        sums, weight = months.sum(), months.size() / (months.size() + PRIOR_DAYS)
        own = (sums["local"] / sums["long"]).where(sums["long"] > 0)  # polar night has no ratio
        ratios = (overall + weight * (own - overall)).reindex(range(1, 13)).fillna(overall).to_numpy()
        for name in data.columns.intersection(scaled):
            data[name] *= ratios[np.asarray(data.index.month) - 1]
        notes.append(
            f"{column} is scaled by {ratios.min():.2f} to {ratios.max():.2f}, by month, to match {local.name} "
            f"on {len(pair):,} shared days in {len(sums)} of the twelve months."
        )
        if column == "wind_speed":
            height = local.wind_height
        elif not USUAL[0] <= overall <= USUAL[1]:
            warn(f"{local.name} has {overall:.2f} times the sun of {long.name}. Check its sensor, unit and site.")
    return replace(long, data=data, late=None, wind_height=height, notes=(*long.notes, *notes))
