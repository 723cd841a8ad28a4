"""Tables of forecasts become scores, every model's on the same intervals."""

import numpy as np
import pandas as pd

from solarlib.evaluation.metrics import coverage, pinball, point_scores, rmse
from solarlib.evaluation.significance import diebold_mariano
from solarlib.forecasting.quantiles.loss import pinball_loss
from solarlib.forecasting.task import quantile_column
from solarlib.solar.geometry import DAY

CRPS_LEVELS = tuple(round((n + 0.5) / 20, 3) for n in range(20))


def crps_by_row(table: pd.DataFrame) -> np.ndarray:
    """Twice the mean pinball loss of each row's quantiles at ``CRPS_LEVELS``."""
    quantiles = table[[quantile_column(level) for level in CRPS_LEVELS]]
    return 2 * pinball_loss(table["observed"], quantiles, CRPS_LEVELS).mean(axis=1)


def gain_over(rows: pd.DataFrame, other: pd.Series | np.ndarray, step: pd.Timedelta) -> tuple[float, float]:
    """1 − RMSE of those rows' forecasts / RMSE of the other's, and the p-value of that gain, with days as its units."""
    ours, theirs = rmse(rows["observed"], rows["forecast"]), rmse(rows["observed"], other)
    gain = 1 - ours / theirs if theirs > 1e-9 else 0.0 if ours <= 1e-9 else np.nan
    days = int(np.ceil(rows["horizon"].max() * (min(step, DAY) / DAY)))
    return gain, diebold_mariano(rows["observed"], rows["forecast"], other, days, rows["time"].dt.normalize()).p_value


def score(rows: pd.DataFrame, step: pd.Timedelta, levels: tuple[float, ...]) -> dict[str, float]:
    """Of one model's rows, which hold the ``reference``'s forecast too, and their ``crps`` and the ``ensemble``'s."""
    skill, p_value = gain_over(rows, rows["reference"], step)
    scores = {**point_scores(rows["observed"], rows["forecast"]), "skill": skill, "p_value": p_value}
    if levels:
        asked, (ours, usual) = rows[list(map(quantile_column, levels))], rows[["crps", "ensemble"]].mean()
        scores |= {"pinball": pinball(rows["observed"], asked, levels), "crps": ours}
        scores["crps_skill"] = 1 - ours / usual if usual else np.nan
    if len(levels) > 1:
        low, high = asked.iloc[:, 0], asked.iloc[:, -1]
        scores |= {"coverage": coverage(rows["observed"], low, high), "width": (high - low).mean()}
    return scores


def scores_by(
    rows: pd.DataFrame, keys: list[str], step: pd.Timedelta, levels: tuple[float, ...], capacity: float | None
) -> pd.DataFrame:
    """A row for each model, in their order, and for each value of the other keys."""
    rows = rows.assign(model=pd.Categorical(rows["model"], rows["model"].unique()))
    groups = rows.groupby(["model", *keys], observed=True)
    index = pd.MultiIndex.from_tuples([key for key, _ in groups], names=["model", *keys])
    table = pd.DataFrame(
        [score(each, step, levels) for _, each in groups], index if keys else index.get_level_values(0)
    )
    if capacity:
        table = table.join((table[["rmse", "mae", "mbe"]] / capacity).add_suffix("_capacity"))
    return table.astype({"n": int})
