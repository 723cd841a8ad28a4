"""A user's own Keras network, on the inputs that ``auto`` reads."""

import math
import random
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from solarlib.advice import argument
from solarlib.errors import InputError, as_integer, as_positive
from solarlib.forecasting.base import State
from solarlib.forecasting.candidate_features import candidate_features
from solarlib.forecasting.examples import Design, Examples, origin_lead_pairs
from solarlib.forecasting.history import History
from solarlib.forecasting.regression import Direct
from solarlib.forecasting.task import Task
from solarlib.methods.regressor import checked_predictions

# All are rules of thumb.
DEFAULT_WINDOW = 8  # for a sequence model [steps]
PREDICTION_BATCH = 512  # rows; always the same, since JAX compiles again for each size
MAX_ERROR_LENGTH = 300  # characters quoted from an error in the user's code


@dataclass(frozen=True, kw_only=True)
class Network(Direct):
    """Your own Keras network, trained with Adam.

    It gets scaled inputs with no gaps, and forecasts the scaled index. Training stops early on the
    last fifth of the training period. It cannot be saved.

    Parameters
    ----------
    build : A function that takes an input shape, and returns a new, uncompiled ``keras.Model`` with
        one output.
    window : How much a sequence model reads, up to the origin: its shape is (window, inputs). With
        0 it is (inputs,). None tries 0, and then 8 if the network cannot be built for that. [steps]
    epochs : The most passes over the training rows.
    patience : Training ends after this long without a better validation error. [epochs]
    batch_size : The rows in each step of Adam.
    learning_rate : Adam's learning rate.
    baseline : What turns the target into the index that is forecast. ``"solis"`` or ``"ineichen"``
        divides irradiance and power by that clear-sky model, and takes the seasonal and daily mean
        out of other columns. ``"none"`` leaves the raw values.
    """

    name = "keras"

    build: Any = None
    window: int | None = None
    epochs: int = 100
    patience: int = 8
    batch_size: int = 64
    learning_rate: float = 0.002

    def __post_init__(self) -> None:
        super().__post_init__()
        is_keras_model = hasattr(self.build, "layers")
        if not callable(self.build) or is_keras_model:
            raise InputError(
                f"keras needs {argument('build')}, a function that takes an input shape and returns a new keras.Model."
            )

    def learn_band(self, history: History, band: list[int]) -> State:
        design = Design.learn(history, candidate_features(history), band, None)
        network, window = self._build_network(len(design.names), history.task.seed)
        origins, leads = origin_lead_pairs(history, band)
        rows = design.examples(history)
        x = _input_windows(design, history, origins, leads, window)
        examples = Examples(x, rows.y, rows.weight / rows.weight.mean())
        log = self._train_network(network, examples, history.task.seed)
        return {"design": design, "network": network, "window": window, "log": log}

    def forecast_lead(
        self,
        learnt: State,
        history: History,
        origins: np.ndarray,
        lead: int,
    ) -> np.ndarray:
        x = _input_windows(learnt["design"], history, origins, lead, learnt["window"])
        batch_count = math.ceil(len(x) / PREDICTION_BATCH)
        # np.resize fills the last batch with repeated rows.
        batches = np.resize(x, (batch_count, PREDICTION_BATCH, *x.shape[1:]))
        predicted = np.vstack([learnt["network"].predict_on_batch(batch) for batch in batches])
        return checked_predictions(predicted[: len(x)], len(x), "keras")

    def check_state(self, state: State, task: Task) -> None:
        if type(self) is Network:  # a subclass may learn a state that can be saved
            raise InputError(f"a {self.name} model cannot be saved")
        super().check_state(state, task)

    def _build_network(self, inputs: int, seed: int) -> tuple[Any, int]:
        """The user's network, and the first window for which it gives one number a row."""
        import keras

        windows = [0, DEFAULT_WINDOW]
        if self.window is not None:
            windows = [as_integer("window", self.window, 0)]
        failures = []
        for window in windows:
            shape = (window, inputs) if window else (inputs,)
            try:
                with _preserve_global_random_state():
                    if self.build(shape) is self.build(shape):
                        raise InputError("build must return a new network each time, or training would change yours.")
                    keras.utils.set_random_seed(seed)
                    network = self.build(shape)
                    two_rows = np.zeros((2, *shape), np.float32)
                    output_shape = tuple(network(two_rows).shape)
            except InputError:
                raise
            except Exception as error:  # the user's code may refuse a shape with any error
                reason = str(error)[:MAX_ERROR_LENGTH]
                failures.append(f"For {shape}: {type(error).__name__}: {reason}")
                continue
            if output_shape == (2, 1):
                return network, window
            failures.append(f"For {shape} its output has the shape {output_shape[1:]}.")
        raise InputError("build must return a keras.Model that ends in one unit, like Dense(1). " + " ".join(failures))

    def _train_network(self, network: Any, examples: Examples, seed: int) -> dict[str, list[float]]:
        """Train with early stopping, and return Keras's history of the losses."""
        import keras

        training, validation = examples.split()
        optimizer = keras.optimizers.Adam(as_positive("learning_rate", self.learning_rate))
        network.compile(optimizer, "mse")
        early_stopping = keras.callbacks.EarlyStopping(
            patience=as_integer("patience", self.patience),
            restore_best_weights=True,
        )
        batch_size = min(as_integer("batch_size", self.batch_size), len(training))
        log = network.fit(
            _shuffled_batches(training, batch_size, seed),
            epochs=as_integer("epochs", self.epochs),
            steps_per_epoch=len(training) // batch_size,
            shuffle=False,
            validation_data=(validation.x, validation.y[:, None], validation.weight),
            validation_batch_size=len(validation),
            callbacks=[early_stopping],
            verbose=0,
        )
        return log.history


@contextmanager
def _preserve_global_random_state() -> Iterator[None]:
    """Seeding Keras also seeds Python's and numpy's global generators, which are the user's."""
    python_state = random.getstate()
    numpy_state = np.random.get_state()  # noqa: NPY002
    try:
        yield
    finally:
        random.setstate(python_state)
        np.random.set_state(numpy_state)  # noqa: NPY002


def _shuffled_batches(examples: Examples, size: int, seed: int) -> Iterator[tuple[np.ndarray, ...]]:
    """Batches without end. All are full, since JAX compiles again for each size."""
    rng = np.random.default_rng(seed)
    rows_per_epoch = len(examples) // size * size
    while True:
        for rows in rng.permutation(len(examples))[:rows_per_epoch].reshape(-1, size):
            yield examples.x[rows], examples.y[rows, None], examples.weight[rows]


def _input_windows(
    design: Design,
    history: History,
    origins: np.ndarray,
    leads: Any,
    window: int,
) -> np.ndarray:
    """The inputs at each origin or, with a window, at each of the steps up to it, oldest first."""
    if not window:
        return design.inputs(history, origins, leads).astype(np.float32)
    earlier_origins = [np.maximum(origins - back, 0) for back in reversed(range(window))]
    steps = [design.inputs(history, rows, leads) for rows in earlier_origins]
    return np.stack(steps, axis=1).astype(np.float32)
