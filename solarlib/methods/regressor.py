"""A user's own regressor, such as one of scikit-learn's, on the inputs that ``auto`` reads."""

import copy
import inspect
import sys
from dataclasses import dataclass
from typing import Any

import numpy as np

from solarlib.errors import InputError
from solarlib.forecasting.base import State
from solarlib.forecasting.candidate_features import candidate_features
from solarlib.forecasting.examples import Design
from solarlib.forecasting.history import History
from solarlib.forecasting.regression import Direct
from solarlib.forecasting.task import Task


@dataclass(frozen=True, kw_only=True)
class Regressor(Direct):
    """Your own regressor, which ``sl.model(estimator)`` and ``sl.backtest`` wrap in this.

    It gets scaled inputs with no gaps, and forecasts the scaled index. It cannot be saved.

    Parameters
    ----------
    estimator : Any object with ``fit(x, y)`` and ``predict(x)``. Copies of it are fitted, and it is
        never changed. If its ``fit`` takes ``sample_weight``, the weights make its loss one in the
        target's own unit. A scikit-learn ``random_state`` of None takes the task's seed.
    baseline : What turns the target into the index that is forecast. ``"solis"`` or ``"ineichen"``
        divides irradiance and power by that clear-sky model, and takes the seasonal and daily mean
        out of other columns. ``"none"`` leaves the raw values.
    """

    name = "regressor"

    estimator: Any = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.estimator, type):
            name = self.estimator.__name__
            raise InputError(f"{name} is a class. Pass an instance of it: {name}().")
        estimator_type = type(self.estimator)
        if any(base.__module__.startswith("keras.") for base in estimator_type.__mro__):
            raise InputError("A Keras network is built for its inputs. Pass sl.model('keras', build=function).")
        if not all(callable(getattr(self.estimator, name, None)) for name in ("fit", "predict")):
            raise InputError(
                f"A {estimator_type.__name__} is no model. Pass a name, an object with fit(x, y) "
                "and predict(x), or forecasts made elsewhere, as a Series by time or as runs."
            )

    def learn_band(self, history: History, band: list[int]) -> State:
        design = Design.learn(history, candidate_features(history), band, None)
        examples = design.examples(history)
        estimator = _unfitted_copy(self.estimator, history.task.seed)
        if "sample_weight" in inspect.signature(estimator.fit).parameters:
            weight = examples.weight / examples.weight.mean()
            estimator.fit(examples.x, examples.y, sample_weight=weight)
        else:
            estimator.fit(examples.x, examples.y)
        return {"design": design, "estimator": estimator}

    def predict_rows(self, learnt: State, x: np.ndarray) -> np.ndarray:
        predicted = learnt["estimator"].predict(x)
        return checked_predictions(predicted, len(x), type(self.estimator).__name__)

    def check_state(self, state: State, task: Task) -> None:
        if type(self) is Regressor:  # a subclass may learn a state that can be saved
            raise InputError(f"a {self.name} model cannot be saved")
        super().check_state(state, task)


def _unfitted_copy(estimator: Any, seed: int) -> Any:
    """A copy. scikit-learn's clone forgets an earlier fit, which could leak the test period."""
    sklearn_base = sys.modules.get("sklearn.base")  # imported already, if the estimator is its own
    if sklearn_base is None or not isinstance(estimator, sklearn_base.BaseEstimator):
        return copy.deepcopy(estimator)
    clone = sklearn_base.clone(estimator)
    settings = clone.get_params()
    random_states = [name for name in settings if name.endswith("random_state")]
    seeds = {name: seed for name in random_states if settings[name] is None}
    return clone.set_params(**seeds)


def checked_predictions(predicted: Any, rows: int, model_name: str) -> np.ndarray:
    """The predictions of a user's model as a vector, if they are one finite number for each row."""
    values = np.asarray(predicted, float)
    if values.shape not in ((rows,), (rows, 1)):
        raise InputError(
            f"{model_name} gave an array of shape {values.shape} for {rows} rows. It must give one number each."
        )
    not_finite = (~np.isfinite(values)).sum()
    if not_finite:
        raise InputError(f"{model_name} gave NaN or infinity for {not_finite} of {rows} rows.")
    return values.ravel()
