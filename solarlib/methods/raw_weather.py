"""The reference that any correction of a weather forecast must beat."""

from dataclasses import dataclass

import numpy as np

from solarlib.errors import InputError
from solarlib.forecasting.base import Model, State
from solarlib.forecasting.history import History
from solarlib.forecasting.quantiles.calibration import AnalogEnsemble
from solarlib.methods.cliper import Cliper
from solarlib.postprocessing.pv_conversion import SKY_COLUMNS, IrradianceToPower, SubIntervals
from solarlib.stations.vocabulary import SOLAR_QUANTITIES

DEFAULT_INDEX = 0.7  # with neither a run nor a history


@dataclass(frozen=True, kw_only=True)
class RawWeather(Model):
    """The weather service's forecast as it stands. For power, it goes through the plant's physics.

    A rating or a plane that the station does not state is learnt. Where no run covers a step, CLIPER stands in.
    Its quantiles come from its own errors in the training period. With too few of those, they are the forecast.
    """

    name = "raw_weather"
    needs = 0
    reads_weather = True

    def learn(self, history: History) -> State:
        task = history.task
        if not task.weather:
            raise InputError("raw_weather is a weather service's forecast, so it needs one. Pass weather=.")
        if task.target not in (*SOLAR_QUANTITIES, *task.weather):
            raise InputError(f"The runs have no forecast of {task.target}. They have: {', '.join(task.weather)}.")
        direct = task.target in task.weather
        enough = (history.weight > 0).sum() >= Cliper.needs
        conversion = None if direct else IrradianceToPower.learn(history, shading=False)
        return {"conversion": conversion, "history": Cliper().learn(history) if enough else None}

    def forecast(self, state: State, history: History, origins: np.ndarray) -> np.ndarray:
        assert history.weather
        convert, columns = state["conversion"], []
        for lead in history.task.horizons:
            if convert is None:
                columns.append(history.forecast_of(history.task.target, origins, lead))
                continue
            pieces = SubIntervals.of(history, origins, lead)
            sky = pieces.forecast(history.weather, *SKY_COLUMNS, "dni", "dhi")
            sky["ghi"][np.isnan(sky["ghi"]) & (pieces.sun.elevation < 0)] = 0
            columns.append(convert(pieces.sun, **sky).mean(axis=1))

        if state["history"]:
            alone = Cliper().forecast(state["history"], history, origins)
        elif history.baseline.sunlit:
            clear = history.calendar.clear("solis")[origins[:, None] + history.task.horizons]
            alone = DEFAULT_INDEX * clear * (convert.unit if convert else 1)
        else:
            alone = np.full((len(origins), len(columns)), np.nan)
        return np.where(np.isnan(forecasts := np.column_stack(columns)), alone, forecasts)

    def calibrate(self, state: State, history: History) -> list[AnalogEnsemble]:
        if (history.weight[history.task.horizons[-1] :] > 0).sum() < Cliper.needs:
            return []
        return [AnalogEnsemble.learn(history, trial) for trial in self.tried(state, history, history, 0)]
