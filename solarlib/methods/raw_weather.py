"""Raw NWP: the reference that any post-processing must beat."""

from dataclasses import dataclass

import numpy as np

from solarlib.advice import ANY_VALUE, argument
from solarlib.errors import InputError
from solarlib.forecasting.base import Model, State
from solarlib.forecasting.history import History
from solarlib.forecasting.quantiles.analog_ensemble import AnalogEnsemble
from solarlib.forecasting.task import Task
from solarlib.methods.cliper import Cliper
from solarlib.postprocessing.plant_fitting import fit_conversion
from solarlib.postprocessing.pv_conversion import IrradianceToPower
from solarlib.postprocessing.subintervals import NWP_COLUMNS, SubIntervals
from solarlib.solar.plant import Plant
from solarlib.stations.vocabulary import SOLAR_QUANTITIES

DEFAULT_INDEX = 0.7  # A rule of thumb: the clear-sky index where there is neither a run nor a history.


@dataclass(frozen=True, kw_only=True)
class RawWeather(Model):
    """The NWP forecast as it stands. For power, it goes through the plant's physics.

    A rating or a plane that the station does not state is learnt. Where no run covers a step, CLIPER
    stands in. Its quantiles come from its own errors in the training period. With too few of those,
    they are the forecast.

    Parameters
    ----------
    baseline : The clear sky for CLIPER and the quantiles: "solis" or "ineichen", or "none" for raw values.
    """

    name = "raw_weather"
    needs = 0
    reads_weather = True

    def learn(self, history: History) -> State:
        task = history.task
        if not task.weather:
            raise InputError(
                f"raw_weather is a weather service's forecast, so it needs one. Pass {argument('weather', ANY_VALUE)}"
            )
        if task.target not in (*SOLAR_QUANTITIES, *task.weather):
            raise InputError(f"The runs have no forecast of {task.target}. They have: {', '.join(task.weather)}.")
        state: State = {"conversion": None, "history": None}
        if task.target not in task.weather:
            state["conversion"] = fit_conversion(history, adapt=False).conversion
        if (history.weight > 0).sum() >= Cliper.needs:
            state["history"] = Cliper().learn(history)
        return state

    def forecast(self, state: State, history: History, origins: np.ndarray) -> np.ndarray:
        from_nwp = np.column_stack(
            [_nwp_forecast(state["conversion"], history, origins, lead) for lead in history.task.horizons]
        )
        return np.where(np.isnan(from_nwp), _fallback_forecast(state, history, origins), from_nwp)

    def calibrate(self, state: State, history: History) -> list[AnalogEnsemble]:
        if (history.weight[history.task.horizons[-1] :] > 0).sum() < Cliper.needs:
            return []
        return [AnalogEnsemble.learn(history, band) for band in self.forecasts_from_row(state, history, history, 0)]

    def learnt_plant(self, state: State) -> Plant | None:
        return state["conversion"].described_plant if state["conversion"] else None

    def check_state(self, state: State, task: Task) -> None:
        if state["conversion"] is not None:
            state["conversion"].check()


def _nwp_forecast(conversion: IrradianceToPower | None, history: History, origins: np.ndarray, lead: int) -> np.ndarray:
    """At one lead time. It is NaN where no run covers the target."""
    assert history.weather
    if conversion is None:
        return history.forecast_of(history.task.target, origins, lead)
    parts = SubIntervals.of(history, origins, lead)
    sun = parts.sun
    weather = parts.nwp(history.weather, *NWP_COLUMNS, "dni", "dhi")
    weather["ghi"][np.isnan(weather["ghi"]) & (sun.elevation < 0)] = 0
    return conversion(sun, **weather).mean(axis=1)


def _fallback_forecast(state: State, history: History, origins: np.ndarray) -> np.ndarray:
    horizons = history.task.horizons
    if state["history"]:
        return Cliper().forecast(state["history"], history, origins)
    if not history.baseline.sunlit:
        return np.full((len(origins), len(horizons)), np.nan)
    clear_sky = history.calendar.clear("solis")[origins[:, None] + horizons]
    gain = state["conversion"].nominal_gain if state["conversion"] else 1
    return DEFAULT_INDEX * clear_sky * gain
