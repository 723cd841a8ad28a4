"""Networks that remember how they were built.

The recipe lets restarts share compiled code, and lets a saved model be rebuilt without running
anything from its file.
"""

import json
from collections.abc import Callable
from typing import Any

import keras
import numpy as np

from solarlib.training.compiler import keep_compiled_code

BUILDERS: dict[str, Callable[..., keras.Model]] = {}


def builder(function: Callable[..., keras.Model]) -> Callable[..., keras.Model]:
    """Register a builder, and give it a ``seed`` for the starting weights and a ``gain`` on their size."""

    def build(*arguments: Any, seed: int = 0, gain: float = 1.0, **options: Any) -> keras.Model:
        keep_compiled_code()
        model = function(*arguments, **options)
        model.recipe = json.dumps([function.__name__, arguments, options], default=lambda value: value.tolist())
        for layer in model.layers:
            if isinstance(layer, keras.layers.Dense):  # so that a ``.keras`` file names nothing of ours for it
                layer.kernel_initializer = layer.bias_initializer = keras.initializers.Zeros()
        _draw_weights(model, np.random.default_rng(seed), gain)
        return model

    build.__name__, build.__doc__ = function.__name__, function.__doc__
    BUILDERS[function.__name__] = build
    return build


def rebuild(recipe: str, weights: list[np.ndarray]) -> keras.Model:
    """The recipe is trusted. One from a file must have passed ``forecasting/storage/network_shapes.py``."""
    name, arguments, options = json.loads(recipe)
    model = BUILDERS[name](*arguments, **options)
    model.set_weights(weights)
    return model


def _draw_weights(model: keras.Model, rng: np.random.Generator, gain: float) -> None:
    """Draw with numpy: Keras's initialisers compile once per shape, which costs more than a small fit."""
    for variable in model.trainable_variables:
        if variable.name.endswith("kernel"):
            limit = np.sqrt(6 / sum(variable.shape[-2:]))  # Glorot's
        elif variable.name == "bias":
            limit = 0.3
        else:
            continue
        variable.assign((gain * rng.uniform(-limit, limit, variable.shape)).astype(variable.dtype))
