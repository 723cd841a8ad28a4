"""Methods that map a row of inputs to the index some steps on, with one learner per horizon."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from solarlib.errors import InputError, as_integer, as_list
from solarlib.forecasting.base import Model, State
from solarlib.forecasting.examples import Design, Examples, horizon_bands
from solarlib.forecasting.history import Feature, History
from solarlib.forecasting.neighbours import NEIGHBOUR_PREFIX
from solarlib.forecasting.storage.validation import check_bands
from solarlib.forecasting.task import Task

MAX_FORECASTS = 8  # columns of the runs


@dataclass(frozen=True, kw_only=True)
class Direct(Model):
    """``state["bands"]`` has an entry per band of horizons, with its ``design`` and what was learnt."""

    reads_weather = True

    @abstractmethod
    def learn_band(self, history: History, band: list[int]) -> State: ...

    def predict_rows(self, learnt: State, x: np.ndarray) -> np.ndarray:
        """The scaled index for each row of scaled inputs: by default, the mean of the ``networks``."""
        from solarlib.training.compiled import predict

        return np.mean([predict(network, x)[:, 0] for network in learnt["networks"]], axis=0)

    def learn(self, history: History) -> State:
        return {"bands": [self.learn_band(history, band) for band in horizon_bands(history.task.horizons)]}

    def check_state(self, state: State, task: Task) -> None:
        """Refuse a saved state whose bands are not the task's horizons."""
        if type(self).learn is Direct.learn:  # a subclass with its own learn may keep any state
            check_bands([band["design"].band for band in state["bands"]], task)

    def forecast(self, state: State, history: History, origins: np.ndarray) -> np.ndarray:
        columns = [
            learnt["design"].y.invert(self.forecast_lead(learnt, history, origins, lead))
            for learnt in state["bands"]
            for lead in learnt["design"].band
        ]
        return history.to_values(np.column_stack(columns), origins)

    def forecast_lead(self, learnt: State, history: History, origins: np.ndarray, lead: int) -> np.ndarray:
        return self.predict_rows(learnt, learnt["design"].inputs(history, origins, lead))


@dataclass(frozen=True, kw_only=True)
class Regression(Direct):
    """A direct method whose inputs are chosen by its settings.

    Parameters
    ----------
    lags : How many past values of the target. 0 forecasts it from the other inputs alone.
    inputs : Other columns, each read at the origin.
    context : Whether to add the target's running mean, and the season or the sun's height.
    span : The range that inputs and output are scaled to. None gives zero mean and unit variance, and
        ``"peak"`` zero mean and a largest size of one.
    """

    lags: int = 3
    inputs: Any = ()
    context: bool = True
    span: Any = None

    @abstractmethod
    def learn_rows(self, examples: Examples, seed: int) -> State: ...

    def features(self, history: History) -> list[Feature]:
        target = history.task.target
        features = [Feature("lag", target, n) for n in range(1, as_integer("lags", self.lags, 0) + 1)]
        features += [
            Feature("lag", part, 1) for column in as_list(self.inputs) for part in column_parts(history, column)
        ]
        if self.context:
            features += context_features(history, own_past=self.lags > 0)
        features += exogenous_features(history)
        if not features:
            raise InputError(f"{self.name} has no inputs. Give it lags, inputs or known columns.")
        return features

    def learn_band(self, history: History, band: list[int]) -> State:
        design = Design.learn(history, self.features(history), band, self.span)
        return {"design": design, **self.learn_rows(self.examples(design, history), history.task.seed)}

    def examples(self, design: Design, history: History) -> Examples:
        return design.examples(history)


def column_parts(history: History, column: str) -> list[str]:
    """A column as models read it: a direction as its sine and cosine."""
    history.station[column]
    return [f"{column} sin", f"{column} cos"] if column == "wind_direction" else [column]


def context_features(history: History, own_past: bool = True) -> list[Feature]:
    """The level that the lags move about: the recent mean, and the season or the sun's height."""
    target = history.task.target
    if history.per_day > 1:
        return [*[Feature("mean", target, history.per_day)] * own_past, Feature("calendar", "sun height")]
    all_year = history.calendar.orders(history.weight > 0)[0] > 0
    return [*[Feature("mean", target, 30)] * own_past, *[Feature("calendar", "cos year")] * all_year]


def exogenous_features(history: History) -> list[Feature]:
    """What the user added to the task: the columns known ahead, the neighbours' latest values, and the runs."""
    known = [Feature("known", part) for column in history.task.known for part in column_parts(history, column)]
    wanted = (history.task.target, "ghi", "cloud_cover")
    nearby = [
        name for name in history.columns if name.startswith(NEIGHBOUR_PREFIX) and name.partition(": ")[2] in wanted
    ]
    return known + [Feature("lag", name, 1) for name in nearby] + nwp_features(history)


def nwp_features(history: History) -> list[Feature]:
    """A service often has the right cloud at the wrong hour, so its main column is read around the target too."""
    if not history.weather:
        return []
    main, columns = history.task.weather[0], history.task.weather[:MAX_FORECASTS]
    around = [Feature("around", main, max(history.per_day // 12, 1))] * (history.per_day > 1)
    return [*(Feature("weather", column) for column in columns), *around, Feature("served", main)]


def restart_seeds(seed: int, restarts: int) -> list[int]:
    """A seed for each restart, shared with no restart of another seed."""
    return np.random.SeedSequence(seed).generate_state(as_integer("restarts", restarts)).tolist()
