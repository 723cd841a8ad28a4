"""Each method's network, as a ``keras.Model``. Every builder also takes a ``seed``."""

from collections.abc import Sequence
from typing import Any

import keras

from solarlib.errors import listed, whole
from solarlib.networks.recipes import builder


def _dense(units: int, activation: Any = None, **options: Any) -> keras.Layer:
    return keras.layers.Dense(whole("The number of units", units), activation, kernel_initializer="zeros", **options)


@builder
def feedforward(inputs: int, hidden: int | Sequence[int], outputs: int = 1, activation: str = "tanh") -> keras.Model:
    """A multi-layer perceptron with a linear output. ``hidden`` gives the units of each layer."""
    layers = [_dense(units, activation) for units in listed(hidden)]
    return keras.Sequential([keras.Input((inputs,)), *layers, _dense(outputs)])
