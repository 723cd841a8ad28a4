"""Score a backtest's table of forecasts: every model on the same intervals, against a reference."""

import numpy as np
import pandas as pd

from solarlib.advice import argument
from solarlib.errors import InputError, warn
from solarlib.evaluation.metrics import coverage, pinball, point_scores, rmse
from solarlib.evaluation.significance import diebold_mariano
from solarlib.forecasting.fitted import Fitted
from solarlib.forecasting.quantiles.loss import pinball_loss
from solarlib.forecasting.task import quantile_column
from solarlib.solar.clearsky import daylight
from solarlib.solar.geometry import DAY
from solarlib.stations.station import Station

CRPS_QUANTILES = 20  # evenly spaced, to approximate the CRPS integral; a rule of thumb
CRPS_LEVELS = tuple(round((n + 0.5) / CRPS_QUANTILES, 3) for n in range(CRPS_QUANTILES))
PERFECT_RMSE = 1e-9  # anything up to this is rounding error [the target's unit]
MAX_SHARE_WITHOUT_NWP = 0.02  # of the scored forecasts, before a warning; a rule of thumb


def select_scored_rows(
    table: pd.DataFrame,
    station: Station,
    fitted: dict[str, Fitted],
) -> pd.Series:
    """Which rows count: observed, forecast by every model and, for a solar target, by daylight."""
    any_fit = next(iter(fitted.values()))
    target = any_fit.task.target
    times = pd.DatetimeIndex(table["time"])
    scored = table["observed"].notna()
    if any_fit.baselines[target].sunlit:
        scored &= daylight(times, station.step, station.site)
    scored = _forecast_by_every_model(table, scored)
    if not scored.any():
        raise InputError(
            f"{station.name} has no {target} by daylight among the intervals forecast from "
            f"{times.min()} on. Choose an earlier {argument('test_start')}, "
            f"or a longer {argument('horizon')}."
        )
    nwp_models = [name for name, fit in fitted.items() if fit.task.weather]
    if nwp_models:
        _check_nwp_availability(table[scored], nwp_models)
    return scored


def _forecast_by_every_model(table: pd.DataFrame, scored: pd.Series) -> pd.Series:
    """``scored``, less the cases for which any model or the reference has no forecast."""
    missing = scored & table[["forecast", "reference"]].isna().any(axis=1)
    if not missing.any():
        return scored
    case = [table[name] for name in ("time", "horizon", "issue_time") if name in table]
    dropped = missing.groupby(case).transform("any")
    names = table["model"][scored & table["forecast"].isna()].unique()
    message = (
        f"{', '.join(names) or 'The reference'} has no forecast for {dropped[scored].mean():.1%} "
        "of the test period, where no model is scored."
    )
    if dropped[scored].all():
        raise InputError(f"{message} Check its period and time zone.")
    warn(message)
    return scored & ~dropped


def _check_nwp_availability(rows: pd.DataFrame, nwp_models: list[str]) -> None:
    """Warn if many forecasts had no NWP run to use, and refuse a backtest in which none had."""
    without_nwp = (rows["source"] == "history").groupby(rows["model"]).mean()
    share = without_nwp[nwp_models].min()
    if share <= MAX_SHARE_WITHOUT_NWP:
        return
    message = f"{share:.0%} of the forecasts have no run published by their issue time, and rest on history alone."
    if share == 1:
        raise InputError(
            f"{message} Check the runs' period and lead times against {argument('test_start')}, "
            f"{argument('issue_at')} and {argument('horizon')}."
        )
    warn(message)


def crps_by_row(table: pd.DataFrame) -> np.ndarray:
    """Each row's CRPS: twice the mean pinball loss of its quantiles at ``CRPS_LEVELS``."""
    quantiles = table[[quantile_column(level) for level in CRPS_LEVELS]]
    return 2 * pinball_loss(table["observed"], quantiles, CRPS_LEVELS).mean(axis=1)


def rmse_skill(rows: pd.DataFrame, reference: pd.Series, step: pd.Timedelta) -> tuple[float, float]:
    """The skill score 1 − RMSE / the reference's RMSE, and its Diebold-Mariano p-value by days."""
    model_rmse = rmse(rows["observed"], rows["forecast"])
    reference_rmse = rmse(rows["observed"], reference)
    if reference_rmse > PERFECT_RMSE:
        skill = 1 - model_rmse / reference_rmse
    elif model_rmse <= PERFECT_RMSE:
        skill = 0.0
    else:
        skill = np.nan
    horizon_days = int(np.ceil(rows["horizon"].max() * (min(step, DAY) / DAY)))
    days = rows["time"].dt.normalize()
    test = diebold_mariano(rows["observed"], rows["forecast"], reference, horizon_days, days)
    return skill, test.p_value


def score_table(
    rows: pd.DataFrame,
    keys: list[str],
    step: pd.Timedelta,
    levels: tuple[float, ...],
    capacity: float | None,
) -> pd.DataFrame:
    """A row of scores for each model, in their order, and for each value of the columns ``keys``.

    ``rows`` also holds each forecast's ``crps``, the ``reference`` model's forecast, and the CRPS
    of the climatological ``ensemble``.
    """
    rows = rows.assign(model=pd.Categorical(rows["model"], rows["model"].unique()))
    groups = rows.groupby(["model", *keys], observed=True)
    index = pd.MultiIndex.from_tuples([key for key, _ in groups], names=["model", *keys])
    scores = [_scores(group, step, levels) for _, group in groups]
    table = pd.DataFrame(scores, index if keys else index.get_level_values("model"))
    if capacity:
        table = table.join((table[["rmse", "mae", "mbe"]] / capacity).add_suffix("_capacity"))
    return table.astype({"n": int})


def _scores(rows: pd.DataFrame, step: pd.Timedelta, levels: tuple[float, ...]) -> dict[str, float]:
    observed = rows["observed"]
    scores = {**point_scores(observed, rows["forecast"])}
    scores["skill"], scores["p_value"] = rmse_skill(rows, rows["reference"], step)
    if not levels:
        return scores

    quantiles = rows[[quantile_column(level) for level in levels]]
    model_crps, ensemble_crps = rows[["crps", "ensemble"]].mean()
    scores["pinball"] = pinball(observed, quantiles, levels)
    scores["crps"] = model_crps
    scores["crps_skill"] = 1 - model_crps / ensemble_crps if ensemble_crps else np.nan
    if len(levels) > 1:
        low = rows[quantile_column(min(levels))]
        high = rows[quantile_column(max(levels))]
        scores["coverage"] = coverage(observed, low, high)
        scores["width"] = (high - low).mean()
    return scores
