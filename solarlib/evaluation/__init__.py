"""Forecast verification: the backtest, metrics and significance tests, for any method alike."""

from solarlib.evaluation.backtesting import forecast_weather, split_time
from solarlib.evaluation.metrics import (
    coverage,
    crps,
    mae,
    mbe,
    nrmse,
    pearson,
    pinball,
    point_scores,
    ramp_score,
    rmse,
)
from solarlib.evaluation.result import Backtest
from solarlib.evaluation.significance import diebold_mariano

__all__ = [
    "Backtest",
    "coverage",
    "crps",
    "diebold_mariano",
    "forecast_weather",
    "mae",
    "mbe",
    "nrmse",
    "pearson",
    "pinball",
    "point_scores",
    "ramp_score",
    "rmse",
    "split_time",
]
