"""What solarlib's own layers share."""

from typing import Any

import keras


class Layer(keras.Layer):
    """Keras records the constructor's arguments by itself, so these layers load from a ``.keras`` file."""

    def weight(self, name: str, *shape: int) -> Any:
        """A trainable variable. The builders draw its starting values."""
        return self.add_weight(shape=shape, initializer="zeros", name=name)
