"""What solarlib's own layers share."""

from typing import Any

import keras
import numpy as np


def zeros(shape: Any, dtype: Any = None) -> np.ndarray:
    """Keras's own initialiser compiles once per shape."""
    return np.zeros(shape, dtype)


class Layer(keras.Layer):
    """Keras records the constructor's arguments by itself, so these layers load from a ``.keras`` file."""

    def weight(self, name: str, *shape: int) -> Any:
        """A trainable variable. The builders draw its starting values."""
        return self.add_weight(shape=shape, initializer=zeros, name=name)
