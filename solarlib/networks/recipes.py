"""Networks that record how they were built.

A network's ``recipe`` is its builder's name and arguments, as JSON. It lets restarts share compiled
code, and lets a saved model be rebuilt without executing anything from its file.
"""

import inspect
import json
from collections.abc import Callable
from typing import Any

import keras
import numpy as np

from solarlib.training.compilation_cache import enable_disk_cache

Builder = Callable[..., keras.Model]
BUILDERS: dict[str, Builder] = {}

MAX_START_BIAS = 0.3  # biases are drawn uniformly within ± this; a rule of thumb

# Added to the Parameters section of every builder's docstring.
_COMMON_PARAMETERS = """
seed : For the random starting values of kernels and biases.
gain : A factor on those values. With 1, kernels are drawn from Glorot's uniform distribution.
*arguments, **options : The builder's own arguments above, by position or by name."""


def builder(function: Builder) -> Builder:
    """Register a function that makes a network, so that its networks can be saved.

    The builder also takes a ``seed`` for the starting weights, and a ``gain`` on their size.
    """

    def build(*arguments: Any, seed: int = 0, gain: float = 1.0, **options: Any) -> keras.Model:
        enable_disk_cache()
        model = function(*arguments, **options)
        call = [function.__name__, arguments, options]
        model.recipe = json.dumps(call, default=lambda numpy_value: numpy_value.tolist())
        for layer in model.layers:
            # So that a ``.keras`` file does not name our initialiser for a layer of Keras's own.
            if isinstance(layer, keras.layers.Dense):
                layer.kernel_initializer = layer.bias_initializer = keras.initializers.Zeros()
        _draw_weights(model, np.random.default_rng(seed), gain)
        return model

    # Not functools.wraps, which would hide ``seed`` and ``gain`` from inspect.signature.
    build.__name__ = function.__name__
    build.__qualname__ = function.__qualname__
    build.__module__ = function.__module__
    build.__doc__ = _builder_docstring(function)
    BUILDERS[function.__name__] = build
    return build


def rebuild(recipe: str, weights: list[np.ndarray]) -> keras.Model:
    """Build a saved network again, and give it its weights.

    The recipe is trusted. One from a file must have passed the checks of
    ``forecasting/storage/network_shapes.py``.
    """
    name, arguments, options = json.loads(recipe)
    model = BUILDERS[name](*arguments, **options)
    model.set_weights(weights)
    return model


def _builder_docstring(function: Builder) -> str:
    """The function's docstring, with the full call on its first line, and ``seed`` and ``gain``."""
    arguments = [
        str(parameter.replace(annotation=parameter.empty))
        for parameter in inspect.signature(function).parameters.values()
    ]
    call = ", ".join([*arguments, "*, seed=0, gain=1.0"])
    text = inspect.getdoc(function) or ""
    text = text.replace("\n\nReturns\n", f"{_COMMON_PARAMETERS}\n\nReturns\n", 1)
    return f"{function.__name__}({call})\n\n{text}"


def _draw_weights(model: keras.Model, rng: np.random.Generator, gain: float) -> None:
    """Draw the starting kernels and biases, and leave any other variable at zero.

    Keras's initialisers compile once per shape, which costs more than a small fit, so numpy draws.
    """
    for variable in model.trainable_variables:
        if variable.name.endswith("kernel"):
            fan_in_and_out = sum(variable.shape[-2:])
            limit = np.sqrt(6 / fan_in_and_out)  # Glorot's
        elif variable.name == "bias":
            limit = MAX_START_BIAS
        else:
            continue
        values = gain * rng.uniform(-limit, limit, variable.shape)
        variable.assign(values.astype(variable.dtype))
