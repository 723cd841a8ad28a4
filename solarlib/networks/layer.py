"""The base class of solarlib's own Keras layers."""

from typing import Any

import keras
import numpy as np


def zeros(shape: Any, dtype: Any = None) -> np.ndarray:
    """An initialiser of zeros in numpy. Keras's own compiles once per shape."""
    return np.zeros(shape, dtype)


class Layer(keras.Layer):
    """A layer whose weights start at zero, until a builder draws or sets them.

    Keras records the constructor's arguments by itself, so these layers load from a ``.keras`` file
    with no ``get_config``. Saved files hold the names of the layers and of those arguments.
    """

    def add_zero_weight(self, name: str, *shape: int) -> Any:
        """A trainable variable. Builders draw random values for a ``*kernel`` or a ``bias``."""
        return self.add_weight(shape=shape, initializer=zeros, name=name)
