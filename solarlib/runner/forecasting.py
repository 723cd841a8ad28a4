"""``solarlib forecast``: fit or load a model, and forecast from a station's last observation."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from solarlib.errors import InputError, warn
from solarlib.forecasting.fitted import Fitted
from solarlib.methods.registry import load, model, model_names
from solarlib.solar.geometry import DAY
from solarlib.stations.station import Station
from solarlib.stations.steps import spell_step, spell_time

QUANTILES = (0.1, 0.5, 0.9)


def fitted_for(station: Station, neighbours: list[Station], saved: Path | None, **task: Any) -> Fitted:
    """The saved model, if it can do what is asked; or else ``auto``, fitted now."""
    asked = {key: value for key, value in task.items() if value}
    if saved is None:
        settings = {"target": station.main_column, "horizon": 7, "quantiles": QUANTILES, **asked}
        return model("auto").fit(station, neighbours=neighbours, **settings)

    if str(saved) in model_names() and not saved.exists():
        raise InputError(f"--model takes a file from --save-model, not the name {saved}. Without it, auto is fitted.")
    fitted = load(saved)
    has = {"target": fitted.task.target, "known": fitted.task.known, "horizon": fitted.task.horizons[-1]}
    for key, value in has.items():
        if key in asked and (asked[key] > value if key == "horizon" else asked[key] != value):
            raise InputError(f"{saved.name} was fitted with {key} {value}, not {asked[key]}. Fit it again.")
    if "quantiles" in asked and not fitted.calibration:
        raise InputError(f"{saved.name} was fitted without quantiles. Fit it again.")
    levels = tuple(sorted(set(asked.get("quantiles", fitted.task.quantiles))))
    return replace(fitted, task=replace(fitted.task, quantiles=levels))


def forecast_csv(fitted: Fitted, station: Station, neighbours: list[Station], horizon: int | None) -> str:
    table = fitted.predict(station, neighbours)
    last = station[fitted.task.target].last_valid_index()
    # A cron job's logger can stop without anyone noticing.
    if (age := pd.Timestamp.now("UTC") - last - station.step) > max(2 * station.step, DAY / 4):
        warn(
            f"The data is {spell_step(age.floor('D' if age > 2 * DAY else 'h'))} old: the forecast starts from "
            f"{spell_time(last, station.step)}, not from now."
        )
    table = table[table["horizon"] <= (horizon or table["horizon"].max())]
    return (
        table.assign(time=table["time"].map(pd.Timestamp.isoformat)).round(3).to_csv(index=False, lineterminator="\n")
    )
