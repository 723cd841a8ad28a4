"""A model that has learnt from a station, and its forecasts as tables."""

import os
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from solarlib.errors import InputError
from solarlib.forecasting import saving
from solarlib.forecasting.baseline import Baseline
from solarlib.forecasting.calibration import Analogues
from solarlib.forecasting.doubts import warn_of_doubts
from solarlib.forecasting.history import History
from solarlib.forecasting.method import Method
from solarlib.forecasting.neighbours import as_stations, joined
from solarlib.forecasting.task import Task, quantile_column
from solarlib.solar.site import Site
from solarlib.stations.station import Station
from solarlib.stations.steps import spell_step

NEAR = 50.0  # Further than this from where a model was fitted is another site. [km]


@dataclass(frozen=True, eq=False)
class Fitted:
    """What ``fit`` returns. ``state`` holds what the method learnt, from the intervals up to ``last``."""

    model: Method
    task: Task
    site: Site
    step: pd.Timedelta
    last: pd.Timestamp
    baselines: dict[str, Baseline] = field(repr=False)
    state: dict[str, Any] = field(repr=False)
    calibration: list[Analogues] = field(repr=False)
    neighbours: list[Site] = field(repr=False)

    def predict(self, station: Station, neighbours: Any = None) -> pd.DataFrame:
        """The steps after the last observation: ``time``, ``horizon``, ``forecast`` and any quantiles.

        The future values of ``known`` columns come from the station's rows after that observation.
        """
        history = self._history(station, neighbours)
        origin = np.flatnonzero(station[self.task.target].notna())[-1:]
        warn_of_doubts(history, origin[0])
        return self._table(history, origin).drop(columns="observed")

    def hindcast(self, station: Station, start: Any, neighbours: Any = None) -> pd.DataFrame:
        """Every interval from ``start`` on, forecast from the observations before it, with ``observed``."""
        history = self._history(station, neighbours)
        first, horizons = history.times.searchsorted(station.between(start).data.index[0]), self.task.horizons
        table = self._table(history, np.arange(max(first - horizons[-1], 0), history.rows - horizons[0]))
        return table[table["time"].between(history.times[first], station.data.index[-1])].reset_index(drop=True)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write one zip file, which :func:`solarlib.load` opens."""
        saving.write(self, path)

    def _history(self, station: Station, neighbours: Any) -> History:
        if not isinstance(station, Station):
            raise InputError(f"Expected a Station, not a {type(station).__name__}. Make one with sl.read.")
        if station.step != self.step:
            raise InputError(
                f"The model was fitted on steps of {spell_step(self.step)}, but {station.name} has steps of "
                f"{spell_step(station.step)}. Resample it to the model's, by resample() or --step, or fit again."
            )
        others = as_stations(neighbours)
        if len(others) != len(self.neighbours):
            raise InputError(
                f"The model was fitted with {len(self.neighbours)} neighbours, and was given {len(others)}."
            )
        for given, site in zip([station, *others], [self.site, *self.neighbours], strict=True):
            if (distance := site.distance(given.site)) > NEAR:
                raise InputError(
                    f"{given.name} is {distance:,.0f} km from the site that the model was fitted for ({site}). "
                    "Check its latitude and longitude, or fit again."
                )
        if missing := [column for column in self.baselines if column in self.task.known and column not in station.data]:
            raise InputError(f"The model needs the known columns {', '.join(missing)}, which {station.name} lacks.")
        at_site = replace(joined(station, others, self.task.target), site=self.site)
        return History(at_site, self.task, self.model.baseline, self.baselines)

    def _table(self, history: History, wanted: np.ndarray) -> pd.DataFrame:
        horizons, levels = self.task.horizons, self.task.quantiles
        new, origins = int(history.times.searchsorted(self.last, side="right")), wanted
        if levels and self.calibration[0].tracks(history):  # the quantiles follow every forecast since the fit
            origins = np.arange(np.clip(new - horizons[-1], 0, wanted[0]), wanted[-1] + 1)
        targets = (origins[:, None] + horizons).T
        forecasts = self.model.forecast(self.state, history, origins).T
        low, high = (limit[targets] for limit in history.limits)
        columns = {"observed": history.y[targets], "forecast": np.clip(forecasts, low, high)}
        if levels:
            spread = np.zeros((*targets.shape, len(levels)))
            for n, lead in enumerate(horizons):
                analogues, lit = next(each for each in self.calibration if lead in each.band), high[n] > low[n]
                if lit.any():
                    index = history.to_index(forecasts[n], targets[n])[lit]
                    spread[n, lit] = analogues.quantiles(history, origins[lit], lead, index, levels, new)
            for level, errors in zip(levels, np.moveaxis(spread, -1, 0), strict=True):
                columns[quantile_column(level)] = np.clip(forecasts + history.scale[targets] * errors, low, high)
        times = {"time": history.times[targets.ravel()], "horizon": np.repeat(horizons, len(origins))}
        table = pd.DataFrame(times | {name: values.ravel() for name, values in columns.items()})
        return table[np.tile(origins >= wanted[0], len(horizons))].reset_index(drop=True)
