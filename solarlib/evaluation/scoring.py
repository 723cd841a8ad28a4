"""Tables of forecasts become scores, every model's on the same intervals."""

import numpy as np
import pandas as pd

from solarlib.evaluation.metrics import coverage, crps, pinball, point_scores, rmse
from solarlib.evaluation.significance import diebold_mariano
from solarlib.forecasting.task import quantile_column
from solarlib.solar.clearsky import daylight
from solarlib.stations.station import Station

CRPS_LEVELS = tuple(round((n + 0.5) / 20, 3) for n in range(20))


def scored_rows(table: pd.DataFrame, station: Station, sunlit: bool) -> pd.Series:
    """Those that were observed, and for the sun's quantities by daylight."""
    return table["observed"].notna() & (
        daylight(pd.DatetimeIndex(table["time"]), station.step, station.site) | (not sunlit)
    )


def score(
    tables: dict[str, pd.DataFrame], reference: pd.DataFrame, ensemble: pd.DataFrame, levels: tuple[float, ...]
) -> pd.DataFrame:
    """By model and horizon. Point forecasts are held against the reference, and quantiles against the ensemble."""
    scores = {}
    for name, table in tables.items():
        for h, rows in table.groupby("horizon"):
            skill, p_value = gain_over(rows["observed"], rows["forecast"], reference["forecast"][rows.index], h)
            scores[name, h] = {**point_scores(rows["observed"], rows["forecast"]), "skill": skill, "p_value": p_value}
            if levels:
                scores[name, h] |= _quantile_scores(rows, ensemble.loc[rows.index], levels)
    return pd.DataFrame(scores).T.rename_axis(["model", "horizon"]).astype({"n": int})


def gain_over(observed: pd.Series, first: pd.Series, second: pd.Series, horizon: int) -> tuple[float, float]:
    ours, theirs = rmse(observed, first), rmse(observed, second)
    gain = 1 - ours / theirs if theirs > 1e-9 else 0.0 if ours <= 1e-9 else np.nan
    return gain, diebold_mariano(observed, first, second, int(horizon)).p_value


def _quantile_scores(rows: pd.DataFrame, ensemble: pd.DataFrame, levels: tuple[float, ...]) -> dict[str, float]:
    observed, asked = rows["observed"], rows[list(map(quantile_column, levels))]
    ours, theirs = (crps(observed, each[list(map(quantile_column, CRPS_LEVELS))]) for each in (rows, ensemble))
    scores = {
        "pinball": pinball(observed, asked, levels),
        "crps": ours,
        "crps_skill": 1 - ours / theirs if theirs else np.nan,
    }
    if len(levels) > 1:
        low, high = asked.iloc[:, 0], asked.iloc[:, -1]
        scores |= {"coverage": coverage(observed, low, high), "width": (high - low).mean()}
    return scores
