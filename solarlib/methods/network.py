"""Anyone's Keras network, on the inputs that ``auto`` reads."""

import random
from dataclasses import dataclass
from typing import Any

import numpy as np

from solarlib.errors import InputError, as_integer, as_positive
from solarlib.forecasting.base import State
from solarlib.forecasting.candidate_features import candidate_features
from solarlib.forecasting.examples import Design, Examples, origin_lead_pairs
from solarlib.forecasting.history import History
from solarlib.forecasting.regression import Direct
from solarlib.forecasting.task import Task
from solarlib.methods.regressor import one_each

DEFAULT_WINDOW = 8


@dataclass(frozen=True, kw_only=True)
class Network(Direct):
    """Trained by Keras with Adam, and stopped on the last fifth of the training period.

    Parameters
    ----------
    build : Takes an input shape, and returns a new, uncompiled ``keras.Model`` with one output.
    window : The steps that a sequence model reads, up to the origin: its shape is (window, inputs). With 0 it is
        (inputs,). None tries that, and gives 8 steps to a network that cannot be built for it.
    patience : How many epochs without a better validation error end the training.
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
        if not callable(self.build) or hasattr(self.build, "layers"):
            raise InputError("keras needs build=, a function that takes an input shape and returns a new keras.Model.")

    def learn_band(self, history: History, band: list[int]) -> State:
        import keras

        design = Design.learn(history, candidate_features(history), band, None)
        network, window = self._built(len(design.names), history.task.seed)
        origins, leads = origin_lead_pairs(history, band)
        rows = design.examples(history)
        early, late = Examples(
            _windows(design, history, origins, leads, window), rows.y, rows.weight / rows.weight.mean()
        ).split()

        network.compile(keras.optimizers.Adam(as_positive("learning_rate", self.learning_rate)), "mse")
        stop = keras.callbacks.EarlyStopping(patience=as_integer("patience", self.patience), restore_best_weights=True)
        size, epochs = min(as_integer("batch_size", self.batch_size), len(early)), as_integer("epochs", self.epochs)
        rng = np.random.default_rng(history.task.seed)

        def batches() -> Any:
            """Whole ones, since JAX compiles again for each size."""
            while True:
                for batch in rng.permutation(len(early))[: len(early) // size * size].reshape(-1, size):
                    yield early.x[batch], early.y[batch, None], early.weight[batch]

        validation = late.x, late.y[:, None], late.weight
        options = {"steps_per_epoch": len(early) // size, "validation_batch_size": len(late), "shuffle": False}
        log = network.fit(batches(), epochs=epochs, validation_data=validation, callbacks=[stop], verbose=0, **options)
        return {"design": design, "network": network, "window": window, "log": log.history}

    def _built(self, inputs: int, seed: int) -> tuple[Any, int]:
        import keras

        faults, states = [], (random.getstate(), np.random.get_state())  # noqa: NPY002
        for window in (0, DEFAULT_WINDOW) if self.window is None else [as_integer("window", self.window, 0)]:
            shape = (window, inputs) if window else (inputs,)
            try:
                if self.build(shape) is self.build(shape):
                    raise InputError("build must return a new network each time, or training would change yours.")
                keras.utils.set_random_seed(seed)
                network = self.build(shape)
                output = tuple(network(np.zeros((2, *shape), np.float32)).shape)
            except InputError:
                raise
            except Exception as error:  # the user's code, which says in its own way that a shape does not suit it
                faults.append(f"For {shape}: {type(error).__name__}: {str(error)[:300]}")
                continue
            finally:  # Keras seeds the user's generators too
                random.setstate(states[0])
                np.random.set_state(states[1])  # noqa: NPY002
            if output == (2, 1):
                return network, window
            faults.append(f"For {shape} its output has the shape {output[1:]}.")
        raise InputError(f"build must return a keras.Model that ends in one unit, like Dense(1). {' '.join(faults)}")

    def forecast_lead(self, learnt: State, history: History, origins: np.ndarray, lead: int) -> np.ndarray:
        x = _windows(learnt["design"], history, origins, lead, learnt["window"])
        blocks = np.resize(x, (-(-len(x) // 512), 512, *x.shape[1:]))
        return one_each(
            np.vstack([learnt["network"].predict_on_batch(each) for each in blocks])[: len(x)], len(x), "keras"
        )

    def check_state(self, state: State, task: Task) -> None:
        if type(self) is Network:  # a subclass may learn a state that can be saved
            raise InputError(f"a {self.name} model cannot be saved")
        super().check_state(state, task)


def _windows(design: Design, history: History, origins: np.ndarray, leads: Any, window: int) -> np.ndarray:
    """The inputs at each origin, or at each of the steps up to it."""
    steps = [design.inputs(history, np.maximum(origins - back, 0), leads) for back in range(max(window, 1))[::-1]]
    return (np.stack(steps, axis=1) if window else steps[0]).astype(np.float32)
