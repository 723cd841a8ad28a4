"""Anyone's regressor, on the inputs that ``auto`` reads."""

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
    """Any object with ``fit(x, y)`` and ``predict(x)``. Copies of it are fitted, and it is never changed.

    It gets scaled inputs with no gaps, and forecasts the scaled index. If its ``fit`` takes ``sample_weight``, those
    make its loss one in the target's own unit. A ``random_state`` of None takes the task's seed.
    """

    name = "regressor"

    estimator: Any = None

    def __post_init__(self) -> None:
        super().__post_init__()
        kind = type(self.estimator)
        if isinstance(self.estimator, type):
            raise InputError(f"{self.estimator.__name__} is a class. Pass one of it: {self.estimator.__name__}().")
        if any(each.__module__.startswith("keras.") for each in kind.__mro__):
            raise InputError("A Keras network is built for its inputs. Pass sl.model('keras', build=function).")
        if not all(callable(getattr(self.estimator, name, None)) for name in ("fit", "predict")):
            raise InputError(
                f"A {kind.__name__} is no model. Pass a name, an object with fit(x, y) and predict(x), or forecasts "
                "made elsewhere, as a Series by time or as runs."
            )

    def learn_band(self, history: History, band: list[int]) -> State:
        design = Design.learn(history, candidate_features(history), band, None)
        examples, estimator = design.examples(history), _unfitted(self.estimator, history.task.seed)
        weighs = "sample_weight" in inspect.signature(estimator.fit).parameters
        estimator.fit(
            examples.x, examples.y, **{"sample_weight": examples.weight / examples.weight.mean()} if weighs else {}
        )
        return {"design": design, "estimator": estimator}

    def predict_rows(self, learnt: State, x: np.ndarray) -> np.ndarray:
        return one_each(learnt["estimator"].predict(x), len(x), type(self.estimator).__name__)

    def check_state(self, state: State, task: Task) -> None:
        if type(self) is Regressor:  # a subclass may learn a state that can be saved
            raise InputError(f"a {self.name} model cannot be saved")
        super().check_state(state, task)


def _unfitted(estimator: Any, seed: int) -> Any:
    """scikit-learn's clone forgets an earlier fit, which might have seen the test period."""
    if "sklearn.base" not in sys.modules or not isinstance(estimator, sys.modules["sklearn.base"].BaseEstimator):
        return copy.deepcopy(estimator)
    fresh = sys.modules["sklearn.base"].clone(estimator)
    unseeded = [key for key, value in fresh.get_params().items() if key.endswith("random_state") and value is None]
    return fresh.set_params(**dict.fromkeys(unseeded, seed))


def one_each(predicted: Any, rows: int, name: str) -> np.ndarray:
    """What someone's model gave, if that is a number for each row."""
    values = np.asarray(predicted, float)
    if values.shape not in ((rows,), (rows, 1)):
        raise InputError(f"{name} gave an array of shape {values.shape} for {rows} rows. It must give one number each.")
    if not np.isfinite(values).all():
        raise InputError(f"{name} gave NaN or infinity for {(~np.isfinite(values)).sum()} of {rows} rows.")
    return values.ravel()
